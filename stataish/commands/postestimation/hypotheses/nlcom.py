"""nlcom and testnl."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.commands.postestimation.hypotheses.test import show_each
from stataish.data.matrix import Matrix
from stataish.data.missing import missing_to_nan
from stataish.data.names import is_name
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.delta import delta_variance, numerical_jacobian
from stataish.inference.multiplicity import METHODS
from stataish.inference.wald import wald_test
from stataish.language.expression import Coefficient, Name, parse_expression, walk
from stataish.language.items import Items
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.hypotheses import show_wald, warn_of_rounding
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.rows import Section, coefficient_rows, results_table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, flag, integer, real
from stataish.runtime.results import Estimates


class DeltaOptions(Options):
    nosvyadjust = flag("NOSVYadjust", "after svy, do not adjust for the design degrees of freedom")
    df = real("df", "use t or F with these degrees of freedom", low=1)
    iterate = integer("ITERate", "accepted; the derivatives need no search", low=0)


class TestnlOptions(DeltaOptions):
    mtest = choice("Mtest", "also test each one alone", *METHODS).or_bare("noadjust")


class NlcomOptions(DisplayOptions, DeltaOptions):
    post = flag("post", "make the results the current estimates")
    noheader = flag("noHEADer", "do not list the expressions")


@command(
    "nlcom",
    syntax=Syntax(
        Anything("[name:] exp | ([name:] exp) ...", required=False), options=NlcomOptions
    ),
)
def nlcom(ws: Workspace, call: Call[NlcomOptions]) -> None:
    """Estimate functions of the coefficients, with errors by the delta method.

    Stores:
        r(b), r(V), r(table)  the estimates, their variance and the table

    Examples:
        sysuse households
        probit works c.age##c.age
        nlcom (peak: -_b[age] / (2*_b[c.age#c.age]))
    """
    e, options = ws.e, call.options
    if not call.main and e.command != "nlcom":
        raise StataError(301, "last estimates not found")
    result = _combinations(ws, call) if call.main else e
    rows = coefficient_rows(result, options.confidence(ws))
    ws.out.gap()
    ws.out.emit(coefficient_table(ws, [Section(rows)], Headings(result.macro("depvar")), options))
    kept = {key: result.entries.get(key) for key in ("N", "df_r", "b", "V")}
    ws.r = Results.of(kept, level=options.confidence(ws), table=results_table(rows))
    if options.post:
        ws.post(result, ws.estimation_sample())


@command("testnl", syntax=Syntax(Anything("exp = exp | (exp = exp) ..."), options=TestnlOptions))
def testnl(ws: Workspace, call: Call[TestnlOptions]) -> None:
    """Test nonlinear hypotheses about the coefficients, by the delta method.

    Stores:
        r(chi2), r(df), r(p)  the Wald test

    Examples:
        sysuse households
        probit works schooling kids
        testnl _b[schooling] / _b[kids] = -1
    """
    pairs = []
    for spec in _parenthesized(call.main):
        first, *others = [side.text for part in spec.split("==") for side in part.split("=")]
        if not (first and others and all(others)):
            raise StataError(198, "invalid syntax", hint="expected exp = exp")
        pairs += [(first, other) for other in others]
    values, variance = _delta(ws, [f"({left}) - ({right})" for left, right in pairs])
    ws.out.line()
    for number, (left, right) in enumerate(pairs, 1):
        ws.out.line(f"  ({number})  {left} = {right}")
    adjusted = ws.e.macro("prefix") == "svy" and not call.options.nosvyadjust
    df = call.options.df or _design_df(ws.e)
    joint = wald_test(values, variance)
    if call.options.mtest:
        alone = [wald_test(values[[place]], variance[[place]]) for place in range(len(values))]
        show_each(ws, alone, joint, df, call.options.mtest)
    else:
        ws.r = show_wald(ws.out, joint, df, adjusted, wide=True)


def _combinations(ws: Workspace, call: Call[NlcomOptions]) -> Estimates:
    named: dict[str, str] = {}
    for number, spec in enumerate(_parenthesized(call.main), 1):
        head, rest = spec.partition(":")
        name = f"_nl_{number}" if rest is None else head.text
        if not is_name(name) or name in named:
            raise StataError(198, f"{name} invalid name")
        named[name] = (spec if rest is None else rest).text
    values, variance = _delta(ws, list(named.values()))
    if not call.options.noheader:
        ws.out.line("".join(f"\n{name:>12}: {text}" for name, text in named.items()))
    names, e = list(named), ws.e
    df = call.options.df or _design_df(e)
    return Estimates.of(
        N=e.entries.get("N"),
        df_r=None if np.isnan(df) else df,
        cmd="nlcom",
        depvar=e.macro("depvar"),
        properties="b V",
        b=Matrix.of(values, ["y1"], names),
        V=Matrix.of(variance.matrix, names, names),
    )


def _design_df(e: Estimates) -> float:
    """The delta method is a large-sample one, so only a survey's degrees of freedom carry over."""
    return e.scalar("df_r") if e.macro("prefix") == "svy" else np.nan


def _parenthesized(main: Items) -> list[Items]:
    return [item.inside for item in main] if all(item.kind == "(" for item in main) else [main]


def _delta(ws: Workspace, expressions: Sequence[str]) -> tuple[Floats, Covariance]:
    e, trees = ws.e, [parse_expression(text) for text in expressions]
    nodes = [node for tree in trees for node in walk(tree)]
    for node in nodes:
        if isinstance(node, Name) and ws.named(node.name) is None and ws.data.find(node.name):
            raise StataError(
                198, f"{node.name} is a variable", hint=f"its coefficient is _b[{node.name}]"
            )
    places = {e.place(node.name) for node in nodes if isinstance(node, Coefficient)}
    e.check_estimable(np.isin(np.arange(len(e.b.columns)), list(places)))
    if not places:
        raise StataError(498, "the expression does not depend on the coefficients, _b[name]")

    def function(b: Floats) -> Floats:
        ws.e = e.updated(b=Matrix.of(b, e.b.rows, e.b.columns))
        try:
            return missing_to_nan([ws.number(tree) for tree in trees])
        finally:
            ws.e = e

    b, variance = e.b.numbers()[0], e.covariance()
    found = delta_variance(function, b, variance, sorted(places))
    if np.isnan(found.diagonal + function(b)).any():
        raise StataError(498, "the expression or its derivatives evaluate to missing")
    sizes = variance.errors * np.isin(np.arange(len(b)), list(places))
    warn_of_rounding(ws.out, variance, numerical_jacobian(function, b, sizes))
    return function(b), found
