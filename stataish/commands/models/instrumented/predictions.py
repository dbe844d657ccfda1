"""Predictions after ivprobit, ivfprobit and ivtobit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.binary.perfect import RuleOptions
from stataish.commands.models.censored.intervals import IntervalOptions
from stataish.commands.models.censored.predictions import FORECAST_LABEL
from stataish.commands.models.generalized.predictions import SharePredictOptions
from stataish.design.predictions import Index
from stataish.errors import StataError
from stataish.estimators.densities import probit_density, tobit_density
from stataish.estimators.instrumented.errors import (
    Cholesky,
    Conditional,
    Correlations,
    ErrorForm,
    Regression,
    conditional,
)
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.modelling import Prediction, Predictor, Sample, ScoreOptions
from stataish.modelling.predictor import Predicted
from stataish.modelling.reports.rows import FREE
from stataish.runtime.option_kinds import flag, unsupported

_INSTEAD = "fixedasf treats the endogenous variables as set from outside"


class StructuralOptions(ScoreOptions):
    asf = flag("asf", "condition on the first-stage residuals, the default")
    fixedasf = flag("FIXEDasf", "leave the first-stage residuals out")
    fix = unsupported("fix", _INSTEAD)
    base = unsupported("base", _INSTEAD)
    target = unsupported("target", _INSTEAD)


Chosen = TypeVar("Chosen", bound=StructuralOptions, covariant=True)


class InstrumentedPredictor(Predictor[Chosen]):
    """A subclass gives ``structural`` and ``outcome_density``."""

    covariate_equations = 1

    def structural(self) -> Prediction:
        """The statistic on the outcome's own scale, from the joint model's parameters."""
        raise NotImplementedError

    def outcome_density(self, mean: Quantity, sd: Quantity, outcome: Floats) -> Quantity:
        raise NotImplementedError

    def prediction(self) -> Prediction:
        self.options.at_most_one("asf", "fixedasf")
        if self.statistic == "xb":
            return self.linear()
        if self.e.macro("method") != "twostep":
            return self.structural()
        # Beyond Stata: the two steps estimate the joint model too, with errors that cover both.
        complete = self.e.updated(b=self.e.hidden.matrix("complete_b"))
        return replace(self, e=complete, variance_name="complete_V").structural()

    def check_joint(self) -> None:
        if self.e.macro("method") == "twostep":
            raise StataError(198, f"option {self.statistic} not allowed after twostep")

    def of_moments(
        self, label: str, function: Callable[[Quantity, Quantity], Quantity]
    ) -> Prediction:
        """A function of the latent outcome's mean and standard deviation."""
        if not self.options.fixedasf:
            return self._given_residuals(label, lambda mean, sd, *_: function(mean, sd))
        form = self._form()
        return self.of_indexes(
            label,
            lambda xb, *free: function(xb, form.covariance(free)[0][0] ** 0.5),
            [self.main_index(), *self.free_indexes()],
        )

    def log_likelihood(self) -> Prediction:
        def joint(
            mean: Quantity, sd: Quantity, errors: Conditional, v: Sequence[Quantity], y: Floats
        ) -> Quantity:
            squares = sum(
                errors.precision[i][j] * v[i] * v[j] for i, j in np.ndindex(len(v), len(v))
            )
            return self.outcome_density(mean, sd, y) - 0.5 * (squares + errors.log_determinant)

        self.check_joint()
        return self._given_residuals("", joint, [self.depvar])

    def _given_residuals(
        self, label: str, function: Callable[..., Quantity], more: Sequence[str] = ()
    ) -> Prediction:
        endogenous, form, free = self.e.macro("endog").split(), self._form(), self.free_indexes()
        count, first_observed = len(endogenous), len(endogenous) + len(free)

        def formula(xb: Quantity, *rest: Quantity) -> Quantity:
            errors = conditional(form.covariance(rest[count:first_observed]))
            v = [rest[first_observed + j] - rest[j] for j in range(count)]
            mean = xb + sum(slope * each for slope, each in zip(errors.slopes, v, strict=True))
            return function(
                mean, jets.exp(errors.log_sd), errors, v, *rest[first_observed + count :]
            )

        stages = [Index.of_equation(self.e.b, name, held=True) for name in endogenous]
        indexes = [self.main_index(), *stages, *free]
        return self.of_indexes(label, formula, indexes, [*endogenous, *more])

    def _form(self) -> ErrorForm:
        count = len(self.e.macro("endog").split())
        names = [stripe.name for stripe in self.e.b.columns if stripe.equation == FREE]
        forms: list[ErrorForm] = [Correlations(count, unit) for unit in (True, False)]
        forms += [Regression(), Cholesky(count)]
        return next(form for form in forms if form.names == names)


class IvprobitPredictOptions(RuleOptions, StructuralOptions):
    pass


class IvprobitPredictor(InstrumentedPredictor[IvprobitPredictOptions]):
    option_class = IvprobitPredictOptions

    def structural(self) -> Prediction:
        label = f"{'Fixed average' if self.options.fixedasf else 'Average'} structural function"
        return self.of_moments(f"{label} probabilities", _success)

    def outcome_density(self, mean: Quantity, sd: Quantity, outcome: Floats) -> Quantity:
        return probit_density(mean / sd, 1.0 * (outcome != 0))

    def columns(self, sample: Sample) -> list[Predicted]:
        return self.options.ruled(self.e, self.statistic, sample, super().columns(sample))


class IvfprobitPredictOptions(SharePredictOptions, StructuralOptions):
    pass


class IvfprobitPredictor(InstrumentedPredictor[IvfprobitPredictOptions]):
    option_class = IvfprobitPredictOptions
    default = "cm"

    def structural(self) -> Prediction:
        return self.of_moments(f"Conditional mean of {self.depvar}", _success)

    def outcome_density(self, mean: Quantity, sd: Quantity, outcome: Floats) -> Quantity:
        return probit_density(mean / sd, outcome)


class IvtobitPredictOptions(IntervalOptions, StructuralOptions):
    pass


class IvtobitPredictor(InstrumentedPredictor[IvtobitPredictOptions]):
    option_class = IvtobitPredictOptions

    def structural(self) -> Prediction:
        return self.options.between(self.of_moments("", lambda mean, sd: (mean, sd)), self.depvar)

    def outcome_density(self, mean: Quantity, sd: Quantity, outcome: Floats) -> Quantity:
        return tobit_density(mean, sd, outcome, self.e.scalar("llopt"), self.e.scalar("ulopt"))

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic != "stdf":
            return super().diagnostic(sample)
        self.check_joint()
        variance = self.e.matrix("Sigma").numbers()[0, 0]
        return Predicted(FORECAST_LABEL, np.sqrt(self.stdp(sample) ** 2 + variance))


def _success(mean: Quantity, sd: Quantity) -> Quantity:
    return jets.normal_cdf(mean / sd)
