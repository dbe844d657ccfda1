"""Running Mata: from lines to statements and definitions, and carrying those out."""

import re
from collections.abc import Iterator, Sequence

from stataish.data.formats import counted
from stataish.errors import StataError
from stataish.language.statements import Statement
from stataish.mata.compiler.functions import Function, run_interactively
from stataish.mata.compiler.slots import Slots
from stataish.mata.machine import Mata, Routines
from stataish.mata.nodes import FunctionDefinition, StructureDefinition
from stataish.mata.reader import Passage, Reader
from stataish.mata.structures import Structure
from stataish.runtime.macros import expand
from stataish.runtime.programs import ProgramRun
from stataish.runtime.reporting import report, report_code
from stataish.runtime.workspace import Workspace

Definition = FunctionDefinition | StructureDefinition
_ELSE = re.compile(r"\s*else\b")


def run_passage(mata: Mata, passage: Passage) -> None:
    with mata.running():
        for item in passage.items:
            if isinstance(item, Definition):
                define(mata, item, passage, mata.scope(defining=True))
            else:
                run_interactively(mata, item)


def run_lines(ws: Workspace, lines: Sequence[Statement], *, stops: bool) -> None:
    """The lines of a block, echoed as Mata does. Unless it ``stops``, it goes on after an error."""
    mata, out, rest = Mata.of(ws), ws.out, list(reversed(lines))
    skims = ws.frame.state(ProgramRun).loading is not None
    out.line(opening_rule(ws))
    try:
        while rest:
            first = rest[-1]
            try:
                run_passage(mata, next_passage(ws, rest, skims=skims))
            except StataError as error:
                error.location = error.location or first.location
                if stops or error.code == 1:
                    report(out, error)
                    out.write(f"({counted(len(rest), 'line')} skipped)\n" * bool(rest))
                    raise
                report_code(out, error)
            if first.text:
                out.end_line()
                out.line()
        out.line(": end", "input")
    finally:
        out.line("-" * ws.settings.linesize)


def opening_rule(ws: Workspace) -> str:
    return f"{'-' * 49} mata (type end to exit) ".ljust(ws.settings.linesize, "-")


def next_passage(ws: Workspace, rest: list[Statement], *, skims: bool) -> Passage:
    """Takes the lines of one statement or definition from the end of ``rest``."""
    reader = Reader(skims=skims)
    for line, goes_on in _taken(ws, rest):
        reader.feed(line)
        if reader.is_whole and not goes_on:
            break
    return reader.finish()


def _taken(ws: Workspace, rest: list[Statement]) -> Iterator[tuple[str, bool]]:
    """Each line with its macros expanded, and whether an ``else`` comes next."""
    lead = ": "
    while rest:
        line = rest.pop()
        if not ws.out.quiet:
            ws.out.line(lead + "\n> ".join(line.typed).replace("\n", "\n> "), "input")
        following = next((own.text for own in reversed(rest) if own.text), "")
        yield expand(ws, line.text), bool(_ELSE.match(following))
        lead = "> "


def define(mata: Mata, item: Definition, passage: Passage, scope: Routines) -> None:
    find, owner = Slots(mata, scope).find, None
    if isinstance(item, FunctionDefinition) and item.owner:
        found = find(item.owner)
        if not isinstance(found, Structure) or item.name not in found.declared:
            raise StataError(3000, f"{item.name}() not declared in class {item.owner}")
        owner = found
    home = owner.methods if owner else scope
    if item.name in home:
        raise StataError(3000, f"{item.name}() already exists")
    if isinstance(item, FunctionDefinition):
        home[item.name] = function = Function(item, mata, scope, owner)
        function.is_skimmed = passage.is_skimmed
    else:
        home[item.name] = Structure(item, find)
    home[item.name].source = passage.text
