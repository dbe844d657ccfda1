"""P-values that allow for several tests being made at once."""

from typing import Any

import numpy as np
from scipy import special

from stataish.arrays import Floats
from stataish.inference.distributions import chi2_tail, critical_value, f_tail, two_sided_p
from stataish.records import dataclass

METHODS = ("Noadjust", "Bonferroni", "Holm", "Sidak")  # as the option mtest() spells them


def adjusted_p_values(plain: Floats, method: str) -> Floats:
    count, ranks = len(plain), np.argsort(np.argsort(plain))
    methods = {
        "noadjust": plain,
        "bonferroni": plain * count,
        "sidak": 1 - (1 - plain) ** count,
        "holm": np.maximum.accumulate(np.sort(plain) * np.arange(count, 0, -1))[ranks],
    }
    return np.asarray(np.minimum(methods[method], 1), float)


@dataclass(frozen=True)
class Family:
    """Comparisons that are judged together, by bonferroni, sidak, scheffe or tukey."""

    method: str
    count: int
    rank: int  # how many of them are independent
    df: float  # NaN for z statistics

    def p(self, statistic: float) -> float:
        plain = two_sided_p(statistic, self.df)
        if self.method == "scheffe":
            if np.isnan(self.df):
                return chi2_tail(self.rank, statistic**2)
            return f_tail(self.rank, self.df, statistic**2 / self.rank)
        if self.method == "tukey":
            return plain if np.isnan(plain) else float(self._range.sf(abs(statistic) * 2**0.5))
        is_sum = self.method == "bonferroni"
        return min(plain * self.count, 1) if is_sum else 1 - (1 - plain) ** self.count

    def critical_value(self, level: float) -> float:
        share = level / 100
        if self.method == "scheffe":
            if np.isnan(self.df):
                return float(special.chdtri(self.rank, 1 - share) ** 0.5)
            return float((self.rank * special.fdtri(self.rank, self.df, share)) ** 0.5)
        if self.method == "tukey":
            return float(self._range.ppf(share) / 2**0.5)
        is_sum = self.method == "bonferroni"
        each = 1 - (1 - share) / self.count if is_sum else share ** (1 / self.count)
        return critical_value(100 * each, self.df)

    @property
    def _range(self) -> Any:
        """The studentized range of the means that give so many pairs."""
        from scipy.stats import studentized_range

        means = round((1 + (1 + 8 * self.count) ** 0.5) / 2)
        return studentized_range(means, np.inf if np.isnan(self.df) else self.df)
