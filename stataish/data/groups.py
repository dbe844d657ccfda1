"""Sorting rows, and numbering the groups that key columns form."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stataish.arrays import Array, Integers
from stataish.cluster.spread import each
from stataish.data.strings.coded import Coded
from stataish.records import dataclass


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
    if (offsets := _small_integer_offsets(values)) is not None:
        present = np.bincount(offsets) > 0
        levels = np.flatnonzero(present) + int(values.min())
        return (np.cumsum(present) - 1)[offsets], levels.astype(values.dtype)
    levels, codes = np.unique(values, return_inverse=True)
    return codes, levels


def distinct(values: Array) -> Array:
    return np.unique(np.concatenate(each(lambda own: factorize(own)[1], values)))


def group_codes(keys: Sequence[Array]) -> tuple[Integers, int]:
    """Group numbers from 0 in the sort order of one or more keys, and the count of groups."""
    codes, levels = factorize(keys[0])
    for key in keys[1:]:
        inner, inner_levels = factorize(key)
        codes, levels = factorize(codes * len(inner_levels) + inner)
    return codes, len(levels)


def sort_order(keys: Sequence[Array]) -> Integers:
    """The stable order that sorts rows by the keys, the first key leading."""
    return np.lexsort([factorize(key)[0] if key.dtype == object else key for key in keys[::-1]])


@dataclass(frozen=True, eq=False)
class Runs:
    """Groups of adjacent rows, as ``by`` forms them."""

    starts: Integers
    size: int

    @staticmethod
    def of(keys: Sequence[Array]) -> Runs:
        size = len(keys[0])
        begins = np.arange(size) == 0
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


def _small_integer_offsets(values: Array) -> Integers | None:
    """Distances from the minimum, if they are whole and few enough to count without sorting."""
    if not len(values):
        return None
    low, high = float(values.min()), float(values.max())
    if not (high - low <= 4 * len(values) and low > -(2.0**52) and high < 2.0**52):
        return None
    whole = values.astype(np.intp)
    return whole - int(low) if values.dtype.kind != "f" or (whole == values).all() else None
