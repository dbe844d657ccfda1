"""tabdisp."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.data.groups import group_codes
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import display_format, flag, integer, variables

_Key = tuple[int, ...]


class DisplayOptions(Options):
    cells = variables("Cellvar", "what the cells show, one line for each").required()
    by = variables("by", "group the rows by these variables").otherwise([])
    format = display_format("Format", "the format of the cells")
    center = flag("CENter", "centre the cells")
    left = flag("Left", "align the column labels left")
    concise = flag("CONcise", "leave out rows with no entries")
    missing = flag("Missing", "show missing entries as periods")
    totals = flag("Totals", "label the missing category Total")
    cellwidth = integer("CELLWidth", "the width of a cell", low=1)
    stubwidth = integer("STUBWidth", "the width of the row labels", low=1)
    csepwidth = integer("CSEPwidth", "the blanks between columns", low=0).otherwise(2)
    scsepwidth = integer("SCSEPwidth", "those between supercolumns", low=0).otherwise(4)


@dataclass(frozen=True)
class _Margin:
    title: str
    codes: list[int]  # of each row
    labels: list[str]  # of each code


@command(
    "tabdisp",
    syntax=Syntax(
        Varlist("row [column [supercolumn]]", 1, 3), True, options=DisplayOptions, by="each"
    ),
)
def tabdisp(ws: Workspace, call: Call[DisplayOptions]) -> None:
    """Lay out values that are already computed. A cell shows its first observation.

    Examples:
        sysuse households
        collapse age, by(region works)
        tabdisp region works, cellvar(age) format(%4.1f)
    """
    options, data = call.options, ws.data.filter(call.selected)
    if not data.size:
        raise StataError(2000, "no observations")
    if len(options.cells) > 5 or len(options.by) > 4:
        raise StataError(103, "too many variables specified")
    down = [_margin(data, name, options) for name in (*options.by, call.variables[0])]
    across = [_margin(data, name, options) for name in reversed(call.variables[1:])]
    firsts: dict[_Key, int] = {}
    for row, key in enumerate(zip(*(margin.codes for margin in (*down, *across)), strict=True)):
        firsts.setdefault(key, row)
    shown = [data[name] for name in options.cells]
    columns = list(np.ndindex(*(len(margin.labels) for margin in across)))

    def lines(key: _Key) -> list[list[str]]:
        rows = [firsts.get(key + column) for column in columns]
        found = [[_entry(data, own, row, options) for row in rows] for own in shown]
        return found if across else [[texts[0] for texts in found]]

    body: list[Row] = []
    for group in sorted({key[: len(down) - 1] for key in firsts}):
        body += [Rule(), *([m.labels[code]] for m, code in zip(down, group, strict=False))]
        for code, label in enumerate(down[-1].labels):
            if not options.concise or any((*group, code, *own) in firsts for own in columns):
                first, *more = lines((*group, code))
                body += [[label, *first], *(["", *line] for line in more), *[[""]] * bool(more)]
        body = body[:-1] if body[-1] == [""] else body
    titles = [across[-1].labels[own[-1]] for own in columns] if across else map(_title, shown)
    ws.out.line()
    ws.out.emit(_table(down, across, list(titles), body, options))


def _table(
    down: Sequence[_Margin],
    across: Sequence[_Margin],
    titles: list[str],
    body: list[Row],
    options: DisplayOptions,
) -> Table:
    lines = [[str(cell) for cell in row] for row in body if not isinstance(row, Rule)]
    corner = " and ".join(margin.title for margin in down)
    stub = options.stubwidth or max(9, len(corner), *(len(line[0]) for line in lines))
    texts = [*titles, *(text for line in lines for text in line[1:])]
    width = options.cellwidth or max(4 if across else 10, *map(len, texts))
    inner = len(across[-1].labels) if across else len(titles)
    columns = [Column(stub, after=1, bar=True)]
    for place in range(len(titles)):
        gap = options.csepwidth if place % inner else options.scsepwidth if place else 1
        columns.append(Column(width, "^" if options.center else ">", before=gap))
    heading: list[Row] = [BORDER]
    if across:
        both = " and ".join(margin.title for margin in across)
        heading.append(["", Cell(both, "^", span=len(titles))])
    if len(across) == 2:
        heading.append(["", *(Cell(label, "^", span=inner) for label in across[0].labels)])
    heading.append(
        [corner[:stub], *(Cell(t[:width], "<" if options.left else None) for t in titles)]
    )
    cut = [
        row if isinstance(row, Rule) else [str(row[0])[:stub], *(str(c)[:width] for c in row[1:])]
        for row in body
    ]
    return Table(columns, [*cut, BORDER], heading=heading)


def _title(variable: Variable) -> str:
    return variable.label or variable.name


def _margin(data: Dataset, name: str, options: DisplayOptions) -> _Margin:
    variable = data[name]
    codes = group_codes([variable.values])[0]
    firsts = np.unique(codes, return_index=True)[1].tolist()
    totals = variable.is_missing() & options.totals
    labels = ["Total" if totals[row] else _text(data, variable, row, None) for row in firsts]
    return _Margin(_title(variable), codes.tolist(), labels)


def _entry(data: Dataset, variable: Variable, row: int | None, options: DisplayOptions) -> str:
    if row is None or variable.take(slice(row, row + 1)).is_missing()[0]:
        return "." * options.missing
    return _text(data, variable, row, options.format)


def _text(data: Dataset, variable: Variable, row: int, display: str | None) -> str:
    value = variable.read(slice(row, row + 1)).item()
    if isinstance(value, str):
        return value
    return data.labels_of(variable).get(value) or formatted(value, display or variable.format)
