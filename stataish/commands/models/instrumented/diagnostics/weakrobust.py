"""estat weakrobust."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from stataish.commands.models.instrumented.diagnostics.rebuild import (
    LIMITED,
    Rebuilt,
    check_reduced_form,
    rebuild,
)
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.estimators.instrumented.reduced_form import fit_reduced_form
from stataish.estimators.instrumented.weak import InstrumentCoefficients, Interval
from stataish.modelling import Estimates
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.reports.options import LevelOptions
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import custom, flag, numlist

_TESTS = {"ar": "Anderson-Rubin", "clr": "Conditional LR"}
_RESCALED = (
    "Coefficients are on the scale of ivprobit, twostep, where the outcome's error has variance 1 "
    "given the first-stage errors. Zero is the same on both scales."
)


class WeakOptions(LevelOptions):
    null = numlist("null", "the coefficient of each endogenous variable under the hypothesis")
    ci = flag("ci", "add the confidence sets, for one endogenous variable")
    graph = custom(
        "GRaph", "draw the p-values over the null", "twoway_options", lambda items, _: items.text
    ).or_bare("")


@command("estat WEAKrobust", syntax=Syntax(options=WeakOptions))
def estat_weakrobust(ws: Workspace, call: Call[WeakOptions]) -> None:
    """Test the endogenous variables' coefficients in ways that weak instruments do not distort.

    It follows ivprobit, ivtobit, cfprobit and ivregress, and uses the model's vce.

    Stores:
        r(ar), r(df_ar), r(p_ar)  the Anderson-Rubin test
        r(clr), r(p_clr)  the conditional likelihood-ratio test
        r(ci_ar), r(ci_clr)  with ci, a row for each interval; a missing end is unbounded

    Examples:
        sysuse households
        ivprobit works schooling (other_income = partner_schooling local_wage), twostep
        estat weakrobust, ci
    """
    model, options = rebuild(ws, "weakrobust", ("ivregress", *LIMITED)), call.options
    names = [str(column) for column in model.endogenous]
    null = options.null or [0.0] * len(names)
    if len(null) != len(names) or max(null) >= MISSING:
        raise StataError(198, f"null() needs one number for each of: {' '.join(names)}")
    for name in options.given("ci", "graph") if len(names) > 1 else ():
        raise StataError(198, f"option {name} is allowed only with one endogenous variable")
    if options.level is not None and not options.given("ci", "graph"):
        raise StataError(198, "option level() is allowed only with ci or graph")

    coefficients = instrument_coefficients(ws.e, model)
    tests, level = coefficients.tests(np.array([null])), options.confidence(ws)
    ws.r = Results.of(
        {key: value[0] for key, value in vars(tests).items()}, df_ar=len(model.excluded)
    )
    sets = {
        test: coefficients.accepted(attrgetter(f"p_{test}"), level) for test in _TESTS if options.ci
    }
    for test, intervals in sets.items():
        stored = Matrix.of(intervals, columns=["ll", "ul"]) if intervals else None
        ws.r = ws.r.updated({f"ci_{test}": stored}, level=level)

    ws.out.line(f"\nTests robust to weak instruments ({model.vce.kind} variance)")
    ws.out.line(
        "H0: " + ", ".join(f"_b[{n}] = {formatted(v)}" for n, v in zip(names, null, strict=True))
    )
    ws.out.line()
    ws.out.emit(_table(ws.r, sets, level))
    if any(not intervals for intervals in sets.values()):
        ws.out.line("Note: An empty set rejects the instruments' validity; see estat overid.")
    has_scale = options.given("ci", "graph") or any(null)
    if is_rescaled(ws.e) and has_scale:
        ws.out.hanging("Note: ", _RESCALED, WIDTH)
    if options.graph is not None:
        _draw(ws, coefficients, names[0], level, options.graph)


def is_rescaled(e: Estimates) -> bool:
    """Whether these tests have the coefficients on another scale than the model's table."""
    return e.command == "ivprobit" and e.macro("method") == "ml"


def instrument_coefficients(e: Estimates, model: Rebuilt) -> InstrumentCoefficients:
    if e.command == "ivregress":
        return InstrumentCoefficients.of_linear(model.linear)
    check_reduced_form(model, "weakrobust")
    reduced = fit_reduced_form(model.design.rows, model.system, model.maximizer)
    return InstrumentCoefficients.of(reduced, model.robust)


def _draw(
    ws: Workspace, coefficients: InstrumentCoefficients, name: str, level: float, more: str
) -> None:
    """A confidence set is where its curve lies above the line."""
    nulls = coefficients.worth_showing(level)
    tests, before = coefficients.tests(nulls[:, None]), (ws.data, ws.r)
    differ = ["ar", "clr"] if coefficients.values.shape[1] > 1 else ["ar"]
    curves = [
        Variable.from_numbers(t, getattr(tests, f"p_{t}"), "double", _TESTS[t]) for t in _TESTS
    ]
    title = f"Coefficient of {name}" + " (two-step scale)" * is_rescaled(ws.e)
    axis = Variable.from_numbers("null", nulls, "double", title)
    ws.data = Dataset.of([*curves, axis])
    try:
        line = f"yline({1 - level / 100:.10g}) ytitle(p-value)"
        dispatch(ws, f"twoway line {' '.join(differ)} null, {line} {more}")
    finally:
        ws.data, ws.r = before


def _table(r: Results, sets: dict[str, list[Interval]], level: float) -> Table:
    columns = [stub(15), Column(10), Column(5), Column(9)] + [Column(34, "<", before=3)] * bool(
        sets
    )
    titles = ["Test", "Statistic", "df", "p-value"] + [
        f"{formatted(level)}% confidence set"
    ] * bool(sets)
    rows: list[Row] = []
    for test, title in _TESTS.items():
        df = formatted(r.scalar("df_ar")) if test == "ar" else ""
        first, *more = set_lines(sets[test]) if sets else [""]
        rows.append(
            [
                title,
                formatted(r.scalar(test), "%10.2f"),
                df,
                formatted(r.scalar(f"p_{test}"), "%6.4f"),
                first,
            ]
        )
        rows += [["", "", "", "", f"and {line}"] for line in more]
    return Table(columns, [*rows, BORDER], heading=[BORDER, titles, Rule()])


def set_lines(intervals: Sequence[Interval], shown: str = "%9.0g") -> list[str]:
    return [
        f"{'(-inf' if low == -np.inf else '[' + formatted(low, shown)}, "
        f"{'+inf)' if high == np.inf else formatted(high, shown) + ']'}"
        for low, high in intervals
    ] or ["empty"]
