"""The definitions in the script that built a compiled library.

Such a script also clears memory and writes files. So it is read in a workspace of its own, and of
its commands only those that set macros are carried out.
"""

import re
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from stataish import limits
from stataish.errors import StataError
from stataish.files.text import read_lines
from stataish.folders import cache_folder
from stataish.language.statements import Statement, read_statements
from stataish.language.tokens import split_at_comma, words
from stataish.mata.libraries.archive import Archive, read_archive, write_archive
from stataish.mata.nodes import FunctionDefinition
from stataish.mata.session import Definition, next_passage
from stataish.render.output import Output
from stataish.runtime.adopath import AdoPath, find_on_adopath
from stataish.runtime.interpreter import run_statement
from stataish.runtime.macros import expand
from stataish.runtime.workspace import Workspace

_PREFIXES = r"(?:(?:cap\w*|qui\w*|n(?:oi\w*)?)\s*:?\s+)*"
_SETS_MACRO = re.compile(_PREFIXES + r"(?:loc(?:al?)?|gl(?:o(?:b(?:al?)?)?)?|findfile)\s")
_STEERS = re.compile(r"(?:forv\w*|foreach)\s")
_INCLUDES = re.compile(_PREFIXES + r"(?:include|do|run)\s+(.*)")


def harvest(ws: Workspace, script: Path) -> Archive:
    key = sha256(script.read_bytes())
    for beside in sorted(script.parent.glob("*.mata")):  # which it may include
        key.update(f"{beside} {beside.stat().st_mtime_ns}".encode())
    cached = cache_folder() / "mata" / f"{key.hexdigest()[:24]}.mlib"
    with suppress(OSError, StataError):
        if archive := read_archive(cached):
            return archive
    apart, archive = Workspace(Output()), {}
    apart.folder, apart.out.quiet = script.parent, True
    vars(apart.state(AdoPath)).update(vars(ws.state(AdoPath)))
    _gather(apart, script, archive, 0)
    with suppress(OSError, StataError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        write_archive(cached, cached.name, archive, replace=True)
    return archive


def _gather(ws: Workspace, script: Path, archive: Archive, depth: int) -> None:
    for statement in read_statements(read_lines(script, script.name), script.name):
        if statement.is_mata:
            first = re.sub(r"^.*?\bmata\b\s*:?\s*", "", statement.text)
            _gather_block(ws, [Statement(first), *(statement.body or ())], archive)
        elif harmless := _macros_only(statement):
            with suppress(StataError):
                run_statement(ws, harmless)
        elif (included := _INCLUDES.match(statement.text)) and depth < limits.CALL_DEPTH:
            for name in words(split_at_comma(expand(ws, included[1]))[0])[:1]:
                path = ws.path(name, ".do")
                if found := path if path.is_file() else find_on_adopath(ws, path.name):
                    _gather(ws, found, archive, depth + 1)


def _macros_only(statement: Statement) -> Statement | None:
    if statement.body is None:
        return statement if _SETS_MACRO.match(statement.text) else None
    body = tuple(filter(None, map(_macros_only, statement.body)))
    return replace(statement, body=body) if _STEERS.match(statement.text) else None


def _gather_block(ws: Workspace, lines: list[Statement], archive: Archive) -> None:
    rest = lines[::-1]
    while rest:
        with suppress(StataError):  # what else the script holds may matter to nobody
            passage = next_passage(ws, rest, skims=True)
            for item in passage.items:
                if isinstance(item, FunctionDefinition) and item.owner:
                    archive.setdefault(item.owner, []).append(passage.text)
                elif isinstance(item, Definition):
                    archive[item.name] = [passage.text]
