"""estat hettest, estat szroeter, estat ovtest and estat imtest."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.linear.diagnostics.fitted import last_regression
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.data.names import abbreviate
from stataish.design.auxiliary import explain, information_matrix_test, powers
from stataish.design.columns import estimated
from stataish.design.expansion import expand_terms
from stataish.errors import StataError
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.inference.multiplicity import METHODS, adjusted_p_values
from stataish.inference.ranks import ranks_of
from stataish.modelling.estimates.current import not_valid
from stataish.modelling.reports.estat import aligned, significance
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import choice, flag

_SOURCES = {"h": "Heteroskedasticity", "s": "Skewness", "k": "Kurtosis", "t": "Total"}


class RhsOptions(Options):
    rhs = flag("Rhs", "use the regressors in place of the fitted values")


class HettestOptions(RhsOptions):
    normal = flag("NOrmal", "assume normal errors, the default")
    iid = flag("IId", "Koenker's N times R-squared, which does not assume them")
    fstat = flag("FStat", "the F statistic, which does not assume them")
    mtest = choice("Mtest", "also test each variable alone", *METHODS).or_bare("noadjust")


@command("estat HETTest", "hettest", syntax=Syntax(Varlist(numeric=True), options=HettestOptions))
def estat_hettest(ws: Workspace, call: Call[HettestOptions]) -> None:
    """Test after regress whether the errors' variance moves with the fitted values or a varlist.

    Stores:
        r(chi2), r(df), r(p)  the test
        r(F), r(df_m), r(df_r)  with fstat, in place of the first two
        r(mtest)  with mtest, a row for each variable: statistic, df, p and adjusted p

    Examples:
        sysuse households
        regress earnings age schooling kids
        estat hettest, rhs iid
    """
    options, model = call.options, last_regression(ws, "estat hettest")
    options.at_most_one("normal", "iid", "fstat")
    if model.sample.weight_kind != "aweight":
        model.check_unweighted("estat hettest")
    if ws.e.macro("vce") in ("robust", "cluster", "hc2", "hc3"):
        raise StataError(498, "hettest not appropriate after robust cluster()")
    if call.main and model.sample.complete(call.terms).size < model.sample.size:
        raise StataError(416, "the varlist has missing values in the estimation sample")
    listed = expand_terms(model.sample, call.terms) if call.main else []
    columns = [column for column in listed if not column.note] + model.columns * options.rhs
    drivers = [column.values(model.sample.values) for column in columns] or [model.fitted]
    squares, size = model.residuals**2, model.sample.observations
    weights = model.weights * size / model.weights.sum()
    if options.mtest and not columns:
        raise StataError(198, "option mtest needs a varlist or the option rhs")

    def test(own: list[Floats]) -> Results:
        with np.errstate(all="ignore"):
            fit = explain(squares / np.average(squares, weights=weights), own, weights)
        if options.fstat:
            return _f_test(fit.model, fit.df, fit.residual, size - fit.df - 1, "df_m")
        return _chi2_test(size * fit.model / fit.total if options.iid else fit.model / 2, fit.df)

    named = " ".join(dict.fromkeys(map(str, columns)))
    if not call.main:
        named = (
            "All independent variables"
            if options.rhs
            else f"Fitted values of {ws.e.macro('depvar')}"
        )
    ws.out.line("\nBreusch\N{EN DASH}Pagan/Cook\N{EN DASH}Weisberg test for heteroskedasticity")
    ws.out.line(f"Assumption: {'i.i.d.' if options.iid or options.fstat else 'Normal'} error terms")
    if options.mtest:
        ws.out.line("H0: Constant variance\n")
        alone = {str(name): test([own]) for name, own in zip(columns, drivers, strict=True)}
        _show_each(ws, alone, test(drivers), options.mtest)
    else:
        ws.out.line(f"Variable{'s' * (len(drivers) > 1)}: {named}\n\nH0: Constant variance\n")
        _show(ws, test(drivers))


class SzroeterOptions(Options):
    rhs = flag("Rhs", "test each regressor")
    mtest = choice("Mtest", "adjust the p-values", *METHODS).otherwise("noadjust")


@command("estat SZRoeter", syntax=Syntax(Varlist(numeric=True), options=SzroeterOptions))
def estat_szroeter(ws: Workspace, call: Call[SzroeterOptions]) -> None:
    """Test after regress whether the errors' variance rises or falls with each variable.

    Stores:
        r(mtest)  a row for each variable: chi-squared, df, p and adjusted p

    Examples:
        sysuse households
        regress earnings age schooling kids
        estat szroeter, rhs
    """
    model, alone = last_regression(ws, "estat szroeter"), {}
    if model.sample.weight_kind:
        raise StataError(101, "estat szroeter does not allow weights")
    if call.main and model.sample.complete(call.terms).size < model.sample.size:
        raise StataError(416, "the varlist has missing values in the estimation sample")
    listed = estimated(expand_terms(model.sample, call.terms)) if call.main else []
    if not (columns := listed + model.columns * call.options.rhs):
        raise StataError(100, "varlist or option rhs required")
    for column in columns:
        ranks, size = ranks_of(column.values(model.sample.values)), model.sample.size
        shift = np.average(ranks, weights=model.residuals**2) - (size + 1) / 2
        alone[str(column)] = _chi2_test(6 * size / (size**2 - 1) * shift**2, 1)
    ws.out.line("\nSzroeter's test for homoskedasticity\n")
    ws.out.line("H0: Variance constant\nHa: Variance monotonic in variables\n")
    _show_each(ws, alone, Results(), call.options.mtest)


@command("estat OVTest", "ovtest", syntax=Syntax(options=RhsOptions))
def estat_ovtest(ws: Workspace, call: Call[RhsOptions]) -> None:
    """Ramsey's RESET after regress: test the second to fourth powers of the fitted values.

    Stores:
        r(F), r(df), r(df_r), r(p)  the test

    Examples:
        sysuse households
        regress earnings age schooling kids
        estat ovtest
    """
    model = last_regression(ws, "estat ovtest")
    model.check_constant()
    regressors = model.regressors
    bases = regressors if call.options.rhs else [model.fitted]
    added = [power for values in bases for power in powers(values)]
    fit = explain(model.residuals, regressors + added, model.weights)
    if (df := fit.df - len(regressors)) < 1:
        raise StataError(499, "the powers are collinear with the regressors")
    omitted = (
        "independent variables" if call.options.rhs else f"fitted values of {ws.e.macro('depvar')}"
    )
    ws.out.line(f"\nRamsey RESET test for omitted variables\nOmitted: Powers of {omitted}")
    ws.out.line("\nH0: Model has no omitted variables\n")
    _show(ws, _f_test(fit.model, df, fit.residual, ws.e.scalar("N") - fit.df - 1, "df"))


class ImtestOptions(Options):
    white = flag("WHite", "show White's test by itself too")
    preserve = flag("Preserve", "accepted; the data are never changed")


@command("estat IMTest", "imtest", syntax=Syntax(options=ImtestOptions))
def estat_imtest(ws: Workspace, call: Call[ImtestOptions]) -> None:
    """The information matrix test after regress. Its first part is White's test.

    Stores:
        r(chi2_h), r(chi2_s), r(chi2_k), r(chi2_t)  the three parts and their total
        r(df_h), r(df_s), r(df_k), r(df_t)  their degrees of freedom
        r(chi2), r(df), r(p)  White's test, with option white

    Examples:
        sysuse households
        regress earnings age schooling kids
        estat imtest, white
    """
    model = last_regression(ws, "estat imtest")
    model.check_unweighted("estat imtest")
    if not model.columns:
        raise not_valid("estat imtest", "the model has no regressors")
    with np.errstate(all="ignore"):
        parts = information_matrix_test(model.residuals, model.regressors, model.weights)
    parts.append((sum(chi2 for chi2, _ in parts), sum(df for _, df in parts)))
    ws.r = Results()
    if call.options.white:
        ws.out.line("\nWhite's test\nH0: Homoskedasticity\nHa: Unrestricted heteroskedasticity\n")
        _show(ws, _chi2_test(*parts[0]))
    lines = []
    for (key, name), (chi2, df) in zip(_SOURCES.items(), parts, strict=True):
        p = formatted(chi2_tail(df, chi2), "%6.4f")
        lines.append([name, formatted(chi2, "%10.2f"), str(df), p])
        ws.r = ws.r.updated({f"chi2_{key}": chi2, f"df_{key}": df})
    heading: list[Row] = [BORDER, ["Source", "chi2", "df", "p"], Rule()]
    rows: list[Row] = [*lines[:3], Rule(), lines[3], BORDER]
    ws.out.line("\nCameron & Trivedi's decomposition of IM-test\n")
    ws.out.emit(Table([stub(20), Column(11), Column(7), Column(10)], rows, heading=heading))


def _chi2_test(chi2: float, df: int) -> Results:
    return Results.of(chi2=chi2, df=df, p=chi2_tail(df, chi2))


def _f_test(explained: float, df: int, residual: float, residual_df: float, df_key: str) -> Results:
    statistic = explained / df * residual_df / residual if df and residual_df > 0 else np.nan
    p = f_tail(df, residual_df, statistic)
    return Results.of({df_key: df}, F=statistic, df_r=residual_df, p=p)


def _figures(test: Results) -> list[float]:
    """The statistic, its first degrees of freedom and its p-value."""
    keys = "F" if "F" in test else "chi2", "df" if "df" in test else "df_m", "p"
    return [test.scalar(key) for key in keys]


def _show(ws: Workspace, test: Results) -> None:
    (statistic, df, p), kind = _figures(test), "F" if "F" in test else "chi2"
    name = f"F({df:.0f}, {test.scalar('df_r'):.0f})" if kind == "F" else f"chi2({df:.0f})"
    ws.out.emit(aligned(*significance(name, statistic, p, kind)))
    ws.r = test


def _show_each(ws: Workspace, alone: dict[str, Results], joint: Results, method: str) -> None:
    def row(name: str, statistic: float, df: float, p: float) -> list[str]:
        figures = formatted(statistic, "%9.2f"), formatted(df), formatted(p, "%6.4f")
        return [abbreviate(name, 12), *figures]

    kind, table = "F" if "F" in joint else "chi2", np.array([*map(_figures, alone.values())])
    table = np.column_stack([table, adjusted_p_values(table[:, 2], method)])
    rows: list[Row] = [[*row(n, *own[[0, 1, 3]]), "*"] for n, own in zip(alone, table, strict=True)]
    rows += [Rule(), row("Simultaneous", *_figures(joint)), BORDER] if "p" in joint else [BORDER]
    columns = [stub(), Column(10), Column(5), Column(9), Column(1)]
    ws.out.emit(Table(columns, rows, heading=[BORDER, ["Variable", kind, "df", "p"], Rule()]))
    adjustment = "Unadjusted" if method == "noadjust" else f"{method.capitalize()}-adjusted"
    ws.out.line(f"* {adjustment} p-values")
    each = Matrix.of(table, list(alone), [kind, "df", "p", "adj_p"])
    ws.r = joint.updated(mtest=each, mtmethod=method)
