"""hausman."""

import re
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted
from stataish.data.names import Abbreviator
from stataish.design.columns import Column as ModelColumn
from stataish.errors import StataError
from stataish.inference.difference import difference_tests
from stataish.inference.distributions import chi2_tail
from stataish.modelling.estimates.names import CURRENT, active_name, named_estimates
from stataish.modelling.reports.alignment import aligned, with_equation_named
from stataish.modelling.reports.rows import FREE, Estimate, coefficient_rows
from stataish.render.output import Output
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer, text
from stataish.runtime.results import Estimates


class HausmanOptions(Options):
    constant = flag("Constant", "compare the constants too")
    alleqs = flag("Alleqs", "compare all equations, not only the first")
    sigmamore = flag("SIGmamore", "use the efficient model's error variance for both")
    sigmaless = flag("sigmaless", "use the consistent model's error variance for both")
    df = integer("df", "the degrees of freedom", low=1)
    force = flag("force", "test even with robust variances, sampling weights or unlike bases")
    equations = text("EQuations", "compare these pairs of equations, by number", "#:# [, #:# ...]")
    skipeqs = text("SKipeqs", "leave out these equations", "names").otherwise("")
    tconsistent = text("TCONsistent", "the title of the first column")
    tefficient = text("TEFFicient", "the title of the second")


@command("hausman", syntax=Syntax(Anything("consistent [efficient]"), options=HausmanOptions))
def hausman(ws: Workspace, call: Call[HausmanOptions]) -> None:
    """Test whether an efficient estimator agrees with one that is consistent in any case.

    Stores:
        r(chi2), r(df), r(p), r(rank)  the test, and the rank of the difference in variances

    Examples:
        sysuse households
        ivregress 2sls earnings schooling (other_income = partner_schooling)
        estimates store instrumented
        regress earnings schooling other_income
        hausman instrumented, sigmamore
    """
    options, typed = call.options, call.main.words()
    models = named_estimates(ws, typed + [CURRENT] * (len(typed) == 1))
    if len(models) != 2:
        raise StataError(198, "name two different sets of estimates")
    pair = list(models.values())
    if not options.force and any(
        e.macro("vcetype") in ("Robust", "Semirobust") or e.macro("prefix") == "svy" for e in pair
    ):
        raise StataError(
            198, "hausman cannot be used with vce(robust), vce(cluster cvar), or p-weighted data"
        )
    usual = _usual_pairs(pair, options)
    rows = [_matched(coefficient_rows(e, 95), n, options, usual) for n, e in enumerate(pair)]
    if not options.force:
        _check_bases(rows, options)
    lines = [
        (first, second)
        for first, second in (line.estimates for line in aligned(rows))
        if first and second and _is_compared(first, options) and not second.remark
    ]
    if not lines:
        raise StataError(498, "no coefficients in common")
    gap = np.array([first.value - second.value for first, second in lines])
    variances = []
    for side, (e, scale) in enumerate(zip(pair, _scales(pair, options), strict=True)):
        places = [rows[side].index(line[side]) for line in lines]
        variances.append(e.covariance()[places] * scale)
    if np.isnan(spread := variances[0].diagonal - variances[1].diagonal).any():
        raise StataError(498, "the estimates have missing standard errors")
    found, exact = difference_tests(gap, *variances)
    chi2, rank = found.chi2, found.rank
    df = options.df or rank
    ws.r = Results.of(chi2=chi2, df=df, p=chi2_tail(df, chi2) if chi2 >= 0 else np.nan, rank=rank)

    out = ws.out
    if rank < len(lines):
        _show_rank_note(out, rank, len(lines), ws.settings.linesize)
    out.line()
    one, other = (active_name(ws) if name == CURRENT else name for name in models)
    titles = [options.tconsistent or one, options.tefficient or other]
    out.emit(_table(ws, titles, lines, spread))
    out.line(f"b = Consistent under H0 and Ha; obtained from {pair[0].command}.".rjust(78))
    out.line(
        f"B = Inconsistent under Ha, efficient under H0; obtained from {pair[1].command}.".rjust(78)
    )
    out.line("\nTest of H0: Difference in coefficients not systematic\n")
    out.line(f"{f'chi2({df})':>11} = (b-B)'[(V_b-V_B)^(-1)](b-B)")
    out.line(f"{'':11} = {formatted(chi2, '%10.2f'):>6}")
    if chi2 < 0:
        warning = (
            "chi2 < 0 ==> model fitted on these data fails to meet the asymptotic assumptions "
            "of the Hausman test; see suest for a generalized test."
        )
        out.line()
        out.hanging("Warning: ", warning, 56)
    else:
        out.line(f"Prob > chi2 = {formatted(ws.r.scalar('p'), '%6.4f')}")
        if found.is_indefinite:
            out.line("(V_b-V_B is not positive definite)")
    if rank < exact.rank:
        note = (
            "The rank above owes to the regressors' units or origins. On a common scale it is "
            f"{exact.rank}, and chi2({exact.rank}) = {formatted(exact.chi2, '%10.2f')}."
        )
        out.line()
        out.hanging("Note: ", note, 78)


