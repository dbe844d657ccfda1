"""Probit and logit with Jeffreys' penalty: half the information's log determinant (Firth 1993).

The penalty falls without bound as any coefficient grows, so the maximum is finite even under
separation (Kosmidis and Firth 2021).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.inference import jets
from stataish.inference.algebra import inverse_if_definite, sandwich
from stataish.inference.constraints import Constraints
from stataish.inference.covariance import Covariance
from stataish.inference.distributions import LOG_ROOT_2PI, critical_value
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import Derivatives, IndexLikelihood, Kernel
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.records import dataclass

MOST_COEFFICIENTS = 300  # the Hessian needs the cube of their number
_EXACT = Search(value_tolerance=1e-12, gradient_tolerance=1e-9)


def probit_information(index: Quantity) -> Quantity:
    tails = jets.log_normal_cdf(index) + jets.log_normal_cdf(-index)
    return jets.exp(-(index**2) - 2 * LOG_ROOT_2PI - tails)


def logit_information(index: Quantity) -> Quantity:
    return jets.logistic(index) * jets.logistic(-index)


@dataclass(frozen=True, eq=False)
class PenalizedLikelihood:
    plain: IndexLikelihood
    weight: Callable[[Quantity], Quantity]  # a row's expected information about its index

    @property
    def rows(self) -> Rows:
        return self.plain.rows

    @property
    def equations(self) -> Sequence[Equation]:
        return self.plain.equations

    def information(self, parameters: Floats) -> Floats:
        index, weight = self.equations[0].index(parameters), self.weight
        gram = self.rows.sum(lambda b: b.x.gram(b.weighted(weight(index(b)) * b.x.dense[0])))
        return sandwich(self.equations[0].loading.T, gram)

    def value(self, parameters: Floats) -> float:
        sign, size = np.linalg.slogdet(self.information(parameters))
        return self.plain.value(parameters) + float(size) / 2 if sign > 0 else np.nan

    def derivatives(self, parameters: Floats) -> Derivatives:
        information, at = self.information(parameters), self.plain.derivatives(parameters)
        if (inverse := inverse_if_definite(information)) is None:
            return replace(at, value=np.nan)
        loading, weight = self.equations[0].loading, self.weight
        index, axes = self.equations[0].index(parameters), loading @ np.linalg.cholesky(inverse)

        def sums(block: Block) -> tuple[Floats, Floats, Floats]:
            own = weight(jets.variables([index(block) * block.x.dense[0]])[0])
            slope, white = block.weighted(own.first[0]), block.x.times(axes)
            leverage = (white**2).sum(axis=0)
            bends = block.x.gram(block.weighted(own.second[0, 0]) * leverage)
            moves = np.array([block.x.gram(slope * column) for column in white])
            return block.x.totals(slope * leverage), bends, moves

        gradient, bends, moves = self.rows.sum(sums)
        # The derivative of the whitened information in each coefficient.
        changes = (
            np.einsum("apq,pb->abq", moves, axes, optimize=True).reshape(-1, len(loading)) @ loading
        )
        return Derivatives(
            at.value + float(np.linalg.slogdet(information)[1]) / 2,
            at.gradient + gradient @ loading / 2,
            at.hessian + (sandwich(loading.T, bends) - changes.T @ changes) / 2,
        )

    def scores(self, parameters: Floats) -> Scores:
        raise StataError(198, "a penalized likelihood has no scores", hint="use technique(nr)")


def fit_penalized(
    rows: Rows,
    equation: Equation,
    kernel: Kernel,
    weight: Callable[[Quantity], Quantity],
    search: Search,
) -> Fit:
    """The variance is the inverse of the information, without the penalty."""
    if equation.size > MOST_COEFFICIENTS:
        raise StataError(103, f"firth allows at most {MOST_COEFFICIENTS} coefficients")
    likelihood = PenalizedLikelihood(IndexLikelihood(rows, kernel, [equation]), weight)
    maximum = maximize(likelihood, np.zeros(equation.size), search)
    inverse = inverse_if_definite(likelihood.information(maximum.parameters))
    assert inverse is not None
    return Fit(
        maximum.basis @ maximum.parameters,
        Covariance.of(inverse, maximum.basis),
        maximum=maximum,
        statistics={"ll_penalized": maximum.value},
        likelihood=likelihood,
    )


def profile(fit: Fit, place: int, level: float) -> tuple[float, float, float]:
    """Of one coefficient: the ends of its interval, and the signed root of its test of zero."""
    from scipy.optimize import brentq

    likelihood, top = fit.likelihood, fit.maximum
    assert likelihood and top
    estimate, error = fit.coefficients[place], fit.variance.errors[place]
    unit, reach = np.eye(len(fit.coefficients))[place : place + 1], critical_value(level)
    along = top.covariance @ top.basis[place]
    along /= top.basis[place] @ along
    reached = {estimate: top.parameters}

    @cache
    def root(value: float) -> float:
        """Each search starts from the nearest earlier one, moved along the ridge."""
        near = min(reached, key=lambda own: abs(own - value))
        starts = (reached[near] + along * (value - near), _held(top, place, value))
        start = max(starts, key=lambda own: np.nan_to_num(likelihood.value(own), nan=-np.inf))
        found = maximize(
            likelihood, start, replace(_EXACT, constraints=Constraints(unit, np.array([value])))
        )
        reached[value] = found.parameters
        return float(np.sqrt(2 * max(top.value - found.value, 0)))

    def end(side: float) -> float:
        near, far = 0.0, side * reach * error
        while root(estimate + far) < reach:
            near, far = far, 1.5 * far
        return float(
            brentq(lambda x: root(x) - reach, estimate + near, estimate + far, xtol=1e-8 * error)
        )

    return end(-1), end(1), np.sign(estimate) * root(0.0)


def _held(top: Maximum, place: int, value: float) -> Floats:
    """The smallest working coefficients that give a reported one this value."""
    return np.asarray(top.basis[place] * value / (top.basis[place] @ top.basis[place]))
