"""Rows that are only their cells joined by strings of the user's, for any markup language."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field

from stataish.records import dataclass
from stataish.render.documents.document import Document, Styled
from stataish.render.table import Row, Rule


@dataclass(frozen=True)
class Framing:
    """What a do-file puts round the cells, the rows and the parts of a table."""

    begin: str | None = None
    delimiter: str | None = None
    end: str | None = None
    # Lines in place of ours, for prehead, posthead, prefoot and postfoot.
    markup: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def shapes_rows(self) -> bool:
        return (self.begin, self.delimiter, self.end) != (None, None, None)

    def row(self, first: Styled, texts: Sequence[str], delimiter: str, end: str = "") -> str:
        """``delimiter`` and ``end`` are the format's own."""
        line = (delimiter if self.delimiter is None else self.delimiter).join(texts)
        line = (self.begin or "") + line + (end if self.end is None else self.end)
        return first.lead + line + first.trail


def joined(
    document: Document, framing: Framing, delimiter: str, escaped: Callable[[str], str], pads: bool
) -> str:
    columns = document.table.columns

    def line(row: Row) -> str:
        if isinstance(row, Rule):
            return "-" * document.table.width
        texts = list(map(escaped, document.texts([row])[0]))
        if pads:
            texts = [f"{text:{c.align}{c.width}}" for text, c in zip(texts, columns, strict=True)]
        return framing.row(document.cells(row)[0], texts, delimiter) if row else ""

    def draw(rows: Sequence[Row]) -> list[str]:
        return [line(row) for row in rows if pads or not isinstance(row, Rule)]

    return document.assembled(draw, *document.surroundings(draw), framing.markup)
