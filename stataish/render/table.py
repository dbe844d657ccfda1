"""The table model: what commands emit and every writer draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field, replace
from typing import Literal, TypeAlias

from stataish.records import dataclass

Align: TypeAlias = Literal["<", ">", "^"]


@dataclass(frozen=True)
class Column:
    """``width`` characters for text, blanks on either side, and perhaps a vertical bar after."""

    width: int
    align: Align = ">"
    before: int = 0
    after: int = 0
    bar: bool = False

    @property
    def full_width(self) -> int:
        return self.before + self.width + self.after + self.bar


@dataclass(frozen=True)
class Cell:
    """Text that departs from its column's layout. A plain string is a cell that does not."""

    text: str
    align: Align | None = None
    span: int = 1
    before: int | None = None
    after: int | None = None
    raised: str = ""  # marks, such as stars, that follow in the blanks after it


@dataclass(frozen=True)
class Rule:
    """A horizontal line over ``columns[first:last]``."""

    crossing: str = "+"  # where it crosses a bar
    edge: str = "+"  # where it starts from or ends at a bar
    first: int = 0
    last: int | None = None


BORDER = Rule(crossing="-")
DIVIDER = Rule(edge="|")
Row: TypeAlias = Sequence[str | Cell] | Rule


@dataclass(frozen=True)
class Table:
    """Rows may be shorter than the columns. A box starts with ``Column(0, bar=True)``."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    heading: Sequence[Row] = field(default=(), kw_only=True)
    indent: int = field(default=0, kw_only=True)

    @property
    def width(self) -> int:
        return self.indent + sum(column.full_width for column in self.columns)


def stub(width: int = 12, align: Align = ">") -> Column:
    """The usual first column: names, a blank, a bar."""
    return Column(width, align, after=1, bar=True)


def boxed(table: Table) -> Table:
    """With a line on all four sides."""

    def inside(rows: Sequence[Row]) -> list[Row]:
        return [DIVIDER if isinstance(row, Rule) else ["", *row] for row in rows]

    columns = [Column(0, bar=True), *table.columns]
    columns[1] = replace(columns[1], before=1)
    columns[-1] = replace(columns[-1], bar=True)
    rows, heading = [*inside(table.rows), BORDER], [BORDER, *inside(table.heading)]
    return Table(columns, rows, heading=heading, indent=table.indent)
