"""Functions that read one number from a matrix."""

from stataish.data.matrix import Matrix, Stripe, find_stripe
from stataish.data.missing import MISSING
from stataish.errors import StataError, type_mismatch
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import special
from stataish.expressions.matrices import element
from stataish.expressions.values import Value, as_numbers
from stataish.language.expression import Constant, Expression, Name, parse_expression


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
    """The number of the row with this name; missing if there is none."""
    return _number(matrix_argument(on, matrix).rows, on.value(name))


@special("colnumb")
def colnumb(on: Evaluator, matrix: Expression, name: Expression) -> Value:
    """The number of the column with this name; missing if there is none."""
    return _number(matrix_argument(on, matrix).columns, on.value(name))


def matrix_argument(on: Evaluator, node: Expression) -> Matrix:
    """Where a matrix is wanted, a name means the matrix even if a variable has it too."""
    if isinstance(node, Constant) and isinstance(node.value, str):
        node = parse_expression(node.value)
    value = on.scope.named(node.name) if isinstance(node, Name) else on.value(node)
    if isinstance(node, Name) and value is None:
        raise StataError(111, f"{node.name} not found")
    if not isinstance(value, Matrix):
        raise type_mismatch()
    return value


def _number(stripes: tuple[Stripe, ...], name: Value) -> float:
    if not isinstance(name, str):
        raise type_mismatch()
    place = find_stripe(stripes, name)
    return MISSING if place is None else place + 1.0
