"""What a value is."""

import numpy as np

from stataish.data.missing import MISSING
from stataish.mata.declaring import Matrix, Name, Numeric, builtin
from stataish.mata.errors import MataError
from stataish.mata.structures import Record
from stataish.mata.values import NULL, Instance, Value, element_type, elements, shape_of

_BLANKS = {"real": MISSING, "complex": complex(MISSING), "string": "", "pointer": NULL}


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


@builtin("classname", "structname")
def type_name(x: Value) -> str:
    """The name of an instance's class or struct; "" for another value."""
    return x.type_name if isinstance(x, Instance) else ""


@builtin("isreal", "iscomplex", "isstring", "ispointer")
def is_of_type(name: Name, x: Value) -> bool:
    """1 if the elements have this type."""
    return element_type(x) == name[2:]


@builtin("isscalar", "isvector", "isrow", "iscol")
def is_of_shape(name: Name, x: Value) -> bool:
    """1 if x has this shape."""
    is_row, is_column = (size == 1 for size in shape_of(x))
    either = {"isscalar": is_row and is_column, "isvector": is_row or is_column}
    return either.get(name, is_row if name == "isrow" else is_column)


@builtin("isrealvalues")
def has_real_values(x: Numeric) -> bool:
    """1 if no element has an imaginary part."""
    return not x.imag.any()


@builtin("isfleeting")
def is_fleeting(x: Value) -> bool:
    """Whether x may be overwritten as a temporary. It is always 0, which is always safe."""
    return False


@builtin("sizeof")
def size_of(x: Matrix) -> int:
    """The bytes that the elements take."""
    if element_type(x) == "string":
        return sum(len(text.encode()) for text in x.flat)
    return x.nbytes


@builtin("missingof")
def missing_of(x: Value) -> Value:
    """The missing value of x's type."""
    if element_type(x) not in _BLANKS:
        raise MataError(3250)
    return _BLANKS[element_type(x)]


@builtin("issymmetric", "issymmetriconly")
def is_symmetric(name: Name, x: Matrix) -> bool:
    """1 if x equals its transpose; issymmetriconly() does not take the conjugate."""
    conjugates = name == "issymmetric" and x.dtype.kind == "c"
    return np.array_equal(elements(x), elements(x.T.conj() if conjugates else x.T))


@builtin("isdiagonal")
def is_diagonal(x: Numeric) -> bool:
    """1 if every element off the diagonal is 0."""
    return bool(np.count_nonzero(x) == np.count_nonzero(x.diagonal()))


@builtin("diag0cnt")
def zeros_on_diagonal(x: Numeric) -> int:
    """The number of zeros on the diagonal."""
    return int((x.diagonal() == 0).sum())
