"""xtsum."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted
from stataish.data.groups import factorize
from stataish.data.timeseries import declaration_in_force
from stataish.design.sample import Sample
from stataish.render.table import Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command

_COLUMNS = [
    Column(8, "<", after=1),
    stub(7, "<"),
    *[Column(10), Column(11), Column(11), Column(11, after=1, bar=True)],
    *[Column(8), Column(8)],
]
_HEADING: list[str | Cell] = [
    *["Variable", "", "Mean"],
    Cell("Std. dev.", before=1, after=-1),
    *["Min", "Max"],
    Cell("Observations", span=2),
]


@command("xtsum", syntax=Syntax(Varlist(), if_in=True, by="each"))
def xtsum(ws: Workspace, call: Call[Options]) -> None:
    """Summarize variables overall, between panels and within them.

    Stores:
        r(N)  the observations of the last variable
        r(n)  its panels
        r(Tbar)  its observations for each panel
        r(mean)  its mean
        r(sd)  its standard deviation; r(min) and r(max) are its range
        r(sd_b)  that of the panel means, with r(min_b) and r(max_b)
        r(sd_w)  that within panels, with r(min_w) and r(max_w)

    Examples:
        sysuse households
        xtset kids
        xtsum
    """
    panel, _ = declaration_in_force(ws.data, panels=True)
    rows: list[Row] = []
    for name in call.variables:
        sample = call.sample.complete([name, panel])
        if ws.data[name].is_string:
            sample = sample.keeping(np.zeros(sample.size, dtype=bool))
        ws.r, is_balanced = _decomposed(sample, name, panel)
        rows += [[""] * len(_COLUMNS), *_rows(ws.data.shortened(name, 8), ws.r, is_balanced)]
    ws.out.line()
    ws.out.emit(Table(_COLUMNS, rows[1:], heading=[_HEADING, Rule()]))


def _decomposed(sample: Sample, name: str, panel: str) -> tuple[Results, bool]:
    if not sample.size:
        return Results.of(N=0, n=0), True
    values, codes = sample.values(name), factorize(sample.values(panel))[0]
    counts = np.bincount(codes)
    means = np.bincount(codes, values) / counts
    results = Results.of(
        _spread(values, "") | _spread(means, "_b"),
        N=len(values),
        n=len(means),
        Tbar=counts.mean(),
        mean=values.mean(),
    ).updated(_spread(values - means[codes] + values.mean(), "_w"))
    return results, bool((counts == counts[0]).all())


def _spread(values: Floats, suffix: str) -> dict[str, float]:
    deviation = values.std(ddof=1) if len(values) > 1 else np.nan
    facts = {"sd": deviation, "min": values.min(), "max": values.max()}
    return {name + suffix: float(value) for name, value in facts.items()}


def _rows(name: str, results: Results, is_balanced: bool) -> list[Row]:
    def row(part: str, suffix: str, count_label: str, count: str) -> Row:
        spread = [formatted(results.scalar(fact + suffix)) for fact in ("sd", "min", "max")]
        label, mean = ("", "") if suffix else (name, results.scalar("mean"))
        shown = formatted(results.scalar(count), "%8.0g" if count == "Tbar" else "%12.0g")
        return [label, part, formatted(mean), *spread, f"{count_label} =", shown]

    return [
        row("overall", "", "N", "N"),
        row("between", "_b", "n", "n"),
        row("within", "_w", "T" if is_balanced else "T-bar", "Tbar"),
    ]
