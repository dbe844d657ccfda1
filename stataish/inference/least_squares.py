"""Least squares from the cross-products of the stored columns."""

from stataish.arrays import Floats
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.equations import Equation
from stataish.inference.rows import Rows
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Projection:
    """The regressions of m outcomes on one equation's k regressors."""

    coefficients: Floats  # (k, m), working
    inverse_gram: Floats  # (k, k)
    residuals: Floats  # (stored columns, m): each residual as a combination of them
    residual_products: Floats  # (m, m), weighted


def project(rows: Rows, outcomes: Floats, equation: Equation) -> Projection:
    """``outcomes`` are combinations of the stored columns, as ``uncentred`` gives them."""
    regressors = equation.loading
    inverse_gram = generalized_inverse(sandwich(regressors.T, rows.gram))
    coefficients = inverse_gram @ (regressors.T @ rows.gram @ outcomes)
    # A second pass recovers the digits that an outcome far from zero costs the first.
    coefficients += inverse_gram @ (
        regressors.T @ rows.gram @ (outcomes - regressors @ coefficients)
    )
    residuals = outcomes - regressors @ coefficients
    return Projection(coefficients, inverse_gram, residuals, sandwich(residuals.T, rows.gram))
