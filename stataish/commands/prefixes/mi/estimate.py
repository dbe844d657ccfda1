"""mi estimate and mi test."""

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np

from stataish.commands.prefixes.mi.imputations import Imputations
from stataish.commands.prefixes.resampling.wrapping import is_model
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix
from stataish.errors import StataError, not_supported
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.inference.pooling import Pooled
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.rows import Estimate, by_equation, results_table
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.dispatcher import bind, dispatch
from stataish.runtime.option_kinds import flag, integer, unsupported
from stataish.runtime.results import Estimates


class EstimateOptions(DisplayOptions):
    post = flag("post", "store the results as e(b) and e(V) too")
    errorok = flag("errorok", "leave out the imputations in which the command fails")
    esampvaryok = flag("esampvaryok", "allow the estimation sample to vary")
    cmdok = flag("cmdok", "allow a command that is not built in")
    nosmall = flag("NOSMALL", "use large-sample degrees of freedom")
    count = integer("NImputations", "use only the first so many imputations", low=2)
    eform = flag("EFORM|or|irr", "exponentiate the first equation")
    dftable = flag(
        "DFTABle|VARTABle", "also show each coefficient's degrees of freedom, RVI and FMI"
    )
    noisily = flag("NOIsily", "show each fit")
    dots = flag("dots", "show a dot for each imputation")
    saving = unsupported("SAVing")
    esample = unsupported("ESAMple")


@command("mi ESTimate", syntax=Syntax(options=EstimateOptions, prefix=True, replays=True))
def estimate(ws: Workspace, call: Call[EstimateOptions]) -> None:
    """Fit a model in each imputation, and combine the results by Rubin's rules.

    Stores:
        e(b_mi), e(V_mi), e(W_mi), e(B_mi)  the estimates; their total, within and between variance
        e(df_mi), e(rvi_mi), e(fmi_mi)  each one's df, variance increase and missing information
        e(F_mi), e(df_m_mi), e(df_r_mi), e(p_mi)  the model test
    """
    if call.inner:
        data = ws.data
        fits = _fits(ws, call, Imputations.of(data))
        ws.data = data
        typed = bind(ws, call.inner).options.given()
        for name in (own for own in typed if own in ("or", "irr", "eform", "level")):
            ws.out.line(f"note: option {name} shapes the table only if it stands before the colon.")
        ws.post(_pooled(fits, call))
    elif "b_mi" not in ws.e:
        raise StataError(301, "last estimates not found")
    _show(ws, call.options)


def _fits(ws: Workspace, call: Call[EstimateOptions], found: Imputations) -> list[Estimates]:
    options, fits, samples = call.options, [], []
    for number, data in enumerate(found.filled[: options.count], 1):
        ws.data, before = data, ws.e
        inner = bind(ws, call.inner)
        if not (options.cmdok or is_model(inner) or inner.command.name == "svy"):
            raise StataError(
                198,
                f"mi estimate: {inner.command.name} is not supported",
                hint="cmdok runs it anyway",
            )
        try:
            with ws.out.volume(quiet=ws.out.quiet or not options.noisily):
                dispatch(ws, call.inner)
        except StataError as error:
            if not options.errorok or error.code == 1:
                error.hint = f"{error.hint}; in imputation {number}".removeprefix("; ")
                raise
            ws.out.line(f"note: imputation {number} is left out: {error.message}")
            continue
        if ws.e is before or "V" not in ws.e:
            raise StataError(322, "the command does not store e(b) and e(V)")
        if ws.e.macro("prefix") in ("bootstrap", "jackknife"):
            raise StataError(198, f"vce({ws.e.macro('prefix')}) is not allowed with mi estimate")
        fits.append(ws.e)
        samples.append(ws.estimation_sample())
        ws.out.write("." * options.dots)
    if len(fits) < 2:
        raise StataError(2001, "insufficient imputations; at least two are needed")
    if any(own.b.columns != fits[0].b.columns for own in fits):
        raise StataError(498, "mi estimate: omitted terms vary")
    if not options.esampvaryok and any((own != samples[0]).any() for own in samples):
        raise StataError(
            459, "estimation sample varies between imputations", hint="esampvaryok allows that"
        )
    return fits


def _pooled(fits: Sequence[Estimates], call: Call[EstimateOptions]) -> Estimates:
    first, stripes = fits[0], fits[0].b.columns
    df = np.nan if call.options.nosmall else min(own.scalar("df_r") for own in fits)
    within = reduce(add, (own.covariance() for own in fits)) * (1 / len(fits))
    pooled = Pooled(np.array([own.b.numbers()[0] for own in fits]), within, df)
    estimated = np.flatnonzero(within.diagonal > 0).tolist()
    slopes = [
        p
        for p in estimated
        if stripes[p].equation == stripes[0].equation and stripes[p].name != "_cons"
    ]
    rows = {
        "b": pooled.mean,
        "df": pooled.df,
        "rvi": pooled.increase,
        "fmi": pooled.missing_information,
    }
    e = Estimates.of(
        {f"{name}_mi": Matrix.of(own, ["y1"], stripes) for name, own in rows.items()},
        cmd="mi estimate",
        cmd_mi=first.command,
        cmdline_mi=call.line,
        prefix_mi="mi estimate",
        title=first.macro("title"),
        depvar=first.macro("depvar"),
        vce=first.macro("vce"),
        N=min(own.scalar("N") for own in fits),
        M_mi=len(fits),
        df_c_mi=df,
        rvi_avg_mi=pooled.average_increase(estimated),
        fmi_max_mi=np.nanmax(pooled.missing_information),
    )
    for name, own in {"V": pooled.variance, "W": within, "B": pooled.between}.items():
        e = e.with_covariance(own, stripes, f"{name}_mi")
    if slopes and "df_m" in first:
        e = e.updated({f"{name}_mi": own for name, own in _joint_test(pooled, slopes).items()})
    e = e.with_hidden(each_b=Matrix.of(pooled.estimates, columns=stripes))
    if not call.options.post:
        return e
    return e.updated(b=e.matrix("b_mi"), properties="b V").with_covariance(pooled.variance, stripes)


