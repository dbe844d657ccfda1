"""Picking and setting the rows of long columns.

numpy's masks branch on every row, which takes five times as long as going by row numbers.
"""

import numpy as np

from stataish.arrays import Array, Floats, Integers, Mask

LONG = 2**15  # rows from which a column outgrows the processor's nearest caches
_CACHE_LINE, _LARGEST_CACHED = 64, 2**25


def rows_of(values: Array, rows: Integers | Mask | slice) -> Array:
    """``values[rows]``, of an array or of what stands for one."""
    if type(values) is not np.ndarray or type(rows) is not np.ndarray or len(rows) < LONG:
        return values[rows]
    if values.ndim != 1 or rows.ndim != 1 or (rows.dtype == bool and len(rows) != len(values)):
        return values[rows]
    if rows.dtype == bool:
        return values.compress(rows)
    is_shuffled = (np.diff(rows[:32]) < 0).any() and 8 * len(rows) > len(values)
    if is_shuffled and values.nbytes <= _LARGEST_CACHED and values.dtype != object:
        values[:: _CACHE_LINE // values.itemsize].max()  # memory is quickest read in order
    return values.take(rows)


def filled_where(mask: Mask, filler: float, values: Floats) -> Floats:
    """``np.where(mask, filler, values)``, without a copy if nothing is marked."""
    if not mask.any():
        return values
    filled = values.copy()
    filled.put(np.flatnonzero(mask), filler)
    return filled


def running_count(mask: Mask) -> Integers:
    """``np.cumsum(mask)``, without its second array."""
    counts = mask.astype(np.intp)
    return np.cumsum(counts, out=counts)
