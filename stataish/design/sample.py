"""The rows that a command works on, and their weights."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.data.dataset import Dataset
from stataish.data.timeseries import TimeOperator
from stataish.design.terms import Term
from stataish.errors import StataError, no_observations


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
        return slice(None) if self.size == len(self.mask) else np.flatnonzero(self.mask)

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
            return self.data[source].numbers(self.rows)
        return self._operated(source)[self.rows]

    def complete(self, needed: Iterable[str | Term]) -> Sample:
        """Without the rows where any of these is missing."""
        sources = {
            source
            for entry in needed
            for source in ([entry] if isinstance(entry, str) else (f.source for f in entry.factors))
        }
        mask = self.mask.copy()
        for source in sources:
            if "." in source:
                mask &= ~np.isnan(self._operated(source))
            elif self.data[source].has_missing:
                mask &= ~self.data[source].is_missing()
        return replace(self, mask=mask)

    def keeping(self, keep: Mask) -> Sample:
        """``keep`` has one entry for each row of the sample."""
        mask = np.zeros_like(self.mask)
        mask[self.rows] = keep
        return replace(self, mask=mask)

    def not_empty(self) -> Sample:
        if not self.size:
            raise no_observations()
        return self

    def spread(self, values: Floats) -> Floats:
        """Values over the sample as a whole column, with NaN elsewhere."""
        column = np.full(len(self.mask), np.nan)
        column[self.rows] = values
        return column

    def _operated(self, source: str) -> Floats:
        if source not in self._lagged:
            operators, _, name = source.partition(".")
            time = TimeOperator.parse(operators) or TimeOperator()
            self._lagged[source] = time.apply(self.data, self.data[name].numbers())
        return self._lagged[source]


def _check_weights(kind: str, weights: Floats) -> None:
    if kind != "iweight" and (weights < 0).any():
        raise StataError(402, "negative weights encountered")
    if kind == "fweight" and (weights != np.trunc(weights)).any():
        raise StataError(401, "may not use noninteger frequency weights")
