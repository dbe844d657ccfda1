"""ivreg, which Stata had before ivregress."""

from collections.abc import Mapping
from dataclasses import replace

from stataish.commands.models.instrumented.ivregress import Ivregress
from stataish.commands.models.instrumented.ivregress_report import IvregressOptions
from stataish.commands.models.linear.model import LINEAR_WEIGHTS
from stataish.language.arguments import parse_items
from stataish.modelling import Entry, Estimates, Fit, model_syntax
from stataish.modelling.variances import VarianceMethod
from stataish.runtime import Call, Workspace, command
from stataish.runtime.dispatcher import dispatch

_USAGE = "depvar [varlist] (endogenous = instruments)"


@command("ivreg", syntax=model_syntax(_USAGE, IvregressOptions, LINEAR_WEIGHTS))
class Ivreg(Ivregress):
    """Fit by two-stage least squares, as ivregress 2sls does with the option small.

    Without an endogenous regressor it is regress.

    Examples:
        sysuse households
        ivreg earnings age (other_income = partner_schooling local_wage)
    """

    @classmethod
    def run(
        cls, ws: Workspace, call: Call[IvregressOptions], method: VarianceMethod | None = None
    ) -> None:
        if call.main and "=" not in call.main.text and not method:
            dispatch(ws, f"regress {call.text}", call.context)
        else:
            super().run(ws, call, method)

    @classmethod
    def understood(cls, call: Call[IvregressOptions]) -> Call[IvregressOptions]:
        if not call.main:
            return call
        implied = {IvregressOptions.declared[name]: True for name in ("small", "perfect")}
        options = IvregressOptions({**call.options.values, **implied})
        arguments = replace(call.arguments, main=parse_items(f"2sls {call.main.text}"))
        return replace(call, arguments=arguments, options=options)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), "title": "Instrumental variables (2SLS) regression"}
