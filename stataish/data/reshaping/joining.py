"""Pairing the rows of two datasets, and joining the pairs side by side."""

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.dataset import Dataset
from stataish.data.groups import group_codes
from stataish.data.reshaping.rows import ABSENT, Groups, picked, picked_rows, spread
from stataish.records import dataclass


class Match(IntEnum):
    MASTER = 1
    USING = 2
    BOTH = 3
    UPDATED = 4
    CONFLICT = 5


@dataclass(frozen=True, eq=False)
class Pairs:
    """For each row of the result, its row in either dataset, or ABSENT."""

    master: Integers
    using: Integers


def shared_groups(master: Dataset, using: Dataset, keys: Sequence[str]) -> tuple[Groups, Groups]:
    """Both datasets under one numbering of the keys, or of the row numbers if there are none."""
    if not keys:
        count = max(master.size, using.size)
        return Groups(np.arange(master.size), count), Groups(np.arange(using.size), count)
    codes, count = group_codes([np.concatenate([master[k].values, using[k].values]) for k in keys])
    return Groups(codes[: master.size], count), Groups(codes[master.size :], count)


def pairs_in_step(master: Groups, using: Groups) -> Pairs:
    """First with first and so on within a key; the shorter side repeats its last row.

    As in Stata, the master's rows come first, sorted, and the rows that the merge adds follow.
    """
    if using.is_unique:  # the usual case needs only a look-up
        partners = np.full(using.count, ABSENT)
        partners[using.codes] = np.arange(len(using.codes))
        added = partners[(master.sizes == 0) & (partners != ABSENT)]
        own, other = master.order, np.repeat(partners, master.sizes)
        if not len(added):
            return Pairs(own, other)
        return Pairs(np.append(own, np.full(len(added), ABSENT)), np.append(other, added))
    own_groups, own_places = spread(master.sizes)
    groups, places = spread(np.maximum(using.sizes - master.sizes, 0))
    places = np.concatenate([own_places, places + master.sizes[groups]])
    groups = np.concatenate([own_groups, groups])
    return Pairs(master.member(groups, places), using.member(groups, places))


def all_pairs(master: Groups, using: Groups) -> Pairs:
    """Every row with every row of the same key, in the keys' order. Unmatched rows stand alone."""
    across = np.maximum(using.sizes, 1)
    groups, places = spread(np.maximum(master.sizes, 1) * across)
    own, other = np.divmod(places, across[groups])
    return Pairs(master.member(groups, own), using.member(groups, other))


def joined(
    master: Dataset, using: Dataset, pairs: Pairs, *, update: bool = False, overwrite: bool = False
) -> tuple[Dataset, Array]:
    """The pairs as one dataset, and each row's Match. The types must have been reconciled."""
    using_only, master_only = pairs.master == ABSENT, pairs.using == ABSENT
    both = ~(using_only | master_only)
    # BOTH has the bits of the other two.
    results = (~using_only * np.int8(Match.MASTER)) | (~master_only * np.int8(Match.USING))
    data = picked_rows(master, pairs.master)
    shared = []
    for name in filter(master.__contains__, using.names):
        if not (update or using_only.any()):
            break
        own, other, taken = data[name], picked(using[name], pairs.using), using_only
        if update:
            differs = both & (own.values != other.values)
            filled = differs & own.is_missing() & (other.values != other.blank)
            conflict = differs & ~own.is_missing() & ~other.is_missing()
            results[filled & (results == Match.BOTH)] = Match.UPDATED
            results[conflict] = Match.CONFLICT
            taken = using_only | filled | (conflict & overwrite)
        shared.append(replace(own, values=np.where(taken, other.values, own.values)))
    new = [picked(variable, pairs.using) for variable in using if variable.name not in master]
    return data.put(*shared).add(*new), results
