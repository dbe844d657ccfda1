"""Probabilities of jointly normal variables. Each row of the arguments is one problem."""

from itertools import combinations, combinations_with_replacement

import numpy as np

from stataish.arrays import Floats
from stataish.errors import not_supported
from stataish.inference import jets
from stataish.inference.jets import Jet, Quantity
from stataish.inference.multivariate_normal import MOST_DIMENSIONS, Bounds, log_box_probability
from stataish.mata.declaring import Real, builtin, column, give
from stataish.mata.errors import MataError
from stataish.mata.values import Cell, Value, with_nan

_FAR = 1e100  # a limit beyond this is none


@builtin("mvnormal")
def standard_probability(first: Real, second: Real, third: Real | None = None) -> Value:
    """([lower,] upper, R): for standard normals whose correlations have the vech() R."""
    lower, upper, r = (
        (np.full((1, 1), -_FAR), first, second) if third is None else (first, second, third)
    )
    return probability(lower, upper, np.zeros((1, 1)), r)


@builtin("mvnormalcv")
def probability(lower: Real, upper: Real, means: Real, variances: Real) -> Value:
    """The probability of a box, for these means and the vech() of the variance matrix."""
    return column(np.exp(np.atleast_1d(_log_probability(lower, upper, means, variances, False))))


@builtin("mvnormalcvderiv")
def probability_slopes(
    lower: Real, upper: Real, means: Real, variances: Real,
    by_lower: Cell, by_upper: Cell, by_means: Cell, by_variances: Cell,
) -> None:  # fmt: skip
    """The derivatives of mvnormalcv() in each of its arguments."""
    found = _log_probability(lower, upper, means, variances, True)
    if not isinstance(found, Jet):
        raise MataError(3353)
    slopes = np.split((found.first * np.exp(found.value)).T, upper.shape[1] * np.arange(1, 4), 1)
    for cell, part in zip((by_lower, by_upper, by_means, by_variances), slopes, strict=True):
        give(cell, part.copy())


def _log_probability(
    lower: Floats, upper: Floats, means: Floats, v: Floats, moves: bool
) -> Quantity:
    count = upper.shape[1]
    if count > MOST_DIMENSIONS:
        raise not_supported(f"a normal probability in more than {MOST_DIMENSIONS} dimensions")
    size, widths = (
        max(map(len, (lower, upper, means, v))),
        (count, count, count, count * (count + 1) // 2),
    )
    try:
        given = (
            np.clip(lower, -_FAR, _FAR),
            np.clip(upper, -_FAR, _FAR),
            with_nan(means),
            with_nan(v),
        )
        table = np.hstack(
            [np.broadcast_to(x, (size, w)) for x, w in zip(given, widths, strict=True)]
        ).T
    except ValueError:
        raise MataError(3200) from None
    if not table.size:
        raise MataError(3200)
    has_lower, has_upper = table[:count] > -_FAR, table[count : 2 * count] < _FAR
    table[: 2 * count] *= np.vstack([has_lower, has_upper])
    x: list[Quantity] = [*(jets.variables(table) if moves else table)]
    entry = dict(zip(combinations_with_replacement(range(count), 2), x[3 * count :], strict=True))
    precisions, bounds = [entry[j, j] ** -0.5 for j in range(count)], []
    for j, (is_above, is_below) in enumerate(zip(has_lower, has_upper, strict=True)):
        low, high = ((x[at] - x[2 * count + j]) * precisions[j] for at in (j, count + j))
        limit = high * is_below + low * (is_above & ~is_below) - 30.0 * ~(is_above | is_below)
        bounds.append(Bounds(limit, np.where(is_below, 1.0, -1.0), low, is_above & is_below))
    pairs = combinations(range(count), 2)
    return log_box_probability(
        bounds, [entry[i, j] * precisions[i] * precisions[j] for i, j in pairs]
    )
