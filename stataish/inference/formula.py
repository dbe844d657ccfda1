"""A likelihood from nothing but the formula of one row's log density."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from stataish.arrays import Floats
from stataish.inference import jets
from stataish.inference.likelihood import RowTerms
from stataish.inference.rows import Block


@dataclass(frozen=True)
class FormulaKernel:
    """``density`` is written for ``jets``. It takes the indexes, then these keys of Block.data."""

    density: Callable[..., jets.Quantity]
    keys: Sequence[str]

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return np.asarray(self.density(*indexes, *(block.data[key] for key in self.keys)))

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        spread = jets.variables([np.broadcast_to(index, len(block.x)) for index in indexes])
        jet = self.density(*spread, *(block.data[key] for key in self.keys))
        return RowTerms(jet.value, jet.first, jet.second)