def _usual_pairs(pair: list[Estimates], options: HausmanOptions) -> str:
    """The first equations are compared, unless they stand for outcomes, which go by name."""
    if options.equations or not all("ibaseout" in e for e in pair):
        return "1:1"
    if pair[0].macro("baselab") != pair[1].macro("baselab") and not options.force:
        raise StataError(498, "the models have different base outcomes", hint="set baseoutcome()")
    if options.alleqs:
        return ""
    first, second = (e.macro("eqnames").split() for e in pair)
    shared = [name for name in first if name in second and name != pair[0].macro("baselab")]
    if not shared:
        raise StataError(498, "no coefficients in common")
    return f"{first.index(shared[0]) + 1}:{second.index(shared[0]) + 1}"


def _matched(
    rows: list[Estimate], side: int, options: HausmanOptions, usual: str
) -> list[Estimate]:
    """The equations to compare get the same names in both models; the first pair gets none."""
    skipped = options.skipeqs.split()
    rows = [replace(r, remark="skipped") if r.stripe.equation in skipped else r for r in rows]
    pairs = re.sub(r"\s*:\s*", ":", options.equations or usual).replace(",", " ").split()
    for place, typed in enumerate(pairs):
        if not re.fullmatch(r"\d+(:\d+)?", typed):
            raise StataError(198, "option equations() incorrectly specified", hint="type 1:1")
        rows = with_equation_named(rows, int(typed.split(":")[-side]), f"#{place}" * bool(place))
    return rows


def _check_bases(rows: list[list[Estimate]], options: HausmanOptions) -> None:
    """Coefficients that share a name but not a base level estimate different things."""
    first, second = (
        {
            (row.stripe.equation, part.source): part.level
            for row in own
            for part in ModelColumn.named(row.stripe).parts
            if part.mark == "b" and (options.alleqs or not row.stripe.equation)
        }
        for own in rows
    )
    for key, level in first.items():
        if (other := second.get(key, level)) != level:
            message = f"the models have different base levels of {key[1]}: {level} vs. {other}"
            raise StataError(498, message, hint="give both the same one, with ib#. or fvset base")


def _show_rank_note(out: Output, rank: int, count: int, width: int) -> None:
    note = (
        f"the rank of the differenced variance matrix ({rank}) does not equal the number of "
        f"coefficients being tested ({count}); be sure this is what you expect, or there may be "
        "problems computing the test.  Examine the output of your estimators for anything "
        "unexpected and possibly consider scaling your variables so that the coefficients are "
        "on a similar scale."
    )
    out.line()
    out.hanging("Note: ", note, width)


def _is_compared(row: Estimate, options: HausmanOptions) -> bool:
    stripe = row.stripe
    return (
        not row.remark
        and (options.alleqs or stripe.equation[:1] in ("", "#"))
        and (options.constant or (stripe.name != "_cons" and stripe.equation != FREE))
    )


def _scales(pair: list[Estimates], options: HausmanOptions) -> list[float]:
    options.at_most_one("sigmamore", "sigmaless")
    if not (options.sigmamore or options.sigmaless):
        return [1, 1]
    errors = [e.scalar("sigma_e" if "sigma_e" in e and "rmse" not in e else "rmse") for e in pair]
    if np.isnan(errors).any():
        raise StataError(198, "options sigmamore and sigmaless need linear models")
    return [(errors[options.sigmamore] / own) ** 2 for own in errors]


def _table(
    ws: Workspace, names: list[str], lines: list[tuple[Estimate, Estimate]], variances: Floats
) -> Table:
    rows: list[Row] = []
    equations = [line[0].stripe.equation for line in lines]
    for place, (line, variance) in enumerate(zip(lines, variances, strict=True)):
        if len(set(equations)) > 1 and equations[place] not in equations[:place]:
            title = Cell(ws.data.shortened(equations[place], 12), "<")
            rows += [Rule()] * bool(place)
            rows += [[title]] * (equations[place][:1] not in ("", "#", FREE))
        b, other = line[0].value, line[1].value
        numbers = (b, other, b - other, np.sqrt(variance) if variance >= 0 else np.nan)
        rows.append(
            [
                ws.data.shortened(str(ModelColumn.named(line[0].stripe)), 12),
                *map(formatted, numbers),
            ]
        )
    first, second = (Abbreviator(names)(name, 12) for name in names)
    titles = f"  {first:^12} {second:^12}"
    heading: list[Row] = [
        [Cell(" " * 17 + "---- Coefficients ----", "<", span=5)],
        ["", Cell("     (b)          (B)            (b-B)     sqrt(diag(V_b-V_B))", "<", span=4)],
        ["", Cell(f"{titles}    Difference       Std. err.", "<", span=4)],
        Rule(),
    ]
    columns = [stub(), Column(12), Column(13), Column(16), Column(16, after=7)]
    return Table(columns, [*rows, BORDER], heading=heading)
