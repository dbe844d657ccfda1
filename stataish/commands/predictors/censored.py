"""Predictions after tobit."""

import numpy as np

from stataish.commands.predictors.intervals import INTERVAL_STATISTICS, Interval, IntervalOptions
from stataish.commands.predictors.predictor import Predicted, Predictor
from stataish.design.predictions import Prediction
from stataish.design.sample import Sample
from stataish.estimators.densities import tobit_density

FORECAST_LABEL = "S.E. of the forecast"


class TobitPredictor(Predictor[IntervalOptions]):
    option_class = IntervalOptions

    def prediction(self) -> Prediction:
        if self.statistic not in INTERVAL_STATISTICS:
            return self.linear()
        indexes = [self.main_index(), *self.free_indexes()]
        moments = self.of_indexes("", lambda xb, variance: (xb, variance**0.5), indexes)
        return self.options.between(moments, self.depvar)

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic != "stdf":
            return super().diagnostic(sample)
        return Predicted(
            FORECAST_LABEL, np.sqrt(self.stdp(sample) ** 2 + self.e.b.numbers()[0, -1])
        )

    def log_likelihood(self) -> Prediction:
        indexes = [self.main_index(), *self.free_indexes()]
        moments = self.of_indexes("", lambda xb, v, y: (xb, v**0.5, y), indexes, [self.depvar])
        limits = Interval(*(self.e.macro(end) or self.e.scalar(end) for end in ("llopt", "ulopt")))
        return limits.applied(moments, "", tobit_density)
