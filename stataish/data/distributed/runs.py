"""The groups of ``by`` on a cluster, where the rows of a group lie anywhere."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from stataish.arrays import Array, Integers
from stataish.cluster.spread import kept, rowwise
from stataish.data.distributed.moments import group_moments
from stataish.data.groups import Runs
from stataish.data.statistics import Summary
from stataish.errors import needs_memory


def scattered_runs(keys: Sequence[Array], places: Integers) -> Runs:
    """Enough for _n and _N: where each of a partition's groups starts, and how long it is."""
    return kept(rowwise(_PartialRuns, *group_moments(keys, places.astype(np.float64))))


class _PartialRuns(Runs):
    def __init__(self, codes: Integers, places: Summary) -> None:
        starts, lengths = places.min.astype(np.intp), places.rows
        vars(self).update(starts=starts, size=len(codes), codes=codes, lengths=lengths)

    def by_row(self, by_group: Array) -> Array:
        return by_group.take(self.codes)


class _UnknownRuns(Runs):
    def __init__(self) -> None:
        pass

    @property
    def starts(self) -> NoReturn:
        raise needs_memory("this use of by")

    size = starts


UNKNOWN_RUNS = _UnknownRuns()  # for a command that goes by the keys alone
