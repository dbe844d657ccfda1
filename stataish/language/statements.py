"""From commands to statements, which may own a block of further statements."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import field

from stataish import limits
from stataish.errors import StataError
from stataish.language.braces import closing_brace, opening_brace
from stataish.language.lines import Line, LineJoiner
from stataish.records import dataclass

_PREFIXES = r"(?:(?:qui|n|cap)[a-z]*\s*:?\s+)*"
_OPENS_PROGRAM = re.compile(
    _PREFIXES + r"pr(?:o(?:g(?:r(?:am?)?)?)?)?\s+(?!(?:drop|dir?|l(?:i(?:st?)?)?)(?:\s|$))\S"
    r"(?!.*,.*\bplug)"  # a plugin has no lines
)
_NUMBERS = re.compile(_PREFIXES + r"inp(?:ut?)?\s(?!.*\bstr)[^,:`$]+")  # an input of nothing else
_PROMPT = re.compile(r"\.(?:\s+|$)")  # pasted from a log
_VERSION = re.compile(r"vers(?:ion?|i)?\s+(\d+(?:\.\d*)?)\s*(?:,.*)?")
_SHOWN = "\0"  # in place of what was typed, for a part of a line that is echoed with another
# These own the lines up to "end" as they stand: data, or another language.
_OPENS_VERBATIM = re.compile(_PREFIXES + r"(?:inp(?:ut?)?(?:\s|,|$)|python\s*:?\s*$)")
# A function's head, whose body is on the lines that follow.
_MATA_HEAD = re.compile(r"(?:void|function|real|string|numeric|transmorphic)\s[\w\s]+\([^()]*\)")
_MATA = re.compile(_PREFIXES + r"(?:vers\w*\s+[\d.]+\s*:\s*|else\s+|if\s.*\s)?mata\b\s*:?\s*(.*)")
_STRINGS = re.compile(r"""`".*?"'|"[^"]*\"""")


def _depth(text: str) -> int:
    """How many more brackets it opens than it closes."""
    code = _STRINGS.sub("", text).partition("//")[0]
    return sum(map(code.count, "({[")) - sum(map(code.count, ")}]"))


@dataclass(frozen=True)
class Statement:
    """A command with its macros not yet expanded. The text of a block's head has no brace."""

    text: str
    file: str = ""
    number: int = 0
    typed: tuple[str, ...] = ()  # its own line, then those of its block
    body: tuple[Statement, ...] | None = None
    note: str = ""  # what the reader has to say about it

    @property
    def is_verbatim(self) -> bool:
        """Whether its block holds data or another language, not commands."""
        return bool(_OPENS_VERBATIM.match(self.text)) or self.is_mata

    @property
    def is_mata(self) -> bool:
        return "mata" in self.text and bool(_MATA.match(self.text))

    @property
    def location(self) -> str:
        return f"{self.file}, line {self.number}" if self.file else ""


# Stata stops an input by itself at the data's last row, so a command may stand in place of end.
NO_END = Statement("")


@dataclass
class _OpenBlock:
    head: Line
    closer: str
    verbatim: bool = False
    depth: int = 0  # of a Mata statement, which lasts until its brackets close
    typed: list[str] = field(default_factory=list)
    body: list[Statement] = field(default_factory=list)


class StatementReader:
    """Fed one physical line at a time; gives back each statement that the line completes."""

    def __init__(self, file: str = "") -> None:
        self.file = file
        self._joiner = LineJoiner()
        self._open: list[_OpenBlock] = []
        self._version = math.inf  # the last that was declared, which decides what a brace is

    @property
    def is_waiting(self) -> bool:
        return self._joiner.is_waiting or bool(self._open)

    def discard(self) -> None:
        """Forget an unfinished command or block, as Ctrl-C at the prompt does."""
        self._joiner.discard()
        self._open.clear()

    def feed(self, physical: str) -> Iterator[Statement]:
        for line in self._joiner.feed(physical):
            yield from self._take(line)

    def end(self) -> Iterator[Statement]:
        for line in self._joiner.end():
            yield from self._take(line)
        if self._open:
            block = self._open[-1]
            hint = f"this block has no closing {block.closer}"
            raise self._error(612, "unexpected end of file", block.head, hint)

    def _take(self, line: Line) -> Iterator[Statement]:
        block = self._open[-1] if self._open else None
        if block and line.text == block.closer:
            yield from self._close(line)
        elif (
            block and block.body and line.text[:1].isalpha() and _NUMBERS.fullmatch(block.head.text)
        ):
            block.body.append(NO_END)
            yield from self._close(_part(line, 0, 0))
            yield from self._take(line)
        elif block and block.verbatim:
            yield from self._take_verbatim(block, line)
        elif (
            "mata" in line.text
            and (mata := _MATA.match(line.text))
            and (not mata[1] or _depth(mata[1]) > 0 or _MATA_HEAD.fullmatch(mata[1]))
        ):
            self._begin(line, "bracket" if mata[1] else "end", verbatim=True)
            self._open[-1].depth = _depth(mata[1])
        elif pasted := _PROMPT.match(line.text):
            yield from self._take(_part(line, pasted.end(), typed=line.typed))
        else:
            yield from self._take_code(line, in_braces=bool(block and block.closer == "}"))

    def _take_code(self, line: Line, in_braces: bool) -> Iterator[Statement]:
        text, opening = line.text, opening_brace(line.text)
        is_old = self._version < 8 or (in_braces and self._open[-1].head.number == line.number)
        closing = closing_brace(text[:opening], in_any_text=is_old) if in_braces else None
        if closing is not None:
            if closing:
                yield from self._take(_part(line, 0, closing, line.typed))
            yield from self._close(_part(line, closing, typed=_SHOWN if closing else line.typed))
            if (rest := _part(line, closing + 1)).text:
                yield from self._take(rest)
        elif text.startswith("}"):
            raise self._error(198, "program error: unmatched }", line)
        elif opening is not None:
            self._begin(_part(line, 0, opening, line.typed), "}")
            if (rest := _part(line, opening + 1)).text:
                yield from self._take(rest)
        elif (verbatim := _OPENS_VERBATIM.match(text)) or _OPENS_PROGRAM.match(text):
            self._begin(line, "end", verbatim=bool(verbatim))
        else:
            if declared := _VERSION.fullmatch(text):
                self._version = float(declared[1])
            typed = _shown(line.typed)
            yield from self._complete(
                Statement(text, self.file, line.number, typed, note=line.note)
            )

    def _take_verbatim(self, block: _OpenBlock, line: Line) -> Iterator[Statement]:
        is_all_mata = block.closer == "end" and bool(_MATA.match(block.head.text))
        text = line.text or line.starred * is_all_mata
        yield from self._complete(Statement(text, self.file, line.number, (line.typed,)))
        if block.closer == "bracket" and text:
            block.depth += _depth(text)
            if block.depth <= 0:
                yield from self._close(Line("", line.number, block.typed.pop()))

    def _begin(self, head: Line, closer: str, verbatim: bool = False) -> None:
        if len(self._open) >= limits.BRACKET_DEPTH:
            raise self._error(1000, f"blocks nested more than {limits.BRACKET_DEPTH} deep", head)
        self._open.append(_OpenBlock(head, closer, verbatim, typed=[*_shown(head.typed)]))

    def _close(self, line: Line) -> Iterator[Statement]:
        block = self._open.pop()
        typed, head = (*block.typed, *_shown(line.typed)), block.head
        return self._complete(Statement(head.text, self.file, head.number, typed, (*block.body,)))

    def _complete(self, statement: Statement) -> Iterator[Statement]:
        if not self._open:
            yield statement
            return
        self._open[-1].typed += statement.typed
        if statement.text or statement.body is not None:
            self._open[-1].body.append(statement)

    def _error(self, code: int, message: str, line: Line, hint: str = "") -> StataError:
        error = StataError(code, message, hint=hint)
        error.location = Statement("", self.file, line.number).location
        return error


def _part(line: Line, start: int, stop: int | None = None, typed: str = _SHOWN) -> Line:
    text = line.text[start:stop].strip()
    return Line("" if text.startswith("*") else text, line.number, typed)


def _shown(typed: str) -> tuple[str, ...]:
    return () if typed == _SHOWN else (typed,)


def read_statements(lines: Iterable[str], file: str = "") -> Iterator[Statement]:
    """Lazily, so that what precedes a fault still runs and a pipe is answered as it comes."""
    reader = StatementReader(file)
    for line in lines:
        yield from reader.feed(line.rstrip("\r\n"))
    yield from reader.end()
