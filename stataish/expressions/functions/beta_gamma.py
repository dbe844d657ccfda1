"""The beta and gamma distributions, and the inverse gamma and inverse Gaussian."""

import numpy as np
from scipy import special

from stataish.arrays import Floats
from stataish.expressions.functions.distributions import positive
from stataish.expressions.library import numeric


@numeric("ibeta")
def ibeta(a: Floats, b: Floats, x: Floats) -> Floats:
    """The beta distribution function with shapes a and b."""
    return np.asarray(special.betainc(positive(a), positive(b), np.clip(x, 0, 1)))


@numeric("ibetatail")
def ibetatail(a: Floats, b: Floats, x: Floats) -> Floats:
    """The upper tail of the beta distribution."""
    return np.asarray(special.betaincc(positive(a), positive(b), np.clip(x, 0, 1)))


@numeric("invibeta")
def invibeta(a: Floats, b: Floats, p: Floats) -> Floats:
    """The x for which ibeta(a, b, x) is p."""
    return np.asarray(special.betaincinv(positive(a), positive(b), p))


@numeric("invibetatail")
def invibetatail(a: Floats, b: Floats, p: Floats) -> Floats:
    """The x for which ibetatail(a, b, x) is p."""
    return np.asarray(special.betainccinv(positive(a), positive(b), p))


@numeric("betaden")
def betaden(a: Floats, b: Floats, x: Floats) -> Floats:
    """The beta density."""
    log_kernel = special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x)
    log_scale = special.betaln(positive(a), positive(b))
    return np.asarray(
        np.where((x < 0) | (x > 1), 0 * np.abs(log_scale), np.exp(log_kernel - log_scale))
    )


@numeric("gammap")
def gammap(a: Floats, x: Floats) -> Floats:
    """The gamma distribution function with shape a."""
    return np.asarray(special.gammainc(positive(a), np.maximum(x, 0)))


@numeric("gammaptail")
def gammaptail(a: Floats, x: Floats) -> Floats:
    """The upper tail of the gamma distribution."""
    return np.asarray(special.gammaincc(positive(a), np.maximum(x, 0)))


@numeric("invgammap")
def invgammap(a: Floats, p: Floats) -> Floats:
    """The x for which gammap(a, x) is p."""
    return np.asarray(special.gammaincinv(positive(a), p))


@numeric("invgammaptail")
def invgammaptail(a: Floats, p: Floats) -> Floats:
    """The x for which gammaptail(a, x) is p."""
    return np.asarray(special.gammainccinv(positive(a), p))


@numeric("gammaden")
def gammaden(a: Floats, b: Floats, g: Floats, x: Floats) -> Floats:
    """The gamma density with shape a, scale b and location g."""
    z = (x - g) / positive(b)
    log_density = special.xlogy(a - 1, z) - z - special.gammaln(positive(a))
    return np.where(z < 0, 0 * positive(a), np.exp(log_density) / b)


@numeric("lnigammaden")
def lnigammaden(a: Floats, b: Floats, x: Floats) -> Floats:
    """The log of the inverse gamma density with shape a and scale b."""
    return np.asarray(a * np.log(b) - special.gammaln(positive(a)) - (a + 1) * np.log(x) - b / x)


@numeric("igaussian")
def igaussian(m: Floats, a: Floats, x: Floats) -> Floats:
    """The inverse Gaussian distribution function with mean m and shape a."""
    z, reflected = _igaussian_terms(m, a, x)
    return np.asarray(special.ndtr(z) + reflected)


@numeric("igaussiantail")
def igaussiantail(m: Floats, a: Floats, x: Floats) -> Floats:
    """The upper tail of the inverse Gaussian distribution."""
    z, reflected = _igaussian_terms(m, a, x)
    return np.asarray(special.ndtr(-z) - reflected)


@numeric("lnigaussianden")
def lnigaussianden(m: Floats, a: Floats, x: Floats) -> Floats:
    """The log of the inverse Gaussian density."""
    return np.asarray(
        (np.log(positive(a) / (2 * np.pi)) - 3 * np.log(x) - a * (x / positive(m) - 1) ** 2 / x) / 2
    )


@numeric("igaussianden")
def igaussianden(m: Floats, a: Floats, x: Floats) -> Floats:
    """The inverse Gaussian density."""
    return np.where(x <= 0, 0 * positive(m) * positive(a), np.exp(lnigaussianden(m, a, x)))


def _igaussian_terms(m: Floats, a: Floats, x: Floats) -> tuple[Floats, Floats]:
    x = np.maximum(x, 0)
    root, ratio = np.sqrt(positive(a) / x), x / positive(m)
    return root * (ratio - 1), np.exp(2 * a / m + special.log_ndtr(-root * (ratio + 1)))
