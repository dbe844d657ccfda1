"""Several percentiles of one group, by either of Stata's definitions."""

from collections.abc import Sequence

import numpy as np

from stataish import limits
from stataish.arrays import Floats
from stataish.data.statistics import Summary
from stataish.errors import StataError


def even_percents(classes: int) -> list[float]:
    """The percents that part this many classes of equal size."""
    if classes > limits.NUMLIST_LENGTH:
        raise StataError(198, f"no more than {limits.NUMLIST_LENGTH:,} quantiles are allowed")
    return [100 * place / classes for place in range(1, classes)]


def percentiles(summary: Summary, percents: Sequence[float], interpolated: bool = False) -> Floats:
    """Interpolation, for unweighted data, puts the i-th of n values at the share i / (n + 1)."""
    if not interpolated or not (size := len(summary.values)):
        return np.array([summary.percentile(percent)[0] for percent in percents])
    places = (size + 1) * np.array(percents) / 100
    return np.asarray(np.interp(places, np.arange(1, size + 1), summary.ordered))
