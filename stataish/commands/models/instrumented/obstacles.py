"""Why a model with continuous endogenous regressors, or its reduced form, has no maximum."""

from collections.abc import Callable, Sequence

import numpy as np

from stataish.data.matrix import Stripe
from stataish.design.columns import Column
from stataish.estimators.instrumented.system import System
from stataish.inference.algebra import generalized_inverse
from stataish.inference.equations import Equation
from stataish.inference.separation import Outcome, StagedFit, may_separate
from stataish.modelling import Fit, Rows
from stataish.modelling.search.obstacles import (
    doubtful_rows,
    named_separation,
    separation,
    sides_in,
)

_NEXT_TO_NOTHING = 0.01  # of the outcome's error variance, left by the first-stage errors


def reduced_form_separation(rows: Rows | None, whole: Equation, columns: Sequence[Column]) -> str:
    """Over all variables, which span what the exogenous ones and the first-stage residuals do."""
    stripes = [column.stripe() for column in columns]
    return named_separation(rows, [Outcome(whole, sides_in())], stripes, where="the reduced form")


def two_step_doubts(fit: Fit, system: System) -> Rows | None:
    """The reduced form's coefficients on the residuals follow those on x, then any log sd."""
    assert isinstance(fit, StagedFit) and fit.stages[0]
    log_sd = fit.stages[0].parameters[system.reduced.size + system.count :].sum()
    return doubtful_rows(fit, Outcome(system.reduced, sides_in()), variance=np.exp(2 * log_sd))


def joint_obstacle(
    fit: Fit, system: System, parameters: Sequence[Stripe], in_reduced_form: Callable[[], str]
) -> str:
    """Separation, or errors whose correlation runs to 1."""
    assert fit.maximum
    sigma, unexplained = fit.matrices["Sigma"], _unexplained(fit)
    if found := separation(fit, system.structural, parameters, unexplained):
        return found
    found = in_reduced_form()
    if fit.maximum.converged or unexplained > _NEXT_TO_NOTHING * sigma[0, 0]:
        return found
    return (
        "rho is at its boundary: the outcome's error is perfectly correlated with the first-stage "
        "errors. The instruments may be too weak, or the sample too small, for this model."
    ) + (found and f" Also, {found}")


def joint_doubts(fit: Fit, system: System) -> Rows | None:
    """A model that is just identified is its reduced form, and shares its obstacles."""
    maximum, structural = fit.maximum, Outcome(system.structural, sides_in())
    assert maximum and fit.linearization
    if maximum.free is not None or system.reduced.size > system.structural.size:
        return None
    rows = fit.linearization.scores.rows
    return rows if may_separate(rows, maximum, structural, _unexplained(fit)) else None


def _unexplained(fit: Fit) -> float:
    sigma = fit.matrices["Sigma"]
    explained = sigma[0, 1:] @ generalized_inverse(sigma[1:, 1:]) @ sigma[0, 1:]
    return max(float(sigma[0, 0] - explained), 1e-300)
