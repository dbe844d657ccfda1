"""Lines that run again and again, compiled once for each shape (see ``language.holes``).

A command takes part by declaring ``Syntax.compiles``. It is given the rest of its line, with a
stand-in in each hole, and gives a step. Macros stay text, and whatever a step declines, every error
included, runs as text again.

A line comes to its step in one of two ways. If its macros are simply named, those that suit
are its holes, and nothing is expanded. Any other line is expanded, and has its holes lifted out.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import field
from typing import Any, TypeAlias

from stataish.expressions.generated import Source
from stataish.language.holes import (
    NUMBER,
    Shape,
    Texts,
    holes_in,
    lifted,
    resembles_hole,
    with_stand_ins,
)
from stataish.language.macros import plain_references
from stataish.records import dataclass
from stataish.runtime.macros import is_plain_global
from stataish.runtime.workspace import Workspace

Step: TypeAlias = Callable[[Workspace, Texts, Any], Any]  # the last argument is the line's block
Guarded: TypeAlias = Callable[[Workspace, Any], Any]  # it gives UNFIT, or what its step gives

UNFIT = object()
RUNS_BEFORE_COMPILING = 3
_MOST_SHAPES, _MOST_LINES = 200, 20_000
_JOINED = re.compile(r"[\w.'`]")


@dataclass(frozen=True, eq=False)
class _Hole:
    """What a macro may hold to be a hole. The lead stays in the line's shape."""

    fits: Callable[[str], object]
    lead: str = ""


_NUMBER = _Hole(re.compile(NUMBER).fullmatch)
_NEGATIVE = _Hole(re.compile(f"-{NUMBER}").fullmatch, "-")
_TEMPORARY = _Hole(re.compile("__[0-9A-F]{6}").fullmatch, "__")
_END_OF_NAME = _Hole(re.compile("[0-9]{3,9}").fullmatch)
_IN_STRING = _Hole(re.compile('[^"`$\ufdd0-\ufdd2]{0,10000}').fullmatch)
_IS_PLAIN_NUMBER = (
    "({0} := {1}).isascii() and len({0}) < 40 and "
    "({0}.isdecimal() or {0}.replace('.', '', 1).isdecimal() and {0}[-1] != '.')"
)
_Contents: TypeAlias = tuple[str | _Hole, ...]  # for each macro


@dataclass
class _Line:
    literals: Sequence[str]
    references: list[tuple[str, Sequence[_Hole]]]  # each macro's name, and the holes it may be
    runs: dict[_Contents, int] = field(default_factory=dict)
    steps: dict[_Contents, tuple[Step, Guarded]] = field(default_factory=dict)


class Compiler:
    """Keeps the steps that ``compile`` makes of each text."""

    def __init__(self, compile: Callable[[str], Step]) -> None:
        self._compile = compile
        self._lines: dict[str, _Line | None] = {}
        self._shapes: dict[Shape, Step | int] = {}  # or the runs so far
        # The step that each line took last, behind a check that its macros still fit it.
        self.recent: dict[str, Guarded] = {}

    def find(self, ws: Workspace, text: str) -> tuple[Step, Texts] | None:
        """For a line whose macros are not expanded."""
        if text not in self._lines:
            if len(self._lines) > _MOST_LINES:
                self._lines.clear()
                self.recent.clear()
            self._lines[text] = _read(text)
        if (line := self._lines[text]) is None:
            return None
        contents, texts = _contents(ws, line)
        if contents not in line.steps:
            if len(line.runs) + len(line.steps) > _MOST_SHAPES:
                self._lines[text] = None
            runs = line.runs.pop(contents, 0)
            if runs < RUNS_BEFORE_COMPILING or (whole := _with_holes(line, contents)) is None:
                line.runs[contents] = runs + 1
                return None
            step = self._compile(whole)
            line.steps[contents] = step, _guarded(line, contents, step)
        step, self.recent[text] = line.steps[contents]
        return step, texts

    def find_expanded(self, text: str) -> tuple[Step, Texts] | None:
        shape, texts = lifted(text)
        step = self._shapes.get(shape, 0)
        if isinstance(step, int):
            if len(self._shapes) > _MOST_LINES:
                self._shapes.clear()
            # It waits longer, so that a line which the other way will compile is compiled once.
            if step < 3 * RUNS_BEFORE_COMPILING or (not texts and holes_in(text)):
                self._shapes[shape] = step + 1
                return None
            step = self._shapes[shape] = self._compile(with_stand_ins(shape))
        return step, texts


