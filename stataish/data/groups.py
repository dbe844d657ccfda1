"""Sorting rows, and numbering the groups that key columns form."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain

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


def group_codes(keys: Sequence[Array], in_order: bool = True) -> tuple[Integers, int]:
    """Group numbers from 0 in the sort order of one or more keys, and the count of groups.

    Where any order will do, long string columns are spared their sorting.
    """
    if len(keys[0]) < FEWEST_PACKED:
        codes, levels = factorize(keys[0])
        for key in keys[1:]:
            inner, inner_levels = factorize(key)
            codes, levels = factorize(codes * len(inner_levels) + inner)
        return codes, len(levels)
    cells, span, others = _cells(keys, in_order)
    if span:
        codes, present = _numbered(cells, span)
        return codes, int(np.count_nonzero(present))
    order, begins = packed_order(chain([cells], others))
    return _codes_in_order(order, begins), int(np.count_nonzero(begins))


def are_first(keys: Sequence[Array]) -> Mask:
    """Whether each row is the first that has its keys."""
    size = len(keys[0])
    cells, span, others = _cells(keys, in_order=False)
    marks = np.zeros(size + 1, dtype=bool)
    if span:
        firsts = np.full(span, size)
        np.minimum.at(firsts, cells, np.arange(size))
        marks[firsts] = True
    elif size:
        order, begins = packed_order(chain([cells], others))
        marks[order.compress(~begins)] = True
        np.logical_not(marks, out=marks)
    return marks[:size]


def representatives(keys: Sequence[Array]) -> tuple[Integers, Integers] | None:
    """A few rows that have every combination of the keys, and each row's place among those.

    None unless the keys are long, and whole numbers from short ranges.
    """
    if (size := len(keys[0])) < FEWEST_PACKED:
        return None
    cells, span, _ = _cells(keys, in_order=False)
    if not 0 < span <= size // 4:
        return None
    rows = np.zeros(span, dtype=np.intp)
    rows[cells] = np.arange(size)
    return rows, cells


def sort_order(keys: Sequence[Array]) -> Integers:
    """The stable order that sorts rows by the keys, the first key leading."""
    if len(keys[0]) >= FEWEST_PACKED:
        return packed_order(map(_comparable, keys))[0]
    return np.lexsort([_comparable(key) for key in keys[::-1]])


def sorted_runs(keys: Sequence[Array]) -> tuple[Integers, Runs]:
    """That order, and the runs of equal keys in it."""
    if len(keys[0]) < FEWEST_PACKED:
        order = sort_order(keys)
        return order, Runs.of([key[order] for key in keys])
    order, begins = packed_order(map(_comparable, keys))
    return order, Runs(np.flatnonzero(begins), len(order))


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
        return self.by_row(np.arange(len(self.starts)))

    def by_row(self, by_group: Array) -> Array:
        return by_group if len(by_group) == self.size else np.repeat(by_group, self.lengths)


def _comparable(key: Array, in_order: bool = True) -> Array:
    if isinstance(key, Coded):
        return key.ranks(in_order)
    return key if key.dtype.kind in "biuf" else factorize(key)[0]


def _dense(key: Array) -> Offsets | None:
    """For whole numbers that lie close enough to be counted without sorting."""
    offsets = Offsets.of(key)
    return offsets if offsets and offsets.span <= _CELLS_PER_ROW * len(key) else None


def _cells(keys: Sequence[Array], in_order: bool) -> tuple[Array, int, Iterator[Array]]:
    """Each row's cell in a table of the keys' values, and the size of that table.

    If it would be too large, the size is 0, and the first array and those that follow are keys.
    """
    others = (_comparable(key, in_order) for key in keys)
    if not (first := _dense(key := next(others))):
        return key, 0, others
    cells, span = first.values, first.span
    for key in others:
        if not (inner := _dense(key)):
            return cells, 0, chain([key], others)
        cells *= inner.span
        cells += inner.values
        if (span := span * inner.span) > _CELLS_PER_ROW * len(cells):
            return cells, 0, others
    return cells, span, others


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
