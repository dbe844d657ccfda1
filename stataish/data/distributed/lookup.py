"""Finding each partition's keys in a table that fits in memory."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from stataish.arrays import Array, Integers
from stataish.cluster.spread import kept, rowwise, shared
from stataish.data.distributed.keyed import pooled, table_of
from stataish.data.groups import factorize
from stataish.records import dataclass

NOT_FOUND = -1


@dataclass(frozen=True, eq=False)
class Lookup:
    """For each key its values, and its combinations with the keys before it."""

    steps: list[tuple[Array, Integers]]
    rows: Integers  # in the table, of each combination of all keys; then NOT_FOUND

    @staticmethod
    def of(keys: Sequence[Array]) -> Lookup:
        steps, codes = [], np.zeros(len(keys[0]), dtype=np.intp)
        for key in keys:
            inner, levels = factorize(key)
            codes, combinations = factorize(codes * len(levels) + inner)
            steps.append((np.asarray(levels), combinations))
        rows = np.full(len(combinations) + 1, NOT_FOUND)
        rows[codes] = np.arange(len(codes))
        return Lookup(steps, rows)

    def find(self, keys: Sequence[Array]) -> Integers:
        """The table's row for each row of these keys, which must be of the table's types."""
        codes = np.zeros(len(keys[0]), dtype=np.intp)
        for key, (levels, combinations) in zip(keys, self.steps, strict=True):
            inner = _places(key, levels)
            is_known = (codes != NOT_FOUND) & (inner != NOT_FOUND)
            codes = _places(np.where(is_known, codes * len(levels) + inner, -1), combinations)
        return self.rows[codes]


def numbered_groups(
    keys: Sequence[Array], check: Callable[[int], None] | None = None
) -> tuple[Integers, Sequence[Array]]:
    """Each row's group, on the workers, and the groups' keys in their order, on the client."""
    levels = pooled(table_of(keys, []), check=check).keys
    return kept(rowwise(Lookup.find, shared(Lookup.of(levels), keys), keys)), levels


def _places(values: Array, levels: Array) -> Integers:
    codes, own = factorize(values)
    places = np.searchsorted(levels, own := np.asarray(own))
    found = places < len(levels)
    found[found] = levels[places[found]] == own[found]
    return np.where(found, places, NOT_FOUND)[codes]
