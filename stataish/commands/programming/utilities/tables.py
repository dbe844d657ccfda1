"""_coef_table, _coef_table_header and _diparm."""

from dataclasses import replace

from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.matrix import conformability_error
from stataish.language.arguments import parse_items
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.posted import (
    SEPARATOR,
    DerivedOptions,
    PostedOptions,
    PostedReport,
    TableOnly,
    derived_row,
)
from stataish.modelling.reports.rows import Section
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.option_kinds import custom, flag, text
from stataish.runtime.results import Estimates

_RULES = {SEPARATOR: "-" * 13 + "+" + "-" * 64, "__bot__": "-" * 78}


class TableOptions(PostedOptions):
    bmatrix = custom("Bmatrix", "coefficients in place of e(b)", "matrix", lambda items, _: items)
    vmatrix = custom("Vmatrix", "variances in place of e(V)", "matrix", lambda items, _: items)
    depname = text("DEPname", "the name in the table's corner")


@command("_coef_table", syntax=Syntax(options=TableOptions))
def coef_table(ws: Workspace, call: Call[TableOptions]) -> None:
    """Show the coefficient table of e(), following e(k_aux), e(k_eform) and e(diparm#).

    Stores:
        r(table), r(level)  the table's numbers and its confidence level

    Examples:
        sysuse households
        quietly probit works kids
        _coef_table, level(90)
    """
    e, options = ws.e, call.options
    if options.bmatrix:
        e = e.updated(b=find_matrix(ws, options.bmatrix), V=None, Cns=None)
    if e.entries and "b" not in e:  # a model without coefficients has no table
        return
    if options.vmatrix:
        e = e.updated(V=(variance := find_matrix(ws, options.vmatrix)))
        if variance.values.shape != (len(e.b.columns),) * 2:
            raise conformability_error()
    TableOnly(ws, e.updated(depvar=options.depname or e.macro("depvar")), options).show()


class HeaderOptions(Options):
    title = text("TItle", "in place of e(title)")
    nomodeltest = flag("NOMODELtest", "leave out the model test")
    noheader = flag("noHeader", "show nothing")
    rclass = flag("rclass", "read r() and not e()")


@command("_coef_table_header", syntax=Syntax(options=HeaderOptions))
def coef_table_header(ws: Workspace, call: Call[HeaderOptions]) -> None:
    """Show the title, the number of observations and the model test that e() holds.

    Examples:
        sysuse households
        quietly probit works kids
        _coef_table_header, title(Who works)
    """
    options = call.options
    e = Estimates(ws.r.entries) if options.rclass else ws.e
    e = e.updated(title=options.title or e.macro("title"))
    if not options.noheader:
        shown = e.updated(F=None, chi2=None) if options.nomodeltest else e
        ws.out.line()
        ws.out.emit(PostedReport(ws, shown, PostedOptions()).header().table())


@command("_prefix_footnote", "ml_footnote")
def footnote(ws: Workspace, call: Call[Options]) -> None:
    """Show the notes and warnings that belong under the table of the current estimates.

    Examples:
        sysuse households
        quietly probit works kids i.region
        _prefix_footnote
    """
    PostedReport(ws, ws.e, PostedOptions()).show_warnings()


@command("_post_vce_rank", syntax=Syntax(Verbatim("[, checksize]")))
def post_rank(ws: Workspace, call: Call[Options]) -> None:
    """Store the rank of e(V) in e(rank).

    Examples:
        sysuse households
        quietly probit works kids i.region
        _post_vce_rank
    """
    ws.e = ws.e.updated(rank=ws.e.covariance().rank)


@command("_diparm", syntax=Syntax(Anything("equations"), options=DerivedOptions))
def diparm(ws: Workspace, call: Call[DerivedOptions]) -> None:
    """Show one more row of a table: a function of some equations' constants.

    _diparm __sep__ draws a rule, and _diparm __bot__ the table's last line.

    Stores:
        r(est), r(se), r(z), r(p), r(lb), r(ub)  the row's numbers

    Examples:
        sysuse households
        quietly probit works kids
        _diparm works, function(normal(@)) derivative(normalden(@)) label(baseline)
    """
    if call.main.text in _RULES:
        ws.out.line(_RULES[call.main.text])
        return
    row = derived_row(ws, ws.e, parse_items(call.text), ws.settings.level)
    narrow = DisplayOptions.parse(parse_items("nolstretch"), ws)
    table = coefficient_table(ws, [Section([row])], Headings(), narrow)
    if not call.options.notable:
        ws.out.emit(replace(table, rows=table.rows[1:-1], heading=()))
    ws.r = Results.of(
        est=row.value, se=row.error, z=row.statistic, p=row.p, lb=row.low, ub=row.high
    )
