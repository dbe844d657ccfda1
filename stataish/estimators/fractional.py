"""Fractional probit: the mean of a share is Phi(xb), by the Bernoulli quasi-likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import ndtri

from stataish.arrays import Floats
from stataish.inference.distributions import log_normal_cdf, log_normal_cdf_derivatives
from stataish.inference.equations import Equation
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search


@dataclass(frozen=True)
class FractionalProbitKernel:
    key: str  # of the share in Block.data

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        share, index = block.data[self.key], indexes[0]
        value: Floats = share * log_normal_cdf(index) + (1 - share) * log_normal_cdf(-index)
        return value

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        share, index = block.data[self.key], indexes[0]
        up, down = log_normal_cdf(index), log_normal_cdf(-index)
        up1, up2 = log_normal_cdf_derivatives(index, up)
        down1, down2 = log_normal_cdf_derivatives(-index, down)
        rest = 1 - share
        return RowTerms(
            share * up + rest * down, [share * up1 - rest * down1], [[share * up2 + rest * down2]]
        )


def maximize_fractional(
    rows: Rows, equation: Equation, search: Search, key: str
) -> tuple[IndexLikelihood, Maximum]:
    """From no slopes, and the constant that fits the mean share."""
    likelihood = IndexLikelihood(rows, FractionalProbitKernel(key), [equation])
    return likelihood, maximize(likelihood, equation.at_constant(ndtri(rows.mean(key))), search)
