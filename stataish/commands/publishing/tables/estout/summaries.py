"""What estadd computes from the estimation sample of the model in e()."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.data.statistics import Summary
from stataish.design.columns import Column
from stataish.design.sample import Sample, Weights
from stataish.errors import StataError
from stataish.modelling.reports.comparison.lines import BLANK
from stataish.modelling.reports.rows import FREE
from stataish.runtime import Call, Options
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag
from stataish.runtime.results import Estimates, Result

_DIAGNOSTICS = ("F_first", "p_endog", "p_overid", "p_robust", "robust_set")
_USUAL = ("mean", "sd", "min", "max")


class SummaryOptions(Options):
    mean = flag("MEan", "the mean")
    sum = flag("SUm", "the sum")
    range = flag("RAnge", "the range")
    min = flag("MIn", "the minimum")
    max = flag("MAx", "the maximum")
    sd = flag("sd", "the standard deviation")
    var = flag("Var", "the variance")
    cv = flag("cv", "the coefficient of variation")
    semean = flag("SEMean", "the standard error of the mean")
    skewness = flag("SKewness", "the skewness")
    kurtosis = flag("Kurtosis", "the kurtosis")
    median = flag("MEDian", "the median")
    p1, p5, p10, p25, p50, p75, p90, p95, p99 = (
        flag(f"p{n}", "this percentile") for n in (1, 5, 10, 25, 50, 75, 90, 95, 99)
    )
    iqr = flag("iqr", "the interquartile range")
    all = flag("all", "all of these")
    nobinary = flag("noBinary", "with sd, leave out dummies")

    def statistics(self) -> list[str]:
        every = [name for name in SummaryOptions.declared if name not in ("all", "nobinary")]
        return every if self.all else self.given(*every) or list(_USUAL)

    def refuse(self) -> None:
        if typed := self.given(*SummaryOptions.declared.keys() - {"nobinary"}):
            raise StataError(
                198, f"option {typed[0]} not allowed", hint="it belongs to estadd summ"
            )


Summarizer: TypeAlias = Callable[[Call[Options], SummaryOptions], Mapping[str, Result]]


def _regressors(call: Call[Options], statistics: list[str]) -> dict[str, Matrix]:
    sample, stripes = _sample(call), call.ws.e.b.columns
    summaries = [_summary(sample, stripe) for stripe in stripes]
    return {
        name: Matrix.of([_statistic(own, name) for own in summaries], [name], stripes)
        for name in statistics
    }


def _outcome(call: Call[Options], statistics: list[str]) -> dict[str, float]:
    summary = _summary(_sample(call), Stripe(call.ws.e.macro("depvar").partition(" ")[0]))
    if summary is None:
        raise StataError(111, "the dependent variable is not in the data")
    return {f"y{name}": _statistic(summary, name) for name in statistics}


def _standardized(call: Call[Options], options: SummaryOptions) -> dict[str, Result]:
    options.refuse()
    e = call.ws.e
    if "beta" in e.hidden:
        return {"beta": e.hidden.matrix("beta")}
    ratios = _regressors(call, ["sd"])["sd"].numbers() / _outcome(call, ["sd"])["ysd"]
    return {"beta": e.b.holding(e.b.numbers() * ratios)}


def with_standardized(call: Call[Options], e: Estimates) -> Estimates:
    ws = call.ws
    current, ws.e = ws.e, e
    try:
        return e if "beta" in e else e.updated(_standardized(call, SummaryOptions()))
    finally:
        ws.e = current


def _only(statistic: str) -> Summarizer:
    def added(call: Call[Options], options: SummaryOptions) -> Mapping[str, Result]:
        options.refuse()
        found = _regressors(call, [statistic])[statistic]
        sample, numbers = _sample(call), found.numbers()[0].copy()
        for place, stripe in enumerate(found.columns if options.nobinary else ()):
            if (own := _summary(sample, stripe)) and len(np.unique(own.values)) <= 2:
                numbers[place] = BLANK
        return {statistic: Matrix.of(numbers, found.rows, found.columns)}

    return added


def _ratios(name: str, by_sd: bool) -> Summarizer:
    """exp(b), or exp(b * sd)."""

    def added(call: Call[Options], options: SummaryOptions) -> Mapping[str, Result]:
        options.refuse()
        b = call.ws.e.b
        is_slope = np.array([own.name != "_cons" and own.equation != FREE for own in b.columns])
        scale = (
            _regressors(call, ["sd"])["sd"].numbers() if by_sd else np.where(is_slope, 1, np.nan)
        )
        with np.errstate(over="ignore"):
            return {name: b.holding(np.exp(b.numbers() * scale))}

    return added


def _pseudo_r2(name: str) -> Summarizer:
    def added(call: Call[Options], options: SummaryOptions) -> Mapping[str, Result]:
        options.refuse()
        ll, null, size = (call.ws.e.scalar(own) for own in ("ll", "ll_0", "N"))
        most = -np.expm1(2 * null / size) if name == "nagelkerke" else 1
        return {name: float(-np.expm1(2 * (null - ll) / size) / most)}

    return added


def _inflation(call: Call[Options], options: SummaryOptions) -> Mapping[str, Result]:
    """The diagonal of the inverse of the regressors' correlations."""
    options.refuse()
    e, sample = call.ws.e, _sample(call)
    if e.command != "regress" or e.b.columns[-1].name != "_cons":
        raise StataError(301, "estadd vif needs regress with a constant")
    used = [n for n, own in enumerate(e.b.columns[:-1]) if not Column.named(own).note]
    columns = [Column.named(e.b.columns[n]).values(sample.values) for n in used]
    found = np.full((1, len(e.b.columns)), np.nan)
    if used:
        spread = np.atleast_2d(np.cov(columns, aweights=sample.weights))
        found[0, used] = np.linalg.inv(spread).diagonal() * spread.diagonal()
    return {"vif": e.b.holding(found)}


