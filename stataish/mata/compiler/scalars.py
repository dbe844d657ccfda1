"""Code that is quick for real scalars, and hands anything else to the general operation."""

import math
from collections.abc import Callable, Sequence
from math import trunc
from typing import Any, NamedTuple

import numpy as np

from stataish.data.missing import MISSING
from stataish.mata.compiler.slots import Slots
from stataish.mata.subscripts import read_part, write_part
from stataish.mata.values import Cell, Value


class Shortcut(NamedTuple):
    """In the operands {0} and {1}, the result {r}, and the module {math}."""

    operands: int
    result: str
    condition: str = "True"


class Operand(NamedTuple):
    code: str
    is_number: bool = False  # a constant that is not missing
    is_variable: bool = False  # it is read last, as Mata passes it by address


def _checked(count: int, result: str, condition: str = "True") -> Shortcut:
    known = " and ".join(f"{{{place}}} < {MISSING}" for place in range(count))
    fits = f"{-MISSING} < ({{r}} := {result}) < {MISSING}"
    return Shortcut(count, "{r}", f"{known} and {condition} and {fits}")


_ARITHMETIC = {
    **{sign: _checked(2, f"{{0}} {sign} {{1}}") for sign in "+-*"},
    "/": _checked(2, "{0} / {1}", "{1}"),
    "^": _checked(
        2, "{0} ** {1}", "-30 < {1} < 30 and 1e-9 < abs({0}) < 1e9 and ({0} > 0 or not {1} % 1)"
    ),
}
OPERATORS = _ARITHMETIC | {f":{sign}": own for sign, own in _ARITHMETIC.items()}
COMPARISONS = {
    sign: Shortcut(2, f"{{0}} {sign} {{1}}") for sign in ("<", "<=", ">", ">=", "==", "!=")
}
FUNCTIONS = {
    "sqrt": Shortcut(1, "{math}.sqrt({0})", f"0.0 <= {{0}} < {MISSING}"),
    "exp": Shortcut(1, "{math}.exp({0})", "{0} < 700.0"),
    **dict.fromkeys(("ln", "log"), Shortcut(1, "{math}.log({0})", f"0.0 < {{0}} < {MISSING}")),
    "abs": Shortcut(1, "abs({0})", f"{{0}} < {MISSING}"),
    **{name: Shortcut(1, f"float({{math}}.{name}({{0}}))") for name in ("floor", "ceil", "trunc")},
    **{name: _checked(1, f"{{math}}.{name}({{0}})") for name in ("sin", "cos")},
    "mod": Shortcut(
        2, "{0} - {1} * float({math}.floor({0} / {1}))", "-1e99 < {0} < 1e99 > {1} > 1e-99"
    ),
}
_REAL, _Array = np.dtype(float), np.ndarray
_REFUSED = (IndexError, OverflowError, ValueError)  # by numpy: beyond the matrix, or read-only


def inline(
    slots: Slots, shortcut: Shortcut, general: Callable[..., Any], operands: Sequence[Operand]
) -> str:
    names = [f"({own.code})" if own.is_number else slots.temporary() for own in operands]
    unknown = sorted((own.is_variable, at) for at, own in enumerate(operands) if not own.is_number)
    types = "".join(f"type({names[at]} := {operands[at].code}) is " for _, at in unknown)
    more = {"r": slots.temporary(), "math": slots.refer(math)}
    result, condition = (own.format(*names, **more) for own in shortcut[1:])
    return f"({result} if {types}float and {condition} else {slots.call(general, *names)})"


def as_function(
    slots: Slots, shortcut: Shortcut, general: Callable[..., Any]
) -> Callable[..., Any]:
    """For code outside loops, which is then shorter to compile."""
    apart, names = Slots(slots.mata, slots.scope), ["a", "b"][: shortcut.operands]
    return apart.function(
        names, [f"return {inline(apart, shortcut, general, [*map(Operand, names)])}"]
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
