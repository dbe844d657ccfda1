"""A likelihood from nothing but the formula of one row's log density."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.inference import jets
from stataish.inference.likelihood import RowTerms
from stataish.inference.rows import Block
from stataish.records import dataclass

Curved = tuple[Sequence[Any], Sequence[Any]]  # first[i], and second[i][j] for i >= j


@dataclass(frozen=True)
class FormulaKernel:
    """``density`` is written for ``jets``. It takes the indexes, then these keys of Block.data."""

    density: Callable[..., jets.Quantity]
    keys: Sequence[str]

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return np.asarray(self.density(*indexes, *(block.data[key] for key in self.keys)))

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        moving = [jets.Jet.variable(x, place, len(indexes)) for place, x in enumerate(indexes)]
        jet = self.density(*moving, *(block.data[key] for key in self.keys))
        return row_terms(jet, len(block.x))


def row_terms(jet: jets.Jet, size: int) -> RowTerms:
    """The jet's own arrays, with what is zero or constant spread over the rows."""

    def spread(entry: Any) -> Floats:
        return np.asarray(entry) if np.shape(entry) == (size,) else np.full(size, entry, np.float64)

    places, zero = range(jet.count), np.zeros(size)
    lower = {pair: spread(entry) for pair, entry in jet.curvatures.items()}
    return RowTerms(
        spread(jet.value),
        [spread(jet.slopes.get(i, zero)) for i in places],
        [[lower.get((max(i, j), min(i, j)), zero) for j in places] for i in places],
    )


def with_derivatives(
    value: Any, arguments: Sequence[jets.Quantity], derivatives: Callable[[], Curved]
) -> jets.Quantity:
    """A function of several quantities whose derivatives are worked out by hand, when needed."""
    if not any(isinstance(argument, jets.Jet) for argument in arguments):
        return value
    first, second = derivatives()
    curvatures = {(i, j): row[j] for i, row in enumerate(second) for j in range(i + 1)}
    return jets.composed(jets.Jet(value, dict(enumerate(first)), curvatures), arguments)
