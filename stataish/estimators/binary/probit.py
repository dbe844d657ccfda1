"""Probit: Pr(success) = Phi(xb)."""

from collections.abc import Callable, Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, fit_at
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.inference.special import ndtri
from stataish.inference.tails import log_normal_cdf
from stataish.records import dataclass

SIDE = "side"  # the key in Block.data of the outcome: 1 for a success, -1 for a failure
_DETERMINED = 6.0  # an index beyond this leaves the outcome no doubt


@dataclass(frozen=True)
class ProbitKernel:
    side: str = SIDE

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        value: Floats = log_normal_cdf(block.data[self.side] * indexes[0])
        return value

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        side = block.data[self.side]
        value, first, second = log_normal_cdf.terms(side * indexes[0])
        return RowTerms(value, [side * first], [[second]])


def fit_probit(rows: Rows, equation: Equation, search: Search) -> Fit:
    return binary_fit(rows, equation, *maximize_probit(rows, equation, search), _DETERMINED)


def binary_fit(
    rows: Rows, equation: Equation, likelihood: IndexLikelihood, maximum: Maximum, beyond: float
) -> Fit:
    """With the constant-only likelihood, and the counts of rows whose index is past ``beyond``."""
    share = success_share(rows, SIDE)
    null = rows.total_weight * (share * np.log(share) + (1 - share) * np.log1p(-share))
    fit = fit_at(likelihood, maximum)
    if equation.constant is not None and not equation.offset:
        fit = fit.with_statistics(ll_0=null)
    return fit.with_statistics(**count_determined(rows, equation.index(maximum.parameters), beyond))


def maximize_probit(
    rows: Rows, equation: Equation, search: Search, side: str = SIDE
) -> tuple[IndexLikelihood, Maximum]:
    """From Stata's start: no slopes, and the constant that fits the share of successes."""
    likelihood = IndexLikelihood(rows, ProbitKernel(side), [equation])
    start = equation.at_constant(ndtri(success_share(rows, side)))
    return likelihood, maximize(likelihood, start, search)


def success_share(rows: Rows, side: str) -> float:
    return (1 + rows.mean(side)) / 2


def count_determined(
    rows: Rows, index: Callable[[Block], Floats], beyond: float = _DETERMINED
) -> dict[str, float]:
    """The failures and successes that the fit determines completely."""
    return certainties(rows, index, beyond)[0]


def certainties(
    rows: Rows, index: Callable[[Block], Floats], beyond: float = _DETERMINED
) -> tuple[dict[str, float], bool]:
    """``count_determined``, and whether every row is on its outcome's side of zero."""
    by_weight = rows.frequency_weights

    def counts(block: Block) -> tuple[float, ...]:
        side = block.data[SIDE]
        signed = side * index(block)
        kinds = (certain := signed > beyond) & (side < 0), certain & (side > 0), signed <= 0
        return tuple(float(block.total(k) if by_weight else np.count_nonzero(k)) for k in kinds)

    failures, successes, wrong = rows.sum(counts)
    return {"N_cdf": failures, "N_cds": successes}, not wrong
