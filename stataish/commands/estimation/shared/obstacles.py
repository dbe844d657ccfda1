"""Naming the reason why a likelihood has no maximum."""

from collections.abc import Sequence

from stataish.data.matrix import Stripe
from stataish.design.columns import Column
from stataish.estimators.probit import SIDE
from stataish.inference.algebra import generalized_inverse
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.separation import looks_flat, separating_regressors

_MOST_NAMED = 12
_AT_BOUNDARY = 5  # athrho, where rho is 0.9999
_NEXT_TO_NOTHING = 0.01  # of the outcome's error variance, left by the first-stage errors


def separation(
    fit: Fit, equation: Equation, parameters: Sequence[Stripe], variance: float = 1.0
) -> str:
    """``equation`` is the first in ``parameters``, and ``variance`` that of its error."""
    maximum = fit.maximum
    if not (maximum and fit.linearization) or maximum.free is not None:
        return ""
    rows = fit.linearization.scores.rows
    covariance = maximum.covariance[: equation.size, : equation.size]
    if maximum.converged and not looks_flat(rows, equation, covariance / variance):
        return ""
    estimated = [stripe for stripe in parameters if not stripe.note]
    names = [
        str(Column.named(estimated[place])) for place in separating_regressors(rows, equation, SIDE)
    ]
    if not names:
        return ""
    listed = ", ".join(names[:_MOST_NAMED] + ["..."] * (len(names) > _MOST_NAMED))
    subject, coefficients = (
        (f"a combination of {listed}", "their coefficients are")
        if len(names) > 1
        else (listed, "its coefficient is")
    )
    return (
        f"{subject} predicts some or all outcomes perfectly (separation), so {coefficients} "
        "infinite, whatever the table shows."
    )


def instrumented_obstacle(fit: Fit, equation: Equation, parameters: Sequence[Stripe]) -> str:
    """Separation, or errors whose correlation runs to 1."""
    if not fit.maximum:
        return ""
    sigma = fit.matrices["Sigma"]
    unexplained = sigma[0, 0] - sigma[0, 1:] @ generalized_inverse(sigma[1:, 1:]) @ sigma[0, 1:]
    if found := separation(fit, equation, parameters, max(unexplained, 1e-300)):
        return found
    if fit.maximum.converged or unexplained > _NEXT_TO_NOTHING * sigma[0, 0]:
        return ""
    return (
        "rho is at its boundary: the outcome's error is perfectly correlated with the first-stage "
        "errors. The instruments may be too weak, or the sample too small, for this model."
    )


def boundary(athrho: float) -> str:
    if abs(athrho) < _AT_BOUNDARY:
        return ""
    return "rho is at its boundary: the errors of the two equations are perfectly correlated."
