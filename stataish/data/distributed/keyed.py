"""Bringing together what the partitions know of the same keys.

Each partition first shrinks its rows to a table with one row for each key. The tables are cut at
the same keys into shares, and Dask moves each share to one worker. So a large group costs one row
of every table, and very many groups are divided among the workers.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np

from stataish.arrays import Array, Integers
from stataish.cluster.spread import each, kept, kept_apart, partitions_of, rowwise, shuffled
from stataish.data.groups import group_codes
from stataish.errors import StataError
from stataish.records import dataclass

# From each row's group, the number of groups and some columns: columns with a row for each group.
Combine = Callable[[Integers, int, Sequence[Array]], Sequence[Array]]
_Key = tuple[Any, ...]
_SHARE, _MOST_SHARES = 2**25, 256  # the bytes that one task combines, and the most such tasks
_SAMPLED = 32  # keys of each table, from which the shares' edges are chosen
_FEW = 1000  # keys, whose tables may all come to the client
_STRING_BYTES = 64  # a guess, of a Python string and the reference to it


@dataclass(frozen=True, eq=False)
class Keyed:
    """A table whose keys are distinct and ascending."""

    keys: Sequence[Array]
    columns: Sequence[Array]

    @property
    def size(self) -> int:
        return len(self.keys[0])

    @property
    def bytes(self) -> int:
        return self.size * sum(map(row_bytes, [*self.keys, *self.columns]))

    def __sizeof__(self) -> int:
        """For Dask, which moves to disk only what it knows to be large."""
        return self.bytes

    def key(self, row: int) -> _Key:
        return tuple(key.item(row) for key in self.keys)

    def part(self, rows: slice) -> Keyed:
        return Keyed(_copies(self.keys, rows), _copies(self.columns, rows))


@dataclass(frozen=True, eq=False)
class Meeting:
    """Rows that are numbered by their keys. Those of several tables stand end to end."""

    keys: Sequence[Array]  # distinct and ascending
    codes: Integers  # each row's place in them
    columns: Sequence[Array]
    lengths: Sequence[int] = ()  # of the tables

    @staticmethod
    def of(
        keys: Sequence[Array], columns: Sequence[Array] = (), lengths: Sequence[int] = ()
    ) -> Meeting:
        codes, count = group_codes(keys)
        members = np.zeros(count, dtype=np.intp)
        members[codes] = np.arange(len(codes))
        return Meeting([np.asarray(key[members]) for key in keys], codes, columns, lengths)

    @property
    def count(self) -> int:
        return len(self.keys[0])

    def combined(self, combine: Combine) -> Keyed:
        return Keyed(self.keys, combine(self.codes, self.count, self.columns))


def added(codes: Integers, count: int, columns: Sequence[Array]) -> list[Array]:
    return [np.bincount(codes, column, count) for column in columns]


def table_of(keys: Sequence[Array], columns: Sequence[Array], combine: Combine = added) -> Keyed:
    """Each partition's own."""
    return rowwise(Meeting.combined, rowwise(Meeting.of, keys, columns), combine)


def meetings(tables: Keyed) -> Meeting:
    """One for each share, on the workers. A later share has higher keys.

    The tables are read twice, so they should be kept, or cheap to make.
    """
    edges = _edges(each(_survey, tables))
    return shuffled(rowwise(_cut, tables, edges), _met, len(edges) + 1)


def returned(met: Meeting, answers: Sequence[Array], tables: Keyed) -> Sequence[Array]:
    """Columns over the rows of the meetings, each row sent back to the table that it came from."""
    partitions = partitions_of(tables)
    assert partitions
    return shuffled(rowwise(_by_table, met, answers), _end_to_end, partitions)


def answered(keys: Sequence[Array], answer: Callable[[Meeting], Array]) -> Array:
    """For each row, what is said of its key in the meetings, of which ``answer`` gets all."""
    local = kept_apart(rowwise(Meeting.of, keys))
    met = meetings(tables := rowwise(lambda own: Keyed(own.keys, []), local))
    back = returned(met, [answer(met)], tables)
    return kept(rowwise(np.take, rowwise(itemgetter(0), back), rowwise(attrgetter("codes"), local)))


