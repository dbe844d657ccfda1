"""The binomial, Poisson, negative binomial and hypergeometric distributions."""

import numpy as np
from scipy import special

from stataish.arrays import Floats
from stataish.expressions.distinct import map_distinct
from stataish.expressions.functions.distributions import positive
from stataish.expressions.functions.gamma import is_count
from stataish.expressions.library import numeric


@numeric("binomial")
def binomial(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of k or fewer successes in n trials that each succeed with chance p."""
    n, k, p = _count(n), np.floor(k), _chance(p)
    return np.where((k < 0) | (k >= n), (k >= n) + 0 * n * p, special.betaincc(k + 1, n - k, p))


@numeric("binomialtail", "Binomial")
def binomialtail(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of k or more successes in n trials."""
    n, k, p = _count(n), np.floor(k), _chance(p)
    return np.where((k <= 0) | (k > n), (k <= 0) + 0 * n * p, special.betainc(k, n - k + 1, p))


@numeric("binomialp")
def binomialp(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of exactly k successes in n trials."""
    n, k, p = _count(n), _count(np.floor(k)), _chance(p)
    log_kernel = special.xlogy(k, p) + special.xlog1py(n - k, -p)
    return np.where(k > n, 0 * p, np.exp(_log_choose(n, k) + log_kernel))


@numeric("invbinomial")
def invbinomial(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of success for which binomial(n, k, chance) is p."""
    k = _count(np.floor(k))
    return np.asarray(special.betainccinv(k + 1, positive(_count(n) - k), p))


@numeric("invbinomialtail")
def invbinomialtail(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of success for which binomialtail(n, k, chance) is p."""
    k = positive(np.floor(k))
    return np.asarray(special.betaincinv(k, positive(_count(n) - k + 1), p))


@numeric("poisson")
def poisson(m: Floats, k: Floats) -> Floats:
    """The chance of k or fewer events when the Poisson mean is m."""
    return np.where(k < 0, 0 * positive(m), special.gammaincc(np.floor(k) + 1, positive(m)))


@numeric("poissontail")
def poissontail(m: Floats, k: Floats) -> Floats:
    """The chance of k or more events when the Poisson mean is m."""
    return np.where(k < 1, 1 + 0 * positive(m), special.gammainc(np.floor(k), positive(m)))


@numeric("poissonp")
def poissonp(m: Floats, k: Floats) -> Floats:
    """The chance of exactly k events when the Poisson mean is m."""
    k, m = np.floor(k), positive(m)
    return np.where(k < 0, 0 * m, np.exp(special.xlogy(k, m) - m - special.gammaln(k + 1)))


@numeric("invpoisson")
def invpoisson(k: Floats, p: Floats) -> Floats:
    """The mean m for which poisson(m, k) is p."""
    return np.asarray(special.gammainccinv(_count(np.floor(k)) + 1, p))


@numeric("invpoissontail")
def invpoissontail(k: Floats, p: Floats) -> Floats:
    """The mean m for which poissontail(m, k) is p."""
    return np.asarray(special.gammaincinv(positive(np.floor(k)), p))


@numeric("nbinomial")
def nbinomial(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of k or fewer failures before success n, at a chance of success p."""
    n, p = positive(n), _chance(p)
    return np.where(k < 0, 0 * n * p, special.betainc(n, np.floor(k) + 1, p))


@numeric("nbinomialtail")
def nbinomialtail(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of k or more failures before success n."""
    n, p = positive(n), _chance(p)
    return np.where(k < 1, 1 + 0 * n * p, special.betaincc(n, np.floor(k), p))


@numeric("nbinomialp")
def nbinomialp(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of exactly k failures before success n."""
    n, k, p = positive(n), np.floor(k), _chance(p)
    log_kernel = special.xlogy(n, p) + special.xlog1py(k, -p)
    return np.where(k < 0, 0 * n * p, np.exp(_log_choose(n + k - 1, k) + log_kernel))


@numeric("invnbinomial")
def invnbinomial(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of success for which nbinomial(n, k, chance) is p."""
    return np.asarray(special.betaincinv(positive(n), _count(np.floor(k)) + 1, p))


@numeric("invnbinomialtail")
def invnbinomialtail(n: Floats, k: Floats, p: Floats) -> Floats:
    """The chance of success for which nbinomialtail(n, k, chance) is p."""
    return np.asarray(special.betainccinv(positive(n), positive(np.floor(k)), p))


@numeric("hypergeometricp")
def hypergeometricp(total: Floats, marked: Floats, n: Floats, k: Floats) -> Floats:
    """The chance of exactly k marked items among n drawn from the total without replacement."""
    log_ways = _log_choose(marked, k) + _log_choose(total - marked, n - k)
    valid = is_count(total - marked) & is_count(total - n) & is_count(marked) & is_count(n)
    possible = (k >= 0) & (k <= np.minimum(marked, n)) & (n - k <= total - marked)
    chance = np.where(possible, np.exp(log_ways - _log_choose(total, n)), 0)
    return np.where(valid & (k == np.floor(k)), chance, np.nan)


@numeric("hypergeometric")
def hypergeometric(total: Floats, marked: Floats, n: Floats, k: Floats) -> Floats:
    """The chance of k or fewer marked items among n drawn from the total without replacement."""
    return np.asarray(map_distinct(_hypergeometric_sum, [total, marked, n, k], np.float64))


def _hypergeometric_sum(total: Floats, marked: Floats, n: Floats, k: Floats) -> float:
    if np.isnan(total + marked + n + k):
        return np.nan
    counts = np.arange(-1, max(np.floor(min(k, marked, n)), -1) + 1, dtype=np.float64)
    return float(np.minimum(hypergeometricp(total, marked, n, counts).sum(), 1))


def _log_choose(n: Floats, k: Floats) -> Floats:
    return np.asarray(special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1))


def _count(n: Floats) -> Floats:
    return np.where(is_count(n), n, np.nan)


def _chance(p: Floats) -> Floats:
    return np.where((p >= 0) & (p <= 1), p, np.nan)
