"""Matrices within expressions."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix, Stripe, find_stripe
from stataish.data.missing import MISSING
from stataish.errors import StataError, not_supported
from stataish.expressions.values import Value, as_numbers, settled
from stataish.language.expression import Expression

if TYPE_CHECKING:
    from stataish.expressions.evaluator import Evaluator


def apply_unary(symbol: str, operand: Matrix) -> Value:
    raise not_supported(f"the matrix operator {symbol}")


def apply_binary(symbol: str, left: Value, right: Value) -> Value:
    raise not_supported(f"the matrix operator {symbol}")


def subscript(evaluator: Evaluator, matrix: Matrix, row: Expression, column: Expression) -> Value:
    return element(
        matrix,
        _place(evaluator.value(row), matrix.rows),
        _place(evaluator.value(column), matrix.columns),
    )


def element(matrix: Matrix, row: float | Floats, column: float | Floats) -> Value:
    """Counted from 1; missing outside the matrix."""
    height, width = matrix.values.shape
    i, j = np.floor(row), np.floor(column)
    inside = (i >= 1) & (i <= height) & (j >= 1) & (j <= width)
    places = (np.where(inside, index, 1).astype(np.intp) - 1 for index in (i, j))
    return settled(np.where(inside, matrix.values[tuple(places)], MISSING))


def _place(index: Value, stripes: tuple[Stripe, ...]) -> float | Floats:
    if not isinstance(index, str):
        return as_numbers(index)
    place = find_stripe(stripes, index)
    if place is None:
        raise StataError(111, f"{index} not found")
    return place + 1.0
