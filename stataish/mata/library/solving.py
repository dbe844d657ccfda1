"""Inverses, solutions of equations, and measures of a matrix.

A matrix with missing values, or one that a method cannot take, gives missing values.
"""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Array
from stataish.data.missing import MISSING
from stataish.inference.algebra import generalized_inverse
from stataish.mata.declaring import (
    Name,
    Numbers,
    Real,
    as_numeric,
    as_vector,
    builtin,
    give,
    in_place,
)
from stataish.mata.errors import MataError
from stataish.mata.library.shapes import side, symmetric
from stataish.mata.subscripts import places
from stataish.mata.values import Cell, Value, has_missing, with_nan

_Solution = tuple[Array | None, float]  # and the rank


@builtin("invsym")
@in_place("_invsym")
def symmetric_inverse(a: Real, first: Real | None = None) -> Value:
    """A generalized inverse, with zeros for the columns that depend on earlier ones.

    The columns named in the second argument count as the earliest.
    """
    if has_missing(a) or not side(a):
        return np.full(a.shape, MISSING)
    order = np.arange(len(a))
    if first is not None and first.size:
        chosen = order[places(as_vector(first)[None] if first.size > 1 else first.item(), len(a))]
        order = np.array(list(dict.fromkeys([*chosen, *order])))
    inverse = np.empty_like(a)
    inverse[np.ix_(order, order)] = generalized_inverse(symmetric(a)[np.ix_(order, order)])
    return symmetric(inverse)


@builtin("cholesky")
@in_place("_cholesky")
def cholesky(a: Numbers) -> Array:
    """The lower triangular G for which G*G' is a."""
    side(a)
    try:
        factor: Array = np.linalg.cholesky(a)
    except np.linalg.LinAlgError:
        return np.full(a.shape, np.nan)
    return factor if np.isfinite(factor).all() else np.full(a.shape, np.nan)


@builtin("solve_tol")
def tolerance_for(z: Numbers, tolerance: float) -> float:
    """The size of a pivot that counts as 0. A positive tolerance scales it; others set it."""
    if tolerance <= 0:
        return -tolerance
    pivots = abs(z.ravel() if 1 in z.shape else z.diagonal())
    return float(1e-13 * pivots.sum() / max(len(pivots), 1) * _factor(tolerance))


def _factor(tolerance: float) -> float:
    return 1 if tolerance >= MISSING else tolerance


def _by_cholesky(a: Array, b: Array, tolerance: float) -> _Solution:
    from scipy.linalg import cho_solve

    factor = cholesky(a)
    is_regular = (abs(factor.diagonal()) > tolerance_for(factor, tolerance)).all()
    return cho_solve((factor, True), b, check_finite=False) if is_regular else None, len(a)


def _by_lu(a: Array, b: Array, tolerance: float) -> _Solution:
    from scipy.linalg import lu

    side(a)
    upper = lu(a)[2]
    is_regular = (abs(upper.diagonal()) > tolerance_for(upper, tolerance)).all()
    return np.linalg.solve(a, b) if is_regular else None, len(a)


def _by_qr(a: Array, b: Array, tolerance: float) -> _Solution:
    from scipy.linalg import qr, solve_triangular

    q, r, order = qr(a, mode="economic", pivoting=True)
    rank = int((abs(r.diagonal()) > tolerance_for(r[:, : len(r)], tolerance)).sum())
    x = np.zeros((a.shape[1], b.shape[1]), np.result_type(a, b))
    if rank:
        x[order[:rank]] = solve_triangular(r[:rank, :rank], q[:, :rank].T.conj() @ b)
    return x, rank


def _by_singular_values(a: Array, b: Array | None, tolerance: float) -> _Solution:
    u, values, vt = np.linalg.svd(a, full_matrices=False)
    rank = _rank_of(values, len(a), tolerance)
    projected = u[:, :rank].T.conj() if b is None else u[:, :rank].T.conj() @ b
    return (vt[:rank].T.conj() / values[:rank]) @ projected, rank


def _rank_of(values: Array, size: int, tolerance: float) -> int:
    least = np.finfo(float).eps * size * values.max(initial=0) * _factor(tolerance)
    return int((values > (least if tolerance > 0 else -tolerance)).sum())


_METHODS: dict[str, Callable[[Array, Array, float], _Solution]] = {
    "ch": _by_cholesky,
    "lu": _by_lu,
    "qr": _by_qr,
    "sv": _by_singular_values,
}


def _solved(name: str, a: Array, b: Array, tolerance: float) -> tuple[Array, float]:
    if len(a) != len(b):
        raise MataError(3200)
    shape = a.shape[1], b.shape[1]
    if not a.size:
        return np.zeros(shape), 0
    if np.isnan(a).any() or np.isnan(b).any():
        return np.full(shape, np.nan), np.nan
    x, rank = _METHODS[name.lstrip("_")[:2]](a, b, tolerance)
    return np.full(shape, np.nan) if x is None else x, rank


