"""Our .mlib and .mo files: JSON that holds the text of each definition."""

import json
from pathlib import Path
from typing import TypeAlias

from stataish.errors import StataError
from stataish.files.atomic import atomic_path
from stataish.mata.structures import Routine, Structure

FORMAT, VERSION = "stataish mata library", 1
# For each name, the passages that define it: a class's own, and then those of its methods.
Archive: TypeAlias = dict[str, list[str]]


def passages_of(routine: Routine) -> list[str]:
    methods = routine.methods.values() if isinstance(routine, Structure) else ()
    return list(dict.fromkeys(own.source for own in (routine, *methods)))


def write_archive(path: Path, shown: str, archive: Archive, *, replace: bool) -> None:
    text = json.dumps({"format": FORMAT, "version": VERSION, "definitions": archive})
    with atomic_path(path, shown, replace=replace) as temporary:
        temporary.write_text(text, encoding="utf-8")


def read_archive(path: Path) -> Archive | None:
    """None for a file that is not ours, such as one that Stata compiled."""
    with path.open("rb") as file:
        if not (head := file.read(64)).startswith(f'{{"format": "{FORMAT}"'.encode()):
            return None
        raw = head + file.read()
    try:
        saved = json.loads(raw)
        if saved["version"] > VERSION:
            raise StataError(610, f"{path.name} was written by a later version of stataish")
        return {name: [*map(str.__str__, texts)] for name, texts in saved["definitions"].items()}
    except (ValueError, LookupError, TypeError, AttributeError):
        raise StataError(610, f"{path.name} is damaged") from None
