"""Picking and setting the rows of long columns.

numpy's masks branch on every row, which takes five times as long as going by row numbers.
"""

from typing import Any

import numpy as np

from stataish.arrays import Array, Floats, Integers, Mask

LONG = 2**15  # rows from which a column outgrows the processor's nearest caches
_FEWEST_BY_BITS = 2000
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


def either(mask: Any, marked: Any, other: Any) -> Array:
    """``np.where``. Doubles are chosen by their bits."""
    is_long = type(mask) is np.ndarray and mask.size >= _FEWEST_BY_BITS
    if not is_long or not all(map(_is_double, (marked, other))):
        plain: Array = np.where(mask, marked, other)
        return plain
    first, second = (np.asarray(own).view(np.int64) for own in (marked, other))
    chosen: Array = (first ^ second) * mask
    chosen ^= second
    return chosen.view(np.float64)


def _is_double(value: Any) -> bool:
    return type(value) is float or (type(value) is np.ndarray and value.dtype == np.float64)


def running_count(mask: Mask) -> Integers:
    """``np.cumsum(mask)``, without its second array."""
    counts = mask.astype(np.intp)
    return np.cumsum(counts, out=counts)
