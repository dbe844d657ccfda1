"""The statistics of a column that may be on a cluster."""

import numpy as np

from stataish.arrays import Floats
from stataish.cluster.spread import each, partitions_of
from stataish.data.statistics import Summary, ratio
from stataish.errors import needs_memory


def summary_of(values: Floats, weights: Floats | None = None, kind: str = "") -> Summary:
    return (_Pooled if partitions_of(values) else Summary)(values, weights, kind)


class _Pooled(Summary):
    """From one pass over the partitions, which gives what needs no more than second moments."""

    def __init__(self, values: Floats, weights: Floats | None, kind: str) -> None:
        self.values, self.weights, self.codes, self.groups = values, weights, None, 1
        self.kind = "" if weights is None else kind
        found = np.array(each(_moments, values, weights))
        rows, weight, total, centre, first, second, low, high = found.T
        self.rows = rows.sum(keepdims=True).astype(np.intp)
        self.sum_of_weights, self.sum = weight.sum(keepdims=True), total.sum(keepdims=True)
        self.min, self.max = np.fmin.reduce(low, keepdims=True), np.fmax.reduce(high, keepdims=True)
        shift = centre - centre[rows.argmax()]
        offset = ratio((first + weight * shift).sum(keepdims=True), self.sum_of_weights)
        self.mean, shift = centre[rows.argmax()] + offset, shift - offset
        self._squares: Floats = (second + shift * (2 * first + weight * shift)).sum(keepdims=True)

    def percentile(self, percent: float) -> Floats:
        raise needs_memory("a percentile")

    def _add_powers(self, power: int) -> Floats:
        if power != 2:
            raise needs_memory("the option detail")
        return self._squares


def _moments(values: Floats, weights: Floats | None) -> list[float]:
    own, centre = Summary(values, weights, "iweight"), np.nan_to_num(Summary(values).mean)
    first, second = (own._add(own._weighted((own.values - centre) ** power)) for power in (1, 2))
    return [
        float(x[0])
        for x in (own.rows, own.sum_of_weights, own.sum, centre, first, second, own.min, own.max)
    ]
