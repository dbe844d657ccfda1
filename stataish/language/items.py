"""Balanced pieces of a command line: words, strings, symbols and bracketed groups."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, TypeAlias

from stataish.errors import Position, StataError
from stataish.records import dataclass

Kind: TypeAlias = Literal["word", "string", "symbol", "(", "["]


@dataclass(frozen=True)
class Span:
    """An item before it knows its line; the grammar's transformer makes these."""

    kind: Kind
    start: int
    stop: int
    inside: Sequence[Span] = ()


@dataclass(frozen=True)
class Item:
    line: str
    span: Span

    @property
    def kind(self) -> Kind:
        return self.span.kind

    @property
    def text(self) -> str:
        """As typed, quotes and brackets included."""
        return self.line[self.span.start : self.span.stop]

    @property
    def value(self) -> str:
        """Without its quotes."""
        return unquote(self.text) if self.kind == "string" else self.text

    @property
    def inside(self) -> Items:
        """What a group's brackets hold."""
        return Items(self.line, self.span.inside)

    def invalid(self, message: str = "", code: int = 198) -> StataError:
        """An error with the caret under this item."""
        at = Position(self.line, self.span.start)
        return StataError(code, message or f"invalid '{self.text}'", at=at)


@dataclass(frozen=True)
class Items:
    """A run of items. ``text`` is what the next grammar parses."""

    line: str = ""
    spans: Sequence[Span] = ()

    def __len__(self) -> int:
        return len(self.spans)

    def __iter__(self) -> Iterator[Item]:
        return (Item(self.line, span) for span in self.spans)

    def __getitem__(self, place: int) -> Item:
        if not -len(self) <= place < len(self):
            end = self.spans[-1].stop if self.spans else len(self.line)
            raise StataError(198, "invalid syntax", at=Position(self.line, end))
        return Item(self.line, self.spans[place])

    @property
    def text(self) -> str:
        return self.line[self.spans[0].start : self.spans[-1].stop] if self.spans else ""

    @property
    def value(self) -> str:
        """The text, less its quotes if it is one quoted string."""
        return self[0].value if len(self) == 1 else self.text

    def part(self, start: int, stop: int | None = None) -> Items:
        return Items(self.line, self.spans[start:stop])

    def split(self, separator: str) -> list[Items]:
        """At each word or symbol that reads ``separator``, outside quotes and brackets."""
        cuts = [place for place, item in enumerate(self) if item.text == separator]
        return [self.part(start + 1, stop) for start, stop in pairwise([-1, *cuts, len(self)])]

    def partition(self, separator: str) -> tuple[Items, Items | None]:
        """What precedes the first separator, and what follows it (None if there is none)."""
        line = self.line
        for place, span in enumerate(self.spans if separator in line else ()):
            if line[span.start : span.stop] == separator:
                return self.part(0, place), self.part(place + 1)
        return self, None

    def chunks(self) -> list[Items]:
        """Split at blanks only: ``a:b f(x) "c d"`` gives three."""
        gaps = [i + 1 for i, (a, b) in enumerate(pairwise(self.spans)) if a.stop < b.start]
        return [self.part(*ends) for ends in pairwise([0, *gaps, len(self)]) if self.spans]

    def words(self) -> list[str]:
        """The chunks as text, quoted ones unquoted."""
        return [chunk.value for chunk in self.chunks()]


def unquote(text: str) -> str:
    """Less one pair of outer quotes, plain or compound."""
    if text.startswith('`"') and text.endswith("\"'") and len(text) >= 4:
        return text[2:-2]
    return text[1:].removesuffix('"') if text.startswith('"') else text
