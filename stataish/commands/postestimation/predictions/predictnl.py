"""predictnl."""

from collections.abc import Callable
from string import ascii_letters, digits

import numpy as np
from scipy.special import ndtr, stdtr

from stataish.arrays import Floats
from stataish.commands.postestimation.predictions.predict import new_variables
from stataish.data.matrix import Matrix
from stataish.data.missing import missing_to_nan
from stataish.errors import StataError
from stataish.inference.delta import delta_variance, numerical_jacobian
from stataish.inference.distributions import critical_value
from stataish.language.items import Items
from stataish.modelling.estimates.current import check_unabsorbed
from stataish.modelling.predictor import current_predictor
from stataish.modelling.reports.hypotheses import warn_of_rounding
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.new_variables import add_generated, labelled
from stataish.runtime.option_kinds import custom, flag, name, new_variable, real


class PredictnlOptions(Options):
    se = new_variable("se", "store the standard error")
    variance = new_variable("VARiance", "store the variance")
    wald = new_variable("Wald", "store the Wald statistic for a value of zero")
    p = new_variable("p", "store its p-value")
    ci = custom(
        "ci",
        "store the confidence limits",
        "newvar newvar",
        lambda items, ws: [new for _, new in new_variables(ws, items, 2)],
    )
    level = real("Level", "the confidence level", 10, 99.99)
    g = name("g", "store the derivative in each coefficient, under this stub")
    df = real("df", "use t and F with these degrees of freedom", low=1)
    iterate = real("ITERate", "accepted; the derivatives need no search", low=0)
    force = flag("force", "accepted; no expression is refused as unsuitable")


@command(
    "predictnl",
    syntax=Syntax(Anything("[type] newvar = exp"), if_in=True, options=PredictnlOptions),
)
def predictnl(ws: Workspace, call: Call[PredictnlOptions]) -> None:
    """Store a function of the coefficients and the data, with its delta-method error.

    The expression may hold _b[name], xb([equation]) and predict([options]).

    Examples:
        sysuse households
        probit works schooling kids
        predictnl effect = normalden(xb()) * _b[schooling], se(error) ci(low high)
    """
    options, b = call.options, ws.e.b.numbers()[0]
    target, expression = call.main.partition("=")
    if not expression:
        raise StataError(100, "=exp required")
    [(storage, new)] = new_variables(ws, target, 1)
    function = _function_of_coefficients(call, expression)
    value = function(b)
    made: list[tuple[str | None, Floats, str]] = []
    if options.given("se", "variance", "wald", "p", "ci", "g"):
        if "N_drop" in ws.e:  # then the effects are part of every prediction
            check_unabsorbed(ws.e, "the error of predictnl")
        with np.errstate(all="ignore"):
            made = _inference(ws, options, function, value, new)
    add_generated(ws, labelled(new, value, storage, "Prediction"))
    for other, values, label in made:
        if other:
            ws.data = ws.data.add(labelled(ws.data.check_new(other), values, storage, label))


def _inference(
    ws: Workspace,
    options: PredictnlOptions,
    function: Callable[[Floats], Floats],
    value: Floats,
    new: str,
) -> list[tuple[str | None, Floats, str]]:
    b, covariance = ws.e.b.numbers()[0], ws.e.covariance()
    variance = delta_variance(function, b, covariance).diagonal + 0 * value
    gradient = np.empty((0, len(value)))
    if options.g or covariance.is_reported:
        gradient = numerical_jacobian(function, b, covariance.errors).T
        warn_of_rounding(ws.out, covariance, gradient.T)
    error, df = np.sqrt(variance), options.df or ws.e.scalar("df_r")
    ratio, level = -abs(value / error), options.level or ws.settings.level
    reach, (low, high) = critical_value(level, df) * error, options.ci or (None, None)
    if options.ci:
        source = "Z critical values" if np.isnan(df) else f"t({df:g}) critical values"
        ws.out.line(f"note: confidence intervals calculated using {source}.")
    return [
        (options.se, error, f"Standard error of {new}"),
        (options.variance, variance, f"Variance of {new}"),
        (options.wald, ratio**2, f"Wald statistic of {new}"),
        (options.p, 2 * (ndtr(ratio) if np.isnan(df) else stdtr(df, ratio)), f"p-value of {new}"),
        (low, value - reach, f"{level:g}% lower bound of {new}"),
        (high, value + reach, f"{level:g}% upper bound of {new}"),
        *(
            (options.g and f"{options.g}{place + 1}", slope, f"d({new})/d(b{place + 1})")
            for place, slope in enumerate(gradient)
        ),
    ]


def _function_of_coefficients(
    call: Call[PredictnlOptions], expression: Items
) -> Callable[[Floats], Floats]:
    ws, needed = call.ws, dict[str, str]()
    data, e, rows = ws.data, ws.e, np.flatnonzero(call.selected)
    text = _with_predictions_named(expression, needed)
    for options in needed if "complete_b" in e.hidden else ():
        if current_predictor(ws, options).statistic != "xb":
            hint = "e(V) does not cover the parameters that it needs; use margins"
            raise StataError(322, f"predict({options}) not allowed after twostep", hint=hint)

    def function(b: Floats) -> Floats:
        ws.e = e.updated(b=Matrix.of(b, e.b.rows, e.b.columns))
        for options, variable in needed.items():
            run_line(ws, f"quietly predict double {variable}, {options}")
        values = np.full(data.size, np.nan)
        values[rows] = missing_to_nan(call.evaluator(rows).numbers(text))
        ws.data, ws.e = data, e
        return values

    return function


def _with_predictions_named(items: Items, needed: dict[str, str]) -> str:
    """With a variable for each predict() and xb(). ``needed`` gains their options and names."""
    pieces, end = list[str](), -1
    for item in items:
        # A word may hold operators too, as 1-xb does.
        before = pieces[-1] if pieces and item.kind == "(" else ""
        called = before.removeprefix(lead := before.rstrip(ascii_letters + digits + "_"))
        if called in ("predict", "xb"):
            inside = item.inside.text
            options = inside if called == "predict" else f"xb equation({inside})"
            pieces[-1] = lead + needed.setdefault(options, f"__predictnl{len(needed)}")
        else:
            inner = item.kind == "(" and f"({_with_predictions_named(item.inside, needed)})"
            pieces += [" " * (item.span.start > end), inner or item.text]
        end = item.span.stop
    return "".join(pieces).strip()
