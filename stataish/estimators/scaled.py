"""A one-index kernel whose index is divided by a standard deviation."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.inference.likelihood import Kernel, RowTerms
from stataish.inference.rows import Block
from stataish.records import dataclass


@dataclass(frozen=True)
class Scaled:
    """In the indexes (mean, log of the standard deviation)."""

    kernel: Kernel

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return self.kernel.value(block, [indexes[0] * np.exp(-indexes[1])])

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        precision = np.exp(-indexes[1])
        inner = self.kernel.terms(block, [index := indexes[0] * precision])
        slope, curvature = inner.first[0], inner.second[0][0]
        crossed = curvature * index + slope
        return RowTerms(
            inner.value,
            [slope * precision, -slope * index],
            [[curvature * precision**2], [crossed * -precision, crossed * index]],
        )
