"""What an expression evaluates to, and checks on its kind."""

from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Array, Floats
from stataish.data.matrix import Matrix
from stataish.data.strings.coded import Coded
from stataish.errors import type_mismatch

Scalar: TypeAlias = float | str
# An array has one entry for each row being evaluated: doubles with missing codes, or strings.
Value: TypeAlias = float | str | Array | Matrix
COLUMN: type[Array] = cast(type[Array], (np.ndarray, Coded))  # for isinstance


def is_string(value: Value) -> bool:
    return isinstance(value, str) or (isinstance(value, COLUMN) and value.dtype == object)


def as_numbers(value: Value) -> float | Floats:
    if isinstance(value, str | Matrix) or is_string(value):
        raise type_mismatch()
    return value


def as_strings(value: Value) -> str | Array:
    if isinstance(value, float | int | Matrix) or not is_string(value):
        raise type_mismatch()
    return value


def broadcast(value: Value, size: int) -> Array:
    """One entry for each row, whether or not the value varies."""
    if isinstance(value, Matrix):
        raise type_mismatch()
    if isinstance(value, COLUMN):
        return value
    return np.full(size, value, dtype=object if isinstance(value, str) else np.float64)


def settled(result: ArrayLike) -> Value:
    """A numpy result as a value: truth becomes 0 or 1, and a lone entry a Python scalar."""
    if isinstance(result, str | Coded):
        return cast(Value, result)
    array = np.asarray(result)
    if array.dtype.kind in "biu":
        array = array.astype(np.float64)
    elif array.dtype.kind in "UT":
        array = array.astype(object)
    return array if array.ndim else array.item()
