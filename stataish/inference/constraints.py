"""Linear equality constraints on coefficients."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.records import dataclass

_CANCELLED = 1e-12  # a difference this small beside its terms is rounding error


@dataclass(frozen=True, eq=False)
class Constraints:
    """``weights @ b == values``"""

    weights: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    def on(self, basis: Floats) -> Constraints:
        """The same constraints on c, where b is ``basis @ c``."""
        return Constraints(self.weights @ basis, self.values)

    def plus(self, weights: Floats, value: float) -> Constraints:
        return Constraints(np.vstack([self.weights, weights]), np.append(self.values, value))

    @property
    def are_independent(self) -> bool:
        return len(self._solved[1]) == len(self)

    @property
    def are_consistent(self) -> bool:
        reduced, _ = self._solved
        return not reduced[~reduced[:, :-1].any(axis=1), -1].any()

    @cached_property
    def free(self) -> Floats:
        """Its columns span the directions in which b may move."""
        reduced, pivots = self._solved
        directions = np.eye(self.weights.shape[1])
        directions[list(pivots.values())] -= reduced[list(pivots), :-1]
        return np.delete(directions, list(pivots.values()), axis=1)

    @property
    def fixed(self) -> Mask:
        """The coefficients that cannot move at all."""
        return np.asarray(~self.free.any(axis=1))

    def imposed(self, b: Floats) -> Floats:
        """With one coefficient for each constraint solved from the others."""
        reduced, pivots = self._solved
        rows, places, result = list(pivots), list(pivots.values()), b.copy()
        result[places] = 0
        result[places] = reduced[rows, -1] - reduced[rows, :-1] @ result
        return result

    def nearest(self, b: Floats) -> Floats:
        excess = self.weights @ b - self.values
        return self.imposed(b - np.linalg.lstsq(self.weights, excess, rcond=None)[0])

    @cached_property
    def _solved(self) -> tuple[Floats, dict[int, int]]:
        """Reduced rows and each one's pivot. Elimination keeps exact zeros; an SVD would not."""
        reduced, pivots = np.column_stack([self.weights, self.values]), {}
        for row in range(len(self)):
            if reduced[row, :-1].any():
                pivots[row] = pivot = int(np.abs(reduced[row, :-1]).argmax())
                own = reduced[row] / reduced[row, pivot]
                removed = np.outer(reduced[:, pivot], own)
                reduced -= removed
                reduced[np.abs(reduced) < _CANCELLED * np.abs(removed)] = 0
                reduced[row] = own
        return reduced, pivots
