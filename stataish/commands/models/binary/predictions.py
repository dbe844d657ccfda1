"""Predictions after probit and logit."""

from dataclasses import replace

import numpy as np

from stataish.commands.models.binary.perfect import RuleOptions
from stataish.errors import StataError
from stataish.estimators.absorbed.families import LOGIT, PROBIT
from stataish.estimators.densities import logit_density, probit_density
from stataish.expressions.evaluator import Evaluator
from stataish.inference import jets
from stataish.inference.special import xlogy
from stataish.modelling import Prediction, Predictor, Sample, ScoreOptions
from stataish.modelling.absorbed_predictor import EffectOptions, WithEffects
from stataish.modelling.predictor import Predicted, evaluated
from stataish.runtime.option_kinds import flag

_BY_PATTERN = ("deviance", "residuals", "number", "hat", "rstandard", "dx2", "ddeviance", "dbeta")


class BinaryPredictOptions(RuleOptions, ScoreOptions):
    diagnostics = (*ScoreOptions.diagnostics, *_BY_PATTERN)

    xb = flag("xb|Index", "the linear prediction")
    deviance = flag("DEviance", "the deviance residual of the covariate pattern")
    residuals = flag("Residuals", "the Pearson residual of the covariate pattern")
    number = flag("Number", "the number of the covariate pattern")
    hat = flag("Hat", "the leverage of the covariate pattern")
    rstandard = flag("RStandard", "the Pearson residual adjusted for leverage")
    dx2 = flag("DX2", "the fall in Pearson's chi-squared without the pattern")
    ddeviance = flag("DDeviance", "the fall in the deviance without the pattern")
    dbeta = flag("DBeta", "the change in the coefficients without the pattern")


class BinaryPredictor(Predictor[BinaryPredictOptions]):
    option_class = BinaryPredictOptions
    default = "pr"

    @property
    def is_probit(self) -> bool:
        return "probit" in self.e.command

    def prediction(self) -> Prediction:
        return self.linear() if self.statistic == "xb" else self._probability()

    def columns(self, sample: Sample) -> list[Predicted]:
        return self.options.ruled(self.e, self.statistic, sample, super().columns(sample))

    def log_likelihood(self) -> Prediction:
        if "firth" in self.e:
            raise StataError(198, "option scores not allowed after firth")
        density = probit_density if self.is_probit else logit_density
        return self.of_indexes(
            "", lambda xb, y: density(xb, 1.0 * (y != 0)), observed=[self.depvar]
        )

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic == "stdp":
            return super().diagnostic(sample)
        if self.is_probit and self.statistic != "deviance":
            raise StataError(198, f"option {self.statistic} not allowed")
        if self.e.macro("wtype") not in ("", "fweight"):
            raise StataError(
                198, f"option {self.statistic} not allowed after {self.e.macro('wtype')}s"
            )
        fitted = replace(sample, mask=self.ws.estimation_sample())
        fitted = fitted.complete([self.depvar, *self.linear().sources]).not_empty()
        label, values = self._by_pattern(fitted)
        return Predicted(label, np.where(sample.mask, fitted.spread(values), np.nan))

    def _probability(self) -> Prediction:
        link = jets.normal_cdf if self.is_probit else jets.logistic
        return self.of_indexes(f"Pr({self.depvar})", link)

    def _by_pattern(self, sample: Sample) -> Predicted:
        """Rows with the same regressors count as one binomial observation."""
        e, sources = self.e, self.linear().sources
        weights = np.ones(sample.size)
        if e.macro("wexp"):
            weights = Evaluator(self.ws, sample.data).numbers(e.macro("wexp")[1:])[sample.rows]
        regressors = np.column_stack([np.ones(sample.size), *map(sample.values, sources)])
        pattern = np.unique(regressors, axis=0, return_inverse=True)[1].ravel()
        trials = np.bincount(pattern, weights)[pattern]
        wins = np.bincount(pattern, weights * (sample.values(self.depvar) != 0))[pattern]
        p, losses = evaluated(self._probability(), sample)[sample.rows], trials - wins
        excess, spread = wins - trials * p, trials * p * (1 - p)
        half = xlogy(wins, wins / (trials * p)) + xlogy(losses, losses / (trials * (1 - p)))
        deviance, pearson = np.sign(excess) * np.sqrt(2 * abs(half)), excess / np.sqrt(spread)
        model_based = replace(self, variance_name="V_modelbased" if "V_modelbased" in e else "V")
        hat = spread * model_based.stdp(sample)[sample.rows] ** 2
        return {
            "deviance": Predicted("Deviance residual", deviance),
            "residuals": Predicted("Pearson residual", pearson),
            "number": Predicted("Covariate pattern", (pattern + 1).astype(float)),
            "hat": Predicted("Leverage", hat),
            "rstandard": Predicted("Standardized Pearson residual", pearson / np.sqrt(1 - hat)),
            "dx2": Predicted("H-L dX^2", pearson**2 / (1 - hat)),
            "ddeviance": Predicted("H-L dD", deviance**2 / (1 - hat)),
            "dbeta": Predicted("Pregibon's dbeta", pearson**2 * hat / (1 - hat) ** 2),
        }[self.statistic]


class AbsorbedPredictOptions(BinaryPredictOptions, EffectOptions):
    pass


class AbsorbedProbitPredictor(WithEffects, BinaryPredictor):
    option_class, outcome_family = AbsorbedPredictOptions, PROBIT


class AbsorbedLogitPredictor(AbsorbedProbitPredictor):
    outcome_family = LOGIT
