"""Plots of fitted and smoothed curves."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.data.statistics import Summary
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.distributions import critical_value
from stataish.inference.smoothing import LocalPolynomial, lowess
from stataish.language.arguments import option_clauses
from stataish.language.items import Items
from stataish.plotting import words
from stataish.plotting.axes import title_of
from stataish.plotting.cosmetic import CosmeticOptions
from stataish.plotting.plots.densities import KernelOptions, usual_bins, weights_of
from stataish.plotting.plots.plot import (
    POINT_TYPES,
    RANGE_TYPES,
    CurveOptions,
    LookOptions,
    Plot,
    PlotOptions,
    plot_syntax,
)
from stataish.plotting.styles import styled
from stataish.render.graphs.model import Layer, Style
from stataish.runtime import Workspace
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import (
    choice,
    custom,
    flag,
    integer,
    real,
    unsupported,
)
from stataish.runtime.results import Estimates

_POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)  # of fractional polynomials
_DRAWN_POINTS = 500  # of a lowess curve that is only drawn
_NOTHING = np.empty(0)


class BandOptions(CurveOptions):
    """The options for areas go to the band, and those for lines to the curve."""

    nofit = flag("NOFIT", "draw the band alone")
    fitplot = choice("FITPlot", "draw the curve as this plot type", *POINT_TYPES)
    ciplot = choice("CIPlot", "draw the band as this plot type", *RANGE_TYPES)
    alcolor = styled("ALColor|BLColor", "the colour of the band's outline", words.colour)
    alwidth = styled("ALWidth|BLWidth", "its width", words.line_width)
    alpattern = styled("ALPattern|BLPattern", "its pattern", words.pattern)

    def dressed(self, layer: Layer, place: int = 0) -> Layer:
        if layer.kind == "line":
            return LookOptions.dressed(
                self.setting(color=[], recast=self.fitplot or self.recast), layer
            )
        own, kind = self.style(), self.ciplot or "rarea"
        style = Style(
            line_colour=self.alcolor or (None if kind == "rarea" else own.line_colour),
            fill_colour=own.fill_colour,
            line_width=self.alwidth,
            line_pattern=self.alpattern,
            intensity=own.intensity,
            series=own.series,
        )
        return LookOptions().setting(recast=kind).dressed(replace(layer, style=style))


def band(x: Floats, y: Floats, half: Floats, level: float) -> Layer:
    return Layer("rarea", x, y + half, y - half, f"{level:g}% CI")


class _FitOptions(CurveOptions):
    atobs = flag("ATOBS", "evaluate the fit at the data")
    estopts = custom("ESTOPts", "options for regress", "options", lambda items, _: items)
    predopts = unsupported("PREDOPts")
    estcmd = unsupported("ESTCmd", "fit the model, predict, and draw a line")


class _FitBandOptions(_FitOptions, BandOptions):
    stdp = flag("stdp", "the band is for the mean, as by default")
    stdf = flag("stdf", "the band is for a new outcome")
    stdr = flag("stdr", "the band is for a residual")


class Fitted(Plot):
    syntax = plot_syntax("yvar xvar", 2, 2, _FitOptions)

    def layers(self, rows: Mask) -> list[Layer]:
        points, fitted, _, _ = self.fit(rows)
        return [Layer("line", points, fitted, label="Fitted values")]

    def fit(self, rows: Mask) -> tuple[Floats, Floats, Floats, Estimates]:
        """The points, the fit and its variance there, and the regression."""
        ws, options, sample = self.call.ws, self.call.options, self.sample(rows, self.sources)
        y, x = map(sample.values, self.sources)
        degree, typed = 1 if self.kind[0] == "l" else 2, []
        for clause in option_clauses(options.estopts or Items()):
            if self.kind[0] == "f" and "degree".startswith(clause.name) and clause.argument:
                degree = _degree(clause.argument, ws)
            else:
                inside = "" if clause.argument is None else f"({clause.argument.text})"
                typed.append(clause.name + inside)
        if len(distinct := np.unique(x)) <= degree:
            return _NOTHING, _NOTHING, _NOTHING, Estimates()
        if self.kind[0] == "f":
            basis = _fractional_basis(y, x, weights_of(sample), degree)
        else:
            centre = 0 if any(word.startswith("noc") for word in typed) else x.mean()
            basis = _polynomial_basis(centre, x.std(), degree)
        points = distinct if options.atobs else self.points(rows, x.min(), x.max())
        e = _regression(ws, sample, [y, *basis(x).T], " ".join(typed))
        at = np.column_stack([basis(points), np.ones(len(points))])[:, : len(e.b.columns)]
        variance = (at @ e.matrix("V").numbers() * at).sum(axis=1)
        return points, at @ e.b.numbers()[0], variance, e


class FittedWithBand(Fitted):
    syntax = plot_syntax("yvar xvar", 2, 2, _FitBandOptions)

    def layers(self, rows: Mask) -> list[Layer]:
        options: _FitBandOptions = self.call.options
        options.at_most_one("stdp", "stdf", "stdr")
        (points, fitted, variance, e), level = self.fit(rows), options.confidence(self.call.ws)
        if options.stdf or options.stdr:
            if e.macro("vce") not in ("", "ols"):
                raise StataError(198, "stdf and stdr are not allowed with a robust variance")
            variance = e.scalar("rmse") ** 2 + (variance if options.stdf else -variance)
        errors = np.sqrt(np.where(variance >= 0, variance, np.nan))
        half = errors * (critical_value(level, e.scalar("df_r")) if e.scalar("df_r") else np.nan)
        line = Layer("line", points, fitted, label="Fitted values")
        return [band(points, fitted, half, level), *[line] * (not options.nofit)]


def _degree(typed: Items, ws: Workspace) -> int:
    if not 1 <= (degree := ws.number(typed.text)) <= 3 or degree % 1:
        raise StataError(198, "degree() takes 1, 2 or 3")
    return int(degree)


def _regression(ws: Workspace, sample: Sample, columns: list[Floats], options: str) -> Estimates:
    """Of the first column on the others. The data and the stored results stay as they are."""
    if sample.weights is not None:
        columns = [*columns, sample.weights]
    names = [f"__twoway{number}" for number in range(len(columns))]
    added = [
        Variable.from_numbers(name, sample.spread(values), "double")
        for name, values in zip(names, columns, strict=True)
    ]
    weight = f"[{sample.weight_kind} = {names.pop()}]" if sample.weight_kind else ""
    before = ws.data, ws.r, ws.e
    try:
        ws.data = ws.data.add(*added)
        dispatch(ws, f"quietly regress {' '.join(names)} {weight}, {options}")
        return ws.e
    finally:
        ws.data, ws.r, ws.e = before


def _polynomial_basis(centre: float, scale: float, degree: int) -> Callable[[Floats], Floats]:
    return lambda x: ((x[:, None] - centre) / scale) ** np.arange(1, degree + 1)


def _fractional_basis(
    y: Floats, x: Floats, weights: Floats, degree: int
) -> Callable[[Floats], Floats]:
    """Royston and Altman's powers that fit best, of an x that is first made positive."""
    shift = 0 if x.min() > 0 else np.diff(np.unique(x)).min() - x.min()
    scale, roots = (x + shift).mean(), np.sqrt(weights)

    def basis(values: Floats, powers: tuple[float, ...]) -> Floats:
        positive = np.where(values + shift > 0, (values + shift) / scale, np.nan)
        logs = np.log(positive)
        return np.column_stack(
            [
                (positive**p if p else logs) * logs ** powers[:n].count(p)
                for n, p in enumerate(powers)
            ]
        )

    def misfit(powers: tuple[float, ...]) -> float:
        design = np.column_stack([basis(x, powers), np.ones(len(x))]) * roots[:, None]
        design /= np.linalg.norm(design, axis=0)
        residuals = y * roots - design @ np.linalg.lstsq(design, y * roots, rcond=None)[0]
        return float(residuals @ residuals)

    best = min(combinations_with_replacement(_POWERS, degree), key=misfit)
    return lambda values: basis(values, best)


