"""A likelihood in the slopes alone: at each point the effects take their best values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.absorbed.families import Family, informative
from stataish.estimators.binary.probit import SIDE
from stataish.inference.absorption import Absorber, Effects, as_one_block, effects_in
from stataish.inference.algebra import generalized_inverse
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, fit_at
from stataish.inference.likelihood import Derivatives
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.records import dataclass

_SETTLED = 1e-14  # the gain that the effects may still promise, as a share of the information
_LONGEST = 4.0  # a move of the index beyond which Newton's step is not to be trusted
_MOST_STEPS, _FIRST_STEPS = 200, 4
_RUNNING = 0.02  # at a maximum, a further step moves no index nearly so far


@dataclass(frozen=True, eq=False)
class Point:
    """Slopes and effects, with each row's derivatives in its index."""

    owner: Concentrated
    slopes: Floats
    effects: list[Floats]
    index: Floats
    value: float
    score: Floats  # unweighted
    information: Floats  # unweighted

    @cached_property
    def absorber(self) -> Absorber:
        return Absorber(self.owner.sets, self.owner.block.weighted(self.information))

    @cached_property
    def step(self) -> list[Floats]:
        """Newton's, for the effects alone."""
        return self.step_by(self.absorber)

    def step_by(self, absorber: Absorber) -> list[Floats]:
        weighted = self.owner.block.weighted(self.score)[None]
        return [own[0] for own in absorber.solve(weighted, absorber.weights.sum(keepdims=True))]

    @cached_property
    def responses(self) -> list[Floats]:
        """How fast each effect falls as each slope rises."""
        return self.absorber.coefficients(self.owner.x)

    @cached_property
    def net(self) -> Floats:
        """The regressors, less what the effects take up."""
        fitted = self.absorber.fitted(self.responses)
        return np.subtract(self.owner.x, fitted, out=fitted)

    @cached_property
    def derivatives(self) -> Derivatives:
        gradient = self.net @ self.owner.block.weighted(self.score)
        return Derivatives(self.value, gradient, -(self.net * self.absorber.weights) @ self.net.T)

    def effects_at(self, slopes: Floats) -> list[Floats]:
        """To first order."""
        triples = zip(self.effects, self.step, self.responses, strict=True)
        return [own + step - (slopes - self.slopes) @ fall for own, step, fall in triples]


class Concentrated:
    """``equation`` has no constant. Groups of one outcome stay among the rows, with no weight."""

    def __init__(self, rows: Rows, family: Family, equation: Equation) -> None:
        whole = as_one_block(rows)
        self.sets = effects_in(whole.data)
        self.block, self.infinite = with_informative_weights(whole, self.sets)
        self.rows, self.family, self.equations = rows, family, [equation]
        self.x = whole.x.times(equation.loading)
        self.offset = whole.data[equation.offset] if equation.offset else 0.0
        self._anchor: Point | None = None  # where the derivatives were last asked for
        self._last: Point | None = None

    def start(self) -> Floats:
        """A few of Newton's steps in slopes and effects together cost less than one search."""
        plain = Absorber(self.sets, self.block.weights)
        found = plain.coefficients((self.family.rough_index(self.block) - self.offset)[None])
        at = self.point(np.zeros(len(self.x)), [own[0] for own in found])
        for _ in range(_FIRST_STEPS):
            move = generalized_inverse(-at.derivatives.hessian) @ at.derivatives.gradient
            ahead = self.point(at.slopes + move, at.effects_at(at.slopes + move))
            if not ahead.value > at.value or ahead.information.min() < 1e-100:
                break
            at = ahead
        self._anchor = at
        return at.slopes

    def point(self, slopes: Floats, effects: list[Floats]) -> Point:
        index = slopes @ self.x + self.offset
        for own, values in zip(self.sets, effects, strict=True):
            index += own.of_rows(values)
        if self.block.weights is not None:
            index[self.block.weights == 0] = 0
        with np.errstate(all="ignore"):
            terms = self.family.kernel.terms(self.block, [index])
        value, information = self.block.total(terms.value), -terms.second[0][0]
        return Point(self, slopes, effects, index, value, terms.first[0], information)

    def best(self, slopes: Floats) -> Point:
        if self._last and np.array_equal(self._last.slopes, slopes):
            return self._last
        assert self._anchor
        anchor = self._anchor
        at = self.point(slopes, anchor.effects_at(slopes))
        if not at.value >= anchor.value:  # far away, the first order may mislead
            other = self.point(slopes, anchor.effects)
            at = at if at.value >= other.value else other
        for _ in range(_MOST_STEPS):
            if not np.isfinite(at.value) or (ahead := self._improved(at)) is None:
                self._last = at
                return at
            at = ahead
        raise StataError(430, "the absorbed effects did not converge")

    def value(self, parameters: Floats) -> float:
        return self.best(parameters).value

    def derivatives(self, parameters: Floats) -> Derivatives:
        at = self.best(parameters)
        if not np.isfinite(at.value):
            return Derivatives(at.value, parameters * np.nan, np.diag(parameters) * np.nan)
        self._anchor = at
        return at.derivatives

    def scores(self, parameters: Floats) -> Scores:
        at = self.best(parameters)
        return row_scores(self.rows, self.block, at.net * at.score)

    def _improved(self, at: Point) -> Point | None:
        step, weights = at.step, at.absorber.weights
        move = at.absorber.fitted(step)
        if move**2 @ weights <= _SETTLED * weights.sum():
            return None
        if abs(move).max() > _LONGEST:
            floor = self.block.weighted(abs(at.score)) / _LONGEST
            step = at.step_by(Absorber(self.sets, np.maximum(weights, floor)))
        for share in 0.5 ** np.arange(20):
            effects = [own + share * more for own, more in zip(at.effects, step, strict=True)]
            if (ahead := self.point(at.slopes, effects)).value > at.value:
                return ahead
            if abs(ahead.value - at.value) <= 1e-14 * abs(at.value):
                break
        return None


