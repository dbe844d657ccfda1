"""The order of rows that were sorted without being moved."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import attrgetter, itemgetter

import numpy as np

from stataish.arrays import Array, Integers
from stataish.cluster.spread import Piece, kept, kept_apart, rowwise, running_total
from stataish.data.distributed.keyed import Keyed, Meeting, answered, meetings, returned
from stataish.records import dataclass


@dataclass(eq=False)
class Order:
    """The rows count as sorted by these columns, and then by where they lie.

    Most commands do not care. For the others ``numbered`` finds each row's place, once.
    """

    keys: Sequence[Array]
    places: Integers | None = None

    @staticmethod
    def of(keys: Sequence[Array], earlier: Order | None) -> Order:
        """Ties stay in the earlier order."""
        every = [*keys, *(earlier.keys if earlier else ())]
        return Order(list({id(key): key for key in every}.values()))

    def following(self, change: Callable[[Array], Array]) -> Order:
        """After rows were dropped or added."""
        return Order([change(key) for key in self.keys])

    def for_piece(self, piece: Piece) -> Order:
        return Order((), piece.local(self.places))

    def numbered(self) -> Integers | None:
        """From 0. A worker cannot find them, and has them only if the client did."""
        if self.places is None and self.keys:
            self.places = places_by(self.keys)
        return self.places


def places_by(keys: Sequence[Array]) -> Integers:
    """Where a stable sort would put each row. Only each partition's distinct keys travel."""
    local = kept_apart(rowwise(Meeting.of, keys))
    met = meetings(tables := rowwise(_counts, local))
    starts = rowwise(_starts, met, running_total(lambda own: own.columns[0].sum(), met))
    return kept(rowwise(_places, local, rowwise(itemgetter(0), returned(met, [starts], tables))))


def group_numbers(keys: Sequence[Array]) -> Integers:
    """From 0, in the order of the keys."""

    def numbers(met: Meeting) -> Integers:
        codes: Integers = rowwise(attrgetter("codes"), met)
        before: int = running_total(attrgetter("count"), met)
        return codes + before

    return answered(keys, numbers)


def positions(column: Array) -> Integers:
    """Its rows' numbers from 0, partition after partition."""
    return rowwise(lambda own: np.arange(len(own)), column) + running_total(len, column)


def _counts(local: Meeting) -> Keyed:
    return Keyed(local.keys, [np.bincount(local.codes, minlength=local.count)])


def _starts(met: Meeting, before: int) -> Integers:
    """The place of the first row that a partition has of a key."""
    order = np.argsort(met.codes, kind="stable")
    counts, starts = met.columns[0][order], np.empty(len(order), dtype=np.intp)
    starts[order] = before + np.cumsum(counts) - counts
    return starts


def _places(local: Meeting, starts: Integers) -> Integers:
    (counts,), order = _counts(local).columns, np.argsort(local.codes, kind="stable")
    places = np.empty(len(order), dtype=np.intp)
    places[order] = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(len(order))
    return places
