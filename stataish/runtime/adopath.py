"""Where .ado files are looked for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import field
from pathlib import Path
from typing import TYPE_CHECKING

from stataish.records import dataclass

if TYPE_CHECKING:
    from stataish.runtime.workspace import Workspace


@dataclass
class AdoPath:
    """An entry is a folder, or the code word of one in ``system``."""

    entries: list[str] = field(
        default_factory=lambda: ["BASE", "SITE", ".", "PERSONAL", "PLUS", "OLDPLACE"]
    )
    system: dict[str, str] = field(
        default_factory=lambda: {
            **dict.fromkeys(["STATA", "BASE", "SITE"], ""),
            "PLUS": "~/ado/plus/",
            "PERSONAL": "~/ado/personal/",
            "OLDPLACE": "~/ado/",
        }
    )


def find_on_adopath(ws: Workspace, file: str) -> Path | None:
    return next(files_on_path(ws, file, ws.state(AdoPath).entries), None)


def files_on_path(
    ws: Workspace, file: str, entries: Iterable[str], *, descend: bool = True
) -> Iterator[Path]:
    """In each folder, and then in its subfolder named by the file's first letter."""
    system = ws.state(AdoPath).system
    for folder in map(ws.path, filter(None, (system.get(entry, entry) for entry in entries))):
        paths = [folder / file, *[folder / file[:1].lower() / file] * descend]
        yield from (path for path in paths if path.is_file())
