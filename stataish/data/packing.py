"""Sorting long columns by packing each row's keys, and then its number, into one integer.

numpy sorts plain integers with vector instructions, ten times as fast as it finds an order.
The row number in the lowest bits carries the order, and makes it stable.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from stataish.arrays import Array, Integers, Mask
from stataish.data.picking import running_count
from stataish.data.storage import NUMERIC_TYPES
from stataish.records import dataclass

_FIRST_MISSING = {kind.dtype: kind.missing for kind in NUMERIC_TYPES.values()}
_LARGEST_WHOLE = 2**52


@dataclass(frozen=True, eq=False)
class Offsets:
    """Whole numbers as distances from the lowest. Missing values follow the highest at once."""

    values: Integers  # a new array, which the caller may overwrite
    low: int
    known_span: int
    missing: Array  # the distinct ones

    @staticmethod
    def of(key: Array) -> Offsets | None:
        """None unless there are numbers, and all are whole."""
        is_float = key.dtype.kind == "f"
        if not len(key) or key.dtype.kind not in "biuf":
            return None
        if is_float and (np.floor(key[:64]) < key[:64]).any():
            return None
        first_missing = _FIRST_MISSING.get(key.dtype, np.inf)
        rows, missing, high = None, key[:0], key.max().item()
        if not high < first_missing:
            rows = np.flatnonzero(~(key < first_missing))
            missing, key = key[rows], key.copy()
            key[rows] = np.fmin.reduce(key) if len(rows) < len(key) else 0
            high = key.max().item()
        low = key.min().item()
        if not -_LARGEST_WHOLE < low <= high < _LARGEST_WHOLE:
            return None
        values, span = key.astype(np.intp), int(high) - int(low) + 1
        if is_float and (values != key).any():
            return None
        values -= int(low)
        if rows is None:
            return Offsets(values, int(low), span, missing)
        distinct = np.unique(missing)
        values[rows] = span + np.searchsorted(distinct, missing)
        return Offsets(values, int(low), span, distinct)

    @property
    def span(self) -> int:
        return self.known_span + len(self.missing)

    def levels(self, present: Mask) -> Array:
        """The key's values at the marked offsets."""
        known = np.flatnonzero(present[: self.known_span]) + self.low
        return np.concatenate([known.astype(self.missing.dtype), self.missing])


def packed_order(keys: Iterable[Array]) -> tuple[Integers, Mask]:
    """The stable order of numeric keys, and the places in it where they change.

    Each round sorts by as many leading bits as fit, and passes the rows that still tie to the
    next. A key is asked for only if those before it fit or leave ties.
    """
    pending = iter(keys)
    inner, inner_begins, cut = _round(next(pending), pending)
    order, begins, places = inner, inner_begins, None
    while not inner_begins.all() and (cut or (following := next(pending, None)) is not None):
        tied = np.flatnonzero(~(inner_begins & np.append(inner_begins[1:], True)))
        places = tied if places is None else places[tied]
        rows, starts = order[places], inner_begins[tied]
        first = cut.at(inner[tied]) if cut else np.asarray(following)[rows]
        later = _telling(chain([first], (key[rows] for key in pending)), starts)
        if (telling := next(later, None)) is None:
            break
        inner, inner_begins, cut = _round(running_count(starts), chain([telling], later))
        order[places], begins[places] = rows[inner], inner_begins
    return order, begins


@dataclass(frozen=True, eq=False)
class _Cut:
    """The lowest bits of a key, which found no room."""

    digits: Array
    bits: int

    def at(self, rows: Integers) -> Array:
        return self.digits[rows] & np.uint64(2**self.bits - 1)


def _round(first: Array, others: Iterator[Array]) -> tuple[Integers, Mask, _Cut | None]:
    size = len(first)
    row_bits = (size - 1).bit_length()
    room, packed, cut = 64 - row_bits, None, None
    for key in chain([first], others):
        digits, bits = _digits(key)
        if bits > room:
            cut, digits, bits = _Cut(digits, bits - room), digits >> (bits - room), room
        if packed is None:
            packed = digits
        else:
            packed <<= bits
            packed |= digits
        if not (room := room - bits):
            break
    assert packed is not None
    order = np.arange(size)
    if (packed[1:] < packed[:-1]).any():
        packed <<= row_bits
        packed |= order.view(np.uint64)
        packed.sort()
        np.bitwise_and(packed.view(np.intp), 2**row_bits - 1, out=order)
        packed >>= row_bits
    begins = np.ones(size, dtype=bool)
    np.not_equal(packed[1:], packed[:-1], out=begins[1:])
    return order, begins, cut


def _telling(keys: Iterable[Array], starts: Mask) -> Iterator[Array]:
    """Without the keys that are constant within each run of ties."""
    return (key for key in keys if ((key[1:] != key[:-1]) > starts[1:]).any())


def _digits(key: Array) -> tuple[Array, int]:
    """New unsigned integers in the key's order, and the bits that they need."""
    if (offsets := Offsets.of(key)) is not None:
        return offsets.values.view(np.uint64), (offsets.span - 1).bit_length()
    whole = _ordered_bits(key) if key.dtype.kind == "f" else key.copy()
    low, high = int(whole.min()), int(whole.max())
    digits = (whole if whole.itemsize == 8 else whole.astype(np.int64)).view(np.uint64)
    digits -= np.uint64(low % 2**64)
    return digits, (high - low).bit_length()


def _ordered_bits(key: Array) -> Array:
    """Signed integers that compare as the numbers do: -0 equals 0, and NaN comes last."""
    numbers = key + 0.0
    if np.isnan(numbers.max()):
        numbers[np.isnan(numbers)] = np.nan
    bits = numbers.view(f"i{numbers.itemsize}")
    flips = bits >> (8 * numbers.itemsize - 1)
    flips &= np.iinfo(bits.dtype).max
    bits ^= flips
    return bits
