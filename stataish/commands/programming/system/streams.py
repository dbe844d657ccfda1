"""Opening the text files that stay open between commands."""

from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TextIO

from stataish.errors import StataError
from stataish.runtime import Workspace


def open_for_writing(ws: Workspace, path: Path, shown: str, replace: bool, append: bool) -> TextIO:
    """The file is closed with the workspace, if not before."""
    existed = path.exists()
    if existed and not (replace or append):
        hint = "add the option replace or append"
        raise StataError(602, f"file {shown} already exists", hint=hint)
    try:
        stream = path.open("a" if append else "w", encoding="utf-8", errors="replace")
    except OSError as error:
        hint = (error.strerror or "").lower()
        raise StataError(603, f"file {shown} could not be opened", hint=hint) from None
    close_with_workspace(ws, stream)
    if replace and not existed:
        ws.out.line(f"(file {shown} not found)")
    return stream


def close_with_workspace(ws: Workspace, stream: IO[Any]) -> None:
    ws.frames[0].cleanup.callback(_close, stream)


def _close(stream: IO[Any]) -> None:
    with suppress(OSError):  # every write was flushed, so any failure has been reported
        stream.close()
