"""The gamma function and its relatives, apart from maths.py because scipy is slow to load."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stataish.arrays import Floats, Mask
from stataish.expressions.library import numeric


@numeric("lngamma")
def lngamma(x: Floats) -> ArrayLike:
    """The log of the absolute value of the gamma function."""
    return np.asarray(special.gammaln(x))


@numeric("digamma")
def digamma(x: Floats) -> ArrayLike:
    """The derivative of lngamma()."""
    return np.asarray(special.digamma(x))


@numeric("trigamma")
def trigamma(x: Floats) -> ArrayLike:
    """The second derivative of lngamma()."""
    return np.asarray(special.polygamma(1, x))


@numeric("lnfactorial")
def lnfactorial(n: Floats) -> ArrayLike:
    """The log of n factorial."""
    return np.where(is_count(n), special.gammaln(n + 1), np.nan)


@numeric("comb")
def comb(n: Floats, k: Floats) -> ArrayLike:
    """The number of ways to choose k things from n."""
    return np.where(is_count(n) & is_count(k) & (k <= n), np.rint(special.binom(n, k)), np.nan)


def is_count(n: Floats) -> Mask:
    return np.asarray((n >= 0) & (n == np.floor(n)))
