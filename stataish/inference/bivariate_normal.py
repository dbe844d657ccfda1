"""The standard bivariate normal distribution function."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stataish.arrays import Floats

_FAR = 40.0  # beyond this the normal distribution function is exactly 0 or 1
_TAIL = 1e-4  # below this, cancellation in Owen's formula starts to cost digits
# A tanh-sinh rule on (0, 1), whose nodes crowd at the ends where the integrand peaks.
_STEPS = np.arange(-75, 76) / 24
_NODES = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * _NODES[::-1] / 24


def bivariate_normal_cdf(h: ArrayLike, k: ArrayLike, rho: ArrayLike) -> Floats:
    """P(X <= h, Y <= k) at correlation rho, with relative accuracy in the lower tail."""
    x, y, r = np.broadcast_arrays(np.clip(h, -_FAR, _FAR), np.clip(k, -_FAR, _FAR), rho)
    with np.errstate(all="ignore"):
        p = np.where(r == 1, special.ndtr(np.minimum(x, y)), _by_owen(x, y, r))
        p = np.where(r == -1, _opposed(x, y), p)
        tail = (p < _TAIL) & (np.abs(r) < 1)
        if tail.any():
            p[tail] = _by_plackett(x[tail], y[tail], r[tail])
    return np.asarray(np.clip(p, 0, 1))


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
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            t = np.maximum(start + node * width, 1e-100)
            half_angle = np.where(h * k > 0, np.sin(t / 2), np.cos(t / 2))
            exponent = -np.abs(h * k) / half_angle**2 - ((np.abs(h) - np.abs(k)) / np.sin(t)) ** 2
            total += weight * width * np.exp(exponent / 2)
    return np.asarray(_opposed(h, k) + total / (2 * np.pi))
