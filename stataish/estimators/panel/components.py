"""The linear model with a normal effect for each group, by maximum likelihood.

A group of n rows splits into its mean, with variance var(u) + var(e)/n, and the deviations from
that. So after one pass over the rows, the likelihood needs only the groups' means.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.linear.regression import EXACT_FIT, normal_log_likelihood
from stataish.estimators.panel.blocks import PANEL
from stataish.estimators.panel.linear import Grouped
from stataish.estimators.panel.logarithms import fit_in_logs, off_boundary
from stataish.inference import jets
from stataish.inference.algebra import COLLINEAR, block_diagonal, generalized_inverse, sandwich
from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.equations import LONE, Equation
from stataish.inference.fit import Fit, fit_at
from stataish.inference.least_squares import project
from stataish.inference.likelihood import Derivatives
from stataish.inference.maximizer import maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class ComponentLikelihood:
    """In the coefficients, ln sd(u) and ln sd(e)."""

    groups: Grouped
    equation: Equation
    outcome: Floats

    @property
    def rows(self) -> Rows:
        return self.groups.rows

    @property
    def equations(self) -> Sequence[Equation]:
        return [self.equation, LONE, LONE]

    def value(self, parameters: Floats) -> float:
        return self.derivatives(parameters).value

    def derivatives(self, parameters: Floats) -> Derivatives:
        groups, x, weights = self.groups, self.equation.loading, _Weights(self.groups, parameters)
        residual = self.outcome - x @ parameters[:-2]
        means, within = groups.means @ residual, groups.within @ residual
        value, slope, curvature = (
            weights.log_determinant[order] + inner * (residual @ within) + outer @ means**2
            for order, (inner, outer) in enumerate(zip(weights.inner, weights.outer, strict=True))
        )
        gradient, crossed = (
            (np.multiply.outer(inner, within) + (outer * means) @ groups.means) @ x
            for inner, outer in zip(weights.inner[:2], weights.outer, strict=False)
        )
        hessian = np.block([[-weights.gram(x), crossed.T], [crossed, -curvature / 2]])
        value = -value / 2 - LOG_ROOT_2PI * self.rows.total_weight
        return Derivatives(float(value), np.append(gradient, -slope / 2), hessian)

    def scores(self, parameters: Floats) -> Scores:
        """A row's part of its group's score."""
        residual = self.outcome - self.equation.loading @ parameters[:-2]
        of_u, of_e = np.exp(2 * parameters[-2:])
        lengths, means = _lengths(self.groups), self.groups.means @ residual
        of_mean = of_e + lengths * of_u
        excess = (lengths * means**2 / of_mean - 1) / of_mean

        def multipliers(block: Block) -> list[Floats]:
            own = block.data[PANEL]
            within = block.x.times(residual) - means[own]
            in_e = within**2 / of_e - 1 + ((1 + of_e * excess) / lengths)[own]
            return [within / of_e + (means / of_mean)[own], of_u * excess[own], in_e]

        return Scores(self.rows, self.equations, multipliers)

    @cached_property
    def pooled(self) -> tuple[Floats, float]:
        """The coefficients and the residual sum of squares of least squares."""
        found = project(self.rows, self.outcome[:, None], self.equation)
        return found.coefficients[:, 0], float(found.residual_products[0, 0])

    def start(self) -> Floats:
        """The within regression's variance, and what it leaves of the pooled one's."""
        groups, x, y = self.groups, self.equation.loading, self.outcome
        if (df := self.rows.total_weight - groups.copies.sum()) <= 0:
            hint = "with one observation in each group, the two variances cannot be told apart"
            raise StataError(2001, "insufficient observations", hint=hint)
        inverse = generalized_inverse(sandwich(x.T, groups.within), COLLINEAR)
        rest = y - x @ inverse @ (x.T @ groups.within @ y)
        squares = rest @ groups.within @ rest
        if squares <= max(1e-14 * (y @ groups.within @ y), EXACT_FIT * (y @ self.rows.gram @ y)):
            hint = "within groups the regressors fit the outcome exactly, so e has no variance"
            raise StataError(1400, "initial values not feasible", hint=hint)
        of_e = squares / df
        of_u = max(self.pooled[1] / self.rows.total_weight - of_e, of_e / 20)
        return self.with_best_coefficients(np.log([of_u, of_e]) / 2)

    def with_best_coefficients(self, logs: Floats) -> Floats:
        """GLS at these variances, as a step from least squares."""
        at, size = self.derivatives(np.append(self.pooled[0], logs)), self.equation.size
        step = generalized_inverse(-at.hessian[:size, :size]) @ at.gradient[:size]
        return np.append(self.pooled[0] + step, logs)


class _Weights:
    """What the variances make of the sums of squares, with two orders of derivatives in the logs.

    ``inner`` multiplies the squares within groups, and ``outer`` each group's squared mean.
    """

    def __init__(self, groups: Grouped, parameters: Floats) -> None:
        lengths, copies = _lengths(groups), groups.copies
        distinct, places = np.unique(lengths, return_inverse=True)
        log_u, log_e = jets.variables([np.full(len(distinct), log) for log in parameters[-2:]])
        of_mean = jets.exp(2 * log_e) + distinct * jets.exp(2 * log_u)
        counts, self.groups = np.bincount(places, copies), groups
        logs = _orders(jets.log(of_mean) + (distinct - 1) * 2 * log_e)
        self.log_determinant = [own @ counts for own in logs]
        self.inner = [own[..., 0] for own in _orders(jets.exp(-2 * log_e))]
        self.outer = [own[..., places] * copies for own in _orders(distinct / of_mean)]

    def gram(self, x: Floats, *by: int) -> Floats:
        """X' inv(V) X, or its derivative in these logs."""
        groups, inner, outer = self.groups, self.inner[len(by)][by], self.outer[len(by)][by]
        return sandwich(x.T, inner * groups.within + np.dot(groups.means.T * outer, groups.means))