def pooled(
    tables: Keyed,
    combine: Combine = added,
    *,
    count: int | None = None,
    check: Callable[[int], None] | None = None,
) -> Keyed:
    """One table of them all, on the client. ``count`` is the number of keys, if that is known.

    ``check`` sees the number of rows before they are fetched, and may refuse them.
    """
    if not partitions_of(tables):
        return tables
    if count is not None and count <= _FEW:
        return _met(*each(lambda own: own, tables)).combined(combine)
    shares = kept(rowwise(Meeting.combined, meetings(kept_apart(tables)), combine))
    rows, size = np.sum(each(attrgetter("size", "bytes"), shares), axis=0).tolist()
    if check:
        check(rows)
    check_fits(size, "the result")
    return _stacked(each(lambda own: own, shares))


def group_count(keys: Sequence[Array]) -> int:
    if not partitions_of(keys):
        return group_codes(keys)[1]
    return sum(each(lambda own: own.count, meetings(kept_apart(table_of(keys, [])))))


def row_bytes(column: Array) -> int:
    return _STRING_BYTES if column.dtype == object else column.itemsize


def check_fits(size: float, what: str) -> None:
    """The pieces and the whole are in the client's memory together."""
    if 2 * size > (free := _free_memory()):
        message = f"{what} would take {size / 1e6:,.0f} MB, too much to bring into memory"
        raise StataError(909, message, hint=f"twice that is needed, and {free / 1e6:,.0f} is free")


def _free_memory() -> float:
    import psutil  # type: ignore[import-untyped]  # both come with Dask
    from distributed.system import MEMORY_LIMIT

    return float(min(psutil.virtual_memory().available, MEMORY_LIMIT))


def _survey(table: Keyed) -> tuple[int, list[_Key]]:
    rows = np.linspace(0, table.size, min(table.size, _SAMPLED), endpoint=False, dtype=np.intp)
    return table.bytes, [table.key(row) for row in rows.tolist()]


def _edges(surveys: Sequence[tuple[int, list[_Key]]]) -> list[_Key]:
    """The first key of every share but the first, such that they are of about one size."""
    total = sum(size for size, _ in surveys)
    shares = min(1 + total // _SHARE, len(surveys), _MOST_SHARES)
    sampled = sorted((key, size / len(own)) for size, own in surveys for key in own)
    passed = np.cumsum([weight for _, weight in sampled])
    places = np.searchsorted(passed, total * np.arange(1, shares) / shares)
    return list(dict.fromkeys(sampled[place][0] for place in places))


def _cut(table: Keyed, edges: Sequence[_Key]) -> list[Keyed]:
    starts = [bisect_left(range(table.size), edge, key=table.key) for edge in edges]
    return [table.part(slice(*ends)) for ends in pairwise([0, *starts, table.size])]


def _met(*tables: Keyed) -> Meeting:
    whole = _stacked(tables)
    return Meeting.of(whole.keys, whole.columns, [table.size for table in tables])


def _stacked(tables: Sequence[Keyed]) -> Keyed:
    keys, columns = zip(*((table.keys, table.columns) for table in tables), strict=True)
    return Keyed(_end_to_end(*keys), _end_to_end(*columns))


def _by_table(met: Meeting, answers: Sequence[Array]) -> list[list[Array]]:
    ends = pairwise([0, *np.cumsum(met.lengths)])
    return [_copies(answers, slice(*own)) for own in ends]


def _copies(columns: Sequence[Array], rows: slice) -> list[Array]:
    """A view would hold all of a column in memory, after Dask has moved that to disk."""
    return [np.array(column[rows]) for column in columns]


def _end_to_end(*parts: Sequence[Array]) -> list[Array]:
    return [np.concatenate(column) for column in zip(*parts, strict=True)]
