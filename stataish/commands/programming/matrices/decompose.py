"""matrix symeigen, matrix eigenvalues and matrix svd."""

import numpy as np

from stataish.data.matrix import Matrix, conformability_error
from stataish.data.names import check_name
from stataish.errors import invalid_syntax
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.matrices import evaluate_matrix, store_matrix


@command("MATrix SYMEigen", syntax=Syntax(Anything("vectors values = matname")))
def matrix_symeigen(ws: Workspace, call: Call[Options]) -> None:
    r"""Find the eigenvectors and eigenvalues of a symmetric matrix, the largest value first.

    The sign of each vector is arbitrary, and may differ from Stata's.

    Examples:
        matrix A = (4, 2 \ 2, 3)
        matrix symeigen X v = A
    """
    (vectors_name, values_name), matrix = _read(ws, call, 2)
    values, vectors = np.linalg.eigh(matrix.symmetric())
    vectors = vectors * np.where(vectors.sum(axis=0) < 0, -1, 1)
    names = [f"e{number + 1}" for number in range(len(values))]
    store_matrix(ws, vectors_name, Matrix.of(vectors[:, ::-1], matrix.columns, names))
    store_matrix(ws, values_name, Matrix.of(values[::-1], columns=names))


@command("MATrix svd", syntax=Syntax(Anything("U w V = matname")))
def matrix_svd(ws: Workspace, call: Call[Options]) -> None:
    r"""Decompose a matrix with no more columns than rows as U * diag(w) * V'.

    The largest singular value comes first. Order and signs may differ from Stata's.

    Examples:
        matrix A = (1, 2 \ 3, 4 \ 5, 7)
        matrix svd U w V = A
    """
    (left_name, values_name, right_name), matrix = _read(ws, call, 3)
    if len(matrix.rows) < len(matrix.columns):
        raise conformability_error()
    left, values, right = np.linalg.svd(matrix.complete(), full_matrices=False)
    store_matrix(ws, left_name, Matrix.of(left, matrix.rows))
    store_matrix(ws, values_name, Matrix.of(values))
    store_matrix(ws, right_name, Matrix.of(right.T, matrix.columns))


@command("MATrix EIGENVALues", syntax=Syntax(Anything("real imaginary = matname")))
def matrix_eigenvalues(ws: Workspace, call: Call[Options]) -> None:
    r"""Find the eigenvalues of any square matrix, the largest in modulus first.

    Examples:
        matrix A = (0, 1 \ -1, 0)
        matrix eigenvalues re im = A
    """
    (real_name, imaginary_name), matrix = _read(ws, call, 2)
    values = np.linalg.eigvals(matrix.square())
    values = values[np.argsort(-abs(values), kind="stable")]
    store_matrix(ws, real_name, Matrix.of(values.real, ["real"]))
    store_matrix(ws, imaginary_name, Matrix.of(values.imag, ["complex"]))


def _read(ws: Workspace, call: Call[Options], count: int) -> tuple[list[str], Matrix]:
    targets, source = call.main.partition("=")
    if not source or len(set(targets.words())) != count or len(targets) != count:
        raise invalid_syntax(f"expected {count} different names, = and a matrix")
    return [check_name(name) for name in targets.words()], evaluate_matrix(ws, source.text)
