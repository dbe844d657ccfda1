"""The auxiliary regressions behind the specification tests of least squares."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from stataish.arrays import Floats
from stataish.data.moments import centred_products, pooled_products
from stataish.inference.algebra import generalized_inverse, independent_columns
from stataish.records import dataclass


@dataclass(frozen=True)
class Explained:
    """The sums of squares about the mean of a regression with a constant."""

    model: float
    total: float
    df: int

    @property
    def residual(self) -> float:
        return self.total - self.model


def explain(outcome: Floats, regressors: Sequence[Floats], weights: Floats) -> Explained:
    """Collinear regressors are left out, and out of ``df``."""
    products = pooled_products([outcome, *regressors], weights)
    kept = 1 + np.flatnonzero(independent_columns(products[1:, 1:]))
    cross = products[0, kept]
    model = cross @ np.linalg.solve(products[np.ix_(kept, kept)], cross)
    return Explained(model, products[0, 0], len(kept))


def inflation_factors(regressors: Sequence[Floats], weights: Floats, centred: bool) -> Floats:
    columns = np.array(regressors)
    products = centred_products(columns, weights)[1] if centred else columns * weights @ columns.T
    return np.diag(products) * np.diag(generalized_inverse(products))


def powers(values: Floats) -> list[Floats]:
    """The second to fourth, on a scale that keeps them apart."""
    scaled = _standardized(values)
    return [scaled**power for power in (2, 3, 4)]


def information_matrix_test(
    residuals: Floats, regressors: Sequence[Floats], weights: Floats
) -> list[tuple[float, int]]:
    """Cameron and Trivedi's chi-squared and df for heteroskedasticity, skewness and kurtosis."""
    u, size = residuals / np.sqrt(np.average(residuals**2, weights=weights)), weights.sum()
    linear = list(map(_standardized, regressors))
    quadratic = [a * b for a, b in combinations_with_replacement(linear, 2)]

    def chi2(moment: Floats, columns: list[Floats]) -> tuple[float, int]:
        """N times the uncentred R-squared."""
        fit = explain(moment, columns, weights)
        return size * (1 - fit.residual / (weights @ moment**2)), fit.df

    kurtosis = chi2(u**4 - 6 * u**2 + 3, [])[0]
    return [chi2(u**2 - 1, linear + quadratic), chi2(u**3 - 3 * u, linear), (kurtosis, 1)]


def _standardized(values: Floats) -> Floats:
    # An indicator stays one, so that its square is exactly itself.
    if np.isin(values, (values.min(), values.max())).all():
        return np.asarray(values > values.min(), dtype=np.float64)
    return np.asarray((values - values.mean()) / values.std())
