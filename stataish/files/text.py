"""Reading text files whose encoding nobody stated."""

import codecs
from pathlib import Path

from stataish.errors import StataError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_lines(path: Path, shown: str) -> list[str]:
    """The lines of a do-file, whatever its line ends. ``shown`` names it in errors."""
    if not path.is_file():
        raise StataError(601, f"file {shown} not found")
    text = decode(path.read_bytes()).replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\n").split("\n")


def decode(raw: bytes) -> str:
    """By the byte-order mark, else as UTF-8, else as Windows-1252."""
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark))
    try:
        return raw.decode(next(marked, "utf-8"))
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
