"""The variance of any function of slopes and effects, as indicator variables would give it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.absorbed.likelihood import row_scores
from stataish.inference.absorption import Absorber, effects_in
from stataish.inference.algebra import generalized_inverse
from stataish.inference.covariance import Covariance
from stataish.inference.fit import Fit, Linearization
from stataish.inference.rows import Block, Rows
from stataish.records import dataclass


class Span:
    """Weighted least squares on the effects and on more regressors, one in each row of ``x``."""

    def __init__(self, block: Block, weights: Floats | None, x: Floats) -> None:
        self.absorber, self.x = Absorber(effects_in(block.data), weights), x
        self.net = self.absorber.residuals(x - x.mean(axis=1, keepdims=True))
        self.weighted = self.net * self.absorber.weights
        self.inverse = generalized_inverse(self.weighted @ self.net.T)

    def slopes(self, columns: Floats) -> Floats:
        return columns @ self.weighted.T @ self.inverse

    def residuals(self, columns: Floats) -> Floats:
        within = self.absorber.residuals(columns)
        return within - self.slopes(within) @ self.net

    def through_effects(self, sensitivity: Floats) -> Floats:
        """D inv(D'WD) D's, for the derivatives s of some functions in each row's effect."""
        scale = abs(sensitivity).sum(axis=1) ** 2 / self.absorber.weights.sum()
        return self.absorber.fitted(self.absorber.solve(sensitivity, scale))


@dataclass(frozen=True, eq=False)
class FirstStage:
    span: Span
    residual: Floats
    response: Floats | float  # of the main index to that residual


@dataclass(frozen=True, eq=False)
class Solution:
    """Each row of a fit. ``score`` and ``information`` are in the index, and unweighted."""

    rows: Rows
    block: Block
    x: Floats
    score: Floats
    information: Floats
    stages: Sequence[FirstStage] = ()

    @cached_property
    def span(self) -> Span:
        return Span(self.block, self.block.weighted(self.information), self.x)

    def leverage(self, jacobian: Floats, sensitivity: Floats | None = None) -> Floats:
        """What a unit of each row's score adds to functions with these derivatives."""
        span = self.span
        if sensitivity is None:
            return jacobian @ span.inverse @ span.net
        total = jacobian - sensitivity @ (span.x - span.net).T
        return total @ span.inverse @ span.net + span.through_effects(sensitivity)

    def fit(self, values: Floats, leverage: Floats) -> Fit:
        """The first stages move the index but not the regressors that multiply its score."""
        moves = [leverage * self.information * stage.response for stage in self.stages]
        shifts = [
            own - stage.span.residuals(own) for own, stage in zip(moves, self.stages, strict=True)
        ]
        size = self.block.total(np.ones(len(self.score)))
        return self.combined(values, leverage, shifts, size, minus=int(not self.stages))

    def combined(
        self, values: Floats, leverage: Floats, shifts: Sequence[Floats], divisor: float, minus: int
    ) -> Fit:
        """``shifts`` are what a unit of each first-stage residual adds."""
        block, pairs = self.block, list(zip(shifts, self.stages, strict=True))
        variance = leverage * block.weighted(self.information) @ leverage.T
        for one, first in pairs:
            for other, second in pairs:
                spread = block.total(first.residual * second.residual) / divisor
                variance += spread * block.weighted(one) @ other.T
        terms = leverage * self.score + sum(own * stage.residual for own, stage in pairs)
        linear = Linearization(row_scores(self.rows, block, terms), np.eye(len(values)), minus)
        return Fit(values, Covariance.of(variance), linear)
