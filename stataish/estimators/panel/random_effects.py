"""Any pooled model with a normal effect u for each panel added to its index."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.panel.blocks import PANEL, Runs, in_runs
from stataish.estimators.panel.quadrature import Panels, Quadrature
from stataish.inference.algebra import sandwich
from stataish.inference.equations import LONE, Equation, joint_loading, split, stacked_products
from stataish.inference.likelihood import Derivatives, IndexLikelihood, Kernel
from stataish.inference.rows import Block
from stataish.inference.scores import Scores
from stataish.records import dataclass

_ADAPTED = 1e-6  # the points stop moving once the log likelihood rises by a smaller share
_FALLS = 2  # or once it has fallen more often than steps that overshoot would explain
_MOST_INFORMATION = 1.1  # about the constant, as a share of what seeing every u would give


@dataclass(frozen=True)
class Integration:
    points: int
    adaptive: bool = True


@dataclass(frozen=True, eq=False)
class _Conditional:
    """The model given u. Among its equations, that of ln var(u) stands at ``place``."""

    kernel: Kernel
    equations: Sequence[Equation]
    place: int
    unit: float

    def panels(self, block: Block, parameters: Floats) -> Panels:
        parts = zip(self.equations, split(self.equations, parameters), strict=True)
        indexes = [equation.index(coefficients)(block) for equation, coefficients in parts]
        sigma = float(np.exp(indexes.pop(self.place)[0] / 2))
        indexes[0] = np.broadcast_to(indexes[0], len(block.x))
        return Panels(Runs.of(block), self.kernel, indexes, sigma, self.unit)


class RandomEffectsLikelihood:
    """In the pooled model's parameters and ln var(u), which is the equation numbered ``place``.

    Adaptive points move in ``derivatives``, so that each step climbs one smooth function. Only a
    step that leaves them behind moves them too, even once they have settled.
    ``unit`` is the spread of a row's own error.
    """

    def __init__(
        self, pooled: IndexLikelihood, integration: Integration, place: int, unit: float = 1.0
    ) -> None:
        first, *others = pooled.equations
        if first.level is not None:  # the cuts move with the regressors' centres, but var(u) not
            first = replace(first, level=np.outer([*[1] * len(others), 0], first.level))
        self.rows, self.equations = in_runs(pooled.rows), [first, *others]
        self.equations.insert(place, LONE)
        self.model = _Conditional(pooled.kernel, self.equations, place, unit)
        self.plain, self.adapting = Quadrature.plain(integration.points), integration.adaptive
        self.is_settled = False  # adaptive points that have stopped moving together
        self.rules = {_key(block): self.plain for block in self.rows.blocks}
        self.adapted_at, self.last_value, self.falls = np.zeros(0), np.nan, 0
        self.last_at = np.zeros(0)

    @property
    def is_rough(self) -> bool:
        """Signs of too few points: the value kept changing with their places, or they claim to
        know the constant better than if every u were seen.
        """
        if not (self.is_settled or self.adapting) or not self.last_at.size:
            return False
        if self.is_settled and self.falls > _FALLS:
            return True
        model, rules, at = self.model, self.rules, self.last_at
        excess = self.rows.sum(
            lambda block: _Posterior(block, model, at, rules[_key(block)]).excess_information()
        )
        return excess > 0

    def value(self, parameters: Floats) -> float:
        def total(block: Block) -> float:
            panels, rule = self.model.panels(block, parameters), self.rules[_key(block)]
            values, shares = rule.at(panels.sigma).integrate(panels)
            if self.adapting and not self.plain.reaches(shares).all():
                values = self.plain.adapted(panels).integrate(panels)[0]
            elif (
                self.is_settled and (moved := self.plain.followed(rule, panels, shares)) is not rule
            ):
                values = moved.integrate(panels)[0]
            return float(values @ panels.runs.weights)

        return self.rows.sum(total)

    def plain_value(self, parameters: Floats) -> float:
        def total(block: Block) -> float:
            panels = self.model.panels(block, parameters)
            return float(self.plain.integrate(panels)[0] @ panels.runs.weights)

        return self.rows.sum(total)

    def adapt(self, parameters: Floats) -> None:
        if self.adapting and not np.array_equal(parameters, self.adapted_at):
            panels, plain, self.adapted_at = self.model.panels, self.plain, parameters
            self.rules = dict(
                self.rows.map(lambda block: (_key(block), plain.adapted(panels(block, parameters))))
            )

    def derivatives(self, parameters: Floats) -> Derivatives:
        self.adapt(parameters)
        self.last_at = parameters

        def sums(block: Block) -> tuple[float, Floats, Floats]:
            posterior = _Posterior(block, self.model, parameters, rule := self.rules[_key(block)])
            if self.is_settled:
                moved = self.plain.followed(rule, posterior.panels, posterior.shares)
                if moved is not rule:
                    self.rules[_key(block)] = moved
                    posterior = _Posterior(block, self.model, parameters, moved)
            return posterior.sums()

        value, gradient, hessian = self.rows.sum(sums)
        self.falls += self.adapting and value < self.last_value
        if abs(value - self.last_value) < _ADAPTED * (1 + abs(value)) or self.falls > _FALLS:
            self.adapting, self.is_settled = False, self.adapting or self.is_settled
        self.last_value, loading = value, joint_loading(self.equations)
        return Derivatives(value, gradient @ loading, sandwich(loading.T, hessian))

    def scores(self, parameters: Floats) -> Scores:
        """A row's part of its panel's score: only their sums over whole panels have a meaning."""
        model, rules = self.model, self.rules
        return Scores(
            self.rows,
            self.equations,
            lambda block: list(_Posterior(block, model, parameters, rules[_key(block)]).first),
        )


class _Posterior:
    """The posterior means of one block's derivatives in the indexes, row by row."""

    def __init__(self, block: Block, model: _Conditional, at: Floats, rule: Quadrature) -> None:
        self.panels, self.is_anchored = model.panels(block, at), bool(rule.anchor)
        self.runs, self.place, count = self.panels.runs, model.place, len(model.equations)
        self.lone = [equation.is_lone and n > 0 for n, equation in enumerate(model.equations)]
        rule = rule.at(self.panels.sigma)
        self.values, self.shares = rule.integrate(self.panels)
        self.lengths = self.runs.totals(np.ones(len(block.x)))[self.runs.codes]
        self.first = np.zeros((count, len(block.x)))
        self.second: dict[tuple[int, int], Floats] = {}
        self.firsts: list[Floats] = []  # at each point
        for z, share in zip(rule.points, self.shares, strict=True):
            first, second = self._derivatives(z)
            share = share[self.runs.codes]
            if not share.all():  # where a point is impossible, its derivatives are undefined
                first = np.where(share > 0, first, 0.0)
                second = {pair: np.where(share > 0, own, 0.0) for pair, own in second.items()}
            self.firsts.append(first)
            self.first += share * first
            for pair, own in second.items():
                self.second[pair] = self.second.get(pair, 0.0) + share * own

    def sums(self) -> tuple[float, Floats, Floats]:
        """The Hessian is the posterior mean of that given u, plus the variance of the score."""
        block, weights = self.runs.block, self.runs.weights
        hessian = stacked_products(block, self.lone, lambda i, j: block.weighted(self.second[i, j]))
        for share, first in zip(self.shares, self.firsts, strict=True):
            deviation = self._panel_totals(first - self.first)
            hessian += np.dot(deviation.T * (share * weights), deviation)
        return float(self.values @ weights), weights @ self._panel_totals(self.first), hessian

    def excess_information(self) -> float:
        """Exactly integrated, a panel's information about the constant is below 1 / var(u)."""
        totals = self.runs.totals
        information = -totals(self.second[0, 0])
        for share, first in zip(self.shares, self.firsts, strict=True):
            information -= share * totals(first[0] - self.first[0]) ** 2
        return float((information * self.panels.sigma**2 - _MOST_INFORMATION) @ self.runs.weights)

    def _derivatives(self, z: Floats) -> tuple[Floats, dict[tuple[int, int], Floats]]:
        """At one point. The second ones are by the pair of equations, the later one first."""
        terms, place = self.panels.terms(z), self.place
        z = np.broadcast_to(z, len(self.runs.starts))[self.runs.codes]
        if self.is_anchored:
            # The variance enters through the density of u, which the panel's rows share equally.
            lever = np.zeros_like(z)
            slope, curvature = (z**2 - 1) / (2 * self.lengths), -(z**2) / (2 * self.lengths)
        else:
            lever = self.panels.sigma * z / 2
            slope = terms.first[0] * lever
            curvature = terms.second[0][0] * lever**2 + slope / 2
        second = {(place, place): curvature}
        for i in range(len(terms.first)):
            own = i + (i >= place)
            second[max(own, place), min(own, place)] = terms.second[i][0] * lever
            second |= {(own, j + (j >= place)): terms.second[i][j] for j in range(i + 1)}
        return np.array([*terms.first[:place], slope, *terms.first[place:]]), second

    def _panel_totals(self, first: Floats) -> Floats:
        return np.hstack([self.runs.column_totals(first[0]), self.runs.totals(first[1:]).T])


def _key(block: Block) -> int:
    return int(block.data[PANEL][0])
