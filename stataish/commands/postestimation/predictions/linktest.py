"""linktest."""

from dataclasses import replace

import numpy as np

from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.language.arguments import parse_arguments, parse_items
from stataish.modelling.estimates import replaying
from stataish.modelling.estimates.current import check_unabsorbed
from stataish.modelling.predictor import current_predictor, evaluated
from stataish.runtime import Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line

_SINGLE_EQUATION = (
    "regress",
    "probit",
    "logit",
    "logistic",
    "tobit",
    "poisson",
    "nbreg",
    "cloglog",
    "fracreg",
)


@command("linktest", syntax=Syntax(Verbatim("[if] [in] [, options of the model]")))
def linktest(ws: Workspace, call: Call[Options]) -> None:
    """Refit the last model on its linear prediction and that prediction's square.

    A square that matters points to a wrong specification. The last estimates stay as they are.
    Weights and tobit's limits carry over; other options, such as vce(), must be typed again.

    Stores:
        r(t)  the test statistic of _hatsq
        r(df)  its degrees of freedom, if it has a t distribution

    Examples:
        sysuse households
        probit works schooling kids
        linktest
    """
    data, e, predictor = ws.data, ws.e, current_predictor(ws, "xb")
    check_unabsorbed(e, "linktest")
    if e.command not in _SINGLE_EQUATION:
        raise StataError(131, f"not possible after {e.command}")
    call = replace(call, arguments=parse_arguments(call.text))
    if call.main or call.arguments.weight or call.arguments.using:
        raise StataError(101, "only if, in and options are allowed")
    hat = evaluated(predictor.linear(), call.sample)
    if not call.is_restricted:
        hat = np.where(ws.estimation_sample(), hat, np.nan)
    for name, values in (("_hat", hat), ("_hatsq", hat**2)):
        ws.data = ws.data.add(Variable.from_numbers(data.check_new(name), values, "double"))
    name = {"logistic": "logit", "fracreg": f"fracreg {e.macro('estimator')}"}.get(
        e.command, e.command
    )
    weights = f"[{e.macro('wtype')} {e.macro('wexp')}]" * bool(e.macro("wexp"))
    if e.macro("prefix") == "svy":
        subpop = f", subpop({e.macro('subpop')})" * ("subpop" in e)
        if not e.macro("vce").isalpha() or len(parse_items(subpop)) > 3:
            raise StataError(301, "the stored results are damaged")
        name, weights = f"svy {e.macro('vce')}{subpop}: {name}", ""
    typed = [word.text for word in call.arguments.options]
    limits = [
        f"{end}({e.macro(key) or repr(e.scalar(key))})"
        for end, key in (("ll", "llopt"), ("ul", "ulopt"))
        if key in e and end not in typed
    ]
    options = " ".join([*limits, call.arguments.options.text])
    with replaying.sealed(ws):
        run_line(ws, f"{name} {predictor.depvar} _hat _hatsq {weights}, {options}")
    t = ws.e.coefficient("b", "_hatsq") / (ws.e.coefficient("se", "_hatsq") or np.nan)
    ws.data, ws.r, ws.e = data, Results.of(t=t, df=ws.e.entries.get("df_r")), e
