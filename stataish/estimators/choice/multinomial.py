"""Unordered outcomes: the one chosen has the highest utility, an index plus an error."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from stataish.arrays import Floats, Integers
from stataish.errors import StataError
from stataish.estimators.choice.ordered import CATEGORY
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import Curved, FormulaKernel, with_derivatives
from stataish.inference.jets import Jet, Quantity, normal_density, value_of
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.inference.separation import Outcome
from stataish.inference.special import ndtr, xlogy
from stataish.records import dataclass

# The log probability of the outcome at a place, or at one for each row, given all the indexes.
Chance = Callable[[Sequence[Quantity], Integers | int], Quantity]
_DETERMINED = -1.5e-8  # a log probability above this leaves the outcome no doubt
_PROBIT_PER_LOGIT = 0.8  # roughly, when the errors' differences have variance 2


def logit_chance(indexes: Sequence[Quantity], chosen: Integers | int) -> Quantity:
    values = [value_of(index) for index in indexes]
    top = reduce(np.maximum, values)
    odds = [np.exp(value - top) for value in values]
    total, picks = sum(odds), [chosen == place for place in range(len(values))]
    own = sum(value * pick for value, pick in zip(values, picks, strict=True))
    moving = [place for place, index in enumerate(indexes) if isinstance(index, Jet)]

    def derivatives() -> Curved:
        shares = [odds[place] / total for place in moving]
        first = [picks[place] - share for place, share in zip(moving, shares, strict=True)]
        second = [[*(p * q for q in shares[:i]), p * (p - 1)] for i, p in enumerate(shares)]
        return first, second

    value = own - top - np.log(total)
    return with_derivatives(value, [indexes[place] for place in moving], derivatives)


@dataclass(frozen=True)
class ProbitChance:
    """With independent normal errors, the rivals are independent given the chosen one's error."""

    points: int  # on each side of zero
    scale: float = 1.0  # the inverse of an error's standard deviation

    def __call__(self, indexes: Sequence[Quantity], chosen: Integers | int) -> Quantity:
        own = sum(index * (chosen == place) for place, index in enumerate(indexes))
        leads = [
            (own - indexes[k] * (k < chosen) - indexes[k + 1] * (k >= chosen)) * self.scale
            for k in range(len(indexes) - 1)
        ]
        gaps = np.array(np.broadcast_arrays(*map(value_of, leads)))
        nodes, weights = hermegauss(2 * self.points)
        rule = list(zip(nodes, weights / weights.sum(), strict=True))
        chance = sum(weight * ndtr(node + gaps).prod(axis=0) for node, weight in rule)

        def derivatives() -> Curved:
            first, second = np.zeros(gaps.shape), np.zeros((len(gaps), *gaps.shape))
            for node, weight in rule:
                beaten = np.maximum(ndtr(node + gaps), 1e-300)
                ratios = normal_density(node + gaps) / beaten
                slopes = ratios * (weight * beaten.prod(axis=0) / chance)
                first += slopes
                for k in range(len(gaps)):
                    second[k, :k] += slopes[k] * ratios[:k]
                    second[k, k] -= slopes[k] * (node + gaps[k])
            return list(first), [
                row[: k + 1] - first[k] * first[: k + 1] for k, row in enumerate(second)
            ]

        return with_derivatives(np.log(chance), leads, derivatives)


def beside_base(indexes: Sequence[Quantity], base: int) -> list[Quantity]:
    return [*indexes[:base], 0.0, *indexes[base:]]


@dataclass(frozen=True, eq=False)
class Choices:
    """Every outcome but the base has its own coefficients for the same regressors."""

    equation: Equation
    count: int
    base: int

    def fit_logit(self, rows: Rows, search: Search) -> Fit:
        """From no slopes, and the constants that fit the outcomes' shares."""
        totals = rows.sum(lambda b: np.bincount(b.data[CATEGORY], b.weights, self.count) * 1.0)
        if not (totals > 0).all():
            raise StataError(2000, "an outcome has no observations")
        odds = np.delete(np.log(totals / totals[self.base]), self.base)
        start = np.concatenate([self.equation.at_constant(own) for own in odds])
        likelihood = self._likelihood(rows, logit_chance)
        fit = fit_likelihood(likelihood, start, search)
        assert fit.maximum
        kernel, indexes = likelihood.kernel, likelihood.indexes(fit.maximum.parameters)
        determined = rows.count(lambda block: kernel.value(block, indexes(block)) > _DETERMINED)
        fit = fit.with_statistics(N_cd=determined)
        if self.equation.constant is None:
            return fit
        return fit.with_statistics(ll_0=float(xlogy(totals, totals / totals.sum()).sum()))

    def fit_probit(self, rows: Rows, search: Search, chance: ProbitChance) -> Fit:
        start = np.zeros(self.equation.size * (self.count - 1))
        if not search.has_complete_start:
            logit = self.fit_logit(rows, Search(iterations=5)).maximum
            assert logit
            start = logit.parameters * _PROBIT_PER_LOGIT / chance.scale
        return fit_likelihood(self._likelihood(rows, chance), start, search)

    def contests(self) -> list[Outcome]:
        """For the search for separation: in each pair, a chosen outcome must lead its rival."""
        others = [place for place in range(self.count) if place != self.base]
        firsts = {place: number * self.equation.size for number, place in enumerate(others)}
        return [
            Outcome(self.equation, _sides(place, rival), firsts[place], rival=firsts.get(rival))
            for number, place in enumerate(others)
            for rival in (self.base, *others[:number])
        ]

    def _likelihood(self, rows: Rows, chance: Chance) -> IndexLikelihood:
        base = self.base
        kernel = FormulaKernel(lambda *x: chance(beside_base(x[:-1], base), x[-1]), [CATEGORY])
        return IndexLikelihood(rows, kernel, [self.equation] * (self.count - 1))


def _sides(place: int, rival: int) -> Callable[[Block], Floats]:
    return lambda block: np.select(
        [block.data[CATEGORY] == place, block.data[CATEGORY] == rival], [1.0, -1.0], np.nan
    )
