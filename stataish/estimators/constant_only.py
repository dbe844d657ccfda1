"""The constant-only model, which likelihood-ratio tests and pseudo R-squared compare with."""

from collections.abc import Callable

from stataish.inference.equations import CONSTANT, Equation
from stataish.inference.fit import Fit, fit_at
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Rows
from stataish.inference.search import Search

Maximizer = Callable[[Rows, Equation, Search], tuple[IndexLikelihood, Maximum]]


def fit_with_null(maximizer: Maximizer, rows: Rows, equation: Equation, search: Search) -> Fit:
    """With ``ll_0`` if the equation has a constant. The offset stays in the smaller model."""
    fit = fit_at(*maximizer(rows, equation, search))
    if equation.constant is None:
        return fit
    constant = Equation.over(rows, [CONSTANT], equation.offset)
    _, null = maximizer(rows, constant, search.preliminary())
    return fit.with_statistics(ll_0=null.value) if null.converged else fit
