"""Functions that read one number from a matrix."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix, Stripe, conformability_error, find_stripe
from stataish.data.missing import MISSING, number_or_missing
from stataish.errors import type_mismatch
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import special
from stataish.expressions.matrices import element, matrix_value
from stataish.expressions.values import Value, as_numbers
from stataish.language.expression import Constant, Expression, Name, Stored, parse_expression


@special("el")
def el(on: Evaluator, matrix: Expression, i: Expression, j: Expression) -> Value:
    """The element in row i and column j; missing outside the matrix."""
    return element(matrix_argument(on, matrix), as_numbers(on.value(i)), as_numbers(on.value(j)))


@special("rowsof")
def rowsof(on: Evaluator, matrix: Expression) -> Value:
    """The number of rows."""
    return float(len(matrix_argument(on, matrix).rows))


@special("colsof")
def colsof(on: Evaluator, matrix: Expression) -> Value:
    """The number of columns."""
    return float(len(matrix_argument(on, matrix).columns))


@special("rownumb")
def rownumb(on: Evaluator, matrix: Expression, name: Expression) -> Value:
    """The number of the row with this name; missing if there is none.

    Examples:
        display rownumb(I(2), "r2")
    """
    return _number(matrix_argument(on, matrix).rows, on.value(name))


@special("colnumb")
def colnumb(on: Evaluator, matrix: Expression, name: Expression) -> Value:
    """The number of the column with this name; missing if there is none.

    Examples:
        display colnumb(I(2), "c2")
    """
    return _number(matrix_argument(on, matrix).columns, on.value(name))


@special("trace")
def trace(on: Evaluator, matrix: Expression) -> Value:
    """The sum of the diagonal."""
    return number_or_missing(square_argument(on, matrix).numbers().trace())


@special("det")
def det(on: Evaluator, matrix: Expression) -> Value:
    """The determinant."""
    values = matrix_argument(on, matrix).square()
    with np.errstate(all="ignore"):
        return number_or_missing(_determinant(values.copy()))


@special("diag0cnt")
def diag0cnt(on: Evaluator, matrix: Expression) -> Value:
    """The number of zeros on the diagonal."""
    return float((np.diag(square_argument(on, matrix).values) == 0).sum())


@special("issymmetric", "issym")
def issymmetric(on: Evaluator, matrix: Expression) -> Value:
    """1 if the matrix is symmetric, else 0."""
    return float(matrix_argument(on, matrix).is_symmetric)


@special("matmissing")
def matmissing(on: Evaluator, matrix: Expression) -> Value:
    """1 if any element is missing, else 0."""
    return float((matrix_argument(on, matrix).values >= MISSING).any())


@special("mreldif")
def mreldif(on: Evaluator, x: Expression, y: Expression) -> Value:
    """The largest of |x - y| / (|y| + 1) over the elements."""
    a, b = matrix_argument(on, x), matrix_argument(on, y)
    if a.values.shape != b.values.shape:
        raise conformability_error()
    differences = abs(a.numbers() - b.numbers()) / (abs(b.numbers()) + 1)
    return number_or_missing(np.where(a.values == b.values, 0.0, differences).max())


def square_argument(on: Evaluator, node: Expression) -> Matrix:
    matrix = matrix_argument(on, node)
    if len(matrix.rows) != len(matrix.columns):
        raise conformability_error()
    return matrix


def matrix_argument(on: Evaluator, node: Expression) -> Matrix:
    """Where a matrix is wanted, a name means the matrix even if a variable has it too."""
    if isinstance(node, Constant) and isinstance(node.value, str):
        node = parse_expression(node.value)
    if isinstance(node, Stored) and not isinstance(on.value(node), Matrix):
        raise type_mismatch()
    if isinstance(node, Name) and not isinstance(on.scope.named(node.name), Matrix):
        on.value(node)  # says "not found" if the name is nothing at all
        raise type_mismatch()
    return matrix_value(on, node)


def _number(stripes: tuple[Stripe, ...], name: Value) -> float:
    if not isinstance(name, str):
        raise type_mismatch()
    if name.endswith(":"):
        return next((n + 1.0 for n, s in enumerate(stripes) if s.equation == name[:-1]), MISSING)
    place = find_stripe(stripes, name)
    return MISSING if place is None else place + 1.0


def _determinant(values: Floats) -> float:
    """The product of the pivots. numpy goes through logarithms, which makes 8 into 7.999..."""
    product = 1.0
    for k in range(len(values)):
        pivot = k + int(np.abs(values[k:, k]).argmax())
        if values[pivot, k] == 0:
            return 0.0
        values[[k, pivot]] = values[[pivot, k]]
        product *= values[k, k] if pivot == k else -values[k, k]
        values[k + 1 :, k:] -= np.outer(values[k + 1 :, k] / values[k, k], values[k, k:])
    return product
