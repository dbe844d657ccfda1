"""ci and cii."""

from collections.abc import Sequence

import numpy as np

from stataish.data.formats import formatted, with_commas
from stataish.data.missing import MISSING
from stataish.design.terms import variable_names
from stataish.errors import StataError, invalid_syntax
from stataish.inference import intervals
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.modelling.reports.options import LevelOptions
from stataish.records import dataclass
from stataish.render.table import Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, unsupported, variable

_KINDS = ("MEANs", "PROPortions", "VARiances")
_METHODS = {
    "exact": "Binomial exact",
    "wald": "Binomial Wald",
    "wilson": "Wilson",
    "agresti": "Agresti-Coull",
    "jeffreys": "Jeffreys",
}


class IntervalOptions(LevelOptions):
    exact = flag("EXAct", "for proportions, the exact binomial interval, which is the default")
    wald = flag("WAld", "for proportions, Wald's interval")
    wilson = flag("Wilson", "for proportions, Wilson's interval")
    agresti = flag("Agresti", "for proportions, Agresti and Coull's interval")
    jeffreys = flag("Jeffreys", "for proportions, Jeffreys's interval")
    binomial = flag("Binomial", "the older way to ask for proportions")
    poisson = flag("Poisson", "for means, the exact interval of a Poisson rate")
    sd = flag("sd", "for variances, show standard deviations")
    bonett = unsupported("BONett")

    @property
    def method(self) -> str:
        self.at_most_one(*_METHODS)
        return next((name for name in _METHODS if self.given(name)), "exact")


class DataOptions(IntervalOptions):
    exposure = variable("Exposure", "for Poisson rates, each observation's exposure")
    total = unsupported("Total", "run it once more without by")


@dataclass(frozen=True)
class _Line:
    name: str
    size: float
    value: float
    error: float
    ends: tuple[float, float]


@command(
    "ci",
    syntax=Syntax(
        Anything("means|proportions|variances [varlist]", required=False),
        if_in=True,
        weights=("aweight", "fweight"),
        options=DataOptions,
        by="each",
    ),
)
def ci(ws: Workspace, call: Call[DataOptions]) -> None:
    """Show confidence intervals for means, proportions or variances.

    Stores:
        r(N), r(mean), r(se), r(lb), r(ub)  for the last variable; also r(proportion), r(Var), r(sd)

    Examples:
        sysuse households
        ci means age schooling
        ci proportions works, wilson
    """
    options, lines = call.options, []
    kind, typed = _kind(call.main, options, "proportions" if options.binomial else "means")
    if options.exposure and kind not in ("means", "rates"):
        raise StataError(198, "option exposure() not allowed")
    kind = "rates" if options.exposure else kind
    if call.sample.weight_kind == "aweight" and kind != "means":
        raise StataError(101, "aweights not allowed")
    for name in variable_names(ws.data, typed.text or "_all"):
        if ws.data[name].is_string:
            continue
        sample = call.sample.complete([name, *filter(None, [options.exposure])])
        x, n = sample.values(name), float(sample.observations)
        w = np.ones(len(x)) if sample.weights is None else sample.weights * n / sample.weights.sum()
        if kind == "proportions" and not np.isin(x, (0, 1)).all():
            ws.out.line(f"note: {name} is not binary (0/1), and is left out.")
        elif not n:
            lines.append(_Line(name, 0, np.nan, np.nan, (np.nan, np.nan)))
        elif kind in ("proportions", "rates"):
            size = w @ sample.values(options.exposure) if options.exposure else n
            lines.append(_line(ws, name, kind, [float(size), float(w @ x)], options))
        else:
            mean = float(w @ x) / n
            variance = float(w @ (x - mean) ** 2) / (n - 1) if n > 1 else np.nan
            spread = (
                [mean, variance**0.5]
                if kind == "means"
                else [variance ** (0.5 if options.sd else 1)]
            )
            lines.append(_line(ws, name, kind, [n, *spread], options))
    _show(ws, kind, lines, options)


