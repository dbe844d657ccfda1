"""Residuals as functions of linear indexes, and the Gauss-Newton search that they allow."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, Protocol

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.estimators.programmed.differences import around
from stataish.estimators.programmed.indexes import ROW
from stataish.inference.algebra import independent_columns
from stataish.inference.constraints import Constraints
from stataish.inference.equations import Equation, split
from stataish.inference.jets import Jet, Quantity
from stataish.inference.likelihood import Likelihood
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block
from stataish.inference.search import Iteration, Observer, Search
from stataish.records import dataclass


class Residuals(Protocol):
    @property
    def equations(self) -> Sequence[Equation]: ...

    def values(self, parameters: Floats) -> Callable[[Block], list[Floats]]: ...

    def jets(self, parameters: Floats) -> Callable[[Block], list[Jet]]:
        """With their slopes in the indexes."""


@dataclass(frozen=True, eq=False)
class Formulas:
    equations: Sequence[Equation]
    formulas: Sequence[Callable[[Block, Sequence[Quantity]], Quantity]]

    def values(self, parameters: Floats) -> Callable[[Block], list[Floats]]:
        indexes, formulas = self._indexes(parameters), self.formulas

        def of_block(block: Block) -> list[Floats]:
            own = [index(block) for index in indexes]
            return [np.broadcast_to(formula(block, own), len(block.x)) for formula in formulas]

        return of_block

    def jets(self, parameters: Floats) -> Callable[[Block], list[Jet]]:
        indexes, formulas = self._indexes(parameters), self.formulas

        def of_block(block: Block) -> list[Jet]:
            own = [Jet.variable(index(block), n, len(indexes)) for n, index in enumerate(indexes)]
            zero = Jet(np.zeros(len(block.x)), {}, {}, len(indexes))
            return [zero + formula(block, own) for formula in formulas]

        return of_block

    def _indexes(self, parameters: Floats) -> list[Callable[[Block], Floats]]:
        pairs = zip(self.equations, split(self.equations, parameters), strict=True)
        return [equation.index(own) for equation, own in pairs]


@dataclass(frozen=True, eq=False)
class Programmed:
    """``run`` gives every residual over all rows. Each parameter is an index of its own."""

    equations: Sequence[Equation]
    run: Callable[[Floats], Floats]
    used: Integers  # the rows that count, whose places Block.data[ROW] holds

    def values(self, parameters: Floats) -> Callable[[Block], list[Floats]]:
        found = self.run(parameters)
        return lambda block: list(found[:, block.data[ROW]])

    def jets(self, parameters: Floats) -> Callable[[Block], list[Jet]]:
        near = around(lambda point: self.run(point)[:, self.used], parameters)
        found, slopes = near.centre, near.first()

        def of_block(block: Block) -> list[Jet]:
            own = np.searchsorted(self.used, block.data[ROW])
            return [
                Jet(u[own], dict(enumerate(slopes[:, n, own])), {}) for n, u in enumerate(found)
            ]

        return of_block


def crossed(block: Block, left: Equation, right: Equation, values: Any) -> Floats:
    """The weighted sum of the values times the two equations' regressors."""
    weights = block.weighted(values * block.x.dense[0])
    if left.is_lone and right.is_lone:
        return np.full((1, 1), weights.sum())
    if right.is_lone:
        return np.asarray(block.x.totals(weights) @ left.loading)[:, None]
    if left.is_lone:
        return crossed(block, right, left, values).T
    return np.asarray(left.loading.T @ block.x.gram(weights) @ right.loading)


def table_of(
    block: Block, left: Sequence[Equation], right: Sequence[Equation], value: Callable[..., Any]
) -> Floats:
    """``crossed`` for each pair of equations. ``value`` gets their places, and may give None."""
    cells: list[list[Floats]] = [[] for _ in left]
    for (i, a), (j, b) in product(enumerate(left), enumerate(right)):
        own = value(i, j)
        cells[i].append(np.zeros((a.size, b.size)) if own is None else crossed(block, a, b, own))
    return np.block(cells)


@dataclass(frozen=True)
class Rescaled(Observer):
    """Shows the criterion, where the maximizer climbs a function of it."""

    log: Observer
    criterion: Callable[[float], float]

    def iteration(self, iteration: Iteration) -> None:
        at = replace(iteration.at, value=self.criterion(iteration.value))
        self.log.iteration(replace(iteration, at=at, concave=True))


def descend(objective: Likelihood, start: Floats, search: Search) -> Maximum:
    """A parameter that moves the residuals only as earlier ones do is held where it is."""
    maximum = maximize(objective, start, search)
    if maximum.converged or not search.iterations:
        return maximum
    with np.errstate(all="ignore"):
        is_held = ~independent_columns(-objective.derivatives(maximum.parameters).hessian, 1e-12)
    if not is_held.any() or is_held.all():
        return maximum
    held = Constraints(
        np.linalg.inv(maximum.basis).astype(float)[is_held], maximum.parameters[is_held]
    )
    again = replace(search, start=None, constraints=held, observer=Observer())
    return maximize(objective, maximum.parameters, again)
