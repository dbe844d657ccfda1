"""Predictions and residuals after stcox."""

from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.survival.setting import MADE, Setting, Spells
from stataish.design.columns import Column
from stataish.errors import StataError
from stataish.estimators.survival.cox import Partial
from stataish.inference import jets
from stataish.modelling import Estimates, Prediction, PredictOptions, Predictor, Sample
from stataish.modelling.estimates.current import estimation_weights
from stataish.modelling.predictor import Predicted
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import flag

_LABELS = {
    "basesurv": "Baseline survivor",
    "basechazard": "Baseline cumulative hazard",
    "basehc": "Baseline hazard contribution",
    "mgale": "Martingale",
    "csnell": "Cox\N{EN DASH}Snell residual",
    "deviance": "Deviance residual",
    "scores": "Efficient score",
    "schoenfeld": "Schoenfeld residual",
    "scaledsch": "Scaled Schoenfeld",
}


def deviance_residuals(failures: Floats, expected: Floats) -> Floats:
    gap = failures - expected
    ratio = np.log(np.where(failures > 0, expected / np.maximum(failures, 1), 1.0))
    return np.asarray(np.sign(gap) * np.sqrt(np.maximum(-2 * (gap + failures * ratio), 0)))


def fitted_spells(ws: Workspace) -> Spells:
    Setting.of(ws.data)
    sample = Sample.of(ws.data, ws.estimation_sample(), estimation_weights(ws)).complete(MADE)
    if ws.e.macro("prefix") != "svy" and sample.observations != ws.e.scalar("N"):
        raise StataError(459, "the data have changed since estimation")
    return Spells(sample)


class FittedCox:
    """The partial likelihood at e(b), over the estimation sample."""

    def __init__(self, ws: Workspace, e: Estimates) -> None:
        self.e, self.spells = e, fitted_spells(ws)
        sample, self.b = self.spells.sample, e.b.numbers()[0]
        self.columns = [Column.named(stripe) for stripe in e.b.columns]
        x = np.column_stack([column.values(sample.values) for column in self.columns])
        self.index = x @ self.b + (sample.values(e.macro("offset")) if "offset" in e else 0)
        if np.isnan(self.index).any():
            raise StataError(459, "the data have changed since estimation")
        strata = e.macro("strata").split()
        self.strata, self.sets = self.spells.codes(strata), self.spells.risk_sets(strata)
        self.x = x - x.mean(axis=0)

    def partial(self, level: float = 0.0) -> Partial:
        """Its baseline is where the index has this level."""
        is_efron = self.e.macro("method") == "efron"
        return Partial(self.sets, self.x, self.index - level, self.spells.weights, is_efron)

    @cached_property
    def schoenfeld(self) -> Floats:
        return np.where(self.sets.failed[:, None], self.partial().schoenfeld(), np.nan)

    @property
    def scaled_schoenfeld(self) -> Floats:
        if (kind := self.spells.sample.weight_kind) not in ("", "fweight"):
            raise StataError(101, f"scaled Schoenfeld residuals do not allow for {kind}s")
        scale = self.e.scalar("N_fail") * self.e.covariance().matrix
        return np.asarray(self.b + self.schoenfeld @ scale)


class CoxPredictOptions(PredictOptions):
    statistics, diagnostics = ("xb", "hr"), ("stdp", *_LABELS)

    hr = flag("hr", "the hazard ratio, the default")
    basesurv = flag("BASESurv", "the survivor function where the index is zero")
    basechazard = flag("BASEChazard", "the cumulative hazard there")
    basehc = flag("basehc", "the chance of failing there, at each failure")
    mgale = flag("MGale", "the martingale residual")
    csnell = flag("CSNell", "the Cox-Snell residual")
    deviance = flag("DEViance", "the deviance residual")
    scores = flag("SCores|esr", "the score residual of each coefficient")
    schoenfeld = flag("SCHoenfeld", "Schoenfeld's residual of each coefficient")
    scaledsch = flag("SCAledsch", "the same, scaled to estimate the coefficient at that time")
    partial = flag("PARTial", "a residual for each record, not one for each subject")


class CoxPredictor(Predictor[CoxPredictOptions]):
    option_class, default = CoxPredictOptions, "hr"

    @property
    def is_rowwise(self) -> bool:
        return self.statistic not in _LABELS

    def prediction(self) -> Prediction:
        is_ratio = self.statistic == "hr"
        return self.of_indexes("Predicted hazard ratio", jets.exp) if is_ratio else self.linear()

    def columns(self, sample: Sample) -> list[Predicted]:
        if self.statistic not in _LABELS:
            return super().columns(sample)
        fitted, label = FittedCox(self.ws, self.e), _LABELS[self.statistic]
        found = self._residuals(fitted)
        names = [f"{label}: {own}" for own in fitted.columns] if found.ndim > 1 else [label]
        return [
            Predicted(name, np.where(sample.mask, fitted.spells.sample.spread(own), np.nan))
            for name, own in zip(names, np.atleast_2d(found.T), strict=True)
        ]

    def _residuals(self, fitted: FittedCox) -> Floats:
        sets, at, failed = fitted.sets, fitted.partial(), fitted.spells.failed.astype(float)
        total = np.asarray if self.options.partial else fitted.spells.by_subject
        match self.statistic:
            case "basesurv":
                return np.exp(sets.latest(sets.running(at.log_survival_steps()), fitted.strata, 0))
            case "basechazard":
                return sets.latest(sets.running(at.hazard_steps()), fitted.strata, 0)
            case "basehc":
                return np.where(failed, sets.at_failure(-np.expm1(at.log_survival_steps())), np.nan)
            case "mgale":
                return total(failed - at.expected)
            case "csnell":
                return total(at.expected)
            case "deviance":
                return deviance_residuals(total(failed), total(at.expected))
            case "scores":
                return np.column_stack([total(own) for own in at.scores().T])
        return fitted.schoenfeld if self.options.schoenfeld else fitted.scaled_schoenfeld
