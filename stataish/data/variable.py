"""One column of a dataset."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field, replace
from functools import cached_property, reduce
from operator import attrgetter
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Array, Floats, Integers, Mask
from stataish.cluster.spread import Partitions, Piece, each, partitions_of, rowwise
from stataish.data import storage as types
from stataish.data.groups import factorize
from stataish.data.missing import MISSING, missing_to_nan
from stataish.data.picking import filled_where, rows_of
from stataish.data.strings.coded import Coded, gathered
from stataish.errors import type_mismatch
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Variable:
    """Values in their storage type, with their description.

    Strings are object arrays of ``str``, or a ``Coded`` in place of a long one. The array is
    read-only, because datasets share it.
    """

    name: str
    values: Array
    storage: str
    format: str
    label: str = ""
    value_label: str = ""
    characteristics: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.values, np.ndarray):
            self.values.flags.writeable = False

    @property
    def partitions(self) -> Partitions | None:
        return partitions_of(self.values)

    def on(self, piece: Piece) -> Variable:
        return replace(self, values=piece.local(self.values))

    @staticmethod
    def joined(made: Variable) -> Variable:
        """From a variable that was made piece by piece: its type is the widest of theirs."""
        if not partitions_of(made) or isinstance(made, Variable):
            return made
        empty = each(lambda own: own.take(np.arange(0)), made)
        storage = reduce(types.common_type, (own.storage for own in empty))
        widest = next(own for own in empty if own.storage == storage)
        return replace(widest, values=rowwise(attrgetter("values"), made))

    @staticmethod
    def from_numbers(name: str, numbers: ArrayLike, storage: str = "", label: str = "") -> Variable:
        """NaN counts as missing. Without a type, the narrowest exact one is used."""
        doubles = np.asarray(numbers, dtype=np.float64)
        doubles = filled_where(~np.isfinite(doubles), MISSING, doubles)
        storage = storage or types.smallest_numeric_type(doubles)
        values = types.from_doubles(doubles, storage)
        return Variable(name, values, storage, types.default_format(storage), label)

    @staticmethod
    def from_strings(name: str, strings: ArrayLike, storage: str = "", label: str = "") -> Variable:
        """A given type must be wide enough. Without one, the narrowest is used."""
        values = cast(Array, strings if isinstance(strings, Coded) else np.asarray(strings, object))
        storage = storage or types.smallest_string_type(values)
        return Variable(name, values, storage, types.default_format(storage), label)

    @property
    def is_string(self) -> bool:
        return types.is_string_type(self.storage)

    @property
    def blank(self) -> float | str:
        """The stored form of this type's missing value."""
        return "" if self.is_string else types.NUMERIC_TYPES[self.storage].missing

    @property
    def key(self) -> Array:
        """Numbers that order and group the rows as the values do."""
        return factorize(self.values)[0] if self.is_string else self.values

    def is_missing(self) -> Mask:
        if self.is_string:
            return np.asarray(self.values == "", dtype=bool)
        return self.values >= types.NUMERIC_TYPES[self.storage].missing

    @cached_property
    def has_missing(self) -> bool:
        if self.is_string or not len(self.values):
            return bool(self.is_missing().any())
        return bool(self.values.max() >= types.NUMERIC_TYPES[self.storage].missing)

    def read(self, rows: Integers | Mask | slice = slice(None)) -> Array:
        """The values as expressions see them: strings, or doubles with missing codes."""
        chosen = rows_of(self.values, rows)
        return np.asarray(chosen) if self.is_string else types.to_doubles(chosen, self.storage)

    def numbers(self, rows: Integers | Mask | slice = slice(None)) -> Floats:
        """Doubles with NaN for missing, for statistics."""
        if self.is_string:
            raise type_mismatch()
        is_most = isinstance(rows, np.ndarray) and 4 * rows.size > len(self.values)
        if (is_most or isinstance(rows, slice)) and not self.has_missing:
            return rows_of(self.values, rows).astype(np.float64, copy=False)
        return missing_to_nan(self.read(rows))

    def holding(self, values: Array, storage: str = "") -> Variable:
        """The same variable with other values, given as ``read`` returns them."""
        storage = storage or self.storage
        stored = values if types.is_string_type(storage) else types.from_doubles(values, storage)
        return replace(self, values=stored, storage=storage)

    def with_values(self, values: Array) -> Variable:
        """The same variable with other values, given as they are stored."""
        return replace(self, values=values)

    def take(self, rows: Integers | Mask | slice) -> Variable:
        return replace(self, values=rows_of(self.values, rows))

    def padded(self, size: int) -> Variable:
        """Lengthened with missing values."""
        blank, count = np.full(1, self.blank, self.values.dtype), size - len(self.values)
        padding = (
            gathered(blank, np.zeros(count, np.int8)) if self.is_string else blank.repeat(count)
        )
        return replace(self, values=np.concatenate([self.values, padding]))
