"""The logistic, exponential, Weibull, Cauchy and Laplace distributions."""

import numpy as np
from scipy import special

from stataish.arrays import Floats
from stataish.expressions.functions.distributions import positive
from stataish.expressions.library import numeric


@numeric("logistic")
def logistic(first: Floats, second: Floats | None = None, third: Floats | None = None) -> Floats:
    """The logistic distribution function: logistic(x), logistic(s, x) or logistic(m, s, x)."""
    m, s, x = _logistic_arguments(first, second, third)
    return np.asarray(special.expit((x - m) / s))


@numeric("logistictail")
def logistictail(
    first: Floats, second: Floats | None = None, third: Floats | None = None
) -> Floats:
    """The upper tail of the logistic distribution, with the arguments of logistic()."""
    m, s, x = _logistic_arguments(first, second, third)
    return np.asarray(special.expit((m - x) / s))


@numeric("logisticden")
def logisticden(first: Floats, second: Floats | None = None, third: Floats | None = None) -> Floats:
    """The logistic density, with the arguments of logistic()."""
    m, s, x = _logistic_arguments(first, second, third)
    return np.asarray(special.expit((x - m) / s) * special.expit((m - x) / s) / s)


@numeric("invlogistic")
def invlogistic(first: Floats, second: Floats | None = None, third: Floats | None = None) -> Floats:
    """The x for which logistic() is p: invlogistic([[m,] s,] p)."""
    m, s, p = _logistic_arguments(first, second, third)
    return np.asarray(m + s * special.logit(p))


@numeric("invlogistictail")
def invlogistictail(
    first: Floats, second: Floats | None = None, third: Floats | None = None
) -> Floats:
    """The x for which logistictail() is p: invlogistictail([[m,] s,] p)."""
    m, s, p = _logistic_arguments(first, second, third)
    return np.asarray(m - s * special.logit(p))


@numeric("exponential")
def exponential(b: Floats, x: Floats) -> Floats:
    """The exponential distribution function with mean b."""
    return np.asarray(-np.expm1(-np.maximum(x, 0) / positive(b)))


@numeric("exponentialtail")
def exponentialtail(b: Floats, x: Floats) -> Floats:
    """The upper tail of the exponential distribution."""
    return np.asarray(np.exp(-np.maximum(x, 0) / positive(b)))


@numeric("exponentialden")
def exponentialden(b: Floats, x: Floats) -> Floats:
    """The exponential density."""
    return np.asarray((x >= 0) * exponentialtail(b, x) / b)


@numeric("invexponential")
def invexponential(b: Floats, p: Floats) -> Floats:
    """The x for which exponential(b, x) is p."""
    return np.where(p >= 0, -positive(b) * np.log1p(-p), np.nan)


@numeric("invexponentialtail")
def invexponentialtail(b: Floats, p: Floats) -> Floats:
    """The x for which exponentialtail(b, x) is p."""
    return np.where(p <= 1, 0 - positive(b) * np.log(p), np.nan)


