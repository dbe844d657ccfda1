"""Logit: Pr(success) = 1 / (1 + exp(-xb))."""

from collections.abc import Sequence

from stataish.arrays import Floats
from stataish.estimators.binary.probit import SIDE, binary_fit, success_share
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.inference.special import logit
from stataish.inference.tails import log_logistic
from stataish.records import dataclass

_DETERMINED = 18.0  # an index beyond this leaves the outcome no doubt


@dataclass(frozen=True)
class LogitKernel:
    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        value: Floats = log_logistic(block.data[SIDE] * indexes[0])
        return value

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        side = block.data[SIDE]
        value, first, second = log_logistic.terms(side * indexes[0])
        return RowTerms(value, [side * first], [[second]])


def fit_logit(rows: Rows, equation: Equation, search: Search) -> Fit:
    likelihood = IndexLikelihood(rows, LogitKernel(), [equation])
    start = equation.at_constant(logit(success_share(rows, SIDE)))
    return binary_fit(rows, equation, likelihood, maximize(likelihood, start, search), _DETERMINED)
