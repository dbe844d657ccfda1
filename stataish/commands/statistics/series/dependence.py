"""dfuller and corrgram."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import linalg, special

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix, Stripe
from stataish.data.timeseries import declaration_in_force, time_delta
from stataish.design.columns import Column as Regressor
from stataish.design.terms import resolve_terms
from stataish.errors import StataError, invalid_syntax
from stataish.inference.distributions import chi2_tail
from stataish.modelling.preparing.varlists import check_numeric
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.options import ReportOptions
from stataish.modelling.reports.rows import Section, estimates_of
from stataish.render.table import BORDER, Column, Row, Table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer

# Fuller's (1976) 1%, 5% and 10% points, at these sizes and beyond them.
_SIZES = (25, 50, 100, 250, 500)
_CRITICAL = {
    "none": (
        (-2.66, -2.62, -2.60, -2.58, -2.58, -2.58),
        (-1.95, -1.95, -1.95, -1.95, -1.95, -1.95),
        (-1.60, -1.61, -1.61, -1.62, -1.62, -1.62),
    ),
    "constant": (
        (-3.75, -3.58, -3.51, -3.46, -3.44, -3.43),
        (-3.00, -2.93, -2.89, -2.88, -2.87, -2.86),
        (-2.63, -2.60, -2.58, -2.57, -2.57, -2.57),
    ),
    "trend": (
        (-4.38, -4.15, -4.04, -3.99, -3.98, -3.96),
        (-3.60, -3.50, -3.45, -3.43, -3.42, -3.41),
        (-3.24, -3.18, -3.15, -3.13, -3.13, -3.12),
    ),
}
# MacKinnon's (1994) least, middle and greatest statistics, and polynomials on either side.
_SURFACES = {
    "constant": (
        (-18.83, -1.61, 2.74),
        (2.1659, 1.4412, 0.038269),
        (1.7339, 0.93202, -0.12745, -0.010368),
    ),
    "trend": (
        (-16.18, -2.89, 0.7),
        (3.2512, 1.6047, 0.049588),
        (2.5261, 0.61654, -0.37956, -0.060285),
    ),
}


class DfullerOptions(ReportOptions):
    noconstant = flag("noCONstant", "leave out the constant")
    trend = flag("TRend", "add a linear trend")
    drift = flag("DRift", "take the null to be a random walk with drift")
    regress = flag("REGress", "show the regression")
    lags = integer("Lags", "the lagged differences to include", 0, 1000).otherwise(0)


@command("dfuller", syntax=Syntax(Anything("varname"), if_in=True, options=DfullerOptions))
def dfuller(ws: Workspace, call: Call[DfullerOptions]) -> None:
    """Test for a unit root, as Dickey and Fuller do.

    Stores:
        r(Zt), r(p), r(N), r(lags)  the statistic, its p-value, the rows and the lags
        r(cv_1), r(cv_5), r(cv_10)  the critical values

    Examples:
        sysuse households
        tsset id
        dfuller earnings, lags(2) trend regress
    """
    options, (name, times) = call.options, _series(call)
    options.at_most_one("noconstant", "trend", "drift")
    typed = [f"D.{name}", f"L.{name}", *(f"L{k + 1}D.{name}" for k in range(options.lags))]
    names = [str(resolve_terms(ws.data, own)[0]) for own in typed]
    sample = call.sample.complete(names).not_empty()
    y, *x = map(sample.values, names)
    periods = times[sample.rows] - times[sample.rows].min() + 1
    more = {"_trend": periods} if options.trend else {}
    more |= {} if options.noconstant else {"_cons": np.ones(len(y))}
    b, variance, df = _regression(y, [*x, *more.values()])
    z, kind = b[0] / np.sqrt(variance[0, 0] or np.nan), "trend" if options.trend else "constant"
    (least, middle, greatest), low, high = _SURFACES[kind]
    p = (
        0.0
        if z < least
        else 1.0
        if z > greatest
        else special.ndtr(polyval(z, low if z <= middle else high))
    )
    table = _CRITICAL["none" if options.noconstant else kind]
    critical = [np.interp(len(y), _SIZES, own[:-1], right=own[-1]) for own in table]
    if options.drift:
        p, critical = special.stdtr(df, z), list(special.stdtrit(df, [0.01, 0.05, 0.1]))
    drift = "with or without" if options.trend else "with" if options.drift else "without"
    ws.out.line(
        f"\n{'Augmented ' * bool(options.lags)}Dickey\N{EN DASH}Fuller test for unit root\n"
    )
    ws.out.line(f"{f'Variable: {name}':<42} Number of obs  = {with_commas(len(y))}")
    ws.out.line(f"{'':42} Number of lags = {options.lags:2}\n\nH0: Random walk {drift} drift\n")
    ws.out.line(f"{'t-distribution' if options.drift else 'Dickey' + chr(8211) + 'Fuller':>52}")
    ws.out.line(f"{'Test':>23}      -------- critical value ---------")
    cells = [" Z(t)", *(formatted(value, "%9.3f") for value in (z, *critical))]
    rows: list[Row] = [["", "statistic", "1%", "5%", "10%"], BORDER, cells, BORDER]
    ws.out.emit(Table([Column(10, "<"), *[Column(13)] * 4], rows))
    if not options.noconstant:
        source = "" if options.drift else "MacKinnon approximate "
        ws.out.line(f"{source}p-value for Z(t) = {formatted(p, '%6.4f')}.")
    if options.regress:
        stripes = [*(Regressor.named(own).stripe() for own in names[1:]), *map(Stripe, more)]
        shown = Section(estimates_of(stripes, b, variance, options.confidence(ws), df))
        ws.out.line("\nRegression table")
        ws.out.emit(coefficient_table(ws, [shown], Headings(names[0]), options))
    found = dict(zip(("cv_1", "cv_5", "cv_10"), critical, strict=True))
    ws.r = Results.of(found, N=len(y), lags=options.lags, Zt=z, p=None if options.noconstant else p)


class CorrgramOptions(Options):
    lags = integer("Lags", "the longest lag", 1)
    noplot = flag("noPLOT", "accepted; there are no character plots")
    yw = flag("yw", "take the partial autocorrelations from the Yule-Walker equations")


@command("corrgram", syntax=Syntax(Anything("varname"), if_in=True, options=CorrgramOptions))
def corrgram(ws: Workspace, call: Call[CorrgramOptions]) -> None:
    """Show autocorrelations, partial autocorrelations and Ljung and Box's tests.

    Stores:
        r(AC), r(PAC), r(Q)  a row of each; r(ac#), r(pac#) and r(q#) hold them singly

    Examples:
        sysuse households
        tsset id
        corrgram earnings, lags(5)
    """
    name, times = _series(call)
    sample = call.sample.complete([name]).not_empty()
    order = np.argsort(times[sample.rows])
    if (np.diff(times[sample.rows][order]) != 1).any():
        raise StataError(498, "the sample may not have gaps in time")
    y, n = sample.values(name)[order], sample.size
    y, count = y - y.mean(), call.options.lags or min(n // 2 - 2, 40)
    if not 0 < count < n or not y.any():
        raise StataError(498, "the series is constant, or too short for these lags")
    lags = np.arange(1, count + 1)
    ac = np.array([y[k:] @ y[:-k] for k in lags]) / (y @ y)
    q, pac = n * (n + 2) * np.cumsum(ac**2 / (n - lags)), np.full(count, np.nan)
    for k in lags:
        if call.options.yw:
            pac[k - 1] = linalg.solve_toeplitz(np.append(1, ac[: k - 1]), ac[:k])[-1]
        elif n - k > k + 1:
            pac[k - 1] = _regression(y[k:], [*(y[j : j - k] for j in range(k)), np.ones(n - k)])[0][
                0
            ]
    rows = [
        [str(k), *map(formatted, (a, b, c, chi2_tail(k, c)), ("%7.4f", "%7.4f", "%7.0g", "%6.4f"))]
        for k, a, b, c in zip(lags.tolist(), ac, pac, q, strict=True)
    ]
    heading: list[Row] = [["LAG", "AC", "PAC", "Q", "Prob>Q"], BORDER]
    ws.out.line()
    ws.out.emit(Table([Column(5, "<"), *[Column(10)] * 4], rows, heading=heading))
    every = {"AC": ac, "PAC": pac, "Q": q}
    singly = {f"{key.lower()}{k}": own[k - 1] for key, own in every.items() for k in lags}
    ws.r = Results.of(singly, lags=count).updated(
        {key: Matrix.of(own) for key, own in every.items()}
    )


def _series(call: Call[Any]) -> tuple[str, Floats]:
    """Its name, and the period of every row of the dataset."""
    data = call.ws.data
    terms, (panel, time) = (
        resolve_terms(data, call.main.text),
        declaration_in_force(data, panels=False),
    )
    if len(terms) != 1 or not terms[0].is_continuous_variable:
        raise invalid_syntax("type one variable")
    check_numeric(data, terms)
    if panel and np.ptp(call.sample.complete([panel]).not_empty().values(panel)):
        raise StataError(459, "sample may not include multiple panels")
    return str(terms[0]), data[time].numbers() / time_delta(data)


def _regression(y: Floats, columns: list[Floats]) -> tuple[Floats, Floats, int]:
    x = np.column_stack(columns)
    if (df := len(y) - len(columns)) <= 0:
        raise StataError(2001, "insufficient observations")
    units = np.maximum(abs(x).max(axis=0), 1e-300)
    if np.linalg.matrix_rank(x / units) < len(columns):
        raise StataError(498, "the lags of the series are collinear")
    solver = np.linalg.pinv(x / units) / units[:, None]
    residuals = y - x @ (b := solver @ y)
    return b, solver @ solver.T * (residuals @ residuals / df), df
