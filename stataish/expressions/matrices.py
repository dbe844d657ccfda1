"""Matrices within expressions: operators and subscripts, and the names that they carry along."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix, Stripe, conformability_error, find_stripe
from stataish.data.missing import MISSING, missing_to_nan, nan_to_missing
from stataish.errors import StataError, type_mismatch
from stataish.expressions import operators
from stataish.expressions.values import Value, as_numbers, settled
from stataish.language.expression import Binary, Expression, IndexRange, Name, Subscript

if TYPE_CHECKING:
    from stataish.expressions.evaluator import Evaluator

# What nullmat() gives for a matrix that does not exist: joining it changes nothing.
NOTHING = Matrix(np.empty((0, 0)), (), ())
_UNNAMED = Stripe("")


def matrix_value(on: Evaluator, node: Expression) -> Matrix:
    """An expression where a matrix is wanted. A number is a 1 by 1 matrix."""
    return as_matrix(numbered(joined(replace(on, matrices_first=True), node)))


def as_matrix(value: Value) -> Matrix:
    if value is NOTHING:
        raise StataError(111, "matrix not found", hint="nullmat() can only be joined, by , or \\")
    return value if isinstance(value, Matrix) else Matrix.of(as_number(value))


def as_number(value: Value) -> float:
    numbers = np.asarray(value.values if isinstance(value, Matrix) else as_numbers(value))
    if numbers.size != 1:
        raise conformability_error() if isinstance(value, Matrix) else type_mismatch()
    return float(numbers.item())


def joined(on: Evaluator, node: Expression) -> Matrix:
    """Bare numbers stay unnamed until ``numbered``, when their final places are known."""
    if not (isinstance(node, Binary) and node.operator in ",\\"):
        value = subscript(on, node, named=True) if _is_element(node) else on.value(node)
        if isinstance(value, Matrix):
            return value
        return Matrix.of(as_number(value), [_UNNAMED], [_UNNAMED])
    symbol, operands = node.operator, []
    while isinstance(node, Binary) and node.operator == symbol:  # a long row must not recurse
        operands.append(node.right)
        node = node.left
    parts = [joined(on, operand) for operand in (node, *reversed(operands))]
    parts = [part if symbol == "," else part.transposed() for part in parts if part is not NOTHING]
    if not parts:
        return NOTHING
    if len({len(part.rows) for part in parts}) > 1:
        raise conformability_error()
    rows = next((part.rows for part in parts if _UNNAMED not in part.rows), parts[0].rows)
    columns = [stripe for part in parts for stripe in part.columns]
    whole = Matrix.of(np.hstack([part.values for part in parts]), rows, columns)
    return whole if symbol == "," else whole.transposed()


def numbered(matrix: Matrix) -> Matrix:
    def names(stripes: Sequence[Stripe], letter: str) -> tuple[Stripe, ...]:
        return tuple(s if s.name else Stripe(f"{letter}{n}") for n, s in enumerate(stripes, 1))

    if matrix is NOTHING:
        return matrix
    return Matrix(matrix.values, names(matrix.rows, "r"), names(matrix.columns, "c"))


def apply_unary(symbol: str, operand: Value) -> Value:
    if symbol == "'" and isinstance(operand, str):  # as in Stata, "text"' is the text
        return operand
    matrix = as_matrix(operand)
    if symbol == "'":
        return matrix.transposed()
    if symbol == "!":
        raise type_mismatch()
    return matrix.holding(0.0 - matrix.numbers()) if symbol == "-" else matrix


def apply_binary(symbol: str, left: Value, right: Value) -> Value:
    a, b = as_matrix(left), as_matrix(right)
    with np.errstate(all="ignore"):
        if symbol in ("+", "-"):
            return elementwise(np.add if symbol == "+" else np.subtract, a, b)
        if symbol == "*":
            return _product(a, b, isinstance(left, Matrix), isinstance(right, Matrix))
        if symbol == "/":
            return a.holding(a.numbers() / missing_to_nan(as_number(b)))
        if symbol == "#":
            values = nan_to_missing(np.kron(a.numbers(), b.numbers()))
            return Matrix.of(values, crossed(a.rows, b.rows), crossed(a.columns, b.columns))
    if a.values.size > 1 or b.values.size > 1:
        raise type_mismatch()
    return operators.apply_binary(symbol, as_number(a), as_number(b))


def elementwise(operation: np.ufunc, a: Matrix, b: Matrix) -> Matrix:
    """The names are those of ``b``, unless it has only r1, c1 and so on."""
    if a.values.shape != b.values.shape:
        raise conformability_error()
    plain = Matrix.of(b.values)
    rows = a.rows if b.rows == plain.rows else b.rows
    columns = a.columns if b.columns == plain.columns else b.columns
    with np.errstate(all="ignore"):
        return Matrix.of(nan_to_missing(operation(a.numbers(), b.numbers())), rows, columns)


def crossed(outer: Sequence[Stripe], inner: Sequence[Stripe]) -> list[Stripe]:
    """The outer names become equations."""
    return [Stripe(second.name, first.name) for first in outer for second in inner]


def subscript(on: Evaluator, node: Expression, *, named: bool = False) -> Value:
    """An element, or a submatrix for a range or an equation. ``named`` keeps a chosen name."""
    assert isinstance(node, Subscript)
    target = node.target
    found = on.scope.named(target.name) if isinstance(target, Name) else None
    matrix = found if isinstance(found, Matrix) else on.value(target)
    if not isinstance(matrix, Matrix):
        raise type_mismatch()
    axes = matrix.rows, matrix.columns
    indexes = [_ends(on, index) for index in node.indexes]
    is_block = any(
        len(ends) > 1 or (isinstance(ends[0], str) and (named or ends[0].endswith(":")))
        for ends in indexes
    )
    if not is_block:
        return element(matrix, *(place_of(i[0], s) for i, s in zip(indexes, axes, strict=True)))
    rows, columns = map(_span, indexes, axes)
    return Matrix(matrix.values[rows, columns], matrix.rows[rows], matrix.columns[columns])


def element(matrix: Matrix, row: float | Floats, column: float | Floats) -> Value:
    """Counted from 1; missing outside the matrix."""
    height, width = matrix.values.shape
    i, j = np.floor(row), np.floor(column)
    inside = (i >= 1) & (i <= height) & (j >= 1) & (j <= width)
    places = (np.where(inside, index, 1).astype(np.intp) - 1 for index in (i, j))
    return settled(np.where(inside, as_matrix(matrix).values[tuple(places)], MISSING))


def place_of(index: Value, stripes: Sequence[Stripe], end: int = 0) -> float | Floats:
    """Counted from 1. For "equation:", its first place, or its last if ``end`` is -1."""
    if not isinstance(index, str):
        return as_numbers(index)
    if index.endswith(":"):
        places = [
            place for place, s in enumerate(stripes) if (s.equation or "_") == (index[:-1] or "_")
        ]
        place = places[end] if places else None
    else:
        place = find_stripe(stripes, index)
    if place is None:
        raise StataError(111, f"{index} not found")
    return place + 1.0


def _is_element(node: Expression) -> bool:
    return isinstance(node, Subscript) and len(node.indexes) == 2


def _ends(on: Evaluator, index: Expression) -> list[Value]:
    """One value, or the two ends of a range; missing stands for the end of the matrix."""
    if not isinstance(index, IndexRange):
        return [on.value(index)]
    return [on.value(index.first), MISSING if index.last is None else on.value(index.last)]


def _span(ends: Sequence[Value], stripes: Sequence[Stripe]) -> slice:
    first = as_number(place_of(ends[0], stripes))
    last = as_number(place_of(ends[-1], stripes, -1))
    first, last = 1 if first == MISSING else first, len(stripes) if last == MISSING else int(last)
    if not 1 <= int(first) <= last <= len(stripes):
        raise conformability_error()
    return slice(int(first) - 1, int(last))


def _product(a: Matrix, b: Matrix, a_is_matrix: bool, b_is_matrix: bool) -> Matrix:
    if a_is_matrix and b_is_matrix and len(a.columns) == len(b.rows):
        return Matrix.of(nan_to_missing(a.numbers() @ b.numbers()), a.rows, b.columns)
    if a.values.size > 1 and b.values.size > 1:
        raise conformability_error()
    shaped = a if a.values.size > 1 or not b_is_matrix else b
    return shaped.holding(a.numbers() * b.numbers())
