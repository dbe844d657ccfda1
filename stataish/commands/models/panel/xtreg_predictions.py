"""Predictions after a linear model with an effect for each group."""

import numpy as np

from stataish.data.groups import factorize
from stataish.data.statistics import Summary
from stataish.errors import StataError
from stataish.modelling import PredictOptions, Predictor, Sample
from stataish.modelling.estimates.current import estimation_weights
from stataish.modelling.predictor import Predicted
from stataish.runtime.option_kinds import flag


class EffectPredictOptions(PredictOptions):
    diagnostics = ("stdp", "u", "e", "ue", "xbu")

    u = flag("u|d", "the group's effect")
    e = flag("e|Residuals", "the outcome less the prediction and the effect")
    ue = flag("ue|DResiduals", "the outcome less the prediction")
    xbu = flag("xbu|xbd", "the prediction plus the effect")


class EffectPredictor(Predictor[EffectPredictOptions]):
    option_class = EffectPredictOptions

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic == "stdp":
            return super().diagnostic(sample)
        if self.statistic == "ue":
            return self.residuals(sample)
        e, data = self.e, sample.data
        fitted = Sample.of(
            data, self.ws.estimation_sample(), estimation_weights(self.ws)
        ).not_empty()
        rest = self.residuals(fitted).values[fitted.rows]
        codes, groups = factorize(data[e.macro("ivar") or e.macro("absvar")].values[fitted.rows])
        summary = Summary(rest, fitted.weights, fitted.weight_kind, codes, len(groups))
        of_u, of_e = summary.rows * e.scalar("sigma_u") ** 2, e.scalar("sigma_e") ** 2
        effect = (
            summary.mean * (of_u / (of_u + of_e) if e.macro("model") not in ("", "fe", "be") else 1)
        )[codes]
        values = {
            "u": effect,
            "e": rest - effect,
            "xbu": fitted.values(self.depvar) - rest + effect,
        }
        return Predicted(
            self.statistic, np.where(sample.mask, fitted.spread(values[self.statistic]), np.nan)
        )


class PanelPredictOptions(EffectPredictOptions):
    """After xtreg, unlike areg, the residuals include the effect."""

    e = flag("e", "the outcome less the prediction and the effect")
    ue = flag("ue|Residuals|DResiduals", "the outcome less the prediction")


class PanelPredictor(EffectPredictor):
    option_class = PanelPredictOptions

    @property
    def has_t_margins(self) -> bool:
        return False


class InstrumentedPredictor(PanelPredictor):
    def diagnostic(self, sample: Sample) -> Predicted:
        if self.e.macro("model") != "fd" or self.statistic == "stdp":
            return super().diagnostic(sample)
        if self.statistic not in ("e", "ue"):
            raise StataError(198, f"option {self.statistic} not allowed after xtivreg, fd")
        return self.residuals(sample)
