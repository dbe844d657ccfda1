"""Sums over the rows of dense columns, by the compiled kernel or else by numpy.

``columns`` has shape (k, n), and weights of None are ones.
"""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.inference.native.library import library

_NARROW = 64  # with more columns, BLAS can be as fast as the compiled kernel
_LINE = 8  # numbers
_SHORT = 256  # rows, up to which handing arrays to the kernel costs more than it saves
_PIECE, _FEW = 1024, 30  # the rows and columns up to which BLAS counts a product as small


def empty_columns(count: int, size: int) -> Floats:
    """Beginning on a line of the cache, where wide instructions read a third faster."""
    if size <= _SHORT:
        return np.empty((count, size))
    room = np.empty(count * size + _LINE)
    start = -room.ctypes.data // room.itemsize % _LINE
    return room[start : start + count * size].reshape(count, size)


def cross_product(columns: Floats, weights: Floats | None, more: Sequence[Floats] = ()) -> Floats:
    """``columns * weights @ columns.T``, then a row ``columns @ v`` for each of ``more``."""
    if len(columns) <= _NARROW and columns.shape[1] > _SHORT and (compiled := library()):
        return compiled.cross_product(columns, weights, more)
    products = _products(columns if weights is None else columns * weights, columns)
    return np.vstack([products, *(np.dot(columns, own) for own in more)]) if more else products


def add_by_group(totals: Floats, columns: Floats, weights: Floats | None, groups: Integers) -> None:
    """Adds each weighted row to the first k entries of its group's row in ``totals``."""
    if compiled := library():
        compiled.add_by_group(totals, columns, weights, groups)
        return
    for total, x in zip(totals.T, columns, strict=False):
        np.add.at(total, groups, x if weights is None else x * weights)


def _products(left: Floats, right: Floats) -> Floats:
    """left right'. BLAS has a much faster kernel for small matrices, so it is given pieces."""
    count, size = left.shape
    whole = size - size % _PIECE if count <= _FEW else 0
    products: Floats = np.dot(left[:, whole:], right[:, whole:].T)
    if whole:
        first, second = (own[:, :whole].reshape(count, -1, _PIECE) for own in (left, right))
        products += (first.transpose(1, 0, 2) @ second.transpose(1, 2, 0)).sum(axis=0)
    return products
