"""The regressors of one block of rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stataish.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Regressors:
    """An n by k matrix X: the constant, the dense columns, then the cells of large factors.

    ``np.dot`` is used throughout because, unlike ``@``, it always releases the GIL.
    """

    dense: Floats  # transposed, so that each column is contiguous; row 0 is the constant
    sparse: Any = None  # a scipy CSR array with n rows, or None

    def __len__(self) -> int:
        return int(self.dense.shape[1])

    def times(self, coefficients: Floats) -> Floats:
        """X b with shape (n,), or (X B)' with shape (m, n)."""
        split = len(self.dense)
        product: Floats = np.dot(coefficients[:split].T, self.dense)
        if self.sparse is not None:
            product += (self.sparse @ coefficients[split:]).T
        return product

    def totals(self, weights: Floats) -> Floats:
        """X'w"""
        dense: Floats = np.dot(self.dense, weights)
        return dense if self.sparse is None else np.concatenate([dense, self.sparse.T @ weights])

    def gram(self, weights: Floats | None) -> Floats:
        """X' diag(w) X"""
        weighted = self.dense if weights is None else self.dense * weights
        dense: Floats = np.dot(weighted, self.dense.T)
        if self.sparse is None:
            return dense
        crossed = self.sparse.T @ weighted.T
        cells = self.sparse.T @ self._sparse_scaled(weights)
        return np.block([[dense, crossed.T], [crossed, cells.toarray()]])

    def group_totals(self, weights: Floats, groups: Integers, count: int) -> Floats:
        """X'w within each group, with shape (count, k)."""
        dense = np.array([np.bincount(groups, x * weights, count) for x in self.dense], float).T
        if self.sparse is None:
            return dense
        cells, width = self._sparse_scaled(weights).tocoo(), self.sparse.shape[1]
        sums = np.bincount(groups[cells.row] * width + cells.col, cells.data, count * width)
        return np.hstack([dense, sums.reshape(count, width)])

    def rows(self, places: Integers) -> Floats:
        """A few rows of X."""
        dense = self.dense[:, places].T
        return dense if self.sparse is None else np.hstack([dense, self.sparse[places].toarray()])

    def with_columns(self, columns: dict[int, Floats]) -> Regressors:
        """With other values in these dense columns."""
        dense = self.dense.copy()
        for position, values in columns.items():
            dense[position] = values
        return replace(self, dense=dense)

    def _sparse_scaled(self, weights: Floats | None) -> Any:
        if weights is None:
            return self.sparse
        cells = self.sparse
        data = cells.data * np.repeat(weights, np.diff(cells.indptr))
        return type(cells)((data, cells.indices, cells.indptr), shape=cells.shape)
