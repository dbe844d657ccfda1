"""Looking along the ado-path for a function that is not in memory."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from stataish.mata.errors import MataError
from stataish.mata.libraries.archive import Archive, read_archive
from stataish.mata.libraries.harvesting import harvest
from stataish.mata.machine import Mata
from stataish.mata.nodes import FunctionDefinition
from stataish.mata.reader import read_mata
from stataish.mata.session import Definition, define
from stataish.mata.structures import Routine
from stataish.runtime.adopath import AdoPath, find_on_adopath
from stataish.runtime.workspace import Workspace

_SOURCES = (".mata", ".do", "_source.hlp", "_source.sthlp")


def load(mata: Mata, name: str) -> Routine:
    _, passages = locate(mata.ws, name)
    for text in dict.fromkeys(passages):
        passage = read_mata(text, skims=True)
        for item in passage.items:  # nothing but its definitions is taken from a file
            owner = item.owner if isinstance(item, FunctionDefinition) else ""
            if isinstance(item, Definition) and (owner or item.name) == name:
                define(mata, item, passage, mata.from_libraries)
    if name not in mata.from_libraries:
        raise MataError(3499, f"{name}() not found")
    return mata.from_libraries[name]


def locate(ws: Workspace, name: str) -> tuple[Path, list[str]]:
    """The library that has this name, and the passages that define it."""
    alone = find_on_adopath(ws, f"{name}.mo") if name.isidentifier() else None
    compiled = []
    for path in [*libraries(ws), *filter(None, [alone])]:
        archive = _read(path, path.stat().st_mtime_ns, path.stat().st_ino)
        if archive is None:
            compiled.append(path)
        elif name in archive:
            return path, archive[name]
    holders = [own for own in compiled if own == alone or _lists(own, name)]
    for path in holders or compiled:
        for script in _scripts(ws, path):
            may_define = (holders and path != alone) or _lists(script, name)
            if may_define and (passages := _harvested(ws, script).get(name)):
                return path, passages
    hint = "is compiled by Stata and cannot be read, and its source is not on the ado-path"
    holders = [own for own in holders if own == alone or not _scripts(ws, own)]
    raise MataError(
        3499, f"{name}() not found", hint=f"{holders[0].name} {hint}" if holders else ""
    )


def libraries(ws: Workspace) -> list[Path]:
    return [path for folder in _folders(ws, "l") for path in sorted(folder.glob("l*.mlib"))]


def _folders(ws: Workspace, letter: str) -> Iterator[Path]:
    adopath = ws.state(AdoPath)
    for folder in filter(None, (adopath.system.get(own, own) for own in adopath.entries)):
        yield from (own for own in (ws.path(folder), ws.path(folder) / letter) if own.is_dir())


def _lists(library: Path, name: str) -> bool:
    """The names stand as plain text even in a compiled library."""
    return name.encode() in _names(library, library.stat().st_mtime_ns)


def _scripts(ws: Workspace, compiled: Path) -> list[Path]:
    """Those named like a library, the closest first, or those beside a single function."""
    if compiled.suffix == ".mo":
        return sorted(own for own in compiled.parent.iterdir() if own.name.endswith(_SOURCES))
    exact = compiled.stem[1:]
    stems = dict.fromkeys([exact, compiled.stem, exact.rstrip("0123456789")])
    found = [
        path
        for stem in filter(None, stems)
        for folder in _folders(ws, stem[0].lower())
        for path in sorted(folder.iterdir(), key=lambda own: (len(own.name), own.name))
        if path.name.startswith(stem) and path.name.endswith(_SOURCES)
    ]
    return list(dict.fromkeys(found))


@lru_cache(maxsize=256)
def _read(path: Path, *stamp: int) -> Archive | None:
    return read_archive(path)


@lru_cache(maxsize=256)
def _names(path: Path, stamp: int) -> frozenset[bytes]:
    return frozenset(re.findall(rb"\w+", path.read_bytes()))


def _harvested(ws: Workspace, script: Path) -> Archive:
    known, stamp = ws.state(_Harvests).by_script, script.stat().st_mtime_ns
    if (script, stamp) not in known:
        known[script, stamp] = harvest(ws, script)
    return known[script, stamp]


class _Harvests:
    def __init__(self) -> None:
        self.by_script: dict[tuple[Path, int], Archive] = {}
