"""What a partition tells of each of its groups, in a form that adds up over the partitions."""

from collections.abc import Sequence
from functools import partial
from math import comb
from operator import itemgetter

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.cluster.spread import kept_apart, rowwise
from stataish.data.distributed.keyed import Keyed, Meeting, added, meetings, returned
from stataish.data.statistics import Summary, ratio


def moments_of(codes: Integers, count: int, columns: Sequence[Array], powers: int) -> list[Array]:
    """Of values and perhaps their weights.

    The columns are: the rows, their weight, the sum with and without weights, the extremes, a
    centre, and the weighted sums of the first few powers of the distance from that.
    """
    values, weights = columns[0], columns[1] if len(columns) > 1 else None
    own = Summary(values, weights, "iweight", codes, count)
    centre = _centre(own.sum, own.sum_of_weights, own.min, own.max)
    known = ~np.isnan(values)
    codes, distances = codes[known], values[known] - centre[codes[known]]
    terms, sums = 1.0 if weights is None else weights[known], []
    for _ in range(powers):
        sums.append(np.bincount(codes, terms := terms * distances, count))
    raw = own.sum if weights is None else own.raw_sum
    return [own.rows, own.sum_of_weights, own.sum, raw, own.min, own.max, centre, *sums]


def joined_moments(codes: Integers, count: int, columns: Sequence[Array]) -> list[Array]:
    """Of several partitions, as if they had been one."""
    rows, weight, total, raw = added(codes, count, columns[:4])
    low, high = np.full((2, count), np.nan)
    np.fmin.at(low, codes, columns[4])
    np.fmax.at(high, codes, columns[5])
    centre = _centre(total, weight, low, high)
    shift = np.where(columns[0] > 0, columns[6] - centre[codes], 0.0)
    sums = added(codes, count, _shifted([columns[1], *columns[7:]], shift))
    return [rows, weight, total, raw, low, high, centre, *sums]


def group_moments(
    keys: Sequence[Array], values: Floats, powers: int = 1, weights: Floats | None = None
) -> tuple[Integers, Summary]:
    """On the workers: each partition's own groups, and the summary of all rows of those groups."""
    local = kept_apart(
        rowwise(_local, keys, [values] if weights is None else [values, weights], powers)
    )
    met = meetings(tables := rowwise(itemgetter(1), local))
    moments = returned(met, rowwise(_answers, met), tables)
    return rowwise(itemgetter(0), local), rowwise(MomentSummary, moments)


def of_own_group(codes: Integers, summary: Summary, statistic: str) -> Floats:
    """For each row, from what ``group_moments`` gives."""
    return rowwise(Summary.named, summary, statistic)[codes]


class MomentSummary(Summary):
    """The statistics that follow from such moments."""

    def __init__(self, moments: Sequence[Array], kind: str = "") -> None:
        rows, self.sum_of_weights, self.sum, self._raw_sum, self.min, self.max = moments[:6]
        self.rows, self.groups, self.kind = rows.astype(np.intp), len(rows), kind
        with np.errstate(all="ignore"):
            offset = ratio(moments[7], self.sum_of_weights)
            self.mean = moments[6] + offset
            self._powers = _shifted([self.sum_of_weights, *moments[7:]], -offset)

    @property
    def raw_sum(self) -> Floats:
        return self._raw_sum

    def _add_powers(self, power: int) -> Floats:
        return self._powers[power - 1]


def _local(keys: Sequence[Array], columns: Sequence[Floats], powers: int) -> tuple[Integers, Keyed]:
    local = Meeting.of(keys or [np.zeros(len(columns[0]), dtype=np.int8)], columns)
    return local.codes, local.combined(partial(moments_of, powers=powers))


def _answers(met: Meeting) -> list[Array]:
    return [column[met.codes] for column in met.combined(joined_moments).columns]


def _centre(total: Floats, weight: Floats, low: Floats, high: Floats) -> Floats:
    """Near the mean, with so few digits that the distances of floats and integers are exact."""
    with np.errstate(all="ignore"):
        short = np.nan_to_num(ratio(total, weight)).astype(np.float32).astype(np.float64)
    return np.fmin(np.fmax(short, low), high)


def _shifted(sums: Sequence[Floats], shift: Floats) -> list[Floats]:
    """From the sums of d^0, d^1, d^2 ... those of (d + shift)^1, (d + shift)^2 ..."""
    with np.errstate(all="ignore"):
        return [
            np.sum([comb(power, k) * sums[k] * shift ** (power - k) for k in range(power + 1)], 0)
            for power in range(1, len(sums))
        ]
