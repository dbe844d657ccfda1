"""The normal and logistic distribution functions that likelihoods spend their time in.

Each has two routes: the compiled kernel where it is built, and numpy. ``terms`` gives the value
with its first and second derivatives. All keep their relative accuracy far into both tails.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.native.library import library
from stataish.inference.special import log_expit, log_ndtr, ndtr
from stataish.records import dataclass

Terms = tuple[Any, Any, Any]
_FAR = 8.0  # so far below zero, a continued fraction needs few terms and quotients lose digits
_FLAT = 1e300  # stands in for infinity where that would be multiplied by zero


@dataclass(frozen=True)
class Tail:
    name: str  # in kernel.c
    plain_value: Callable[[Any], Any]
    plain_terms: Callable[[Any], Terms]

    def __call__(self, x: Any) -> Any:
        if _is_local(x) and (compiled := library()):
            return compiled.evaluate(self.name, x, derive=False)[0]
        with np.errstate(all="ignore"):
            return self.plain_value(x)

    def terms(self, x: Any) -> Terms:
        if _is_local(x) and (compiled := library()):
            value, slope, curvature = compiled.evaluate(self.name, x, derive=True)
            return value, slope, curvature
        with np.errstate(all="ignore"):
            return self.plain_terms(x)


def _is_local(x: Any) -> bool:
    return isinstance(x, np.ndarray | float)


def _normal_cdf_terms(x: Any) -> Terms:
    density = np.exp(-0.5 * x * x - LOG_ROOT_2PI)
    return ndtr(x), density, -np.clip(x, -_FLAT, _FLAT) * density


def _log_normal_cdf_terms(x: Any) -> Terms:
    value = log_ndtr(x)
    ratio = np.exp(-0.5 * x * x - LOG_ROOT_2PI - value)
    curvature = -ratio * (ratio + np.minimum(x, _FLAT))
    if np.any(far := np.less(x, -_FAR)):
        a, excess = -np.asarray(x)[far], 0.0
        for depth in range(20, 0, -1):  # Laplace's, for the ratio's excess over a
            excess = depth / (np.minimum(a, _FLAT) + excess)
        ratio, curvature = np.array(ratio), np.array(curvature)
        ratio[far], curvature[far] = a + excess, -(np.minimum(a, _FLAT) + excess) * excess
    return value, ratio[()], curvature[()]


def _log_logistic_terms(x: Any) -> Terms:
    odds = np.exp(-np.abs(x))
    likely = 1 / (1 + odds)
    value = np.minimum(x, 0) - np.log1p(odds)
    return value, np.maximum(odds, np.less(x, 0)) * likely, -odds * likely * likely


normal_cdf = Tail("normal_cdf", ndtr, _normal_cdf_terms)
log_normal_cdf = Tail("log_normal_cdf", log_ndtr, _log_normal_cdf_terms)
log_logistic = Tail("log_logistic", log_expit, _log_logistic_terms)
