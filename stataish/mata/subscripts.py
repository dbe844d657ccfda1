"""Reading and writing the parts of a matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stataish.arrays import Array
from stataish.data.missing import MISSING
from stataish.mata.errors import MataError
from stataish.mata.values import (
    FEW,
    Cell,
    LinkedCell,
    Value,
    as_matrix,
    element_type,
    settled,
    shape_of,
)

Places = Any  # a slice, or an array of places from 0
_ALL = slice(None)


def places(index: Value, size: int) -> Places:
    """Of a list subscript."""
    if type(index) is float:
        if index >= MISSING:
            return _ALL
        if 1 <= index < size + 1:
            return slice(int(index) - 1, int(index))
    elif element_type(index) == "real" and min(index.shape) <= 1:
        ends = index.ravel().tolist() if index.size <= FEW else [index.min(), index.max()]
        if not ends or (min(ends) >= 1 and max(ends) < size + 1):
            return index.ravel().astype(np.intp) - 1
    raise MataError(3301)


def _stretch(first: float, last: float, size: int) -> slice:
    first, last = 1 if first >= MISSING else int(first), size if last >= MISSING else int(last)
    if not 1 <= first <= last + 1 <= size + 1:
        raise MataError(3301)
    return slice(first - 1, last)


def _selection(
    shape: tuple[int, ...], indexes: Sequence[Value], is_range: bool
) -> tuple[Places, Places]:
    if len(indexes) == 2:
        return places(indexes[0], shape[0]), places(indexes[1], shape[1])
    index = indexes[0]
    if is_range and type(index) is not float:
        return _corners(shape, index)
    if shape[1] == 1:
        return places(index, shape[0]), _ALL
    if shape[0] == 1:
        return _ALL, places(index, shape[1])
    if type(index) is float and index >= MISSING:
        return _ALL, _ALL
    raise MataError(3301)


def _corners(shape: tuple[int, ...], corners: Value) -> tuple[Places, Places]:
    match corners.tolist() if element_type(corners) == "real" else None:
        case [[row, column]]:
            return places(row, shape[0]), places(column, shape[1])
        case [[top, left], [bottom, right]]:
            return _stretch(top, bottom, shape[0]), _stretch(left, right, shape[1])
        case [[first], [last]] if shape[1] == 1:
            return _stretch(first, last, shape[0]), _ALL
        case [[first], [last]] if shape[0] == 1:
            return _ALL, _stretch(first, last, shape[1])
    raise MataError(3301)


def crossed(rows: Places, columns: Places) -> tuple[Places, Places]:
    """As numpy's index of the block."""
    is_pair = type(rows) is not slice and type(columns) is not slice
    return (rows[:, None], columns) if is_pair else (rows, columns)


def read_part(value: Value, indexes: Sequence[Value], is_range: bool) -> Value:
    matrix = as_matrix(value)
    part = matrix[crossed(*_selection(matrix.shape, indexes, is_range))]
    if matrix.size == 1 and len(indexes) == 1 and not is_range and shape_of(indexes[0])[1] != 1:
        part = part.T  # a scalar has no orientation of its own
    # A view of a matrix that is being filled would make its next write copy it all.
    return settled(part.copy() if matrix.flags.writeable and part.base is not None else part)


def write_part(cell: Cell, indexes: Sequence[Value], is_range: bool, value: Value) -> None:
    matrix, block = as_matrix(cell.value), as_matrix(value)
    rows, columns = _selection(matrix.shape, indexes, is_range)
    if block.shape != (_count(rows, matrix.shape[0]), _count(columns, matrix.shape[1])):
        raise MataError(3200)
    if block.dtype != matrix.dtype and (block.dtype.kind, matrix.dtype.kind) != ("f", "c"):
        raise MataError(3250)
    if type(cell) is LinkedCell:
        cell.source.write(rows, columns, block)
        return
    if not is_own(matrix):
        matrix = matrix.copy()
    matrix[crossed(rows, columns)] = block
    cell.value = settled(matrix)


def is_own(matrix: Array) -> bool:
    """Whether only one cell holds it, so that it may be written in place."""
    return matrix.flags.writeable and matrix.base is None


def _count(chosen: Places, size: int) -> int:
    return len(range(size)[chosen] if type(chosen) is slice else chosen)
