"""Where commands send what they have to say."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from textwrap import wrap
from typing import Literal, Protocol, TextIO, TypeAlias

from stataish.records import dataclass
from stataish.render.table import Table
from stataish.render.text import table_lines

Style: TypeAlias = Literal["text", "result", "error", "input", "heading"]


@dataclass(frozen=True)
class Text:
    """Characters to print as they are, line ends included."""

    text: str
    style: Style = "text"


@dataclass(frozen=True)
class Progress:
    """One step of a long job: a bar on a terminal, and ``text`` everywhere else."""

    title: str
    done: int
    total: int
    failures: int
    text: str


@dataclass(frozen=True)
class Picture:
    """A graph, for the writers that can show one. ``drawn("png")`` gives a file's bytes."""

    name: str
    drawn: Callable[[str], bytes]
    text: str = ""


@dataclass(frozen=True)
class Sheet:
    """Data to scroll through. ``cells(column, first, stop)`` gives the texts of those rows."""

    titles: Sequence[str]
    numbers: Sequence[int]  # of the rows
    cells: Callable[[int, int, int], Sequence[str]]
    text: str = ""


Item: TypeAlias = Text | Table | Progress | Picture | Sheet


class Writer(Protocol):
    def write(self, item: Item) -> None: ...


class PlainWriter:
    """For pipes, logs and tests."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, item: Item) -> None:
        self.stream.write(plain_text(item))
        self.stream.flush()


def plain_text(item: Item) -> str:
    if not isinstance(item, Table):
        return item.text
    return "".join(f"{line}\n" for line in table_lines(item))


class Output:
    """Hands items to every writer, except those that ``quietly`` or ``capture`` holds back."""

    def __init__(self, *writers: Writer) -> None:
        self.writers = list(writers)
        self.quiet = False
        self.errors_hidden = False
        self.errors_only = False  # set output error
        self.column = 0
        self._after_blank_line = False

    def emit(self, item: Item) -> None:
        is_error = isinstance(item, Text) and item.style == "error"
        is_hidden = self.errors_hidden if is_error else self.quiet or self.errors_only
        if is_hidden and not isinstance(item, Picture):
            return
        if isinstance(item, Table):
            self.end_line()
            self._after_blank_line = False
        elif item.text:
            starts_line = item.text == "\n" and not self.column
            self._after_blank_line = starts_line or item.text.endswith("\n\n")
            _, line_end, tail = item.text.rpartition("\n")
            self.column = len(tail) + (0 if line_end else self.column)
        for writer in self.writers:
            writer.write(item)

    def write(self, text: str, style: Style = "text") -> None:
        """Text without a line end."""
        self.emit(Text(text, style))

    def line(self, text: str = "", style: Style = "text") -> None:
        self.emit(Text(text + "\n", style))

    def note(self, text: str) -> None:
        """A line that quietly does not hold back."""
        with self.volume(quiet=False):
            self.end_line()
            self.line(text)

    def end_line(self, style: Style = "text") -> None:
        """Close a line that ``write`` left open."""
        if self.column:
            self.line("", style)

    def gap(self) -> None:
        """A blank line, unless one was just printed."""
        if not self._after_blank_line:
            self.line()

    def hanging(self, lead: str, text: str, width: int) -> None:
        """A paragraph whose later lines are indented to the end of ``lead``."""
        room = max(width - len(lead), 20)
        first, *rest = wrap(text, room, break_long_words=False, break_on_hyphens=False) or [""]
        self.line("\n".join([lead + first, *(" " * len(lead) + line for line in rest)]).rstrip())

    @contextmanager
    def volume(self, *, quiet: bool, errors_hidden: bool | None = None) -> Iterator[None]:
        before = self.quiet, self.errors_hidden
        self.quiet = quiet
        if errors_hidden is not None:
            self.errors_hidden = errors_hidden
        try:
            yield
        finally:
            self.quiet, self.errors_hidden = before
