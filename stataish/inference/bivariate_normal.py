"""The standard bivariate normal distribution function."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Floats
from stataish.inference import special
from stataish.inference.tails import normal_cdf

_FAR = 40.0  # beyond this the normal distribution function is exactly 0 or 1
_TAIL = 1e-4  # below this, cancellation in Owen's formula starts to cost digits
# A tanh-sinh rule on (0, 1), whose nodes crowd at the ends where the integrand peaks.
_STEPS = np.arange(-75, 76) / 24
_NODES = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * _NODES[::-1] / 24
_HIGH = 0.999  # beyond this correlation, Owen's formula costs less than the nodes
_FEW_ROWS, _TAIL_ROWS = 100, 256  # too few to share nodes; so many fit the cache with all nodes


def bivariate_normal_cdf(h: ArrayLike, k: ArrayLike, rho: ArrayLike) -> Floats:
    """P(X <= h, Y <= k) at correlation rho, with relative accuracy in the lower tail."""
    x, y, r = np.broadcast_arrays(np.clip(h, -_FAR, _FAR), np.clip(k, -_FAR, _FAR), rho)
    size = np.abs(rho)
    with np.errstate(all="ignore"):
        if x.size > _FEW_ROWS and size.min() == size.max() < _HIGH:
            p = by_shared_nodes(x, y, np.sign(r), float(size.max()))
        else:
            p = np.where(r == 1, special.ndtr(np.minimum(x, y)), _by_owen(x, y, r))
            p = np.where(r == -1, _opposed(x, y), p)
        tail = np.flatnonzero((p < _TAIL) & (size < 1))
        for start in range(0, len(tail), _TAIL_ROWS):
            rows = tail[start : start + _TAIL_ROWS]
            p.flat[rows] = _by_plackett(x.flat[rows], y.flat[rows], r.flat[rows])
    return np.asarray(np.clip(p, 0, 1))


def correlation_rule(reach: float) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1) that integrate a normal density over s = atanh(correlation).

    In s the density is equally smooth everywhere, so the nodes grow with the ``reach`` in s alone.
    """
    return _legendre(int(6 + 11 * reach))


@cache
def _legendre(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def by_shared_nodes(h: Floats, k: Floats, sign: Floats, size: float) -> Floats:
    """From independence, along the correlation (Drezner and Wesolowsky 1990, Genz 2004)."""
    reach, total = np.arctanh(size), np.zeros(h.shape)
    product, apart = h * k * sign, (h - sign * k) ** 2 / 2
    for node, weight in zip(*correlation_rule(reach), strict=True):
        stretch, r = np.cosh(node * reach), np.tanh(node * reach)
        total += np.exp(apart * -(stretch**2) - product / (1 + r)) * (weight / stretch)
    return np.asarray(normal_cdf(h) * normal_cdf(k) + sign * total * (reach / (2 * np.pi)))


def _by_owen(h: Floats, k: Floats, rho: Floats) -> Floats:
    """Owen (1956), in terms of his T function. Zero is nudged, since the formula divides by it."""
    h, k = (np.where(np.abs(z) < 1e-100, 1e-100, z) for z in (h, k))
    spread = np.sqrt((1 - rho) * (1 + rho))
    halves = (special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2
    first = special.owens_t(h, (k - rho * h) / (h * spread))
    second = special.owens_t(k, (h - rho * k) / (k * spread))
    return np.asarray(halves - first - second)


def _opposed(h: Floats, k: Floats) -> Floats:
    """The probability at rho = -1."""
    low, high = np.minimum(h, k), np.maximum(h, k)
    return np.asarray(np.maximum(special.ndtr(low) - special.ndtr(-high), 0))


def _by_plackett(h: Floats, k: Floats, rho: Floats) -> Floats:
    """Plackett (1954): integrate the density over the correlation -cos(t); no term is negative."""
    end = np.arccos(-rho)
    peak = np.fmin(np.arccos(-h * k / np.maximum(h**2, k**2)), end)
    total = np.zeros_like(end)
    for start, width in ((0.0, np.maximum(peak, 1e-100)), (peak, end - peak)):
        t = np.maximum(start + _NODES[:, None] * width, 1e-100)
        half_angle = np.where(h * k > 0, np.sin(t / 2), np.cos(t / 2))
        exponent = -np.abs(h * k) / half_angle**2 - ((np.abs(h) - np.abs(k)) / np.sin(t)) ** 2
        total += width * (_WEIGHTS @ np.exp(exponent / 2))
    return np.asarray(_opposed(h, k) + total / (2 * np.pi))
