"""Sorting rows, and numbering the groups that key columns form."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stataish.arrays import Array, Integers, Mask
from stataish.cluster.spread import each
from stataish.data.packing import Offsets, packed_order
from stataish.data.picking import running_count
from stataish.data.strings.coded import Coded
from stataish.records import dataclass

FEWEST_PACKED = 2000  # rows; with fewer, numpy's own sorts are quicker
_CELLS_PER_ROW = 4


def factorize(values: Array) -> tuple[Integers, Array]:
    """Each value's place among the distinct values, and those values in Stata's order."""
    if isinstance(values, Coded):
        return values.factorized()
    if values.dtype == object:
        strings = values.tolist()
        distinct = sorted(set(strings))
        place = {text: index for index, text in enumerate(distinct)}
        codes = np.fromiter(map(place.__getitem__, strings), np.intp, len(strings))
        return codes, np.array(distinct, dtype=object)
    if offsets := _dense(values):
        codes, present = _numbered(offsets.values, offsets.span)
        return codes, offsets.levels(present)
    if len(values) >= FEWEST_PACKED and values.dtype.kind in "iuf":
        order, begins = packed_order([values])
        return _codes_in_order(order, begins), values[order.compress(begins)]
    levels, codes = np.unique(values, return_inverse=True)
    return codes, levels


def distinct(values: Array) -> Array:
    return np.unique(np.concatenate(each(lambda own: factorize(own)[1], values)))


def group_codes(keys: Sequence[Array]) -> tuple[Integers, int]:
    """Group numbers from 0 in the sort order of one or more keys, and the count of groups."""
    if len(keys[0]) >= FEWEST_PACKED:
        if cells := _cells(keys):
            codes, present = _numbered(*cells)
            return codes, int(np.count_nonzero(present))
        order, begins = packed_order(map(_comparable, keys))
        return _codes_in_order(order, begins), int(np.count_nonzero(begins))
    codes, levels = factorize(keys[0])
    for key in keys[1:]:
        inner, inner_levels = factorize(key)
        codes, levels = factorize(codes * len(inner_levels) + inner)
    return codes, len(levels)


def sort_order(keys: Sequence[Array]) -> Integers:
    """The stable order that sorts rows by the keys, the first key leading."""
    if len(keys[0]) >= FEWEST_PACKED:
        return packed_order(map(_comparable, keys))[0]
    return np.lexsort([factorize(key)[0] if key.dtype == object else key for key in keys[::-1]])


@dataclass(frozen=True, eq=False)
class Runs:
    """Groups of adjacent rows, as ``by`` forms them."""

    starts: Integers
    size: int

    @staticmethod
    def of(keys: Sequence[Array]) -> Runs:
        size = len(keys[0])
        begins = np.zeros(size, dtype=bool)
        begins[:1] = True
        for key in keys:
            begins[1:] |= key[1:] != key[:-1]
        return Runs(np.flatnonzero(begins), size)

    @cached_property
    def lengths(self) -> Integers:
        return np.diff(self.starts, append=self.size)

    @cached_property
    def codes(self) -> Integers:
        """Each row's group."""
        return np.repeat(np.arange(len(self.starts)), self.lengths)


def _comparable(key: Array) -> Array:
    return key if key.dtype.kind in "biuf" else factorize(key)[0]


def _dense(key: Array) -> Offsets | None:
    """For whole numbers that lie close enough to be counted without sorting."""
    offsets = Offsets.of(key)
    return offsets if offsets and offsets.span <= _CELLS_PER_ROW * len(key) else None


def _cells(keys: Sequence[Array]) -> tuple[Integers, int] | None:
    """Each row's cell in a table of all the keys' values, and its size, if that is small."""
    if not (first := _dense(keys[0])):
        return None
    cells, span = first.values, first.span
    for place in range(1, len(keys)):
        inner = _dense(keys[place])
        if not inner or (span := span * inner.span) > _CELLS_PER_ROW * len(cells):
            return None
        cells *= inner.span
        cells += inner.values
    return cells, span


def _numbered(cells: Integers, span: int) -> tuple[Integers, Mask]:
    """Each cell's place among those that occur, and which do."""
    present = np.zeros(span, dtype=bool)
    present[cells] = True
    return cells if present.all() else (running_count(present) - 1).take(cells), present


def _codes_in_order(order: Integers, begins: Mask) -> Integers:
    numbers, codes = running_count(begins), np.empty_like(order)
    numbers -= 1
    codes[order] = numbers
    return codes
