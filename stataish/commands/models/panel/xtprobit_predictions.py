"""Predictions after xtprobit."""

from stataish.commands.models.binary.perfect import RuleOptions
from stataish.design.predictions import Index
from stataish.errors import StataError
from stataish.inference import jets
from stataish.modelling import Prediction, Predictor, Sample
from stataish.modelling.predictor import Predicted
from stataish.runtime.option_kinds import flag, unsupported

_OF_MODEL = {"re": ("pr", "pu0"), "pa": ("mu", "rate")}


class PanelPredictOptions(RuleOptions):
    statistics = ("xb", "pr", "pu0", "mu", "rate")

    pr = flag("pr", "after re, the probability averaged over the panel effect")
    pu0 = flag("pu0", "after re, the probability when the panel effect is zero")
    mu = flag("mu", "after pa, the probability")
    rate = flag("Rate", "after pa, the probability without the offset")
    scores = unsupported("SCores")


class PanelProbitPredictor(Predictor[PanelPredictOptions]):
    option_class = PanelPredictOptions

    @property
    def statistic(self) -> str:
        chosen, model = super().statistic, self.e.macro("model")
        if chosen not in ("xb", "stdp", *_OF_MODEL[model]):
            raise StataError(198, f"option {chosen} not allowed after xtprobit, {model}")
        return "mu" if self.is_default and model == "pa" else chosen

    def columns(self, sample: Sample) -> list[Predicted]:
        kind = self.statistic if self.statistic in ("xb", "stdp") else "pr"
        return self.options.ruled(self.e, kind, sample, super().columns(sample))

    def prediction(self) -> Prediction:
        statistic, success = self.statistic, f"Pr({self.depvar}=1"
        if statistic == "xb":
            return self.linear()
        if statistic == "pr":
            return self.of_indexes(
                f"{success})",
                lambda xb, log_variance: jets.normal_cdf(xb * (1 + jets.exp(log_variance)) ** -0.5),
                [self.main_index(), *self.free_indexes()],
            )
        if statistic == "pu0":
            return self.of_indexes(f"{success} | u_i=0)", jets.normal_cdf)
        index = Index.of_equation(self.e.b, "", "") if statistic == "rate" else self.main_index()
        return self.of_indexes(f"Pr({self.depvar} != 0)", jets.normal_cdf, [index])
