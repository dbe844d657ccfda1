"""Conditional logit: each group's outcomes, given how many of them are successes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.errors import StataError
from stataish.estimators.binary.logit import fit_logit
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.panel.blocks import by_panel, in_whole_panels, panel_weights
from stataish.inference.algebra import sandwich
from stataish.inference.equations import CONSTANT, Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.likelihood import Derivatives
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.records import dataclass

_MOST_WAYS = 2**28  # the numbers in one block's recursion
_MOST_PAIRED = 2**25  # the numbers in all pairs of a success and a failure


def within_groups(equation: Equation) -> Equation:
    """An index whose level does not count can do without the regressors' centres."""
    loading = equation.loading.copy()
    loading[CONSTANT] = 0
    return replace(equation, loading=loading)


@dataclass(frozen=True, eq=False)
class ConditionalLikelihood:
    rows: Rows  # in whole panels
    equations: Sequence[Equation]

    def value(self, parameters: Floats) -> float:
        index = self.equations[0].index(parameters)
        return self.rows.sum(lambda b: float(_Subsets(b, index(b)).values @ panel_weights(b)))

    def derivatives(self, parameters: Floats) -> Derivatives:
        index, loading = self.equations[0].index(parameters), self.equations[0].loading
        value, gradient, hessian = self.rows.sum(lambda block: _Subsets(block, index(block)).sums())
        return Derivatives(value, gradient @ loading, sandwich(loading.T, hessian))

    def scores(self, parameters: Floats) -> Scores:
        index = self.equations[0].index(parameters)

        return Scores(self.rows, self.equations, lambda block: [residuals(block, index(block))])


def residuals(block: Block, index: Floats) -> Floats:
    """Each outcome less its chance, given the number of successes in its group."""
    subsets = _Subsets(block, index)
    chances = subsets.walk(np.zeros((*subsets.index.shape, 0)))[0]
    return np.asarray((subsets.chosen - chances) * subsets.signs).ravel()


class _Subsets:
    """The ways to choose each group's successes. The arrays are groups by rows.

    A group with more successes than failures chooses its failures, under the opposite index.
    """

    def __init__(self, block: Block, index: Floats) -> None:
        side = by_panel(block, block.data[SIDE])
        self.block, self.signs = block, np.where(side.sum(axis=1, keepdims=True) > 0, -1.0, 1.0)
        self.chosen, index = side * self.signs > 0, by_panel(block, index) * self.signs
        self.index, self.counts = index - index.mean(axis=1, keepdims=True), self.chosen.sum(axis=1)
        groups, length = side.shape
        if side.size * self.counts.max() > _MOST_WAYS:
            hint = "in groups so large, logit with an indicator for each has next to no bias"
            raise StataError(909, f"a group of {length:,} rows is too large", hint=hint)
        # ways[t, group, j]: the log of the sum of exp(total index) over all j rows from t on.
        self.ways = np.full((length + 1, groups, self.counts.max() + 1), -np.inf)
        self.ways[:, :, 0] = 0
        for t in reversed(range(length)):
            later = self.ways[t + 1]
            self.ways[t, :, 1:] = np.logaddexp(later[:, 1:], later[:, :-1] + self.index[:, t, None])
        everything = self.ways[0, np.arange(groups), self.counts]
        self.values = (self.index * self.chosen).sum(axis=1) - everything

    def walk(self, x: Floats) -> tuple[Floats, Floats]:
        """Each row's chance of being chosen, and the expectation of that event times the total
        of x over the rows chosen before it. The state is how many remain to be chosen."""
        groups, length, width = x.shape
        mass = 1.0 * (np.arange(self.ways.shape[2]) == self.counts[:, None])
        totals = np.zeros((*mass.shape, width))
        chances, earlier = np.zeros((groups, length)), np.zeros(x.shape)
        for t in range(length):
            odds = self.index[:, t, None] + self.ways[t + 1, :, :-1] - self.ways[t, :, 1:]
            step = np.where(np.isfinite(odds), np.exp(odds), 0.0)
            moving, carried = mass[:, 1:] * step, totals[:, 1:] * step[..., None]
            chances[:, t], earlier[:, t] = moving.sum(axis=1), carried.sum(axis=1)
            mass[:, 1:] -= moving
            mass[:, :-1] += moving
            totals[:, 1:] -= carried
            totals[:, :-1] += carried + moving[..., None] * x[:, t, None]
        return chances, earlier

    def sums(self) -> tuple[float, Floats, Floats]:
        """The Hessian is minus the variance of the chosen rows' total of x."""
        block, weights = self.block, panel_weights(self.block)
        x = block.x.columns().T.reshape(*self.index.shape, -1)
        x = (x - x.mean(axis=1, keepdims=True)) * self.signs[..., None]
        chances, earlier = self.walk(x)
        flat, expected = x.reshape(len(block.x), -1), np.einsum("gt,gtk->gk", chances, x)
        beside = (chances[..., None] * x + 2 * earlier).reshape(flat.shape)
        squares = np.dot(block.weighted(flat.T), beside)
        hessian = np.dot(expected.T * weights, expected) - (squares + squares.T) / 2
        gradient = np.dot(block.weighted((self.chosen - chances).ravel()), flat)
        return float(self.values @ weights), gradient, hessian


def fit_conditional_logit(rows: Rows, equation: Equation, search: Search) -> Fit:
    """It starts from the pooled logit on deviations from the groups' means."""
    equation, rows = within_groups(equation), in_whole_panels(rows)
    likelihood, start = ConditionalLikelihood(rows, [equation]), np.zeros(equation.size)
    null = likelihood.value(start)
    if not search.has_complete_start:
        guess = fit_logit(rows.transformed(_deviations), equation, Search(iterations=5))
        start = guess.coefficients if likelihood.value(guess.coefficients) > null else start
    return fit_likelihood(likelihood, start, search).with_statistics(ll_0=null)


def success_less_failure(rows: Rows) -> Rows:
    """Every such pair within a group, as a success: a combination of regressors separates the
    conditional model if it separates these. Where they are too many, the rows themselves."""

    def pairs(block: Block) -> tuple[Integers, Integers]:
        side = by_panel(block, block.data[SIDE])
        group, success = np.nonzero(side > 0)
        pair, failure = np.nonzero(side[group] < 0)
        first = group[pair] * side.shape[1]
        return first + success[pair], first + failure

    def count(block: Block) -> float:
        side = by_panel(block, block.data[SIDE])
        return float((side > 0).sum(axis=1) @ (side < 0).sum(axis=1))

    if rows.sum(count) * len(rows.centres) > _MOST_PAIRED:
        return rows
    paired = rows.transformed(lambda block: differences(block, *pairs(block)))
    return replace(paired, frequency_weights=False)


def differences(block: Block, rows: Integers, others: Integers) -> Block:
    """These rows less those, with the first ones' sides. The constant stays."""
    dense = (block.x.rows(rows) - block.x.rows(others)).T.copy()
    dense[CONSTANT] = 1
    return Block(Regressors(dense), {SIDE: block.data[SIDE][rows]})


def _deviations(block: Block) -> Block:
    x = block.x.columns().T
    stacked = x.reshape(*by_panel(block, block.data[SIDE]).shape, -1)
    dense = (stacked - stacked.mean(axis=1, keepdims=True)).reshape(x.shape).T.copy()
    dense[CONSTANT] = 1
    return replace(block, x=Regressors(dense))
