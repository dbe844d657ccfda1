"""Where .ado files are looked for."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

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
    """In each folder, and then in its subfolder named by the file's first letter."""
    adopath = ws.state(AdoPath)
    for folder in filter(None, (adopath.system.get(entry, entry) for entry in adopath.entries)):
        for path in (ws.path(folder) / file, ws.path(folder) / file[0].lower() / file):
            if path.is_file():
                return path
    return None
