"""Ordered outcomes: the category is the one between whose cuts the index plus an error falls."""

from collections.abc import Callable, Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import RowTerms
from stataish.inference.rows import Block
from stataish.records import dataclass

CATEGORY = "category"  # its key in Block.data, numbered from 0
FAR = 1e4  # stands for the infinite cuts at the ends


def between(cdf: Callable[[Quantity], Quantity], lower: Quantity, upper: Quantity) -> Quantity:
    """Taken in the lower tail, where the difference loses no digits."""
    sign = np.where(jets.value_of(lower) > 0, -1.0, 1.0)
    return (cdf(upper * sign) - cdf(lower * sign)) * sign


@dataclass(frozen=True)
class OrderedKernel:
    """In the indexes (xb, each cut). A row depends on only two cuts, so jets follow just those."""

    cdf: Callable[[Quantity], Quantity]

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return np.asarray(np.log(between(self.cdf, *self._ends(block, indexes))))

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        jet = jets.log(between(self.cdf, *jets.variables(self._ends(block, indexes))))
        category = block.data[CATEGORY]
        moves = [
            np.full((2, 1), -1.0),
            *(np.array([category == cut + 1, category == cut]) for cut in range(len(indexes) - 1)),
        ]
        bent = [(jet.second * move).sum(axis=1) for move in moves]
        second = [
            [(bent[i] * move).sum(axis=0) for move in moves[: i + 1]] for i in range(len(moves))
        ]
        return RowTerms(jet.value, [(jet.first * move).sum(axis=0) for move in moves], second)

    @staticmethod
    def _ends(block: Block, indexes: Sequence[Floats]) -> list[Floats]:
        cuts, category = np.concatenate([[-FAR], *indexes[1:], [FAR]]), block.data[CATEGORY]
        return [cuts[category] - indexes[0], cuts[category + 1] - indexes[0]]
