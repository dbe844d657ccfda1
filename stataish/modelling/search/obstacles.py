"""Naming the reason why a likelihood has no maximum."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from stataish.arrays import Array, Floats
from stataish.data.matrix import Stripe
from stataish.design.columns import Column
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.rows import Block, Rows
from stataish.inference.separation import Outcome, StagedFit, may_separate, separating_regressors

_MOST_NAMED = 12
_AT_BOUNDARY = 5  # athrho, where rho is 0.9999
_DRIFTING, _VANISHED = 0.2, 20  # a step in a logarithm, and a logarithm


def sides_in(key: str = SIDE) -> Callable[[Block], Array]:
    return lambda block: block.data[key]


def separation(
    fit: Fit, equation: Equation, parameters: Sequence[Stripe], variance: float = 1.0
) -> str:
    """``equation`` is the first in ``parameters``, and ``variance`` that of its error."""
    return joint_separation(fit, [Outcome(equation, sides_in())], parameters, variance)


def joint_separation(
    fit: Fit, outcomes: Sequence[Outcome], parameters: Sequence[Stripe], variance: float = 1.0
) -> str:
    """In any of these equations, or in several that constraints tie together."""
    if not (fit.maximum and fit.linearization):
        return ""
    rows = fit.linearization.scores.rows
    if not any(may_separate(rows, fit.maximum, outcome, variance) for outcome in outcomes):
        return ""
    return named_separation(rows, outcomes, parameters, fit.maximum.free)


def doubtful_rows(fit: Fit, outcome: Outcome, stage: int = 0, variance: float = 1.0) -> Rows | None:
    """The rows of an earlier stage of the fit, unless that stage plainly has its maximum."""
    if isinstance(fit, StagedFit) and fit.rows and (maximum := fit.stages[stage]):
        return fit.rows if may_separate(fit.rows, maximum, outcome, variance) else None
    return None


def named_separation(
    rows: Rows | None,
    outcomes: Sequence[Outcome],
    parameters: Sequence[Stripe],
    free: Floats | None = None,
    *,
    where: str = "",
) -> str:
    """By the linear program. ``where`` names the equation, if it is not the model's first."""
    estimated = [stripe for stripe in parameters if not stripe.note]
    places = separating_regressors(rows, outcomes, free) if rows else []
    if not places:
        return ""
    equations = list(dict.fromkeys(estimated[place].equation for place in places))
    if not where and (len(outcomes) > 1 or equations != [estimated[0].equation]):
        where = f"equation{'s' * (len(equations) > 1)} {' and '.join(equations)}"
    names = list(dict.fromkeys(str(Column.named(estimated[place])) for place in places))
    listed = ", ".join(names[:_MOST_NAMED] + ["..."] * (len(names) > _MOST_NAMED))
    subject, coefficients = (
        (f"a combination of {listed}", "their coefficients are")
        if len(names) > 1
        else (listed, "its coefficient is")
    )
    return (
        f"{f'in {where}, ' * bool(where)}{subject} predicts some or all outcomes perfectly "
        f"(separation), so {coefficients} infinite, whatever the table shows."
    )


def without_table(obstacle: str) -> str:
    """As the hint of an error."""
    return obstacle.removesuffix(".").replace(", whatever the table shows", "")


@contextmanager
def explained_by(obstacle: Callable[[], str], codes: Sequence[int] = (430,)) -> Iterator[None]:
    """For an estimator that gives up without a fit: its error names the obstacle."""
    try:
        yield
    except StataError as error:
        if error.code not in codes or not (found := obstacle()):
            raise
        hint = f"the likelihood has no maximum: {without_table(found)}"
        raise StataError(430, error.message, hint=hint) from error


def boundary(athrho: float) -> str:
    if abs(athrho) < _AT_BOUNDARY:
        return ""
    return "rho is at its boundary: the errors of the two equations are perfectly correlated."


def drift(fit: Fit, place: int = -1) -> int:
    """1 or -1 if a parameter that is a logarithm runs off that way, else 0.

    Where the likelihood levels off towards a limit, each of Newton's steps is as long as the last.
    """
    if not (maximum := fit.maximum):
        return 0
    step = float(maximum.covariance[place] @ maximum.gradient)
    value = float(maximum.parameters[place])
    is_running = abs(step) > _DRIFTING and abs(value) > _AT_BOUNDARY
    return (1 if value > 0 else -1) * (is_running or abs(value) > _VANISHED)
