"""The one maximizer: Newton's method with Stata's step lengths and stopping rule."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.inference.algebra import generalized_inverse, inverse_if_definite
from stataish.inference.equations import joint_basis
from stataish.inference.likelihood import Derivatives, Likelihood
from stataish.inference.search import Iteration, Search

_BACKED_UP = 2.0**-6
_MOST_HALVINGS = 60
_ROUNDING = 1e-14  # a relative gain below this cannot be told from rounding error


@dataclass(frozen=True, eq=False)
class Maximum:
    """In working coefficients; ``basis`` turns them into the reported ones."""

    parameters: Floats
    value: float
    gradient: Floats
    covariance: Floats  # inv(-H)
    basis: Floats
    converged: bool
    log: tuple[float, ...]  # the value at each iteration


def maximize(likelihood: Likelihood, start: Floats, search: Search) -> Maximum:
    with np.errstate(all="ignore"):
        return _maximize(likelihood, start, search)


def _maximize(likelihood: Likelihood, start: Floats, search: Search) -> Maximum:
    basis = joint_basis(likelihood.equations)
    point, step, settled = start, 1.0, False
    log: list[float] = []
    at = likelihood.derivatives(point)
    if not np.isfinite(at.value):
        raise StataError(1400, "initial values not feasible")
    for number in count():
        if not np.isfinite(at.hessian).all():
            raise StataError(
                430, "could not calculate derivatives; the likelihood is flat or overflows"
            )
        covariance = inverse_if_definite(-at.hessian)
        log.append(at.value)
        search.observer.iteration(
            Iteration(number, at.value, covariance is not None, step <= _BACKED_UP)
        )
        direction = _uphill(at) if covariance is None else covariance @ at.gradient
        gain = float(at.gradient @ direction)
        converged = settled and covariance is not None and gain < search.gradient_tolerance
        if converged or number >= search.iterations:
            break
        unmeasurable = covariance is not None and gain < _ROUNDING * abs(at.value)
        step = 1.0 if unmeasurable else _step_length(_along(likelihood, point, direction), at.value)
        before, point = point, point + step * direction
        at = likelihood.derivatives(point)
        settled = (
            _relative_change(basis @ point, basis @ before) <= search.coefficient_tolerance
            or _relative_change(at.value, log[-1]) <= search.value_tolerance
        )
    if covariance is None:
        covariance = generalized_inverse(-at.hessian)
    return Maximum(point, at.value, at.gradient, covariance, basis, converged, tuple(log))


def _along(likelihood: Likelihood, point: Floats, direction: Floats) -> Callable[[float], float]:
    return lambda step: likelihood.value(point + step * direction)


def _step_length(value_at: Callable[[float], float], current: float) -> float:
    """A full step that does not fall goes on by 1/8, 1/4, 1/2, ... while the value rises."""
    best = value_at(1.0)
    if not best >= current:
        shorter = (0.5**halvings for halvings in range(1, _MOST_HALVINGS))
        return next((step for step in shorter if value_at(step) >= current), 0.0)
    step, extra = 1.0, 0.125
    while extra < 2.0**_MOST_HALVINGS and (further := value_at(step + extra)) > best:
        step, extra, best = step + extra, 2 * extra, further
    return step


def _uphill(at: Derivatives) -> Floats:
    """Where the surface is not concave: Newton's direction with each curvature made negative."""
    diagonal = np.abs(np.diag(at.hessian))
    scale = np.where(diagonal > 0, diagonal, 1.0) ** -0.5
    curvatures, axes = np.linalg.eigh(-at.hessian * np.outer(scale, scale))
    direction: Floats = axes @ (
        axes.T @ (scale * at.gradient) / np.maximum(np.abs(curvatures), 1e-8)
    )
    return scale * direction


def _relative_change(new: Floats | float, old: Floats | float) -> float:
    return float(np.max(np.abs(np.subtract(new, old)) / (np.abs(old) + 1), initial=0))
