"""The noncentral chi-squared, t, F and beta distributions; shift is the noncentrality."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stataish.arrays import Floats
from stataish.expressions.functions.beta_gamma import betaden, ibeta
from stataish.expressions.functions.distributions import chi2den, chi2tail, positive
from stataish.expressions.library import numeric

_LARGEST_SHIFT = 10_000


@numeric("nchi2")
def nchi2(df: Floats, shift: Floats, x: Floats) -> Floats:
    """The noncentral chi-squared distribution function."""
    return np.asarray(special.chndtr(np.maximum(x, 0), positive(df), shift))


@numeric("nchi2tail")
def nchi2tail(df: Floats, shift: Floats, x: Floats) -> Floats:
    """The upper tail of the noncentral chi-squared distribution."""
    return np.asarray(_mixture(shift, lambda j: chi2tail(positive(df) + 2 * j, x)))


@numeric("nchi2den")
def nchi2den(df: Floats, shift: Floats, x: Floats) -> Floats:
    """The noncentral chi-squared density."""
    return np.asarray(_mixture(shift, lambda j: chi2den(positive(df) + 2 * j, x)))


@numeric("invnchi2")
def invnchi2(df: Floats, shift: Floats, p: Floats) -> Floats:
    """The x for which nchi2(df, shift, x) is p."""
    return np.asarray(special.chndtrix(p, positive(df), shift))


@numeric("invnchi2tail")
def invnchi2tail(df: Floats, shift: Floats, p: Floats) -> Floats:
    """The x for which nchi2tail(df, shift, x) is p."""
    return np.asarray(invnchi2(df, shift, 1 - p))


@numeric("npnchi2")
def npnchi2(df: Floats, x: Floats, p: Floats) -> Floats:
    """The noncentrality for which nchi2(df, shift, x) is p.

    Examples:
        display npnchi2(3, 10, 0.4)
    """
    return np.where(
        p <= special.chdtr(df, x), special.chndtrinc(x, positive(df), positive(p)), np.nan
    )


@numeric("nt")
def nt(df: Floats, shift: Floats, t: Floats) -> Floats:
    """The noncentral t distribution function."""
    return np.asarray(special.nctdtr(positive(df), shift, t))


@numeric("nttail")
def nttail(df: Floats, shift: Floats, t: Floats) -> Floats:
    """The upper tail of the noncentral t distribution."""
    return np.asarray(nt(df, -shift, -t))


@numeric("invnt")
def invnt(df: Floats, shift: Floats, p: Floats) -> Floats:
    """The t for which nt(df, shift, t) is p."""
    return np.asarray(special.nctdtrit(positive(df), shift, p))


@numeric("invnttail")
def invnttail(df: Floats, shift: Floats, p: Floats) -> Floats:
    """The t for which nttail(df, shift, t) is p."""
    return np.asarray(0 - invnt(df, -shift, p))


@numeric("npnt")
def npnt(df: Floats, t: Floats, p: Floats) -> Floats:
    """The noncentrality for which nt(df, shift, t) is p."""
    return np.where((p > 0) & (p < 1), special.nctdtrinc(positive(df), p, t), np.nan)


@numeric("nF")
def nf(df1: Floats, df2: Floats, shift: Floats, f: Floats) -> Floats:
    """The noncentral F distribution function."""
    return np.asarray(special.ncfdtr(positive(df1), positive(df2), shift, np.maximum(f, 0)))


@numeric("nFtail")
def nftail(df1: Floats, df2: Floats, shift: Floats, f: Floats) -> Floats:
    """The upper tail of the noncentral F distribution."""
    rest = df2 / (df2 + df1 * np.maximum(f, 0))
    return np.asarray(_mixture(shift, lambda j: ibeta(df2 / 2, positive(df1) / 2 + j, rest)))


@numeric("nFden")
def nfden(df1: Floats, df2: Floats, shift: Floats, f: Floats) -> Floats:
    """The noncentral F density."""
    total = df2 + df1 * np.maximum(f, 0)
    density = nbetaden(df1 / 2, df2 / 2, shift, df1 * f / total)
    return np.asarray(density * df1 * df2 / total**2)


@numeric("invnF")
def invnf(df1: Floats, df2: Floats, shift: Floats, p: Floats) -> Floats:
    """The f for which nF(df1, df2, shift, f) is p."""
    return np.asarray(special.ncfdtri(positive(df1), positive(df2), shift, p))


@numeric("invnFtail")
def invnftail(df1: Floats, df2: Floats, shift: Floats, p: Floats) -> Floats:
    """The f for which nFtail(df1, df2, shift, f) is p."""
    return np.asarray(invnf(df1, df2, shift, 1 - p))


@numeric("nibeta")
def nibeta(a: Floats, b: Floats, shift: Floats, x: Floats) -> Floats:
    """The noncentral beta distribution function."""
    return np.asarray(_mixture(shift, lambda j: ibeta(positive(a) + j, b, x)))


@numeric("nbetaden")
def nbetaden(a: Floats, b: Floats, shift: Floats, x: Floats) -> Floats:
    """The noncentral beta density."""
    return np.asarray(_mixture(shift, lambda j: betaden(positive(a) + j, b, x)))


@numeric("invnibeta")
def invnibeta(a: Floats, b: Floats, shift: Floats, p: Floats) -> Floats:
    """The x for which nibeta(a, b, shift, x) is p."""
    odds = invnf(2 * a, 2 * b, shift, p) * a / b
    return np.asarray(odds / (1 + odds))


def _mixture(shift: Floats, term: Callable[[int], ArrayLike]) -> Floats:
    """A noncentral law is a Poisson mixture of central ones."""
    mean = np.where((shift >= 0) & (shift <= _LARGEST_SHIFT), shift / 2, np.nan)
    largest = np.nan_to_num(mean).max(initial=0)
    total = np.zeros(())
    for j in range(int(largest + 15 * np.sqrt(largest)) + 100):
        weight = np.exp(special.xlogy(j, mean) - mean - special.gammaln(j + 1))
        total = total + weight * np.asarray(term(j))
    return total
