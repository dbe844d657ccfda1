"""The regressors of one block of rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, combinations, compress

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.inference.native.library import library
from stataish.records import dataclass

_NARROW = 64  # with more columns, BLAS can be as fast as the compiled kernel
_PIECE, _FEW = 1024, 30  # the rows and columns up to which BLAS counts a product as small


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
        for cells, span in self._spans():
            table = np.concatenate([coefficients[span], 0 * coefficients[:1]])
            product += cells.scaled(table.T.take(cells.places, axis=-1))
        return product

    def totals(self, weights: Floats) -> Floats:
        """X'w"""
        dense: Floats = np.dot(self.dense, weights)
        if not self.factors:
            return dense
        return np.concatenate([dense, *(cells.totals(weights) for cells in self.factors)])

    def gram(self, weights: Floats | None) -> Floats:
        """X' diag(w) X"""
        dense = cross_product(self.dense, weights)
        if not self.factors:
            return dense
        weighted = self.dense if weights is None else self.dense * weights
        spans, split = self._spans(), len(dense)
        whole = np.zeros((spans[-1][1].stop,) * 2)
        whole[:split, :split] = dense
        for cells, span in spans:
            whole[:split, span] = [cells.totals(column) for column in weighted]
            whole[span, :split] = whole[:split, span].T
            np.fill_diagonal(whole[span, span], cells.totals(cells.scaled(weighted[0])))
        for (first, above), (second, beside) in combinations(spans, 2):
            crossed = second.crossed(first.scaled(weighted[0]), first.places, first.count + 1)[:-1]
            whole[above, beside], whole[beside, above] = crossed, crossed.T
        return whole

    def group_totals(self, weights: Floats, groups: Integers, count: int) -> Floats:
        """X'w within each group, with shape (count, k)."""
        dense = np.array([np.bincount(groups, x * weights, count) for x in self.dense], float).T
        return np.hstack([dense, *(own.crossed(weights, groups, count) for own in self.factors)])

    def add_to_groups(
        self, totals: Floats, weights: Floats | None, groups: Integers, used: Mask
    ) -> None:
        """Adds X'w to ``totals``, of shape (k, groups). The cost grows with the rows alone."""
        for total, x in compress(zip(totals, self.dense, strict=False), used):
            np.add.at(total, groups, x if weights is None else x * weights)
        for cells, span in self._spans():
            inside = np.flatnonzero((cells.places < cells.count) & used[span].any())
            values = cells.scaled(self.dense[0] if weights is None else weights)[inside]
            places = cells.places[inside] * totals.shape[1] + groups[inside]
            np.add.at(totals[span].reshape(-1), places, values)

    def columns(self) -> Floats:
        """All of X, transposed."""
        return self.rows(np.arange(len(self))).T if self.factors else self.dense

    def rows(self, places: Integers) -> Floats:
        """A few rows of X."""
        return self.take(places).group_totals(
            np.ones(len(places)), np.arange(len(places)), len(places)
        )

    def with_columns(self, columns: dict[int, Floats]) -> Regressors:
        """With other values in these dense columns."""
        dense = self.dense.copy()
        for position, values in columns.items():
            dense[position] = values
        return replace(self, dense=dense)

    def _spans(self) -> list[tuple[Cells, slice]]:
        """Each factor with its place among the columns."""
        starts = accumulate((cells.count for cells in self.factors), initial=len(self.dense))
        pairs = zip(self.factors, starts, strict=False)
        return [(cells, slice(start, start + cells.count)) for cells, start in pairs]


def cross_product(columns: Floats, weights: Floats | None) -> Floats:
    """``columns * weights @ columns.T``"""
    if len(columns) <= _NARROW and (compiled := library()):
        return compiled.cross_product(columns, np.ones(1) if weights is None else weights)
    return _products(columns if weights is None else columns * weights, columns)


def _products(left: Floats, right: Floats) -> Floats:
    """left right'. BLAS has a much faster kernel for small matrices, so it is given pieces."""
    count, size = left.shape
    whole = size - size % _PIECE if count <= _FEW else 0
    products: Floats = np.dot(left[:, whole:], right[:, whole:].T)
    if whole:
        first, second = (own[:, :whole].reshape(count, -1, _PIECE) for own in (left, right))
        products += (first.transpose(1, 0, 2) @ second.transpose(1, 2, 0)).sum(axis=0)
    return products
