"""Descriptive statistics, for all groups at once."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.groups import sort_order
from stataish.errors import StataError, did_you_mean

# Each name that users type, and the attribute of Summary that answers it.
STATISTICS = {
    **{name: name for name in ("mean", "count", "sum", "min", "max", "range", "sd", "variance")},
    **{name: name for name in ("cv", "semean", "skewness", "kurtosis", "median", "iqr")},
    "n": "count",
    "rawsum": "raw_sum",
    "first": "first",
    "last": "last",
    "firstnm": "first_known",
    "lastnm": "last_known",
}
_ROUNDING = 1e-13
_PIECE = 2**15


class Summary:
    """Each statistic is an array with one entry for each group, and NaN where it is undefined.

    NaN values are left out. ``codes`` number the groups from 0; without them there is one group.
    A caller that knows of no NaN may give the groups' ``sizes``, which saves two passes.
    An fweight counts as that many rows. An iweight does too, except in ``count``. Aweights and
    pweights are rescaled to add up to the group's rows, except in ``sum`` and ``sum_of_weights``.
    """

    def __init__(
        self,
        values: Floats,
        weights: Floats | None = None,
        kind: str = "",
        codes: Integers | None = None,
        groups: int = 1,
        sizes: Integers | None = None,
    ) -> None:
        self._every_value, self._every_code = values, codes
        known: Integers | slice = slice(None)
        if sizes is not None:
            self.rows = sizes
        elif (missing := np.isnan(values)).any():
            known = np.flatnonzero(~missing)
        self.values = values[known]
        self.weights = None if weights is None else weights[known]
        self.codes = None if codes is None else codes[known]
        self.kind = "" if weights is None else kind
        self.groups = groups

    def named(self, name: str) -> Floats:
        """One of ``STATISTICS``, or a percentile from ``p1`` to ``p99``."""
        if name[:1] == "p" and name[1:].isdecimal() and 0 < int(name[1:]) < 100:
            return self.percentile(int(name[1:]))
        if name not in STATISTICS:
            raise StataError(198, f"unknown statistic: {name}", hint=did_you_mean(name, STATISTICS))
        return np.asarray(getattr(self, STATISTICS[name]), dtype=np.float64)

    @cached_property
    def rows(self) -> Integers:
        if self.codes is None:
            return np.array([len(self.values)])
        return np.bincount(self.codes, minlength=self.groups)

    @cached_property
    def sum_of_weights(self) -> Floats:
        return self.rows.astype(np.float64) if self.weights is None else self._add(self.weights)

    @property
    def count(self) -> Floats:
        """Stata's N."""
        return self.sum_of_weights if self.kind == "fweight" else self.rows.astype(np.float64)

    @cached_property
    def sum(self) -> Floats:
        return self._add(self.values, weighted=True)

    @property
    def rescaled_sum(self) -> Floats:
        """With aweights and pweights rescaled to add up to the group's rows."""
        return np.where(self.rows > 0, self.sum * ratio(self._size, self.sum_of_weights), 0.0)

    @property
    def raw_sum(self) -> Floats:
        """Without the weights."""
        return self._add(self.values)

    @cached_property
    def mean(self) -> Floats:
        # The second pass takes out the rounding of the first, so a constant keeps its value.
        with np.errstate(over="ignore", invalid="ignore"):
            rough = self._mean_less(None)
            return rough + np.nan_to_num(self._mean_less(rough))

    @cached_property
    def min(self) -> Floats:
        return self._extreme(np.fmin)

    @cached_property
    def max(self) -> Floats:
        return self._extreme(np.fmax)

    @property
    def range(self) -> Floats:
        return self.max - self.min

    @cached_property
    def variance(self) -> Floats:
        squares = self._add_powers(2) * ratio(self._size, self.sum_of_weights)
        return np.where((self._size > 1) & (squares >= 0), ratio(squares, self._size - 1), np.nan)

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.variance)

    @property
    def semean(self) -> Floats:
        return np.sqrt(ratio(self.variance, self._size))

    @property
    def cv(self) -> Floats:
        return ratio(self.sd, self.mean)

    @property
    def skewness(self) -> Floats:
        return self._standardized_moment(3)

    @property
    def kurtosis(self) -> Floats:
        return self._standardized_moment(4)

    @property
    def median(self) -> Floats:
        return self.percentile(50)

    @property
    def iqr(self) -> Floats:
        return self.percentile(75) - self.percentile(25)

    @property
    def first(self) -> Floats:
        """The value in the group's first row, missing or not."""
        return self._at_end(np.fmin, self._every_value, self._every_code)

    @property
    def last(self) -> Floats:
        return self._at_end(np.fmax, self._every_value, self._every_code)

    @property
    def first_known(self) -> Floats:
        return self._at_end(np.fmin, self.values, self.codes)

    @property
    def last_known(self) -> Floats:
        return self._at_end(np.fmax, self.values, self.codes)

    @cached_property
    def ordered(self) -> Floats:
        """The values in ascending order, group after group."""
        if self.weights is None and self.codes is None:
            return np.sort(self.values)
        return self.values[self._order]

    def percentile(self, percent: float) -> Floats:
        """The first value whose cumulative weight passes the share.

        Where a value's cumulative weight meets the share exactly, the mean of it and the next.
        """
        result = np.full(self.groups, np.nan)
        filled = self.rows > 0
        stops = np.cumsum(self.rows)[filled]
        starts = stops - self.rows[filled]
        before, through = self._weight_before(starts), self._weight_before(stops)
        share = before + (through - before) * percent / 100
        lower, upper = (
            self._ordered_at(np.clip(self._rows_until(edge) - 1, starts, stops - 1))
            for edge in (share - _ROUNDING * through, share + _ROUNDING * through)
        )
        result[filled] = (lower + upper) / 2
        return result

    @property
    def _size(self) -> Floats:
        """The number of observations that the weights stand for."""
        return self.sum_of_weights if self.kind == "iweight" else self.count

    @cached_property
    def _order(self) -> Integers:
        return sort_order([self.values] if self.codes is None else [self.codes, self.values])

    def _ordered_at(self, places: Integers) -> Floats:
        return self.ordered[places] if self.codes is None else self.values[self._order[places]]

    def _weight_before(self, places: Integers) -> Floats:
        return places.astype(np.float64) if self.weights is None else self._cumulative[places]

    def _rows_until(self, weight: Floats) -> Integers:
        """The fewest ordered values that have this much weight."""
        if self.weights is None:
            return np.ceil(weight).astype(np.intp)
        return np.searchsorted(self._cumulative, weight)

    @cached_property
    def _cumulative(self) -> Floats:
        """The weight that comes before each ordered value, and then the total."""
        assert self.weights is not None
        if (self.weights < 0).any():
            raise StataError(402, "negative weights encountered")
        weights = self.weights * self._by_row(self._common_scale)
        coarse, fine = split_weights(weights[self._order], weights.sum())
        return np.concatenate([[0.0], np.cumsum(coarse) + np.cumsum(fine)])

    @cached_property
    def _common_scale(self) -> Floats:
        """On it, one group's large weights cannot drown the next group's.

        It is a power of two, so that whole weights still add up exactly, and meet a share exactly.
        """
        exponents = np.frexp(np.nan_to_num(ratio(self.rows, self.sum_of_weights)))[1]
        return np.ldexp(0.5, np.ones_like(exponents) if self.kind == "fweight" else exponents)

    def _by_row(self, by_group: Floats) -> Floats:
        return by_group if self.codes is None else by_group.take(self.codes)

    def _mean_less(self, centres: Floats | None) -> Floats:
        """In pieces that stay in the processor's cache."""
        total, step = np.zeros(self.groups), max(_PIECE, 16 * self.groups)
        for rows in (slice(start, start + step) for start in range(0, len(self.values), step)):
            terms, codes = self.values[rows], None if self.codes is None else self.codes[rows]
            if centres is not None:
                terms = terms - (centres if codes is None else centres.take(codes, mode="clip"))
            if self.weights is not None:
                terms = terms * self.weights[rows]
            total += self._totals(terms, codes)
        return ratio(total, self.sum_of_weights)

    def _weighted(self, terms: Floats) -> Floats:
        return terms if self.weights is None else terms * self.weights

    def _add(self, terms: Floats, weighted: bool = False) -> Floats:
        """Sums by group."""
        return self._add_made(terms.__getitem__, weighted)

    def _add_made(self, make: Callable[[slice], Floats], weighted: bool) -> Floats:
        """Of terms that are made for some rows at a time, so that they stay in the cache."""
        size, weights = len(self.values), self.weights if weighted else None
        step, parts = max(_PIECE, 16 * self.groups), []
        with np.errstate(over="ignore", invalid="ignore"):
            for rows in (slice(start, start + step) for start in range(0, max(size, 1), step)):
                terms = make(rows) if weights is None else make(rows) * weights[rows]
                codes = None if self.codes is None else self.codes[rows]
                parts += [self._totals(part, codes) for part in _split(terms)]
            if len(parts) > 2:
                parts = [part.sum(axis=0) for part in _split(np.array(parts))]
            total: Floats = parts[0] + parts[1]
        return total

    def _totals(self, terms: Floats, codes: Integers | None) -> Floats:
        if codes is None:
            return np.array([terms.sum()])
        totals = np.zeros(self.groups)
        np.add.at(totals, codes, terms)
        return totals

    def _add_powers(self, power: int) -> Floats:
        """Of the deviations from the mean."""

        def powers(rows: slice) -> Floats:
            means = self.mean if self.codes is None else self.mean.take(self.codes[rows])
            terms = deviations = self.values[rows] - means
            for _ in range(power - 1):
                terms = terms * deviations
            return terms

        return self._add_made(powers, weighted=True)

    def _standardized_moment(self, power: int) -> Floats:
        moment, second = (ratio(self._add_powers(k), self.sum_of_weights) for k in (power, 2))
        with np.errstate(over="ignore", invalid="ignore"):
            return ratio(moment, second ** (power / 2))

    def _extreme(self, pick: np.ufunc) -> Floats:
        return self._reduce(pick, self.values, self.codes)

    def _reduce(self, pick: np.ufunc, values: Floats, codes: Integers | None) -> Floats:
        if codes is None:
            return np.array([pick.reduce(values, initial=np.nan)])
        result = np.full(self.groups, np.nan)
        pick.at(result, codes, values)
        return result

    def _at_end(self, pick: np.ufunc, values: Floats, codes: Integers | None) -> Floats:
        places = self._reduce(pick, np.arange(len(values), dtype=np.float64), codes)
        return np.append(values, np.nan)[np.nan_to_num(places, nan=-1).astype(np.intp)]


def _split(terms: Floats) -> tuple[Floats, Floats]:
    """Into leading digits, which add exactly, and small remainders, whose sum alone rounds."""
    spare = np.abs(terms)
    grid = np.exp2(np.ceil(np.log2(spare.sum() + 1e-300)) + 1)
    if not np.isfinite(grid):
        return np.zeros_like(terms), terms
    leading = terms + grid
    leading -= grid
    return leading, np.subtract(terms, leading, out=spare)


def split_weights(weights: Floats, total: float) -> tuple[Floats, Floats]:
    """Parts that add up exactly in any order, and the tiny rest.

    A running sum of many weights such as 0.1 would drift past a share that it meets exactly.
    """
    step = np.ldexp(1.0, np.frexp(total)[1] - 52)
    coarse = np.rint(weights / step) * step
    return coarse, weights - coarse


def ratio(top: Floats | Integers, bottom: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(bottom != 0, top / bottom, np.nan)
