"""ivprobit and ivtobit by maximum likelihood, from Stata's starting values."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.instrumented.errors import Correlations, ErrorForm
from stataish.estimators.instrumented.likelihood import JointLikelihood
from stataish.estimators.instrumented.system import System
from stataish.estimators.probit import count_determined, maximize_probit
from stataish.estimators.tobit import CensoredKernel, count_censored, maximize_tobit
from stataish.inference.algebra import block_diagonal
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.rows import Rows
from stataish.inference.search import Search


def fit_ivprobit(rows: Rows, system: System, search: Search) -> Fit:
    """The start is a probit with the first-stage residuals too, rescaled so that var(u) = 1."""
    first = system.first_stage(rows)
    search.observer.stage("Fitting exogenous probit model")
    augmented = system.structural.extended(first.residuals)
    _, probit = maximize_probit(rows, augmented, search.preliminary(logged=True))
    structural, slopes = np.split(probit.parameters, [system.structural.size])
    of_v = system.residual_covariance(rows, first)
    scale = np.sqrt(1 + slopes @ of_v @ slopes)
    covariance = block_diagonal([np.ones((1, 1)), of_v])
    covariance[0, 1:] = covariance[1:, 0] = of_v @ slopes / scale

    form = Correlations(system.count, unit_variance=True)
    likelihood = JointLikelihood(rows, system, CensoredKernel(all_at_zero=True), form)
    fit = _fit_jointly(likelihood, structural / scale, first.coefficients, covariance, search)
    assert fit.maximum
    index = likelihood.standardized_index(fit.maximum.parameters)
    return fit.with_statistics(**count_determined(rows, lambda block: block.x.times(index)))


def fit_ivtobit(rows: Rows, system: System, form: ErrorForm, search: Search) -> Fit:
    """The start is a plain tobit and the first stage, with uncorrelated errors."""
    first = system.first_stage(rows)
    search.observer.stage("Fitting exogenous tobit model")
    _, tobit = maximize_tobit(rows, system.structural, search.preliminary())
    of_u = np.exp(2 * tobit.parameters[-1:, None])
    covariance = block_diagonal([of_u, first.residual_products / rows.total_weight])

    likelihood = JointLikelihood(rows, system, CensoredKernel(), form)
    fit = _fit_jointly(likelihood, tobit.parameters[:-1], first.coefficients, covariance, search)
    return fit.with_statistics(**count_censored(rows))


def _fit_jointly(
    likelihood: JointLikelihood,
    structural: Floats,
    reduced: Floats,
    covariance: Floats,
    search: Search,
) -> Fit:
    form = likelihood.form
    search.observer.stage("Fitting full model")
    start = np.concatenate([structural, reduced.T.ravel(), form.parameters(covariance)])
    fit = fit_likelihood(likelihood, start, search)
    estimated = form.covariance(list(fit.coefficients[-len(form.names) :]))
    return replace(fit, matrices={"Sigma": np.array(estimated)})
