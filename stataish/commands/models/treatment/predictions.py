"""Predictions after teffects."""

import numpy as np

from stataish.arrays import Array
from stataish.design.predictions import Index
from stataish.errors import StataError, not_supported
from stataish.estimators.treatment.weighting import chances_of, mean_of
from stataish.modelling import PredictOptions, Predictor, Sample
from stataish.modelling.predictor import Predicted, evaluated
from stataish.runtime.option_kinds import flag, integer


class EffectPredictOptions(PredictOptions):
    statistics, diagnostics = (), ("te", "cmean", "ps", "xb", "stdp")

    te = flag("te", "the effect of each treatment, the default with an outcome model")
    cmean = flag("CMean", "the mean outcome at each level of treatment")
    ps = flag("ps", "the propensity score of each level, the default after ipw")
    tlevel = integer("TLevel", "only for this level of treatment", 0)


class EffectPredictor(Predictor[EffectPredictOptions]):
    option_class, default, first_may_do = EffectPredictOptions, "te", True

    def columns(self, sample: Sample) -> list[Predicted]:
        e, name = self.e, self.statistic
        if self.is_default and "omodel" not in e:
            name = "ps"
        if "k_nneighbor" in e or name in ("xb", "stdp"):
            raise not_supported(f"this prediction after teffects {e.macro('subcmd')}", 198)
        if not (link := e.macro("tmodel" if name == "ps" else "omodel")):
            raise StataError(198, f"option {name} not allowed after teffects {e.macro('subcmd')}")
        levels = list(map(int, e.macro("tlevels").split()))
        control = int(e.scalar("control"))
        others = [level for level in levels if level != control]
        if name == "ps":
            chances = chances_of(link, [self._index_of(f"TME{own}", sample) for own in others])
            found = dict(zip([control, *others], chances, strict=True))
        else:
            link = link.removeprefix("f")
            found = {own: mean_of(link, self._index_of(f"OME{own}", sample)) for own in levels}
        if name == "te":
            found = {own: found[own] - found[control] for own in others}
        if (chosen := self.options.tlevel) is not None and chosen not in found:
            raise StataError(198, f"tlevel({chosen}) is not a level that has this prediction")
        title = {"te": "Treatment effect", "cmean": "Conditional mean", "ps": "Propensity score"}
        return [
            Predicted(f"{title[name]}, {e.macro('tvar')}={own}", np.asarray(found[own]))
            for own in sorted(found)
            if chosen in (None, own)
        ]

    def _index_of(self, equation: str, sample: Sample) -> Array:
        index = Index.of_equation(self.e.b, equation, "")
        return evaluated(self.of_indexes("", lambda xb: xb, [index]), sample)
