"""The rows that a command works on, and their weights."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import field
from functools import cached_property

import numpy as np

from stataish.arrays import Array, Floats, Integers, Mask
from stataish.cluster.spread import kept, rowwise
from stataish.data.dataset import Dataset
from stataish.data.timeseries import TimeOperator
from stataish.data.variable import Variable
from stataish.design.terms import Term
from stataish.errors import StataError, no_observations
from stataish.records import dataclass, replace


@dataclass(frozen=True, eq=False)
class Weights:
    kind: str  # fweight, aweight, iweight or pweight
    expression: str
    column: Floats  # for every row of the dataset; NaN where missing or not selected


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows with a zero or missing weight are already out."""

    data: Dataset
    mask: Mask
    weighting: Weights | None = None
    _lagged: dict[str, Floats] = field(default_factory=dict)

    @staticmethod
    def of(data: Dataset, mask: Mask, weighting: Weights | None = None) -> Sample:
        if weighting is not None:
            mask = mask & ~np.isnan(weighting.column) & (weighting.column != 0)
            _check_weights(weighting.kind, weighting.column[mask])
        return Sample(data, mask, weighting)

    @cached_property
    def size(self) -> int:
        """The number of rows."""
        return int(np.count_nonzero(self.mask))

    @cached_property
    def rows(self) -> Integers | slice:
        """An index that copies nothing when every row is in."""
        return slice(None) if self.size == self.data.size else rowwise(np.flatnonzero, self.mask)

    @property
    def weight_kind(self) -> str:
        return self.weighting.kind if self.weighting else ""

    @cached_property
    def weights(self) -> Floats | None:
        """As given, not rescaled."""
        return self.weighting.column[self.rows] if self.weighting else None

    @property
    def observations(self) -> float:
        """Stata's N: a frequency weight counts as that many rows."""
        if self.weights is not None and self.weight_kind == "fweight":
            return float(self.weights.sum())
        return self.size

    def values(self, source: str) -> Floats:
        """A variable or ``L2.variable`` over the sample, with NaN for missing."""
        if "." not in source:
            return rowwise(Variable.numbers, self.data[source], self.rows)
        return self._operated(source)[self.rows]

    def complete(self, needed: Iterable[str | Term]) -> Sample:
        """Without the rows where any of these is missing."""
        sources = {
            source
            for entry in needed
            for source in ([entry] if isinstance(entry, str) else (f.source for f in entry.factors))
        }
        variables = [self.data[source] for source in sources if "." not in source]
        mask = kept(rowwise(_without_missing, self.mask, variables))
        for source in (source for source in sources if "." in source):
            mask &= ~np.isnan(self._operated(source))
        return replace(self, mask=mask)

    def keeping(self, keep: Mask) -> Sample:
        """``keep`` has one entry for each row of the sample."""
        return replace(self, mask=kept(rowwise(_placed, keep, self.mask, self.rows, False)))

    def not_empty(self) -> Sample:
        if not self.size:
            raise no_observations()
        return self

    def spread(self, values: Floats) -> Floats:
        """Values over the sample as a whole column, with NaN elsewhere."""
        return rowwise(_placed, values, self.mask, self.rows, np.nan)

    def _operated(self, source: str) -> Floats:
        self.data.check_whole("a time-series operator")
        if source not in self._lagged:
            operators, _, name = source.partition(".")
            time = TimeOperator.parse(operators) or TimeOperator()
            self._lagged[source] = time.apply(self.data, name)
        return self._lagged[source]


def _without_missing(mask: Mask, variables: Iterable[Variable]) -> Mask:
    mask = mask.copy()
    for variable in variables:
        if variable.has_missing:
            mask &= ~variable.is_missing()
    return mask


def _placed(values: Array, mask: Mask, rows: Integers | slice, elsewhere: bool | float) -> Array:
    column = np.full(len(mask), elsewhere)
    column[rows] = values
    return column


def _check_weights(kind: str, weights: Floats) -> None:
    if kind != "iweight" and (weights < 0).any():
        raise StataError(402, "negative weights encountered")
    if kind == "fweight" and (weights != np.trunc(weights)).any():
        raise StataError(401, "may not use noninteger frequency weights")
