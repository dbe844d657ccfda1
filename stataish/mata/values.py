"""Mata's values, and the cells that hold them.

A 1 x 1 value is always a plain float, complex, str, ``Pointer`` or ``Instance``. Any other is a
two-dimensional array: of floats with Stata's missing codes, of complex numbers, of str objects, or
of ``POINTERS`` or ``INSTANCES``, whose one field keeps even an empty array's type.

Arrays are shared until written to. Whoever keeps one calls ``kept``, which makes it read-only,
and whoever writes first copies one that is read-only.
"""

from __future__ import annotations

import weakref
from typing import Any, Protocol, TypeAlias

import numpy as np

from stataish import limits
from stataish.arrays import Array, Floats
from stataish.data.missing import MISSING, MISSING_BY_NAME, number_or_missing
from stataish.mata.errors import MataError

Value: TypeAlias = Any
POINTERS, INSTANCES = np.dtype([("pointer", object)]), np.dtype([("struct", object)])
VOID = np.zeros((0, 0))
VOID.flags.writeable = False
_LAST_MISSING = MISSING_BY_NAME[".z"]
FEW = 32  # elements that Python goes through sooner than numpy starts
_LARGE = 4096
_MAGNITUDES: dict[int, float] = {}
_KINDS = {"f": "real", "c": "complex", "O": "string"}


class Pointer:
    """What a pointer holds: a cell, a function, or ``NULL``."""

    __slots__ = ()


NULL = Pointer()


class Instance:
    """A struct or class scalar. A subclass that keeps ``copy`` is a handle, as an asarray is."""

    __slots__ = ()

    def copy(self) -> Instance:
        return self

    @property
    def type_name(self) -> str:
        return type(self).__name__


class Source(Protocol):
    """What stands behind a linked cell, such as the dataset behind a view."""

    def read(self) -> Value: ...

    def write(self, rows: Any, columns: Any, block: Array) -> None:
        """Each of ``rows`` and ``columns`` is a slice, or places from 0."""

    def unlink(self, cell: Cell) -> None:
        """The cell is being given a value of its own."""


class Cell(Pointer):
    """A variable. Arguments are passed, and pointers made, as cells."""

    __slots__ = ("source", "value")
    source: Source

    def __init__(self, value: Value) -> None:
        self.value = value

    def link(self, source: Source) -> Cell:
        """Changing the class keeps every other cell's reading a plain attribute."""
        self.value = None  # ends any earlier link
        self.source, self.__class__ = source, LinkedCell
        return self


class LinkedCell(Cell):
    __slots__ = ()

    @property
    def value(self) -> Value:
        return self.source.read()

    @value.setter
    def value(self, value: Value) -> None:
        self.source.unlink(self)
        self.__class__ = Cell  # type: ignore[assignment]
        self.value = value


def element_type(value: Value) -> str:
    """real, complex, string, pointer or struct."""
    if type(value) is np.ndarray:
        return _KINDS.get(value.dtype.kind) or ("pointer" if value.dtype == POINTERS else "struct")
    if type(value) is float:
        return "real"
    if type(value) is str:
        return "string"
    return (
        "complex"
        if type(value) is complex
        else "pointer"
        if isinstance(value, Pointer)
        else "struct"
    )


def shape_of(value: Value) -> tuple[int, int]:
    shape: tuple[int, int] = value.shape if type(value) is np.ndarray else (1, 1)
    return shape


def as_matrix(value: Value) -> Array:
    if type(value) is np.ndarray:
        return value
    if type(value) in (float, complex):
        return np.array(value, ndmin=2)
    if type(value) is str:
        return np.array(value, object, ndmin=2)
    return np.array([[(value,)]], POINTERS if isinstance(value, Pointer) else INSTANCES)


def elements(matrix: Array) -> Array:
    """The same matrix, with pointers and instances as plain objects."""
    return matrix[matrix.dtype.names[0]] if matrix.dtype.names else matrix


def settled(matrix: Array) -> Value:
    """Of an array that holds valid elements already."""
    return elements(matrix).item() if matrix.size == 1 else matrix


