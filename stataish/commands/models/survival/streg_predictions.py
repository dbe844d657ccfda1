"""Predictions and residuals after streg."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.survival.setting import MADE, Spells
from stataish.commands.models.survival.stcox_predictions import deviance_residuals
from stataish.errors import StataError
from stataish.estimators.survival.parametric import Lifetime
from stataish.inference.jets import exp
from stataish.modelling import Estimates, Prediction, Predictor, Sample, ScoreOptions
from stataish.modelling.predictor import Predicted
from stataish.runtime.option_kinds import flag

_LABELS = {
    "hazard": "Predicted hazard",
    "surv": "S(_t|_t0)",
    "csurv": "S(_t|earliest _t0)",
    "csnell": "Cox\N{EN DASH}Snell residual",
    "mgale": "Martingale-like residual",
    "deviance": "Deviance residual",
}


def stored_lifetime(e: Estimates, *, given_frailty: bool = False) -> Lifetime:
    frailty = "" if given_frailty else e.macro("frailty")
    return Lifetime(e.macro("distribution"), e.macro("frm2") == "time", frailty)


class LifetimeOptions(ScoreOptions):
    statistics, diagnostics = ("xb", "time", "lntime", "hr"), ("stdp", "scores", *_LABELS)

    time = flag("time", "the median or mean time to failure, the default")
    lntime = flag("LNTime", "that of its logarithm")
    median = flag("MEDian", "the median, the default")
    mean = flag("mean", "the mean")
    hr = flag("hr", "the hazard ratio")
    hazard = flag("HAzard", "the hazard at _t")
    surv = flag("Surv", "the chance of surviving the record")
    csurv = flag("CSUrv", "that of surviving the subject's records so far")
    csnell = flag("CSNell", "the Cox-Snell residual")
    mgale = flag("MGale", "the martingale-like residual")
    deviance = flag("DEViance", "the deviance residual")
    partial = flag("PARTial", "a residual for each record, not one for each subject")
    alpha1 = flag("ALPHA1", "where the frailty is 1")
    unconditional = flag("UNCONDitional", "averaged over the frailty, the default")


class LifetimePredictor(Predictor[LifetimeOptions]):
    option_class, default = LifetimeOptions, "time"

    @property
    def lifetime(self) -> Lifetime:
        self.options.at_most_one("alpha1", "unconditional")
        return stored_lifetime(self.e, given_frailty=self.options.alpha1)

    def prediction(self) -> Prediction:
        own, options, statistic = self.lifetime, self.options, self.statistic
        options.at_most_one("mean", "median")
        if statistic == "hr":
            return self._hazard_ratio()
        if statistic not in ("time", "lntime"):
            return self.linear()
        if options.mean and (own.frailty or own.distribution == "gompertz"):
            hint = "use median" + ", or alpha1" * bool(own.frailty)
            raise StataError(198, "the mean is not available for this model", hint=hint)
        kind, indexes = "mean" if options.mean else "median", self.all_indexes()
        if statistic == "lntime":
            logged = own.mean_log if options.mean else own.log_median
            return self.of_indexes(f"Predicted {kind} ln(_t)", logged, indexes)
        formula = own.log_mean if options.mean else own.log_median
        return self.of_indexes(f"Predicted {kind} _t", lambda *x: exp(formula(*x)), indexes)

    def log_likelihood(self) -> Prediction:
        density = stored_lifetime(self.e).log_density
        return self.of_indexes("", density, self.all_indexes(), ["_t0", "_t", "_d"])

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic not in _LABELS:
            return super().diagnostic(sample)
        own, indexes = self.lifetime, self.all_indexes()
        sources = self.of_indexes("", exp, indexes).sources
        spells = Spells(sample.complete([*sources, *MADE]).not_empty())
        values = [index.values(self.e.b.numbers()[0], spells.sample.values) for index in indexes]
        exposure, failed = (
            own.exposure(spells.start, spells.stop, *values),
            spells.failed.astype(float),
        )
        total = np.asarray if self.options.partial else spells.by_subject
        ways: dict[str, Callable[[], Floats]] = {
            "hazard": lambda: np.exp(own.hazards(spells.stop, *values)[0]),
            "surv": lambda: np.exp(-exposure),
            "csurv": lambda: np.exp(-spells.accumulated(exposure)),
            "csnell": lambda: total(exposure),
            "mgale": lambda: total(failed - exposure),
            "deviance": lambda: deviance_residuals(total(failed), total(exposure)),
        }
        return Predicted(_LABELS[self.statistic], spells.sample.spread(ways[self.statistic]()))

    def _hazard_ratio(self) -> Prediction:
        """Against a subject whose regressors are zero."""
        if (
            self.lifetime.is_time
            or self.lifetime.frailty
            or self.e.b.columns[-1].equation not in ("_t", "/")
        ):
            raise StataError(198, "option hr needs proportional hazards")
        index = self.main_index()
        slopes = [pair for pair in zip(index.columns, index.places, strict=True) if pair[0].parts]
        index = replace(
            index, columns=tuple(c for c, _ in slopes), places=tuple(p for _, p in slopes)
        )
        return self.of_indexes("Predicted hazard ratio", exp, [index])
