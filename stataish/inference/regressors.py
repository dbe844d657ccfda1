"""The regressors of one block of rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, combinations

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.inference.products import add_by_group, cross_product, empty_columns
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Cells:
    """The columns of a large factor, of which each row has a value in at most one."""

    places: Integers  # ``count`` for a row that is in none
    count: int
    values: Floats | None = None  # None for ones

    def scaled(self, weights: Floats) -> Floats:
        return weights if self.values is None else weights * self.values

    def totals(self, weights: Floats) -> Floats:
        sums = np.bincount(self.places, self.scaled(weights), self.count + 1)
        return sums[:-1].astype(np.float64, copy=False)

    def crossed(self, weights: Floats, groups: Integers, count: int) -> Floats:
        """The totals within each group: a row for each."""
        width = self.count + 1
        sums = np.bincount(groups * width + self.places, self.scaled(weights), count * width)
        return sums.reshape(count, width)[:, :-1].astype(np.float64, copy=False)

    def take(self, rows: Integers | slice) -> Cells:
        values = None if self.values is None else self.values[rows]
        return Cells(self.places[rows], self.count, values)


@dataclass(frozen=True, eq=False)
class Regressors:
    """An n by k matrix X: the constant, the dense columns, then the cells of large factors.

    ``np.dot`` is used throughout because, unlike ``@``, it always releases the GIL.
    """

    dense: Floats  # transposed, so that each column is contiguous; row 0 is the constant
    factors: Sequence[Cells] = ()

    def __len__(self) -> int:
        return int(self.dense.shape[1])

    @staticmethod
    def joined(parts: Sequence[Regressors]) -> Regressors:
        factors = [
            Cells(
                np.concatenate([each.places for each in own]),
                own[0].count,
                None
                if own[0].values is None
                else np.hstack([np.asarray(each.values) for each in own]),
            )
            for own in zip(*(part.factors for part in parts), strict=True)
        ]
        return Regressors(np.hstack([part.dense for part in parts]), factors)

    def take(self, rows: Integers) -> Regressors:
        return Regressors(self.dense.take(rows, axis=1), [own.take(rows) for own in self.factors])

    def times(self, coefficients: Floats) -> Floats:
        """X b with shape (n,), or (X B)' with shape (m, n)."""
        product: Floats = np.dot(coefficients[: len(self.dense)].T, self.dense)
        for cells, span in self._spans() if self.factors else ():
            table = np.concatenate([coefficients[span], 0 * coefficients[:1]])
            product += cells.scaled(table.T.take(cells.places, axis=-1))
        return product

    def totals(self, weights: Floats) -> Floats:
        """X'w"""
        dense: Floats = np.dot(self.dense, weights)
        if not self.factors:
            return dense
        return np.concatenate([dense, *(cells.totals(weights) for cells in self.factors)])

    def gram(self, weights: Floats | None, more: Sequence[Floats] = ()) -> Floats:
        """X' diag(w) X. Below it stands X'v for each of ``more``, which costs little more."""
        dense = cross_product(self.dense, weights, more)
        if not self.factors:
            return dense
        weights = self.dense[0] if weights is None else weights
        spans, split = self._spans(), len(self.dense)
        width = spans[-1][1].stop
        whole = np.zeros((width + len(more), width))
        whole[:split, :split], whole[width:, :split] = dense[:split], dense[split:]
        for cells, span in spans:
            totals, scaled = np.zeros((cells.count + 1, split)), cells.scaled(weights)
            add_by_group(totals, self.dense, scaled, cells.places)
            whole[span, :split], whole[:split, span] = totals[:-1], totals[:-1].T
            squares = totals[:-1, 0] if cells.values is None else cells.totals(scaled)
            np.fill_diagonal(whole[span, span], squares)
            for row, own in zip(whole[width:], more, strict=True):
                row[span] = cells.totals(own)
        for (first, above), (second, beside) in combinations(spans, 2):
            crossed = second.crossed(first.scaled(weights), first.places, first.count + 1)[:-1]
            whole[above, beside], whole[beside, above] = crossed, crossed.T
        return whole

    def group_totals(self, weights: Floats, groups: Integers, count: int) -> Floats:
        """X'w within each group, with shape (count, k)."""
        totals = np.zeros((count, len(self.dense) + sum(own.count for own in self.factors)))
        self.add_to_groups(totals, weights, groups)
        return totals

    def add_to_groups(self, totals: Floats, weights: Floats | None, groups: Integers) -> None:
        """Adds X'w to ``totals``, of shape (groups, k). The cost grows with the rows alone."""
        add_by_group(totals, self.dense, weights, groups)
        for cells, span in self._spans():
            inside = np.flatnonzero(cells.places < cells.count)
            values = cells.scaled(self.dense[0] if weights is None else weights)[inside]
            np.add.at(totals, (groups[inside], span.start + cells.places[inside]), values)

    def columns(self) -> Floats:
        """All of X, transposed."""
        return self.rows(np.arange(len(self))).T if self.factors else self.dense

    def less(self, parts: Floats, groups: Integers) -> Regressors:
        """With each row's group's column of ``parts`` subtracted. No column stays sparse."""
        whole = empty_columns(len(parts), len(self))
        np.take(parts, groups, axis=1, out=whole, mode="clip")  # other modes copy it
        np.negative(whole[len(self.dense) :], out=whole[len(self.dense) :])
        np.subtract(self.dense, whole[: len(self.dense)], out=whole[: len(self.dense)])
        for cells, span in self._spans():
            inside = np.flatnonzero(cells.places < cells.count)
            whole[span.start + cells.places[inside], inside] += cells.scaled(self.dense[0])[inside]
        return Regressors(whole)

    def rows(self, places: Integers) -> Floats:
        """A few rows of X."""
        return self.take(places).group_totals(
            np.ones(len(places)), np.arange(len(places)), len(places)
        )

    def with_columns(self, columns: dict[int, Floats]) -> Regressors:
        """With other values in these dense columns."""
        dense = empty_columns(*self.dense.shape)
        dense[...] = self.dense
        for position, values in columns.items():
            dense[position] = values
        return replace(self, dense=dense)

    def _spans(self) -> list[tuple[Cells, slice]]:
        """Each factor with its place among the columns."""
        starts = accumulate((cells.count for cells in self.factors), initial=len(self.dense))
        pairs = zip(self.factors, starts, strict=False)
        return [(cells, slice(start, start + cells.count)) for cells, start in pairs]
