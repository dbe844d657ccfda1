"""Inverses and factors of matrices."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix, conformability_error
from stataish.data.moments import correlations
from stataish.errors import StataError
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.functions.matrix import matrix_argument
from stataish.expressions.library import special
from stataish.expressions.matrices import as_number, place_of
from stataish.expressions.values import Value
from stataish.inference.algebra import generalized_inverse
from stataish.language.expression import Expression

_SINGULAR = 1e15  # a condition number that leaves no correct digit


@special("inv")
def inv(on: Evaluator, matrix: Expression) -> Value:
    """The inverse of a square matrix."""
    given = matrix_argument(on, matrix)
    values = given.square()
    if _is_singular(values):
        raise StataError(504, "matrix has missing values", hint="it is singular; see invsym()")
    inverse = np.linalg.inv(values)
    if given.is_symmetric:
        inverse = (inverse + inverse.T) / 2
    return Matrix.of(inverse, given.columns, given.rows)


@special("invsym", "syminv")
def invsym(on: Evaluator, matrix: Expression) -> Value:
    """The inverse of a symmetric matrix, with zeros for columns that depend on earlier ones.

    For a singular matrix, Stata may choose other columns to be zero.
    """
    given = matrix_argument(on, matrix)
    inverse = generalized_inverse(given.symmetric())
    return Matrix.of((inverse + inverse.T) / 2, given.columns, given.rows)


@special("cholesky")
def cholesky(on: Evaluator, matrix: Expression) -> Value:
    """The lower triangular L for which L*L' is the matrix."""
    given = matrix_argument(on, matrix)
    try:
        return given.holding(np.linalg.cholesky(given.symmetric()))
    except np.linalg.LinAlgError:
        raise StataError(506, "matrix not positive definite") from None


@special("corr")
def corr(on: Evaluator, matrix: Expression) -> Value:
    """The correlations that a variance matrix implies."""
    given = matrix_argument(on, matrix)
    values = given.symmetric()
    if (np.diag(values) <= 0).any():
        raise StataError(508, "matrix has zero or negative values on diagonal")
    return given.holding(correlations(values))


@special("sweep")
def sweep(on: Evaluator, matrix: Expression, i: Expression) -> Value:
    """The matrix swept on row and column i."""
    given = matrix_argument(on, matrix)
    values = given.square()
    k = int(as_number(place_of(on.value(i), given.rows))) - 1
    if not 0 <= k < len(values):
        raise conformability_error()
    if (pivot := values[k, k]) == 0:
        raise StataError(508, "matrix has zero values on diagonal")
    swept = values - np.outer(values[:, k], values[k]) / pivot
    swept[k], swept[:, k] = values[k] / pivot, -values[:, k] / pivot
    swept[k, k] = 1 / pivot
    rows, columns = list(given.rows), list(given.columns)
    rows[k], columns[k] = columns[k], rows[k]
    return Matrix.of(swept, rows, columns)


def _is_singular(values: Floats) -> bool:
    """Judged after scaling the rows and columns, so that units do not matter."""
    for axis in (0, 1) * 8:
        largest = np.abs(values).max(axis=axis, keepdims=True)
        if not largest.all():
            return True
        values = values / np.sqrt(largest)
    return bool(np.linalg.cond(values) > _SINGULAR)
