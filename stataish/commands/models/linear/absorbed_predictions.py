"""Predictions after a linear model with absorbed effects."""

import numpy as np

from stataish.errors import StataError
from stataish.inference.absorption import Absorber
from stataish.modelling import PredictOptions, Predictor, Sample
from stataish.modelling.absorbing import Absorbed, absorbed_terms, effects_of, variables_of
from stataish.modelling.estimates.current import estimation_weights
from stataish.modelling.predictor import Predicted
from stataish.runtime.option_kinds import flag


class AbsorbedPredictOptions(PredictOptions):
    diagnostics = ("stdp", "d", "xbd", "residuals", "dresiduals")

    d = flag("d|u", "the sum of the absorbed effects")
    xbd = flag("xbd|xbu", "the linear prediction plus the effects")
    residuals = flag("Residuals|e|SCores", "the outcome less the prediction and the effects")
    dresiduals = flag("DResiduals|ue", "the outcome less the linear prediction")


class AbsorbedPredictor(Predictor[AbsorbedPredictOptions]):
    """The effects are found again from e(sample), so they exist only there."""

    option_class = AbsorbedPredictOptions

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic == "stdp":
            return super().diagnostic(sample)
        if self.statistic == "dresiduals":
            return Predicted("d[absvars] + residuals", self.residuals(sample).values)
        listed, data = self.e.macro("absvars"), sample.data
        terms = [Absorbed(())] if listed == "_cons" else absorbed_terms(data, listed)
        fitted = Sample.of(data, self.ws.estimation_sample(), estimation_weights(self.ws))
        fitted = fitted.complete([self.depvar, *self.linear().sources, *variables_of(terms)])
        if fitted.observations != self.e.scalar("N"):
            hint = "the effects need every row of e(sample): predict before you drop any"
            raise StataError(459, "data have changed since estimation", hint=hint)
        rest = self.residuals(fitted).values[fitted.rows]
        residuals = Absorber(effects_of(fitted, terms), fitted.weights).residuals(rest[None])[0]
        label, values = {
            "d": (f"d[{listed}]", rest - residuals),
            "xbd": (f"Xb + d[{listed}]", fitted.values(self.depvar) - residuals),
            "residuals": ("Residuals", residuals),
        }[self.statistic]
        return Predicted(label[:80], np.where(sample.mask, fitted.spread(values), np.nan))
