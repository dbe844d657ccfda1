"""Eigenvalues, singular values, and triangular factors. Missing values give missing values."""

import numpy as np

from stataish.arrays import Array
from stataish.data.missing import MISSING
from stataish.mata.declaring import (
    Name,
    Numbers,
    Real,
    as_numeric,
    as_vector,
    builtin,
    column,
    give,
    in_place,
    row,
)
from stataish.mata.errors import MataError
from stataish.mata.library.shapes import side, symmetric
from stataish.mata.values import Cell, Value, check_size, with_nan


def _eigen(name: str, a: Array) -> tuple[Array, Array]:
    """Vectors in columns, and values from the largest; in size, unless a is symmetric."""
    if not side(a) or np.isnan(a).any():
        return np.full(a.shape, np.nan), np.full(len(a), np.nan)
    if "sym" in name:
        values, vectors = np.linalg.eigh(a)
        return vectors[:, ::-1].copy(), values[::-1]
    values, vectors = np.linalg.eig(a.T if "left" in name else a)
    order = np.argsort(-abs(values), kind="stable")
    return vectors[:, order].astype(complex), values[order].astype(complex)


@builtin("eigenvalues", "symeigenvalues", "_eigenvalues", "_symeigenvalues")
def eigenvalues(name: Name, a: Numbers) -> Value:
    """The eigenvalues as a row, the largest first: complex ones, or real ones if a is symmetric."""
    return row(_eigen(name, a)[1], None)


@builtin(
    "eigensystem", "symeigensystem", "lefteigensystem",
    "_eigensystem", "_symeigensystem", "_lefteigensystem",
)  # fmt: skip
def eigensystem(name: Name, a: Numbers, vectors: Cell, values: Cell) -> None:
    """The eigenvectors, of length 1 and in columns, and the eigenvalues. Left ones are in rows."""
    found, sizes = _eigen(name, a)
    give(vectors, found.T if "left" in name else found)
    give(values, (column if "left" in name else row)(sizes, None))


@builtin(
    "eigensystemselecti", "symeigensystemselecti", "eigensystemselectr", "symeigensystemselectr"
)
def some_eigenvectors(name: Name, a: Numbers, ends: Real, vectors: Cell, values: Cell) -> None:
    """As eigensystem(), for a range of places (i) or of values (r)."""
    if len(as_vector(ends)) != 2:
        raise MataError(3200)
    (low, high), (found, sizes) = ends.ravel(), _eigen(name, a)
    if name.endswith("i"):
        chosen = (np.arange(len(a)) >= low - 1) & (np.arange(len(a)) < high)
    else:
        measure = sizes if "sym" in name else abs(sizes)
        chosen = (measure > low) & (measure <= high)
    give(vectors, found[:, chosen])
    give(values, row(sizes[chosen], None))


@builtin("matpowersym")
@in_place("_matpowersym")
def matrix_power(a: Numbers, power: float) -> Value:
    """A symmetric matrix to a power."""
    vectors, values = _eigen("sym", a)
    return symmetric(
        (vectors * values ** (power if power < MISSING else np.nan)) @ vectors.T.conj()
    )


@builtin("matexpsym", "matlogsym")
@in_place("_matexpsym", "_matlogsym")
def matrix_function(name: Name, a: Numbers) -> Value:
    """The exponential or the logarithm of a symmetric matrix."""
    vectors, values = _eigen("sym", a)
    return symmetric((vectors * (np.exp if "exp" in name else np.log)(values)) @ vectors.T.conj())


def _singular(a: Array, is_full: bool) -> tuple[Array, Array, Array]:
    lacking = np.isnan(a).any()
    u, values, vt = np.linalg.svd(np.zeros_like(a) if lacking else a, full_matrices=is_full)
    scale = np.nan if lacking else 1
    return u * scale, column(values) * scale, vt * scale


@builtin("svd", "fullsvd")
def singular_value_decomposition(name: Name, a: Numbers, u: Cell, s: Cell, vt: Cell) -> None:
    """a = u*diag(s)*vt. fullsvd() gives square u and vt, and takes a matrix of any shape."""
    if name == "svd" and len(a) < a.shape[1]:
        raise MataError(3200)
    for cell, part in zip((u, s, vt), _singular(a, name == "fullsvd"), strict=True):
        give(cell, part)


