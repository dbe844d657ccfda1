"""The search for starting values that comes before a programmed model is maximized."""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise, product

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.inference.equations import joint_basis
from stataish.inference.likelihood import Likelihood
from stataish.inference.search import Search

_ALTERNATIVES = (0.5, -0.5)
_RANDOM_TRIES = 1000
_MOST_RESCALINGS = 40
_Point = tuple[Floats, float]


def searched_start(
    likelihood: Likelihood, start: Floats, search: Search, *, rescale: bool = True, repeat: int = 0
) -> Floats:
    """Reported coefficients at least as good as ``start``. ``repeat`` adds random attempts."""
    equations, log = likelihood.equations, search.observer
    basis, ends = joint_basis(equations), accumulate((own.size for own in equations), initial=0)
    spans = [slice(*pair) for pair in pairwise(ends)]
    # An equation without a constant moves all of its coefficients instead.
    moved = [
        span if own.constant is None else span.start + own.constant
        for own, span in zip(equations, spans, strict=True)
    ]

    def tried(coefficients: Floats) -> _Point:
        if search.constraints:
            coefficients = search.constraints.nearest(coefficients)
        with np.errstate(all="ignore"):
            value = likelihood.value(np.asarray(np.linalg.solve(basis, coefficients), float))
        return coefficients, value if np.isfinite(value) else -np.inf

    def at_constants(constants: Floats) -> _Point:
        coefficients = np.zeros(len(start))
        for where, constant in zip(moved, constants, strict=True):
            coefficients[where] = constant
        return tried(coefficients)

    def logged(lead: str, point: _Point) -> _Point:
        log.reading(lead, point[1] if np.isfinite(point[1]) else np.nan)
        return point

    initial = point = logged("Initial:", tried(start))
    candidates = map(at_constants, _constants(len(moved)))
    if point[1] == -np.inf:
        feasible = next((found for found in candidates if found[1] > -np.inf), None)
        if feasible is None:
            hint = "the evaluator gave a missing value wherever it was tried"
            raise StataError(491, "could not find feasible values", hint=hint)
        point = logged("Feasible:", feasible)
    elif rescale and not start.any():
        other = max(next(candidates), next(candidates), key=_value)
        point = logged("Alternative:", other) if other[1] > -np.inf else point
    if repeat:
        attempts = (found for _, found in zip(range(repeat), candidates, strict=False))
        point = logged("Improve:", max(point, *attempts, key=_value))
    if rescale:
        point = logged("Rescale:", max(initial, _rescaled(tried, point, slice(None)), key=_value))
    if rescale and len(moved) > 1:
        for span in [*reversed(spans), *spans]:
            point = _rescaled(tried, point, span)
        logged("Rescale eq:", point)
    return point[0]


def _value(point: _Point) -> float:
    return point[1]


def _constants(count: int) -> Iterator[Floats]:
    """The same on every run, and without drawing on the user's random numbers."""
    for constant in (*_ALTERNATIVES, 1.0, -1.0):
        yield np.full(count, constant)
    if count <= 4:
        yield from map(np.array, product((0.0, 1.0, 100.0), repeat=count))
    random = np.random.default_rng(0)
    for _ in range(_RANDOM_TRIES):
        yield random.normal(size=count) * 10 ** random.uniform(-2, 3, size=count)


def _rescaled(tried: Callable[[Floats], _Point], point: _Point, span: slice) -> _Point:
    """With those coefficients halved, or else doubled, for as long as that gains."""
    for factor in (0.5, 2.0) if point[0][span].any() else ():
        before = point
        for _ in range(_MOST_RESCALINGS):
            coefficients = point[0].copy()
            coefficients[span] *= factor
            if not (further := tried(coefficients))[1] > point[1] + 1e-7 * abs(point[1]):
                break
            point = further
        if point is not before:
            break
    return point
