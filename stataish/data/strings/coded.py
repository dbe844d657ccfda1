"""A long string column: for each row, a place in an array of texts.

A ``Coded`` stands where an object array of ``str`` would. Picking rows, comparing and joining work
on the codes or in Arrow. Any other use gets the object array, which is made once and kept.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from stataish.arrays import Array, Integers, Strings
from stataish.data.picking import rows_of

if TYPE_CHECKING:
    from stataish.data.strings.texts import Texts

LONG = 50_000  # fewer strings are handled before pyarrow has loaded
FEW = 1_000  # fewer rows of a coded column become plain strings
_COMPARISONS = (np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal)


class Coded(NDArrayOperatorsMixin):
    """The texts need not be distinct, ordered or all in use. Codes are never changed in place."""

    dtype, ndim = np.dtype(object), 1

    def __init__(self, codes: Array, texts: Texts) -> None:
        self.codes, self.texts = codes, texts

    @staticmethod
    def of(texts: Texts, codes: Array | None = None) -> Strings:
        """The column, typed as the array that it stands for. Without codes, a row for each text."""
        if codes is not None and len(codes) < FEW:
            return texts.taken(codes).objects
        if codes is not None and 2 * len(codes) < len(texts):  # so that work follows the rows
            texts, codes = texts.taken(codes), None
        rows = np.arange(len(texts), dtype=np.int32) if codes is None else codes
        return cast(Strings, Coded(rows.astype(np.int32, copy=False), texts))

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def size(self) -> int:
        return self.codes.size

    @property
    def shape(self) -> tuple[int, ...]:
        return self.codes.shape

    @cached_property
    def objects(self) -> Strings:
        if self.texts.are_mostly_distinct:
            objects: Strings = self.texts.objects[self.codes]
        else:  # equal cells then share one string
            places, distinct = self.texts.distinct
            objects = distinct.objects[places[self.codes]]
        objects.flags.writeable = False
        return objects

    @cached_property
    def _is_by_row(self) -> bool:
        """As after loading: row after row has the next text."""
        return len(self) == len(self.texts) and bool((self.codes[1:] > self.codes[:-1]).all())

    def by_row(self) -> Texts:
        return self.texts if self._is_by_row else self.texts.taken(self.codes)

    def spread(self, by_text: Array) -> Array:
        """From an entry for each text to one for each row."""
        return by_text if self._is_by_row else rows_of(by_text, self.codes)

    def longest(self) -> int:
        """In bytes."""
        return int(self.spread(self.texts.lengths).max(initial=0))

    def factorized(self, in_order: bool = True) -> tuple[Integers, Strings]:
        """Each row's place among the distinct strings in use, and those."""
        places, distinct = self.texts.ordered if in_order else self.texts.distinct
        codes = rows_of(places, self.codes).astype(np.intp)
        is_used = np.zeros(len(distinct), bool)
        is_used[codes] = True
        used = np.flatnonzero(is_used)
        if len(used) < len(distinct):
            codes = (np.cumsum(is_used) - 1)[codes]
        return codes, Coded.of(distinct, used)

    def ranks(self, in_order: bool = True) -> Array:
        """Integers that are equal, and perhaps ordered, as the strings are. Some may be unused."""
        return rows_of((self.texts.ordered if in_order else self.texts.distinct)[0], self.codes)

    def item(self, row: int) -> str:
        return self.texts.item(self.codes.item(row))

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, int | np.integer):
            return self.item(int(rows))
        if isinstance(rows, slice) and rows == slice(None):
            return self
        codes = rows_of(self.codes, rows)
        return Coded.of(self.texts, codes) if codes.ndim == 1 else self.objects[rows]

    def __sizeof__(self) -> int:
        return self.codes.nbytes + int(self.texts.array.nbytes)

    def __reduce__(self) -> tuple[Any, ...]:
        return Coded, (self.codes, self.texts)

    def __iter__(self) -> Iterator[str]:
        return iter(self.objects)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.objects, dtype, copy=copy)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(self.objects, name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        is_known = method == "__call__" and not options and ufunc in (np.add, *_COMPARISONS)
        if is_known and (pair := _all_coded(inputs)):
            return _added(*pair) if ufunc is np.add else _compared(ufunc, *pair)
        return getattr(ufunc, method)(*_plain(inputs), **options)

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> Any:
        if function is np.concatenate and not options and (parts := _all_coded(inputs[0])):
            codes, texts = _shared(parts)
            return Coded.of(texts, np.concatenate(codes))
        if function is np.where and len(inputs) == 3 and (parts := _all_coded(inputs[1:])):
            codes, texts = _shared(parts)
            return Coded.of(texts, np.where(inputs[0], *codes))
        return function(*_plain(inputs), **{key: _plain(own) for key, own in options.items()})


def as_coded(strings: Any) -> Coded | None:
    """One row for a lone string. None for what is no text that Arrow can hold."""
    from stataish.data.strings.texts import Texts

    if isinstance(strings, Coded):
        return strings
    array = np.asarray(strings, dtype=object)
    if array.ndim > 1:
        return None
    cells = array.reshape(-1).tolist()
    if not set(map(type, cells)) <= {str}:
        return None
    places = {text: place for place, text in enumerate(dict.fromkeys(cells))}
    texts = Texts.of(list(places))
    codes = np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))
    return None if texts is None else Coded(codes, texts)


def gathered(strings: Strings, codes: Integers) -> Strings:
    """``strings[codes]``, coded if that is long."""
    coded = as_coded(strings) if len(codes) >= LONG else None
    return strings[codes] if coded is None else Coded.of(coded.texts, coded.codes[codes])


def updated(column: Array, rows: Integers, values: Array) -> Array:
    """A copy of any column, with these values in these rows."""
    if isinstance(column, Coded) and (parts := _all_coded([column, values])):
        (codes, new), texts = _shared(parts)
        codes[rows] = new
        return Coded.of(texts, codes)
    changed = column.copy()
    changed[rows] = values
    return changed


def _all_coded(operands: Sequence[Any]) -> list[Coded]:
    found = [own for own in map(as_coded, operands) if own is not None]
    return found if len(found) == len(operands) else []


def _plain(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_plain, value))
    return value.objects if isinstance(value, Coded) else value


def _shared(columns: Sequence[Coded]) -> tuple[list[Array], Texts]:
    """The codes of each into one array of texts."""
    parts = list({id(own.texts): own.texts for own in columns}.values())
    starts = dict(zip(map(id, parts), np.cumsum([0, *map(len, parts)]).tolist(), strict=False))
    return [own.codes + starts[id(own.texts)] for own in columns], parts[0].stacked(parts)


def _lined_up(left: Coded, right: Coded) -> tuple[Texts, Texts, Array | None]:
    """Texts that pair off, and the codes into the pairs if they are not simply the rows."""
    if len(right) == 1:
        return left.texts, right.by_row(), left.codes
    if len(left) == 1:
        return left.by_row(), right.texts, right.codes
    if left.codes is right.codes and len(left.texts) == len(right.texts):
        return left.texts, right.texts, left.codes
    return left.by_row(), right.by_row(), None


def _added(left: Coded, right: Coded) -> Strings:
    first, second, codes = _lined_up(left, right)
    return Coded.of(first.followed_by(second), codes)


def _compared(ufunc: np.ufunc, left: Coded, right: Coded) -> Any:
    if left.texts is right.texts and (places := left.texts.ranks_if_known) is not None:
        return ufunc(places[left.codes], places[right.codes])
    first, second, codes = _lined_up(left, right)
    found = first.compared(ufunc.__name__, second)
    return found if codes is None else rows_of(found, codes)
