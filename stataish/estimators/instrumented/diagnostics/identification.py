"""The tests that ivreg2 prints, all as quadratic forms in moments under one kind of variance.

Variables are combinations of the stored columns, a column for each.
"""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.instrumented.diagnostics.regressions import least_distance
from stataish.estimators.linear.regression import combined, squares
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.equations import Equation
from stataish.inference.fit import Linearization
from stataish.inference.rows import Rows
from stataish.inference.scores import Scores
from stataish.records import dataclass

_SINGULAR = 1e-11


@dataclass(frozen=True)
class Rank:
    """Tests that the first stage falls one short of full rank; both are chi-squared."""

    lm: float  # Anderson's, or if robust Kleibergen and Paap's (2006)
    wald: float  # Cragg and Donald's, or if robust Kleibergen and Paap's
    correlation: float  # the smallest canonical one, squared


@dataclass(frozen=True, eq=False)
class Moments:
    """No statistic here has a small-sample factor."""

    rows: Rows
    size: float  # what divides the sum of squared errors
    robust: Callable[[Linearization], Floats] | None

    def products(self, left: Floats, right: Floats) -> Floats:
        return left.T @ self.rows.gram @ right

    def orthonormal(self, variables: Floats) -> Floats:
        """Any leading columns span what they did. The second pass wins back lost digits."""
        for _ in range(2):
            root = np.linalg.cholesky(sandwich(variables.T, self.rows.gram))
            variables = np.asarray(np.linalg.solve(root, variables.T).T, np.float64)
        return variables

    def net(self, variables: Floats, others: Floats) -> Floats:
        axes = self.orthonormal(others)
        for _ in range(2):
            variables = variables - axes @ self.products(axes, variables)
        return variables

    def two_stage_residual(self, outcome: Floats, regressors: Floats, axes: Floats) -> Floats:
        """``axes`` are orthonormal instruments, here and below."""
        regressors = self.orthonormal(regressors)
        slopes = np.linalg.lstsq(self.products(axes, regressors), self.products(axes, outcome))[0]
        return np.asarray(outcome - regressors @ slopes, np.float64)

    def variance(self, residual: Floats, axes: Floats) -> Floats:
        """NaN if it is singular, as with too few clusters or an indicator of one row."""
        unit = np.eye(axes.shape[1])
        matrix = unit * squares(self.rows, residual) / self.size
        if self.robust:
            scores = Scores(self.rows, [Equation(axes, unit)], combined(residual))
            matrix = self.robust(Linearization(scores, unit, minus=0))
        if not np.isfinite(matrix).all():
            return matrix * np.nan
        spreads = np.linalg.eigvalsh(matrix)
        return matrix if spreads[0] > _SINGULAR * spreads[-1] else matrix * np.nan

    def score(self, outcome: Floats, axes: Floats, residual: Floats | None = None) -> float:
        """That the instruments explain none of the outcome, whose own spread is the default."""
        variance = self.variance(outcome if residual is None else residual, axes)
        moments = self.products(axes, outcome)
        if np.isnan(variance).any():
            return np.nan
        return float(moments @ generalized_inverse(variance) @ moments)

    def wald(self, outcome: Floats, axes: Floats) -> float:
        return self.score(outcome, axes, self.net(outcome, axes))

    def hansen(self, residual: Floats, regressors: Floats, axes: Floats, variance: Floats) -> float:
        """At the estimates that are efficient for this variance."""
        if axes.shape[1] == regressors.shape[1]:
            return 0.0
        if np.isnan(variance).any():
            return np.nan
        return least_distance(self.rows, residual, self.orthonormal(regressors), axes, variance)

    def difference(
        self, outcome: Floats, regressors: Floats, sure: Floats, tested: Floats
    ) -> float:
        """The C statistic: J with the tested instruments less J without, under one variance."""
        axes, kept = self.orthonormal(np.hstack([sure, tested])), sure.shape[1]
        residual = self.two_stage_residual(outcome, regressors, axes)
        variance = self.variance(residual, axes)
        whole = self.hansen(residual, regressors, axes, variance)
        return whole - self.hansen(residual, regressors, axes[:, :kept], variance[:kept, :kept])

    def rank(self, endogenous: Floats, axes: Floats) -> Rank:
        """Both are net of the included regressors.

        The weakest canonical variate is tested on the instruments that the others do not use.
        """
        endogenous, count = self.orthonormal(endogenous), endogenous.shape[1]
        left, correlations, right = np.linalg.svd(self.products(axes, endogenous))
        weakest, spare = endogenous @ right[-1], axes @ left[:, count - 1 :]
        wald = self.score(weakest, spare, self.net(weakest, axes))
        return Rank(self.score(weakest, spare), wald, float(correlations[-1] ** 2))
