"""After didregress: whether the groups moved alike before the treatment."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.commands.models.treatment.didregress import Didregress, Xtdidregress
from stataish.commands.models.treatment.refitting import refitted
from stataish.data.groups import factorize
from stataish.errors import StataError, not_supported
from stataish.inference.distributions import f_tail
from stataish.inference.wald import zero_test
from stataish.modelling.estimates.current import check_model
from stataish.modelling.reports.estat import aligned, significance
from stataish.plotting.axes import axis_of
from stataish.plotting.options import GraphOptions
from stataish.plotting.showing import show_panels
from stataish.records import dataclass
from stataish.render.graphs.model import Layer, Panel, Style
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag


@dataclass(frozen=True, eq=False)
class _Design:
    model: Didregress
    times: Floats  # from the treatment's start
    is_treated: Mask  # in a group that ever is
    start: float


def _design(ws: Workspace, name: str) -> _Design:
    check_model(ws.e, name, ("didregress", "xtdidregress"))
    model = refitted(ws, ws.e, Xtdidregress if ws.e.command == "xtdidregress" else Didregress)
    if model.is_dose:
        raise StataError(459, f"{name} needs a treatment that is 0 or 1")
    sample = model.design.sample
    times, took = sample.values(model.time), sample.values(model.tvar) == 1
    groups = factorize(sample.data[model.group].values[sample.rows])[0]
    is_treated, start = np.isin(groups, groups[took]), float(times[took].min())
    if (took != (is_treated & (times >= start))).any():
        raise StataError(459, f"{name} needs a treatment that starts at one time and then lasts")
    return _Design(model, times - start, is_treated, start)


def _test(ws: Workspace, model: Didregress, added: list[Floats], tested: int, title: str) -> None:
    """That the first so many of these further regressors have no effect."""
    if "N_reps" in ws.e:
        raise not_supported("this test after resampling")
    fit = model.fit_beside(model.design.rows, added)
    variance, df_r = model.variance(fit).covariance, ws.e.scalar("df_r")
    test = zero_test(fit.coefficients, variance, range(tested))
    f = test.chi2 / tested if test.df == tested else np.nan
    p = f_tail(tested, df_r, f)
    ws.out.line(f"\n{title}\n")
    ws.out.emit(aligned(*significance(f"F({tested}, {df_r:.0f})", f, p, "F")))
    ws.r = Results.of(N=ws.e.scalar("N"), F=f, df_m=tested, df_r=df_r, p=p)


def _earlier_periods(design: _Design) -> Floats:
    if len(periods := np.unique(design.times[design.times < 0])) < 2:
        raise StataError(459, "the test needs at least two periods before the treatment")
    return periods


@command("estat PTRends", syntax=Syntax())
def estat_ptrends(ws: Workspace, call: Call[Options]) -> None:
    """Test after didregress that the groups had parallel linear trends before the treatment.

    Stores:
        r(F), r(df_m), r(df_r), r(p)  the test

    Examples:
        sysuse firms
        generate aided = mod(firm, 3) == 0 & year >= 2018
        didregress (sales workers) (aided), group(firm) time(year)
        estat ptrends
    """
    design = _design(ws, "estat ptrends")
    trend, times = design.is_treated * design.times, design.times
    _earlier_periods(design)
    added = [trend * (times < 0), *[trend * (times > 0)] * bool(times.max())]
    title = "Parallel-trends test (pretreatment time period)\nH0: Linear trends are parallel"
    _test(ws, design.model, added, 1, title)


@command("estat GRanger", syntax=Syntax())
def estat_granger(ws: Workspace, call: Call[Options]) -> None:
    """Test after didregress that the treatment had no effect before it began.

    Stores:
        r(F), r(df_m), r(df_r), r(p)  the test

    Examples:
        sysuse firms
        generate aided = mod(firm, 3) == 0 & year >= 2018
        didregress (sales workers) (aided), group(firm) time(year)
        estat granger
    """
    design = _design(ws, "estat granger")
    leads = [1.0 * design.is_treated * (design.times >= t) for t in _earlier_periods(design)[1:]]
    title = "Granger causality test\nH0: No effect in anticipation of treatment"
    _test(ws, design.model, leads, len(leads), title)


class TrendOptions(GraphOptions):
    omeans = flag("OMEANs", "accepted; only the observed means are drawn")
    noxline = flag("noXLIne", "leave out the line at the last period before the treatment")


@command("estat TRENDplots", syntax=Syntax(options=TrendOptions))
def estat_trendplots(ws: Workspace, call: Call[TrendOptions]) -> None:
    """Draw the mean outcome of the treated and the control groups over time, after didregress.

    Examples:
        sysuse firms
        generate aided = mod(firm, 3) == 0 & year >= 2018
        didregress (sales workers) (aided), group(firm) time(year)
        estat trendplots
    """
    design, layers = _design(ws, "estat trendplots"), []
    model, sample = design.model, design.model.design.sample
    y, times = sample.values(model.depvar), design.times + design.start
    weights = np.ones(sample.size) if sample.weights is None else sample.weights
    for number, rows in enumerate((~design.is_treated, design.is_treated)):
        periods, codes = np.unique(times[rows], return_inverse=True)
        means = np.bincount(codes, (weights * y)[rows]) / np.bincount(codes, weights[rows])
        label = ("Control", "Treatment")[number]
        layers.append(Layer("connected", periods, means, label=label, series=number))
    last = [] if call.options.noxline else np.unique(times[times < design.start])[-1:].tolist()
    x = replace(axis_of(ws.data, model.time), lines=[(own, Style()) for own in last])
    show_panels(ws, call.options, [Panel(layers, x, axis_of(ws.data, model.depvar))])
