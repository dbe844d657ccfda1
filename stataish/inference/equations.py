"""Linear indexes over the stored columns, and the sums that derivatives in them need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from stataish.arrays import Floats
from stataish.inference.algebra import block_diagonal
from stataish.inference.rows import Block, Rows
from stataish.records import dataclass

CONSTANT = 0  # its position among the stored columns


@dataclass(frozen=True, eq=False)
class Equation:
    """The index ``X @ loading @ b``, plus an offset, for working coefficients b.

    Working coefficients belong to centred regressors; ``basis @ b`` are the reported ones.
    """

    loading: Floats  # (stored columns, size), or (1, 1) for a lone parameter
    basis: Floats
    constant: int | None = None  # its place among the coefficients
    offset: str = ""  # the key of the offset in Block.data
    level: Floats | None = None  # the regressors' centres, if cuts do a constant's work
    cuts: Sequence[int] | None = None  # their places among all parameters, unless all later ones

    @staticmethod
    def over(rows: Rows, positions: Sequence[int], offset: str = "") -> Equation:
        loading, basis = uncentred(rows, positions), np.eye(len(positions))
        if CONSTANT not in positions:
            return Equation(loading, basis, None, offset)
        constant = list(positions).index(CONSTANT)
        basis[constant] -= rows.centres.take(positions)
        loading[CONSTANT], loading[CONSTANT, constant] = 0, 1
        return Equation(loading, basis, constant, offset)

    @staticmethod
    def before_cuts(rows: Rows, positions: Sequence[int], offset: str = "") -> Equation:
        """An index without a constant that counts only by its distance from each cut."""
        loading = np.eye(len(rows.centres))[:, list(positions)]
        return Equation(loading, np.eye(len(positions)), None, offset, rows.centres @ loading)

    @property
    def size(self) -> int:
        return int(self.loading.shape[1])

    @property
    def is_lone(self) -> bool:
        return len(self.loading) == 1

    def extended(self, columns: Floats) -> Equation:
        """With more regressors at the end, each a combination of the stored columns."""
        basis = block_diagonal([self.basis, np.eye(columns.shape[1])])
        return replace(self, loading=np.hstack([self.loading, columns]), basis=basis)

    def at_constant(self, value: float) -> Floats:
        """Working coefficients that are zero but for the constant."""
        return np.where(np.arange(self.size) == self.constant, value, 0.0)

    def index(self, coefficients: Floats) -> Callable[[Block], Floats]:
        """A lone parameter stays one number, for numpy to broadcast."""
        stored, offset = self.loading @ coefficients, self.offset
        if offset:
            return lambda block: block.x.times(stored) + block.data[offset]
        return (lambda _: stored) if self.is_lone else (lambda block: block.x.times(stored))


LONE = Equation(np.ones((1, 1)), np.ones((1, 1)), constant=0)


def uncentred(rows: Rows, positions: Sequence[int]) -> Floats:
    """The combinations of stored columns that give these variables as they are in the data."""
    loading = np.zeros((len(rows.centres), len(positions)))
    places = np.array(positions, dtype=np.intp)
    loading[places, np.arange(len(positions))] = 1
    loading[CONSTANT] += rows.centres[places]
    return loading


def split(equations: Sequence[Equation], parameters: Floats) -> list[Floats]:
    starts = accumulate((equation.size for equation in equations[:-1]), initial=0)
    return [parameters[start:stop] for start, stop in pairwise([*starts, len(parameters)])]


def joint_loading(equations: Sequence[Equation]) -> Floats:
    return block_diagonal([equation.loading for equation in equations])


def joint_basis(equations: Sequence[Equation]) -> Floats:
    basis, end = block_diagonal([equation.basis for equation in equations]), 0
    for equation in equations:
        end += equation.size
        if equation.level is not None:
            cuts = slice(end, None) if equation.cuts is None else list(equation.cuts)
            basis[cuts, end - equation.size : end] = equation.level
    return basis


def stacked_totals(block: Block, lone: Sequence[bool], multipliers: Sequence[Floats]) -> Floats:
    """X'm for each equation's m, end to end, over the stored columns."""
    return np.concatenate(
        [
            m.sum(keepdims=True) if only else block.x.totals(m)
            for only, m in zip(lone, multipliers, strict=True)
        ]
    )


def stacked_products(
    block: Block, lone: Sequence[bool], multiplier: Callable[[int, int], Floats]
) -> Floats:
    """The symmetric matrix with blocks X' diag(m_ij) X; ``multiplier`` is asked for i >= j."""
    lower = [
        [_product(block, lone[i], lone[j], multiplier(i, j)) for j in range(i + 1)]
        for i in range(len(lone))
    ]
    if len(lone) == 1:
        return lower[0][0]
    places = range(len(lone))
    return np.block([[lower[i][j] if i >= j else lower[j][i].T for j in places] for i in places])


def _product(block: Block, left_lone: bool, right_lone: bool, weights: Floats) -> Floats:
    if left_lone and right_lone:
        return np.full((1, 1), weights.sum())
    if left_lone or right_lone:
        return block.x.totals(weights).reshape((1, -1) if left_lone else (-1, 1))
    return block.x.gram(weights)
