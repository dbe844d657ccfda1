"""Predictions after teffects."""

import numpy as np

from stataish.arrays import Array, Floats
from stataish.commands.models.treatment.model import TreatmentModel
from stataish.commands.models.treatment.refitting import refitted
from stataish.design.predictions import Index, Prediction
from stataish.errors import StataError
from stataish.estimators.treatment.weighting import chances_of, mean_of
from stataish.inference.covariance import Covariance
from stataish.modelling import PredictOptions, Predictor, Sample
from stataish.modelling.predictor import Predicted, evaluated
from stataish.runtime.option_kinds import flag, text

_TITLES = {
    "te": "Treatment effect",
    "cmean": "Conditional mean",
    "po": "Potential outcome",
    "ps": "Propensity score",
    "xb": "Linear prediction",
    "psxb": "Linear prediction of treatment",
}


class EffectPredictOptions(PredictOptions):
    statistics, diagnostics = (), (*_TITLES, "distance", "stdp")

    te = flag("te", "the effect of each treatment, the default except after ipw")
    cmean = flag("CMean", "the mean outcome at each level of treatment")
    po = flag("po", "after matching, the observed or imputed outcome at each level")
    distance = flag("DIstance", "after matching, the distance to each match")
    ps = flag("ps", "the propensity score of each level, the default after ipw")
    psxb = flag("psxb", "the linear prediction of the treatment model")
    tlevel = text("TLevel", "only for this level of treatment", "#|label")


class EffectPredictor(Predictor[EffectPredictOptions]):
    option_class, default, first_may_do = EffectPredictOptions, "te", True

    @property
    def statistic(self) -> str:
        return "ps" if self.is_default and self.e.macro("subcmd") == "ipw" else super().statistic

    @property
    def is_rowwise(self) -> bool:
        return "k_nneighbor" not in self.e

    def columns(self, sample: Sample) -> list[Predicted]:
        e, name = self.e, self.statistic
        if "k_nneighbor" in e and name == "distance":
            return self._distances(sample)
        if "k_nneighbor" in e and name in ("te", "po"):
            found = self._matched(sample)
        elif "omodel" in e and name in ("te", "cmean", "xb"):
            found = self._outcomes(sample)
        elif "tmodel" in e and name in ("ps", "psxb", "xb"):
            found = self._treatments(sample)
        else:
            raise StataError(198, f"option {name} not allowed after teffects {e.macro('subcmd')}")
        if name == "te":
            control, *others = self._levels
            found = {own: found[own] - found[control] for own in others}
        return [
            Predicted(f"{_TITLES[name]}, {e.macro('tvar')}={own}", np.asarray(found[own]))
            for own in self._chosen(sorted(found))
        ]

    @property
    def _levels(self) -> list[int]:
        """The control comes first."""
        control = int(self.e.scalar("control"))
        return sorted(map(int, self.e.macro("tlevels").split()), key=lambda own: own != control)

    def _chosen(self, levels: list[int]) -> list[int]:
        if (typed := self.options.tlevel) is None:
            return levels
        data, name = self.ws.data, self.e.macro("tvar")
        labels = data.labels_of(data[name]) if name in data else {}
        if chosen := [own for own in levels if typed in (str(own), labels.get(own))]:
            return chosen[:1]
        raise StataError(198, f"tlevel({typed}) is not a level that has this prediction")

    def _outcomes(self, sample: Sample) -> dict[int, Array]:
        link = "linear" if self.options.xb else self.e.macro("omodel").removeprefix("f")
        return {own: mean_of(link, self._index_of(f"OME{own}", sample)) for own in self._levels}

    def _treatments(self, sample: Sample) -> dict[int, Array]:
        indexes = {own: self._index_of(f"TME{own}", sample) for own in self._levels[1:]}
        if self.statistic != "ps":
            return indexes
        chances = chances_of(self.e.macro("tmodel"), list(indexes.values()))
        return dict(zip(self._levels, chances, strict=True))

    def _matched(self, sample: Sample) -> dict[int, Array]:
        """For the ATET a control has no match, and so no outcome under treatment."""
        model = refitted(self.ws, self.e, TreatmentModel)
        found, fitted = model.matching(model.design.rows), model.design.sample
        effects = np.where(found.counted > 0, found.differences, np.nan)
        untreated = np.where(found.treated, found.y - effects, found.y)
        treated = np.where(found.treated, found.y, found.y + effects)
        outcomes = (_within(sample, fitted.spread(own)) for own in (untreated, treated))
        return dict(zip(self._levels, outcomes, strict=True))

    def _distances(self, sample: Sample) -> list[Predicted]:
        model = refitted(self.ws, self.e, TreatmentModel)
        found, fitted, columns = model.matching(model.design.rows), model.design.sample, []
        for number, own in enumerate(found.partners().T, 1):
            distances = np.linalg.norm(found.points - found.points[own], axis=1)
            distances = fitted.spread(np.where(own < 0, np.nan, distances))
            columns.append(Predicted(f"Distance to match {number}", _within(sample, distances)))
        return columns

    def _index_of(self, equation: str, sample: Sample) -> Array:
        b = self.e.matrix("bps") if "bps" in self.e else self.e.b
        index, unknown = Index.of_equation(b, equation, ""), Covariance.unknown(len(b.columns))
        return evaluated(Prediction("", b, unknown, [index], lambda xb: xb, ()), sample)


def _within(sample: Sample, column: Floats) -> Floats:
    return np.where(sample.mask, column, np.nan)
