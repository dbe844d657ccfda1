"""Tests of the endogenous variables' coefficients that keep their size with weak instruments.

By minimum distance (Finlay and Magnusson 2009): if beta is true, the instruments' coefficients in
the reduced form satisfy alpha = Pi beta, however small Pi is.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import chdtrc

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.instrumented.diagnostics.validity import LinearModel
from stataish.estimators.instrumented.reduced_form import ReducedForm, Robust
from stataish.inference.algebra import (
    block_diagonal,
    generalized_inverse,
    inverse_if_definite,
    sandwich,
)
from stataish.inference.fit import Linearization
from stataish.inference.least_squares import project
from stataish.inference.scores import Scores
from stataish.records import dataclass

Interval = tuple[float, float]
_GRID = np.tan(np.linspace(-np.pi / 2, np.pi / 2, 801)[1:-1])
_FAR = 1e9  # standard errors away, which stands for infinity


@dataclass(frozen=True, eq=False)
class WeakTests:
    """Each has one entry for each hypothesis."""

    ar: Floats
    p_ar: Floats
    clr: Floats
    p_clr: Floats


@dataclass(frozen=True, eq=False)
class InstrumentCoefficients:
    """For k instruments and p endogenous variables."""

    values: Floats  # (1 + p, k): alpha, then each column of Pi
    variance: Floats  # (1 + p, k, 1 + p, k)
    plain: Floats  # the estimate that ignores endogeneity

    @staticmethod
    def of(reduced: ReducedForm, robust: Robust) -> "InstrumentCoefficients":
        system, (of_alpha, of_lambda, _, of_pi, _) = reduced.system, reduced.places
        picks = np.array(
            [part[system.excluded] for part in (of_alpha, *np.split(of_pi, system.count))]
        )
        variance = sandwich(picks.reshape(-1, picks.shape[2]), reduced.variance(robust))
        b = reduced.fit.coefficients
        return InstrumentCoefficients._checked(picks @ b, variance, of_lambda @ b)

    @staticmethod
    def of_linear(model: LinearModel) -> "InstrumentCoefficients":
        """The reduced form is least squares of the outcome and of each endogenous variable."""
        rows, system, reduced = model.rows, model.system, model.system.reduced
        fitted = project(rows, np.column_stack([model.outcome, system.endogenous]), reduced)
        errors, residuals = (
            fitted.residual_products / (rows.observations - reduced.size),
            fitted.residuals,
        )
        bread = fitted.inverse_gram[system.excluded]
        variance = np.kron(errors, bread[:, system.excluded])
        if model.robust:
            scores = Scores(rows, [reduced] * len(errors), lambda b: list(b.x.times(residuals)))
            influence = block_diagonal([bread] * len(errors))
            variance = model.robust(Linearization(scores, influence, minus=reduced.size))
        plain = generalized_inverse(errors[1:, 1:]) @ errors[1:, 0]
        values = fitted.coefficients[system.excluded].T
        return InstrumentCoefficients._checked(values, np.asarray(variance, np.float64), plain)

    @staticmethod
    def _checked(values: Floats, variance: Floats, plain: Floats) -> "InstrumentCoefficients":
        if inverse_if_definite(variance) is None:
            hint = "there are too few clusters or observations for so many instruments"
            raise StataError(506, "the reduced form's variance is singular", hint=hint)
        return InstrumentCoefficients(values, variance.reshape(values.shape * 2), plain)

    def tests(self, betas: Floats) -> WeakTests:
        """``betas`` has one row for each hypothesis."""
        count, size = betas.shape[1], self.values.shape[1]
        mix = np.column_stack([np.ones(len(betas)), -betas])
        gap, of_gap = mix @ self.values, np.einsum("ga,aibj,gb->gij", mix, self.variance, mix)
        weight = np.linalg.inv(of_gap)
        rest = self._completion(mix)
        shared = np.einsum("gpa,aibj,gb->gpij", rest, self.variance, mix)
        # Pi less what the gap predicts of it: independent of the gap, if the hypothesis holds.
        weighted = np.einsum("gij,gj->gi", weight, gap)
        purged = rest @ self.values - np.einsum("gpij,gj->gpi", shared, weighted)
        of_purged = np.einsum("gpa,aibj,gqb->gpiqj", rest, self.variance, rest)
        of_purged -= np.einsum("gpij,gjk,gqlk->gpiql", shared, weight, shared, optimize=count > 1)

        ar = np.einsum("gi,gi->g", gap, weighted)
        p_ar = chdtrc(size, np.maximum(ar, 0))
        if size == count:
            return WeakTests(ar, p_ar, ar, p_ar)
        score = np.einsum("gpi,gi->gp", purged, weighted)
        information = purged @ weight @ purged.transpose(0, 2, 1)
        lm = np.einsum("gp,gp->g", score, np.linalg.solve(information, score[..., None])[..., 0])
        strength = _strength(purged, of_purged)
        root = np.sqrt((ar - strength) ** 2 + 4 * lm * strength)
        clr = np.where(
            ar > strength, (ar - strength + root) / 2, 2 * lm * strength / (root + strength - ar)
        )
        return WeakTests(ar, p_ar, clr, _conditional_tail(clr, strength, count, size))

    def accepted(self, p_value: Callable[[WeakTests], Floats], level: float) -> list[Interval]:
        """The values of one coefficient that a test does not reject, as intervals in order."""

        def holds(betas: Floats) -> Floats:
            return np.asarray(p_value(self.tests(betas[:, None])) >= 1 - level / 100)

        grid = self._grid()
        inside = holds(grid)
        changes = np.flatnonzero(inside[1:] != inside[:-1])
        low, high = grid[changes], grid[changes + 1]
        for _ in range(21 * bool(len(changes))):  # eight points cost hardly more than one
            points = np.linspace(low, high, 9)
            same = holds(points[1:-1].ravel()).reshape(7, -1) == inside[changes]
            steps = same.cumprod(axis=0).sum(axis=0)
            low, high = np.take_along_axis(points, np.array([steps, steps + 1]), 0)
        ends = [-np.inf] * int(inside[0]) + low.tolist() + [np.inf] * int(inside[-1])
        return list(zip(ends[::2], ends[1::2], strict=True))

    def worth_showing(self, level: float) -> Floats:
        """Values of one coefficient over which the p-values change, with zero among them."""
        sets = (self.accepted(p, level) for p in (lambda t: t.p_ar, lambda t: t.p_clr))
        ends = np.array([0.0, *(end for own in sets for interval in own for end in interval)])
        if np.isinf(ends).any() or len(ends) == 1:
            ends = np.append(ends[np.isfinite(ends)], np.quantile(self._grid(), [0.25, 0.75]))
        margin = np.ptp(ends) / 5
        return np.linspace(ends.min() - margin, ends.max() + margin, 400, dtype=np.float64)

    def _completion(self, mix: Floats) -> Floats:
        """The combinations that give Pi, up to a multiple of the gap, which purging removes.

        With one endogenous variable, the one uncorrelated on average with the gap stays accurate
        as beta goes to infinity and the gap becomes Pi itself.
        """
        if mix.shape[1] > 2:
            return np.tile(np.eye(mix.shape[1])[1:], (len(mix), 1, 1))
        along = mix @ self._average_variance()
        return np.column_stack([-along[:, 1], along[:, 0]])[:, None, :]

    def _average_variance(self) -> Floats:
        return np.asarray(
            np.einsum("aibj,ij->ab", self.variance, np.linalg.inv(self.variance[1, :, 1]))
        )

    def _grid(self) -> Floats:
        """Dense around the two-step estimate, and around the range that weak instruments leave."""
        (alpha, pi), average = self.values, self._average_variance()
        reach = np.sqrt(np.linalg.det(average)) / average[1, 1]
        estimate = self.plain[0]
        for _ in range(2):
            mix = np.array([1, -estimate])
            weighted = np.linalg.solve(np.einsum("a,aibj,b->ij", mix, self.variance, mix), pi)
            estimate = weighted @ alpha / (weighted @ pi)
        near = estimate + 2 * _GRID / np.sqrt(weighted @ pi)
        return np.unique([*near, *(self.plain[0] + reach * np.append(_GRID, [-_FAR, _FAR]))])


def _strength(purged: Floats, variance: Floats) -> Floats:
    """The chi-squared distance of Pi from a lower rank (Cragg and Donald 1997)."""
    count = purged.shape[1]
    if count == 1:
        solved = np.linalg.solve(variance[:, 0, :, 0], purged[:, 0, :, None])[..., 0]
        return np.asarray(np.einsum("gi,gi->g", purged[:, 0], solved))
    return np.array([_least_distance(*pair) for pair in zip(purged, variance, strict=True)])


def _least_distance(pi: Floats, variance: Floats) -> float:
    from scipy.linalg import eigh
    from scipy.optimize import minimize

    precision = np.linalg.inv(variance[0, :, 0])
    # The minimum is an eigenvalue if the variance is a Kronecker product; that gives the start.
    _, axes = eigh(pi @ precision @ pi.T, np.einsum("piqj,ij->pq", variance, precision))

    def distance(offsets: Floats) -> float:
        mix = axes @ np.append(1, offsets)
        return float(
            mix @ pi @ np.linalg.solve(np.einsum("p,piqj,q->ij", mix, variance, mix), mix @ pi)
        )

    return float(minimize(distance, np.zeros(len(pi) - 1)).fun)


def _conditional_tail(clr: Floats, strength: Floats, count: int, size: int) -> Floats:
    """Pr(A + w B > clr) for independent chi-squared A and B, with p and k - p degrees of freedom.

    Here w = clr / (clr + strength). A + B is chi-squared and A / (A + B) is beta, independently.
    """
    angles, weights = _nodes()
    density = weights * np.sin(angles) ** (count - 1) * np.cos(angles) ** (size - count - 1)
    bounds = (clr + strength)[:, None] / (
        1 + np.outer(strength / np.maximum(clr, 1e-300), np.sin(angles) ** 2)
    )
    return np.asarray(chdtrc(size, bounds) @ density / density.sum())


@cache
def _nodes() -> tuple[Floats, Floats]:
    """On (0, pi/2), crowded towards 0, where the integrand turns sharply if clr is small."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    return np.pi / 2 * ((nodes + 1) / 2) ** 2, weights * (nodes + 1)
