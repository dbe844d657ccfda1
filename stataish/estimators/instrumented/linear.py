"""Linear models with instruments: two-stage least squares, LIML and GMM."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.linear.regression import (
    about_mean,
    adjusted_r2,
    combined,
    fit_statistics,
    squares,
)
from stataish.inference.algebra import (
    generalized_inverse,
    independent_columns,
    inverse_if_definite,
    sandwich,
)
from stataish.inference.covariance import Covariance
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, Linearization
from stataish.inference.least_squares import project
from stataish.inference.rows import Rows
from stataish.inference.scores import Scores
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """The outcome and the endogenous regressors are combinations of the stored columns."""

    outcome: Floats
    endogenous: Floats
    structural: Equation
    exogenous: Equation  # the included regressors alone
    instruments: Equation  # with the included regressors
    has_constant: bool
    small: bool  # whether variances divide by N - k
    centring: Equation | None = None  # the constant alone, if GMM's moments are to be centred


@dataclass(frozen=True)
class Iteration:
    """When iterated GMM stops. The defaults give the two-step estimator."""

    most: int = 1
    coefficient_tolerance: float = np.inf
    weight_tolerance: float = np.inf
    observer: Callable[[int, float, float], None] = lambda *_: None


def fit_k_class(rows: Rows, system: LinearSystem, size: float, kappa: float = 1.0) -> Fit:
    """Two-stage least squares has kappa 1. ``size`` is N."""
    fitted = _fitted_regressors(rows, system)
    working, inverse = _solve(
        rows, system, fitted + (1 - kappa) * (system.structural.loading - fitted)
    )
    fit = _fit_at(rows, system, size, working, fitted, inverse)
    error_variance = fit.statistics["rmse"] ** 2 * rows.total_weight / size
    return replace(fit, variance=fit.variance * error_variance).with_statistics(kappa=kappa)


def fit_liml(rows: Rows, system: LinearSystem, size: float) -> Fit:
    """Kappa is the least ratio of the residual variances without and with the instruments."""
    joint = np.column_stack([system.outcome, system.endogenous])
    without = project(rows, joint, system.exogenous).residual_products
    within = project(rows, joint, system.instruments).residual_products
    kappa = 1.0
    if system.instruments.size > system.structural.size:
        inverse = inverse_if_definite(without)
        if inverse is None:
            raise StataError(506, "LIML is not defined when the regressors fit perfectly")
        kappa = 1 / float(np.linalg.eigvals(inverse @ within).real.max())
    return fit_k_class(rows, system, size, kappa)


def fit_gmm(
    rows: Rows,
    system: LinearSystem,
    size: float,
    moment_variance: Callable[[Linearization], Floats] | None,
    iteration: Iteration,
) -> Fit:
    """Without a ``moment_variance``, the weights suit errors of one variance."""
    z, x = system.instruments, system.structural
    working, _ = _solve(rows, system, _fitted_regressors(rows, system))
    reported = np.zeros((z.size, z.size))
    for step in range(1, iteration.most + 1):
        residual = system.outcome - x.loading @ working
        if moment_variance:
            moments = moment_variance(_moments(rows, system, residual))
        else:
            spread = squares(rows, about_mean(rows, residual)) / size
            moments = sandwich(z.loading.T, rows.gram) * spread
        weights = inverse_if_definite(moments)
        if weights is None:
            hint = "there may be too few clusters, or an indicator of a single observation"
            raise StataError(506, "the GMM weight matrix is not positive definite", hint=hint)
        effective = z.loading @ weights @ (z.loading.T @ rows.gram @ x.loading)
        before, earlier = x.basis @ working, reported
        working, inverse = _solve(rows, system, effective)
        reported = sandwich(z.basis, weights) * rows.total_weight**2 / size
        changes = _change(x.basis @ working, before), _change(reported, earlier)
        iteration.observer(step, *changes)
        converged = (
            changes[0] < iteration.coefficient_tolerance and changes[1] < iteration.weight_tolerance
        )
        if converged:
            break
    assert weights is not None
    totals = z.loading.T @ rows.gram @ (system.outcome - x.loading @ working)
    fit = _fit_at(rows, system, size, working, effective, inverse)
    factor = size / (size - x.size * system.small)
    return replace(fit, variance=fit.variance * factor, matrices={"W": reported}).with_statistics(
        J=float(totals @ weights @ totals) * (z.size > x.size), iterations=step, converged=converged
    )


def _moments(rows: Rows, system: LinearSystem, residual: Floats) -> Linearization:
    z, of_residual = system.instruments, combined(residual)
    if system.centring is None:
        return Linearization(Scores(rows, [z], of_residual), np.eye(z.size), minus=0)
    # One more score, always 1, lets the influence subtract the mean of the others.
    mean = z.loading.T @ rows.gram @ residual / rows.total_weight
    scores = Scores(rows, [z, system.centring], lambda own: [*of_residual(own), own.x.dense[0]])
    return Linearization(scores, np.column_stack([np.eye(z.size), -mean]), minus=0)


def _fitted_regressors(rows: Rows, system: LinearSystem) -> Floats:
    first_stage = project(rows, system.structural.loading, system.instruments)
    fitted = system.instruments.loading @ first_stage.coefficients
    products = sandwich(fitted.T, rows.gram)
    own = np.diag(sandwich(system.structural.loading.T, rows.gram))
    if not independent_columns(products, 1e-13).all() or (np.diag(products) < 1e-20 * own).any():
        hint = "the instruments do not move the endogenous variables independently"
        raise StataError(481, "equation not identified", hint=hint)
    return fitted


def _solve(rows: Rows, system: LinearSystem, effective: Floats) -> tuple[Floats, Floats]:
    """The coefficients whose residuals are orthogonal to ``effective``, and the inverse used."""
    regressors, crossed = system.structural.loading, effective.T @ rows.gram
    products = crossed @ regressors
    inverse = generalized_inverse((products + products.T) / 2)
    working = inverse @ (crossed @ system.outcome)
    return working + inverse @ (crossed @ (system.outcome - regressors @ working)), inverse


def _fit_at(
    rows: Rows,
    system: LinearSystem,
    size: float,
    working: Floats,
    effective: Floats,
    inverse: Floats,
) -> Fit:
    x, centred = system.structural, system.has_constant
    residual, minus = system.outcome - x.loading @ working, x.size * system.small
    found = fit_statistics(rows, system.outcome, residual, size, size - minus, centred)
    found["r2_a"] = adjusted_r2(found["r2"], size - centred, size - x.size)
    scores = Scores(rows, [replace(x, loading=effective)], combined(residual))
    linear = Linearization(scores, x.basis @ inverse, minus)
    return Fit(x.basis @ working, Covariance.of(inverse, x.basis), linear, statistics=found)


def _change(new: Floats, old: Floats) -> float:
    return float(np.max(np.abs(new - old) / (np.abs(old) + 1)))
