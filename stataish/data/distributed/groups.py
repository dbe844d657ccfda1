"""Groups whose rows lie in any partitions, for results that have a row for each and come home."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.cluster.spread import rowwise
from stataish.data.dataset import Dataset
from stataish.data.distributed.keyed import pooled, table_of
from stataish.data.distributed.lookup import numbered_groups
from stataish.data.pooled_statistics import summary_of
from stataish.data.reshaping.rows import with_only
from stataish.data.statistics import Summary
from stataish.data.variable import Variable


class ScatteredGroups:
    """Their keys and statistics are in memory."""

    def __init__(self, data: Dataset, by: Sequence[str]) -> None:
        self.data = data
        self.codes, levels = numbered_groups([data[n].values for n in by] or [data.filled(True)])
        self.count = len(levels[0])
        self.keys = [data[name].with_values(own) for name, own in zip(by, levels, strict=False)]

    def summary(self, variable: Variable, weights: Floats | None, kind: str) -> Summary:
        values = rowwise(Variable.numbers, variable)
        return summary_of(values, weights, kind, self.codes, self.count)

    def ends(self, variable: Variable, statistic: str) -> Variable:
        """For first, last, firstnm and lastnm."""
        values, codes = variable.values, self.codes
        ranks = self.data.places() * (1 if statistic.startswith("first") else -1)
        if statistic.endswith("nm"):
            known = ~rowwise(Variable.is_missing, variable)
            values, ranks, codes = values[known], ranks[known], codes[known]
        found = pooled(table_of([codes], [ranks, values], _lowest), _lowest, count=self.count)
        column = np.full(self.count, variable.blank, dtype=found.columns[1].dtype)
        column[found.keys[0]] = found.columns[1]
        return variable.with_values(column)


def contracted(data: Dataset, weights: Floats | None) -> tuple[Dataset, Floats]:
    """The distinct rows, in memory, and the weight of each."""
    column = data.filled(True) if weights is None else weights
    found = pooled(table_of([variable.values for variable in data], [column]))
    keys = [variable.with_values(own) for variable, own in zip(data, found.keys, strict=True)]
    return with_only(data, keys, data.names), found.columns[0]


def _lowest(codes: Integers, count: int, columns: Sequence[Array]) -> list[Array]:
    ranks, values = columns
    lowest, rows = np.full(count, np.iinfo(np.intp).max), np.zeros(count, dtype=np.intp)
    np.minimum.at(lowest, codes, ranks)
    winners = np.flatnonzero(ranks == lowest[codes])
    rows[codes[winners]] = winners
    return [lowest, values[rows]]
