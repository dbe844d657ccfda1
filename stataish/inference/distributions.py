"""The tail areas and critical values of tests and intervals. NaN degrees of freedom mean normal."""

import numpy as np

from stataish.inference import special

LOG_ROOT_2PI = 0.5 * float(np.log(2 * np.pi))


def chi2_tail(df: float, statistic: float) -> float:
    return float(special.chdtrc(df, np.maximum(statistic, 0))) if df else np.nan


def f_tail(df: float, residual_df: float, statistic: float) -> float:
    return float(special.fdtrc(df, residual_df, np.maximum(statistic, 0))) if df else np.nan


def two_sided_p(statistic: float, df: float = np.nan) -> float:
    tail = special.ndtr(-abs(statistic)) if np.isnan(df) else special.stdtr(df, -abs(statistic))
    return float(2 * tail)


def critical_value(level: float, df: float = np.nan) -> float:
    """For an interval of ``level`` percent."""
    tail = (100 - level) / 200
    return -float(special.ndtri(tail) if np.isnan(df) else special.stdtrit(df, tail))
