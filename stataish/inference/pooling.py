"""Rubin's rules for combining the estimates from several imputations."""

from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.inference.covariance import Covariance
from stataish.inference.resampling import scatter
from stataish.inference.wald import zero_test
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Pooled:
    estimates: Floats  # a row for each imputation
    within: Covariance  # the mean of their variances
    complete_df: float = np.nan  # what the model would have without missing values

    @property
    def count(self) -> int:
        return len(self.estimates)

    @property
    def mean(self) -> Floats:
        return np.asarray(self.estimates.mean(axis=0))

    @cached_property
    def between(self) -> Covariance:
        return scatter(self.estimates, self.mean, 1 / (self.count - 1))

    @property
    def variance(self) -> Covariance:
        return self.within + self.between * (1 + 1 / self.count)

    @cached_property
    def increase(self) -> Floats:
        """Of each variance, relative to that of complete data."""
        with np.errstate(all="ignore"):
            return self.variance.diagonal / self.within.diagonal - 1

    @property
    def df(self) -> Floats:
        return self._df(self.increase)

    @property
    def missing_information(self) -> Floats:
        complete = 1 if np.isnan(self.complete_df) else 1 - 2 / (self.complete_df + 3)
        return 1 - (1 - 2 / (self.df + 3)) / complete / (1 + self.increase)

    def average_increase(self, places: list[int]) -> float:
        spread = self.within[places].whitened(self.between[places].axes)
        return float((1 + 1 / self.count) * (spread**2).sum() / len(places))

    def test(self, places: list[int]) -> tuple[float, float]:
        """F that these are zero and its denominator df, if they lack equal shares of information.

        The df are those of Li, Raghunathan and Rubin (1991), or in small samples of Reiter (2007).
        """
        k, r = len(places), np.float64(self.average_increase(places))
        wald = zero_test(self.mean, self.within, places)
        f = float(wald.chi2 / (k * (1 + r))) if wald.df == k else np.nan
        if (t := k * (self.count - 1)) <= 4:
            return f, float((k + 1) * self._df(np.array(r)) / 2)
        with np.errstate(all="ignore"):
            if np.isnan(self.complete_df):
                return f, float(4 + (t - 4) * (1 + (1 - 2 / t) / r) ** 2)
            a = r * t / (t - 2)
            one, two = (self._observed_df - n * (1 + a) for n in (2, 4))
            terms = one / ((1 + a) ** 2 * two) + 8 * one / ((1 + a) * two**2) + 4 / ((1 + a) * two)
            terms += 4 / (one * two) + 16 * one / two**3 + 8 / two**2
            return f, float(4 + 1 / (1 / two + a * a * terms / (t - 4)))

    @property
    def _observed_df(self) -> float:
        return self.complete_df * (self.complete_df + 1) / (self.complete_df + 3)

    def _df(self, increase: Floats) -> Floats:
        """With Barnard and Rubin's (1999) correction, if the complete df are finite."""
        share = increase / (1 + increase)
        with np.errstate(all="ignore"):
            small = 0 if np.isnan(self.complete_df) else 1 / (self._observed_df * (1 - share))
            return np.asarray(1 / (share**2 / (self.count - 1) + small))
