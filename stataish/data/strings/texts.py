"""An Arrow array of texts, and what is worth remembering about it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from stataish.arrays import Array, Mask, Strings
from stataish.data.strings.buffers import as_list, as_mask, as_numpy, from_bytes, taken
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Texts:
    """Valid UTF-8 without zero bytes. Its order by bytes is Stata's, and Python's."""

    array: Any  # a large_string without nulls

    @staticmethod
    def of(cells: Sequence[str]) -> Texts | None:
        """None if one is not such text."""
        try:
            raw = "\0".join([*cells, ""]).encode()
        except UnicodeEncodeError:
            return None
        ends = np.flatnonzero(np.frombuffer(raw, np.uint8) == 0)
        if len(ends) != len(cells):
            return None
        offsets = np.append(0, ends - np.arange(len(ends)))
        return Texts.from_bytes(np.frombuffer(raw.replace(b"\0", b""), np.uint8), offsets)

    @staticmethod
    def from_bytes(data: Array, offsets: Array) -> Texts:
        return Texts(from_bytes(data, offsets).view(pa.large_string()))

    @staticmethod
    def from_spans(data: Array, starts: Array, stops: Array) -> Texts:
        """The spans must come in order, without overlap."""
        ends = np.empty(2 * len(starts) + 1, np.int64)
        ends[:-1:2], ends[1::2], ends[-1] = starts, stops, len(data)
        return Texts.from_bytes(data, ends).taken(np.arange(0, 2 * len(starts), 2))

    @staticmethod
    def from_arrow(strings: Any) -> Texts | None:
        """From any of Arrow's kinds of strings; a null is empty. None unless all is such text."""
        whole = pa.chunked_array([strings] if isinstance(strings, pa.Array) else strings)
        texts = Texts(pa.concat_arrays(whole.cast(pa.large_string()).fill_null("").chunks))
        return texts if texts.data.all() and texts.is_utf8 else None

    @staticmethod
    def from_fields(cells: Array) -> Texts | None:
        """From cells of a fixed width, each up to its first zero byte. None unless all is UTF-8."""
        data, lengths = cells.view(np.uint8), np.strings.str_len(cells)
        if np.count_nonzero(data) < lengths.sum():
            is_zero = data.reshape(len(cells), -1) == 0
            first = is_zero.argmax(axis=1)
            lengths = np.where(is_zero[:, 0] | (first > 0), first, cells.itemsize)
        starts = np.arange(len(cells)) * cells.itemsize
        texts = Texts.from_spans(data, starts, starts + lengths)
        return texts if texts.is_utf8 else None

    @staticmethod
    def stacked(parts: Sequence[Texts]) -> Texts:
        arrays = [own.array for own in parts]
        return parts[0] if len(parts) == 1 else Texts(pa.concat_arrays(arrays))

    def __len__(self) -> int:
        return len(self.array)

    def __reduce__(self) -> tuple[Any, ...]:
        return Texts, (self.array,)

    def item(self, place: int) -> str:
        return str(self.array[place].as_py())

    def taken(self, places: Array) -> Texts:
        return Texts(taken(self.array, places))

    @property
    def offsets(self) -> Array:
        ends = np.frombuffer(self.array.buffers()[1] or bytes(8), np.int64)
        return ends[self.array.offset :][: len(self) + 1]

    @property
    def data(self) -> Array:
        """The bytes that ``offsets`` count."""
        return np.frombuffer(self.array.buffers()[2] or b"", np.uint8)[: self.offsets[-1]]

    @property
    def lengths(self) -> Array:
        return np.diff(self.offsets)

    @cached_property
    def is_ascii(self) -> bool:
        return bool(self.data.max(initial=0) < 128)

    @property
    def is_utf8(self) -> bool:
        """Arrow takes a file's word for it."""
        try:
            if not self.is_ascii:
                self.array.validate(full=True)
        except pa.ArrowInvalid:
            return False
        return True

    @property
    def are_mostly_distinct(self) -> bool:
        """To judge by the first ones."""
        head = self.array.slice(0, 2**15)
        return len(head.unique()) > 0.95 * len(head)

    @cached_property
    def objects(self) -> Strings:
        return np.array(as_list(self.array), dtype=object)

    @cached_property
    def distinct(self) -> tuple[Array, Texts]:
        """Each one's place among the distinct texts, and those."""
        encoded = self.array.dictionary_encode()
        return as_numpy(encoded.indices, np.int32), Texts(encoded.dictionary)

    @cached_property
    def ordered(self) -> tuple[Array, Texts]:
        """Likewise, with the distinct texts in order."""
        places, distinct = self.distinct
        order = as_numpy(compute.sort_indices(distinct.array), np.int64)
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order))
        return ranks[places], distinct.taken(order)

    @property
    def ranks_if_known(self) -> Array | None:
        return self.ordered[0] if "ordered" in vars(self) else None

    def followed_by(self, other: Texts) -> Texts:
        if len(other) == 1 < len(self):
            return _Suffixed(self, other)
        return self._joined(other, _NOTHING)

    def _joined(self, other: Texts, between: Texts) -> Texts:
        return Texts(compute.binary_join_element_wise(*self._paired(other), between.array[0]))

    def compared(self, comparison: str, other: Texts) -> Mask:
        """``comparison`` is its name in numpy and Arrow."""
        return as_mask(compute.call_function(comparison, self._paired(other)))

    def _paired(self, other: Texts) -> list[Any]:
        """A lone text pairs with each of the other's."""
        is_even = len(self) == len(other)
        return [own.array if is_even or len(own) != 1 else own.array[0] for own in (self, other)]

    def padded(self, width: int) -> Array:
        """As cells of a fixed width that holds them all."""
        return Texts(compute.ascii_rpad(self.array, width, "\0")).data.view(f"S{width}")


class _Suffixed(Texts):
    """Joined only when it is read, so that ``a + "_" + b`` takes one pass."""

    def __init__(self, stem: Texts, suffix: Texts) -> None:
        self._stem, self._suffix = stem, suffix

    @cached_property
    def array(self) -> Any:
        return self._stem._joined(self._suffix, _NOTHING).array

    def __len__(self) -> int:
        return len(self._stem)

    def followed_by(self, other: Texts) -> Texts:
        return self._stem._joined(other, self._suffix)


_NOTHING = Texts.from_bytes(np.zeros(0, np.uint8), np.zeros(2))
