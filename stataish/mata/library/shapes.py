"""Making matrices, and rearranging their elements."""

import numpy as np

from stataish.arrays import Array
from stataish.data.missing import MISSING
from stataish.inference.algebra import block_diagonal
from stataish.mata.declaring import (
    Matrix,
    Name,
    Numbers,
    Numeric,
    Real,
    as_vector,
    builtin,
    column,
    in_place,
)
from stataish.mata.errors import MataError
from stataish.mata.library.inspection import missing_of
from stataish.mata.operators import negated, transposed
from stataish.mata.values import Cell, Value, as_matrix, check_size, copied, has_missing


@builtin("J")
def tiled(rows: float, columns: float, x: Matrix) -> Value:
    """x, repeated down and across."""
    check_size(rows * max(x.shape[0], 1), columns * max(x.shape[1], 1))
    if x.size == 1:
        return np.full(check_size(rows, columns), x[0])
    return np.tile(x, check_size(rows, columns))


@builtin("I")
def identity(rows: float, columns: float = MISSING) -> Value:
    """The identity matrix."""
    return np.eye(*check_size(rows, rows if columns >= MISSING else columns))


@builtin("e")
def unit_vector(place: int, size: int) -> Value:
    """A row of zeros with a 1 in this place."""
    if not 1 <= place <= size:
        raise MataError(3301)
    return np.eye(*check_size(1, size), place - 1)


@builtin("range")
def stepped(first: float, last: float, step: float) -> Value:
    """A column from first towards last, in steps of this size."""
    if max(first, last, step) >= MISSING or not step:
        raise MataError(3300)
    count, _ = check_size(abs((last - first) / step) * (1 + 1e-14) + 1, 1)
    return column(first + np.copysign(step, last - first) * np.arange(count))


@builtin("rangen")
def spaced(first: float, last: float, count: int) -> Value:
    """A column of so many evenly spaced numbers from first to last."""
    if max(first, last) >= MISSING:
        raise MataError(3351)
    return column(np.linspace(first, last, check_size(count, 1)[0]))