def _read(text: str) -> _Line | None:
    parts = plain_references(text)
    if parts is None or holes_in(text) or len(parts) > 200:
        return None
    if not all(name[0] != "$" or is_plain_global(name[1:]) for name in parts[1::2]):
        return None
    places = range(1, len(parts), 2)
    sides = (("`".join(parts[:at:2]), "`".join(parts[at + 1 :: 2])) for at in places)
    holes = [
        () if '`"' in text and '"' in before else _holes(before, after) for before, after in sides
    ]
    return _Line(parts[::2], list(zip(parts[1::2], holes, strict=True)))


def _holes(before: str, after: str) -> Sequence[_Hole]:
    """For a macro between these texts, in which a backtick stands for each other macro."""
    if before.count('"') % 2:
        return [_IN_STRING] if '"' in after else []
    if _JOINED.match(after):
        return []
    if re.fullmatch("[A-Za-z_]", before[-1:]):
        return [_END_OF_NAME]
    return [] if _JOINED.match(before[-1:]) else [_NUMBER, _NEGATIVE, _TEMPORARY]


def _contents(ws: Workspace, line: _Line) -> tuple[_Contents, Texts]:
    macros, texts = ws.frames[-1].macros, []
    contents: list[str | _Hole] = []
    for name, holes in line.references:
        value = ws.globals.get(name[1:], "") if name[0] == "$" else macros.get(name, "")
        for hole in holes:
            if hole.fits(value):
                texts.append(value[len(hole.lead) :])
                contents.append(hole)
                break
        else:
            contents.append(value)
    return tuple(contents), texts


def _guarded(line: _Line, contents: _Contents, step: Step) -> Guarded:
    """What ``find`` does for one shape, as code."""
    if not contents:
        return lambda ws, body: step(ws, (), body)
    source, tests, texts = Source(), [], ""
    for (name, _), own in zip(line.references, contents, strict=True):
        macros = "ws.globals" if name[0] == "$" else "macros"
        value = f"{macros}.get({source.refer(name.removeprefix('$'))}, '')"
        if isinstance(own, str):
            tests.append(f"{value} == {source.refer(own)}")
            continue
        text = source.temporary()
        texts += f"{text}[{len(own.lead)}:]," if own.lead else f"{text},"
        if own is _NUMBER:  # sooner than the pattern, for the usual numbers
            is_plain = _IS_PLAIN_NUMBER.format(text, value)
            tests.append(f"({is_plain} or {source.call(own.fits, text)})")
        else:
            tests.append(source.call(own.fits, f"{text} := {value}"))
    run = source.call(step, "ws", f"({texts})", "body")
    outcome = f"return {run} if {' and '.join(tests)} else {source.refer(UNFIT)}"
    return source.function(["ws", "body"], ["macros = ws.frames[-1].macros", outcome])


def _with_holes(line: _Line, contents: _Contents) -> str | None:
    """None if a macro's text would be expanded further, taken for a hole, or move a string."""
    shape = [line.literals[0]]
    for own, literal in zip(contents, line.literals[1:], strict=True):
        if isinstance(own, _Hole):
            shape[-1:] = [shape[-1] + own.lead, literal]
        elif plain_references(own) != (own,) or ('"' in own and _IN_STRING in contents):
            return None
        else:
            shape[-1] += own + literal
    return None if any(map(resembles_hole, shape)) else with_stand_ins(shape).strip()
