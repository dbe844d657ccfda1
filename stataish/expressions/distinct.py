"""Applying a Python function to columns, once for each distinct row."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from stataish.arrays import Array
from stataish.data.conversion import numbers_in, whole_numbers_as_strings
from stataish.data.formats import parse_format
from stataish.data.groups import factorize
from stataish.data.missing import MISSING
from stataish.data.strings import coded
from stataish.data.strings.coded import Coded, as_coded, gathered
from stataish.errors import StataError
from stataish.expressions.values import COLUMN

_Argument = float | str | Array


def map_distinct(
    code: Callable[..., Any], arguments: Sequence[_Argument], dtype: DTypeLike
) -> Array:
    """One result for each row; an array of no dimensions if no argument varies."""
    arguments = [a.item() if isinstance(a, np.ndarray) and not a.ndim else a for a in arguments]
    columns = [argument for argument in arguments if isinstance(argument, COLUMN)]
    if not columns:
        result = np.empty((), dtype=dtype)
        result[()] = code(*arguments)
        return result
    codes = None
    if len(columns) == 1 and (levels := _levels(columns[0])):
        codes, columns[0] = levels
        arguments = [columns[0] if isinstance(a, COLUMN) else a for a in arguments]
    rows = [a.tolist() if isinstance(a, COLUMN) else repeat(a) for a in arguments]
    results = map(cache(code) if codes is None else code, *rows)
    found = np.fromiter(results, dtype=dtype, count=len(columns[0]))
    if codes is None:
        return found
    return gathered(found, codes) if found.dtype == object else found[codes]


def in_bulk(name: str, arguments: Sequence[_Argument]) -> Array | None:
    """The string function of this name through Arrow, if the arguments suit that."""
    if not (arguments and isinstance(column := arguments[0], COLUMN) and column.ndim):
        return None
    others = arguments[1:]
    varies = any(isinstance(own, COLUMN) for own in others)
    if name == "strofreal" and not varies:
        with suppress(StataError):  # the function has its own answer to a faulty format
            return whole_numbers_as_strings(column, parse_format(str([*others, "%9.0g"][0])))
    if not isinstance(column, Coded):
        return None
    if name == "real":
        return np.nan_to_num(numbers_in(column), nan=MISSING)
    from stataish.data.strings.kernels import KERNELS

    if name not in KERNELS or (varies and name != "substr"):
        return None
    if any(isinstance(own, str) and as_coded(own) is None for own in others):
        return None
    found = KERNELS[name](column.by_row() if varies else column.texts, *others)
    if isinstance(found, np.ndarray):
        return column.spread(found)
    return Coded.of(found, None if varies else column.codes)


def _levels(column: Array) -> tuple[Array, Array] | None:
    """Each row's place among the distinct values, and those, where arrays find them sooner."""
    if isinstance(column, Coded):
        return column.factorized(in_order=False)
    return factorize(column) if column.dtype.kind == "f" and len(column) >= coded.LONG else None