@dataclass(frozen=True, eq=False)
class _Profile:
    """The likelihood at the best coefficients. If restricted, that of the residuals alone."""

    full: ComponentLikelihood
    restricted: bool
    equations = (LONE, LONE)

    @property
    def rows(self) -> Rows:
        return self.full.rows

    def value(self, parameters: Floats) -> float:
        return self.derivatives(parameters).value

    def derivatives(self, parameters: Floats) -> Derivatives:
        at = self.full.derivatives(self.full.with_best_coefficients(parameters))
        inverse = generalized_inverse(information := -at.hessian[:-2, :-2])
        value, gradient = at.value, at.gradient[-2:]
        hessian = at.hessian[-2:, -2:] + sandwich(at.hessian[-2:, :-2], inverse)
        if not self.restricted:
            return Derivatives(value, gradient, hessian)
        weights, x = _Weights(self.full.groups, parameters), self.full.equation.loading
        moves = [inverse @ weights.gram(x, i) for i in range(2)]
        bends = [
            [np.sum(moves[i] * moves[j].T - inverse * weights.gram(x, i, j)) for j in range(2)]
            for i in range(2)
        ]
        return Derivatives(
            value + len(inverse) * LOG_ROOT_2PI - float(np.linalg.slogdet(information)[1]) / 2,
            gradient - np.array([np.trace(move) for move in moves]) / 2,
            hessian + np.array(bends) / 2,
        )

    def scores(self, parameters: Floats) -> Scores:
        whole = self.full.scores(self.full.with_best_coefficients(parameters))
        return Scores(self.rows, self.equations, lambda block: whole.multipliers(block)[1:])


def fit_components(groups: Grouped, equation: Equation, outcome: Floats, search: Search) -> Fit:
    """With sd(u) and sd(e) last, and the whole observed information."""
    likelihood = ComponentLikelihood(groups, equation, outcome)
    start = likelihood.start()
    fit = fit_in_logs(likelihood, start, off_boundary(search, -2, np.exp(start[-1] - 4)), [1, 1])
    pooled = normal_log_likelihood(likelihood.pooled[1], groups.rows.total_weight)
    return fit if search.constraints else fit.with_statistics(ll_c=pooled)


def fit_mixed(
    groups: Grouped, equation: Equation, outcome: Floats, search: Search, *, restricted: bool
) -> Fit:
    """With their logs last. The coefficients' variance is that of GLS, without cross terms."""
    full = ComponentLikelihood(groups, equation, outcome)
    start = full.start()[-2:]
    search = replace(search, start=None if search.start is None else search.start[-2:])
    top = maximize(_Profile(full, restricted), start, off_boundary(search, 0, start[1] - 4))
    at = full.derivatives(point := full.with_best_coefficients(top.parameters))
    maximum = replace(
        top,
        parameters=point,
        gradient=np.append(at.gradient[:-2], top.gradient),
        covariance=block_diagonal([generalized_inverse(-at.hessian[:-2, :-2]), top.covariance]),
        basis=block_diagonal([equation.basis, top.basis]),
    )
    pooled = normal_log_likelihood(
        full.pooled[1], groups.rows.total_weight - equation.size * restricted
    )
    if restricted:
        pooled -= float(np.linalg.slogdet(sandwich(equation.loading.T, groups.rows.gram))[1]) / 2
    return fit_at(full, maximum).with_statistics(ll_c=pooled)


def _lengths(groups: Grouped) -> Floats:
    """A group that a replicate left out has no copies, so any length serves."""
    return np.where(groups.lengths, groups.lengths, 1.0)


def _orders(jet: jets.Jet) -> list[Floats]:
    return [jet.value, jet.first, jet.second]
