"""A programmed model's linear indexes, over all rows at once, as its evaluator wants them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from stataish.arrays import Array, Floats, Mask
from stataish.inference.equations import LONE, Equation, joint_basis
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.records import dataclass

ROW = "row"  # the key in Block.data of each row's place in the evaluator's vectors


@dataclass(frozen=True, eq=False)
class Indexes:
    """Coefficients here are the reported ones, less any that are omitted."""

    rows: Rows
    equations: Sequence[Equation]
    # By equation: the rows where a regressor is missing. They are stored as zeros.
    gaps: Mapping[int, Mask] = field(default_factory=dict)

    @staticmethod
    def of_parameters(count: int, size: int = 1) -> Indexes:
        """For a function of parameters alone, which gives ``size`` values."""
        return Indexes.of_matrices([np.zeros((size, 0))] * count, [True] * count)

    @staticmethod
    def of_matrices(
        regressors: Sequence[Floats],
        constants: Sequence[bool],
        offsets: Mapping[int, Floats] | None = None,
        weights: Floats | None = None,
        data: Mapping[str, Array] | None = None,
        *,
        frequency_weights: bool = False,
    ) -> Indexes:
        """From an n by k matrix for each equation. Its constant, if it has one, comes last."""
        size, offsets = len(regressors[0]), offsets or {}
        columns = np.vstack([np.ones(size), *(own.T for own in regressors)])
        centres = np.concatenate([[0.0], columns[1:].mean(axis=1)])
        keys = {number: f"offset{number + 1}" for number in offsets}
        carried = {**(data or {}), **{keys[n]: offsets[n] for n in keys}, ROW: np.arange(size)}
        block = Block(Regressors(columns - centres[:, None]), carried, weights)
        rows = Rows([block], centres, frequency_weights)
        ends = pairwise(accumulate((own.shape[1] for own in regressors), initial=1))
        equations = [
            LONE
            if constant and start == stop and number not in keys
            else Equation.over(rows, [*range(start, stop), *[0] * constant], keys.get(number, ""))
            for number, ((start, stop), constant) in enumerate(zip(ends, constants, strict=True))
        ]
        return Indexes(rows, equations)

    def with_omitted(self, estimated: Sequence[Sequence[bool]]) -> Indexes:
        """Over all of each equation's columns, of which those that are not estimated are zeros."""
        equations = []
        for number, (own, kept) in enumerate(zip(self.equations, estimated, strict=True)):
            placing = np.eye(len(kept))[list(kept)]
            constant = None if own.constant is None else int(placing[own.constant].argmax())
            whole = Equation(
                self._regressors(number) @ placing, np.eye(len(kept)), constant, own.offset
            )
            equations.append(own if own is LONE else whole)
        return Indexes(self.rows, equations, self.gaps)

    @cached_property
    def size(self) -> int:
        return self.rows.sum(lambda block: len(block.x))

    @cached_property
    def basis(self) -> Floats:
        return joint_basis(self.equations)

    @cached_property
    def spans(self) -> list[slice]:
        """Where each equation's coefficients stand."""
        ends = accumulate((equation.size for equation in self.equations), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    def constant(self, number: int) -> int | None:
        """The place of that equation's constant among all coefficients."""
        own = self.equations[number].constant
        return None if own is None else self.spans[number].start + own

    def index(self, number: int, coefficients: Floats) -> Floats:
        """One number, for an equation that is only a constant."""
        equation, own = self.equations[number], coefficients[self.spans[number]]
        if equation is LONE:
            return own
        of_block = equation.index(np.asarray(np.linalg.solve(equation.basis, own), np.float64))
        index = np.concatenate(
            list(self.rows.map(lambda block: np.broadcast_to(of_block(block), len(block.x))))
        )
        return np.where(self.gaps[number], np.nan, index) if number in self.gaps else index

    def total(self, values: Floats) -> float:
        """The weighted sum."""
        return self.rows.sum(lambda block: block.total(values[block.data[ROW]]))

    def totals(self, number: int, values: Floats) -> Floats:
        """X'Wv, with that equation's regressors."""
        values = self.known(values, number)
        stored = self.rows.sum(lambda b: b.x.totals(b.weighted(values[b.data[ROW]])))
        return stored @ self._regressors(number)

    def products(self, left: int, right: int, values: Floats) -> Floats:
        """X'W diag(v) Z, with those two equations' regressors."""
        values = self.known(values, left, right)
        stored = self.rows.sum(lambda b: b.x.gram(b.weighted(values[b.data[ROW]])))
        return self._regressors(left).T @ stored @ self._regressors(right)

    def group_totals(self, number: int, values: Floats, groups: Array, count: int) -> Floats:
        """X'v within each group, unweighted: a row for each."""
        stored = self.rows.sum(
            lambda b: b.x.group_totals(values[b.data[ROW]], groups[b.data[ROW]], count)
        )
        return stored @ self._regressors(number)

    def known(self, values: Floats, *numbers: int) -> Floats:
        """A derivative in these indexes, with zeros where one of them is missing."""
        for number in (number for number in numbers if number in self.gaps):
            values = np.where(self.gaps[number], 0.0, values)
        return values

    def _regressors(self, number: int) -> Floats:
        """As combinations of the stored columns."""
        equation = self.equations[number]
        if equation.is_lone:
            return np.eye(len(self.rows.centres), 1) @ equation.loading
        return np.asarray(equation.loading @ np.linalg.inv(equation.basis), np.float64)


@dataclass(frozen=True, eq=False)
class Trial:
    """Where an evaluator is asked to evaluate: at coefficients, with each index perhaps shifted."""

    indexes: Indexes
    base: Floats
    shifts: Floats | None = None
    _unshifted: dict[int, Floats] = field(default_factory=dict)

    def shifted(self, shifts: Floats) -> Trial:
        return Trial(self.indexes, self.base, shifts, self._unshifted)

    @cached_property
    def coefficients(self) -> Floats:
        """A shift is in its equation's constant, for evaluators that read the coefficients."""
        coefficients = self.base.copy()
        for number, shift in enumerate(() if self.shifts is None else self.shifts):
            if (place := self.indexes.constant(number)) is not None:
                coefficients[place] += shift
        return coefficients

    def index(self, number: int, coefficients: Floats | None = None) -> Floats:
        """``coefficients`` are those that the evaluator hands back, which it may have changed."""
        shift = 0.0 if self.shifts is None else self.shifts[number]
        if coefficients is not None and not np.array_equal(coefficients, self.coefficients):
            loose = shift if self.indexes.constant(number) is None else 0.0
            return self.indexes.index(number, coefficients) + loose
        if number not in self._unshifted:
            self._unshifted[number] = self.indexes.index(number, self.base)
        return self._unshifted[number] + shift
