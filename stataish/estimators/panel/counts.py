"""Poisson with an effect that multiplies each panel's mean: conditioned away, or gamma.

Given its total, a panel's counts are multinomial, whatever its effect. Under a gamma effect with
variance alpha, the total is negative binomial.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from stataish.arrays import Floats
from stataish.estimators.counts.poisson import maximize_poisson
from stataish.estimators.generalized.families import OUTCOME
from stataish.estimators.panel.blocks import Runs, in_runs
from stataish.estimators.panel.conditional import differences, within_groups
from stataish.estimators.panel.intercepts import comparison
from stataish.estimators.panel.logarithms import off_boundary
from stataish.inference import jets
from stataish.inference.algebra import sandwich
from stataish.inference.equations import LONE, Equation, joint_loading
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import Derivatives
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.records import dataclass

_LARGE = 50.0  # from here Stirling's series is exact, and differences of log gamma are not
_log1p = jets.differentiable(np.log1p, lambda x, _: (1 / (1 + x), -1 / (1 + x) ** 2))
_log_gamma = jets.differentiable(gammaln, lambda x, _: (digamma(x), polygamma(1, x)))


@dataclass(frozen=True, eq=False)
class PanelCountLikelihood:
    """With a second equation, ln alpha, the effect is gamma; without, it is conditioned away."""

    rows: Rows  # in runs
    equations: Sequence[Equation]

    def value(self, parameters: Floats) -> float:
        return self.rows.sum(lambda block: self._panels(block, parameters).value())

    def derivatives(self, parameters: Floats) -> Derivatives:
        value, gradient, hessian = self.rows.sum(lambda b: self._panels(b, parameters).sums())
        loading = joint_loading(self.equations)
        own = slice(len(loading))
        return Derivatives(value, gradient[own] @ loading, sandwich(loading.T, hessian[own, own]))

    def scores(self, parameters: Floats) -> Scores:
        count = len(self.equations)
        return Scores(
            self.rows, self.equations, lambda b: self._panels(b, parameters).multipliers()[:count]
        )

    def _panels(self, block: Block, parameters: Floats) -> "_Panels":
        size = self.equations[0].size
        index = np.broadcast_to(self.equations[0].index(parameters[:size])(block), len(block.x))
        return _Panels(Runs.of(block), index, parameters[size:])


class _Panels:
    def __init__(self, runs: Runs, index: Floats, log_alpha: Floats) -> None:
        self.runs, self.y, self.log_alpha = runs, runs.block.data[OUTCOME], log_alpha
        top = np.maximum.reduceat(index, runs.starts)
        self.log_mean = top + np.log(runs.totals(np.exp(index - top[runs.codes])))
        self.log_shares, self.total = index - self.log_mean[runs.codes], runs.totals(self.y)

    def value(self) -> float:
        values = self.runs.totals(self.y * self.log_shares - gammaln(self.y + 1))
        if len(self.log_alpha):
            values += _total_density(self.log_mean, self.log_alpha[0], self.total)
        else:
            values += gammaln(self.total + 1)
        return float(values @ self.runs.weights)

    def multipliers(self) -> list[Floats]:
        first, codes, shares = self._of_total()[0], self.runs.codes, np.exp(self.log_shares)
        return [self.y + (first[0] - self.total)[codes] * shares, first[1][codes] * shares]

    def sums(self) -> tuple[float, Floats, Floats]:
        """Over the stored columns, then ln alpha."""
        block, weights, shares = self.runs.block, self.runs.weights, np.exp(self.log_shares)
        (first, second), means = self._of_total(), self.runs.column_totals(shares)
        pull = first[0] - self.total
        gradient = block.x.totals(block.weighted(self.y + pull[self.runs.codes] * shares))
        own = block.x.gram(block.weighted(pull[self.runs.codes] * shares))
        own += np.dot(means.T * (weights * (second[0, 0] - pull)), means)
        crossed = (weights * second[0, 1]) @ means
        hessian = np.block([[own, crossed[:, None]], [crossed, weights @ second[1, 1]]])
        return self.value(), np.append(gradient, weights @ first[1]), hessian

    def _of_total(self) -> tuple[Floats, Floats]:
        """The derivatives of the total's density, in its log mean and ln alpha."""
        if not len(self.log_alpha):
            return np.zeros((2, len(self.total))), np.zeros((2, 2, len(self.total)))
        log_mean, log_alpha = jets.variables([self.log_mean, self.log_alpha[0]])
        jet = _total_density(log_mean, log_alpha, self.total)
        return jet.first, jet.second


def _total_density(log_mean: Quantity, log_alpha: Quantity, y: Floats) -> Quantity:
    """The negative binomial's, times y!. It keeps its digits as alpha goes to zero."""
    alpha, shape = jets.exp(log_alpha), jets.exp(-log_alpha)
    if np.max(jets.value_of(shape)) < _LARGE:
        rising = _log_gamma(shape + y) - _log_gamma(shape) + y * log_alpha
    else:
        rising = (shape + y - 0.5) * _log1p(alpha * y) - y + _stirling(shape + y) - _stirling(shape)
    return rising + y * log_mean - (shape + y) * _log1p(jets.exp(log_alpha + log_mean))


def _stirling(x: Quantity) -> Quantity:
    return x**-1.0 / 12 - x**-3.0 / 360 + x**-5.0 / 1260


def fit_conditional_poisson(rows: Rows, equation: Equation, search: Search) -> Fit:
    likelihood = PanelCountLikelihood(in_runs(rows), [within_groups(equation)])
    fit = fit_likelihood(likelihood, np.zeros(equation.size), search)
    assert fit.linearization
    # Wooldridge's robust variance has no small-sample factor.
    return replace(fit, linearization=replace(fit.linearization, minus=0))


def fit_gamma_poisson(rows: Rows, equation: Equation, search: Search) -> Fit:
    maximizer = partial(maximize_poisson, rows, equation, key=OUTCOME)
    _, pooled, statistics = comparison(maximizer, search, "Fitting Poisson model:")
    search.observer.stage("Fitting full model:\n")
    likelihood = PanelCountLikelihood(in_runs(rows), [equation, LONE])
    fit = fit_likelihood(
        likelihood, np.append(pooled.parameters, 0.0), off_boundary(search, -1, -7)
    )
    return fit.with_statistics(alpha=np.exp(fit.coefficients[-1]), **statistics)


def less_a_positive_row(rows: Rows) -> Rows:
    """A combination of regressors separates the conditional model if it separates these."""

    def change(block: Block) -> Block:
        runs, places = Runs.of(block), np.arange(len(block.x))
        positive = np.maximum.reduceat(places * (block.data[OUTCOME] > 0), runs.starts)
        return differences(block, places, positive[runs.codes])

    return replace(rows.transformed(change), frequency_weights=False)
