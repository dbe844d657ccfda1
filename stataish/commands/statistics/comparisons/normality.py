"""sktest and swilk."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.inference.ranks import ranks_of
from stataish.render.table import Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag

_VARIABLES = Varlist("varlist", 1, numeric=True)
# Royston's (1992) corrections to the two outermost weights, in powers of 1/sqrt(N).
_OUTERMOST = (
    (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)


class SktestOptions(Options):
    noadjust = flag("noAdjust", "leave out Royston's adjustment of the joint test")


@command("sktest", syntax=Syntax(_VARIABLES, if_in=True, options=SktestOptions))
def sktest(ws: Workspace, call: Call[SktestOptions]) -> None:
    """Test normality by skewness and kurtosis.

    Stores:
        r(p_skew), r(p_kurt), r(chi2), r(p_chi2)  the last variable's tests

    Examples:
        sysuse households
        sktest earnings other_income
    """
    from scipy.stats import kurtosistest, skewtest

    rows: list[Row] = []
    for name in call.variables:
        values = call.sample.complete([name]).values(name)
        skew = kurt = chi2 = np.nan
        if len(values) >= 8 and np.ptp(values):
            (first, skew), (second, kurt) = skewtest(values), kurtosistest(values)
            chi2 = first**2 + second**2
            chi2 = chi2 if call.options.noadjust else _adjusted(chi2, len(values))
        cells = map(
            formatted,
            (skew, kurt, chi2, p := np.exp(-chi2 / 2)),
            ("%6.4f", "%6.4f", "%9.2f", "%6.4f"),
        )
        rows.append([ws.data.shortened(name, 12), with_commas(len(values)), *cells])
        ws.r = Results.of(N=len(values), p_skew=skew, p_kurt=kurt, chi2=chi2, p_chi2=p)
    joint = "chi2(2)" if call.options.noadjust else "Adj chi2(2)"
    heading: list[Row] = [
        ["Variable", "Obs", "Pr(skewness)", "Pr(kurtosis)", joint, "Prob>chi2"],
        Rule(),
    ]
    ws.out.line("\nSkewness and kurtosis tests for normality\n")
    ws.out.emit(Table([stub(), *map(Column, (10, 15, 15, 14, 11))], rows, heading=heading))


class SwilkOptions(Options):
    noties = flag("noTies", "give tied values different ranks")


@command("swilk", syntax=Syntax(_VARIABLES, if_in=True, options=SwilkOptions, by="each"))
def swilk(ws: Workspace, call: Call[SwilkOptions]) -> None:
    """Test normality as Shapiro and Wilk do.

    Stores:
        r(N), r(W), r(V), r(z), r(p)  the last variable's test

    Examples:
        sysuse households
        swilk other_income
    """
    rows: list[Row] = []
    for name in call.variables:
        values = np.sort(call.sample.complete([name]).values(name))
        w = v = z = np.nan
        if len(values) >= 4 and np.ptp(values):
            w, v, z = _shapiro_wilk(values, not call.options.noties)
        cells = map(
            formatted, (w, v, z, p := special.ndtr(-z)), ("%7.5f", "%9.3f", "%9.3f", "%7.5f")
        )
        rows.append([ws.data.shortened(name, 12), with_commas(len(values)), *cells])
        ws.r = Results.of(N=len(values), W=w, V=v, z=z, p=p)
    heading: list[Row] = [["Variable", "Obs", "W", "V", "z", "Prob>z"], Rule()]
    ws.out.line(f"\n{'':19}Shapiro\N{EN DASH}Wilk W test for normal data\n")
    ws.out.emit(Table([stub(), *map(Column, (11, 11, 11, 10, 11))], rows, heading=heading))


def _adjusted(chi2: float, size: int) -> float:
    """Royston (1991)."""
    z, log = -special.ndtri_exp(-chi2 / 2), np.log(size)
    if z >= -1:
        bend = 2.13 / (1 - 2.37 * log) * max(z - (0.55 * size**0.2 - 0.21), 0)
        slope = 1 + (0.854 - 0.148 * log) * size**-0.55
        z = (3.46 * log - 5) * size**-1.37 + slope * z + bend
    return float(-2 * special.log_ndtr(-z))


def _shapiro_wilk(ordered: Floats, shares_ties: bool) -> tuple[float, float, float]:
    """W, 1 - W over its median, and z."""
    n = len(ordered)
    ranks = ranks_of(ordered) if shares_ties else np.arange(1.0, n + 1)
    scores, ends = special.ndtri((ranks - 0.375) / (n + 0.25)), 1 + (n > 5)
    outer = scores[::-1][:ends] / np.linalg.norm(scores)
    outer += [polyval(n**-0.5, own) for own in _OUTERMOST[:ends]]
    inner = scores[ends:-ends]
    inner = inner * np.sqrt(max(1 - 2 * outer @ outer, 0) / (inner @ inner or 1))
    w = np.corrcoef(np.concatenate([-outer, inner, outer[::-1]]), ordered)[0, 1] ** 2
    if n > 11:
        centre = polyval(np.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
        spread = np.exp(polyval(np.log(n), (-0.4803, -0.082676, 0.0030302)))
        return w, (1 - w) / np.exp(centre), (np.log1p(-w) - centre) / spread
    bound, centre = 0.459 * n - 2.273, polyval(n, (0.544, -0.39978, 0.025054, -0.0006714))
    spread = np.exp(polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322)))
    z = (-np.log(max(bound - np.log1p(-w), 1e-300)) - centre) / spread
    return w, (1 - w) / np.exp(bound - np.exp(-centre)), z
