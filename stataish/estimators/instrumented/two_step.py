"""Newey's (1987) minimum chi-squared estimator."""

from collections.abc import Callable

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.instrumented.system import Maximizer, System
from stataish.estimators.least_squares import project
from stataish.estimators.probit import count_determined, maximize_probit
from stataish.estimators.tobit import count_censored, maximize_tobit
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.inference.wald import zero_test


def fit_two_step_probit(rows: Rows, system: System) -> Fit:
    fit, index = _minimum_chi_squared(rows, system, maximize_probit)
    return fit.with_statistics(**count_determined(rows, index))


def fit_two_step_tobit(rows: Rows, system: System) -> Fit:
    fit, _ = _minimum_chi_squared(rows, system, maximize_tobit)
    return fit.with_statistics(**count_censored(rows))


def _minimum_chi_squared(
    rows: Rows, system: System, maximizer: Maximizer
) -> tuple[Fit, Callable[[Block], Floats]]:
    """The coefficients d that bring D d nearest to the reduced form's alpha.

    The index returned is that of the fit on the regressors and the first-stage residuals.
    """
    first = system.first_stage(rows)
    count, k_reduced, k_structural = system.count, system.reduced.size, system.structural.size
    reduced = _converged(maximizer, rows, system.reduced.extended(first.residuals))
    augmented = system.structural.extended(first.residuals)
    conditional = _converged(maximizer, rows, augmented)

    # The variance of alpha - D d: alpha's own, plus what estimating the first stage adds.
    gap = reduced.parameters[k_reduced : k_reduced + count] - conditional.parameters[:count]
    added = gap @ system.residual_covariance(rows, first) @ gap * first.inverse_gram
    weight = generalized_inverse(reduced.covariance[:k_reduced, :k_reduced] + added)

    mapping = project(rows, system.structural.loading, system.reduced).coefficients
    variance = generalized_inverse(sandwich(mapping.T, weight))
    coefficients = variance @ mapping.T @ weight @ reduced.parameters[:k_reduced]

    residual_places = list(range(k_structural, k_structural + count))
    exogeneity = zero_test(conditional.parameters, conditional.covariance, residual_places)
    basis = system.structural.basis
    fit = Fit(
        basis @ coefficients,
        sandwich(basis, variance),
        statistics={"chi2_exog": exogeneity.chi2, "df_exog": exogeneity.df, "p_exog": exogeneity.p},
    )
    return fit, augmented.index(conditional.parameters[: augmented.size])


def _converged(maximizer: Maximizer, rows: Rows, equation: Equation) -> Maximum:
    _, maximum = maximizer(rows, equation, Search())
    if not maximum.converged:
        raise StataError(
            430, "convergence not achieved", hint="a step of the two-step fit has no maximum"
        )
    return maximum
