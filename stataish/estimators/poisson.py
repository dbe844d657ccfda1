"""Poisson: the mean of a count is exp(xb)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from stataish.arrays import Floats
from stataish.inference.equations import Equation
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search


@dataclass(frozen=True)
class PoissonKernel:
    key: str  # of the count in Block.data

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return self.terms(block, indexes).value

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        count, mean = block.data[self.key], np.exp(indexes[0])
        return RowTerms(count * indexes[0] - mean - gammaln(count + 1), [count - mean], [[-mean]])


def maximize_poisson(
    rows: Rows, equation: Equation, search: Search, key: str
) -> tuple[IndexLikelihood, Maximum]:
    """From no slopes, and the constant that fits the total count."""
    exposure = equation.index(np.zeros(equation.size))
    total_exposure = rows.sum(lambda block: block.total(np.exp(exposure(block))))
    start = equation.at_constant(np.log(rows.mean(key) * rows.total_weight / total_exposure))
    likelihood = IndexLikelihood(rows, PoissonKernel(key), [equation])
    return likelihood, maximize(likelihood, start, search)