@builtin("cholsolve", "lusolve")
def solve(name: Name, a: Numbers, b: Numbers, tolerance: float = 1) -> Value:
    """The X for which a*X = b, where a is positive definite, or is regular."""
    return _solved(name, a, b, tolerance)[0]


@builtin("qrsolve", "svsolve")
def least_squares(
    name: Name, a: Numbers, b: Numbers, rank: Cell | None = None, tolerance: float = 1
) -> Value:
    """The least-squares X. Of many, qrsolve() gives one with zeros, and svsolve() the shortest."""
    x, found = _solved(name, a, b, tolerance)
    give(rank, found)
    return x


@builtin("_cholsolve", "_lusolve", "_qrsolve", "_svsolve")
def solve_into(name: Name, a: Numbers, b: Cell, tolerance: float = 1) -> Value:
    """The solution takes the place of b. The last two return the rank."""
    x, rank = _solved(name, a, with_nan(as_numeric(b.value)), tolerance)
    give(b, x)
    return rank if name in ("_qrsolve", "_svsolve") else None


@builtin("cholinv", "luinv")
@in_place("_cholinv", "_luinv")
def inverse(name: Name, a: Numbers, tolerance: float = 1) -> Value:
    """The inverse of a positive definite matrix, or of a regular one."""
    found = _solved(name, a, np.eye(side(a)), tolerance)[0]
    return symmetric(found) if "chol" in name else found


@builtin("qrinv", "pinv")
def general_inverse(
    name: Name, a: Numbers, rank: Cell | None = None, tolerance: float = 1
) -> Value:
    """A generalized inverse; that of pinv() is Moore and Penrose's."""
    if "pinv" in name and a.size and not np.isnan(a).any():
        x, found = _by_singular_values(a, None, tolerance)
    else:
        x, found = _solved("qr", a, np.eye(len(a)), tolerance)
    give(rank, found)
    return x


@builtin("_qrinv", "_pinv")
def invert_in_place(name: Name, a: Cell, tolerance: float = 1) -> Value:
    """The generalized inverse takes the place of a, and the rank is returned."""
    rank = Cell(None)
    give(a, general_inverse(name, with_nan(as_numeric(a.value)), rank, tolerance))
    return rank.value


@builtin("solvelower", "solveupper")
def solve_triangle(
    name: Name,
    a: Numbers,
    b: Numbers,
    rank: Cell | None = None,
    tolerance: float = 1,
    diagonal: float = MISSING,
) -> Value:
    """The solution for one triangle of a, with zeros where a pivot is 0."""
    from scipy.linalg import solve_triangular

    if side(a) != len(b):
        raise MataError(3200)
    a = a if diagonal >= MISSING else np.where(np.eye(len(a)), diagonal, a)
    kept = np.flatnonzero(~(abs(a.diagonal()) <= tolerance_for(a, tolerance)))
    x = np.zeros(b.shape, np.result_type(a, b))
    if len(kept) and b.size:
        part, is_lower = a[np.ix_(kept, kept)], "lower" in name
        x[kept] = solve_triangular(part, b[kept], lower=is_lower, check_finite=False)
    give(rank, len(kept))
    return x


@builtin("_solvelower", "_solveupper")
def solve_triangle_into(
    name: Name, a: Numbers, b: Cell, tolerance: float = 1, diagonal: float = MISSING
) -> Value:
    """The solution takes the place of b, and the rank is returned."""
    rank = Cell(None)
    give(b, solve_triangle(name, a, with_nan(as_numeric(b.value)), rank, tolerance, diagonal))
    return rank.value


@builtin("det", "dettriangular")
def determinant(name: Name, a: Numbers) -> Value:
    """The determinant."""
    side(a)
    return (np.linalg.det(a) if name == "det" else a.diagonal().prod()).item()


@builtin("rank")
def rank_of(a: Numbers, tolerance: float = 1) -> float:
    """The number of singular values that are not 0."""
    if np.isnan(a).any():
        return MISSING
    return _rank_of(np.linalg.svd(a, compute_uv=False), max(a.shape), tolerance)


@builtin("norm")
def norm(a: Numbers, p: float = 2) -> float:
    """The p-norm of a vector. For a matrix p is 1, 2, . for infinity, or 0 for Frobenius's."""
    is_vector = 1 in a.shape
    if not (p >= 1 if is_vector else p in (0, 1, 2) or p >= MISSING):
        raise MataError(3300)
    if not a.size or np.isnan(a).any():
        return MISSING if a.size else 0
    return float(
        np.linalg.norm(a.ravel() if is_vector else a, np.inf if p >= MISSING else p or None)
    )


@builtin("cond")
def condition_number(a: Numbers, p: float = 2) -> float:
    """The norm of a times that of its inverse; missing if it has none."""
    if a.size and rank_of(a) != min(a.shape):
        return MISSING
    return norm(a, p) * norm(general_inverse(Name("pinv"), a), p) if a.size else 1
