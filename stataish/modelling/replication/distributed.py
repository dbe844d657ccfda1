"""The bootstrap's draws when the rows are on a cluster's workers."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.cluster.spread import each, kept, rowwise, shared
from stataish.data.distributed.keyed import pooled, table_of
from stataish.data.distributed.order import group_numbers, places_by, positions
from stataish.design.sample import Sample
from stataish.inference.random.scattered import times_drawn
from stataish.inference.random.stream import RandomStream
from stataish.modelling.replication.plan import checked_sizes


class ScatteredUnits:
    """Clusters are numbered in the order of their keys, and rows in the order of the files."""

    def __init__(
        self, sample: Sample, strata: Sequence[str], cluster: Sequence[str], size: int | None
    ) -> None:
        keys = [sample.data[name].values[sample.rows] for name in (*strata, *cluster)]
        if keys:
            self.of_rows = group_numbers(keys) if cluster else places_by(keys)
        else:
            self.of_rows = positions(sample.mask[sample.rows])
        if strata:
            found = pooled(table_of(keys[: len(strata)], [self.of_rows], _highest), _highest)
            sizes = np.diff(found.columns[0], prepend=-1)
        else:
            sizes = np.array([1 + max(each(lambda own: own.max(initial=0), self.of_rows))])
        self.sizes = checked_sizes(sizes, size, cluster)
        self.count, self.size = int(self.sizes.sum()), size
        self._sizes = shared(self.sizes, self.of_rows)

    def draw(self, stream: RandomStream) -> Floats:
        seed = int(stream.generator().integers(2**63))
        return kept(rowwise(times_drawn, seed, self._sizes, self.size, self.of_rows))


def _highest(codes: Integers, count: int, columns: Sequence[Array]) -> list[Array]:
    highest = np.zeros(count, dtype=np.intp)
    np.maximum.at(highest, codes, columns[0])
    return [highest]
