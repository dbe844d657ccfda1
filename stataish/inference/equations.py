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
    return stacked_sums(block, lone, (), multiplier)[1]


def stacked_sums(
    block: Block,
    lone: Sequence[bool],
    first: Sequence[Floats],
    second: Callable[[int, int], Floats],
) -> tuple[Floats, Floats]:
    """``stacked_totals`` and ``stacked_products``. All totals ride on the first cross-product."""
    pairs = [(i, j) for i in range(len(lone)) for j in range(i + 1)]
    wide = [i for i, only in enumerate(lone) if not only]
    mixed = [(i, j) for i, j in pairs if lone[i] != lone[j]]
    riders = [first[i] for i in wide if first] + [second(i, j) for i, j in mixed]
    shared = block.x.gram(second(wide[0], wide[0]), riders) if wide else np.empty((0, 0))
    width = shared.shape[1]
    totals = iter(shared[width:])
    parts = [m.sum(keepdims=True) if lone[i] else next(totals) for i, m in enumerate(first)]
    if len(lone) == 1 and wide:
        return parts[0] if parts else np.empty(0), shared[:width]
    ends = list(accumulate((1 if only else width for only in lone), initial=0))
    products = np.empty((ends[-1], ends[-1]))
    for i, j in pairs:
        if lone[i] != lone[j]:
            own = next(totals).reshape((1, -1) if lone[i] else (-1, 1))
        elif lone[i]:
            own = second(i, j).sum()
        else:
            own = shared[:width] if i == wide[0] else block.x.gram(second(i, j))
        down, across = slice(ends[i], ends[i + 1]), slice(ends[j], ends[j + 1])
        products[across, down], products[down, across] = own.T, own
    return np.concatenate(parts or [np.empty(0)]), products
