"""screeplot and estat kmo."""

import numpy as np

from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.inference.algebra import inverse_if_definite
from stataish.modelling.estimates.current import check_model
from stataish.plotting.options import GraphOptions
from stataish.plotting.plots.plot import LookOptions
from stataish.plotting.showing import show_panels
from stataish.render.graphs.model import Axis, Layer, Panel, Style, Titles
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer


class ScreeOptions(LookOptions, GraphOptions):
    neigen = integer("Neigen", "draw only this many", 1)
    mean = flag("MEan", "add a line at their mean")


@command("screeplot", "scree", syntax=Syntax(options=ScreeOptions))
def screeplot(ws: Workspace, call: Call[ScreeOptions]) -> None:
    """Draw the eigenvalues of pca or factor.

    Examples:
        sysuse households
        pca schooling partner_schooling local_wage other_income
        screeplot, mean
    """
    check_model(ws.e, "screeplot", ["pca", "factor"])
    values = ws.e.matrix("Ev").numbers()[0]
    shown = values[: call.options.neigen]
    layer = Layer("connected", np.arange(1.0, len(shown) + 1), shown, label="Eigenvalues")
    y = Axis("Eigenvalues", lines=[(values.mean(), Style())] * call.options.mean)
    panel = Panel([call.options.dressed(layer)], Axis("Number"), y)
    show_panels(
        ws, call.options, [panel], Titles(f"Scree plot of eigenvalues after {ws.e.command}")
    )


@command("estat kmo", syntax=Syntax())
def estat_kmo(ws: Workspace, call: Call[Options]) -> None:
    """Show how much the variables have in common, by Kaiser, Meyer and Olkin's measure.

    Stores:
        r(kmo), r(kmow)  overall, and for each variable

    Examples:
        sysuse households
        pca schooling partner_schooling local_wage other_income
        estat kmo
    """
    check_model(ws.e, "estat kmo", ["pca", "factor"])
    matrix = ws.e.matrix("C")
    if (inverse := inverse_if_definite(matrix.numbers())) is None:
        raise StataError(498, "correlation matrix is singular")
    plain, partial = (
        (own**2 / np.outer(own.diagonal(), own.diagonal())).sum(axis=1) - 1
        for own in (matrix.numbers(), inverse)
    )
    with np.errstate(all="ignore"):
        each, overall = plain / (plain + partial), plain.sum() / (plain + partial).sum()
    pairs = zip(matrix.rows, each, strict=True)
    rows: list[Row] = [[ws.data.shortened(name.name, 12), f"{own:.4f}"] for name, own in pairs]
    rows += [Rule(), ["Overall", f"{overall:.4f}"], BORDER]
    ws.out.line("\nKaiser\N{EN DASH}Meyer\N{EN DASH}Olkin measure of sampling adequacy\n")
    heading: list[Row] = [BORDER, ["Variable", "kmo"], Rule()]
    ws.out.emit(Table([stub(), Column(8, after=1)], rows, heading=heading, indent=4))
    ws.r = Results.of(kmo=overall, kmow=Matrix.of(each[:, None], matrix.rows, ["kmo"]))
