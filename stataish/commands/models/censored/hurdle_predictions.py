"""Predictions after churdle. They describe the outcome as it is seen, its limits included."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.censored.intervals import Interval, IntervalOptions, read_interval
from stataish.commands.models.censored.truncreg import stored_ends
from stataish.estimators.censored.hurdle import Hurdle
from stataish.estimators.censored.intervals import log_between, log_normal
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.modelling import Prediction, Predictor, Sample
from stataish.modelling.predictor import Predicted, evaluated
from stataish.records import dataclass
from stataish.runtime.option_kinds import custom, flag, unsupported

_EVERYWHERE = Interval(np.nan, np.nan)


class HurdlePredictOptions(IntervalOptions):
    diagnostics = ("stdp", "scores", "residuals")

    ystar = custom(
        "YStar", "the mean of the outcome, the default; or when censored", "a,b", read_interval
    ).or_bare(_EVERYWHERE)
    residuals = flag("Residuals", "the outcome less its mean")
    stdf = unsupported("stdf")  # type: ignore[assignment]


@dataclass(frozen=True)
class _Outcome:
    """One row's distribution: a mass at each limit, and a density between them."""

    hurdle: Hurdle
    indexes: tuple[Quantity, ...]
    lower: Floats
    upper: Floats

    def within(self, a: Floats, b: Floats) -> tuple[Quantity, Quantity]:
        """Pr(a < y < b), and the expectation of y times that event's indicator."""
        named = dict(zip(self.hurdle.names, self.indexes, strict=True))
        low, high = self.hurdle.hurdles(named, self.lower, self.upper)
        share, total = self._continuous(named["lnsigma"], a, b)
        passes = jets.normal_cdf(high) - jets.normal_cdf(low)
        share, total = share * passes, total * passes
        for limit, mass in (
            (self.lower, jets.normal_cdf(low)),
            (self.upper, jets.normal_cdf(-high)),
        ):
            counted = mass * ~np.asarray((limit <= a) | (limit >= b))
            share, total = share + counted, total + counted * np.nan_to_num(limit)
        return share + np.where(a > b, np.nan, 0.0), total

    def censored_mean(self, a: Floats, b: Floats) -> Quantity:
        total, none = self.within(a, b)[1], np.asarray(np.nan)
        for end, beyond in ((a, (a, none)), (b, (none, b))):
            if not np.isnan(end).all():
                total = total + (1 - self.within(*beyond)[0]) * np.nan_to_num(end)
        return total

    def _continuous(self, lnsigma: Quantity, a: Floats, b: Floats) -> tuple[Quantity, Quantity]:
        mean, variance = self.indexes[0], jets.exp(2 * lnsigma)
        a, b = np.fmax(a, self.lower), np.fmin(b, self.upper)
        is_open = ~np.asarray(a >= b)
        a, b = np.where(is_open, a, self.lower), np.where(is_open, b, self.upper)
        if self.hurdle.is_exponential:
            a, b = (np.log(np.where(end > self.lower, end - self.lower, np.nan)) for end in (a, b))
            share = jets.exp(log_between(mean, lnsigma, a, b))
            excess = jets.exp(mean + variance / 2 + log_between(mean + variance, lnsigma, a, b))
            return share * is_open, (share * self.lower + excess) * is_open
        whole = log_between(mean, lnsigma, self.lower, self.upper)
        share = jets.exp(log_between(mean, lnsigma, a, b) - whole)
        at_a, at_b = (
            jets.exp(log_normal(mean, lnsigma, np.nan_to_num(end)) - whole - 1e3 * np.isnan(end))
            * ~np.isnan(end)
            for end in (a, b)
        )
        return share * is_open, (mean * share + variance * (at_a - at_b)) * is_open


class HurdlePredictor(Predictor[HurdlePredictOptions]):
    option_class, default = HurdlePredictOptions, "ystar"

    @property
    def hurdle(self) -> Hurdle:
        names = dict.fromkeys(stripe.equation for stripe in self.e.b.columns)
        return Hurdle(list(names), self.e.macro("estimator") == "exponential")

    def prediction(self) -> Prediction:
        options = self.options
        if self.statistic == "xb":
            return self.linear()
        if options.pr:
            return self._of(options.pr, options.label(self.depvar), lambda y, *x: y.within(*x)[0])
        if options.e:
            return self._of(options.e, options.label(self.depvar), _conditional_mean)
        ends = options.ystar or _EVERYWHERE
        label = options.label(self.depvar) if ends is not _EVERYWHERE else ""
        return self._of(ends, label or f"Conditional mean of {self.depvar}", _Outcome.censored_mean)

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic != "residuals":
            return super().diagnostic(sample)
        mean = evaluated(self._of(_EVERYWHERE, "", _Outcome.censored_mean), sample)
        return Predicted("Residuals", sample.spread(sample.values(self.depvar)) - mean)

    def log_likelihood(self) -> Prediction:
        seen = self.of_indexes("", lambda *each: each, self.all_indexes(), [self.depvar])
        return stored_ends(self.e).applied(seen, "", self.hurdle)

    def _of(self, ends: Interval, label: str, statistic: Callable[..., Quantity]) -> Prediction:
        hurdle, limits = self.hurdle, stored_ends(self.e)
        indexes = self.of_indexes("", lambda *each: each, self.all_indexes())
        outcome = limits.applied(indexes, "", lambda *x: (_Outcome(hurdle, x[:-2], x[-2], x[-1]),))
        return ends.applied(replace(outcome, may_be_missing=()), label, statistic)


def _conditional_mean(outcome: _Outcome, a: Floats, b: Floats) -> Quantity:
    share, total = outcome.within(a, b)
    return total / share
