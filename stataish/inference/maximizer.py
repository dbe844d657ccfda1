"""The one maximizer: Newton's method and its kin, with Stata's step lengths and stopping rule."""

from collections.abc import Callable, Iterator
from itertools import cycle

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError, not_supported
from stataish.inference.algebra import generalized_inverse, inverse_if_definite, sandwich
from stataish.inference.directions import (
    checked_step,
    rehearsed_step,
    repaired_inverse,
    secant_update,
    step_length,
)
from stataish.inference.equations import joint_basis
from stataish.inference.likelihood import Derivatives, Likelihood, thinned
from stataish.inference.search import Iteration, Search
from stataish.records import dataclass

_BACKED_UP = 2.0**-6
_ROUNDING = 1e-14  # a relative gain below this cannot be told from rounding error
_NEAR = 0.01  # a relative gain below this nearly always takes exactly a full step
_VERY_NEAR = 1e-4  # and below this so surely that a rehearsal would be wasted
_LONGEST_GUESS = 5.0  # a longer step is a sign of separation, which a few rows may show falsely
_STALLED = 5  # iterations in a row without any gain
_LIGHT = 0.1  # below this mean weight, the tolerances shrink with the likelihood


@dataclass(frozen=True, eq=False)
class Maximum:
    """In working coefficients; ``basis`` turns them into the reported ones."""

    parameters: Floats
    value: float
    gradient: Floats
    covariance: Floats  # inv(-H), in the free directions
    basis: Floats
    converged: bool
    log: tuple[float, ...]  # the value at each iteration
    free: Floats | None = None  # the directions that constraints leave open


def maximize(likelihood: Likelihood, start: Floats, search: Search) -> Maximum:
    with np.errstate(all="ignore"):
        return _Climb(likelihood, start, search).run()


