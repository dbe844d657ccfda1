"""estat weakrobust."""

from operator import attrgetter

import numpy as np

from stataish.commands.models.instrumented.diagnostics.rebuild import (
    LIMITED,
    check_reduced_form,
    rebuild,
)
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.estimators.instrumented.reduced_form import fit_reduced_form
from stataish.estimators.instrumented.weak import InstrumentCoefficients, Interval
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.reports.options import LevelOptions
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, numlist

_TESTS = {"ar": "Anderson-Rubin", "clr": "Conditional LR"}
_RESCALED = (
    "Coefficients are on the scale of ivprobit, twostep, where the outcome's error has variance 1 "
    "given the first-stage errors. Zero is the same on both scales."
)


class WeakOptions(LevelOptions):
    null = numlist("null", "the coefficient of each endogenous variable under the hypothesis")
    ci = flag("ci", "add the confidence sets, for one endogenous variable")


@command("estat WEAKrobust", syntax=Syntax(options=WeakOptions))
def estat_weakrobust(ws: Workspace, call: Call[WeakOptions]) -> None:
    """Test the endogenous variables' coefficients in ways that weak instruments do not distort.

    It follows ivprobit, ivtobit and cfprobit, uses the model's vce, and goes beyond Stata.

    Stores:
        r(ar), r(df_ar), r(p_ar)  the Anderson-Rubin test
        r(clr), r(p_clr)  the conditional likelihood-ratio test
        r(ci_ar), r(ci_clr)  with ci, a row for each interval; a missing end is unbounded

    Examples:
        sysuse households
        ivprobit works schooling (other_income = partner_schooling local_wage), twostep
        estat weakrobust, ci
    """
    model, options = rebuild(ws, "weakrobust", LIMITED), call.options
    names = [str(column) for column in model.endogenous]
    null = options.null or [0.0] * len(names)
    if len(null) != len(names) or max(null) >= MISSING:
        raise StataError(198, f"null() needs one number for each of: {' '.join(names)}")
    if options.ci and len(names) > 1:
        raise StataError(198, "option ci is allowed only with one endogenous variable")
    if options.level is not None and not options.ci:
        raise StataError(198, "option level() is allowed only with ci")

    check_reduced_form(model, "weakrobust")
    reduced = fit_reduced_form(model.design.rows, model.system, model.maximizer)
    coefficients = InstrumentCoefficients.of(reduced, model.robust)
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
    if ws.e.command == "ivprobit" and ws.e.macro("method") == "ml" and (options.ci or any(null)):
        ws.out.hanging("Note: ", _RESCALED, WIDTH)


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
        first, *more = _set_lines(sets[test]) if sets else [""]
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


def _set_lines(intervals: list[Interval]) -> list[str]:
    return [
        f"{'(-inf' if low == -np.inf else '[' + formatted(low)}, "
        f"{'+inf)' if high == np.inf else formatted(high) + ']'}"
        for low, high in intervals
    ] or ["empty"]
