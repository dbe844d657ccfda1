"""One row's log likelihood, up to a constant, written for jets. Scores are its derivatives."""

import numpy as np

from stataish.arrays import Floats
from stataish.inference import jets
from stataish.inference.jets import Quantity


def probit_density(index: Quantity, share: Floats) -> Quantity:
    return share * jets.log_normal_cdf(index) + (1 - share) * jets.log_normal_cdf(-index)


def logit_density(index: Quantity, share: Floats) -> Quantity:
    return share * index - softplus(index)


def poisson_density(index: Quantity, count: Floats) -> Quantity:
    return count * index - jets.exp(index)


def tobit_density(
    mean: Quantity, sd: Quantity, outcome: Floats, lower: Floats | float, upper: Floats | float
) -> Quantity:
    """A limit that is NaN censors nothing."""
    side = 1.0 * (outcome >= upper) - (outcome <= lower)
    residual = (np.fmin(np.fmax(outcome, lower), upper) - mean) / sd
    seen = -0.5 * residual * residual - jets.log(sd)
    return (side == 0) * seen + (side != 0) * jets.log_normal_cdf(-side * residual)


def softplus(x: Quantity) -> Quantity:
    """log(1 + exp(x))"""
    return -jets.log_logistic(-x)