def with_informative_weights(block: Block, sets: list[Effects]) -> tuple[Block, list[Floats]]:
    counts = np.ones(len(block.x), bool) if block.weights is None else block.weights > 0
    keep, infinite = informative(sets, block.data[SIDE], counts)
    if not keep.any():
        raise StataError(2000, "outcome does not vary in any group")
    return block if keep.all() else replace(
        block, weights=block.weighted(keep.astype(np.float64))
    ), infinite


def row_scores(rows: Rows, block: Block, values: Floats) -> Scores:
    """Scores that are known row by row, for the weights and clusters of this block."""
    count = len(values)
    own = replace(block, x=Regressors(np.vstack([np.ones(values.shape[1]), values])))
    equation = Equation(np.eye(count + 1)[:, 1:], np.eye(count))
    return Scores(
        replace(rows, blocks=[own], centres=np.zeros(count + 1)),
        [equation],
        lambda each: [each.x.dense[0]],
    )


def slopes_of(equation: Equation) -> Equation:
    """Without its constant, which the effects hold."""
    loading = np.delete(equation.loading, equation.constant or 0, axis=1)
    return Equation(loading, np.eye(loading.shape[1]), None, equation.offset)


def maximize_absorbed(
    rows: Rows, family: Family, equation: Equation, search: Search
) -> tuple[Point, Maximum]:
    likelihood = Concentrated(rows, family, slopes_of(equation))
    with np.errstate(all="ignore"):
        maximum = maximize(likelihood, likelihood.start(), search)
        return likelihood.best(maximum.parameters), maximum


def fit_absorbed(
    rows: Rows, family: Family, equation: Equation, search: Search, corrects: bool = False
) -> Fit:
    at, maximum = maximize_absorbed(rows, family, equation, search)
    found = {"running": running_slopes(at, maximum)}
    if corrects and maximum.converged:
        found["uncorrected"] = at.slopes
        at = at.owner.best(at.slopes - _bias(at))
        covariance = generalized_inverse(-at.derivatives.hessian)
        maximum = replace(maximum, parameters=at.slopes, covariance=covariance, value=at.value)
    return replace(fit_at(at.owner, maximum), matrices=found | effect_matrices(at), likelihood=None)


def effect_matrices(at: Point, name: str = "effects") -> dict[str, Floats]:
    """Beside the regressors as they are in the data, not centred."""
    owner = at.owner
    effects = [own + sure for own, sure in zip(at.effects, owner.infinite, strict=True)]
    effects[0] = effects[0] - owner.rows.centres @ owner.equations[0].loading @ at.slopes
    return {f"{name}{number}": own for number, own in enumerate(effects)}


def running_slopes(at: Point, maximum: Maximum) -> Floats:
    """1 for those that have no finite estimate: Newton's step is still long, and suits each row."""
    step, block = maximum.covariance @ maximum.gradient, at.owner.block
    counts = slice(None) if block.weights is None else block.weights > 0
    move, side = (step @ at.net)[counts], block.data[SIDE][counts]
    longest, against = abs(move).max(), np.where(side == 0, abs(move), -side * move).max()
    shares = abs(step) * at.owner.x.std(axis=1)
    is_running = longest > _RUNNING and against < longest / 20
    return np.asarray((shares > shares.max() / 20) & is_running, np.float64)


def expected_weights(family: Family, block: Block, index: Floats) -> tuple[Floats, Floats]:
    assert family.expected
    information, skew = family.expected(index)
    return block.weighted(information), block.weighted(skew)


def incidental_bias(sets: Sequence[Effects], information: Floats, terms: Floats) -> Floats:
    """Fernandez-Val and Weidner's (2016) sum: half of each group's terms over its information."""
    spreads = [own.of_rows(1 / np.maximum(own.totals(information), 1e-290)) for own in sets]
    return np.asarray(terms @ (sum(spreads) * (information > 0)) / 2)


def _bias(at: Point) -> Floats:
    owner = at.owner
    information, skew = expected_weights(owner.family, owner.block, at.index)
    net = Absorber(owner.sets, information).residuals(owner.x)
    total = incidental_bias(owner.sets, information, net * skew)
    return -generalized_inverse(net * information @ net.T) @ total
