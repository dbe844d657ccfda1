"""The log likelihood of a censored normal outcome, by the compiled kernel or else by numpy.

``side`` is -1 where the outcome is a lower limit, 1 where it is an upper one, and else 0.
"""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.native.library import library
from stataish.inference.tails import log_normal_cdf


def censored_normal(
    outcome: Floats, side: Floats, mean: Floats, log_sd: Floats, derive: bool
) -> Sequence[Floats]:
    """The value; with ``derive`` also two slopes and three curvatures, in (mean, log_sd)."""
    if np.size(log_sd) == 1 and (compiled := library()):
        return list(compiled.censored_normal(outcome, side, mean, log_sd.item(), derive))
    precision = np.exp(-log_sd)
    r, censored = (outcome - mean) * precision, np.flatnonzero(side != 0)
    value, inward = -0.5 * r * r - (log_sd + LOG_ROOT_2PI), -side[censored]
    if not derive:
        value[censored] = log_normal_cdf(inward * r[censored])
        return [value]
    # slope and curvature are derivatives in the standardized residual r.
    slope, curvature = -r, np.full(len(r), -1.0)
    value[censored], ratio, curvature[censored] = log_normal_cdf.terms(inward * r[censored])
    slope[censored] = inward * ratio
    crossed = curvature * r + slope
    slopes = slope * -precision, -slope * r - (side == 0)
    return [value, *slopes, curvature * precision**2, crossed * precision, crossed * r]
