"""estat endogenous."""

import numpy as np

from stataish.commands.models.instrumented.diagnostics.lines import Line, lines_table
from stataish.commands.models.instrumented.diagnostics.rebuild import RobustnessOptions, rebuild
from stataish.design.columns import Column
from stataish.design.terms import resolve_terms
from stataish.errors import StataError
from stataish.inference.wald import linear_test
from stataish.modelling.estimates.comparable import warn_of_missing_maxima
from stataish.modelling.reports.hypotheses import restriction_text, show_numbered, show_wald
from stataish.runtime import Anything, Call, Results, Syntax, Workspace, command


@command(
    "estat ENDOGenous",
    syntax=Syntax(Anything("[varlist]", required=False), options=RobustnessOptions),
)
def estat_endogenous(ws: Workspace, call: Call[RobustnessOptions]) -> None:
    """Test that endogenous variables are exogenous: that their control functions add nothing.

    Stores:
        r(chi2), r(df), r(p)  after cfprobit and cfregress, the Wald test
        r(durbin), r(wu), r(r_score), r(regF), r(C)  after ivregress, each with r(p_name)

    Examples:
        sysuse students
        cfprobit graduates family_income (gpa = i.school_rank), vce(robust)
        estat endogenous
    """
    e = ws.e
    stripes = e.b.columns
    if "modeltypes" not in e:
        _after_ivregress(ws, call)
        return
    if given := call.options.given():
        raise StataError(198, f"option {given[0]} not allowed")
    controls = {f"cf({name})" for name in _chosen(ws, call.main.words())}
    places = [
        place
        for place, stripe in enumerate(stripes)
        if any(part.variable in controls for part in Column.named(stripe).parts)
    ]
    # As Stata writes it: the first equals each of the others, and is zero.
    unit = np.eye(len(stripes))[places]
    restrictions = np.vstack([unit[0] - unit[1:], unit[0]])
    ws.out.line("\nTests of endogeneity\nH0: Variables are exogenous\n")
    show_numbered(ws.out, [restriction_text(stripes, row, 0) for row in restrictions])
    ws.r = show_wald(ws.out, linear_test(e.b.numbers()[0], e.covariance(), restrictions))
    warn_of_missing_maxima(ws.out, {".": e})


def _after_ivregress(ws: Workspace, call: Call[RobustnessOptions]) -> None:
    model, estimator = rebuild(ws, "endogenous", ("ivregress",)), ws.e.macro("estimator")
    if estimator == "liml":
        raise StataError(498, "estat endogenous is not available after liml")
    names, linear = list(map(str, model.endogenous)), model.linear
    tested = sorted({names.index(name) for name in _chosen(ws, call.main.words())})
    size, df = model.design.rows.observations, len(tested)
    spent = model.system.structural.size + df
    lines: dict[str, Line] = {}
    if estimator == "gmm":
        lines["C"] = Line("GMM C statistic", linear.difference_in_j(tested), df)
    elif not model.robust or call.options.forcenonrobust:
        durbin = linear.durbin(tested)
        lines["durbin"] = Line("Durbin (score)", durbin, df)
        lines["wu"] = Line(
            "Wu-Hausman", durbin / df * (size - spent) / (size - durbin), df, size - spent
        )
    if estimator != "gmm" and model.robust:
        if df < len(names):
            raise StataError(498, "with a robust vce, all endogenous variables are tested together")
        if not model.vce.cluster:
            lines["r_score"] = Line("Robust score", linear.score_test(), df)
        lines["regF"] = Line(
            "Robust regression", linear.regression_test(), df, model.residual_df(spent)
        )
    ws.out.line(f"\n  Test{'s' * (len(lines) > 1)} of endogeneity\n  H0: Variables are exogenous\n")
    ws.out.emit(lines_table(*lines.values(), width=31))
    ws.r = Results.of({key: line.statistic for key, line in lines.items()}, df=df)
    ws.r = ws.r.updated({f"p_{key}": line.p for key, line in lines.items()})
    for key, prefix in (("wu", "wudf_"), ("regF", "regFdf_")):
        if key in lines:
            ws.r = ws.r.updated(
                {f"{prefix}n": df, prefix + "rd"[key == "regF"]: lines[key].residual_df}
            )


def _chosen(ws: Workspace, typed: list[str]) -> list[str]:
    """A variable stands for all its endogenous columns: program for 1.program."""
    endogenous = ws.e.macro("endog").split()
    chosen = []
    for word in typed:
        terms = [] if word in endogenous else resolve_terms(ws.data, word)
        sources = [sorted(factor.source for factor in term.factors) for term in terms]
        own = [
            e
            for e in endogenous
            if e == word or sorted(p.source for p in Column.named(e).parts) in sources
        ]
        if not own:
            raise StataError(498, f"{word} is not an endogenous variable of the model")
        chosen += own
    return chosen or endogenous