@numeric("weibull")
def weibull(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """The Weibull distribution function with shape a, scale b and location g: (a, b, [g,] x)."""
    return np.asarray(-np.expm1(-_hazard(a, b, third, fourth)))


@numeric("weibulltail")
def weibulltail(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """The upper tail of the Weibull distribution, with the arguments of weibull()."""
    return np.asarray(np.exp(-_hazard(a, b, third, fourth)))


@numeric("weibullden")
def weibullden(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """The Weibull density, with the arguments of weibull()."""
    g, x = _located(third, fourth)
    z = (x - g) / positive(b)
    return np.where(z < 0, 0 * positive(a), positive(a) / b * z ** (a - 1) * np.exp(-(z**a)))


@numeric("invweibull")
def invweibull(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """The x for which weibull() is p: invweibull(a, b, [g,] p)."""
    g, p = _located(third, fourth)
    return np.where(a > 0, g + positive(b) * invexponential(np.ones(()), p) ** (1 / a), np.nan)


@numeric("invweibulltail")
def invweibulltail(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """The x for which weibulltail() is p: invweibulltail(a, b, [g,] p)."""
    g, p = _located(third, fourth)
    return np.where(a > 0, g + positive(b) * invexponentialtail(np.ones(()), p) ** (1 / a), np.nan)


@numeric("weibullph")
def weibullph(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """Like weibull(), where b multiplies the hazard."""
    return np.asarray(weibull(a, positive(b) ** (-1 / a), third, fourth))


@numeric("weibullphtail")
def weibullphtail(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """Like weibulltail(), where b multiplies the hazard."""
    return np.asarray(weibulltail(a, positive(b) ** (-1 / a), third, fourth))


@numeric("weibullphden")
def weibullphden(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """Like weibullden(), where b multiplies the hazard."""
    return np.asarray(weibullden(a, positive(b) ** (-1 / a), third, fourth))


@numeric("invweibullph")
def invweibullph(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """Like invweibull(), where b multiplies the hazard."""
    return np.asarray(invweibull(a, positive(b) ** (-1 / a), third, fourth))


@numeric("invweibullphtail")
def invweibullphtail(a: Floats, b: Floats, third: Floats, fourth: Floats | None = None) -> Floats:
    """Like invweibulltail(), where b multiplies the hazard."""
    return np.asarray(invweibulltail(a, positive(b) ** (-1 / a), third, fourth))


@numeric("cauchy")
def cauchy(a: Floats, b: Floats, x: Floats) -> Floats:
    """The Cauchy distribution function with location a and scale b."""
    return np.asarray(np.arctan2(positive(b), a - x) / np.pi)


@numeric("cauchytail")
def cauchytail(a: Floats, b: Floats, x: Floats) -> Floats:
    """The upper tail of the Cauchy distribution."""
    return np.asarray(cauchy(x, b, a))


@numeric("cauchyden")
def cauchyden(a: Floats, b: Floats, x: Floats) -> Floats:
    """The Cauchy density."""
    return np.asarray(positive(b) / (np.pi * (b**2 + (x - a) ** 2)))


@numeric("lncauchyden")
def lncauchyden(a: Floats, b: Floats, x: Floats) -> Floats:
    """The log of the Cauchy density."""
    return np.asarray(np.log(cauchyden(a, b, x)))


@numeric("invcauchy")
def invcauchy(a: Floats, b: Floats, p: Floats) -> Floats:
    """The x for which cauchy(a, b, x) is p."""
    distance = np.sign(p - 0.5) / np.tan(np.pi * positive(np.minimum(p, 1 - p)))
    return np.asarray(a + positive(b) * distance)


@numeric("invcauchytail")
def invcauchytail(a: Floats, b: Floats, p: Floats) -> Floats:
    """The x for which cauchytail(a, b, x) is p."""
    return np.asarray(0 - invcauchy(-a, b, p))


@numeric("laplace")
def laplace(m: Floats, b: Floats, x: Floats) -> Floats:
    """The Laplace distribution function with mean m and scale b."""
    tail = b * laplaceden(m, b, x)
    return np.where(x < m, tail, 1 - tail)


@numeric("laplacetail")
def laplacetail(m: Floats, b: Floats, x: Floats) -> Floats:
    """The upper tail of the Laplace distribution."""
    return np.asarray(laplace(x, b, m))


@numeric("laplaceden")
def laplaceden(m: Floats, b: Floats, x: Floats) -> Floats:
    """The Laplace density."""
    return np.asarray(np.exp(lnlaplaceden(m, b, x)))


@numeric("lnlaplaceden")
def lnlaplaceden(m: Floats, b: Floats, x: Floats) -> Floats:
    """The log of the Laplace density."""
    return np.asarray(-np.abs(x - m) / b - np.log(2 * positive(b)))


@numeric("invlaplace")
def invlaplace(m: Floats, b: Floats, p: Floats) -> Floats:
    """The x for which laplace(m, b, x) is p."""
    return np.asarray(m - positive(b) * np.sign(p - 0.5) * np.log(2 * np.minimum(p, 1 - p)))


@numeric("invlaplacetail")
def invlaplacetail(m: Floats, b: Floats, p: Floats) -> Floats:
    """The x for which laplacetail(m, b, x) is p."""
    return np.asarray(0 - invlaplace(-m, b, p))


def _logistic_arguments(*given: Floats | None) -> tuple[Floats, Floats, Floats]:
    *parameters, last = (argument for argument in given if argument is not None)
    mean, scale = [np.zeros(()), np.ones(())][: 2 - len(parameters)] + parameters
    return mean, positive(scale), last


def _located(third: Floats, fourth: Floats | None) -> tuple[Floats, Floats]:
    return (np.zeros(()), third) if fourth is None else (third, fourth)


def _hazard(a: Floats, b: Floats, third: Floats, fourth: Floats | None) -> Floats:
    g, x = _located(third, fourth)
    return np.where(a > 0, (np.maximum(x - g, 0) / positive(b)) ** a, np.nan)
