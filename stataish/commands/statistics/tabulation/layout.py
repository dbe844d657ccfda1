"""The frames that tabulate's one-way and two-way tables share."""

from collections.abc import Sequence
from textwrap import wrap

from stataish.data.categories import Categories
from stataish.render.table import DIVIDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Workspace

Grid = Sequence[Sequence[str]]  # one statistic in every cell, with the totals last
_CELL_WIDTH = 11


def oneway_table(
    rows: Categories, widths: Sequence[int], headings: Sequence[str], cells: Grid, title: str = ""
) -> Table:
    """Under a title, which is that of summarize(), value labels are cut to nine characters."""
    is_narrow = bool(title and rows.labels)
    width = 11 if is_narrow else rows.width(11, 39)
    texts = rows.texts(9 if is_narrow else width)
    body: list[Row] = [[text, *line] for text, line in zip([*texts, "Total"], cells, strict=True)]
    columns = [Column(width) for width in widths]
    heading = _heading(rows.title, width, title, columns, headings)
    return Table([stub(width), *columns], [*body[:-1], DIVIDER, body[-1]], heading=heading)


def emit_twoway(
    ws: Workspace, rows: Categories, columns: Categories, grids: Sequence[Grid], whole: bool
) -> None:
    """A table too wide for the line comes in panels, each with the totals, unless ``whole``."""
    width = rows.width(10, 21)
    fitting = max((ws.settings.linesize - width - 2) // _CELL_WIDTH - 1, 1)
    step = len(columns) if whole else fitting
    for start in range(0, len(columns), step):
        ws.out.line("\n" if start else "")
        shown = range(start, min(start + step, len(columns)))
        ws.out.emit(_panel(rows, columns, grids, shown, width))


def key_table(names: Sequence[str]) -> Table:
    columns = [Column(0, bar=True), Column(max(map(len, names)), "^", 1, 1, bar=True)]
    rows: list[Row] = [Rule(), ["", Cell("Key", "<")], DIVIDER, *(["", name] for name in names)]
    return Table(columns, [*rows, Rule()])


def _panel(
    rows: Categories, columns: Categories, grids: Sequence[Grid], shown: range, width: int
) -> Table:
    inner = [Column(_CELL_WIDTH - 1, after=1, bar=place == shown[-1]) for place in shown]
    texts = columns.texts(_CELL_WIDTH - 2)
    headings = [*(texts[place] for place in shown), "Total"]
    body: list[Row] = []
    for row, text in enumerate([*rows.texts(width), "Total"]):
        if row == len(rows) or (row and len(grids) > 1):
            body.append(DIVIDER)
        for line, grid in enumerate(grids):
            body.append(["" if line else text, *(grid[row][place] for place in (*shown, -1))])
    heading = _heading(rows.title, width, columns.title, inner, headings)
    return Table([stub(width), *inner, Column(_CELL_WIDTH - 1)], body, heading=heading)


def _heading(
    corner: str, width: int, title: str, spanned: Sequence[Column], headings: Sequence[str]
) -> list[Row]:
    """The corner's text and the title over the columns both wrap, and end at the bottom."""
    room = max(sum(column.width + column.after for column in spanned) - 2, _CELL_WIDTH - 1)
    left = wrap(corner, width)
    right = wrap(title, room)
    height = max(len(left), len(right) + 1)
    left, right = [""] * (height - len(left)) + left, [""] * (height - 1 - len(right)) + right
    # The title's cell covers a column of totals too, so that no bar stands beside it.
    beyond = _CELL_WIDTH * spanned[-1].bar
    above: list[Row] = [
        [text, Cell(line, "^", len(headings), before=1, after=beyond)]
        for text, line in zip(left[:-1], right, strict=True)
    ]
    return [*above, [left[-1], *headings], DIVIDER]
