"""estat firststage."""

from collections.abc import Sequence

from stataish.commands.models.instrumented.diagnostics.rebuild import (
    LIMITED,
    Rebuilt,
    RobustnessOptions,
    rebuild,
)
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.estimators.instrumented.diagnostics.strength import (
    CRITICAL_VALUES,
    Strength,
    minimum_eigenvalue,
    strengths,
)
from stataish.inference.distributions import f_tail
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag

_SINGLE = ["r2", "r2_a", "partial_r2", "F", "df", "df_r", "p"]


class FirstStageOptions(RobustnessOptions):
    all = flag("all", "after ivregress, show every table")


@command("estat FIRSTstage", syntax=Syntax(options=FirstStageOptions))
def estat_firststage(ws: Workspace, call: Call[FirstStageOptions]) -> None:
    """Show how strongly the instruments move each endogenous variable, under the model's vce.

    It follows ivregress and, beyond Stata, ivprobit, ivtobit and cfprobit.

    Stores:
        r(singleresults)  a row for each variable: R-squared, adjusted and partial, F, its df and p
        r(multiresults)  with several variables, Shea's partial R-squared and its adjusted form
        r(conditional)  with several variables, each one's conditional F, its df and p
        r(F), r(partial_r2), r(F_eff)  with one variable; the last is the effective F
        r(mineig)  the minimum eigenvalue statistic, if the variance is conventional

    Examples:
        sysuse households
        ivprobit works schooling (other_income = partner_schooling local_wage), vce(cluster village)
        estat firststage
    """
    model, out = rebuild(ws, "firststage", ("ivregress", *LIMITED)), ws.out
    found = strengths(model.design.rows, model.system, model.robust)
    ws.r = _results(model, found)
    is_linear, several = ws.e.command == "ivregress", len(found) > 1
    if not (is_linear and several) or call.options.all:
        out.line("\n  First-stage regression summary statistics")
        out.emit(_single_table(ws, ws.r.matrix("singleresults"), "Robust" * bool(model.robust)))
        if model.vce.cluster:
            clusters = f"{model.residual_df() + 1:,.0f} clusters in {model.vce.cluster}"
            out.line(f"  (F statistic adjusted for {clusters})")
    if is_linear and (several or call.options.all):
        out.line("\n  Shea's partial R-squared")
        shea = [
            [formatted(x, "%6.4f") for x in (each.shea_r2, each.adjusted_shea_r2)] for each in found
        ]
        out.emit(
            _table(
                ws,
                model,
                [["Shea's", "Shea's"], ["partial R-sq.", "adj. partial R-sq."]],
                shea,
                [15, 21],
            )
        )
    if not is_linear and several:
        rows = ws.r.matrix("conditional").numbers()
        out.line("\n  Conditional F of Sanderson and Windmeijer, given the other variables")
        cells = [[formatted(f, "%9.0g"), formatted(p, "%6.4f")] for f, _, _, p in rows]
        out.emit(
            _table(
                ws, model, [[f"F({rows[0, 1]:.0f},{rows[0, 2]:.0f})", "Prob > F"]], cells, [14, 11]
            )
        )
    elif not is_linear:
        effective = formatted(found[0].effective_f, "%8.0g")
        out.line(f"\n  Effective F of Montiel Olea and Pflueger = {effective}")
    if not model.robust or call.options.forcenonrobust:
        ws.r = ws.r.updated(mineig=minimum_eigenvalue(model.design.rows, model.system))
        out.line(
            f"\n\n  Minimum eigenvalue statistic = {formatted(ws.r.scalar('mineig'), '%8.0g')}"
        )
        if is_linear:
            _show_critical_values(ws, len(found), len(model.excluded))


def _results(model: Rebuilt, found: Sequence[Strength]) -> Results:
    names, df, df_r = list(map(str, model.endogenous)), len(model.excluded), model.residual_df()
    single = [
        [s.r2, s.adjusted_r2, s.partial_r2, s.f, df, df_r, f_tail(df, df_r, s.f)] for s in found
    ]
    results = Results.of(singleresults=Matrix.of(single, names, _SINGLE))
    if len(found) == 1:
        return results.updated(
            dict(zip(_SINGLE, single[0], strict=True)), F_eff=found[0].effective_f
        )
    df -= len(found) - 1
    conditional = [[s.conditional_f, df, df_r, f_tail(df, df_r, s.conditional_f)] for s in found]
    return results.updated(
        multiresults=Matrix.of(
            [[s.shea_r2, s.adjusted_shea_r2] for s in found], names, ["r2", "r2_a"]
        ),
        conditional=Matrix.of(conditional, names, _SINGLE[3:]),
    )


def _single_table(ws: Workspace, results: Matrix, kind: str) -> Table:
    rows: list[Row] = [
        [
            ws.data.shortened(stripe.name, 12),
            *(formatted(x, "%6.4f") for x in row[:3]),
            formatted(row[3], "%8.0g"),
            Cell(formatted(row[6], "%6.4f"), after=1),
        ]
        for stripe, row in zip(results.rows, results.numbers(), strict=True)
    ]
    f = f"F({results.values[0, 4]:.0f},{results.values[0, 5]:.0f})"
    heading: list[Row] = [
        BORDER,
        ["", "", "Adjusted", "Partial", kind],
        ["Variable", "R-sq.", "R-sq.", "R-sq.", f, "Prob > F"],
        Rule(),
    ]
    return Table(
        [stub(), *map(Column, (8, 12, 13, 14, 11)), Column(2)],
        [*rows, BORDER],
        heading=heading,
        indent=2,
    )


def _table(
    ws: Workspace,
    model: Rebuilt,
    titles: list[list[str]],
    cells: list[list[str]],
    widths: list[int],
) -> Table:
    corners = [""] * (len(titles) - 1) + ["Variable"]
    heading: list[Row] = [[corner, *own] for corner, own in zip(corners, titles, strict=True)]
    rows: list[Row] = [
        [ws.data.shortened(str(c), 12), *own]
        for c, own in zip(model.endogenous, cells, strict=True)
    ]
    return Table(
        [stub(), *map(Column, widths)],
        [*rows, BORDER],
        heading=[BORDER, *heading, Rule()],
        indent=2,
    )


def _show_critical_values(ws: Workspace, count: int, instruments: int) -> None:
    ws.out.line(f"\n  {'Critical Values':<37}# of endogenous regressors:{count:5}")
    ws.out.line(f"  {'H0: Instruments are weak':<37}# of excluded instruments:{instruments:6}")
    if (count, instruments) not in CRITICAL_VALUES:
        ws.out.line("  (not included for these numbers; see the tables of Stock and Yogo, 2005)")
        return
    absent = [Cell("(not available)", span=4, after=7)]
    bias, size, liml = (
        [Cell(f"{value:.2f}") for value in own] or absent
        for own in CRITICAL_VALUES[count, instruments]
    )
    rows: list[Row] = [
        BORDER,
        ["", *(Cell(f"{percent}%", after=1) for percent in (5, 10, 20, 30))],
        ["2SLS relative bias", *bias],
        Rule(),
        ["", *(Cell(f"{percent}%", after=1) for percent in (10, 15, 20, 25))],
        ["2SLS size of nominal 5% Wald test", *size],
        ["LIML size of nominal 5% Wald test", *liml],
        BORDER,
    ]
    ws.out.emit(Table([stub(34, "<"), Column(7), *[Column(8)] * 3, Column(2)], rows, indent=2))
