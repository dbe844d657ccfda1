"""ivprobit, ivfprobit and ivtobit by maximum likelihood, from Stata's starting values."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.binary.probit import ProbitKernel, certainties, maximize_probit
from stataish.estimators.censored.tobit import (
    OUTCOME,
    CensoredKernel,
    count_censored,
    maximize_tobit,
)
from stataish.estimators.generalized.fractional import FractionalProbitKernel, maximize_fractional
from stataish.estimators.instrumented.errors import Correlations, ErrorForm
from stataish.estimators.instrumented.likelihood import JointLikelihood
from stataish.estimators.instrumented.restart import Start, refined_two_step
from stataish.estimators.instrumented.system import Maximizer, System
from stataish.estimators.scaled import Scaled
from stataish.inference.algebra import block_diagonal, inverse_if_definite
from stataish.inference.fit import Fit, fit_at
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Rows
from stataish.inference.search import Search

_STALLED = 20  # Newton's method needs far fewer iterations unless it is crawling along a ridge


def fit_ivprobit(rows: Rows, system: System, search: Search) -> Fit:
    search.observer.stage("Fitting exogenous probit model")
    start = _residual_start(rows, system, maximize_probit, search)
    form = Correlations(system.count, unit_variance=True)
    likelihood = JointLikelihood(rows, system, Scaled(ProbitKernel()), form)
    fit = _fit_jointly(likelihood, start, maximize_probit, search)
    assert fit.maximum
    index = likelihood.standardized_index(fit.maximum.parameters)
    determined, is_perfect = certainties(rows, lambda block: block.x.times(index))
    if is_perfect:
        # Every row is on its right side, so less unexplained variance would always fit better.
        fit = replace(fit, maximum=replace(fit.maximum, converged=False))
    return fit.with_statistics(**determined)


def fit_ivfprobit(rows: Rows, system: System, search: Search) -> Fit:
    maximizer = partial(maximize_fractional, key=OUTCOME)
    search.observer.stage("Fitting exogenous fractional probit model")
    start = _residual_start(rows, system, maximizer, search)
    form = Correlations(system.count, unit_variance=True)
    likelihood = JointLikelihood(rows, system, Scaled(FractionalProbitKernel(OUTCOME)), form)
    return _fit_jointly(likelihood, start, maximizer, search)


def fit_ivtobit(rows: Rows, system: System, form: ErrorForm, search: Search) -> Fit:
    search.observer.stage("Fitting exogenous tobit model")
    start = None
    if isinstance(form, Correlations):
        # Stata's start is known only for its older parameters, so these get the best there is.
        start = _two_step_start(rows, system, maximize_tobit)
    likelihood = JointLikelihood(rows, system, CensoredKernel(), form)
    fit = _fit_jointly(likelihood, start or _exogenous_start(rows, system), maximize_tobit, search)
    return fit.with_statistics(**count_censored(rows))


def _exogenous_start(rows: Rows, system: System) -> Start:
    """A plain tobit and the first stage, with uncorrelated errors."""
    first = system.first_stage(rows)
    _, tobit = maximize_tobit(rows, system.structural, Search())
    of_u = np.exp(2 * tobit.parameters[-1:, None])
    covariance = block_diagonal([of_u, first.residual_products / rows.total_weight])
    return Start(tobit.parameters[:-1], first.coefficients, covariance)


def _two_step_start(rows: Rows, system: System, maximizer: Maximizer) -> Start | None:
    with suppress(np.linalg.LinAlgError, StataError), np.errstate(all="ignore"):
        start = refined_two_step(rows, system, maximizer)
        return start if inverse_if_definite(start.covariance) is not None else None
    return None


def _residual_start(rows: Rows, system: System, maximizer: Maximizer, search: Search) -> Start:
    """From a probit that has the first-stage residuals among its regressors."""
    first = system.first_stage(rows)
    augmented = system.structural.extended(first.residuals)
    _, probit = maximizer(rows, augmented, search.preliminary(logged=True))
    structural, slopes = np.split(probit.parameters, [system.structural.size])
    of_v = system.residual_covariance(rows, first)
    return Start.conditional(structural, first.coefficients, slopes, of_v, log_sd=np.empty(0))


def _fit_jointly(
    likelihood: JointLikelihood, start: Start, maximizer: Maximizer, search: Search
) -> Fit:
    search.observer.stage("Fitting full model")
    may_restart = search.iterations > _STALLED and not search.constraints
    by_newton = all(name == "nr" for name, _ in search.techniques)
    first_try = replace(search, iterations=_STALLED) if may_restart and by_newton else search
    maximum = maximize(likelihood, _parameters(likelihood.form, start), first_try)
    restarts = may_restart and not maximum.converged
    if restarts:
        maximum = _restarted(likelihood, maximum, maximizer, search)
    fit = fit_at(likelihood, maximum).with_statistics(restarted=restarts)
    estimated = likelihood.form.covariance(list(fit.coefficients[-len(likelihood.form.names) :]))
    return replace(fit, matrices={"Sigma": np.array(estimated)})


def _restarted(
    likelihood: JointLikelihood, stalled: Maximum, maximizer: Maximizer, search: Search
) -> Maximum:
    """From the two-step solution, unless the search had already climbed higher."""
    point, source = stalled.parameters, "where it stopped"
    if start := _two_step_start(likelihood.rows, likelihood.system, maximizer):
        fresh = _parameters(likelihood.form, start)
        if likelihood.value(fresh) >= stalled.value:
            point, source = fresh, "the two-step solution"
    search.observer.stage(f"note: the search has stalled; restarting from {source}.")
    return maximize(likelihood, point, replace(search, start=None))


def _parameters(form: ErrorForm, start: Start) -> Floats:
    return np.concatenate(
        [start.structural, start.reduced.T.ravel(), form.parameters(start.covariance)]
    )
