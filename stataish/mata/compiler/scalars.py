"""Closures that are quick for real scalars, and hand anything else to the general operation.

An operand is a slot of the frame, or else 0 and the code that computes it. A variable is read
after the other operand is computed, as Mata passes it by address.
"""

import math
import operator
from collections.abc import Callable

import numpy as np

from stataish.data.missing import MISSING
from stataish.mata.compiler.slots import Code, Frame
from stataish.mata.operators import BINARY, ORDERS, Operation
from stataish.mata.subscripts import read_part, write_part
from stataish.mata.values import Cell, Value

Operand = tuple[int, Code]
_PLAIN: dict[str, Operation] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
ARITHMETIC = _PLAIN | {f":{sign}": operation for sign, operation in _PLAIN.items()}
COMPARISONS = ORDERS | {"==": operator.eq, "!=": operator.ne}
_LOWEST, _REAL, _Array = -MISSING, np.dtype(float), np.ndarray


def arithmetic(sign: str, first: Operand, second: Operand) -> Code:
    (i, left), (j, right), quick, general = first, second, ARITHMETIC[sign], BINARY[sign]

    def run(frame: Frame) -> Value:
        if i:
            b = frame[j].value if j else right(frame)
            a = frame[i].value
        else:
            a = left(frame)
            b = frame[j].value if j else right(frame)
        if type(a) is float and type(b) is float:
            try:
                result = quick(a, b)
            except (ArithmeticError, ValueError):
                return MISSING
            return result if a < MISSING > b and _LOWEST < result < MISSING else MISSING
        return general(a, b)

    return run


def comparison(sign: str, first: Operand, second: Operand) -> Callable[[Frame], bool]:
    (i, left), (j, right), quick, general = first, second, COMPARISONS[sign], BINARY[sign]

    def run(frame: Frame) -> bool:
        if i:
            b = frame[j].value if j else right(frame)
            a = frame[i].value
        else:
            a = left(frame)
            b = frame[j].value if j else right(frame)
        holds: bool = quick(a, b) if type(a) is float and type(b) is float else general(a, b) != 0
        return holds

    return run


def read_element(target: Operand, indexes: list[Operand]) -> Code:
    (t, whole), (i, first), (j, second) = target, indexes[0], indexes[-1]

    def of_vector(frame: Frame) -> Value:
        matrix = frame[t].value if t else whole(frame)
        row = frame[i].value if i else first(frame)
        if type(row) is float and type(matrix) is _Array and 1 in matrix.shape:  # noqa: SIM102
            if 1 <= row <= matrix.size:
                found = matrix.item(int(row) - 1)
                return found[0] if type(found) is tuple else found
        return read_part(matrix, (row,), False)

    def of_matrix(frame: Frame) -> Value:
        matrix = frame[t].value if t else whole(frame)
        row = frame[i].value if i else first(frame)
        column = frame[j].value if j else second(frame)
        if type(row) is float and type(column) is float and type(matrix) is _Array:
            rows, columns = matrix.shape
            if 1 <= row <= rows and 1 <= column <= columns:
                found = matrix.item(int(row) - 1, int(column) - 1)
                return found[0] if type(found) is tuple else found
        return read_part(matrix, (row, column), False)

    return of_vector if len(indexes) == 1 else of_matrix


def write_element(cell_of: Code, indexes: list[Operand]) -> Callable[[Frame, Value], None]:
    (i, first), (j, second), is_pair = indexes[0], indexes[-1], len(indexes) == 2

    def run(frame: Frame, value: Value) -> None:
        cell, row = cell_of(frame), frame[i].value if i else first(frame)
        column = (frame[j].value if j else second(frame)) if is_pair else 1.0
        if type(value) is float and type(row) is float and type(column) is float:
            matrix: Value = cell.value if type(cell) is Cell else None
            is_real = type(matrix) is _Array and matrix.dtype is _REAL
            if is_real and matrix.base is None and matrix.flags.writeable:
                rows, columns = matrix.shape
                down, across = (column, row) if rows == 1 and not is_pair else (row, column)
                if (
                    1 <= down <= rows
                    and 1 <= across <= columns
                    and (is_pair or 1 in (rows, columns))
                ):
                    matrix[int(down) - 1, int(across) - 1] = value
                    return
        write_part(cell, (row, column) if is_pair else (row,), False, value)

    return run
