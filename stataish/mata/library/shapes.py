"""Making matrices, and asking what a value is."""

import numpy as np

from stataish.data.missing import MISSING
from stataish.mata.declaring import Matrix, builtin
from stataish.mata.structures import Record
from stataish.mata.values import Value, check_size, element_type, shape_of


@builtin("J")
def tiled(rows: float, columns: float, x: Matrix) -> Value:
    """x, repeated down and across."""
    check_size(rows * max(x.shape[0], 1), columns * max(x.shape[1], 1))
    return np.tile(x, check_size(rows, columns))


@builtin("I")
def identity(rows: float, columns: float = MISSING) -> Value:
    """The identity matrix."""
    return np.eye(*check_size(rows, rows if columns >= MISSING else columns))


@builtin("rows")
def rows(x: Value) -> float:
    """The number of rows."""
    return float(shape_of(x)[0])


@builtin("cols")
def cols(x: Value) -> float:
    """The number of columns."""
    return float(shape_of(x)[1])


@builtin("length")
def length(x: Value) -> float:
    """The number of elements."""
    return float(x.size) if type(x) is np.ndarray else 1.0


@builtin("eltype")
def eltype(x: Value) -> str:
    """real, complex, string, pointer, struct or class."""
    return "class" if isinstance(x, Record) and x.structure.declared else element_type(x)


@builtin("orgtype")
def orgtype(x: Value) -> str:
    """scalar, rowvector, colvector or matrix."""
    is_row, is_column = (size == 1 for size in shape_of(x))
    return ("matrix", "colvector", "rowvector", "scalar")[2 * is_row + is_column]
