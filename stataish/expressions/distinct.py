"""Applying a Python function to columns, once for each distinct row."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from stataish.arrays import Array


def map_distinct(
    code: Callable[..., Any], arguments: Sequence[float | str | Array], dtype: DTypeLike
) -> Array:
    """One result for each row; an array of no dimensions if no argument varies."""
    arguments = [a.item() if isinstance(a, np.ndarray) and not a.ndim else a for a in arguments]
    columns = [argument for argument in arguments if isinstance(argument, np.ndarray)]
    if not columns:
        result = np.empty((), dtype=dtype)
        result[()] = code(*arguments)
        return result
    rows = [a.tolist() if isinstance(a, np.ndarray) else repeat(a) for a in arguments]
    return np.fromiter(map(cache(code), *rows), dtype=dtype, count=len(columns[0]))