@builtin("_svd")
def decompose_in_place(a: Cell, s: Cell, vt: Cell) -> None:
    """As svd(), with u in place of a."""
    singular_value_decomposition(Name("svd"), with_nan(as_numeric(a.value)), a, s, vt)


@builtin("svdsv", "_svdsv")
def singular_values(a: Numbers) -> Value:
    """The singular values as a column, the largest first."""
    return _singular(a, False)[1]


@builtin("fullsdiag")
def padded_diagonal(s: Numbers, extra_rows: int) -> Value:
    """diag(s) with so many more rows, or if negative columns, of zeros."""
    check_size(*[len(as_vector(s)) + abs(extra_rows)] * 2)
    return np.pad(np.diag(s.ravel()), ((0, max(extra_rows, 0)), (0, max(-extra_rows, 0))))


@builtin("lud")
def lu_decomposition(a: Numbers, lower: Cell, upper: Cell, order: Cell) -> None:
    """a = (lower*upper)[order, .]."""
    from scipy.linalg import lu

    side(a)
    permutation, *factors = lu(a, check_finite=False)
    give(lower, factors[0])
    give(upper, factors[1])
    give(order, column(permutation @ np.arange(1, len(a) + 1)).real)


def _reflections(a: Array, order: Cell | None) -> tuple[Array, Array]:
    """LAPACK's packed form: R above the diagonal and the Householder vectors below; the scales."""
    from scipy.linalg import qr

    if len(a) < a.shape[1] or not a.size:
        raise MataError(3200)
    if np.isnan(a).any():
        raise MataError(3351)
    (packed, scales), _, *pivots = qr(a, mode="raw", pivoting=order is not None)
    give(order, row(pivots[0] + 1) if pivots else None)
    return packed, scales


@builtin("hqrd", "hqrdp")
def householder(a: Numbers, h: Cell, tau: Cell, r1: Cell, order: Cell | None = None) -> None:
    """The QR decomposition as Householder vectors h with scales tau; hqrdp() pivots the columns."""
    packed, scales = _reflections(a, order)
    give(h, np.tril(packed, -1) + np.eye(*a.shape))
    give(tau, row(scales, None))
    give(r1, np.triu(packed[: a.shape[1]]))


@builtin("_hqrd", "_hqrdp")
def householder_in_place(a: Cell, tau: Cell, r1: Cell, order: Cell | None = None) -> None:
    """As hqrd(), with h in place of a."""
    householder(with_nan(as_numeric(a.value)), a, tau, r1, order)


@builtin("hqrdmultq")
def times_q(h: Numbers, tau: Numbers, x: Numbers, transposes: bool) -> Array:
    """Q*x, or Q'x."""
    if len(x) != len(h) or len(as_vector(tau)) != h.shape[1] or len(h) < h.shape[1]:
        raise MataError(3200)
    vectors, scales = np.tril(h, -1) + np.eye(*h.shape), tau.ravel()
    for j in range(len(scales))[:: 1 if transposes else -1]:
        v = vectors[:, j : j + 1]
        x = x - (scales[j].conjugate() if transposes else scales[j]) * v @ (v.T.conj() @ x)
    return x


@builtin("hqrdmultq1t")
def times_q1_transposed(h: Numbers, tau: Numbers, x: Numbers) -> Value:
    """Q1'x, where Q1 is the first columns of Q."""
    return times_q(h, tau, x, True)[: h.shape[1]].copy()


@builtin("hqrdq", "hqrdq1")
def orthogonal_factor(name: Name, h: Numbers, tau: Numbers) -> Value:
    """Q, or its first columns."""
    return times_q(h, tau, np.eye(*check_size(len(h), h.shape[name == "hqrdq1"])), False)


@builtin("qrd", "qrdp")
def qr_decomposition(a: Numbers, q: Cell, r: Cell, order: Cell | None = None) -> None:
    """a = q*r, with square q. With qrdp(), a[., order] = q*r."""
    packed, scales = _reflections(a, order)
    give(q, orthogonal_factor(Name("hqrdq"), packed, scales[None]))
    give(r, np.triu(packed))
