"""Plots that compare a variable's distribution with another."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from stataish.arrays import Floats
from stataish.plotting.axes import axis_of
from stataish.plotting.options import GraphOptions
from stataish.plotting.plots.plot import LookSuboptions, plot_syntax, sources_of
from stataish.plotting.plots.points import MarkerOptions
from stataish.plotting.showing import show_panels
from stataish.render.graphs.model import Axis, Layer, Panel, Ticks, Titles
from stataish.runtime import Call, Workspace, command
from stataish.runtime.option_kinds import flag, nested, real

_GRID = (5, 10, 25, 50, 75, 90, 95)


class ReferenceOptions(MarkerOptions, GraphOptions):
    rlopts = nested("RLOPts", "the reference line's look", LookSuboptions)


class GridOptions(ReferenceOptions):
    grid = flag("Grid", "add grid lines")


class ChiOptions(GridOptions):
    df = real("df", "the degrees of freedom", low=1e-9).otherwise(1.0)


@command("qnorm", syntax=plot_syntax("varname", 1, 1, GridOptions, ()))
def qnorm(ws: Workspace, call: Call[GridOptions]) -> None:
    """Draw a variable's quantiles against those of a normal distribution.

    Examples:
        sysuse households
        qnorm other_income
    """
    mean, sd = _moments(_Sorted(call).values)
    _quantile_plot(call, lambda p: mean + sd * special.ndtri(p), "Inverse normal")


@command("qchi", syntax=plot_syntax("varname", 1, 1, ChiOptions, ()))
def qchi(ws: Workspace, call: Call[ChiOptions]) -> None:
    """Draw a variable's quantiles against those of a chi-squared distribution.

    Examples:
        sysuse households
        qchi earnings, df(2)
    """
    df = call.options.df
    _quantile_plot(call, lambda p: special.chdtri(df, 1 - p), f"Expected chi-squared, df = {df:g}")


@command("pnorm", syntax=plot_syntax("varname", 1, 1, GridOptions, ()))
def pnorm(ws: Workspace, call: Call[GridOptions]) -> None:
    """Draw the normal probability of each value against its share of the sample.

    Examples:
        sysuse households
        pnorm other_income
    """
    own = _Sorted(call)
    mean, sd = _moments(own.values)
    _probability_plot(own, special.ndtr((own.values - mean) / sd), f"Normal F[({own.source}-m)/s]")


@command("pchi", syntax=plot_syntax("varname", 1, 1, ChiOptions, ()))
def pchi(ws: Workspace, call: Call[ChiOptions]) -> None:
    """Draw the chi-squared probability of each value against its share of the sample.

    Examples:
        sysuse households
        pchi kids, df(2)
    """
    own, df = _Sorted(call), call.options.df
    title = f"Chi-squared F({own.source}), df = {df:g}"
    _probability_plot(own, special.chdtr(df, own.values.clip(0)), title)


@command("quantile", syntax=plot_syntax("varname", 1, 1, ReferenceOptions, ()))
def quantile(ws: Workspace, call: Call[ReferenceOptions]) -> None:
    """Draw the ordered values against their shares of the sample.

    Examples:
        sysuse households
        quantile other_income
    """
    own = _Sorted(call)
    shares = (np.arange(len(own.values)) + 0.5) / len(own.values)
    axes = Axis("Fraction of the data"), replace(own.axis, title=f"Quantiles of {own.axis.title}")
    _show(call, own.points(shares, own.values), np.array([0.0, 1.0]), own.values[[0, -1]], axes)


@command("symplot", syntax=plot_syntax("varname", 1, 1, ReferenceOptions, ()))
def symplot(ws: Workspace, call: Call[ReferenceOptions]) -> None:
    """Draw the distances above the median against those below it.

    Examples:
        sysuse households
        symplot other_income
    """
    own = _Sorted(call)
    away, half = own.values - np.median(own.values), (len(own.values) + 1) // 2
    points = own.points(-away[:half], away[::-1][:half])
    ends = np.array([0, -away[0]])
    axes = Axis("Distance below median"), Axis("Distance above median")
    _show(call, points, ends, ends, axes, Titles(own.axis.title))


@command("qqplot", syntax=plot_syntax("varname1 varname2", 2, 2, ReferenceOptions, ()))
def qqplot(ws: Workspace, call: Call[ReferenceOptions]) -> None:
    """Draw the quantiles of one variable against those of another.

    Examples:
        sysuse households
        qqplot schooling partner_schooling
    """
    both = _Sorted(call, 1), _Sorted(call)
    fewer = min(both[::-1], key=lambda own: len(own.values))
    shares = (np.arange(len(fewer.values)) + 0.5) / len(fewer.values)
    x, y = (np.quantile(own.values, shares, method="hazen") for own in both)
    ends = np.array([min(x[0], y[0]), max(x[-1], y[-1])])
    title = Titles("Quantile\N{EN DASH}quantile plot")
    _show(call, fewer.points(x, y), ends, ends, (both[0].axis, both[1].axis), title)


class _Sorted:
    def __init__(self, call: Call[Any], place: int = 0) -> None:
        self.call, self.source = call, sources_of(call)[place]
        self.sample = call.sample.complete([self.source]).not_empty()
        self.order = np.argsort(self.sample.values(self.source), kind="stable")
        self.values = self.sample.values(self.source)[self.order]
        self.shares = np.arange(1, len(self.values) + 1) / (len(self.values) + 1)
        self.axis = axis_of(call.ws.data, self.source)

    def points(self, x: Floats, y: Floats) -> Layer:
        options: ReferenceOptions = self.call.options
        layer = options.marked(Layer("scatter", x, y), self.sample, self.order[: len(x)])
        return options.dressed(layer)


def _moments(values: Floats) -> tuple[float, float]:
    return values.mean(), values.std(ddof=1) if np.ptp(values) else np.nan


def _quantile_plot(call: Call[GridOptions], inverse: Callable[[Any], Floats], title: str) -> None:
    own, note = _Sorted(call), ""
    x, axes = inverse(own.shares), (Axis(title), own.axis)
    if call.options.grid:
        shares = np.array(_GRID) / 100
        lines = inverse(shares), np.quantile(own.values, shares, method="averaged_inverted_cdf")
        across, up = ([Ticks(values.tolist(), is_minor=True, grid=True)] for values in lines)
        axes = replace(axes[0], grid=False, more=across), replace(axes[1], grid=False, more=up)
        note = f"Grid lines are at the percentiles {', '.join(map(str, _GRID))}"
    _show(call, own.points(x, own.values), x[[0, -1]], x[[0, -1]], axes, Titles(note=note))


def _probability_plot(own: _Sorted, probabilities: Floats, title: str) -> None:
    ends, ticks = np.array([0.0, 1.0]), [0, 0.25, 0.5, 0.75, 1]
    axes = Axis("Empirical P[i] = i/(N+1)", ticks), Axis(title, ticks)
    _show(own.call, own.points(own.shares, probabilities), ends, ends, axes)


def _show(
    call: Call[ReferenceOptions],
    points: Layer,
    x: Floats,
    y: Floats,
    axes: tuple[Axis, Axis],
    titles: Titles = Titles(),  # noqa: B008 (frozen)
) -> None:
    """The reference line joins the two points of x and y."""
    line = (call.options.rlopts or LookSuboptions()).dressed(Layer("line", x, y, series=1))
    show_panels(call.ws, call.options, [Panel([points, line], *axes)], titles)
