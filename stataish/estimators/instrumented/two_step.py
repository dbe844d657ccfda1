"""Newey's (1987) minimum chi-squared estimator."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.binary.probit import count_determined, maximize_probit
from stataish.estimators.censored.tobit import count_censored, maximize_tobit
from stataish.estimators.instrumented.errors import Correlations
from stataish.estimators.instrumented.reduced_form import (
    ReducedForm,
    Robust,
    converged,
    fit_reduced_form,
)
from stataish.estimators.instrumented.system import Maximizer, System
from stataish.inference import jets
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.fit import Fit, fit_at
from stataish.inference.least_squares import project
from stataish.inference.rows import Rows
from stataish.inference.wald import distance_from_span
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class MinimumDistance:
    """The working coefficients d that bring D d nearest to the reduced form's alpha."""

    reduced: ReducedForm
    conditional: Fit  # of the outcome on its regressors and the first-stage residuals
    coefficients: Floats
    jacobian: Floats  # of d in the reduced form's coefficients
    alpha: Floats  # in orthonormal regressors, as the next two are
    axes: Floats  # of D
    of_gap: Floats  # the Jacobian of alpha - D d

    def distance(self, robust: Robust) -> float:
        variance = Covariance.of(self.reduced.variance(robust), self.of_gap)
        return distance_from_span(self.alpha, self.axes, variance)


def fit_two_step_probit(rows: Rows, system: System) -> Fit:
    nearest = minimum_distance(rows, system, maximize_probit)
    assert nearest.conditional.maximum
    augmented = system.structural.extended(nearest.reduced.first.residuals)
    index = augmented.index(nearest.conditional.maximum.parameters)
    return _as_fit(nearest).with_statistics(**count_determined(rows, index))


def fit_two_step_tobit(rows: Rows, system: System) -> Fit:
    return _as_fit(minimum_distance(rows, system, maximize_tobit)).with_statistics(
        **count_censored(rows)
    )


def minimum_distance(rows: Rows, system: System, maximizer: Maximizer) -> MinimumDistance:
    """Weighted by the inverse of the conventional variance of alpha - D d."""
    reduced = fit_reduced_form(rows, system, maximizer)
    likelihood, conditional = converged(
        maximizer, rows, system.structural.extended(reduced.first.residuals)
    )
    of_alpha, _, _, of_pi, _ = reduced.places
    of_gap = (
        of_alpha - np.kron(conditional.parameters[: system.count], np.eye(len(of_alpha))) @ of_pi
    )
    # Work in orthonormal regressors, where inverting loses no digits.
    to_plain = Covariance.of(reduced.first.inverse_gram).whitened(np.eye(len(of_alpha)))
    of_alpha, of_gap = to_plain @ of_alpha, to_plain @ of_gap
    weight = generalized_inverse(Covariance.of(reduced.variance(None), of_gap).matrix)

    mapping = to_plain @ project(rows, system.structural.loading, system.reduced).coefficients
    axes, triangle = np.linalg.qr(mapping)
    nearest = generalized_inverse(sandwich(axes.T, weight)) @ axes.T @ weight
    solution = np.asarray(np.linalg.solve(triangle, nearest), float)
    alpha = of_alpha @ reduced.fit.coefficients
    return MinimumDistance(
        reduced,
        fit_at(likelihood, conditional),
        solution @ alpha,
        solution @ of_gap,
        alpha,
        axes,
        of_gap,
    )


def _as_fit(nearest: MinimumDistance) -> Fit:
    basis = nearest.reduced.system.structural.basis
    fit = nearest.reduced.mapped(basis @ nearest.coefficients, basis @ nearest.jacobian)
    return replace(
        fit, companions={"conditional": nearest.conditional, "complete": _complete(nearest)}
    )


def _complete(nearest: MinimumDistance) -> Fit:
    """Every parameter of the likelihood as the two steps estimate it, for predictions to use."""
    reduced, system = nearest.reduced, nearest.reduced.system
    count, values = system.count, reduced.fit.coefficients
    _, of_lambda, of_log_sd, of_pi, of_covariance = reduced.places
    slopes = of_lambda @ values - nearest.coefficients[:count]
    inputs = np.concatenate([slopes, of_log_sd @ values, of_covariance @ values])
    of_inputs = np.vstack([of_lambda - nearest.jacobian[:count], of_log_sd, of_covariance])
    scale, *errors = _unconditional(jets.variables(inputs), count, is_probit=not len(of_log_sd))

    structural, pi = system.structural.basis, np.kron(np.eye(count), system.reduced.basis)
    d = structural @ nearest.coefficients
    coefficients = [d * scale.value, pi @ of_pi @ values, [error.value for error in errors]]
    jacobian = [
        structural @ nearest.jacobian * scale.value + np.outer(d, scale.first @ of_inputs),
        pi @ of_pi,
        np.array([error.first for error in errors]) @ of_inputs,
    ]
    return reduced.mapped(np.concatenate(coefficients), np.vstack(jacobian))


def _unconditional(inputs: list[jets.Jet], count: int, is_probit: bool) -> list[jets.Jet]:
    """From the slopes of u on v, a tobit's log sd given v, and the covariance of v: the factor
    that makes a probit's var(u) 1, then the parameters of ``Correlations``."""
    slopes, triangle = inputs[:count], iter(inputs[count + (not is_probit) :])
    of_v = {(i, j): next(triangle) for i in range(count) for j in range(i + 1)}
    of_v |= {(j, i): entry for (i, j), entry in of_v.items()}
    shared = [sum(of_v[i, j] * slopes[j] for j in range(count)) for i in range(count)]
    of_u: jets.Quantity = 1.0 if is_probit else jets.exp(2 * inputs[count])
    of_u += sum(a * s for a, s in zip(slopes, shared, strict=True))
    covariance = [
        [of_u, *shared],
        *([shared[i], *(of_v[i, j] for j in range(count))] for i in range(count)),
    ]
    form = Correlations(count, unit_variance=is_probit)
    return [of_u ** (-0.5 * is_probit), *form.of_entries(covariance)]
