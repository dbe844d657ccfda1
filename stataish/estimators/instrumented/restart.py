"""A fresh start for a search that has stalled: the two-step solution, refined.

Weak instruments bend the likelihood into a long ridge that Newton's method only crawls along, and
whose top may lie beyond a correlation of 1, on its other side. Unrestricted, the outcome's index c
and the first stage Pi are easy to fit. The model asks only that c + Pi a = 0 in the instruments'
rows, for some slopes a. The nearest such point can be found directly, wherever it lies. Taking
that as the new centre of the outcome's quadratic approximation, again and again, leads to the
maximum of the likelihood.
"""

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.instrumented.system import Maximizer, System
from stataish.inference.algebra import block_diagonal, generalized_inverse, sandwich
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.records import dataclass

_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class Start:
    """Working coefficients, and the covariance of (u, v)."""

    structural: Floats
    reduced: Floats  # one column for each endogenous variable
    covariance: Floats

    @staticmethod
    def conditional(
        structural: Floats, reduced: Floats, slopes: Floats, of_v: Floats, log_sd: Floats
    ) -> "Start":
        """From the outcome given v. Without a ``log_sd``, as in a probit, var(u) is scaled to 1."""
        unexplained = np.exp(2 * log_sd.sum())
        covariance = block_diagonal([np.array([[unexplained + slopes @ of_v @ slopes]]), of_v])
        covariance[0, 1:] = covariance[1:, 0] = of_v @ slopes
        scales = np.ones(len(covariance))
        scales[0] = 1 if len(log_sd) else covariance[0, 0] ** -0.5
        return Start(structural * scales[0], reduced, covariance * np.outer(scales, scales))


def refined_two_step(rows: Rows, system: System, maximizer: Maximizer) -> Start:
    z, x = system.structural.loading, system.reduced.loading
    free = system.reduced.extended(z[:, : system.count])
    excluded = system.excluded
    first = system.first_stage(rows)
    likelihood, unrestricted = maximizer(rows, free, Search(iterations=12))
    outcome, of_v = unrestricted.parameters, first.residual_products / rows.total_weight
    for _ in range(_ROUNDS):
        at = likelihood.derivatives(outcome)
        spread = generalized_inverse(-at.hessian)
        top = outcome + spread @ at.gradient
        c, pi = top[excluded], first.coefficients[excluded]
        of_c, of_pi = spread[excluded, excluded], first.inverse_gram[excluded, excluded]
        slopes = _nearest_slopes(c, of_c, pi, of_pi, of_v)
        pull = np.linalg.solve(of_c + slopes @ of_v @ slopes * of_pi, c + pi @ slopes)
        before, outcome = outcome, top - spread[:, excluded] @ pull
        reduced = first.coefficients - np.outer(
            first.inverse_gram[:, excluded] @ pull, of_v @ slopes
        )
        residuals = system.endogenous - x @ reduced
        of_v = sandwich(residuals.T, rows.gram) / rows.total_weight
        if (outcome - before) @ -at.hessian @ (outcome - before) < 1e-18 * rows.total_weight:
            break
    index, log_sd = np.split(outcome, [free.size])
    structural = z.T @ (free.loading @ index - residuals @ slopes)  # z only picks stored columns
    return Start.conditional(structural, reduced, slopes, of_v, log_sd)


def _nearest_slopes(c: Floats, of_c: Floats, pi: Floats, of_pi: Floats, of_v: Floats) -> Floats:
    """The a that minimizes m' inv(of_c + a' of_v a of_pi) m, with m = c + pi a.

    In coordinates that make each variance diagonal, and with g proportional to (1, a), this is a
    sum of ratios of quadratic forms in g. Its minimum is a fixed point of an eigenvalue problem.
    """
    by_row, by_column = (np.linalg.inv(np.linalg.cholesky(matrix)) for matrix in (of_pi, of_v))
    variances, axes = np.linalg.eigh(sandwich(by_row, of_c))
    unit = np.sqrt(variances.mean())
    forms = axes.T @ by_row @ np.column_stack([c / unit, pi @ by_column.T])
    diagonals = np.column_stack([variances / unit**2, np.ones(pi.shape)])
    g = np.linalg.eigh(forms.T @ forms)[1][:, 0]
    for _ in range(_ROUNDS):
        weights = 1 / (diagonals @ g**2)
        slope = forms.T * weights @ forms - np.diag((forms @ g * weights) ** 2 @ diagonals)
        g = np.linalg.eigh(slope)[1][:, 0]
    slopes: Floats = by_column.T @ g[1:] * unit / g[0]
    return slopes
