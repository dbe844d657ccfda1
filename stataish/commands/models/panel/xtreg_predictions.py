"""Predictions after a linear model with an effect for each group."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.linear.absorbed_predictions import (
    AbsorbedPredictOptions,
    AbsorbedPredictor,
)
from stataish.data.groups import factorize
from stataish.data.statistics import Summary
from stataish.errors import StataError
from stataish.modelling import Sample
from stataish.modelling.estimates.current import estimation_weights
from stataish.modelling.predictor import Predicted
from stataish.runtime.option_kinds import flag


class EffectPredictor(AbsorbedPredictor):
    """A group's effect needs only its own rows. A random one is shrunk toward zero."""

    @property
    def _group(self) -> str:
        return self.e.macro("ivar") or self.e.macro("absvar")

    @property
    def effects_name(self) -> str:
        return f"{'u' if 'ivar' in self.e else 'd'}[{self._group}]"

    def fitted_sample(self) -> Sample:
        ws = self.ws
        return Sample.of(ws.data, ws.estimation_sample(), estimation_weights(ws)).not_empty()

    def effects(self, fitted: Sample, rest: Floats) -> Floats:
        e, (codes, groups) = self.e, factorize(fitted.data[self._group].values[fitted.rows])
        summary = Summary(rest, fitted.weights, fitted.weight_kind, codes, len(groups))
        of_u, of_e = summary.rows * e.scalar("sigma_u") ** 2, e.scalar("sigma_e") ** 2
        share = 1 if e.macro("model") in ("", "fe", "be") else of_u / (of_u + of_e)
        return np.asarray(summary.mean * share)[codes]


class PanelPredictOptions(AbsorbedPredictOptions):
    """After xtreg, unlike areg, the option residuals includes the effect."""

    residuals = flag("e", "the outcome less the prediction and the effect")
    dresiduals = flag("ue|Residuals|DResiduals", "the outcome less the prediction")


class PanelPredictor(EffectPredictor):
    option_class = PanelPredictOptions

    @property
    def has_t_margins(self) -> bool:
        return False


class InstrumentedPredictor(PanelPredictor):
    def diagnostic(self, sample: Sample) -> Predicted:
        if self.e.macro("model") != "fd" or self.statistic == "stdp":
            return super().diagnostic(sample)
        if self.statistic in ("d", "xbd"):
            raise StataError(198, "options u and xbu not allowed after xtivreg, fd")
        return self.residuals(sample)
