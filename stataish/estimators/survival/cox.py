"""Cox's partial likelihood, with Breslow's or Efron's treatment of ties."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.survival.risk_sets import FAILED, START, STOP, STRATUM, RiskSets
from stataish.inference.equations import CONSTANT, LONE, Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.likelihood import Derivatives
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search

_HALVINGS = 60


class Partial:
    """The likelihood at one index. ``x`` has a column for each regressor.

    It has a term for each moment; with Efron's method, one for each of the moment's failures,
    whose risk set lacks a growing fraction of those who fail then.
    """

    def __init__(
        self, sets: RiskSets, x: Floats, index: Floats, weights: Floats, is_efron: bool
    ) -> None:
        self.sets, self.x, self.weights = sets, x, weights
        self.level = float(index[weights != 0].max())
        self.index = np.minimum(index - self.level, 0)
        self.risks, self.failures = np.exp(self.index), sets.failing(weights)
        self.moments, self.counts = np.arange(len(sets.times)), self.failures
        self.fractions = np.zeros(len(sets.times))
        if is_efron:
            if (weights % 1).any():
                raise StataError(101, "efron needs whole numbers of failures")
            self.moments = np.repeat(self.moments, self.failures.astype(int))
            earlier = np.arange(len(self.moments)) - np.searchsorted(self.moments, self.moments)
            self.counts = np.ones(len(self.moments))
            self.fractions = earlier / self.failures[self.moments]
        self.totals = self._over_sets(self.risks)

    @property
    def value(self) -> float:
        own = (self.weights * self.sets.failed) @ self.index
        return float(own - self.counts @ np.log(self.totals))

    @cached_property
    def means(self) -> Floats:
        """Of the regressors in each term's risk set."""
        found = [self._over_sets(self.risks * column) / self.totals for column in self.x.T]
        return np.array(found).reshape(self.x.shape[1], len(self.totals)).T

    @cached_property
    def expected(self) -> Floats:
        """Each row's cumulative hazard."""
        return np.asarray(self._exposed(np.ones((len(self.totals), 1)))[:, 0])

    def derivatives(self) -> Derivatives:
        x, means = self.x, self.means
        gradient = (self.weights * (self.sets.failed - self.expected)) @ x
        hessian = means.T * self.counts @ means - x.T * (self.weights * self.expected) @ x
        return Derivatives(self.value, gradient, hessian)

    def schoenfeld(self) -> Floats:
        """Zero for a row that does not fail."""
        typical = self._by_moment(self.means * self.counts[:, None]) / self.failures[:, None]
        return np.asarray(self.x * self.sets.failed[:, None] - self.sets.at_failure(typical))

    def scores(self) -> Floats:
        """Each row's influence on the gradient (Lin and Wei 1989)."""
        return self.schoenfeld() - self.x * self.expected[:, None] + self._exposed(self.means)

    def hazard_steps(self) -> Floats:
        """Breslow's, at each moment, where the index is zero."""
        steps = self.failures / self.sets.at_risk(self.weights * self.risks)
        return np.asarray(steps * np.exp(-self.level))

    def log_survival_steps(self) -> Floats:
        """Kalbfleisch and Prentice's, there. Without regressors they are Kaplan and Meier's."""
        sets, risks = self.sets, self.weights * self.risks
        total = sets.at_risk(risks)
        low = np.log(self.failures / total)
        high = low + 60
        with np.errstate(all="ignore"):
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                chances = -np.expm1(-sets.at_failure(np.exp(middle)) * self.risks)
                is_low = sets.failing(risks / chances) > total
                low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
            counted = np.sign(risks)
            is_last = sets.at_risk(counted) == sets.failing(counted)
            return np.where(is_last, -np.inf, -np.exp(low - self.level))

    def _over_sets(self, values: Floats) -> Floats:
        values = values * self.weights
        failing = self.sets.failing(values)[self.moments]
        return np.asarray(self.sets.at_risk(values)[self.moments] - self.fractions * failing)

    def _by_moment(self, values: Floats) -> Floats:
        totals = np.zeros((len(self.sets.times), values.shape[1]))
        np.add.at(totals, self.moments, values)
        return totals

    def _exposed(self, values: Floats) -> Floats:
        """For each row, the total of each term's values times the row's chance in that term."""
        steps = values * (self.counts / self.totals)[:, None]
        whole = self.sets.while_at_risk(self._by_moment(steps))
        spared = self.sets.at_failure(self._by_moment(steps * self.fractions[:, None]))
        return np.asarray(self.risks[:, None] * (whole - spared))


class CoxLikelihood:
    def __init__(self, rows: Rows, equation: Equation, is_efron: bool) -> None:
        loading = equation.loading.copy()
        loading[CONSTANT] = 0  # the index's level does not count
        self.equations: Sequence[Equation] = [replace(equation, loading=loading)]
        self.block = block = Block.joined(list(rows.blocks))
        self.rows, self.is_efron = replace(rows, blocks=[block]), is_efron
        self.x, self.weights = block.x.times(loading).T, block.weighted(np.ones(len(block.x)))
        failed = (block.data[FAILED] != 0) & (self.weights != 0)
        if not failed.any():
            raise StataError(2000, "no failures")
        self.sets = RiskSets.of(block.data[START], block.data[STOP], failed, block.data[STRATUM])

    def at(self, parameters: Floats) -> Partial:
        index = self.equations[0].index(parameters)(self.block)
        return Partial(self.sets, self.x, index, self.weights, self.is_efron)

    def value(self, parameters: Floats) -> float:
        return self.at(parameters).value

    def derivatives(self, parameters: Floats) -> Derivatives:
        return self.at(parameters).derivatives()

    def scores(self, parameters: Floats) -> Scores:
        """They are no multiples of the regressors, so each coefficient stands alone."""
        return Scores(
            self.rows, [LONE] * len(parameters), lambda _: list(self.at(parameters).scores().T)
        )


def fit_cox(rows: Rows, equation: Equation, search: Search, is_efron: bool) -> Fit:
    likelihood, start = CoxLikelihood(rows, equation, is_efron), np.zeros(equation.size)
    return fit_likelihood(likelihood, start, search).with_statistics(ll_0=likelihood.value(start))
