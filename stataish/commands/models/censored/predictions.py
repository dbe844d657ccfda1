"""Predictions after tobit, and what intreg and truncreg share with them."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.censored.intervals import (
    INTERVAL_STATISTICS,
    Interval,
    IntervalOptions,
)
from stataish.data.dataset import Dataset
from stataish.estimators.densities import tobit_density
from stataish.inference.jets import Quantity
from stataish.modelling import Prediction, Predictor, Sample
from stataish.modelling.predictor import Predicted, evaluated

FORECAST_LABEL = "S.E. of the forecast"


class NormalPredictor(Predictor[IntervalOptions]):
    """The second index gives the error's standard deviation."""

    option_class = IntervalOptions

    @staticmethod
    def sigma(parameter: Quantity) -> Quantity:
        raise NotImplementedError

    def prediction(self) -> Prediction:
        if self.statistic not in INTERVAL_STATISTICS:
            return self.linear()
        sigma = self.sigma
        moments = self.of_indexes("", lambda xb, own: (xb, sigma(own)), self.all_indexes())
        return self.options.between(moments, self.depvar.split()[0])

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic != "stdf":
            return super().diagnostic(sample)
        sigma = evaluated(self.of_indexes("", self.sigma, self.all_indexes()[1:]), sample)
        return Predicted(FORECAST_LABEL, np.hypot(self.stdp(sample), sigma))


class TobitPredictor(NormalPredictor):
    @staticmethod
    def sigma(parameter: Quantity) -> Quantity:
        return parameter**0.5

    def log_likelihood(self) -> Prediction:
        indexes = [self.main_index(), *self.free_indexes()]
        moments = self.of_indexes("", lambda xb, v, y: (xb, v**0.5, y), indexes, [self.depvar])
        limits = Interval(*(self.e.macro(end) or self.e.scalar(end) for end in ("llopt", "ulopt")))
        is_float = is_stored_as_float(self.ws.data, self.depvar)

        def density(mean: Quantity, sd: Quantity, y: Floats, *ends: Floats) -> Quantity:
            lower, upper = (np.where(is_float & (y == nearest_float(end)), y, end) for end in ends)
            return tobit_density(mean, sd, y, lower, upper)

        return limits.applied(moments, "", density)


def is_stored_as_float(data: Dataset, source: str) -> bool:
    """``source`` may have time-series operators."""
    variable = data.find(source.rpartition(".")[2])
    return variable is not None and variable.storage == "float"


def nearest_float(limit: float | Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(limit).astype(np.float32).astype(np.float64)
