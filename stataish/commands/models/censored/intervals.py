"""pr(a,b), e(a,b) and ystar(a,b): what a normal outcome does between two limits."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

import numpy as np

from stataish.arrays import Floats
from stataish.data.missing import MISSING_BY_NAME
from stataish.data.names import is_name
from stataish.errors import type_mismatch
from stataish.inference.jets import Jet, Quantity, normal_cdf, normal_density
from stataish.language.items import Items
from stataish.modelling import Prediction, ScoreOptions
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import custom, flag, read_number
from stataish.runtime.options import BadArgument

INTERVAL_STATISTICS = ("pr", "e", "ystar")
_FAR = 1e10  # a standardized limit that is infinite in effect, but whose derivatives are not NaN


@dataclass(frozen=True)
class Interval:
    """Each limit is a number or a variable's name. Missing means that there is none."""

    lower: float | str
    upper: float | str

    @property
    def variables(self) -> list[str]:
        return [end for end in (self.lower, self.upper) if isinstance(end, str)]

    def applied(
        self, base: Prediction, label: str, function: Callable[..., Quantity]
    ) -> Prediction:
        """``function`` gets what the formula of ``base`` returns, and then the two limits."""
        count = len(base.indexes) + len(base.observed)

        def formula(*arguments: Quantity) -> Quantity:
            given = iter(arguments[count:])
            ends = [next(given) if isinstance(x, str) else x for x in (self.lower, self.upper)]
            return function(*base.formula(*arguments[:count]), *ends)

        optional = [name for name in self.variables if name not in base.observed]
        observed = [*base.observed, *self.variables]
        return replace(
            base, label=label, formula=formula, observed=observed, may_be_missing=optional
        )


def read_limit(items: Items, ws: Workspace) -> float | str:
    if items.text in MISSING_BY_NAME:
        return np.nan
    named = ws.data.find(items.text) if is_name(items.text) else None
    if named and named.is_string:
        raise type_mismatch()
    return named.name if named else read_number(items, ws)


def limit_text(end: float | str) -> str:
    return end if isinstance(end, str) else "" if np.isnan(end) else f"{end:.10g}"


def read_interval(items: Items, ws: Workspace) -> Interval:
    ends = items.split(",")
    if len(ends) != 2 or not all(ends):
        raise BadArgument("two limits with a comma between them")
    lower, upper = (read_limit(end, ws) for end in ends)
    if isinstance(lower, float) and isinstance(upper, float) and lower > upper:
        raise BadArgument("the lower limit first")
    return Interval(lower, upper)


class IntervalOptions(ScoreOptions):
    statistics: ClassVar[tuple[str, ...]] = ("xb", *INTERVAL_STATISTICS)
    diagnostics: ClassVar[tuple[str, ...]] = (*ScoreOptions.diagnostics, "stdf")

    pr = custom("Pr", "the probability of lying between two limits", "a,b", read_interval)
    e = custom("e", "the mean, given that it lies between two limits", "a,b", read_interval)
    ystar = custom("YStar", "the mean when censored at two limits", "a,b", read_interval)
    stdf = flag("stdf", "the standard error of the forecast")

    def label(self, depvar: str) -> str:
        interval = self.pr or self.e or self.ystar
        assert interval
        lower, upper = limit_text(interval.lower), limit_text(interval.upper)
        event = "<".join(filter(None, [lower, depvar, upper]))
        if lower and not upper:
            event = f"{depvar}>{lower}"
        return f"Pr({event})" if self.pr else f"E({depvar}{'*' * (not self.e)}|{event})"

    def between(self, moments: Prediction, depvar: str) -> Prediction:
        """The formula of ``moments`` gives the outcome's mean and standard deviation."""
        interval = self.pr or self.e or self.ystar
        assert interval
        statistic = _probability if self.pr else _truncated_mean if self.e else _censored_mean
        return interval.applied(moments, self.label(depvar), statistic)


def _standardized(mean: Quantity, sd: Quantity, lower: Floats, upper: Floats) -> list[Quantity]:
    crossed = np.where(lower > upper, np.nan, 0.0)
    return [
        (np.nan_to_num(end) - mean) / sd * ~np.isnan(end) + far * np.isnan(end) + crossed
        for end, far in ((lower, -_FAR), (upper, _FAR))
    ]


def _mass(low: Quantity, high: Quantity) -> Quantity:
    """Mirrored in the upper tail, where the difference would cancel."""
    sign = np.where((low.value if isinstance(low, Jet) else low) > 0, -1.0, 1.0)
    return sign * (normal_cdf(sign * high) - normal_cdf(sign * low))


def _probability(mean: Quantity, sd: Quantity, lower: Floats, upper: Floats) -> Quantity:
    return _mass(*_standardized(mean, sd, lower, upper))


def _truncated_mean(mean: Quantity, sd: Quantity, lower: Floats, upper: Floats) -> Quantity:
    low, high = _standardized(mean, sd, lower, upper)
    return mean + sd * (normal_density(low) - normal_density(high)) / _mass(low, high)


def _censored_mean(mean: Quantity, sd: Quantity, lower: Floats, upper: Floats) -> Quantity:
    low, high = _standardized(mean, sd, lower, upper)
    inside = mean * _mass(low, high) + sd * (normal_density(low) - normal_density(high))
    return (
        np.nan_to_num(lower) * normal_cdf(low) + inside + np.nan_to_num(upper) * normal_cdf(-high)
    )