def _diagnostics(call: Call[Options], options: SummaryOptions) -> Mapping[str, Result]:
    options.refuse()
    ws, before = call.ws, call.ws.r
    with ws.out.volume(quiet=True):
        dispatch(ws, "estat diagnose")
    found, ws.r = ws.r.entries, before
    return {name: found[name] for name in _DIAGNOSTICS if name in found}


SUMMARIES: dict[str, Summarizer] = {
    "diagnose": _diagnostics,
    "beta": _standardized,
    "mean": _only("mean"),
    "sd": _only("sd"),
    "summ": lambda call, options: _regressors(call, options.statistics()),
    "ysumm": lambda call, options: _outcome(call, options.statistics()),
    "expb": _ratios("expb", by_sd=False),
    "ebsd": _ratios("ebsd", by_sd=True),
    "coxsnell": _pseudo_r2("coxsnell"),
    "nagelkerke": _pseudo_r2("nagelkerke"),
    "vif": _inflation,
}


def _sample(call: Call[Options]) -> Sample:
    ws, weights = call.ws, None
    if not (mask := ws.estimation_sample()).any():
        raise StataError(498, "e(sample) is not available")
    if kind := ws.e.macro("wtype").replace("pweight", "aweight"):
        expression = ws.e.macro("wexp").lstrip("= ")
        weights = Weights(kind, expression, call.column(expression))
    return Sample.of(ws.data, mask, weights)


def _summary(sample: Sample, stripe: Stripe) -> Summary | None:
    """None for a coefficient that has no column in the data, such as the constant."""
    column = Column.named(stripe)
    is_in_data = all(part.variable in sample.data.variables for part in column.parts)
    if stripe.equation == FREE or not column.parts or not is_in_data:
        return None
    return Summary(column.values(sample.values), sample.weights, sample.weight_kind)


def _statistic(summary: Summary | None, name: str) -> float:
    return float(summary.named("variance" if name == "var" else name)[0]) if summary else np.nan