class _Climb:
    """One search. ``gradient``, ``information`` and ``metric`` are in the free directions."""

    def __init__(self, likelihood: Likelihood, start: Floats, search: Search) -> None:
        self.likelihood, self.search = likelihood, search
        self.basis = joint_basis(likelihood.equations)
        rows = likelihood.rows
        self.unit = min(1.0, abs(rows.total_weight) / rows.observations / _LIGHT) if rows else 1.0
        self.free: Floats | None = None
        self.log: list[float] = []
        self.step, self.settled = 1.0, False
        self.secant: tuple[Floats, Floats, Floats] | None = None  # the last metric, move and fall
        self.arrive(self.starting_point(start))

    def starting_point(self, point: Floats) -> Floats:
        given, constraints = self.search.start, self.search.constraints
        if given is not None:
            if len(given) != len(point):
                raise not_supported("starting values for this model")
            reported = np.where(np.isnan(given), self.basis @ point, given)
            point = np.asarray(np.linalg.solve(self.basis, reported), np.float64)
        if constraints:
            if constraints.weights.shape[1] != len(point):
                raise not_supported("constraints for this model")
            working = constraints.on(self.basis)
            point, self.free = working.nearest(point), working.free
        return point

    def arrive(self, point: Floats, known: Derivatives | None = None) -> None:
        self.point, self.at = point, (at := known or self.likelihood.derivatives(point))
        if not self.log and not np.isfinite(at.value):
            raise StataError(1400, "initial values not feasible")
        if not np.isfinite(at.hessian).all():
            message = "could not calculate derivatives; the likelihood is flat or overflows"
            raise StataError(430, message)
        self.gradient = at.gradient if self.free is None else at.gradient @ self.free
        self.information = self.restricted(-at.hessian)
        self.covariance = inverse_if_definite(self.information)
        self.log.append(at.value)

    def run(self) -> Maximum:
        search, converged = self.search, False
        for number, technique in enumerate(self.schedule()):
            metric = self.metric(technique)
            concave = technique != "nr" or self.covariance is not None
            backed_up = self.step <= _BACKED_UP
            gain = self.gain(metric if self.covariance is None else self.covariance)
            search.observer.iteration(
                Iteration(
                    number, concave, backed_up, self.step, gain, self.point, self.at, self.basis
                )
            )
            level = gain < search.gradient_tolerance * self.unit
            if search.quasi_tolerance is not None and technique != "nr":
                level = self.gain(metric) < search.quasi_tolerance * self.unit
            converged = self.settled and self.covariance is not None and level
            if converged or number >= search.iterations or self.has_stalled():
                break
            self.advance(metric)
        return self.maximum(converged)

    def schedule(self) -> Iterator[str]:
        """Each iteration's technique."""
        techniques, current = self.search.techniques, ""
        for name, iterations in cycle(techniques):
            if len(techniques) > 1 and name != current:
                self.search.observer.technique(name, first=not current)
            current = name
            yield from [name] * iterations

    def metric(self, technique: str) -> Floats:
        """The technique's inv(-H). DFP and BFGS start, and start again, from BHHH's."""
        if technique == "nr":
            information, inverse = self.information, self.covariance
        elif (
            technique != "bhhh"
            and self.secant
            and (updated := secant_update(technique, *self.secant)) is not None
        ):
            return updated
        elif technique != "bhhh" and self.likelihood.rows is None:  # no scores to start from
            information, inverse = self.information, self.covariance
        else:
            information = self.restricted(self.likelihood.scores(self.point).outer_product(1))
            inverse = inverse_if_definite(information)
        if inverse is None:
            return repaired_inverse(information, difficult=self.search.difficult)
        return inverse

    def advance(self, metric: Floats) -> None:
        before, value, gradient = self.point, self.at.value, self.gradient
        heading = metric @ gradient
        direction = heading if self.free is None else self.free @ heading
        self.step, ahead = self.choose_step(direction, self.gain(metric))
        self.arrive(before + self.step * direction, ahead)
        self.secant = metric, self.step * heading, gradient - self.gradient
        moved = _relative_change(self.basis @ self.point, self.basis @ before)
        self.settled = (
            moved <= self.search.coefficient_tolerance
            or _relative_change(self.at.value, value, self.unit) <= self.search.value_tolerance
        )

    def choose_step(self, direction: Floats, gain: float) -> tuple[float, Derivatives | None]:
        """With the derivatives after it, if a right guess has computed them already."""
        value, along = self.at.value, self.along(direction)
        if self.covariance is not None and gain < _ROUNDING * abs(value):
            return 1.0, None
        if self.covariance is None or (guess := self.likely_step(direction, gain)) is None:
            return step_length(along, value), None
        ahead = self.likelihood.derivatives(self.point + guess * direction)
        step = checked_step(along, value, guess, _on_line(ahead, direction))
        return step, ahead if step == guess else None

    def likely_step(self, direction: Floats, gain: float) -> float | None:
        """On many rows, the search is first rehearsed on a few of them."""
        at, point = self.at, self.point
        if gain <= _VERY_NEAR * abs(at.value) or not (few := thinned(self.likelihood)):
            return None if gain > _NEAR * abs(at.value) else 1.0
        assert few.rows and self.likelihood.rows
        share = few.rows.total_weight / self.likelihood.rows.total_weight
        _, slope, curvature = _on_line(at, direction)
        guess = rehearsed_step(
            lambda step: few.value(point + step * direction), slope * share, curvature * share
        )
        return guess if 1 <= guess <= _LONGEST_GUESS else None

    def maximum(self, converged: bool) -> Maximum:
        covariance = self.covariance
        if covariance is None:
            covariance = generalized_inverse(self.information)
        if self.free is not None:
            covariance = sandwich(self.free, covariance)
        at = self.at
        log = tuple(self.log)
        return Maximum(
            self.point, at.value, at.gradient, covariance, self.basis, converged, log, self.free
        )

    def has_stalled(self) -> bool:
        """Quadrature that moves its points can lower the value between steps that do gain."""
        if len(self.log) <= _STALLED or self.log[-1] > self.log[-1 - _STALLED]:
            return False
        return bool(np.diff(self.log[-1 - _STALLED :]).max() <= 1e-9 * abs(self.log[-1]))

    def gain(self, metric: Floats) -> float:
        return float(self.gradient @ (metric @ self.gradient))

    def along(self, direction: Floats) -> Callable[[float], float]:
        return lambda step: self.likelihood.value(self.point + step * direction)

    def restricted(self, matrix: Floats) -> Floats:
        return matrix if self.free is None else sandwich(self.free.T, matrix)


def _on_line(at: Derivatives, direction: Floats) -> tuple[float, float, float]:
    """The value, the slope, and the curvature downwards."""
    return at.value, float(at.gradient @ direction), -float(direction @ at.hessian @ direction)


def _relative_change(new: Floats | float, old: Floats | float, unit: float = 1) -> float:
    return float(np.max(np.abs(np.subtract(new, old)) / (np.abs(old) + unit), initial=0))
