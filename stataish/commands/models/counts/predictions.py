"""Predictions after poisson."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

from stataish.arrays import Floats
from stataish.commands.models.censored.intervals import (
    Interval,
    limit_text,
    read_interval,
    read_limit,
)
from stataish.estimators.densities import poisson_density
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.language.items import Items
from stataish.modelling import Prediction, Predictor, ScoreOptions
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import custom, flag
from stataish.runtime.options import BadArgument


def _read_counts(items: Items, ws: Workspace) -> Interval:
    is_single = len(items.split(",")) == 1
    counts = Interval(*[read_limit(items, ws)] * 2) if is_single else read_interval(items, ws)
    ends = (counts.lower, counts.upper)
    if not limit_text(counts.lower) or any(
        isinstance(end, float) and (end < 0 or end % 1 > 0) for end in ends
    ):
        raise BadArgument("a count, or two with a comma between them")
    return counts


class PoissonPredictOptions(ScoreOptions):
    statistics: ClassVar[tuple[str, ...]] = ("xb", "n", "ir", "pr")

    n = flag("n", "the expected count, the default")
    ir = flag("ir", "the incidence rate: the expected count without the exposure")
    pr = custom("Pr", "the probability of a count, or of a range of them", "a[,b]", _read_counts)


class PoissonPredictor(Predictor[PoissonPredictOptions]):
    option_class = PoissonPredictOptions
    default = "n"

    def prediction(self) -> Prediction:
        if self.statistic == "n":
            return self.of_indexes("Predicted number of events", jets.exp)
        if self.statistic == "ir":
            index = replace(self.main_index(), offset="")
            return self.of_indexes("Predicted incidence rate", jets.exp, [index])
        if not (counts := self.options.pr):
            return self.linear()
        label = count_label(self.depvar, counts)
        return counts.applied(self.of_indexes("", lambda xb: (xb,)), label, _count_probability)

    def log_likelihood(self) -> Prediction:
        return self.of_indexes("", poisson_density, observed=[self.depvar])


def count_label(y: str, counts: Interval) -> str:
    lower, upper = limit_text(counts.lower), limit_text(counts.upper)
    event = f"{lower}<={y}<={upper}" if upper else f"{y}>={lower}"
    return f"Pr({y}={lower})" if lower == upper else f"Pr({event})"


def _count_probability(index: Quantity, lower: Floats, upper: Floats) -> Quantity:
    unbounded = np.isnan(upper)
    top = _at_most(index, np.nan_to_num(np.floor(upper))) * ~unbounded + 1.0 * unbounded
    return top - _at_most(index, np.ceil(lower) - 1) + np.where(lower > upper, np.nan, 0.0)


def _at_most(index: Quantity, count: Floats) -> Quantity:
    possible, count = count >= 0, np.maximum(count, 0)

    def derivatives(x: Floats, _: Floats) -> tuple[Floats, Floats]:
        mean = np.exp(x)
        slope = -np.exp(xlogy(count + 1, mean) - mean - gammaln(count + 1))
        return slope, slope * (count + 1 - mean)

    return jets.differentiable(lambda x: pdtr(count, np.exp(x)), derivatives)(index) * possible
