"""Predictions after regress and ivregress."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from stataish.commands.models.censored.intervals import INTERVAL_STATISTICS, IntervalOptions
from stataish.commands.models.censored.predictions import FORECAST_LABEL
from stataish.errors import StataError
from stataish.modelling import Prediction, PredictOptions, Predictor, Sample
from stataish.modelling.predictor import Predicted
from stataish.runtime.option_kinds import flag, text, unsupported

_IN_SAMPLE = ("dfits", "covratio", "welsch", "dfbeta")
_INFLUENCE = ("stdr", "leverage", "rstandard", "rstudent", "cooksd", *_IN_SAMPLE)


class IvregressPredictOptions(IntervalOptions):
    diagnostics = ("stdp", "stdf", "residuals")

    residuals = flag("Residuals", "the outcome less its prediction")
    scores = unsupported("SCores")  # type: ignore[assignment]


class RegressPredictOptions(IntervalOptions):
    diagnostics = (*IntervalOptions.diagnostics, "residuals", *_INFLUENCE)

    residuals = flag("Residuals", "the outcome less its prediction")
    stdr = flag("stdr", "the standard error of the residual")
    leverage = flag("Leverage|Hat", "the diagonal of the hat matrix")
    rstandard = flag("RSTAndard", "the residual over its standard error")
    rstudent = flag("RSTUdent", "the same, with the variance estimated without that row")
    cooksd = flag("Cooksd", "Cook's distance")
    dfits = flag("DFIts", "the scaled change in a row's fit when it is left out")
    covratio = flag("COVratio", "the change in the determinant of the variance without a row")
    welsch = flag("Welsch", "Welsch's distance")
    dfbeta = text("DFBeta", "how many standard errors the row moves this coefficient", "regressor")


class IvregressPredictor(Predictor[IntervalOptions]):
    option_class: ClassVar[type[IntervalOptions]] = IvregressPredictOptions
    is_least_squares = True

    @property
    def has_t_margins(self) -> bool:
        return "endog" not in self.e

    @property
    def is_rowwise(self) -> bool:
        return True

    def prediction(self) -> Prediction:
        if self.statistic not in INTERVAL_STATISTICS:
            return self.linear()
        sd = self.e.scalar("rmse")
        return self.options.between(self.of_indexes("", lambda xb: (xb, sd)), self.depvar)

    def columns(self, sample: Sample) -> list[Predicted]:
        if self.statistic in ("residuals", "scores"):
            return [self.residuals(sample)]
        columns = super().columns(sample)
        if self.statistic == "xb" and self.is_default:
            return [columns[0]._replace(label="Fitted values")]
        return columns

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic == "stdp":
            return super().diagnostic(sample)
        e, name = self.e, self.statistic
        if e.macro("vce") not in ("", "ols", "unadjusted"):
            raise StataError(198, f"option {name} not allowed after vce({e.macro('vce')})")
        if e.macro("wtype") not in ("", "fweight"):
            raise StataError(198, f"option {name} not allowed after {e.macro('wtype')}s")
        if name == "stdf":
            return Predicted(FORECAST_LABEL, np.hypot(self.stdp(sample), e.scalar("rmse")))
        if name in _IN_SAMPLE:
            sample = replace(sample, mask=sample.mask & self.ws.estimation_sample())
        return self._influence(sample)

    def _influence(self, sample: Sample) -> Predicted:
        size, df, sd = (self.e.scalar(name) for name in ("N", "df_r", "rmse"))
        hat = (self.stdp(sample) / sd) ** 2
        if self.statistic == "leverage":
            return Predicted("Leverage", hat)
        if self.statistic == "stdr":
            return Predicted("S.E. of the residual", sd * np.sqrt(1 - hat))
        standard = self.residuals(sample).values / (sd * np.sqrt(1 - hat))
        shrinkage = (df - standard**2) / (df - 1)  # of the error's variance, without the row
        student, odds = standard / np.sqrt(shrinkage), hat / (1 - hat)
        if isinstance(self.options, RegressPredictOptions) and (name := self.options.dfbeta):
            place, linear = self.e.place(name), self.linear()
            sample = sample.complete(linear.sources)
            variance = self.variance.matrix[place]
            pull = sample.spread(variance @ linear.gradient(sample.values, sample.size))
            moved = student * pull / (sd * np.sqrt(variance[place] * (1 - hat)))
            return Predicted(f"Dfbeta {name}", moved)
        return {
            "rstandard": Predicted("Standardized residuals", standard),
            "rstudent": Predicted("Studentized residuals", student),
            "cooksd": Predicted("Cook's D", standard**2 * odds / (size - df)),
            "dfits": Predicted("Dfits", student * np.sqrt(odds)),
            "covratio": Predicted("Covratio", shrinkage ** (size - df) / (1 - hat)),
            "welsch": Predicted(
                "Welsch distance", student * np.sqrt(odds * (size - 1) / (1 - hat))
            ),
        }[self.statistic]


class RegressPredictor(IvregressPredictor):
    option_class = RegressPredictOptions


class PlainPredictOptions(PredictOptions):
    diagnostics = ("stdp", "residuals")

    residuals = flag("Residuals", "the outcome less its prediction")


class PlainPredictor(Predictor[PlainPredictOptions]):
    """For a linear model whose errors have no one normal distribution."""

    option_class = PlainPredictOptions

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic == "residuals":
            return self.residuals(sample)
        return super().diagnostic(sample)


class SystemPredictor(PlainPredictor):
    @property
    def statistic(self) -> str:
        self.options.at_most_one("xb", "stdp", "residuals")
        return next((name for name in ("stdp", "residuals") if self.options.given(name)), "xb")

    @property
    def depvar(self) -> str:
        return self.e.macro("depvar").split()[self._equation_number()]
