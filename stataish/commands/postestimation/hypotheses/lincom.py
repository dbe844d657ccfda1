"""lincom."""

from dataclasses import replace

import numpy as np

from stataish.data.matrix import Stripe
from stataish.design.linear import LinearReader
from stataish.errors import StataError
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.hypotheses import restriction_text, show_numbered, warn_of_rounding
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.rows import Estimate, Section, results_table
from stataish.runtime import Anything, Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, real

_RATIOS = {"eform": "exp(b)", "odds": "Odds ratio", "irr": "IRR", "hr": "Haz. ratio", "rrr": "RRR"}


class LincomOptions(DisplayOptions):
    eform = flag("EForm", "show the exponential")
    odds = flag("or", "show it as an odds ratio")
    irr = flag("IRr", "show it as an incidence-rate ratio")
    hr = flag("hr", "show it as a hazard ratio")
    rrr = flag("RRr", "show it as a relative-risk ratio")
    df = real("df", "use t with these degrees of freedom", low=1)


@command("lincom", syntax=Syntax(Anything("exp"), options=LincomOptions))
def lincom(ws: Workspace, call: Call[LincomOptions]) -> None:
    """Estimate a linear combination of the coefficients, with its test and interval.

    Stores:
        r(estimate), r(se), r(p), r(lb), r(ub)  the estimate, its error, p-value and interval
        r(z)  its statistic; r(t) and r(df) where the model has t statistics

    Examples:
        sysuse households
        probit works schooling kids
        lincom 2*schooling + kids
    """
    e, options = ws.e, call.options
    if any(item.kind == "symbol" for item in call.main):
        raise StataError(198, "= is not allowed in the expression", hint="test takes equations")
    linear = LinearReader(e.b.columns, ws.data, ws.number).combination(call.main.text)
    e.check_estimable(linear.weights)
    value = float(linear.weights @ e.b.numbers()[0] + linear.constant)
    warn_of_rounding(ws.out, covariance := e.covariance(), linear.weights[None])
    variance = float(covariance.mapped(linear.weights[None]).diagonal[0])
    level = options.confidence(ws)
    row = Estimate.of(Stripe("(1)"), value, variance, level, options.df or e.scalar("df_r"))
    options.at_most_one(*_RATIOS)
    ratio = next((key for key in _RATIOS if options.given(key)), "odds" * (e.command == "logistic"))
    row = row.exponential() if ratio else row

    ws.out.line()
    show_numbered(ws.out, [restriction_text(e.b.columns, linear.weights, 0.0 - linear.constant)])
    ws.out.line()
    shown = replace(row, remark="(omitted)" * (not variance))
    headings = Headings(e.macro("depvar"), _RATIOS.get(ratio, "Coefficient"))
    ws.out.emit(coefficient_table(ws, [Section([shown])], headings, options))
    statistic = {"z": row.statistic} if np.isnan(row.df) else {"df": row.df, "t": row.statistic}
    ws.r = Results.of(
        statistic,
        estimate=row.value,
        se=row.error,
        p=row.p,
        lb=row.low,
        ub=row.high,
        level=level,
        table=results_table([row]),
    )
