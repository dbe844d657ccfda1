"""vce(unconditional): the variance of margins when the covariates are sampled too."""

from functools import cached_property
from typing import Any

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.postestimation.margins.influence import row_influence
from stataish.design.sample import Sample
from stataish.errors import StataError, not_supported
from stataish.inference.covariance import Covariance
from stataish.modelling.estimates.current import estimation_weights, subpopulation
from stataish.modelling.predictor import Predictor
from stataish.modelling.replication.plan import codes_of
from stataish.modelling.survey.declaration import Declaration
from stataish.modelling.survey.design import Survey
from stataish.runtime.results import Entry

_AGREED = 1e-3  # how near the standard errors of the fit must come back


class Sampling:
    """The independent units of the last fit, and what each adds to the error of e(b)."""

    def __init__(self, predictor: Predictor[Any]) -> None:
        ws, e = predictor.ws, predictor.e
        ws.data.check_whole("vce(unconditional)")
        if e.macro("vce") not in ("robust", "cluster", "linearized"):
            hint = "fit the model with vce(robust), vce(cluster), or svy with linearized errors"
            raise StataError(322, "vce(unconditional) needs a robust variance", hint=hint)
        if "N_clust2" in e:
            raise not_supported("vce(unconditional) with two-way clusters")
        self.e, self.whole = e, Sample(ws.data, ws.estimation_sample())
        members = self.whole.mask
        if e.macro("subpop"):
            members = members & subpopulation(ws, e.macro("subpop"))
        used = Sample.of(ws.data, members, estimation_weights(ws))
        self.observations = self.whole.size if self.is_survey else used.observations
        if self.observations != e.scalar("N") or not used.size:
            raise _changed()
        self.influence = row_influence(predictor, used)
        self.scores = self.totals(used, self.influence.scores)
        # The same steps must give e(V) back, or these are not the rows and scores of the fit.
        again = self.variance(np.eye(len(e.b.columns)), 0.0).errors
        errors, noise = e.covariance().errors, self.influence.errors * 1e-2
        allowed = np.where(errors > 0, _AGREED * errors, noise)
        if (np.isfinite(errors) & ~(abs(again - errors) <= allowed)).any():
            raise _changed()

    @property
    def is_survey(self) -> bool:
        return self.e.macro("vce") == "linearized"

    def totals(self, sample: Sample, values: Floats) -> Floats:
        """From a column for each row of a part of e(sample) to one for each unit."""
        weights = 1.0 if sample.weights is None else sample.weights
        if sample.weight_kind == "fweight" and self.e.macro("vce") == "robust":
            weights = np.sqrt(weights)  # it stands for that many independent rows
        codes, count = self._units
        codes = codes[sample.mask[self.whole.rows]]
        return np.array([np.bincount(codes, own * weights, count) for own in values])

    def variance(self, jacobian: Floats, deviations: Floats | float) -> Covariance:
        jacobian = jacobian[:, : len(self.e.b.columns)]  # expression() adds a fixed coefficient
        totals = deviations + self.influence.bread.mapped(jacobian).axes @ self.scores
        totals = totals * np.sqrt(self.e.scalar("vf") if "vf" in self.e else 1)  # glm's vfactor()
        if self.is_survey:
            return Covariance.of(self._survey.variance(totals.T))
        size, spent = self.observations, self.influence.spent
        units = self._units[1] if "clustvar" in self.e else size
        if units < 2 or size <= spent:
            return Covariance.unknown(len(totals))
        factor = units / (units - 1) * (size - 1) / (size - spent) if spent else 1.0
        return Covariance.of(totals @ totals.T) * factor

    def results(self, averaged: Sample) -> dict[str, Entry]:
        """``averaged`` are the rows of the margins themselves."""
        kept = ("N", "N_clust", "clustvar", "N_strata", "N_psu", "N_pop")
        is_part = averaged.observations < self.observations
        size = averaged.size if averaged.weights is None else averaged.weights.sum()
        return {
            **{name: self.e.entries.get(name) for name in kept},
            "N_sub": averaged.observations if is_part else None,
            "N_subpop": size if is_part and self.is_survey else None,
            "vce": "linearized" if self.is_survey else "unconditional",
            "vcetype": "Linearized" if self.is_survey else "Unconditional",
        }

    @cached_property
    def _survey(self) -> Survey:
        """As e() records it, whatever svyset has declared since."""
        settings = dict(self.e.of_kind(str)) | {"stages": f"{self.e.scalar('stages'):.0f}"}
        return Survey(Declaration(settings), self.whole, self.whole.mask, has_subpop=False)

    @cached_property
    def _units(self) -> tuple[Integers, int]:
        if self.is_survey:
            return self._survey.units
        return codes_of(self.whole, self.e.macro("clustvar").split())


def _changed() -> StataError:
    hint = "vce(unconditional) needs the estimation sample as it was; fit the model again"
    return StataError(459, "data have changed since estimation", hint=hint)
