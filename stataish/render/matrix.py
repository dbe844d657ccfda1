"""A matrix as tables, in panels that fit the line."""

from collections.abc import Callable

from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.data.names import abbreviate
from stataish.render.table import Cell, Column, Row, Table
from stataish.render.text import display_width

_NAME_WIDTH = 12
_GAP = 2
Shorten = Callable[[str, int], str]


def matrix_tables(
    matrix: Matrix,
    linesize: int,
    display_format: str = "%10.0g",
    *,
    half: bool = False,
    names: bool = True,
    hidden: str = "",
    shorten: Shorten = abbreviate,
) -> list[Table]:
    """One table for each panel of columns. ``half`` shows the lower triangle only."""
    cells = [
        [formatted(value, display_format) for value in (row[: place + 1] if half else row)]
        for place, row in enumerate(matrix.values.tolist())
    ]
    cells = [["" if cell == hidden else cell for cell in row] for row in cells]
    stubs = [_row_name(stripe, shorten) if names else "" for stripe in matrix.rows]
    heading = _heading(matrix.columns, shorten) if names else []
    texts = [text for row in cells for text in row]
    texts += [cell.text[: cell.after] for row in heading for cell in row]
    stub = Column(max(map(display_width, stubs), default=0))
    column = Column(max(map(display_width, texts), default=0), before=_GAP)
    count = max((linesize - stub.width - 1) // column.full_width, 1)

    def panel(start: int) -> Table:
        shown = slice(start, start + count)
        top: list[Row] = [["", *row[shown]] for row in heading]
        rows = [[name, *row[shown]] for name, row in zip(stubs, cells, strict=True) if row[shown]]
        return Table([stub, *[column] * len(matrix.columns[shown])], rows, heading=top)

    return [panel(start) for start in range(0, len(matrix.columns), count)]


def _row_name(stripe: Stripe, shorten: Shorten) -> str:
    return str(Stripe(_shortened(stripe.name, shorten), shorten(stripe.equation, _NAME_WIDTH)))


def _shortened(name: str, shorten: Shorten) -> str:
    """Operators stay whole, since they are what tells the levels of a factor apart."""
    if "(" in name:
        return name
    parts = (part.rpartition(".") for part in name.split("#"))
    return "#".join(marks + dot + shorten(rest, _NAME_WIDTH) for marks, dot, rest in parts)


def _heading(stripes: tuple[Stripe, ...], shorten: Shorten) -> list[list[Cell]]:
    """A line of equations if there are any, then the names' lines, aligned at the bottom."""
    stacks = [_name_lines(_shortened(stripe.name, shorten)) for stripe in stripes]
    height = max(map(len, stacks), default=0)
    stacks = [[Cell("")] * (height - len(stack)) + stack for stack in stacks]
    lines = [list(line) for line in zip(*stacks, strict=True)]
    if any(stripe.equation for stripe in stripes):
        lines.insert(0, [_hanging(shorten(s.equation, _NAME_WIDTH), ":") for s in stripes])
    return lines


def _name_lines(name: str) -> list[Cell]:
    if "(" in name:
        return [Cell(name)]
    mark = "#" if "#" in name else "."
    *upper, last = name.split(mark)
    return [*(_hanging(part, mark) for part in upper), Cell(last)]


def _hanging(text: str, mark: str) -> Cell:
    """The mark stands just outside the column."""
    return Cell(text + mark, after=-1) if text else Cell("")
