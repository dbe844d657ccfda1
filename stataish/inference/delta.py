"""Numerical derivatives in the coefficients, for the delta method."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.inference.covariance import Covariance

Function = Callable[[Floats], Floats]
_STEPS = 0.02 * 0.1 ** np.arange(9)
_REACH = 1e7  # of such slopes, as Covariance.reach
_AGREED = 1e-5  # two differences this close extrapolate to ten digits


def delta_variance(
    function: Function, b: Floats, variance: Covariance, places: Sequence[int] | None = None
) -> Covariance:
    """Of a function that reads these coefficients; NaN where its value is.

    The steps follow the axes of the variance. One along a single coefficient, beside a regressor
    far from zero, would move the index by thousands.
    """
    places = np.flatnonzero(variance.axes.any(axis=1)).tolist() if places is None else places
    own = variance[places].axes
    if np.isnan(own).any():
        return Covariance.unknown(len(function(b)))
    orthogonal, triangle = np.linalg.qr(own.T)
    directions = np.zeros((len(b), len(triangle)))
    directions[list(places)] = triangle.T
    axes = _slopes(function, b, directions) @ orthogonal.T
    return replace(variance, axes=axes, reach=min(variance.reach, _REACH))


def numerical_jacobian(function: Function, b: Floats, sizes: Floats) -> Floats:
    """A row for each value and a column for each coefficient, whose steps begin below its size."""
    sizes = np.nan_to_num(sizes)
    jacobian = np.outer(function(b), np.zeros(len(b)))
    for place in np.flatnonzero(sizes):
        direction = sizes * (np.arange(len(b)) == place)
        jacobian[:, place] = _slopes(function, b, direction[:, None])[:, 0] / sizes[place]
    return jacobian


def _slopes(function: Function, b: Floats, directions: Floats) -> Floats:
    """A column for each direction, from two central differences.

    Steps are as long as the function's curvature allows, since short ones magnify rounding.
    """
    slopes = np.outer(value := function(b), np.zeros(directions.shape[1]))
    doubts = np.where(np.outer(np.isfinite(value), directions.any(axis=0)), np.inf, 0.0)
    for step in _STEPS:
        allowed = _AGREED * np.linalg.norm(slopes, axis=1, keepdims=True)
        for place in np.flatnonzero((doubts > allowed).any(axis=0)):
            near, far = (
                (function(b + move) - function(b - move)) / (2 * n * step)
                for n in (1, 2)
                for move in [n * step * directions[:, place]]
            )
            doubt = abs(near - far)
            # Where the two do not even agree roughly, a pole lies between: go on, come what may.
            is_better = (doubt < doubts[:, place]) | (doubts[:, place] > 1e3 * allowed[:, 0])
            is_better &= np.isfinite(doubt) & (doubts[:, place] > allowed[:, 0])
            slopes[is_better, place] = ((4 * near - far) / 3)[is_better]
            doubts[is_better, place] = doubt[is_better]
    return np.where(np.isinf(doubts), np.nan, slopes)
