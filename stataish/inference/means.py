"""Estimates of a mean, and of the difference between two, for t tests."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from stataish.records import dataclass

Variances: TypeAlias = Literal["equal", "Satterthwaite", "Welch"]


@dataclass(frozen=True)
class Mean:
    """``n`` and ``sd`` are NaN for a difference between independent samples."""

    value: float
    se: float
    df: float
    n: float = np.nan
    sd: float = np.nan

    @staticmethod
    def of(n: float, mean: float, sd: float) -> Mean:
        return Mean(mean, sd / n**0.5, n - 1, n, sd)

    @property
    def squares(self) -> float:
        """The sum of squared deviations."""
        return self.df * self.sd**2 if self.df else 0.0


def combined(a: Mean, b: Mean) -> Mean:
    """The two samples as one."""
    n = a.n + b.n
    between = a.n * b.n / n * (a.value - b.value) ** 2
    sd = ((a.squares + b.squares + between) / (n - 1)) ** 0.5
    return Mean.of(n, (a.n * a.value + b.n * b.value) / n, sd)


def difference(a: Mean, b: Mean, variances: Variances) -> Mean:
    with np.errstate(all="ignore"):
        if variances == "equal":
            df = a.df + b.df
            variance = np.divide(a.squares + b.squares, df) * (1 / a.n + 1 / b.n)
        else:
            variance, extra = a.se**2 + b.se**2, 2 * (variances == "Welch")
            spread = np.divide(a.se**4, a.df + extra) + np.divide(b.se**4, b.df + extra)
            df = variance**2 / spread - extra
    return Mean(a.value - b.value, float(np.sqrt(variance)), float(df))