@builtin("rowshape", "colshape")
def reshaped(name: Name, x: Matrix, count: int) -> Value:
    """The elements, row by row, in so many rows or columns."""
    if count < 0 or (x.size % count if count else x.size):
        raise MataError(3200)
    count, other = check_size(count, x.size // count if count else 0)
    return x.reshape((count, other) if name == "rowshape" else (other, count)).copy()


@builtin("vec")
def stacked(x: Matrix) -> Value:
    """The columns, one below the other."""
    return x.T.reshape(x.size, 1).copy()


@builtin("vech")
def lower_stacked(x: Matrix) -> Value:
    """As vec(), from the diagonal down."""
    return x.T[np.triu_indices(side(x))][:, None]


@builtin("invvech")
def from_lower_stacked(v: Matrix) -> Value:
    """The symmetric matrix whose vech() is v."""
    size = int((np.sqrt(8 * len(as_vector(v)) + 1) - 1) / 2)
    if size * (size + 1) != 2 * v.size:
        raise MataError(3200)
    x = np.empty((size, size), v.dtype)
    x[np.triu_indices(size)] = x.T[np.triu_indices(size)] = v.ravel()
    return x


@builtin("transposeonly")
@in_place("_transposeonly")
def flipped(x: Matrix) -> Value:
    """The transpose, without the conjugate."""
    return x.T.copy()


@in_place("_transpose")
def transpose(x: Value) -> Value:
    """The transpose."""
    return transposed(x)


@in_place("_negate")
def negate(x: Value) -> Value:
    """Minus x."""
    return negated(x)


@in_place("_fillmissing")
def all_missing(x: Matrix) -> Value:
    """Missing values in the shape of x."""
    return np.tile(as_matrix(missing_of(x)), x.shape)


@builtin("swap")
def swap(first: Cell, second: Cell) -> None:
    """Exchange the contents of two variables."""
    first.value, second.value = copied(second.value), copied(first.value)


@builtin("diag")
def diagonal_matrix(x: Numeric) -> Value:
    """A square matrix with a vector, or a matrix's diagonal, on its diagonal."""
    values = x.ravel() if 1 in x.shape else x.diagonal()
    check_size(len(values), len(values))
    return np.diag(values)


@in_place("_diag")
def with_diagonal(x: Numeric, values: Numeric) -> Value:
    """x with a vector, or one number throughout, on its diagonal."""
    if len(as_vector(values)) not in (1, min(x.shape)):
        raise MataError(3200)
    changed = x.astype(np.result_type(x, values))
    np.fill_diagonal(changed, values.ravel())
    return changed


@builtin("diagonal")
def diagonal(x: Matrix) -> Value:
    """The diagonal, as a column."""
    return x.diagonal()[:, None].copy()


@builtin("blockdiag")
def blocks(first: Numeric, second: Numeric) -> Value:
    """The two matrices along a diagonal, with zeros beside them."""
    real = block_diagonal([first.real, second.real])
    is_real = first.dtype.kind == second.dtype.kind == "f"
    return real if is_real else real + 1j * block_diagonal([first.imag, second.imag])


@builtin("lowertriangle", "uppertriangle")
@in_place("_lowertriangle", "_uppertriangle")
def triangle(name: Name, x: Numeric, diagonal: float = MISSING) -> Value:
    """x with zeros on the other side of the diagonal, and this number on it if one is given."""
    size = min(x.shape)
    part = np.tril(x[:, :size]) if "lower" in name else np.triu(x[:size])
    if diagonal < MISSING:
        np.fill_diagonal(part, diagonal)
    return part


@builtin("sublowertriangle")
@in_place("_sublowertriangle")
def below_diagonal(x: Numeric, distance: float = 0) -> Value:
    """x with zeros except so far below the diagonal, and further."""
    return np.tril(x, -int(min(distance, len(x))) if 0 < distance < MISSING else 0)


@builtin("makesymmetric")
@in_place("_makesymmetric")
def symmetric(x: Numeric) -> Array:
    """x with its lower triangle copied into the upper one."""
    made = np.where(np.tri(side(x), dtype=bool), x, x.T.conj())
    np.fill_diagonal(made, made.diagonal().real)
    return made


@builtin("designmatrix")
def indicators(levels: Real) -> Value:
    """One row for each element, with a 1 in the column that it names."""
    if has_missing(levels):
        raise MataError(3351)
    _, count = check_size(len(as_vector(levels)), levels.max(initial=0))
    return levels.reshape(-1, 1) == np.arange(1, count + 1)


@builtin("Dmatrix", "Lmatrix")
def duplication(name: Name, n: int) -> Value:
    """D turns the vech() of an n by n symmetric matrix into its vec(), and L does the reverse."""
    _, count = check_size(check_size(n, n)[0] ** 2, n * (n + 1) // 2)
    if name == "Lmatrix":
        return lower_stacked(np.arange(n * n).reshape(n, n).T) == np.arange(n * n)
    return stacked(from_lower_stacked(np.arange(count)[:, None])) == np.arange(count)


@builtin("Kmatrix")
def commutation(m: int, n: int) -> Value:
    """Turns the vec() of an m by n matrix into that of its transpose."""
    size, _ = check_size(*[np.prod(check_size(m, n), dtype=float)] * 2)
    return np.eye(size)[np.arange(size).reshape(n, m).T.ravel()]


@builtin("Toeplitz")
def toeplitz(first_column: Numeric, first_row: Numeric) -> Value:
    """The matrix that is constant along each diagonal."""
    down, across = as_vector(first_column), as_vector(first_row)
    if not (len(down) and len(across)):
        raise MataError(3200)
    offsets = np.arange(len(down))[:, None] - np.arange(len(across))
    return np.concatenate([down, across[:0:-1]])[offsets]


@builtin("Hilbert")
def hilbert(n: int) -> Value:
    """The matrix of 1/(i + j - 1)."""
    return 1 / (np.indices(check_size(n, n)).sum(axis=0) + 1)


@builtin("Vandermonde")
def vandermonde(x: Numbers) -> Value:
    """The powers 0, 1 and so on of a column's elements."""
    return np.vander(as_vector(x), increasing=True)


def side(x: Array) -> int:
    """Of a matrix that must be square."""
    if x.shape[0] != x.shape[1]:
        raise MataError(3205)
    return len(x)
