"""test and testparm."""

import re
from collections.abc import Sequence
from dataclasses import field

import numpy as np

from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, coefficient_identity
from stataish.design.columns import Column
from stataish.design.linear import Linear, LinearReader
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError, not_supported
from stataish.inference.algebra import generalized_inverse
from stataish.inference.multiplicity import METHODS, adjusted_p_values
from stataish.inference.wald import Wald, linear_test
from stataish.language.items import Items
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.hypotheses import (
    restriction_text,
    show_numbered,
    show_wald,
    wald_results,
)
from stataish.modelling.reports.options import ReportOptions
from stataish.modelling.reports.rows import by_equation, estimates_of
from stataish.records import dataclass
from stataish.render.table import BORDER, Row, Rule, Table, stub
from stataish.render.table import Column as TableColumn
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.matrices import store_matrix
from stataish.runtime.option_kinds import choice, flag, real, text
from stataish.runtime.results import Estimates

_NAMES_ALONE = re.compile(r"[\w.# ]+")


class TestOptions(Options):
    accumulate = flag("Accumulate", "test jointly with the hypotheses of the last test")
    notest = flag("NOtest", "list the hypotheses and do not test them")
    mtest = choice("Mtest", "also test each one alone", *METHODS).or_bare("noadjust")
    constant = flag("CONStant", "include the constant in [eq1=eq2]")
    common = flag("common", "accepted; [eq1=eq2] always keeps to the shared coefficients")
    df = real("df", "use F with these denominator degrees of freedom", low=1)
    nosvyadjust = flag("NOSVYadjust", "after svy, do not adjust for the design degrees of freedom")
    minimum = flag("MINimum", "accepted where the hypotheses can all be tested")
    coef = flag("coef", "show the coefficients with the hypotheses imposed")
    matvlc = text("matvlc", "keep the variance of the tested combinations in a matrix", "name")


class TestparmOptions(Options):
    equal = flag("Equal", "test that they are equal, not that they are zero")
    df = TestOptions.declared["df"]
    nosvyadjust = TestOptions.declared["nosvyadjust"]
    equation = text("EQuation", "look in this equation only", "name|#number")


@dataclass
class _LastTest:
    estimates: Estimates | None = None
    restrictions: list[Linear] = field(default_factory=list)


@command(
    "TEst",
    syntax=Syntax(
        Anything("coefficients | exp = exp | (spec) (spec) ...", required=False),
        options=TestOptions,
    ),
)
def test(ws: Workspace, call: Call[TestOptions]) -> None:
    """Test linear hypotheses about the coefficients, jointly, by Wald's test.

    Stores:
        r(chi2), r(df), r(p)  the test; r(F) and r(df_r) where the model has t statistics

    Examples:
        sysuse households
        probit works schooling kids i.region
        test schooling kids
        test (2.region = 3.region) (schooling + kids = 0)
    """
    options, last = call.options, ws.state(_LastTest)
    earlier = (
        last.restrictions
        if last.estimates is ws.e and (options.accumulate or not call.main)
        else []
    )
    restrictions = earlier + [
        r for spec in _specs(call.main) for r in _read(ws, spec, options.constant)
    ]
    if not restrictions:
        raise StataError(302 if ws.e.b.columns else 301, "last test not found")
    residual_df = options.df or ws.e.scalar("df_r")
    _run(
        ws,
        restrictions,
        residual_df,
        tested=not options.notest,
        adjusted=not options.nosvyadjust,
        each=options.mtest,
    )
    if options.minimum and ws.r.scalar("df") < len(restrictions):
        raise not_supported("option minimum with a singular variance")
    if options.coef:
        _show_constrained(ws, restrictions)
    if options.matvlc:
        variance = ws.e.covariance().mapped(np.array([own.weights for own in restrictions]))
        store_matrix(ws, options.matvlc, Matrix.of(variance.matrix))


@command("testparm", syntax=Syntax(Anything("varlist"), options=TestparmOptions))
def testparm(ws: Workspace, call: Call[TestparmOptions]) -> None:
    """Test that all the coefficients of these variables and terms are zero, or equal.

    Stores:
        r(chi2), r(df), r(p)  the test; r(F) and r(df_r) where the model has t statistics

    Examples:
        sysuse households
        probit works schooling i.region
        testparm i.region
    """
    stripes, wanted = ws.e.b.columns, call.options.equation
    equations = list(dict.fromkeys(stripe.equation for stripe in stripes))
    numbered = {f"#{number}": name for number, name in enumerate(equations, 1)}
    chosen = (
        [numbered.get(wanted, wanted)]
        if wanted
        else equations[:1]
        if call.options.equal
        else equations
    )
    if wanted and wanted not in equations:
        chosen += [stripe.equation for stripe in stripes if stripe.alias == wanted]
    terms = resolve_terms(ws.data, call.main.text)
    unit = np.eye(len(stripes))
    found = [
        Linear(unit[place])
        for place, stripe in enumerate(stripes)
        if stripe.equation in chosen and any(_belongs(Column.named(stripe), term) for term in terms)
    ]
    if not found:
        raise StataError(
            111,
            "no such variables;\nthe specified varlist does not identify any testable coefficients",
        )
    if call.options.equal and len(found) < 2:
        raise StataError(102, "too few coefficients to test their equality")
    _run(
        ws,
        [other - found[0] for other in found[1:]] if call.options.equal else found,
        call.options.df or ws.e.scalar("df_r"),
        adjusted=not call.options.nosvyadjust,
    )


