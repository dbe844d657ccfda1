"""Least squares on sets of indicators that are never built: the one way to absorb effects.

The largest set is eliminated exactly. What that leaves of the others' normal equations is solved
directly if it is small, and otherwise by conjugate gradients.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, count, takewhile
from typing import Any

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.errors import StataError
from stataish.inference.algebra import COLLINEAR
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.records import dataclass

TOLERANCE = 1e-10  # of a column's length, for what the effects could still explain
MOST_ITERATIONS = 16000
_MOST_DIRECT = 300  # effects outside the largest set


@dataclass(frozen=True, eq=False)
class Effects:
    """One set: an intercept for each group, or else a slope on ``values``."""

    groups: Integers
    count: int
    values: Floats | None = None

    def scaled(self, column: Floats) -> Floats:
        return column if self.values is None else column * self.values

    def totals(self, column: Floats) -> Floats:
        return np.asarray(np.bincount(self.groups, self.scaled(column), self.count), np.float64)

    def of_rows(self, coefficients: Floats) -> Floats:
        return self.scaled(coefficients.take(self.groups, axis=-1))


def effect_data(sets: Sequence[Effects]) -> dict[str, Array]:
    """What the blocks of rows must carry."""
    data: dict[str, Array] = {f"effects {n}": own.groups for n, own in enumerate(sets)}
    return data | {
        f"slopes {n}": own.values for n, own in enumerate(sets) if own.values is not None
    }


def effects_in(data: Mapping[str, Array]) -> list[Effects]:
    numbers = takewhile(lambda n: f"effects {n}" in data, count())
    return [
        Effects(groups := data[f"effects {n}"], int(groups.max()) + 1, data.get(f"slopes {n}"))
        for n in numbers
    ]


def connected_groups(one: Effects, other: Effects) -> int:
    """The parts into which two sets fall: in each, one effect is not identified."""
    from scipy.sparse import coo_array, csgraph  # slow to load

    size = one.count + other.count
    first, second = one.groups, other.groups
    if one.count * other.count <= 4 * len(first):  # then most links are repeated
        first, second = np.divmod(
            np.flatnonzero(np.bincount(first * other.count + second)), other.count
        )
    links = coo_array((np.ones(len(first), bool), (first, second + one.count)), (size, size))
    return int(csgraph.connected_components(links, directed=False)[0])


class Absorber:
    """For these sets and weights. Columns come as the rows of an array."""

    def __init__(self, sets: Sequence[Effects], weights: Floats | None) -> None:
        self.sets, self.iterations = sets, 1
        self.weights = np.ones(len(sets[0].groups)) if weights is None else weights
        self._is_weighted = weights is not None
        self._place = max(range(len(sets)), key=lambda n: sets[n].count)
        self._largest, self._rest = (
            sets[self._place],
            [*sets[: self._place], *sets[self._place + 1 :]],
        )
        self._inverse = _reciprocal(self._squares(self._largest))[:, None]
        if self._rest:
            self._reduce()

    def coefficients(self, columns: Floats) -> list[Floats]:
        """For each set, a row for each column. It is one solution among many."""
        weighted = columns * self.weights if self._is_weighted else columns
        return self.solve(weighted, np.einsum("kn,kn->k", weighted, columns))

    def solve(self, weighted: Floats, squares: Floats) -> list[Floats]:
        """inv(D'WD) D' times each column. The tolerance is a share of the root of ``squares``."""

        def totals(own: Effects) -> Floats:
            return np.array([own.totals(column) for column in weighted]).reshape(-1, own.count).T

        first = totals(self._largest) * self._inverse
        if not self._rest:
            return [first.T]
        right = np.vstack([totals(own) for own in self._rest]) - self._across.T @ first
        rest = self._iterate(right, squares) if self._direct is None else self._direct @ right
        found = np.split(rest.T, self._starts[1:-1], axis=1)
        found.insert(self._place, (first - self._across @ rest * self._inverse).T)
        return found

    def fitted(self, coefficients: Sequence[Floats]) -> Floats:
        total = self.sets[0].of_rows(coefficients[0])
        for own, part in zip(self.sets[1:], coefficients[1:], strict=True):
            total += own.of_rows(part)
        return total

    def residuals(self, columns: Floats) -> Floats:
        fitted = self.fitted(self.coefficients(columns))
        return np.subtract(columns, fitted, out=fitted)

    def _squares(self, own: Effects) -> Floats:
        return own.totals(own.scaled(self.weights))

    def _reduce(self) -> None:
        largest, rest = self._largest, self._rest
        self._starts = np.cumsum([0, *(own.count for own in rest)])
        placed, size = list(zip(rest, self._starts, strict=False)), int(self._starts[-1])
        self._diagonal = np.concatenate([self._squares(own) for own in rest])
        self._across = self._crossed([((largest, 0), own) for own in placed], largest.count, size)
        self._among = self._crossed(list(combinations(placed, 2)), size, size)
        self._direct: Floats | None = None
        if size <= _MOST_DIRECT and largest.count * size <= 4 * len(self.weights) + 10**5:
            self._across, among = self._across.toarray(), self._among.toarray()
            matrix = np.diag(self._diagonal) + among + among.T
            matrix -= self._across.T @ (self._across * self._inverse)
            scale = np.sqrt(_reciprocal(self._diagonal))
            shares, axes = np.linalg.eigh(matrix * np.outer(scale, scale))
            axes = axes[:, shares > 1e-11] * scale[:, None]
            self._direct = axes / shares[shares > 1e-11] @ axes.T

    def _crossed(self, pairs: Sequence[Any], height: int, width: int) -> Any:
        """The products of pairs of sets, each given with its first place. Repeats add up."""
        from scipy.sparse import coo_array  # slow to load

        if not pairs:
            return coo_array((height, width))
        values = np.concatenate([a.scaled(b.scaled(self.weights)) for (a, _), (b, _) in pairs])
        places = [
            np.concatenate([own.groups + start for own, start in side], dtype=np.int32)
            for side in zip(*pairs, strict=True)
        ]
        return coo_array((values, tuple(places)), (height, width))

    def _iterate(self, right: Floats, squares: Floats) -> Floats:
        across, back, among, under = self._across, self._across.T, self._among, self._among.T
        scale, solution = _reciprocal(self._diagonal)[:, None], np.zeros_like(right)
        active, left = np.arange(right.shape[1]), right
        direction, gain = left * scale, (left**2 * scale).sum(axis=0)
        for step in range(MOST_ITERATIONS):
            # The equations are singular, so going on past a solution would leave it again.
            going = gain > TOLERANCE**2 * squares[active]
            if not going.any():
                self.iterations = max(self.iterations, step)
                return solution
            active, left, gain = active[going], left[:, going], gain[going]
            direction = np.ascontiguousarray(direction[:, going])
            moved = self._diagonal[:, None] * direction + among @ direction + under @ direction
            moved -= back @ (across @ direction * self._inverse)
            length = gain / (direction * moved).sum(axis=0)
            solution[:, active] += length * direction
            left = left - length * moved
            before, gain = gain, (left**2 * scale).sum(axis=0)
            direction = left * scale + gain / before * direction
        raise StataError(430, "the absorbed effects did not converge")


def as_one_block(rows: Rows) -> Block:
    """With every column dense."""
    whole = Block.joined(list(rows.blocks))
    return replace(whole, x=Regressors(whole.x.columns()))


def within(rows: Rows, outcome: int | None = None) -> tuple[Rows, int]:
    """Each stored column less what the effects explain, about its mean; and the iterations.

    A column that is collinear with them becomes exactly constant. The one at ``outcome`` may be
    fitted much more closely than a regressor before it does.
    """
    whole = as_one_block(rows)
    absorber = Absorber(effects_in(whole.data), whole.weights)
    dense, weights = whole.x.dense, absorber.weights
    means = np.append(0.0, dense[1:] @ weights / weights.sum())
    dense -= means[:, None]
    before = np.einsum("kn,kn,n->k", dense[1:], dense[1:], weights)
    dense[1:] -= absorber.fitted(absorber.coefficients(dense[1:]))
    after = np.einsum("kn,kn,n->k", dense[1:], dense[1:], weights)
    least = np.where(np.arange(1, len(dense)) == outcome, 10 * TOLERANCE**2, COLLINEAR)
    dense[1:][after <= least * before + 1e-28 * means[1:] ** 2 * weights.sum()] = 0
    return replace(rows, blocks=[whole], centres=rows.centres + means), absorber.iterations


def _reciprocal(values: Floats) -> Floats:
    """Zero for a group without weight, as a replicate may leave one."""
    return np.asarray(np.divide(1, values, out=np.zeros_like(values), where=values > 1e-290))
