"""The coefficient table."""

from collections.abc import Sequence

import numpy as np

from stataish.data.formats import formatted
from stataish.data.names import abbreviate
from stataish.modelling.reports.labels import Labeller
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.rows import DERIVED, FREE, Estimate, Section
from stataish.records import dataclass
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Workspace

_NARROWEST = 12


@dataclass(frozen=True)
class Headings:
    corner: str = ""  # above the names: usually the dependent variable
    estimate: str = "Coefficient"
    vcetype: str = ""  # above "std. err."
    above_estimate: str = ""
    above_test: str = ""
    above_interval: str = ""
    errors: bool = True
    tests: bool = True
    intervals: bool = True
    last: tuple[str, str] | None = None  # the two lines of the title of one more column, of text


def coefficient_table(
    ws: Workspace, sections: Sequence[Section], headings: Headings, options: DisplayOptions
) -> Table:
    options = options.under(ws.settings)
    options.check_formats()
    tests = headings.tests and not (options.nopvalues or options.legend)
    intervals = headings.intervals and not (options.noci or options.legend)
    numbers = [Column(11, after=1), Column(10, after=2)]
    if tests:
        numbers += [Column(7), Column(8)]
    if intervals:
        numbers += [Column(13 if tests else 12), Column(12)]
    if headings.last:
        numbers += [Column(max(12, *(len(r.last) for own in sections for r in own.rows)))]
    if options.legend:
        numbers = [numbers[0], Column(51, "<", before=1)]

    room = ws.settings.linesize - 3 - sum(column.full_width for column in numbers)
    width = (
        _NARROWEST
        if options.nolstretch
        else max(min(_needed(ws, sections, headings, options), room), _NARROWEST)
    )
    labels = (text for section in sections for row in section.rows for text in row.label or ())
    width = max([width, *(len(line) + 1 for text in labels for line in text.split("\n"))])
    labeller = Labeller(ws.data, options, width)
    all_rows = [row for section in sections for row in section.rows]
    several = len({row.stripe.equation for row in all_rows} - {FREE, DERIVED}) > 1
    rows: list[Row] = []
    for section in sections:
        lines = labeller.lines(section)
        own = [[label, *_cells(row, options, tests, intervals, several)] for label, row in lines]
        if section.remark:
            own[0].append(Cell(section.remark, "<", span=len(numbers), before=2, after=0))
        rows += [Rule(), *own] if own else []
    statistic = "z" if all(np.isnan(row.df) for row in all_rows) else "t"
    corner = abbreviate(headings.corner, width)
    if options.legend:
        titles: list[Row] = [
            [
                corner,
                Cell(headings.estimate, after=int(len(headings.estimate) < 11)),
                Cell("Legend", before=2),
            ]
        ]
    else:
        titles = _titles(corner, headings, statistic * tests, options.confidence(ws) * intervals)
    if not (headings.errors or options.legend):
        numbers = numbers[:1]
    return Table([stub(width), *numbers], [*rows, BORDER], heading=[BORDER, *titles])


def _needed(
    ws: Workspace, sections: Sequence[Section], headings: Headings, options: DisplayOptions
) -> int:
    """The width at which no label would be shortened or broken."""
    labeller = Labeller(ws.data, options, 1000)
    cells = [cell for section in sections for cell, _ in labeller.lines(section)]
    return max([len(headings.corner), *(len(cell.text) + (cell.after == 2) for cell in cells)])


def _titles(corner: str, headings: Headings, statistic: str, level: float) -> list[Row]:
    """``statistic`` is empty and ``level`` zero for columns that are left out."""
    estimate = headings.estimate.lower() if headings.above_estimate else headings.estimate
    lower: list[str | Cell] = [
        corner,
        Cell(estimate, after=int(len(estimate) < 11)),
        Cell("std. err." if headings.vcetype else "Std. err.", after=1),
    ]
    upper: list[str | Cell] = [
        "",
        headings.above_estimate,
        Cell(headings.vcetype, "^", before=len(headings.vcetype) % 2, after=0),
    ]
    if statistic:
        lower += [Cell(statistic, after=1), f"P>|{statistic}|"]
        upper.append(Cell(headings.above_test, span=2, after=1))
    if level:
        lower.append(Cell(f"[{formatted(level)}% conf. interval]", span=2))
        upper.append(
            Cell(headings.above_interval, span=2, after=(20 - len(headings.above_interval)) // 2)
        )
    if headings.last:
        upper, lower = [*upper, headings.last[0]], [*lower, headings.last[1]]
    is_adjusted = headings.last or headings.above_test
    return [upper, lower] if headings.vcetype or headings.above_estimate or is_adjusted else [lower]


def _cells(
    row: Estimate | None,
    options: DisplayOptions,
    tests: bool,
    intervals: bool,
    several_equations: bool,
) -> list[str | Cell]:
    if row is None:
        return []
    value = formatted(row.value, options.cformat)
    if options.legend:
        return [value, _legend(row, several_equations)]
    if row.remark:
        return [value, Cell(row.remark, "<", span=1 + 2 * tests + 2 * intervals, before=1, after=0)]
    cells: list[str | Cell] = [value, formatted(row.error, options.cformat)]
    if tests:
        test = [formatted(row.statistic, options.sformat), formatted(row.p, options.pformat)]
        cells += test if row.tested else ["", ""]
    if intervals:
        cells += [formatted(row.low, options.cformat), formatted(row.high, options.cformat)]
    return cells + [row.last] * bool(row.last)


def _legend(row: Estimate, several_equations: bool) -> str:
    stripe = row.stripe
    if stripe.equation == DERIVED or row.remark in ("(offset)", "(exposure)"):
        return row.remark
    if stripe.equation == FREE:
        return f"_b[/{stripe.name}]"
    return f"_b[{stripe if several_equations else stripe.name}]"
