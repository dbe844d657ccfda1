"""Confidence intervals for a mean, a proportion, a rate and a variance. ``tail`` is each end's."""

import numpy as np
from scipy import special


def mean_interval(size: float, mean: float, error: float, tail: float) -> tuple[float, float]:
    half = float(special.stdtrit(size - 1, 1 - tail)) * error
    return mean - half, mean + half


def proportion_interval(size: float, count: float, tail: float, kind: str) -> tuple[float, float]:
    """The kind is exact (Clopper and Pearson's), wald, wilson, agresti or jeffreys."""
    p, z = count / size, float(special.ndtri(1 - tail))
    wider = size + z * z
    centre = (count + z * z / 2) / wider
    if kind in ("exact", "jeffreys"):
        shift = 0.5 * (kind == "jeffreys")
        low = special.betaincinv(count + shift, size - count + 1 - shift, tail)
        high = special.betaincinv(count + 1 - shift, size - count + shift, 1 - tail)
        return float(low) if count else 0.0, float(high) if count < size else 1.0
    if kind == "wald":
        centre, half = p, z * (p * (1 - p) / size) ** 0.5
    elif kind == "wilson":
        half = z * (size * p * (1 - p) + z * z / 4) ** 0.5 / wider
    else:
        half = z * (centre * (1 - centre) / wider) ** 0.5
    return max(centre - half, 0.0), min(centre + half, 1.0)


def rate_interval(exposure: float, count: float, tail: float) -> tuple[float, float]:
    low = float(special.gammaincinv(count, tail)) if count else 0.0
    return low / exposure, float(special.gammaincinv(count + 1, 1 - tail)) / exposure


def variance_interval(size: float, variance: float, tail: float) -> tuple[float, float]:
    """For normal data."""
    low, high = (size - 1) * variance / special.chdtri(size - 1, np.array([tail, 1 - tail]))
    return float(low), float(high)