def from_python(result: Any) -> Value:
    """Of any result: NaN and infinities become missing, booleans numbers, and None void."""
    if type(result) is str:
        return result
    if isinstance(result, np.ndarray):
        assert result.ndim != 1, "a vector must be a row or a column"
        if result.size == 1 and result.dtype.kind == "f":
            return number_or_missing(float(result.item()))
        return settled(_valid(np.array(result, copy=None, ndmin=2)))
    if isinstance(result, complex):
        return _valid(np.array(result, ndmin=2)).item()
    if isinstance(result, float | int | np.number | np.bool_):
        return number_or_missing(float(result))
    return VOID if result is None else str(result) if isinstance(result, str) else result


def _valid(matrix: Array) -> Array:
    if matrix.dtype.kind in "biu":
        return matrix.astype(np.float64)
    if matrix.dtype.kind in "UT":
        return matrix.astype(object)
    if matrix.dtype.kind == "c":
        is_valid = (abs(matrix.imag) < MISSING) & (matrix.real > -MISSING)
        return np.where(is_valid & (matrix.real <= _LAST_MISSING), matrix, MISSING)
    if matrix.dtype.kind != "f":
        return matrix
    matrix = matrix.astype(np.float64, copy=False)
    if magnitude(matrix) < MISSING:
        return matrix
    return np.where((matrix > -MISSING) & (matrix <= _LAST_MISSING), matrix, MISSING)


def has_missing(matrix: Array) -> bool:
    if matrix.size > _LARGE and matrix.dtype.kind == "f" and not matrix.flags.writeable:
        return magnitude(matrix) >= MISSING
    if matrix.size <= FEW:
        return bool(max(matrix.real.ravel().tolist(), default=0) >= MISSING)
    return bool(matrix.real.max() >= MISSING)


def magnitude(matrix: Array) -> float:
    """At least the largest absolute value. That of a large, read-only matrix is remembered."""
    if matrix.size <= FEW and (total := sum(map(abs, matrix.ravel().tolist()))) < 1e100:
        return float(total)
    owner = matrix.base if type(matrix.base) is np.ndarray else matrix
    known = _MAGNITUDES.get(id(owner))
    if known is not None and (known < MISSING or owner.size == matrix.size):
        return known
    found = float(np.maximum(matrix.max(initial=0), -matrix.min(initial=0)))
    if owner.size == matrix.size and not owner.flags.writeable:
        with_magnitude(owner, found)
    return found


def is_remembered(matrix: Array) -> bool:
    return id(matrix) in _MAGNITUDES


def with_magnitude(matrix: Array, bound: float) -> Array:
    """So that arithmetic on large matrices need not look for missing values at every step."""
    if matrix.size > _LARGE and matrix.base is None:
        _MAGNITUDES[id(kept(matrix))] = bound
        weakref.finalize(matrix, _MAGNITUDES.pop, id(matrix), None)
    return matrix


def with_nan(matrix: Array) -> Floats:
    """Real or complex numbers for arithmetic, through which NaN travels by itself."""
    return np.where(matrix.real >= MISSING, np.nan, matrix) if has_missing(matrix) else matrix


def kept(value: Value) -> Value:
    """For a value that is being stored somewhere."""
    if type(value) is np.ndarray:
        value.flags.writeable = False
        if type(value.base) is np.ndarray:
            value.base.flags.writeable = False
    return value


def copied(value: Value) -> Value:
    """As ``kept``, for a value that another variable may hold: instances change in place."""
    if isinstance(value, Instance):
        return value.copy()
    if type(value) is np.ndarray and value.dtype == INSTANCES:
        return instances([own.copy() for own in elements(value).flat], value.shape)
    return kept(value)


def instances(members: list[Instance], shape: tuple[int, ...]) -> Array:
    return np.array([(own,) for own in members], INSTANCES).reshape(shape)


def check_size(rows: float, columns: float) -> tuple[int, int]:
    if not (0 <= rows < MISSING and 0 <= columns < MISSING):
        raise MataError(3300)
    if max(rows, columns, rows * columns) > limits.MATA_ELEMENTS:
        raise MataError(3900, f"unable to allocate a matrix of {rows:.0f} by {columns:.0f}")
    return int(rows), int(columns)
