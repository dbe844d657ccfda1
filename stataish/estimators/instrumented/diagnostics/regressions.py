"""The auxiliary regressions that the diagnostics are made of."""

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.instrumented.reduced_form import Robust
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.equations import Equation
from stataish.inference.fit import Linearization
from stataish.inference.least_squares import project
from stataish.inference.rows import Rows
from stataish.inference.scores import Scores
from stataish.inference.wald import distance_from_span, wald_test
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Block:
    """Some of a regression's coefficients, with the variance that regress would give them."""

    coefficients: Floats
    variance: Covariance
    gram: Floats  # of their regressors, net of the others

    @property
    def chi2(self) -> float:
        wald = wald_test(self.coefficients, self.variance)
        return wald.chi2 if wald.df == len(self.coefficients) else np.nan


def regression_block(
    rows: Rows, outcome: Floats, equation: Equation, places: slice, robust: Robust
) -> Block:
    """``outcome`` is a combination of the stored columns."""
    fitted = project(rows, outcome[:, None], equation)
    spread = fitted.residual_products[0, 0] / (rows.observations - equation.size)
    variance = Covariance.of(fitted.inverse_gram * spread)
    if robust:
        scores = _scores(rows, fitted.residuals[:, 0], equation)
        matrix = robust(Linearization(scores, fitted.inverse_gram, minus=equation.size))
        variance = Covariance.of(matrix).judged_by(variance)
    gram = generalized_inverse(fitted.inverse_gram[places, places])
    return Block(fitted.coefficients[places, 0], variance[places], gram)


def two_stage_residual(
    rows: Rows, outcome: Floats, regressors: Floats, instruments: Equation
) -> Floats:
    """All are combinations of the stored columns."""
    fitted = regressors - project(rows, regressors, instruments).residuals
    slopes = generalized_inverse(sandwich(fitted.T, rows.gram)) @ (fitted.T @ rows.gram @ outcome)
    residual: Floats = outcome - regressors @ slopes
    return residual


def squares(rows: Rows, combination: Floats) -> float:
    return float(combination @ rows.gram @ combination)


def explained(rows: Rows, outcome: Floats, equation: Equation) -> float:
    """The sum of squares of the fitted values."""
    return squares(rows, outcome - project(rows, outcome[:, None], equation).residuals[:, 0])


def moment_variance(rows: Rows, residual: Floats, instruments: Equation, robust: Robust) -> Floats:
    """Of the sum of residual times instruments, without a small-sample factor."""
    if robust:
        return robust(
            Linearization(_scores(rows, residual, instruments), np.eye(instruments.size), minus=0)
        )
    return sandwich(instruments.loading.T, rows.gram) * squares(rows, residual) / rows.observations


def least_distance(
    rows: Rows, residual: Floats, regressors: Floats, instruments: Floats, variance: Floats
) -> float:
    """Hansen's J: the least weighted size of the moments, over all changes in the coefficients."""
    plain = Covariance.of(sandwich(instruments.T, rows.gram)).whitened(np.eye(len(variance)))
    products = plain @ instruments.T @ rows.gram
    return distance_from_span(
        products @ residual, products @ regressors, Covariance.of(variance, plain)
    )


def _scores(rows: Rows, residual: Floats, equation: Equation) -> Scores:
    return Scores(rows, [equation], lambda block: [block.x.times(residual)])
