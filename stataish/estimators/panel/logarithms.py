"""Spreads that are searched for in logs, where they have no boundary, and reported as they are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError, not_supported
from stataish.inference.constraints import Constraints
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.likelihood import Likelihood
from stataish.inference.search import Search


def fit_in_logs(
    likelihood: Likelihood, start: Floats, search: Search, rates: Sequence[float]
) -> Fit:
    """Each of the last parameters p, one for each rate, is reported as exp(rate p)."""
    logged = slice(len(start) - len(rates), None)
    if search.start is not None and len(search.start) == len(start):
        given = search.start.copy()
        if (given[logged] <= 0).any():
            raise StataError(1400, "initial values not feasible", hint="a spread must be positive")
        given[logged] = np.log(given[logged]) / rates
        search = replace(search, start=given)
    if search.constraints:
        search = replace(search, constraints=_in_logs(search.constraints, rates))
    fit = fit_likelihood(likelihood, start, search)
    assert fit.linearization
    coefficients, slopes = fit.coefficients.copy(), np.ones(len(start))
    coefficients[logged] = np.exp(coefficients[logged] * rates)
    slopes[logged] = coefficients[logged] * rates
    influence = slopes[:, None] * fit.linearization.influence
    return replace(
        fit,
        coefficients=coefficients,
        variance=fit.variance.mapped(np.diag(slopes)),
        linearization=replace(fit.linearization, influence=influence),
    )


def off_boundary(search: Search, place: int, least: float) -> Search:
    """A search would never leave a spread of next to zero, so it starts afresh instead."""
    if search.start is None or not search.iterations or not search.start[place] < least:
        return search
    return replace(search, start=None)


def _in_logs(constraints: Constraints, rates: Sequence[float]) -> Constraints:
    weights, values = constraints.weights.copy(), constraints.values.copy()
    for place, rate in enumerate(rates, -len(rates)):
        for row in np.flatnonzero(weights[:, place]):
            spread = values[row] / weights[row, place]
            if np.count_nonzero(weights[row]) > 1 or spread <= 0:
                raise not_supported("a constraint on a spread that does not set a positive value")
            weights[row, place], values[row] = 1, np.log(spread) / rate
    return Constraints(weights, values)
