"""estat diagnose."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

import numpy as np

from stataish.commands.models.instrumented.diagnostics.rebuild import LIMITED, Rebuilt, rebuild
from stataish.commands.models.instrumented.diagnostics.weakrobust import (
    instrument_coefficients,
    is_rescaled,
    set_lines,
)
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.estimators.instrumented.two_step import minimum_distance
from stataish.estimators.instrumented.weak import Interval
from stataish.inference.distributions import critical_value
from stataish.modelling import Estimates
from stataish.modelling.estimates.comparable import warn_of_missing_maxima
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.reports.options import LevelOptions
from stataish.render.table import BORDER, Column, Row, Table, stub
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch

# Montiel Olea and Pflueger's largest critical value for a bias of a tenth, and the rule of thumb.
_STRONG_ALONE, _STRONG_AMONG_OTHERS = 23.1, 10.0
_ENOUGH_CLUSTERS = 40
_UNAVAILABLE = (321, 498, 506)
_PLAIN = {"ivregress": "regress", "ivtobit": "tobit"}


@command("estat DIAGnose", syntax=Syntax(options=LevelOptions))
def estat_diagnose(ws: Workspace, call: Call[LevelOptions]) -> None:
    """Show at one look what the data say about the instruments, and what needs care.

    It follows ivprobit, ivtobit, cfprobit and ivregress. estadd diagnose puts the figures in e().

    Stores:
        r(F_first)  the effective F, or with several endogenous variables the least conditional F
        r(p_endog), r(p_overid)  the tests of exogeneity and of the overidentifying restrictions
        r(p_robust)  the conditional likelihood-ratio test that the coefficients are zero
        r(ci_wald), r(ci_robust), r(robust_set)  with one variable, both sets; the second as text

    Examples:
        sysuse households
        ivprobit works schooling (other_income = partner_schooling local_wage), vce(cluster village)
        estat diagnose
    """
    model, e = rebuild(ws, "diagnose", ("ivregress", *LIMITED)), ws.e
    level, is_single = call.options.confidence(ws), len(model.endogenous) == 1
    first = _quietly(ws, "firststage")
    strength = (
        first.scalar("F_eff") if is_single else first.matrix("conditional").numbers()[:, 0].min()
    )
    exogeneity = e.scalar("p_exog") if "p_exog" in e else _p_value(_quietly(ws, "endogenous"))
    found = Results.of(
        F_first=strength,
        p_endog=exogeneity,
        p_overid=_p_value(_quietly(ws, "overid")),
        p_robust=_quietly(ws, "weakrobust").scalar("p_clr"),
        N_clust=e.entries.get("N_clust"),
        level=level,
    )
    robust: list[Interval] | None = None
    if is_single and not np.isnan(found.scalar("p_robust")):
        robust = instrument_coefficients(e, model).accepted(attrgetter("p_clr"), level)
        found = found.updated(
            ci_wald=Matrix.of(_wald_interval(e, model, level), columns=["ll", "ul"]),
            ci_robust=Matrix.of(robust, columns=["ll", "ul"]) if robust else None,
            robust_set=" and ".join(set_lines(robust, "%9.3g")),
        )
    ws.r = found
    ws.out.line(f"\nInstrument diagnostics after {e.command} ({model.vce.kind} variance)\n")
    ws.out.emit(_table(found, model, robust))
    for sentence in _findings(e, found, model, robust):
        ws.out.hanging("- ", sentence, WIDTH)
    warn_of_missing_maxima(ws.out, {".": e})


def _quietly(ws: Workspace, name: str) -> Results:
    """Nothing, if this model does not have that diagnostic."""
    try:
        with ws.out.volume(quiet=True):
            dispatch(ws, f"estat {name}")
    except StataError as error:
        if error.code not in _UNAVAILABLE or name == "firststage":
            raise
        return Results()
    return ws.r


def _p_value(r: Results) -> float:
    """Of the test that suits the model's variance."""
    names = ("p", "p_regF", "p_wu", "p_C", "p_score", "p_sargan", "p_HansenJ", "p_ar")
    return next((r.scalar(name) for name in names if name in r), np.nan)


