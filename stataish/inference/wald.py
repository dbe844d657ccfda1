"""Wald tests of linear hypotheses."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.inference.covariance import NO_SHARE, Covariance
from stataish.inference.distributions import chi2_tail
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Wald:
    chi2: float
    used: Mask  # false for a restriction that follows from the earlier ones, or has no variance

    @property
    def df(self) -> int:
        return int(self.used.sum())

    @property
    def p(self) -> float:
        return chi2_tail(self.df, self.chi2)


def wald_test(distances: Floats, variance: Covariance, terms: Floats | None = None) -> Wald:
    """That all the distances are zero. ``terms`` are the errors of what each was added up from."""
    axes, weights = variance.axes, variance.weights
    terms = np.linalg.norm(axes, axis=1) if terms is None else terms
    used = _independent_rows(axes, weights, terms / variance.reach)
    if not used.any():
        return Wald(np.nan, used)
    orthogonal, triangle = np.linalg.qr(axes[used].T)
    scaled = np.linalg.solve(triangle.T, distances[used])
    return Wald(float(scaled @ np.linalg.solve(orthogonal.T * weights @ orthogonal, scaled)), used)


def linear_test(
    b: Floats, variance: Covariance, restrictions: Floats, values: Floats | float = 0
) -> Wald:
    """That ``restrictions @ b`` equals ``values``."""
    terms = variance.terms(restrictions)
    return wald_test(restrictions @ b - values, variance.mapped(restrictions), terms)


def zero_test(b: Floats, variance: Covariance, places: Sequence[int]) -> Wald:
    return wald_test(b[list(places)], variance[places])


def distance_from_span(values: Floats, slopes: Floats, variance: Covariance) -> float:
    """The least chi-squared distance of the values from ``slopes @ b``, over all b.

    It is the test of the combinations that no b can move. Only their variance must be regular,
    which it may be beside more indicators than there are clusters. Otherwise it is NaN.
    """
    others = np.linalg.qr(slopes, mode="complete").Q[:, slopes.shape[1] :].T
    if not len(others):
        return 0.0
    test = linear_test(values, variance, others)
    return test.chi2 if test.df == len(others) else np.nan


def survey_adjusted(chi2: float, df: float, design_df: float) -> tuple[float, float]:
    """Wald's statistic as an F, with its denominator degrees of freedom."""
    below = design_df - df + 1
    return (chi2 * below / (df * design_df) if df and below > 0 else np.nan), below


def _independent_rows(axes: Floats, weights: Floats, noise: Floats) -> Mask:
    """Those that add variance to the earlier ones: more than noise, and a share of the expected."""
    if len(axes) <= len(weights) and (weights == 1).all() and np.isfinite(axes).all():
        used: Mask = abs(np.linalg.qr(axes.T).R.diagonal()) > noise
        if used.all():
            return used
    used, room = np.zeros(len(axes), dtype=bool), np.empty(axes.shape)
    found = room[:0]
    for place, row in enumerate(axes):
        for _ in range(2):  # the second pass removes what rounding left of the first
            row = row - (found @ (row * weights)) @ found
        variance = row * weights @ row
        if variance > max(noise[place] ** 2, NO_SHARE * row @ row):
            used[place], room[len(found)] = True, row / np.sqrt(variance)
            found = room[: len(found) + 1]
    return used
