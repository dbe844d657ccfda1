"""estat vce, estat covariance and estat correlation."""

from dataclasses import replace

import numpy as np

from stataish.data.matrix import Matrix
from stataish.data.moments import correlations
from stataish.errors import StataError
from stataish.language.arguments import parse_items
from stataish.modelling.estimates.current import check_fitted, check_model, not_valid
from stataish.render.table import Table
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, display_format, flag, integer, text, unsupported
from stataish.runtime.ruled_matrices import MatlistOptions, ruled_panels

_JOINT_MODELS = ("ivprobit", "ivtobit", "ivfprobit")


class VceOptions(Options):
    covariance = flag("COVariance", "show covariances, the default")
    correlation = flag("Correlation", "show correlations")
    equation = text("EQuation", "show these equations only", "names")
    block = flag("Block", "show each pair of equations by itself")
    diag = flag("Diag", "show each equation by itself")
    format = display_format("Format", "the format of the numbers")
    noomitted = flag("NOOMITted", "leave out omitted coefficients")
    baselevels = flag("BASElevels|ALLBASElevels", "show base levels too")
    nolines = unsupported("NOLINes")


@command("estat VCE", "vce", syntax=Syntax(options=VceOptions))
def estat_vce(ws: Workspace, call: Call[VceOptions]) -> None:
    """Show the covariances or correlations of the last model's coefficients.

    Stores:
        r(V)  the matrix, with its base and omitted coefficients

    Examples:
        sysuse households
        probit works schooling kids
        estat vce, correlation
    """
    options = call.options
    options.at_most_one("covariance", "correlation")
    options.at_most_one("block", "diag")
    check_fitted(ws.e)
    if "V" not in ws.e:
        raise not_valid("estat vce", "the last estimates have no e(V)")
    matrix = _of_equations(ws.e.matrix("V"), options.equation)
    if options.correlation:
        matrix = matrix.holding(correlations(matrix.numbers()))
    kind, usual = ("Correlation", "%8.4f") if options.correlation else ("Covariance", "%10.0g")
    layout = f"rowtitle(e(V)) format({options.format or usual})"
    panels = [panel for part in _parts(matrix, options) for panel in _panels(ws, part, layout)]
    ws.out.line(f"\n{kind} matrix of coefficients of {ws.e.command} model")
    for panel in panels:
        last = replace(panel.columns[-1], after=int(not options.correlation))
        ws.out.line()
        ws.out.emit(replace(panel, columns=[*panel.columns[:-1], last]))
    ws.r = Results.of(V=matrix)


class ErrorMatrixOptions(Options):
    format = display_format("FORmat", "the format of the numbers").otherwise("%9.0g")
    border = choice(
        "BORder", "lines around the table", "All", "Rows", "Top", "Bottom", "None"
    ).otherwise("all")
    left = integer("LEFT", "the indent", 0, 40).otherwise(2)


@command("estat COVariance", syntax=Syntax(options=ErrorMatrixOptions))
def estat_covariance(ws: Workspace, call: Call[ErrorMatrixOptions]) -> None:
    """Show the covariances of the errors after ivprobit or ivtobit by maximum likelihood.

    Stores:
        r(cov)  the matrix

    Examples:
        sysuse households
        ivprobit works schooling (other_income = partner_schooling)
        estat covariance
    """
    check_model(ws.e, "estat covariance", _JOINT_MODELS)
    _show_errors(ws, "cov", ws.e.matrix("Sigma"), call.options)


@command("estat CORrelation", syntax=Syntax(options=ErrorMatrixOptions))
def estat_correlation(ws: Workspace, call: Call[ErrorMatrixOptions]) -> None:
    """Show the correlations of the errors after ivprobit or ivtobit by maximum likelihood.

    Stores:
        r(corr)  the matrix

    Examples:
        sysuse households
        ivprobit works schooling (other_income = partner_schooling)
        estat correlation
    """
    check_model(ws.e, "estat correlation", _JOINT_MODELS)
    sigma = ws.e.matrix("Sigma")
    _show_errors(ws, "corr", sigma.holding(correlations(sigma.numbers())), call.options)


def _show_errors(ws: Workspace, key: str, matrix: Matrix, options: ErrorMatrixOptions) -> None:
    layout = f"format({options.format}) border({options.border}) left({options.left})"
    for panel in _panels(ws, matrix, layout):
        ws.out.line()
        ws.out.emit(panel)
    ws.r = Results.of({key: matrix})


def _panels(ws: Workspace, matrix: Matrix, layout: str) -> list[Table]:
    options = MatlistOptions.parse(parse_items(layout), ws)
    return ruled_panels(matrix, options, ws.settings.linesize, ws.data.shortened)


def _of_equations(matrix: Matrix, typed: str | None) -> Matrix:
    wanted = (typed or "").split()
    for name in wanted:
        if all(stripe.equation != name for stripe in matrix.rows):
            raise StataError(303, f"equation {name} not found")
    places = [i for i, s in enumerate(matrix.rows) if not wanted or s.equation in wanted]
    return _part(matrix, places, places)


def _parts(matrix: Matrix, options: VceOptions) -> list[Matrix]:
    """What is shown: the whole, or blocks of it."""
    hidden = ["base"] * (not options.baselevels) + ["omitted"] * options.noomitted
    groups: dict[str, list[int]] = {}
    for place, stripe in enumerate(matrix.rows):
        if stripe.note not in hidden:
            groups.setdefault(stripe.equation * (options.block or options.diag), []).append(place)
    places = list(groups.values())
    return [
        _part(matrix, rows, columns)
        for number, rows in enumerate(places)
        for columns in ([rows] if options.diag else places[: number + 1])
    ]


def _part(matrix: Matrix, rows: list[int], columns: list[int]) -> Matrix:
    names = [matrix.rows[i] for i in rows], [matrix.columns[j] for j in columns]
    return Matrix.of(matrix.values[np.ix_(rows, columns)], *names)
