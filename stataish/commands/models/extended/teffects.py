"""estat teffects."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.errors import StataError
from stataish.modelling import Estimates, ReportOptions
from stataish.modelling.estimates.current import check_fitted, not_valid
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.header import WIDTH, Header, observations
from stataish.modelling.reports.replication import cluster_note
from stataish.modelling.reports.rows import Estimate, Section, coefficient_rows, results_table
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, numlist, text

_MODELS = ("eregress", "eintreg", "eprobit", "eoprobit")
_FIXED = (
    "The standard errors take the sample's covariates as fixed. For the effect in the "
    "population, fit the model with vce(robust)."
)


class EffectOptions(ReportOptions):
    ate = flag("ate", "the average treatment effect, the default")
    atet = flag("atet", "the average effect on those who took the treatment")
    pomean = flag("POMean", "the mean outcome at each level of treatment")
    tlevel = numlist("TLevel", "only these levels of treatment")
    outlevel = numlist("OUTLevel", "after eoprobit, only these outcomes")
    subpop = text("SUBpop", "average over these rows", "[varname] [if]")


@command("estat TEFFects", syntax=Syntax(options=EffectOptions))
def estat_teffects(ws: Workspace, call: Call[EffectOptions]) -> None:
    """Show the average effects of the treatment in an extended regression.

    Stores:
        r(b), r(V), r(table)  the effects, their variance, and the table

    Examples:
        sysuse households
        generate rich = other_income > 45
        eprobit works kids, entreat(rich = kids partner_schooling local_wage) vce(robust)
        estat teffects
        estat teffects, atet
    """
    e, options = ws.e, call.options
    check_fitted(e)
    if e.command not in _MODELS or "tvar" not in e:
        raise not_valid("estat teffects", "it follows an extended regression with a treatment")
    options.at_most_one("ate", "atet", "pomean")
    if options.outlevel and "cat" not in e:
        raise StataError(198, "option outlevel() is allowed only after eoprobit")
    found = _effects(ws, options)
    level = options.confidence(ws)
    rows = coefficient_rows(found, level)
    name, labels = e.macro("tvar"), ws.data.labels_of(ws.data[e.macro("tvar")])
    sections: dict[str, list[Estimate]] = {}
    for row in rows:
        sides = row.stripe.name.partition(".")[0].removeprefix("r").split("vs")
        words = " vs ".join(labels.get(int(own), own) for own in sides)
        label = name, words if options.pomean else f"({words})"
        sections.setdefault(row.stripe.equation, []).append(replace(row, label=label))
    headings = Headings(estimate="Margin", vcetype=found.macro("vcetype"))
    table = coefficient_table(
        ws, [Section(own, t) for t, own in sections.items()], headings, options
    )
    ws.out.gap()
    ws.out.emit(Header(["Predictive margins"], [observations(found)], value_width=0).table())
    ws.out.line()
    if note := cluster_note(found):
        ws.out.line(note.rjust(table.width))
    ws.out.emit(table)
    if found.macro("vce") == "delta":
        ws.out.hanging("Note: ", _FIXED, WIDTH)
    if obstacle := e.hidden.macro("obstacle"):
        ws.out.hanging("Warning: ", f"The model's likelihood has no maximum: {obstacle}", WIDTH)
    ws.r = Results.of(found.entries, level=level, table=results_table(rows))


def _effects(ws: Workspace, options: EffectOptions) -> Estimates:
    """They are margins of predict's te, tet or pomean; tet within each level's own rows."""
    e, name = ws.e, ws.e.macro("tvar")
    every = e.hidden.matrix("tlevels").numbers()[0].tolist()
    levels = options.tlevel or every[not options.pomean :]
    outcomes: Sequence[float | None] = [None]
    if "cat" in e:
        outcomes = options.outlevel or e.matrix("cat").numbers()[0].tolist()
    statistic, title = (
        ("tet", "ATET")
        if options.atet
        else ("pomean", "POmean")
        if options.pomean
        else ("te", "ATE")
    )
    cells = list(product(outcomes, levels))
    typed = [
        f"predict({statistic} tlevel({level!r}) {'' if y is None else f'outlevel({formatted(y)})'})"
        for y, level in cells
    ]
    typed += [f"over({name})"] * options.atet + [f"subpop({options.subpop})"] * bool(options.subpop)
    is_sampled = e.macro("vce") in ("robust", "cluster", "linearized") and "N_clust2" not in e
    typed += ["vce(unconditional)"] * is_sampled
    with ws.out.volume(quiet=True):
        dispatch(ws, f"margins, {' '.join(typed)}")
    margins = Estimates.of(ws.r.entries)
    places = [
        margins.place(f"{f'{n + 1}._predict#' * (len(cells) > 1)}{level:.0f}.{name}")
        if options.atet
        else n
        for n, (_, level) in enumerate(cells)
    ]
    margins.check_estimable(np.isin(range(len(margins.b.columns)), places))
    stripes = [
        Stripe(
            f"{level:.0f}.{name}" if options.pomean else f"r{level:.0f}vs{every[0]:.0f}.{name}",
            title + ("" if y is None else f"_Pr{formatted(y)}"),
        )
        for y, level in cells
    ]
    kept = ("N", "N_sub", "N_clust", "clustvar", "df_r", "vce", "vcetype")
    found = Estimates.of({key: margins.entries.get(key) for key in kept})
    found = found.updated(b=Matrix.of(margins.b.numbers()[0, places], ["y1"], stripes))
    return found.with_covariance(margins.covariance()[places], stripes)