class LowessOptions(CosmeticOptions):
    bwidth = real("BWidth", "the share of the rows around each point", 1e-9).otherwise(0.8)
    mean = flag("Mean", "running means, not running lines")
    noweight = flag("NOWeight", "weigh the rows alike")
    logit = flag("LOgit", "transform the smooth to log odds")
    adjust = flag("Adjust", "scale the smooth to the mean of y")

    def smooth(self, y: Floats, x: Floats, is_whole: bool = False) -> tuple[Floats, Floats]:
        """At the rows in the order of x; unless ``is_whole``, at enough of them to draw it."""
        order = np.argsort(x, kind="stable")
        y, x, places = y[order], x[order], np.arange(len(x))
        if not (is_whole or self.adjust) and len(x) > 2 * _DRAWN_POINTS:
            even = np.searchsorted(x, np.linspace(x[0], x[-1], _DRAWN_POINTS))
            places = np.union1d(places[:: len(x) // _DRAWN_POINTS], even)
        smooth = lowess(y, x, places, self.bwidth, not self.mean, not self.noweight)
        if self.adjust and smooth.any():
            smooth *= y.mean() / smooth.mean()
        if self.logit:
            edge = 1 / max(len(x), 2)
            smooth = np.where(smooth < 1e-4, edge, np.where(smooth > 1 - 1e-4, 1 - edge, smooth))
            smooth = np.log(smooth / (1 - smooth))
        return x[places], smooth


class _LowessPlotOptions(LowessOptions, PlotOptions):
    sort = CurveOptions.declared["sort"]


class Lowess(Plot):
    syntax = plot_syntax("yvar xvar", 2, 2, _LowessPlotOptions, ())

    def layers(self, rows: Mask) -> list[Layer]:
        x, y = self.call.options.smooth(*map(self.sample(rows, self.sources).values, self.sources))
        return [Layer("line", x, y, label=f"lowess {' '.join(self.sources)}")]


class LpolyOptions(KernelOptions):
    degree = integer("DEGree", "the polynomial's degree; 0 gives local means", 0, 20).otherwise(0)
    pwidth = real("PWidth", "the bandwidth for the errors' variance", low=1e-300)
    var = real("Var", "that variance, if it is known", low=0)

    def smoother(self, sample: Sample, sources: list[str]) -> LocalPolynomial:
        y, x = map(sample.values, sources)
        counts = sample.weight_kind == "fweight"
        return LocalPolynomial.of(y, x, weights_of(sample), counts, self.degree, self.kernel)

    def bandwidth(self, smoother: LocalPolynomial) -> float:
        return self.bwidth or smoother.usual_bandwidth

    def pilot(self, smoother: LocalPolynomial) -> float:
        return self.pwidth or 1.5 * smoother.usual_bandwidth

    def errors(self, smoother: LocalPolynomial, points: Floats) -> Floats:
        variance = smoother.variance(points, self.pilot(smoother)) if self.var is None else self.var
        return np.sqrt(variance * smoother.fit(points, self.bandwidth(smoother))[1])


class _LpolyPlotOptions(LpolyOptions, CurveOptions):
    pass


class _LpolyBandOptions(LpolyOptions, BandOptions):
    pass


class Lpoly(Plot):
    syntax = plot_syntax("yvar xvar", 2, 2, _LpolyPlotOptions, ("aweight", "fweight"))

    def layers(self, rows: Mask) -> list[Layer]:
        options, sample = self.call.options, self.sample(rows, self.sources)
        smoother = options.smoother(sample, self.sources)
        low, high = smoother.x[[0, -1]] if sample.size else (0, 0)
        points = self.points(rows, low, high, min(sample.size, 50))
        smooth = smoother.fit(points, options.bandwidth(smoother))[0]
        label = f"lpoly smooth: {title_of(sample.data, self.sources[0])}"
        line = Layer("line", points, smooth, label=label)
        if not isinstance(options, _LpolyBandOptions):
            return [line]
        level = options.confidence(self.call.ws)
        half = critical_value(level, np.nan) * options.errors(smoother, points)
        return [band(points, smooth, half, level), *[line] * (not options.nofit)]


class LpolyWithBand(Lpoly):
    syntax = plot_syntax("yvar xvar", 2, 2, _LpolyBandOptions, ("aweight", "fweight"))


class _MedianOptions(PlotOptions):
    bands = integer("Bands", "the number of bands", 1, 100_000)
    n = integer("n", "for mspline, the points between two medians", 1, 1000).otherwise(10)
    sort = CurveOptions.declared["sort"]


class Medians(Plot):
    """The medians of y and x within bands of equal width."""

    syntax = plot_syntax("yvar xvar", 2, 2, _MedianOptions, ())

    def layers(self, rows: Mask) -> list[Layer]:
        options = self.call.options
        y, x = map(self.sample(rows, self.sources).values, self.sources)
        is_spline = self.kind == "mspline"
        curve = median_spline(y, x, options.bands, options.n if is_spline else 1)
        return [Layer("line", *curve, label="Median spline" if is_spline else "Median bands")]


def median_spline(y: Floats, x: Floats, bands: int | None, steps: int) -> tuple[Floats, Floats]:
    """A natural cubic spline through the bands' medians, in so many steps from each to the next."""
    from scipy.interpolate import CubicSpline  # slow to load

    if not len(x):
        return x, y
    count = bands or max(usual_bins(len(x)), 2)
    codes = np.minimum(((x - x.min()) / (np.ptp(x) or 1) * count).astype(np.intp), count - 1)
    y, x = (Summary(own, codes=codes, groups=count).median[np.unique(codes)] for own in (y, x))
    if len(x) < 3:
        return x, y
    points = np.interp(np.arange((len(x) - 1) * steps + 1) / steps, range(len(x)), x)
    return points, CubicSpline(x, y, bc_type="natural")(points)
