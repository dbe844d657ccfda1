"""Predictions after a linear model with absorbed effects."""

import numpy as np

from stataish.arrays import Floats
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
            return Predicted(f"{self.effects_name} + residuals"[:80], self.residuals(sample).values)
        fitted = self.fitted_sample()
        rest = self.residuals(fitted).values[fitted.rows]
        effects, name = self.effects(fitted, rest), self.effects_name
        label, values = {
            "d": (name, effects),
            "xbd": (f"Xb + {name}", fitted.values(self.depvar) - rest + effects),
            "residuals": ("Residuals", rest - effects),
        }[self.statistic]
        return Predicted(label[:80], np.where(sample.mask, fitted.spread(values), np.nan))

    @property
    def effects_name(self) -> str:
        return f"d[{self.e.macro('absvars')}]"

    def fitted_sample(self) -> Sample:
        fitted = Sample.of(self.ws.data, self.ws.estimation_sample(), estimation_weights(self.ws))
        fitted = fitted.complete([self.depvar, *self.linear().sources, *variables_of(self._terms)])
        if fitted.observations != self.e.scalar("N"):
            hint = "the effects need every row of e(sample): predict before you drop any"
            raise StataError(459, "data have changed since estimation", hint=hint)
        return fitted

    def effects(self, fitted: Sample, rest: Floats) -> Floats:
        """Their sum in each row, from what the linear prediction leaves of the outcome."""
        absorber = Absorber(effects_of(fitted, self._terms), fitted.weights)
        return np.asarray(rest - absorber.residuals(rest[None])[0])

    @property
    def _terms(self) -> list[Absorbed]:
        listed = self.e.macro("absvars")
        return [Absorbed(())] if listed == "_cons" else absorbed_terms(self.ws.data, listed)
