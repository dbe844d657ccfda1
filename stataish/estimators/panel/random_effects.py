"""Random-effects probit: Pr(success | u) = Phi(xb + u), with one normal u for each panel."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.binary.probit import SIDE, maximize_probit
from stataish.estimators.panel.blocks import (
    PANEL,
    by_panel,
    in_whole_panels,
    panel_length,
    panel_weights,
)
from stataish.estimators.panel.quadrature import Panels, Quadrature
from stataish.inference.algebra import sandwich
from stataish.inference.distributions import log_normal_cdf, log_normal_cdf_derivatives
from stataish.inference.equations import LONE, Equation, joint_loading, stacked_products
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.likelihood import Derivatives
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Observer, Search

_ADAPTED = 1e-6  # the points stop moving once the log likelihood rises by a smaller share


class RandomEffectsLikelihood:
    """In the coefficients and ln var(u).

    Adaptive points move only in ``derivatives``, so that each step climbs one smooth function.
    """

    def __init__(self, rows: Rows, equation: Equation, points: int, *, adaptive: bool) -> None:
        self.rows, self.equations = rows, [equation, LONE]
        self.plain, self.adapting = Quadrature.plain(points), adaptive
        self.rules = {_key(block): self.plain for block in rows.blocks}
        self.last_value = np.nan

    def value(self, parameters: Floats) -> float:
        equation, rules = self.equations[0], self.rules

        def total(block: Block) -> float:
            panels = _panels(block, equation, parameters)
            rule = rules[_key(block)].at(panels.sigma)
            values = rule.integrate(log_normal_cdf(panels.signed(rule.points)))[0]
            return float(values @ panel_weights(block))

        return self.rows.sum(total)

    def adapt(self, parameters: Floats) -> None:
        equation, plain = self.equations[0], self.plain
        if self.adapting:
            self.rules = dict(
                self.rows.map(lambda b: (_key(b), plain.adapted(_panels(b, equation, parameters))))
            )

    def derivatives(self, parameters: Floats) -> Derivatives:
        self.adapt(parameters)
        equation, rules = self.equations[0], self.rules
        value, gradient, hessian = self.rows.sum(
            lambda block: _Posterior(block, equation, parameters, rules[_key(block)]).sums()
        )
        if value - self.last_value < _ADAPTED * (1 + abs(value)):
            self.adapting = False
        self.last_value, loading = value, joint_loading(self.equations)
        return Derivatives(value, gradient @ loading, sandwich(loading.T, hessian))

    def scores(self, parameters: Floats) -> Scores:
        """A row's part of its panel's score: only their sums over whole panels have a meaning."""
        equation, rules = self.equations[0], self.rules
        return Scores(
            self.rows,
            self.equations,
            lambda block: _Posterior(block, equation, parameters, rules[_key(block)]).scores(),
        )


class _Posterior:
    """One block's derivatives in the index and in ln var(u), as points by panels by periods."""

    def __init__(self, block: Block, equation: Equation, at: Floats, rule: Quadrature) -> None:
        panels = _panels(block, equation, at)
        anchored, rule = bool(rule.anchor), rule.at(panels.sigma)
        signed = panels.signed(rule.points)
        logs = log_normal_cdf(signed)
        first, self.second = log_normal_cdf_derivatives(signed, logs)
        self.block, self.first = block, panels.side * first
        self.values, self.shares = rule.integrate(logs)
        z, length = rule.points[..., None], signed.shape[2]
        if anchored:
            # The variance enters through the density of u, which the panel's rows share equally.
            self.crossed = np.zeros_like(signed)
            self.in_variance = self.crossed + (z**2 - 1) / (2 * length)
            self.twice_in_variance = self.crossed - z**2 / (2 * length)
        else:
            lever = panels.sigma * z / 2
            self.crossed, self.in_variance = self.second * lever, self.first * lever
            self.twice_in_variance = self.crossed * lever + self.in_variance / 2

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.einsum("mp,mpt->pt", self.shares, values)).ravel()

    def scores(self) -> list[Floats]:
        return [self.mean(self.first), self.mean(self.in_variance)]

    def sums(self) -> tuple[float, Floats, Floats]:
        """The Hessian is the posterior mean of that given u, plus the variance of the score."""
        block, weights = self.block, panel_weights(self.block)
        curvature = [[self.second], [self.crossed, self.twice_in_variance]]
        hessian = stacked_products(
            block, [False, True], lambda i, j: block.weighted(self.mean(curvature[i][j]))
        )
        score = self._panel_totals(*self.scores())
        for share, first, in_variance in zip(
            self.shares, self.first, self.in_variance, strict=True
        ):
            deviation = self._panel_totals(first, in_variance) - score
            hessian += np.dot(deviation.T * (share * weights), deviation)
        return float(self.values @ weights), weights @ score, hessian

    def _panel_totals(self, in_index: Floats, in_variance: Floats) -> Floats:
        block, count = self.block, len(self.values)
        groups = np.repeat(np.arange(count), panel_length(block))
        totals = block.x.group_totals(in_index.ravel(), groups, count)
        return np.column_stack([totals, by_panel(block, in_variance).sum(axis=1)])


def fit_random_effects(
    rows: Rows, equation: Equation, search: Search, points: int, *, adaptive: bool
) -> Fit:
    rows, log = in_whole_panels(rows), search.observer
    log.stage("Fitting comparison model:\n")
    comparison = search.preliminary(logged=True)
    if search.constraints and not search.constraints.weights[:, -1].any():
        tied = replace(search.constraints, weights=search.constraints.weights[:, :-1])
        comparison = replace(comparison, constraints=tied)
    pooled = maximize_probit(rows, equation, comparison)[1]
    log.stage("Fitting full model:\n")
    likelihood = RandomEffectsLikelihood(rows, equation, points, adaptive=adaptive)
    start = np.append(pooled.parameters, 0.0)
    if not search.has_complete_start:
        plain = RandomEffectsLikelihood(rows, equation, points, adaptive=False)
        start = _grid_start(plain, pooled, log)
    fit = fit_likelihood(likelihood, start, search)
    variance = np.exp(fit.coefficients[-1])
    fit = fit.with_statistics(sigma_u=np.sqrt(variance), rho=variance / (1 + variance))
    is_nested = not search.constraints or comparison.constraints
    return fit.with_statistics(ll_c=pooled.value) if is_nested else fit


def varies_within(rows: Rows) -> bool:
    """Whether any of these whole panels has both outcomes."""
    return any(rows.map(lambda block: np.ptp(by_panel(block, block.data[SIDE]), axis=1).any()))


def _grid_start(likelihood: RandomEffectsLikelihood, pooled: Maximum, log: Observer) -> Floats:
    """Raise rho by tenths while that helps, at the pooled coefficients."""
    log.reading("rho =  0.0", pooled.value)
    best, best_value = None, pooled.value
    for rho in np.arange(1, 10) / 10:
        point = np.append(pooled.parameters, np.log(rho / (1 - rho)))
        value = likelihood.value(point)
        log.reading(f"rho = {rho:4.1f}", value)
        if not value > best_value:
            break
        best, best_value = point, value
    log.stage("")
    return point if best is None else best


def _panels(block: Block, equation: Equation, parameters: Floats) -> Panels:
    xb = np.broadcast_to(equation.index(parameters[:-1])(block), len(block.x))
    sigma = float(np.exp(parameters[-1] / 2))
    return Panels(by_panel(block, block.data[SIDE]), by_panel(block, xb), sigma)


def _key(block: Block) -> int:
    return int(block.data[PANEL][0])