def _wald_interval(e: Estimates, model: Rebuilt, level: float) -> Interval:
    """On the scale of the robust set."""
    place = e.place(str(model.endogenous[0]))
    estimate, error = e.b.numbers()[0, place], e.covariance().errors[place]
    if is_rescaled(e):
        nearest = minimum_distance(model.design.rows, model.system, model.maximizer)
        estimate, slopes = nearest.coefficients[0], nearest.jacobian[0]
        error = np.sqrt(slopes @ nearest.reduced.variance(model.robust) @ slopes)
    reach = critical_value(level, e.scalar("df_r")) * error
    return estimate - reach, estimate + reach


def _table(r: Results, model: Rebuilt, robust: Sequence[Interval] | None) -> Table:
    def p(name: str, otherwise: str = "not available") -> str:
        return (
            otherwise if np.isnan(r.scalar(name)) else f"p = {formatted(r.scalar(name), '%6.4f')}"
        )

    names, level = " ".join(map(str, model.endogenous)), formatted(r.scalar("level"))
    is_single, is_exact = len(model.endogenous) == 1, len(model.excluded) == len(model.endogenous)
    rows: list[Row] = [
        ["Endogenous", names],
        [
            "Effective F" if is_single else "Least conditional F",
            formatted(r.scalar("F_first"), "%9.1f"),
        ],
        ["Exogeneity", p("p_endog")],
        ["Overidentification", "just identified" if is_exact else p("p_overid")],
        ["Robust test of no effect", p("p_robust")],
    ]
    if robust is not None:
        low, high = r.matrix("ci_wald").numbers()[0]
        rows.append([f"{level}% Wald interval", *set_lines([(low, high)])])
        first, *more = set_lines(robust)
        rows += [[f"{level}% robust set", first], *(["", f"and {line}"] for line in more)]
    rows += [["Clusters", with_commas(r.scalar("N_clust"))]] if "N_clust" in r else []
    return Table([stub(24), Column(50, "<", before=1)], [BORDER, *rows, BORDER])


def _findings(
    e: Estimates, r: Results, model: Rebuilt, robust: Sequence[Interval] | None
) -> Iterator[str]:
    name, size = model.endogenous[0], 1 - r.scalar("level") / 100
    is_single = len(model.endogenous) == 1
    enough = _STRONG_ALONE if is_single else _STRONG_AMONG_OTHERS
    if is_weak := not r.scalar("F_first") >= enough:
        yield (
            f"The instruments may be weak (F below {enough:g}), so do not rely on the estimate or "
            f"its standard error; run estat weakrobust{', ci graph' * is_single}."
        )
    if robust and np.isinf(robust).any():
        yield "The robust set is unbounded: the data do not limit the effect; run estat firststage."
    if r.scalar("p_overid") < size:
        yield (
            "The instruments disagree, so one may have an effect of its own and no interval here "
            f"holds; run {e.command} again with the doubtful ones as regressors."
        )
    if r.scalar("p_endog") >= size and not is_weak:
        plain = _PLAIN.get(e.command, "probit")
        yield f"Exogeneity is not rejected, which does not prove it; run {plain} to compare."
    if np.isnan(r.scalar("p_robust")):
        yield "The test that weak instruments do not distort failed; run estat weakrobust for why."
    if r.scalar("N_clust") < _ENOUGH_CLUSTERS:
        lacks_it = e.macro("method") == "twostep" or e.macro("estimator") in ("liml", "gmm")
        again = "fit by maximum likelihood or 2sls, then " * lacks_it
        again = "cluster on the variable with fewer groups, then " if "N_clust2" in e else again
        yield (
            f"With fewer than {_ENOUGH_CLUSTERS} clusters, every test here may reject too often; "
            f"{again}run estat wildbootstrap {name}, ci."
        )
    if robust is not None and is_rescaled(e):
        yield "Both intervals are on the scale of ivprobit, twostep, not that of the table."
    yield "No test can show that an instrument has no effect of its own; that takes an argument."
