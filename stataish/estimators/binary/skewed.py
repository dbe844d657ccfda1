"""Binary models whose link is not symmetric: complementary log-log, and the skewed logit."""

import numpy as np
from scipy.special import exprel

from stataish.arrays import Floats
from stataish.estimators.binary.logit import fit_logit
from stataish.estimators.binary.probit import SIDE, success_share
from stataish.estimators.densities import softplus
from stataish.inference import jets
from stataish.inference.equations import LONE, Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import Curved, FormulaKernel, with_derivatives
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.rows import Rows
from stataish.inference.search import Search

_LARGEST = 700.0  # an index whose exponential does not yet overflow


def cloglog_density(index: Quantity, side: Floats | float) -> Quantity:
    """Pr(failure) = exp(-exp(index))"""
    x = np.minimum(jets.value_of(index), _LARGEST)
    hazard = np.exp(x)
    with np.errstate(all="ignore"):
        success = np.where(x < 0, x + np.log(exprel(-hazard)), np.log1p(-np.exp(-hazard)))

    def derivatives() -> Curved:
        slope = 1 / exprel(hazard)
        curvature = slope * (1 - hazard - slope)
        return [np.where(side > 0, slope, -hazard)], [[np.where(side > 0, curvature, -hazard)]]

    return with_derivatives(np.where(side > 0, success, -hazard), [index], derivatives)


def scobit_density(index: Quantity, lnalpha: Quantity, side: Floats | float) -> Quantity:
    """Pr(failure) = (1 + exp(index))^-alpha"""
    is_far = jets.value_of(index) < -40  # where ln(ln(1 + exp(x))) is x, to rounding
    logged = jets.log(softplus(index * ~is_far)) * ~is_far + index * is_far
    return cloglog_density(logged + lnalpha, side)


def fit_cloglog(rows: Rows, equation: Equation, search: Search) -> Fit:
    def fitted(own: Equation, how: Search) -> Fit:
        likelihood = IndexLikelihood(rows, FormulaKernel(cloglog_density, [SIDE]), [own])
        start = own.at_constant(np.log(-np.log1p(-success_share(rows, SIDE))))
        return fit_likelihood(likelihood, start, how)

    fit = fitted(equation, search).with_statistics(**_outcomes(rows))
    if equation.constant is None:
        return fit
    null = fitted(Equation.over(rows, [0], equation.offset), search.preliminary())
    return fit.with_statistics(ll_0=null.statistics["ll"])


def fit_scobit(rows: Rows, equation: Equation, search: Search) -> Fit:
    """From the logit, which it is when alpha is 1."""
    search.observer.stage("Fitting logistic model:\n")
    logit = fit_logit(rows, equation, search.preliminary(logged=True)).maximum
    assert logit
    search.observer.stage("Fitting full model:\n")
    likelihood = IndexLikelihood(rows, FormulaKernel(scobit_density, [SIDE]), [equation, LONE])
    fit = fit_likelihood(likelihood, np.append(logit.parameters, 0.0), search)
    return fit.with_statistics(ll_c=logit.value, **_outcomes(rows))


def _outcomes(rows: Rows) -> dict[str, float]:
    failures = rows.count(lambda block: block.data[SIDE] < 0)
    return {"N_f": failures, "N_s": rows.observations - failures}