@command("cii", syntax=Syntax(Anything("[kind] #obs # [#]"), options=IntervalOptions))
def cii(ws: Workspace, call: Call[IntervalOptions]) -> None:
    """As ci, from numbers: means #obs #mean #sd, proportions #obs #successes, variances #obs #.

    With the option poisson, the numbers are the exposure and the events.

    Examples:
        cii proportions 100 30
        cii means 25 10.2 3
    """
    options = call.options
    kind, typed = _kind(
        call.main, options, "means" if len(call.main.words()) == 3 else "proportions"
    )
    numbers = [ws.number(word) for word in typed.words()]
    if len(numbers) != 2 + (kind == "means"):
        raise invalid_syntax(f"cii {kind} takes {2 + (kind == 'means')} numbers")
    if kind == "proportions" and 0 < numbers[1] < 1:
        numbers[1] = np.floor(numbers[0] * numbers[1] + 0.5)
    if (
        max(numbers) >= MISSING
        or numbers[0] <= 0
        or numbers[-1] < 0
        or (kind != "rates" and numbers[0] % 1)
    ):
        raise invalid_syntax(
            "expected a whole number of observations, and no negative spread or count"
        )
    _show(ws, kind, [_line(ws, "", kind, numbers, options)], options)


def _kind(typed: Items, options: IntervalOptions, older: str) -> tuple[str, Items]:
    """Before Stata 14.1 no word named it."""
    word = typed[0].text if typed else ""
    named = next((spelling(own).full for own in _KINDS if spelling(own).accepts(word)), "")
    kind = "rates" if options.poisson and named in ("", "means") else named or older
    owners = {**dict.fromkeys(_METHODS, "proportions"), "poisson": "rates", "sd": "variances"}
    for name in (name for name, owner in owners.items() if options.given(name) and owner != kind):
        raise StataError(198, f"option {name} not allowed")
    return kind, typed.part(bool(named))


def _line(
    ws: Workspace, name: str, kind: str, numbers: Sequence[float], options: IntervalOptions
) -> _Line:
    size, value, tail = numbers[0], numbers[1], (1 - options.confidence(ws) / 100) / 2
    if kind == "means":
        error = numbers[2] / size**0.5
        return _Line(name, size, value, error, intervals.mean_interval(size, value, error, tail))
    if kind == "variances":
        power = 2 if options.sd else 1
        low, high = intervals.variance_interval(size, value**power, tail)
        return _Line(name, size, value, np.nan, (low ** (1 / power), high ** (1 / power)))
    if value < 0 or value % 1 or size <= 0 or (kind == "proportions" and value > size):
        raise StataError(459, f"{formatted(value)} is not a possible count")
    if kind == "rates":
        ends = intervals.rate_interval(size, value, tail)
        return _Line(name, size, value / size, value**0.5 / size, ends)
    ends = intervals.proportion_interval(size, value, tail, options.method)
    return _Line(name, size, value / size, (value * (size - value) / size**3) ** 0.5, ends)


def _show(ws: Workspace, kind: str, lines: Sequence[_Line], options: IntervalOptions) -> None:
    level, has_error = options.confidence(ws), kind != "variances"
    spread = ("Std. dev.", "sd") if options.sd else ("Variance", "Var")
    title, key = {"proportions": ("Proportion", "proportion"), "variances": spread}.get(
        kind, ("Mean", "mean")
    )
    above = {"proportions": _METHODS[options.method], "rates": "Poisson exact"}.get(kind)
    middle = [Column(12), Column(12)] if has_error else [Column(14)]
    columns = [stub(), Column(11), *middle, Column(16 if has_error else 15), Column(12)]
    interval = Cell(f"[{formatted(level)}% conf. interval]", span=2)
    first = "Exposure" if kind == "rates" else "Obs"
    heading: list[Row] = [["Variable", first, title, *["Std. err."] * has_error, interval]]
    rows: list[Row] = [
        [
            ws.data.shortened(line.name, 12),
            with_commas(line.size) if line.size % 1 == 0 else formatted(line.size),
            *map(formatted, [line.value, *[line.error] * has_error, *line.ends]),
        ]
        for line in lines
    ]
    ws.out.line(f"\n{'':57}{above:^20}".rstrip() if above else "")
    ws.out.emit(Table(columns, [Rule(), *rows], heading=heading))
    for line in lines[-1:]:
        mean = {"mean": line.value, "se": line.error} if has_error else {}
        ws.r = Results.of(
            {"N": line.size, key: line.value, **mean}, lb=line.ends[0], ub=line.ends[1], level=level
        )
