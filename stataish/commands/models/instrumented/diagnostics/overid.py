"""estat overid."""

from dataclasses import replace

from stataish.commands.models.instrumented.diagnostics.lines import Line, lines_table
from stataish.commands.models.instrumented.diagnostics.rebuild import (
    LIMITED,
    Rebuilt,
    RobustnessOptions,
    check_reduced_form,
    rebuild,
)
from stataish.errors import StataError
from stataish.estimators.instrumented.two_step import minimum_distance
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.results import Estimates


@command("estat OVERid", syntax=Syntax(options=RobustnessOptions))
def estat_overid(ws: Workspace, call: Call[RobustnessOptions]) -> None:
    """Test that the instruments beyond the necessary ones agree with the others.

    After ivprobit, ivtobit and cfprobit, where Stata has none, it is Newey's minimum chi-squared.

    Stores:
        r(chi2), r(df), r(p)  after ivprobit, ivtobit and cfprobit
        r(sargan), r(basmann), r(score), r(ar), r(HansenJ)  after ivregress, each with r(p_name)
        r(J), r(J_df), r(J_p)  after gmm and ivpoisson

    Examples:
        sysuse households
        ivprobit works schooling (other_income = partner_schooling local_wage), twostep
        estat overid
    """
    if ws.e.command in ("gmm", "ivpoisson"):
        _hansen(ws)
        return
    model = rebuild(ws, "overid", ("ivregress", *LIMITED))
    df = len(model.excluded) - len(model.endogenous)
    if not df:
        raise StataError(
            498, "no overidentifying restrictions", hint="the model is just identified"
        )
    # With as many restrictions as clusters, a score statistic is that number whatever the data.
    if model.vce.cluster and df > model.residual_df() and not call.options.forcenonrobust:
        hint = "there are too few clusters for so many instruments"
        raise StataError(506, "the restrictions' variance is singular", hint=hint)
    if ws.e.command == "ivregress":
        lines = _linear_tests(ws.e, model, df, call.options.forcenonrobust)
        ws.r = Results.of({key: line.statistic for key, line in lines.items()}, df=df)
        ws.r = ws.r.updated({f"p_{key}": line.p for key, line in lines.items()})
    else:
        check_reduced_form(model, "overid")
        robust = None if call.options.forcenonrobust else model.robust
        chi2 = minimum_distance(model.design.rows, model.system, model.maximizer).distance(robust)
        lines = {"chi2": Line(f"{'Robust minimum' if robust else 'Minimum'}", chi2, df)}
        ws.r = Results.of(chi2=chi2, df=df, p=lines["chi2"].p)
    plural = "s" * (len(lines) > 1)
    ws.out.line(f"\n  Test{plural} of overidentifying restriction{'s' * (df > 1) or plural}:\n")
    ws.out.emit(lines_table(*lines.values()))


def _hansen(ws: Workspace) -> None:
    if not (df := int(ws.e.scalar("J_df"))):
        hint = "the model is just identified"
        raise StataError(498, "no overidentifying restrictions", hint=hint)
    if "wmatrix" not in ws.e:
        raise StataError(
            498, "Hansen's J needs an estimated weight matrix", hint="fit in two steps"
        )
    line = Line("Hansen's J", ws.e.scalar("J"), df)
    ws.out.line("\n  Test of overidentifying restriction:\n")
    ws.out.emit(lines_table(line))
    ws.r = Results.of(J=line.statistic, J_df=df, J_p=line.p)


def _linear_tests(e: Estimates, model: Rebuilt, df: int, forced: bool) -> dict[str, Line]:
    size = model.design.rows.observations
    spare = size - model.system.reduced.size
    if e.macro("estimator") == "gmm":
        return {"HansenJ": Line("Hansen's J", e.scalar("J"), df)}
    if e.macro("estimator") == "liml":
        if model.robust and not forced:
            hint = "forcenonrobust gives the tests that assume homoskedastic errors"
            raise StataError(
                498,
                "tests of overidentifying restrictions after liml need a conventional vce",
                hint=hint,
            )
        excess = e.scalar("kappa") - 1
        return {
            "ar": Line("Anderson-Rubin", size * excess, df),
            "basmann": Line("Basmann", excess * spare / df, df, spare),
        }
    lines = {}
    if forced or not model.robust:
        sargan = replace(model.linear, robust=None).overidentification()
        lines["sargan"] = Line("Sargan (score)", sargan, df)
        lines["basmann"] = Line("Basmann", sargan * spare / (size - sargan), df)
    if model.robust:
        lines["score"] = Line("Score", model.linear.overidentification(), df)
    return lines
