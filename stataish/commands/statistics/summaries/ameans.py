"""ameans."""

import numpy as np
from scipy.special import stdtrit

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.data.statistics import Summary
from stataish.design.sample import Sample
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, real

# Each is the arithmetic mean on some scale: its suffix in r(), the way there and the way back.
_KINDS = {
    "Arithmetic": ("", np.positive, np.positive),
    "Geometric": ("_g", np.log, np.exp),
    "Harmonic": ("_h", np.reciprocal, np.reciprocal),
}
_COLUMNS = [stub(), Column(13, "<", before=1), Column(9), Column(12), Column(16), Column(11)]


class AmeansOptions(Options):
    add = real("Add", "add # to each value first").otherwise(0.0)
    only = flag("Only", "add it only to variables that have values of zero or less")
    level = real("Level", "the confidence level", 10, 99.99)


_SYNTAX = Syntax(
    Varlist(), if_in=True, weights=("aweight", "fweight"), options=AmeansOptions, by="each"
)


@command("ameans", "means", "gmeans", "hmeans", syntax=_SYNTAX)
def ameans(ws: Workspace, call: Call[AmeansOptions]) -> None:
    """Show arithmetic, geometric and harmonic means. The last two use the positive values.

    Stores:
        r(N), r(N_pos)  the last variable's values, and its positive ones
        r(mean), r(lb), r(ub), r(Var)  its mean, the limits and its variance
        r(mean_g), r(mean_h)  the other means; likewise lb, ub, and Var of ln(x) and 1/x

    Examples:
        sysuse households
        ameans age
    """
    options, level = call.options, call.options.level or ws.settings.level
    rows: list[Row] = []
    for name in (name for name in call.variables if not ws.data[name].is_string):
        values = call.sample.values(name)
        values = values + options.add * (not options.only or (values <= 0).any())
        rows.append(Rule())
        ws.r = Results.of(level=level)
        for kind, (suffix, there, back) in _KINDS.items():
            scaled = there(np.where(values > 0, values, np.nan) if suffix else values)
            count, variance, figures = _interval(call.sample, scaled, level)
            if kind == "Harmonic":
                figures = figures[[0, 2, 1]] if figures[1] > 0 else figures * [1, np.nan, np.nan]
            found = dict(zip(("mean", "lb", "ub"), back(figures), strict=True), Var=variance)
            ws.r = ws.r.updated({key + suffix: value for key, value in found.items()})
            ws.r = ws.r.updated({"N_pos" if suffix else "N": count})
            title = "" if suffix else ws.data.shortened(name, 12)
            rows.append([title, kind, with_commas(count), *map(formatted, back(figures))])
    heading: Row = ["Variable", "Type", "Obs", "Mean", Cell(f"[{level:g}% conf. interval]", span=2)]
    ws.out.line()
    ws.out.emit(Table(_COLUMNS, [*rows, BORDER], heading=[heading]))


def _interval(sample: Sample, values: Floats, level: float) -> tuple[float, float, Floats]:
    """The count, the variance, and the mean with its limits."""
    summary = Summary(values, sample.weights, sample.weight_kind)
    count, variance = float(summary.count[0]), float(summary.named("variance")[0])
    reach = stdtrit(count - 1, 0.5 + level / 200) * np.sqrt(variance / (count or np.nan))
    return count, variance, summary.mean[0] + np.array([0, -reach, reach])
