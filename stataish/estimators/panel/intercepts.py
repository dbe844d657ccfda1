"""Fitting a random intercept: from the pooled model, by way of a first guess at its variance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.binary.logit import LogitKernel
from stataish.estimators.binary.probit import SIDE, ProbitKernel, maximize_probit
from stataish.estimators.censored.tobit import count_censored, maximize_tobit
from stataish.estimators.counts.poisson import PoissonKernel, maximize_poisson
from stataish.estimators.generalized.families import OUTCOME, TRIALS, Glm
from stataish.estimators.panel.logarithms import fit_in_logs, off_boundary
from stataish.estimators.panel.random_effects import Integration, RandomEffectsLikelihood
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import FormulaKernel
from stataish.inference.likelihood import IndexLikelihood, Kernel
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Rows
from stataish.inference.search import Observer, Search

Pooled = Callable[[Search], tuple[IndexLikelihood, Maximum]]  # maximizes the model without u
COMPARISON = "Fitting comparison model:"
_TINY = 1e-3  # a variance of u that is as good as zero, beside that of a row's own error


def fit_log_variance(pooled: Pooled, search: Search, integration: Integration, share: str) -> Fit:
    """With ln var(u) last. The log calls the shares that it tries as a start by this name."""
    rowwise, maximum, statistics = comparison(pooled, search)
    search = off_boundary(search, -1, np.log(_TINY))
    search.observer.stage("Fitting full model:\n")
    likelihood = RandomEffectsLikelihood(rowwise, integration, len(rowwise.equations))
    start = np.append(maximum.parameters, 0.0)
    if not search.has_complete_start:
        start = _grid_start(likelihood, maximum, search.observer, share)
    fit = fit_likelihood(likelihood, start, search)
    return fit.with_statistics(sigma_u=np.exp(fit.coefficients[-1] / 2), **statistics)


def fit_variance(
    pooled: Pooled, search: Search, integration: Integration, stage: str = COMPARISON
) -> Fit:
    """With var(u) last, which starts at 1."""
    rowwise, maximum, statistics = comparison(pooled, search, stage)
    likelihood = RandomEffectsLikelihood(rowwise, integration, len(rowwise.equations))
    search, start = off_boundary(search, -1, _TINY), np.append(maximum.parameters, 0.0)
    if search.start is None:
        search.observer.stage("Refining starting values:\n")
        likelihood.adapt(start)
        search.observer.reading("Grid node 0:", likelihood.value(start))
    search.observer.stage("Fitting full model:\n")
    return fit_in_logs(likelihood, start, search, [1]).with_statistics(**statistics)


def fit_random_tobit(
    rows: Rows, equation: Equation, search: Search, integration: Integration
) -> Fit:
    """With sd(u) and sd(e) last. They start with half of the pooled variance each."""
    rowwise, maximum, statistics = comparison(
        partial(maximize_tobit, rows, equation), search, spreads=2
    )
    log_half = maximum.parameters[-1] - np.log(2) / 2
    likelihood = RandomEffectsLikelihood(rowwise, integration, 1, float(np.exp(log_half)))
    start = np.append(maximum.parameters[:-1], [2 * log_half, log_half])
    search = off_boundary(search, -2, np.exp(log_half) * _TINY**0.5)
    search.observer.stage("Fitting full model:\n")
    fit = fit_in_logs(likelihood, start, search, [0.5, 1])
    return fit.with_statistics(**statistics, **count_censored(rows))


def comparison(
    pooled: Pooled, search: Search, stage: str = COMPARISON, spreads: int = 1
) -> tuple[IndexLikelihood, Maximum, dict[str, float]]:
    """With e(ll_c), unless constraints on the last ``spreads`` parameters leave it not nested."""
    search.observer.stage(stage + "\n")
    own, ties = search.preliminary(logged=True), search.constraints
    if ties and not ties.weights[:, -spreads:].any():
        own = replace(own, constraints=replace(ties, weights=ties.weights[:, :-1]))
    likelihood, maximum = pooled(own)
    return likelihood, maximum, {"ll_c": maximum.value} if own.constraints or not ties else {}


def kernel_of(glm: Glm, *, is_binary: bool) -> Kernel:
    """The commonest have kernels that are quicker than the formula."""
    if (glm.family, glm.link) == ("poisson", "log"):
        return PoissonKernel(OUTCOME)
    if is_binary and glm.link in ("probit", "logit"):
        return ProbitKernel() if glm.link == "probit" else LogitKernel()
    return FormulaKernel(glm.density, [OUTCOME, TRIALS])


def maximize_mean(
    rows: Rows, equation: Equation, glm: Glm, is_binary: bool, search: Search
) -> tuple[IndexLikelihood, Maximum]:
    kernel = kernel_of(glm, is_binary=is_binary)
    if isinstance(kernel, PoissonKernel):
        return maximize_poisson(rows, equation, search, OUTCOME)
    if isinstance(kernel, ProbitKernel):
        return maximize_probit(rows, equation, search, SIDE)
    likelihood = IndexLikelihood(rows, kernel, [equation])
    level = glm.index(np.array(rows.mean(OUTCOME) / rows.mean(TRIALS)))
    return likelihood, maximize(likelihood, equation.at_constant(float(level)), search)


def _grid_start(
    likelihood: RandomEffectsLikelihood, pooled: Maximum, log: Observer, name: str
) -> Floats:
    """Raise var(u) / (1 + var(u)) by tenths while that helps, at the pooled coefficients."""
    log.reading(f"{name} =  0.0", pooled.value)
    best, best_value = None, pooled.value
    for share in np.arange(1, 10) / 10:
        point = np.append(pooled.parameters, np.log(share / (1 - share)))
        value = likelihood.plain_value(point)
        log.reading(f"{name} = {share:4.1f}", value)
        if not value > best_value:
            break
        best, best_value = point, value
    log.stage("")
    return point if best is None else best
