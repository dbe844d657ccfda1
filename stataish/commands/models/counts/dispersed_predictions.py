"""Predictions after nbreg, zip and zinb."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.counts.predictions import PoissonPredictOptions, count_label
from stataish.errors import not_supported
from stataish.estimators.counts.inflated import Inflated
from stataish.estimators.counts.negative_binomial import constant_dispersed, mean_dispersed
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.modelling import Prediction, Predictor
from stataish.runtime.option_kinds import flag

_MOST_TERMS = 10_000


class DispersedPredictor(Predictor[PoissonPredictOptions]):
    option_class = PoissonPredictOptions
    default = "n"

    @property
    def density(self) -> Callable[..., Quantity]:
        """Of all the indexes, and then the count."""
        return constant_dispersed if self.e.macro("dispers") == "constant" else mean_dispersed

    def mean(self, label: str, *, per_unit: bool) -> Prediction:
        index = self.main_index()
        return self.of_indexes(label, jets.exp, [replace(index, offset="") if per_unit else index])

    def prediction(self) -> Prediction:
        if self.statistic == "n":
            return self.mean("Predicted number of events", per_unit=False)
        if self.statistic == "ir":
            return self.mean("Predicted incidence rate", per_unit=True)
        if not (counts := self.options.pr):
            return self.linear()
        indexes = self.of_indexes("", lambda *each: each, self.all_indexes())
        return counts.applied(
            indexes, count_label(self.depvar, counts), partial(_summed, self.density)
        )

    def log_likelihood(self) -> Prediction:
        return self.of_indexes("", self.density, self.all_indexes(), [self.depvar])


class InflatedPredictOptions(PoissonPredictOptions):
    statistics = ("xb", "n", "ir", "pr", "sure")

    sure = flag("Pr", "the probability of a sure zero")


class InflatedPredictor(DispersedPredictor):
    option_class = InflatedPredictOptions

    @property
    def density(self) -> Inflated:
        return Inflated(self.e.macro("inflate") == "probit", self.e.command == "zinb")

    def mean(self, label: str, *, per_unit: bool) -> Prediction:
        (counts, inflation, *_), log_sure = self.all_indexes(), self.density.log_sure
        indexes = [replace(counts, offset="") if per_unit else counts, inflation]
        return self.of_indexes(label, lambda xb, zg: jets.exp(xb + log_sure(-zg)), indexes)

    def prediction(self) -> Prediction:
        if self.statistic != "sure":
            return super().prediction()
        log_sure, inflation = self.density.log_sure, self.all_indexes()[1:2]
        return self.of_indexes(f"Pr({self.depvar}=0)", lambda zg: jets.exp(log_sure(zg)), inflation)


def _summed(density: Callable[..., Quantity], *arguments: Quantity) -> Quantity:
    """From the lower count to the upper; without an upper one, all but the counts below."""
    *indexes, lower, upper = arguments
    is_open = np.isnan(upper)
    first = np.where(is_open, 0, np.maximum(np.ceil(lower), 0))
    last = np.where(is_open, np.ceil(lower) - 1, np.floor(upper))
    if (terms := int(np.nan_to_num(last - first).max(initial=0)) + 1) > _MOST_TERMS:
        raise not_supported(f"pr() over more than {_MOST_TERMS:,} counts")
    total = sum(jets.exp(density(*indexes, first + k)) * (first + k <= last) for k in range(terms))
    lacking: Floats = np.where(np.isnan(lower) | (lower > upper), np.nan, 0.0)
    return total * np.where(is_open, -1.0, 1.0) + (is_open + lacking)
