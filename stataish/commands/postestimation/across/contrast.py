"""contrast and pwcompare."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stataish.commands.postestimation.across.cells import Cells
from stataish.commands.postestimation.margins.comparisons import (
    comparison_wording,
    margin_results,
    settled,
)
from stataish.commands.postestimation.margins.contrasts import (
    Asked,
    Comparison,
    contrasts,
    pairwise,
    read_terms,
)
from stataish.commands.postestimation.margins.options import (
    ComparisonOptions,
    EffectOptions,
    TableOptions,
    TestedOptions,
    multiple_comparisons,
)
from stataish.commands.postestimation.margins.report import PAIRED, show_margins
from stataish.design.margins.grid import Margins
from stataish.errors import StataError
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, flag, real, text
from stataish.runtime.results import Estimates

_RATIOS = {"eform": "exp(b)", "odds": "Odds ratio", "irr": "IRR", "rrr": "RRR", "hr": "Haz. ratio"}


class CellOptions(TableOptions):
    asobserved = flag("ASOBServed", "weigh the other factors' levels as observed")
    asbalanced = flag("ASBALanced", "weigh them equally, as by default")
    equation = text("EQuation", "the equation; by default the first", "name|#number")
    atequations = flag("ATEQuations", "each equation in turn")
    emptycells = choice("EMPTYCELLs", "accepted; an empty cell is not estimable", "strict")
    noestimcheck = flag("noestimcheck", "report what the data do not determine")
    mcompare = multiple_comparisons
    df = real("df", "use t with these degrees of freedom", low=1)
    post = flag("post", "make the results the current estimates")
    eform = flag("EForm", "show exponentials")
    odds = flag("or", "show odds ratios")
    irr = flag("IRr", "show incidence-rate ratios")
    rrr = flag("RRr", "show relative-risk ratios")
    hr = flag("hr", "show hazard ratios")


class ContrastOptions(CellOptions, TestedOptions):
    lincom = flag("lincom", "allow weights in braces that do not sum to zero")
    nosvyadjust = flag("NOSVYadjust", "after svy, do not adjust for the design degrees of freedom")


class PwcompareOptions(CellOptions, ComparisonOptions):
    pass


@command("contrast", syntax=Syntax(Anything("terms", required=False), options=ContrastOptions))
def contrast(ws: Workspace, call: Call[ContrastOptions]) -> None:
    """Test a factor, an interaction or chosen contrasts of their levels, in the linear prediction.

    A bare term gets a joint test. a@b tests a at each level of b. An operator, as in margins,
    or weights such as {region 1 -1 0 0}, adds an estimate and a test for each contrast.

    Stores:
        r(b), r(V), r(table), r(L)  the contrasts, their variance, the table, and their weights
        r(df), r(chi2), r(F), r(p)  a column for each test

    Examples:
        sysuse households
        regress earnings i.region##c.schooling age
        contrast region region#c.schooling
        contrast r.region, effects mcompare(bonferroni)
    """
    if not (asked := _asked(ws, call)):
        return
    cells, terms = asked
    terms = settled([term.completed() for term in terms], cells.covariates, cells.shares)
    for operator in (own for term in terms for own in term.operators.values()):
        operator.check_sum(is_free=call.options.lincom)
    found, rows = contrasts(cells.margins(terms, checked=not call.options.noestimcheck), terms)
    stored = _stored(call, found).with_hidden(nosvyadjust=call.options.nosvyadjust or None)
    _finish(call, stored, rows, "Contrasts")


@command("pwcompare", syntax=Syntax(Anything("terms", required=False), options=PwcompareOptions))
def pwcompare(ws: Workspace, call: Call[PwcompareOptions]) -> None:
    """Compare every pair of a factor's levels or an interaction's cells, in the linear prediction.

    Stores:
        r(b), r(V), r(table)  the margins
        r(b_vs), r(V_vs), r(table_vs)  their differences

    Examples:
        sysuse households
        regress earnings i.region schooling
        pwcompare region, effects mcompare(tukey)
        pwcompare region, groups
    """
    if not (asked := _asked(ws, call)):
        return
    cells, terms = asked
    if any(term.operators or term.within for term in terms):
        raise StataError(198, "contrast operators may not be combined with pwcompare")
    margins = cells.margins(terms, checked=not call.options.noestimcheck)
    found, rows = pairwise(margins)
    pairs = _stored(call, found).entries
    stored = _stored(call, margins).updated({f"{name}_vs": pairs.get(name) for name in PAIRED})
    _finish(call, stored, rows, "Pairwise comparisons")


def _asked(ws: Workspace, call: Call[Any]) -> tuple[Cells, list[Asked]] | None:
    """None for a replay, which it has shown."""
    options = call.options
    if not call.main and ws.e.command == call.command.name:
        ws.r = show_margins(ws, ws.e, options)
        return None
    options.at_most_one("asobserved", "asbalanced")
    options.at_most_one("equation", "atequations")
    options.at_most_one(*_RATIOS)
    cells = Cells(ws, options.equation, options.atequations, options.asobserved)
    if not call.main:
        raise StataError(100, "a term is required")
    return cells, read_terms(call.main, cells.covariates, has_slopes=True)


def _stored(call: Call[Any], found: Margins) -> Estimates:
    e, options = call.ws.e, call.options
    results = margin_results(found, e.b, marks_firsts=options.post)
    stored = Estimates.of(
        results,
        Jacobian=None,
        L=results["Jacobian"],
        df_r=options.df or e.entries.get("df_r"),
        cmd=call.command.name,
        cmdline=call.line,
        predict_label="Linear prediction",
        est_cmd=e.command,
        est_cmdline=e.macro("cmdline"),
        prefix="svy" * (e.macro("prefix") == "svy"),
    )
    weights = np.where(np.array(found.estimable)[:, None], found.jacobian, 0.0)
    return stored.with_covariance(e.covariance().mapped(weights), stored.b.columns)


def _finish(call: Call[Any], stored: Estimates, rows: Sequence[Comparison], kind: str) -> None:
    ws, options = call.ws, call.options
    shown: EffectOptions = options
    ratio = next((text for name, text in _RATIOS.items() if options.given(name)), "")
    stored = stored.updated(title=f"{kind} of marginal linear predictions").with_hidden(
        comparison_wording(ws.data, rows, shown, options.mcompare),
        about=f"Margins: \t{'asobserved' if options.asobserved else 'asbalanced'}",
        obstacle=ws.e.hidden.macro("obstacle"),
        ratio=ratio,
    )
    ws.r = show_margins(ws, stored, options)
    if options.post:
        ws.post(stored.updated(properties="b V"), ws.estimation_sample())
