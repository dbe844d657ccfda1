"""Wald tests of linear hypotheses."""

from dataclasses import dataclass

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.inference.algebra import generalized_inverse, independent_columns, sandwich
from stataish.inference.distributions import chi2_tail


@dataclass(frozen=True, eq=False)
class Wald:
    chi2: float
    used: Mask  # false for a restriction that follows from the earlier ones

    @property
    def df(self) -> int:
        return int(self.used.sum())

    @property
    def p(self) -> float:
        return chi2_tail(self.df, self.chi2)


def wald_test(distances: Floats, variance: Floats) -> Wald:
    """That all the distances are zero."""
    used = independent_columns(variance, 1e-13)
    inverse = generalized_inverse(variance[np.ix_(used, used)])
    return Wald(float(distances[used] @ inverse @ distances[used]) if used.any() else np.nan, used)


def linear_test(
    b: Floats, variance: Floats, restrictions: Floats, values: Floats | float = 0
) -> Wald:
    """That ``restrictions @ b`` equals ``values``."""
    return wald_test(restrictions @ b - values, sandwich(restrictions, variance))


def zero_test(b: Floats, variance: Floats, places: list[int]) -> Wald:
    return wald_test(b[places], variance[np.ix_(places, places)])


def survey_adjusted(chi2: float, df: float, design_df: float) -> tuple[float, float]:
    """Wald's statistic as an F, with its denominator degrees of freedom."""
    below = design_df - df + 1
    return (chi2 * below / (df * design_df) if df and below > 0 else np.nan), below
