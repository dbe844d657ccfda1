"""Functions that make a matrix, or rearrange one."""

import numpy as np

from stataish.data.matrix import Matrix, check_dimensions, conformability_error
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.expressions import matrices
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.functions.matrix import matrix_argument, square_argument
from stataish.expressions.library import function, special
from stataish.expressions.matrices import as_number
from stataish.expressions.values import Value
from stataish.language.expression import Expression, Name, Subscript


@function("J")
def constant(rows: Value, columns: Value, value: Value) -> Value:
    """A matrix with the same value everywhere."""
    shape = check_dimensions(as_number(rows), as_number(columns))
    return Matrix.of(np.full(shape, as_number(value)))


@function("I")
def identity(n: Value) -> Value:
    """The identity matrix of order n."""
    return Matrix.of(np.eye(check_dimensions(as_number(n), as_number(n))[0]))


@special("diag")
def diag(on: Evaluator, vector: Expression) -> Value:
    """A square matrix with the vector on its diagonal.

    Examples:
        matrix A = diag(J(1, 2, 5))
        matrix list A
    """
    given = matrix_argument(on, vector)
    if 1 not in given.values.shape:
        raise conformability_error()
    names = given.columns if len(given.rows) == 1 else given.rows
    check_dimensions(len(names), len(names))
    return Matrix.of(np.diag(given.values.ravel()), names, names)


@special("vecdiag")
def vecdiag(on: Evaluator, matrix: Expression) -> Value:
    """The diagonal, as a row."""
    given = square_argument(on, matrix)
    return Matrix.of(np.diag(given.values), columns=given.columns)


@special("vec")
def vec(on: Evaluator, matrix: Expression) -> Value:
    """The columns, one under another."""
    given = matrix_argument(on, matrix)
    return Matrix.of(given.values.T.reshape(-1, 1), matrices.crossed(given.columns, given.rows))


@special("hadamard")
def hadamard(on: Evaluator, x: Expression, y: Expression) -> Value:
    """The product, element by element.

    Examples:
        matrix A = hadamard(I(2), J(2, 2, 5))
        matrix list A
    """
    return matrices.elementwise(np.multiply, matrix_argument(on, x), matrix_argument(on, y))


@special("nullmat")
def nullmat(on: Evaluator, name: Expression) -> Value:
    """The matrix if it exists; otherwise nothing, so that a loop can join rows to it.

    Examples:
        matrix A = nullmat(A), 1
        matrix list A
    """
    if not isinstance(name, Name):
        raise invalid_syntax("nullmat() takes the name of a matrix")
    return matrices.NOTHING if on.scope.named(name.name) is None else matrix_argument(on, name)


@special("get")
def get(on: Evaluator, name: Expression) -> Value:
    """get(_b) is e(b), and get(VCE) is e(V).

    Examples:
        sysuse households
        probit works kids
        matrix A = get(VCE)
        matrix list A
    """
    if not isinstance(name, Name) or name.name not in ("_b", "VCE"):
        raise not_supported("get() of anything but _b and VCE")
    stored = on.scope.stored("e", "b" if name.name == "_b" else "V")
    if not isinstance(stored, Matrix):
        raise StataError(301, "last estimates not found")
    return stored


@special("matrix")
def as_matrix(on: Evaluator, exp: Expression) -> Value:
    """A matrix expression, where names mean matrices first; a 1 by 1 result is a number.

    Examples:
        display matrix(J(1, 1, 5))
    """
    if isinstance(exp, Subscript) and len(exp.indexes) == 2:  # its indexes may differ by row
        found = matrices.subscript(on, exp)
        if not isinstance(found, Matrix):
            return found
    result = matrices.matrix_value(on, exp)
    return as_number(result) if result.values.size == 1 else result
