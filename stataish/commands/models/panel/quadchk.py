"""quadchk."""

from dataclasses import replace
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.panel.integration import QuadratureOptions
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.data.names import abbreviate
from stataish.errors import StataError
from stataish.inference.search import Observer
from stataish.modelling import Model
from stataish.modelling.estimates.current import check_model, not_valid
from stataish.modelling.estimates.replaying import stored_call
from stataish.render.table import BORDER, Column, Row, Table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, read_integer


class QuadchkOptions(Options):
    nooutput = flag("noOUTput", "leave out the iteration logs")
    nofrom = flag("noFROM", "start afresh, not from the last estimates")


@command("quadchk", syntax=Syntax(Anything("[# #]", required=False), options=QuadchkOptions))
def quadchk(ws: Workspace, call: Call[QuadchkOptions]) -> None:
    """Fit the last model again with fewer and with more quadrature points, and compare.

    Stores:
        r(table)  the log likelihood and the coefficients: a column for each number of points

    Examples:
        sysuse firms
        xtset firm year
        xtprobit exports workers capital
        quadchk, nooutput
    """
    check_model(e := ws.e, "quadchk")
    if "n_quad" not in e or not isinstance(fitted := _as_fitted(ws), Call):
        raise not_valid("quadchk", "it follows a model with a normal random effect")
    used = int(e.scalar("n_quad"))
    typed = [read_integer(chunk, ws, 3, 195) for chunk in call.main.chunks()]
    if len(typed) not in (0, 2):
        raise StataError(198, "invalid syntax", hint="give two numbers of points, or none")
    counts = [used, *(typed or [max(round(used * 2 / 3), 3), min(round(used * 4 / 3), 195)])]
    estimated = [not stripe.note for stripe in e.b.columns]
    found = [np.append(e.scalar("ll"), e.b.numbers()[0][estimated])]
    for points in counts[1:]:
        ws.out.gap()
        ws.out.line(f"Refitting model intpoints() = {points:2}")
        found.append(_refit(fitted, points, found[0][1:], call.options))
    stripes = [Stripe("ll"), *(stripe for stripe in e.b.columns if not stripe.note)]
    ws.out.line(f"\n{'Quadrature check':>41}\n")
    ws.out.emit(_table(stripes, counts, np.array(found).T))
    ws.r = Results.of(table=Matrix.of(np.array(found).T, stripes, [f"points{n}" for n in counts]))


def _as_fitted(ws: Workspace) -> Call[Any] | None:
    line = ws.e.macro("command") or ws.e.macro("cmdline")
    call = stored_call(ws, line)
    return call if isinstance(call.options, QuadratureOptions) else None


def _refit(call: Call[Any], points: int, start: Floats, asked: QuadchkOptions) -> Floats:
    values = {**call.options.values, call.options.declared["intpoints"]: points}
    model: Model[Any] = call.command.target.unfitted(
        replace(call, options=type(call.options)(values))
    )
    is_same = sum(not stripe.note for stripe in model.parameters) == len(start)
    if not is_same or model.design.sample.observations != call.ws.e.scalar("N"):
        raise StataError(459, "data have changed since estimation")
    search = model.search(Observer() if asked.nooutput else model.iteration_log())
    fit = model.fit(model.design.rows, search if asked.nofrom else replace(search, start=start))
    if not (fit.maximum and fit.maximum.converged):
        raise StataError(430, "convergence not achieved", hint=f"with {points} points")
    return np.append(fit.statistics["ll"], fit.coefficients)


def _table(stripes: list[Stripe], counts: list[int], values: Floats) -> Table:
    heading: list[Row] = [
        ["", "Fitted", "Comparison", "Comparison"],
        ["", *["quadrature"] * 3],
        ["", *(f"{count} points" for count in counts)],
    ]
    rows: list[Row] = [BORDER]
    for place, (stripe, (own, *others)) in enumerate(zip(stripes, values, strict=True)):
        upper, lower = f"{abbreviate(stripe.equation, 13)}:", abbreviate(stripe.name, 12)
        upper, lower = (upper, lower) if place else ("Log", "likelihood")
        changes = np.array(others) - own
        with np.errstate(all="ignore"):
            numbers = [own, *others], changes, changes / own
        first, second, third = ([formatted(x, "%10.0g") for x in line] for line in numbers)
        rows += [[upper, *first], [f"  {lower}", "", *second, "Difference"]]
        rows += [["", "", *third, "Relative difference"], BORDER]
    columns = [Column(14, "<"), Column(11), Column(15), Column(15), Column(19, "<", before=3)]
    return Table(columns, rows, heading=heading)
