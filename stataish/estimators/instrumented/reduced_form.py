"""The model without its restrictions: the outcome on all exogenous variables and on v.

Its estimates are normal in large samples however weak the instruments are. Newey's estimator and
the tests that are robust to weak instruments are all functions of them.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.instrumented.system import Maximizer, System
from stataish.inference.algebra import block_diagonal
from stataish.inference.covariance import Covariance
from stataish.inference.equations import LONE, Equation
from stataish.inference.fit import Fit, Linearization
from stataish.inference.least_squares import Projection
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.inference.separation import StagedFit
from stataish.records import dataclass

# A robust variance; None stands for the conventional one.
Robust: TypeAlias = Callable[[Linearization], Floats] | None


@dataclass(frozen=True, eq=False)
class ReducedForm:
    """``fit`` holds, in working coefficients: alpha on x, lambda on v, a tobit's log sd, each
    column of Pi, and the lower triangle of the covariance of v."""

    system: System
    first: Projection
    fit: Fit
    outcome: Maximum  # of the outcome's equation, whose parameters come first in ``fit``

    @property
    def places(self) -> list[Floats]:
        """Matrices that pick those five parts out of the coefficients."""
        k, p, size = self.system.reduced.size, self.system.count, len(self.fit.coefficients)
        triangle = p * (p + 1) // 2
        return np.split(np.eye(size), [k, k + p, size - triangle - k * p, size - triangle])

    def variance(self, robust: Robust) -> Floats:
        assert self.fit.linearization
        return robust(self.fit.linearization) if robust else self.fit.variance.matrix

    def mapped(self, coefficients: Floats, jacobian: Floats) -> Fit:
        """A function of the reduced form, with its variances by the delta method."""
        linear = self.fit.linearization
        assert linear
        linearization = Linearization(linear.scores, jacobian @ linear.influence)
        variance, rows = self.fit.variance.mapped(jacobian), linear.scores.rows
        return StagedFit(coefficients, variance, linearization, rows=rows, stages=[self.outcome])


def fit_reduced_form(rows: Rows, system: System, maximizer: Maximizer) -> ReducedForm:
    first = system.first_stage(rows)
    likelihood, outcome = converged(maximizer, rows, system.reduced.extended(first.residuals))
    of_v, total = system.residual_covariance(rows, first), rows.total_weight
    k, p = system.reduced.size, system.count
    i, j = np.tril_indices(p)
    own = likelihood.scores(outcome.parameters).multipliers
    products = first.residual_products / total
    residuals = first.residuals

    def multipliers(block: Block) -> list[Floats]:
        v = block.x.times(residuals)
        return [*own(block), *v, *(v[i] * v[j] - products[i, j, None])]

    scores = Scores(
        rows, [*likelihood.equations, *[system.reduced] * p, *[LONE] * len(i)], multipliers
    )
    breads = [outcome.covariance, np.kron(np.eye(p), first.inverse_gram), np.eye(len(i)) / total]
    fourth = of_v[np.ix_(i, i)] * of_v[np.ix_(j, j)] + of_v[np.ix_(i, j)] * of_v[np.ix_(j, i)]
    variances = [outcome.covariance, np.kron(of_v, first.inverse_gram), fourth / total]
    # An error in Pi shifts v along x, and alpha takes that up: by the error times lambda.
    shift = np.eye(sum(map(len, breads)))
    start = len(outcome.parameters)
    shift[:k, start : start + k * p] = np.kron(outcome.parameters[k : k + p], np.eye(k))
    fit = Fit(
        np.concatenate([outcome.parameters, first.coefficients.T.ravel(), products[i, j]]),
        Covariance.of(block_diagonal(variances), shift),
        Linearization(scores, shift @ block_diagonal(breads)),
    )
    return ReducedForm(system, first, fit, outcome)


def converged(
    maximizer: Maximizer, rows: Rows, equation: Equation
) -> tuple[IndexLikelihood, Maximum]:
    likelihood, maximum = maximizer(rows, equation, Search())
    if not maximum.converged:
        hint = "the fit of the outcome on the first-stage residuals has no maximum"
        raise StataError(430, "convergence not achieved", hint=hint)
    return likelihood, maximum
