"""xtdescribe."""

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.data.formats import formatted
from stataish.data.groups import factorize
from stataish.data.periods import delta_text
from stataish.data.timeseries import declaration_in_force, time_delta
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import integer

_PERCENTS = (0, 5, 25, 50, 75, 95, 100)


class XtdescribeOptions(Options):
    patterns = integer("Patterns", "show at most # patterns", low=0).otherwise(9)
    width = integer("Width", "draw a pattern in at most # columns", low=1).otherwise(100)


@command("XTDEScribe", syntax=Syntax(if_in=True, options=XtdescribeOptions, by="each"))
def xtdescribe(ws: Workspace, call: Call[XtdescribeOptions]) -> None:
    """Show in which periods the panels are observed.

    Stores:
        r(N)  the number of panels
        r(min)  the fewest observations in a panel
        r(max)  the most

    Examples:
        set obs 7
        generate firm = ceil(_n / 3)
        bysort firm: generate year = 2000 + _n
        xtset firm year
        xtdescribe
    """
    data = ws.data
    panel, time = declaration_in_force(data, panels=True)
    if not time:
        raise StataError(459, "must specify timevar; use xtset")
    sample = call.sample.complete([panel, time]).not_empty()
    panels, ids = factorize(sample.values(panel))
    places, times = factorize(sample.values(time))
    periods = ((times - times[0]) // time_delta(data)).astype(np.intp)[places]
    span = int(periods.max()) + 1
    is_unique = len(np.unique(panels * len(times) + places)) == sample.size
    verb = "uniquely identifies each observation" if is_unique else "does not uniquely identify"
    rows: list[Row] = [
        [_outline(data[panel], ids), "n =", str(len(ids))],
        [_outline(data[time], times), "T =", str(len(times))],
        ["", Cell(f"Delta({time}) = {delta_text(data, time)}", span=3)],
        ["", Cell(f"Span({time})  = {span} periods", span=3)],
        ["", Cell(f"({panel}*{time} {verb})", span=3)],
    ]
    counts = np.bincount(panels)
    tables = [
        Table([Column(9, after=2), Column(50, "<"), Column(3), Column(11)], rows),
        _distribution(counts),
    ]
    if call.options.patterns:
        # Surveys five years apart take a column each, with none for the years between.
        apart = max(int(np.gcd.reduce(periods)), 1)
        step = apart * -(-((span - 1) // apart + 1) // call.options.width)
        seen = np.zeros((len(ids), -(-span // step)), dtype=bool)
        seen[panels, periods // step] = True
        tables.append(_patterns(seen, call.options.patterns, starred=step > 1))
    for table in tables:
        ws.out.line()
        ws.out.emit(table)
    if call.options.patterns and step > 1:
        ws.out.line(f" *Each column represents {step} periods.")
    ws.r = Results.of(N=len(ids), min=counts.min(), max=counts.max())


def _outline(variable: Variable, values: Floats) -> Cell:
    shown = [formatted(value, variable.format) for value in (*values[:2], values[-1])]
    listed = ", ".join([*shown[:2], "...", shown[-1]] if len(values) > 1 else shown[:1])
    return Cell(f"{variable.name:>8}:  {listed}", "<", span=2)


def _distribution(counts: Integers) -> Table:
    points = np.percentile(counts, _PERCENTS, method="averaged_inverted_cdf")
    heading = ["Distribution of T_i:", "min", *(f"{p}%" for p in _PERCENTS[1:-1]), "max"]
    columns = [Column(width) for width in (20, 6, 8, 8, 10, 10, 8, 8)]
    return Table(columns, [heading, ["", *(formatted(point, "%8.0f") for point in points)]])


def _patterns(seen: Mask, most: int, *, starred: bool) -> Table:
    patterns, counts = np.unique(seen, axis=0, return_counts=True)
    order = np.argsort(-counts, kind="stable")[:most]
    entries = [(int(counts[place]), " " + _drawn(patterns[place], "1")) for place in order]
    if rest := len(seen) - int(counts[order].sum()):
        entries.append((rest, "(other patterns)"))
    shares = np.array([count for count, _ in entries]) * 100 / len(seen)
    rows: list[Row] = [
        [str(count), f"{share:.2f}", f"{cumulated:.2f}", text]
        for (count, text), share, cumulated in zip(entries, shares, shares.cumsum(), strict=True)
    ]
    total = [str(len(seen)), "100.00", "", " " + _drawn(seen.sum(axis=0) > 0, "X")]
    title = " Pattern" + "*" * starred
    width = max(len(title), *(len(text) for _, text in entries))
    columns = [Column(8), Column(10), Column(8, after=1, bar=True), Column(width, "<", before=1)]
    heading: list[Row] = [
        [Cell("Freq.", before=1, after=-1), "Percent", "Cum.", title],
        Rule(),
    ]
    return Table(columns, [*rows, Rule(), total, *[BORDER] * starred], heading=heading, indent=1)


def _drawn(pattern: Mask, mark: str) -> str:
    return "".join(np.where(pattern, mark, "."))
