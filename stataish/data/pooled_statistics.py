"""The statistics of a column that may be on a cluster."""

from functools import cached_property, partial
from operator import itemgetter

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.cluster.spread import (
    each,
    kept,
    kept_apart,
    partitions_of,
    rowwise,
    running_total,
    shared,
)
from stataish.data.distributed.keyed import Keyed, Meeting, added, meetings, pooled, table_of
from stataish.data.distributed.moments import MomentSummary, joined_moments, moments_of
from stataish.data.statistics import Summary, split_weights
from stataish.errors import StataError, needs_memory

_ROUNDING = 1e-13  # as in Summary.percentile


def summary_of(
    values: Floats,
    weights: Floats | None = None,
    kind: str = "",
    codes: Integers | None = None,
    groups: int = 1,
) -> Summary:
    return (_Pooled if partitions_of(values) else Summary)(values, weights, kind, codes, groups)


def totals_by(codes: Integers, weights: Floats | None, groups: int) -> Floats:
    """The weight of each group's rows, or their number."""
    if not partitions_of(codes):
        return np.bincount(codes, weights, groups).astype(np.float64)
    found = pooled(table_of([codes], [codes >= 0 if weights is None else weights]), count=groups)
    return np.bincount(found.keys[0], found.columns[0], groups).astype(np.float64)


def outermost(summary: Summary, count: int) -> Floats:
    """In ascending order, and with at least so many of the lowest and the highest values."""
    if not isinstance(summary, _Pooled):
        return summary.ordered
    return np.sort(np.concatenate(each(_ends, summary.values, count)))


class _Pooled(MomentSummary):
    """One pass gives what needs no more than second moments. A few numbers of each group come here.

    Higher moments take another pass. For percentiles the workers sort the distinct values.
    """

    def __init__(
        self, values: Floats, weights: Floats | None, kind: str, codes: Integers | None, groups: int
    ) -> None:
        self.values, self.weights, self.groups = values, weights, groups
        self.codes = self._codes = rowwise(_one_group, values) if codes is None else codes
        super().__init__(self._moments(2), "" if weights is None else kind)

    @cached_property
    def ordered(self) -> Floats:
        raise needs_memory()

    def percentile(self, percent: float) -> Floats:
        runs, before, through = self._sorted
        totals = np.diff(through, prepend=0.0)
        share = through - totals + totals * percent / 100
        edges = share + np.array([[-_ROUNDING], [_ROUNDING]]) * through
        found = np.array([self.max, self.max])
        for groups, values in each(_reaching, runs, before, shared(edges, runs)):
            found[:, groups] = np.fmin(found[:, groups], values)
        return np.asarray((found[0] + found[1]) / 2)

    @cached_property
    def _sorted(self) -> tuple[Keyed, Floats, Floats]:
        """The weight of each value of each group, in shares; the weight before each share; and
        that up to the end of each group. Any but whole weights come in two parts.
        """
        weights = np.full_like(self.values, 1.0) if self.weights is None else self.weights
        known = ~np.isnan(self.values)
        codes, weights = self._codes[known], weights[known]
        if self.kind == "iweight" and (weights < 0).any():
            raise StataError(402, "negative weights encountered")
        if self.kind:
            weights = weights * rowwise(np.take, shared(self._common_scale, codes), codes)
        totals, parts = [self.sum_of_weights * self._common_scale], [weights]
        if is_fractional := self.kind not in ("", "fweight"):
            split = rowwise(split_weights, weights, np.sum(totals))
            parts = [rowwise(itemgetter(place), split) for place in (0, 1)]
        met = meetings(kept_apart(table_of([codes, self.values[known]], parts)))
        runs = kept(rowwise(Meeting.combined, met, added))
        if is_fractional:
            found = pooled(rowwise(_by_group, runs), count=self.groups)
            totals = added(found.keys[0], self.groups, found.columns)
        before = running_total(lambda own: np.sum(own.columns, axis=1), runs)
        return runs, before, np.cumsum(totals, axis=1).sum(axis=0)

    def _add_powers(self, power: int) -> Floats:
        if power > len(self._powers):
            self._powers = MomentSummary(self._moments(4))._powers
        return super()._add_powers(power)

    def _moments(self, powers: int) -> list[Array]:
        columns = [self.values] if self.weights is None else [self.values, self.weights]
        tables = table_of([self._codes], columns, partial(moments_of, powers=powers))
        found = pooled(tables, joined_moments, count=self.groups)
        return joined_moments(found.keys[0], self.groups, found.columns)  # with the empty groups


def _ends(values: Floats, count: int) -> Floats:
    return np.delete(np.sort(values[~np.isnan(values)]), slice(count, -count))


def _one_group(values: Floats) -> Integers:
    return np.zeros(len(values), dtype=np.intp)


def _by_group(runs: Keyed) -> Keyed:
    return table_of(runs.keys[:1], runs.columns)


def _reaching(runs: Keyed, before: Floats, edges: Floats) -> tuple[Integers, Floats]:
    """A share's groups, and the first value of each whose cumulative weight reaches its edges."""
    codes, values = runs.keys
    groups, starts = np.unique(codes, return_index=True)
    through = (np.reshape(before, (-1, 1)) + np.cumsum(runs.columns, axis=1)).sum(axis=0)
    places = np.searchsorted(through, edges[:, groups])
    places = np.maximum(places, starts)
    is_here = places < np.append(starts[1:], len(codes))
    return groups, np.where(is_here, np.append(values, np.nan)[places], np.nan)
