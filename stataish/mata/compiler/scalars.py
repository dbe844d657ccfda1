"""Code that is quick for real scalars, and hands anything else to the general operation."""

from collections.abc import Callable
from math import trunc
from typing import Any

import numpy as np

from stataish.expressions.generated import ARITHMETIC, Operand, Shortcut, Source, checked
from stataish.mata.subscripts import read_part, write_part
from stataish.mata.values import Cell, Value

_MODEST = "-30 < {1} < 30 and 1e-9 < abs({0}) < 1e9 and ({0} > 0 or not {1} % 1)"
_ARITHMETIC = ARITHMETIC | {"^": checked(2, "{0} ** {1}", _MODEST)}
OPERATORS = _ARITHMETIC | {f":{sign}": own for sign, own in _ARITHMETIC.items()}
_REAL, _Array = np.dtype(float), np.ndarray
_REFUSED = (IndexError, OverflowError, ValueError)  # by numpy: beyond the matrix, or read-only


def as_function(shortcut: Shortcut, general: Callable[..., Any]) -> Callable[..., Any]:
    """For code outside loops, which is then shorter to compile."""
    source, names = Source(), ["a", "b"][: shortcut.operands]
    return source.function(
        names, [f"return {source.inline(shortcut, general, [*map(Operand, names)])}"]
    )


def vector_element(matrix: Value, place: Value) -> Value:
    if type(matrix) is _Array and type(place) is float and place >= 1.0 and 1 in matrix.shape:
        try:
            found = matrix.item(trunc(place) - 1)
            return found[0] if type(found) is tuple else found
        except _REFUSED:
            pass
    return read_part(matrix, (place,), False)


def matrix_element(matrix: Value, row: Value, column: Value) -> Value:
    if type(row) is type(column) is float and type(matrix) is _Array and row >= 1.0 <= column:
        try:
            found = matrix.item(trunc(row) - 1, trunc(column) - 1)
            return found[0] if type(found) is tuple else found
        except _REFUSED:
            pass
    return read_part(matrix, (row, column), False)


def write_element(value: Value, cell: Cell, row: Value, column: Value = None) -> Value:
    matrix: Value = cell.value if type(cell) is Cell else None
    is_plain = type(value) is type(row) is float and type(matrix) is _Array and row >= 1.0
    if is_plain and matrix.dtype is _REAL and matrix.base is None:
        try:
            if column is None and 1 in (shape := matrix.shape):
                matrix[(0, trunc(row) - 1) if shape[0] == 1 else (trunc(row) - 1, 0)] = value
                return value
            if type(column) is float and column >= 1.0:
                matrix[trunc(row) - 1, trunc(column) - 1] = value
                return value
        except _REFUSED:
            pass
    write_part(cell, (row,) if column is None else (row, column), False, value)
    return value
