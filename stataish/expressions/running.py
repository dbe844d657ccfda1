"""Running totals within groups of adjacent rows."""

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.data.groups import Runs


def running_sum(terms: Floats, groups: Integers) -> Floats:
    return accumulate(np.add, terms, Runs.of([groups]))


def accumulate(operation: np.ufunc, terms: Array, runs: Runs) -> Array:
    """Each run starts afresh, so that one group's size never costs another its precision.

    Runs of one length form a rectangle, which numpy accumulates in one call.
    """
    totals = np.empty_like(terms)
    with np.errstate(all="ignore"):
        for length in np.unique(runs.lengths):
            rows = runs.starts[runs.lengths == length, None] + np.arange(length)
            totals[rows] = operation.accumulate(terms[rows], axis=1, dtype=terms.dtype)
    return totals
