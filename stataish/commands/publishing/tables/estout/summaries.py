"""What estadd computes from the estimation sample of the model in e()."""

from collections.abc import Callable, Mapping

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.data.statistics import Summary
from stataish.design.columns import Column
from stataish.design.sample import Sample, Weights
from stataish.errors import StataError, not_supported
from stataish.modelling.reports.rows import FREE
from stataish.runtime import Call, Options
from stataish.runtime.option_kinds import flag
from stataish.runtime.results import Result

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

    def statistics(self) -> list[str]:
        every = [name for name in SummaryOptions.declared if name != "all"]
        return every if self.all else self.given(*every) or list(_USUAL)

    def refuse(self) -> None:
        if typed := self.given(*SummaryOptions.declared):
            raise StataError(
                198, f"option {typed[0]} not allowed", hint="it belongs to estadd summ"
            )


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
    if e.command not in ("areg", "ivregress", "newey", "xtreg"):
        raise not_supported(f"estadd beta after {e.command}")
    ratios = _regressors(call, ["sd"])["sd"].numbers() / _outcome(call, ["sd"])["ysd"]
    return {"beta": e.b.holding(e.b.numbers() * ratios)}


def _only(statistic: str) -> Callable[[Call[Options], SummaryOptions], Mapping[str, Result]]:
    def added(call: Call[Options], options: SummaryOptions) -> Mapping[str, Result]:
        options.refuse()
        return _regressors(call, [statistic])

    return added


SUMMARIES: dict[str, Callable[[Call[Options], SummaryOptions], Mapping[str, Result]]] = {
    "beta": _standardized,
    "mean": _only("mean"),
    "sd": _only("sd"),
    "summ": lambda call, options: _regressors(call, options.statistics()),
    "ysumm": lambda call, options: _outcome(call, options.statistics()),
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
