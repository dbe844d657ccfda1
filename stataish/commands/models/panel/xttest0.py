"""xttest0."""

import numpy as np

from stataish.commands.models.panel.report import boundary_p
from stataish.commands.models.panel.setting import PanelSetting
from stataish.data.formats import formatted
from stataish.design import columns as design
from stataish.design.design import build_design
from stataish.errors import StataError
from stataish.estimators.linear.regression import about_mean, squares
from stataish.estimators.panel.blocks import PANEL
from stataish.estimators.panel.linear import Grouped, effects_multiplier
from stataish.modelling import Sample
from stataish.modelling.estimates.current import check_fitted
from stataish.render.table import Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command


@command("xttest0", syntax=Syntax())
def xttest0(ws: Workspace, call: Call[Options]) -> None:
    """Test that the effects of xtreg, re have no variance, by Breusch and Pagan's multiplier.

    Stores:
        r(lm), r(df), r(p)  the statistic, its degrees of freedom and its p-value

    Examples:
        sysuse firms
        xtset firm year
        xtreg sales workers capital, re
        xttest0
    """
    check_fitted(e := ws.e)
    if (e.command, e.macro("model")) != ("xtreg", "re"):
        raise StataError(301, "last estimates not xtreg, re")
    depvar, panel = e.macro("depvar"), e.macro("ivar")
    columns, outcome = (
        [design.Column.named(own) for own in e.b.columns],
        design.Column.named(depvar),
    )
    sources = [part.source for column in columns for part in column.parts]
    sample = Sample(ws.data, ws.estimation_sample()).complete([depvar, panel, *sources])
    if sample.size != e.scalar("N"):
        raise StataError(459, "data have changed since estimation")
    panels = PanelSetting(panel).numbers(sample)
    built = build_design(sample, [*columns, outcome], {PANEL: panels})
    y, groups = built.variables([outcome])[:, 0], Grouped(built.rows, panels.max() + 1)
    lm = effects_multiplier(groups, built.equation(columns), y) if e.scalar("sigma_u") else 0.0
    spreads = {
        ws.data.shortened(depvar, 8): np.sqrt(
            squares(built.rows, about_mean(built.rows, y)) / (sample.size - 1)
        ),
        "e": e.scalar("sigma_e"),
        "u": e.scalar("sigma_u"),
    }
    where = f"[{panel},t]"
    ws.out.line("\nBreusch and Pagan Lagrangian multiplier test for random effects\n")
    ws.out.line(
        f"        {depvar}{where} = Xb + u[{panel}] + e{where}\n\n        Estimated results:"
    )
    heading: list[Row] = [["", Cell("Var", after=1), Cell("SD = sqrt(Var)", after=0)]]
    rows = [[name, formatted(sd**2), formatted(sd)] for name, sd in spreads.items()]
    columns_shown = [stub(8), Column(11), Column(15, after=3)]
    ws.out.emit(Table(columns_shown, [Rule(), *rows], heading=heading, indent=16))
    ws.out.line("\n        Test: Var(u) = 0")
    ws.out.line(f"{'chibar2(01)':>40} = {lm:8.2f}\n{'Prob > chibar2':>40} = {boundary_p(lm):8.4f}")
    ws.r = Results.of(lm=lm, df=1, p=boundary_p(lm))
