"""The normal, chi-squared, t and F distributions."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stataish.arrays import Floats
from stataish.expressions.library import numeric
from stataish.inference.bivariate_normal import bivariate_normal_cdf


@numeric("normal", "normprob", "norm")
def normal(z: Floats) -> ArrayLike:
    """The standard normal distribution function."""
    return np.asarray(special.ndtr(z))


@numeric("lnnormal")
def lnnormal(z: Floats) -> ArrayLike:
    """The log of normal(z), precise far into the lower tail."""
    return np.asarray(special.log_ndtr(z))


@numeric("invnormal", "invnorm")
def invnormal(p: Floats) -> ArrayLike:
    """The z for which normal(z) is p."""
    return np.asarray(special.ndtri(p))


@numeric("binormal", "binorm")
def binormal(h: Floats, k: Floats, rho: Floats) -> ArrayLike:
    """The bivariate standard normal distribution function at correlation rho."""
    return bivariate_normal_cdf(h, k, rho)


@numeric("chi2")
def chi2(df: Floats, x: Floats) -> ArrayLike:
    """The chi-squared distribution function."""
    return np.asarray(special.chdtr(positive(df), np.maximum(x, 0)))


@numeric("chi2tail", "chiprob")
def chi2tail(df: Floats, x: Floats) -> ArrayLike:
    """The upper tail of the chi-squared distribution."""
    return np.asarray(special.chdtrc(positive(df), np.maximum(x, 0)))


@numeric("invchi2")
def invchi2(df: Floats, p: Floats) -> ArrayLike:
    """The x for which chi2(df, x) is p."""
    return np.asarray(2 * special.gammaincinv(positive(df) / 2, p))


@numeric("invchi2tail", "invchi")
def invchi2tail(df: Floats, p: Floats) -> ArrayLike:
    """The x for which chi2tail(df, x) is p."""
    return np.asarray(2 * special.gammainccinv(positive(df) / 2, p))


@numeric("t")
def student(df: Floats, t: Floats) -> ArrayLike:
    """Student's t distribution function."""
    return np.asarray(special.stdtr(positive(df), t))


@numeric("ttail")
def ttail(df: Floats, t: Floats) -> ArrayLike:
    """The upper tail of Student's t distribution."""
    return np.asarray(special.stdtr(positive(df), -t))


@numeric("tprob")
def tprob(df: Floats, t: Floats) -> ArrayLike:
    """The two-sided tail of Student's t distribution."""
    return np.asarray(2 * special.stdtr(positive(df), -np.abs(t)))


@numeric("invt")
def invt(df: Floats, p: Floats) -> ArrayLike:
    """The t for which t(df, t) is p."""
    return np.asarray(special.stdtrit(positive(df), np.where(p > 0, p, np.nan)))


@numeric("invttail")
def invttail(df: Floats, p: Floats) -> ArrayLike:
    """The t for which ttail(df, t) is p."""
    return np.asarray(0 - special.stdtrit(positive(df), np.where(p > 0, p, np.nan)))


@numeric("F")
def fisher(df1: Floats, df2: Floats, f: Floats) -> ArrayLike:
    """The F distribution function."""
    return np.asarray(special.fdtr(positive(df1), positive(df2), np.maximum(f, 0)))


@numeric("Ftail", "fprob")
def ftail(df1: Floats, df2: Floats, f: Floats) -> ArrayLike:
    """The upper tail of the F distribution."""
    return np.asarray(special.fdtrc(positive(df1), positive(df2), np.maximum(f, 0)))


@numeric("invF")
def invf(df1: Floats, df2: Floats, p: Floats) -> ArrayLike:
    """The f for which F(df1, df2, f) is p."""
    return np.asarray(special.fdtri(positive(df1), positive(df2), p))


@numeric("invFtail", "invfprob")
def invftail(df1: Floats, df2: Floats, p: Floats) -> ArrayLike:
    """The f for which Ftail(df1, df2, f) is p."""
    return np.asarray(1 / special.fdtri(positive(df2), positive(df1), p))


@numeric("normalden", "normden", "normd")
def normalden(x: Floats, first: Floats | None = None, second: Floats | None = None) -> ArrayLike:
    """The normal density: normalden(z), normalden(x, sd) or normalden(x, mean, sd)."""
    return np.exp(lnnormalden(x, first, second))


@numeric("lnnormalden")
def lnnormalden(x: Floats, first: Floats | None = None, second: Floats | None = None) -> Floats:
    """The log of normalden(), with the same arguments."""
    mean = 0.0 if first is None or second is None else first
    sd = second if second is not None else 1.0 if first is None else first
    return np.asarray(-(((x - mean) / sd) ** 2) / 2 - np.log(sd) - np.log(2 * np.pi) / 2)


@numeric("chi2den")
def chi2den(df: Floats, x: Floats) -> ArrayLike:
    """The chi-squared density."""
    half = positive(df) / 2
    log_density = special.xlogy(half - 1, x / 2) - x / 2 - special.gammaln(half)
    return np.where(x < 0, 0 * half, np.exp(log_density) / 2)


@numeric("tden")
def tden(df: Floats, t: Floats) -> ArrayLike:
    """The density of Student's t distribution."""
    log_kernel = -(df + 1) / 2 * np.log1p(t**2 / df)
    return np.asarray(np.exp(log_kernel - special.betaln(positive(df) / 2, 0.5)) / np.sqrt(df))


@numeric("Fden")
def fden(df1: Floats, df2: Floats, f: Floats) -> ArrayLike:
    """The density of the F distribution."""
    a, b = positive(df1) / 2, positive(df2) / 2
    log_kernel = special.xlogy(a - 1, a / b * f) - (a + b) * np.log1p(a / b * f)
    return np.where(f < 0, 0 * a * b, a / b * np.exp(log_kernel - special.betaln(a, b)))


def positive(df: Floats) -> Floats:
    return np.where(df > 0, df, np.nan)
