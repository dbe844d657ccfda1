"""What each form of the t test prints and stores."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from stataish.data.formats import formatted, padded, with_commas
from stataish.inference.distributions import critical_value, two_sided_p
from stataish.inference.means import Mean, Variances, combined, difference
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Results, Workspace

Named: TypeAlias = tuple[str, Mean]
_DEGREES = "Degrees of freedom"


def one_sample(
    ws: Workspace, sample: Named, null: float, level: float, corner: str = "Variable"
) -> None:
    show_means(ws, "One-sample t test", corner, [[sample]], level)
    _test(ws, "mean", f"mean({sample[0]})", sample[1], null)
    _store(ws, [sample], level)


def paired(ws: Workspace, samples: Sequence[Named], change: Mean, level: float) -> None:
    show_means(ws, "Paired t test", "Variable", [samples, [("diff", change)]], level)
    x, y = (ws.data.shortened(name, 16) for name, _ in samples)
    _test(ws, "mean(diff)", f"mean({x} - {y})", change, indent=1)
    _store(ws, samples, level)


def two_samples(
    ws: Workspace, corner: str, samples: Sequence[Named], variances: Variances, level: float
) -> None:
    (x, a), (y, b) = samples
    both, gap = combined(a, b), difference(a, b, variances)
    title = f"Two-sample t test with {'equal' if variances == 'equal' else 'unequal'} variances"
    show_means(ws, title, corner, [samples, [("Combined", both)], [("diff", gap)]], level)
    degrees = _DEGREES if variances == "equal" else f"{variances}'s {_DEGREES.lower()}"
    meaning = f"mean({ws.data.shortened(x, 16)}) - mean({ws.data.shortened(y, 16)})"
    _test(ws, "diff", meaning, gap, degrees=degrees)
    ws.r = ws.r.updated(sd=both.sd)
    _store(ws, samples, level)


def _store(ws: Workspace, samples: Sequence[Named], level: float) -> None:
    for k, (_, mean) in enumerate(samples, 1):
        ws.r = ws.r.updated({f"N_{k}": mean.n, f"mu_{k}": mean.value, f"sd_{k}": mean.sd})
    ws.r = ws.r.updated(level=level)


def show_means(
    ws: Workspace, title: str, corner: str, blocks: Sequence[Sequence[Named]], level: float
) -> None:
    deviations = [Cell(text, after=-1) for text in ("Std. err.", "Std. dev.")]
    interval = Cell(f"[{level:g}% conf. interval]", span=2)
    rows: list[Row] = []
    for block in blocks:
        rows += [Rule(), *(_row(ws.data.shortened(name, 8), mean, level) for name, mean in block)]
    heading: list[Row] = [BORDER, [corner, "Obs", "Mean", *deviations, interval]]
    ws.out.line()
    ws.out.line(title)
    ws.out.emit(Table([stub(8), Column(8), *[Column(12)] * 5], [*rows, BORDER], heading=heading))


def _row(name: str, mean: Mean, level: float) -> Row:
    margin = critical_value(level, mean.df) * mean.se
    count, sd = ("", "") if np.isnan(mean.n) else (with_commas(mean.n), formatted(mean.sd))
    ends = formatted(mean.value - margin), formatted(mean.value + margin)
    return [name, count, formatted(mean.value), formatted(mean.se), sd, *ends]


def _test(
    ws: Workspace,
    what: str,
    meaning: str,
    mean: Mean,
    null: float = 0,
    *,
    degrees: str = _DEGREES,
    indent: int = 0,
) -> None:
    t = (mean.value - null) / mean.se if mean.se > 0 else np.nan
    p = two_sided_p(t, mean.df)
    lower, upper = (p / 2, 1 - p / 2) if t < 0 else (1 - p / 2, p / 2)
    ws.r = Results.of(t=t, df_t=mean.df, p=p, p_l=lower, p_u=upper, se=mean.se)

    value = formatted(null, "%8.0g")
    definition = Cell(f"{what} = {meaning}", before=indent + 4), f"t = {padded(t, '%8.4f')}"
    hypothesis = Cell(f"H0: {what} = {value}", before=indent)
    freedom = f"{degrees} = {padded(mean.df, '%8.0g')}"
    ws.out.emit(Table([Column(33, "<"), Column(45)], [definition, [hypothesis, freedom]]))
    tails = {"T < t": lower, "|T| > |t|": p, "T > t": upper}
    rows = [
        [f"Ha: {what} {sign} {value}" for sign in ("<", "!=", ">")],
        [f"Pr({event}) = {padded(chance, '%6.4f')}" for event, chance in tails.items()],
    ]
    ws.out.line()
    ws.out.emit(Table([Column(width, "^") for width in (21, 37, 23)], rows))
