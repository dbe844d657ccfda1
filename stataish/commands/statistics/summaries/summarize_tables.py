"""The two layouts of summarize."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted, parse_format, with_commas
from stataish.design.terms import Term
from stataish.records import dataclass
from stataish.render.table import DIVIDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Results

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_NAME_WIDTH = 12


@dataclass(frozen=True)
class Line:
    """What is known of one variable, or of one level of a factor."""

    term: Term
    levels: str
    results: Results
    format: str  # "" for the standard one

    def text(self, value: float) -> str:
        if not self.format:
            return formatted(value)
        own = parse_format(self.format)
        return (own if own.kind == "t" else replace(own, width=9)).text(value)

    def statistic(self, name: str) -> str:
        value = self.results.scalar(name)
        # A spread is no date.
        is_span = name in ("sd", "Var") and self.format and parse_format(self.format).kind == "t"
        return formatted(value) if is_span or name in ("skewness", "kurtosis") else self.text(value)


def count_text(count: float, width: int = 10) -> str:
    """A frequency or a sum of weights, with commas where they fit."""
    if count == np.trunc(count) and len(text := with_commas(count)) <= width:
        return text
    return formatted(count, f"%{width}.0gc")


def summary_table(data: Dataset, lines: Sequence[Line], separator: int, show_weight: bool) -> Table:
    widths = (8, 12, 12, 11, 11, 11) if show_weight else (11, 12, 12, 11, 11)
    counts = ["Obs", "Weight"] if show_weight else ["Obs"]
    heading: Row = ["Variable", *counts, "Mean", Cell("Std. dev.", after=-1), "Min", "Max"]
    rows: list[Row] = []
    for place, (line, (*above, name)) in enumerate(zip(lines, _names(data, lines), strict=True)):
        if place and separator and place % separator == 0:
            rows.append(DIVIDER)
        elif place and _heading(lines[place - 1]) != _heading(line):
            rows.append([])
        cells = [count_text(line.results.scalar("N"))]
        if show_weight:
            cells.append(formatted(line.results.scalar("sum_w"), "%11.0g"))
        if line.results.scalar("N"):
            cells += map(line.statistic, ("mean", "sd", "min", "max"))
        rows += [*([cell] for cell in above), [name, *cells]]
    return Table([stub(), *map(Column, widths)], rows, heading=[heading, DIVIDER])


def _heading(line: Line) -> list[str]:
    """The names that stand above a level or an operator; none for a plain variable."""
    first = line.term.factors[0]
    if line.term.is_continuous_variable:
        return [first.variable] if first.source != first.variable else []
    several = len(line.term.factors) > 1
    return [
        f"c.{f.source}" if several and not f.categorical else f.source for f in line.term.factors
    ]


def _names(data: Dataset, lines: Sequence[Line]) -> Iterator[list[str | Cell]]:
    """For each line, the stubs of any heading rows and then its own."""
    previous: list[str] = []
    for line in lines:
        heading, factor = _heading(line), line.term.factors[0]
        *leading, last = (
            data.shortened(name, _NAME_WIDTH) for name in heading or [factor.variable]
        )
        names: list[str | Cell] = [*(Cell(f"{name}#", after=0) for name in leading), last]
        above = names if heading != previous else []
        if line.levels:
            yield [*above, Cell(line.levels[: _NAME_WIDTH - 1], after=2)]
        elif heading and line.term.is_continuous_variable:
            operator = str(factor.time)
            yield [*above, f"{operator}1." if len(operator) == 1 else f"{operator}."]
        else:
            yield names
        previous = heading


def detail_table(title: str, line: Line, ordered: Floats) -> Table:
    columns = [Column(3), Column(13), Column(15), Column(12, "<", before=7), Column(11)]
    heading: list[Row] = [[Cell(title, "^", span=5)], Rule()]
    if not len(ordered):
        return Table(columns, [[Cell("no observations", "<", span=5)]], heading=heading)
    gap = np.full(max(4 - len(ordered), 0), np.nan)
    extremes = [*ordered[:4], *gap, *gap, *ordered[-4:]]
    low, high = ([line.text(value) for value in four] for four in (extremes[:4], extremes[4:]))
    at = {percent: [f"{percent}%", line.statistic(f"p{percent}")] for percent in PERCENTILES}
    count, weight = (count_text(line.results.scalar(name), 11) for name in ("N", "sum_w"))
    rows: list[Row] = [
        ["", Cell("Percentiles", after=-1), "Smallest"],
        [*at[1], low[0]],
        [*at[5], low[1]],
        [*at[10], low[2], "Obs", count],
        [*at[25], low[3], "Sum of wgt.", weight],
        [],
        [*at[50], "", "Mean", line.statistic("mean")],
        ["", "", "Largest", "Std. dev.", line.statistic("sd")],
        [*at[75], high[0]],
        [*at[90], high[1], "Variance", line.statistic("Var")],
        [*at[95], high[2], "Skewness", line.statistic("skewness")],
        [*at[99], high[3], "Kurtosis", line.statistic("kurtosis")],
    ]
    return Table(columns, rows, heading=heading)
