"""Fractional probit and logit: the mean of a share, by the Bernoulli quasi-likelihood."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.constant_only import fit_with_null
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.inference.special import expit, logit, ndtri
from stataish.inference.tails import log_logistic, log_normal_cdf
from stataish.records import dataclass


@dataclass(frozen=True)
class FractionalProbitKernel:
    key: str  # of the share in Block.data

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        share, index = block.data[self.key], indexes[0]
        value: Floats = share * log_normal_cdf(index) + (1 - share) * log_normal_cdf(-index)
        return value

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        share, index = block.data[self.key], indexes[0]
        up, up1, up2 = log_normal_cdf.terms(index)
        down, down1, down2 = log_normal_cdf.terms(-index)
        rest = 1 - share
        return RowTerms(
            share * up + rest * down, [share * up1 - rest * down1], [[share * up2 + rest * down2]]
        )


@dataclass(frozen=True)
class FractionalLogitKernel:
    key: str

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        share, index = block.data[self.key], indexes[0]
        value: Floats = share * log_logistic(index) + (1 - share) * log_logistic(-index)
        return value

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        share = block.data[self.key]
        index = np.broadcast_to(indexes[0], share.shape)
        mean = expit(index)
        return RowTerms(self.value(block, indexes), [share - mean], [[-mean * expit(-index)]])


def fit_fractional(rows: Rows, equation: Equation, search: Search, key: str, link: str) -> Fit:
    return fit_with_null(partial(maximize_fractional, key=key, link=link), rows, equation, search)


def maximize_fractional(
    rows: Rows, equation: Equation, search: Search, key: str, link: str = "probit"
) -> tuple[IndexLikelihood, Maximum]:
    """From no slopes, and the constant that fits the mean share."""
    is_logit = link == "logit"
    kernel = FractionalLogitKernel(key) if is_logit else FractionalProbitKernel(key)
    start = equation.at_constant((logit if is_logit else ndtri)(rows.mean(key)))
    likelihood = IndexLikelihood(rows, kernel, [equation])
    return likelihood, maximize(likelihood, start, search)