def _show_constrained(ws: Workspace, restrictions: Sequence[Linear]) -> None:
    """The coefficients nearest to e(b), as e(V) measures distance, that meet the hypotheses."""
    e, weights = ws.e, np.array([own.weights for own in restrictions])
    b, variance = e.b.numbers()[0], e.covariance()
    gain = variance.matrix @ weights.T @ generalized_inverse(variance.mapped(weights).matrix)
    moved = b - gain @ (weights @ b + [own.constant for own in restrictions])
    left = variance.mapped(np.eye(len(b)) - gain @ weights).matrix
    is_free = left.diagonal() > 1e-12 * variance.matrix.diagonal()
    moved = np.where(is_free | (abs(moved) > 1e-12 * abs(b)), moved, 0.0)
    rows = estimates_of(e.b.columns, moved, left * is_free, ws.settings.level)
    ws.out.line("\nConstrained coefficients\n")
    ws.out.emit(coefficient_table(ws, by_equation(rows), Headings(""), ReportOptions()))


def _specs(main: Items) -> list[str]:
    if main and all(item.kind == "(" for item in main):
        return [item.inside.text for item in main]
    return [main.text] * bool(main)


def _read(ws: Workspace, spec: str, with_constant: bool) -> list[Linear]:
    reader = LinearReader(ws.e.b.columns, ws.data, ws.number)
    is_whole_equation = spec.startswith("[") and spec.endswith("]") and spec.count("[") == 1
    constant = reader.restrictions(f"{spec}: _cons") if with_constant and is_whole_equation else []
    if _NAMES_ALONE.fullmatch(spec):
        return [each for name in spec.split() for each in _in_every_equation(reader, name)]
    return reader.restrictions(spec) + constant


def _in_every_equation(reader: LinearReader, name: str) -> list[Linear]:
    first = reader.combination(name)
    if not first.weights.any():
        return [first]
    wanted = coefficient_identity(reader.stripes[int(first.weights.argmax())].name)
    same = np.array([coefficient_identity(stripe.name) == wanted for stripe in reader.stripes])
    return [Linear(unit) for unit in np.eye(len(same))[same]]


def _belongs(column: Column, term: Term) -> bool:
    if column.note or len(column.parts) != len(term.factors):
        return False
    parts = sorted(column.parts, key=lambda part: (part.source, part.level is None))
    factors = sorted(term.factors, key=lambda factor: (factor.source, not factor.categorical))
    return all(
        part.source == factor.source
        and (part.level is not None) == bool(factor.categorical)
        and (not factor.levels or part.level in factor.levels)
        for part, factor in zip(parts, factors, strict=True)
    )


def _run(
    ws: Workspace,
    restrictions: Sequence[Linear],
    residual_df: float,
    *,
    tested: bool = True,
    adjusted: bool = True,
    each: str | None = None,
) -> None:
    e, last = ws.e, ws.state(_LastTest)
    b, variance = e.b.numbers()[0], e.covariance()
    weights = np.array([r.weights for r in restrictions])
    e.check_estimable(weights)
    values = np.array([-r.constant for r in restrictions])
    is_survey = e.macro("prefix") == "svy" and not np.isnan(residual_df)
    ws.out.line()
    if is_survey and tested:
        ws.out.line(f"{'Adjusted' if adjusted else 'Unadjusted'} Wald test\n")
    show_numbered(
        ws.out,
        [restriction_text(e.b.columns, *pair) for pair in zip(weights, values + 0.0, strict=True)],
    )
    last.estimates, last.restrictions = e, list(restrictions)
    if not tested:
        return
    joint = linear_test(b, variance, weights, values)
    if not each:
        ws.r = show_wald(ws.out, joint, residual_df, is_survey and adjusted)
        return
    alone = [
        linear_test(b, variance, row[None], value)
        for row, value in zip(weights, values, strict=True)
    ]
    show_each(ws, alone, joint, residual_df, each)


def show_each(
    ws: Workspace, alone: Sequence[Wald], joint: Wald, residual_df: float, method: str
) -> None:
    name = "chi2" if np.isnan(residual_df) else "F"
    results = [
        wald_results(wald, residual_df, ws.e.macro("prefix") == "svy") for wald in (*alone, joint)
    ]
    table = np.array([[own.scalar(key) for key in (name, "df", "p")] for own in results])
    adjusted, count = adjusted_p_values(table[:-1, 2], method), len(alone)
    labels = [*(f"({number})" for number in range(1, count + 1)), "All"]
    rows: list[Row] = [
        [label, formatted(statistic, "%9.2f"), formatted(df), formatted(p, "%6.4f")]
        for label, (statistic, df, _), p in zip(
            labels, table, [*adjusted, table[-1, 2]], strict=True
        )
    ]
    title = name if name == "chi2" else f"F(df,{formatted(residual_df)})"
    columns = [stub(6), TableColumn(12), TableColumn(7), TableColumn(11)]
    ws.out.line()
    ws.out.emit(
        Table(
            columns,
            [*rows[:-1], Rule(), rows[-1], BORDER],
            heading=[BORDER, ["", title, "df", f"p > {name}"], Rule()],
        )
    )
    if method != "noadjust":
        ws.out.line(f"Note: The single tests' p-values have {method.capitalize()}'s adjustment.")
    each = Matrix.of(np.column_stack([table[:-1], adjusted]), columns=[name, "df", "p", "adj_p"])
    ws.r = results[-1].updated(mtest=each, mtmethod=method)
