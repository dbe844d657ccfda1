"""The quasi-likelihoods of first stages for shares and counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from stataish.arrays import Floats
from stataish.inference.distributions import log_normal_cdf, log_normal_cdf_derivatives
from stataish.inference.equations import Equation
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search


@dataclass(frozen=True)
class _ShareKernel:
    key: str

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return self.terms(block, indexes).value

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        share, index = block.data[self.key], indexes[0]
        up, down = log_normal_cdf(index), log_normal_cdf(-index)
        up1, up2 = log_normal_cdf_derivatives(index, up)
        down1, down2 = log_normal_cdf_derivatives(-index, down)
        rest = 1 - share
        return RowTerms(
            share * up + rest * down, [share * up1 - rest * down1], [[share * up2 + rest * down2]]
        )


@dataclass(frozen=True)
class _CountKernel:
    key: str

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return self.terms(block, indexes).value

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        count, mean = block.data[self.key], np.exp(indexes[0])
        return RowTerms(count * indexes[0] - mean, [count - mean], [[-mean]])


def maximize_fractional(
    rows: Rows, equation: Equation, search: Search, key: str
) -> tuple[IndexLikelihood, Maximum]:
    likelihood = IndexLikelihood(rows, _ShareKernel(key), [equation])
    return likelihood, maximize(likelihood, equation.at_constant(ndtri(rows.mean(key))), search)


def maximize_poisson(
    rows: Rows, equation: Equation, search: Search, key: str
) -> tuple[IndexLikelihood, Maximum]:
    likelihood = IndexLikelihood(rows, _CountKernel(key), [equation])
    return likelihood, maximize(likelihood, equation.at_constant(np.log(rows.mean(key))), search)
