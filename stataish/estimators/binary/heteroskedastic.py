"""A probit whose error has the spread exp(zg), where z may lie far from zero.

Moving z by c multiplies the main coefficients by exp(cg). With a calendar year the maximum lies at
the end of a long curved ridge, on which Newton's method stalls. With z centred there is no ridge.
"""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.inference.algebra import sandwich
from stataish.inference.equations import CONSTANT, Equation, joint_basis
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import maximize
from stataish.inference.search import Search

_FAR = 10  # standard deviations; anything nearer keeps Stata's own path to the maximum
_MOST_SCALING = 300  # the log of a factor whose square a double still holds


def centres(spread: Equation) -> Floats:
    centre: Floats = spread.loading[CONSTANT]
    return centre


def near_maximum(likelihood: IndexLikelihood, start: Floats, search: Search) -> Search:
    """Where z is far from zero, a search that starts at the maximum found with z centred."""
    rows, (main, spread) = likelihood.rows, likelihood.equations
    centre, loading = centres(spread), spread.loading.copy()
    loading[CONSTANT] = 0
    variances = sandwich(loading.T, rows.gram).diagonal() / rows.total_weight
    is_far = (centre**2 > _FAR**2 * variances).any()
    if not (is_far and search.iterations and _has_free_scale(main, search)):
        return search
    given, size = search.start, main.size
    if given is not None:
        level = np.clip(centre @ np.nan_to_num(given[size:]), -_MOST_SCALING, _MOST_SCALING)
        given = np.append(given[:size] * np.exp(-level), given[size:])
    search.observer.stage("Fitting full model with the variables of het() centred:")
    centred = replace(likelihood, equations=[main, replace(spread, loading=loading)])
    top = maximize(centred, start, replace(search, start=given, observer=search.observer.brief()))
    if top.converged:
        # The uncentred Hessian holds what is left of the gradient, times the centre squared.
        exact = Search(iterations=2, gradient_tolerance=0, constraints=search.constraints)
        top = maximize(centred, top.parameters, exact)
    else:
        search = replace(search, iterations=0)  # on the ridge it could only seem to converge
    reported = joint_basis(centred.equations) @ top.parameters
    if abs(level := centre @ reported[size:]) > _MOST_SCALING:
        raise StataError(
            430,
            f"the maximum cannot be reported: it scales the main coefficients by exp({level:.0f})",
            hint="a variable in het() is far from zero; subtract a typical value from it",
        )
    return replace(search, start=np.append(reported[:size] * np.exp(level), reported[size:]))


def _has_free_scale(main: Equation, search: Search) -> bool:
    """An offset, or a constraint that gives a main coefficient a size, leaves no ridge."""
    if not (constraints := search.constraints):
        return not main.offset
    on_main, on_spread = (own.any(axis=1) for own in np.hsplit(constraints.weights, [main.size]))
    return not (main.offset or (on_main & (on_spread | (constraints.values != 0))).any())
