"""Cross-products, means and variances, which leave out every row that has a missing value."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.data.missing import MISSING
from stataish.mata.declaring import Name, Numbers, Real, builtin, in_place
from stataish.mata.errors import MataError
from stataish.mata.library.shapes import side, symmetric
from stataish.mata.values import Value, has_missing

_ONE = np.ones((1, 1))
_SAFE = 1e290  # a product with a missing code, unless it is with zero, is far above this


@builtin("cross", "quadcross")
def cross(name: Name, x: Real, second: Real, *more: Real) -> Value:
    """X'Z, as (X, [w,] Z) or (X, xc, [w,] Z, zc). A nonzero xc or zc adds a column of ones."""
    if name == "cross" and not more and x is second:
        product = x.T @ x
        if abs(product).max(initial=0) < _SAFE:  # the diagonal would show any missing value
            return product
    if len(more) > 3:
        raise MataError(3001)
    constants = (second, more[-1]) if len(more) > 1 else (0 * _ONE, 0 * _ONE)
    w, z = [(_ONE, second), (second, *more), (_ONE, *more[:1]), more[:2]][len(more)]
    x, z, w = _complete(x, z, w)
    return _product(name, *_with_constants([x, z], constants), w)


@builtin("crossdev", "quadcrossdev")
def centred_cross(
    name: Name, x: Real, second: Real, third: Real, fourth: Real, *more: Real
) -> Value:
    """(X :- x)'(Z :- z), as (X, x, [w,] Z, z) or (X, xc, x, [w,] Z, zc, z)."""
    given = [second, third, fourth, *more]
    if len(more) > 3:
        raise MataError(3001)
    constants = (given.pop(0), given.pop(-2)) if len(more) > 1 else (0 * _ONE, 0 * _ONE)
    x_centre, *weights, z, z_centre = given
    x, z, w = _complete(x, z, *(weights or [_ONE]))
    parts = _with_constants([x, z], constants)
    centred = [_less(*pair) for pair in zip(parts, (x_centre, z_centre), strict=True)]
    return _product(name, centred[0], centred[1], w)


@builtin("mean")
def mean(x: Real, weights: Real = _ONE) -> Floats:
    """The means of the columns."""
    x, _, w = _complete(x, x, weights)
    return _means(x, np.broadcast_to(w, (len(x), 1)))


@builtin("variance", "quadvariance", "meanvariance", "quadmeanvariance")
def variance(name: Name, x: Real, weights: Real = _ONE) -> Floats:
    """The variance matrix, with frequency weights; meanvariance() puts the means above it."""
    x, _, w = _complete(x, x, weights)
    means = _means(x, every := np.broadcast_to(w, (len(x), 1)))
    centred = x - means
    found = _product(name, centred, centred, w) / ((every.sum() - 1) if len(x) else np.nan)
    return np.vstack([means, found]) if "mean" in name else found


@builtin("correlation", "quadcorrelation")
def correlation(name: Name, x: Real, weights: Real = _ONE) -> Value:
    """The correlation matrix."""
    return scaled_to_correlations(variance(name, x, weights))


@builtin("corr")
@in_place("_corr")
def scaled_to_correlations(v: Numbers) -> Value:
    """The correlations that a variance matrix implies."""
    side(v)
    return v / np.sqrt(np.outer(v.diagonal(), v.diagonal()))


def _means(x: Floats, w: Floats) -> Floats:
    return np.asarray(((x * w).sum(0, np.longdouble) / w.sum())[None].astype(np.float64))


def _complete(x: Floats, z: Floats, w: Floats = _ONE) -> tuple[Floats, Floats, Floats]:
    """A lone number stands for a column of itself."""
    is_same, w = x is z, w.T if len(w) == 1 else w
    sizes = {len(own) for own in (x, z, w) if own.shape != (1, 1)} or {1}
    if len(sizes) > 1 or w.shape[1] != 1:
        raise MataError(3200)
    size = sizes.pop()
    x, z = (own if len(own) == size else np.broadcast_to(own, (size, 1)) for own in (x, z))
    if gaps := [own for own in (x, z, w)[is_same:] if has_missing(own)]:
        keep = np.ones(size, bool)
        for own in gaps:
            keep &= (own < MISSING).all(axis=1)
        x, z, w = x[keep], z[keep], w[keep] if len(w) == size else w
    return x, x if is_same else z, w


def _with_constants(parts: list[Floats], constants: Sequence[Floats]) -> tuple[Floats, Floats]:
    if any(own.size != 1 for own in constants):
        raise MataError(3204)
    x, z = (
        np.hstack([own, np.ones((len(own), 1))]) if wanted.item() else own
        for own, wanted in zip(parts, constants, strict=True)
    )
    return x, z


def _less(x: Floats, centre: Floats) -> Floats:
    if centre.shape not in ((1, 1), (1, x.shape[1])):
        raise MataError(3200)
    return x - np.where(centre < MISSING, centre, np.nan)


def _product(name: str, x: Floats, z: Floats, w: Floats) -> Floats:
    is_symmetric = x is z or (x.shape == z.shape and np.array_equal(x, z))
    weighted = z if w.size == 1 and w.item() == 1 else z * w
    if "quad" in name:
        # The leading parts have so few bits that the sums of their products are exact.
        x_high, z_high = _leading(x), _leading(weighted)
        product = x_high.T @ z_high + (x_high.T @ (weighted - z_high) + (x - x_high).T @ weighted)
    else:
        product = x.T @ weighted
    return symmetric(product) if is_symmetric else product


def _leading(x: Floats) -> Floats:
    bits = (52 - len(x).bit_length()) // 2
    exponents = np.frexp(abs(x).max(axis=0, initial=0))[1] - bits
    unit = np.ldexp(1.0, np.maximum(exponents, -1000))
    return np.asarray(np.rint(x / unit) * unit)