def _joint_test(pooled: Pooled, places: list[int]) -> dict[str, float]:
    (f, below), count = pooled.test(places), len(places)
    p = chi2_tail(count, f * count) if below > 1e15 else f_tail(count, below, f)
    return {"F": f, "df_m": count, "df_r": below, "p": p}


@command("mi test", syntax=Syntax(Anything("coefficients")))
def mi_test(ws: Workspace, call: Call[Options]) -> None:
    """Test that coefficients are zero after mi estimate, with the imputations' degrees of freedom.

    Stores:
        r(F), r(df), r(df_r), r(p)  the test

    Examples:
        sysuse households
        replace age = . in 1/100
        mi set wide
        mi register imputed age
        mi impute regress age works kids, add(5)
        mi estimate: probit works age kids
        mi test age kids
    """
    if "each_b" not in (e := ws.e).hidden:
        raise StataError(301, "last estimates not found", hint="this follows mi estimate")
    if any(mark in call.main.text for mark in "=("):
        raise not_supported("mi test of anything but a list of coefficients")
    each, within = e.hidden.matrix("each_b"), e.covariance("W_mi")
    places = list(dict.fromkeys(map(Estimates.of(b=each).place, call.main.words())))
    if not within.diagonal[places].all():
        raise StataError(498, "an omitted coefficient cannot be tested")
    found = _joint_test(Pooled(each.numbers(), within, e.scalar("df_c_mi")), places)
    ws.out.line()
    for number, place in enumerate(places, 1):
        ws.out.line(f" ({number:2})  {each.columns[place]} = 0")
    name = f"F({len(places):3}, {formatted(found['df_r'], '%9.1f')})"
    ws.out.line(f"\n{name:>22} = {found['F']:7.2f}\n{'Prob > F':>22} = {found['p']:9.4f}")
    ws.r = Results.of(F=found["F"], df=len(places), df_r=found["df_r"], p=found["p"])


def _show(ws: Workspace, options: EstimateOptions) -> None:
    e, level = ws.e, options.confidence(ws)
    b, df = e.matrix("b_mi"), e.matrix("df_mi").numbers()[0]
    numbers = zip(
        b.columns,
        b.numbers()[0],
        e.matrix("V_mi").numbers().diagonal(),
        np.nan_to_num(df, nan=1e15),
        strict=True,
    )
    rows = [
        Estimate.of(stripe, value, variance, level, own) for stripe, value, variance, own in numbers
    ]
    rows = [
        r.exponential() if options.eform and r.stripe.equation == b.columns[0].equation else r
        for r in rows
    ]
    right = [("Imputations", with_commas(e.scalar("M_mi"))), observations(e)]
    right += [
        (label, formatted(e.scalar(key), "%6.4f"))
        for label, key in (("Average RVI", "rvi_avg_mi"), ("Largest FMI", "fmi_max_mi"))
    ]
    right.append(("DF:     min", formatted(np.fmin.reduce(df), "%10.2f")))
    if "F_mi" in e:
        name = f"F({e.scalar('df_m_mi'):.0f}, {formatted(e.scalar('df_r_mi'), '%9.1f')})"
        right += [
            (name, formatted(e.scalar("F_mi"), "%10.2f")),
            ("Prob > F", formatted(e.scalar("p_mi"), "%6.4f")),
        ]
    size = "Large" if np.isnan(e.scalar("df_c_mi")) else "Small"
    left = [
        "Multiple-imputation estimates",
        e.macro("title"),
        "",
        f"DF adjustment:   {size} sample",
        "Model F test:    Equal FMI",
    ]
    ws.out.line()
    ws.out.emit(Header(left, right).table())
    ws.out.line()
    headings = Headings(e.macro("depvar"), "exp(b)" if options.eform else "Coefficient")
    ws.out.emit(coefficient_table(ws, by_equation(rows), headings, options))
    if options.dftable:
        figures = np.vstack([e.matrix(f"{key}_mi").numbers() for key in ("df", "rvi", "fmi")]).T
        body: list[Row] = [
            [ws.data.shortened(s.name, 12), *map(formatted, own)]
            for s, own in zip(b.columns, figures, strict=True)
            if not s.note
        ]
        ws.out.emit(
            Table(
                [stub(), *[Column(12)] * 3],
                [*body, BORDER],
                heading=[["", "df", "RVI", "FMI"], Rule()],
            )
        )
    ws.r = Results.of(level=level, table=results_table(rows))
