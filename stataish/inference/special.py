"""The special functions that a small model needs, under scipy's names, without loading scipy.

Loading it takes longer than all the rest of a short do-file. Long arrays and unusual arguments
still go to it. The arguments alone choose the route, so a result never depends on what ran before.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

SHORT = 1000  # values in an array
MOST_DF, MOST_RESIDUAL_DF = 200, 100_000
_ROOT_HALF = math.sqrt(0.5)
_NDTR_UNDERFLOWS = -37.0
_RAREST = 1e-12  # the smallest tail whose t quantile is sought here


class FromScipy:
    """A function of ``scipy.special``, loaded when it is first called."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, *arguments: Any) -> Any:
        return _scipy(self.__name__)(*arguments)


gammaln, owens_t = FromScipy("gammaln"), FromScipy("owens_t")


def expit(x: Any) -> Any:
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-x))


def log_expit(x: Any) -> Any:
    return np.minimum(x, 0) - np.log1p(np.exp(-np.abs(x)))


def logit(p: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(p < 0.25, np.log(np.divide(p, 1 - p)), 2 * np.arctanh(2 * p - 1))[()]


def xlogy(x: Any, y: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((x == 0) & ~np.isnan(y), 0.0, x * np.log(y))[()]


def ndtr(x: Any) -> Any:
    return 0.5 * _each(math.erfc, x * -_ROOT_HALF) if _is_short(x) else _scipy("ndtr")(x)


def log_ndtr(x: Any) -> Any:
    if not _is_short(x) or np.count_nonzero(x < _NDTR_UNDERFLOWS):
        return _scipy("log_ndtr")(x)
    tail = ndtr(-np.abs(x))
    with np.errstate(divide="ignore"):
        return np.where(x > 0, np.log1p(-tail), np.log(tail))[()]


def ndtri(p: Any) -> Any:
    if not _is_short(p) or np.count_nonzero((p > 0) & (p < 1)) < np.size(p):
        return _scipy("ndtri")(p)
    from statistics import NormalDist

    return _each(NormalDist().inv_cdf, p)


def chdtrc(df: float, x: float) -> float:
    """The upper tail of chi-squared. For whole degrees of freedom it is a finite sum."""
    if not (_is_count(df, MOST_DF) and x >= 0):
        return float(_scipy("chdtrc")(df, x))
    half = float(x) / 2
    if half > 1400:
        return 0.0
    start, term, total = 0.0, 1.0, 0.0
    if df % 2:
        start, term = math.erfc(math.sqrt(half)), 2 * math.sqrt(half / math.pi)
    for twice in range(int(df) % 2 + 2, int(df) + 2, 2):
        total += term
        term *= 2 * half / twice
    root = math.exp(-half / 2)  # its square may underflow where the result does not
    return min(start + root * total * root, 1.0)


def fdtrc(df: float, residual_df: float, x: float) -> float:
    """The upper tail of F."""
    if not (_is_count(df, MOST_DF) and _is_count(residual_df, MOST_RESIDUAL_DF) and x >= 0):
        return float(_scipy("fdtrc")(df, residual_df, x))
    a, b = float(residual_df) / 2, float(df) / 2
    odds = b * float(x) / a
    if odds < 1e-100:
        return 1.0
    if odds > 1e100:
        return float(_scipy("fdtrc")(df, residual_df, x))
    low, high = 1 / (1 + odds), odds / (1 + odds)
    root = math.exp(-a * math.log1p(odds) / 2)
    front = root and _over_beta(a, b, high) * root * root  # the first factor may overflow
    if high * (a + b + 2) > b + 1:
        return front / _beta_fraction(a, b, low, high)
    return 1 - front / _beta_fraction(b, a, high, low)


def stdtr(df: float, t: float) -> float:
    """The distribution function of Student's t."""
    if not (_is_count(df, MOST_RESIDUAL_DF) and abs(t) < 1e40):
        return float(_scipy("stdtr")(df, t))
    tail = fdtrc(1, df, t * t) / 2
    return tail if t < 0 else 1 - tail


@lru_cache(maxsize=256)
def stdtrit(df: float, p: float) -> float:
    """The quantile of Student's t."""
    if not (_is_count(df, MOST_RESIDUAL_DF) and _RAREST < p < 0.46):
        return float(_scipy("stdtrit")(df, p))
    # Newton's method on the logarithms of tail and quantile, in which the curve is concave.
    t = float(ndtri(p))
    for _ in range(50):
        tail, odds = stdtr(df, t), t * t / df
        slope = _over_beta(df / 2, 0.5, odds / (1 + odds)) * math.exp(-df / 2 * math.log1p(odds))
        step = math.log(tail / p) * tail / slope
        t *= math.exp(step)
        if abs(step) < 1e-10:
            break
    return t


def _over_beta(a: float, b: float, y: float) -> float:
    """y^b / B(a, b), for b a multiple of a half. Logarithms of gamma would lose digits."""
    result, start = a * y, 1.0
    if b % 1:
        result, start = _half_step(a) * math.sqrt(y / math.pi), 0.5
    while start < b:
        result *= (a + start) * y / start
        start += 1
    return result


def _half_step(a: float) -> float:
    """Gamma(a + 1/2) / Gamma(a); for large a by Stirling's series."""
    if a < 50:
        return math.gamma(a + 0.5) / math.gamma(a)
    u = 1 / (a * a)
    return math.sqrt(a) * math.exp((-1 / 8 + u * (1 / 192 - u * (1 / 640 - u * 17 / 14336))) / a)


def _beta_fraction(a: float, b: float, x: float, y: float) -> float:
    """The incomplete beta function's continued fraction (DiDonato and Morris 1992); y is 1 - x."""
    gap = a * y - b * x + 1
    value = upper = a * gap / (a + 1)
    lower = 0.0
    for m in range(1, 10_000):
        odd = a + 2 * m - 1
        shared = m * (b - m) * x / odd
        above = (a + m - 1) * (a + b + m - 1) * x * shared / odd
        below = m + shared + (a + m) * (gap + m * (1 + y)) / (odd + 2)
        lower, upper = 1 / (below + above * lower), below + above / upper
        value *= upper * lower
        if abs(upper * lower - 1) < 2.3e-16:
            break
    return value


def _is_count(df: float, most: int) -> bool:
    return 1 <= df <= most and df % 1 == 0


def _is_short(x: object) -> bool:
    return isinstance(x, float) or (type(x) is np.ndarray and x.size <= SHORT and x.dtype == float)


def _each(function: Callable[[float], float], x: Any) -> Any:
    if isinstance(x, float):
        return np.float64(function(x))
    return np.fromiter(map(function, x.ravel().tolist()), float, x.size).reshape(x.shape)[()]


def _scipy(name: str) -> Any:
    import scipy.special

    return getattr(scipy.special, name)
