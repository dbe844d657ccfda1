"""histogram and kdensity."""

from dataclasses import dataclass, replace

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.data.formats import formatted
from stataish.data.statistics import Summary
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.density import KERNELS, kernel_density, usual_bandwidth
from stataish.plotting.options import ByOptions
from stataish.plotting.showing import show_by_group
from stataish.plotting.styles import StyleOptions
from stataish.render.graphs.model import Axis, Layer, Panel, Titles
from stataish.runtime import Call, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import choice, custom, flag, integer, real, variable

_MOST_BINS = 100_000


def title_of(variable: Variable) -> str:
    return variable.label or variable.name


def axis_of(variable: Variable) -> Axis:
    return Axis(title_of(variable), format=variable.format * variable.format.startswith("%t"))


def summary_of(sample: Sample, name: str) -> Summary:
    return Summary(sample.values(name), sample.weights, sample.weight_kind)


def _weights(summary: Summary) -> Floats:
    return np.ones(len(summary.values)) if summary.weights is None else summary.weights


class BinOptions(ByOptions, StyleOptions):
    bin = integer("BINs", "the number of bins", 1, _MOST_BINS)
    width = real("Width", "the width of a bin", low=1e-300)
    start = real("start", "where the first bin starts")
    discrete = flag("Discrete", "one bin for each value")
    density = flag("DENsity", "bars whose areas add up to 1, the default")
    fraction = flag("FRACtion", "bars whose heights add up to 1")
    frequency = flag("FREQuency", "counts")
    percent = flag("PERCent", "bars whose heights add up to 100")
    barwidth = real("BARWidth", "draw the bars this wide", low=0)
    horizontal = flag("HORizontal", "draw the bars sideways")

    @property
    def scale(self) -> str:
        self.at_most_one("density", "fraction", "frequency", "percent")
        return next(iter(self.given("fraction", "frequency", "percent")), "density")


@dataclass(frozen=True)
class Bins:
    start: float
    width: float
    count: int

    @staticmethod
    def of(summary: Summary, options: BinOptions) -> "Bins":
        options.at_most_one("bin", "width")
        options.at_most_one("bin", "discrete")
        low, high, size = summary.min[0], summary.max[0], summary.count[0]
        start = low if options.start is None else options.start
        if start > low:
            raise StataError(198, "option start() may not be larger than the minimum")
        if options.discrete:
            width = (
                options.width
                or float(np.diff(np.unique(summary.values)).min(initial=high - low))
                or 1.0
            )
            start, count = start - width / 2, (high - start) // width + 1
        elif options.width:
            width, count = options.width, np.ceil((high - start) / options.width)
        else:
            count = options.bin or max(int(min(np.sqrt(size), 10 * np.log(size) / np.log(10))), 1)
            width = (high - start) / count or 1.0
        if count > _MOST_BINS:
            raise StataError(134, f"more than {_MOST_BINS:,} bins")
        return Bins(start, width, max(int(count) + options.discrete, 1))

    def area(self, summary: Summary, scale: str) -> float:
        """Of all the bars together."""
        totals = {"fraction": 1, "percent": 100, "frequency": _weights(summary).sum()}
        return float(totals[scale] * self.width) if scale in totals else 1.0

    def layer(self, summary: Summary, options: BinOptions) -> Layer:
        places = np.floor((summary.values - self.start) / self.width + 1e-9).astype(np.intp)
        counts = np.bincount(np.minimum(places, self.count - 1), _weights(summary))
        filled = np.flatnonzero(counts)
        heights = counts[filled] / counts.sum() / self.width * self.area(summary, options.scale)
        return Layer(
            "bar",
            self.start + (filled + 0.5) * self.width,
            heights,
            label=options.scale.capitalize(),
            width=options.barwidth or self.width,
            is_horizontal=options.horizontal,
        )


class KernelOptions(ByOptions, StyleOptions):
    kernel = choice(
        "Kernel",
        "the kernel",
        "EPanechnikov",
        "epan2",
        "GAUssian",
        "BIweight",
        "TRIangle",
        "RECtangle",
    ).otherwise("epanechnikov")
    bwidth = real("BWidth|Width", "the bandwidth", low=1e-300)
    n = integer("n", "the number of points", 2, 100_000)


def bandwidth_of(summary: Summary, options: KernelOptions) -> float:
    bandwidth = options.bwidth or usual_bandwidth(summary.sd[0], summary.iqr[0], summary.count[0])
    if not bandwidth > 0:
        raise StataError(198, "the variable does not vary", hint="give bwidth()")
    return bandwidth


def density_layer(summary: Summary, options: KernelOptions, points: Floats) -> Layer:
    heights = kernel_density(
        summary.values, _weights(summary), points, bandwidth_of(summary, options), options.kernel
    )
    return Layer("line", points, heights)


def _normal_layer(summary: Summary, points: Floats) -> Layer:
    heights = KERNELS["gaussian"]((points - summary.mean[0]) / summary.sd[0]) / summary.sd[0]
    return Layer("line", points, heights, series=1)


class HistogramOptions(BinOptions):
    normal = flag("NORMal", "add a normal curve")
    kdensity = flag("KDENsity", "add a kernel density")
    addlabels = flag("ADDLabels", "write the heights above the bars")


def _syntax(options: type[ByOptions], weights: tuple[str, ...]) -> Syntax:
    return Syntax(
        Varlist("varname", 1, 1, numeric=True), if_in=True, weights=weights, options=options
    )


@command("HISTogram", syntax=_syntax(HistogramOptions, ("fweight",)))
def histogram(ws: Workspace, call: Call[HistogramOptions]) -> None:
    """Draw a histogram.

    Examples:
        sysuse households
        histogram other_income, percent normal by(works)
    """
    options, own = call.options, ws.data[call.variables[0]]
    sample = call.sample.complete([own.name]).not_empty()
    bins = Bins.of(summary_of(sample, own.name), options)

    def panel(rows: Mask) -> Panel:
        summary = summary_of(replace(sample, mask=rows), own.name)
        bars = replace(bins.layer(summary, options), style=options.style())
        texts = [formatted(height, "%6.0g") for height in bars.y] if options.addlabels else []
        points = np.linspace(bins.start, summary.max[0] + bins.width / 2, 200)
        curves = [_normal_layer(summary, points)] if options.normal else []
        curves += (
            [replace(density_layer(summary, KernelOptions(), points), series=2)]
            if options.kdensity
            else []
        )
        area = bins.area(summary, options.scale)
        layers = [
            replace(bars, texts=texts),
            *(replace(c, y=c.y * area, is_horizontal=options.horizontal) for c in curves),
        ]
        axes = replace(axis_of(own), grid=False), Axis(bars.label)
        return Panel(layers, *(axes[::-1] if options.horizontal else axes))

    if not options.by:
        count, start = (
            ("", bins.start + bins.width / 2)
            if options.discrete
            else (f"bin={bins.count}, ", bins.start)
        )
        ws.out.line(
            f"({count}start={formatted(start, '%10.0g')}, width={formatted(bins.width, '%10.0g')})"
        )
    show_by_group(ws, options, sample.mask, panel, value_labels={"x": ws.data.labels_of(own)})


class DensityOptions(KernelOptions):
    normal = flag("NORmal", "add a normal curve")
    at = variable("at", "estimate at these values")
    generate = custom(
        "Generate",
        "store the points and the density",
        "[newvar] newvar",
        lambda items, _: items.words(),
    )
    nograph = flag("NOGRaph", "draw no graph")


@command("kdensity", syntax=_syntax(DensityOptions, ("aweight", "fweight", "iweight")))
def kdensity(ws: Workspace, call: Call[DensityOptions]) -> None:
    """Draw a kernel density estimate.

    Stores:
        r(bwidth), r(n), r(kernel)  the bandwidth, the number of points and the kernel

    Examples:
        sysuse households
        kdensity other_income, normal
    """
    options, own = call.options, ws.data[call.variables[0]]
    sample = call.sample.complete([own.name]).not_empty()
    whole = summary_of(sample, own.name)
    width = bandwidth_of(whole, options)
    count = options.n or (min(50, sample.size) if options.generate else 200)
    points = (
        ws.data[options.at].numbers()
        if options.at
        else np.linspace(whole.min[0] - width, whole.max[0] + width, count)
    )
    if names := options.generate:
        if len(names) != 2 - bool(options.at) or len(points) > ws.data.size:
            raise StataError(
                198, "generate() takes two names, or one with at(), and at most _N points"
            )
        columns = [points, density_layer(whole, options, points).y][-len(names) :]
        for name, column in zip(names, columns, strict=True):
            padded = np.pad(column, (0, ws.data.size - len(column)), constant_values=np.nan)
            ws.data = ws.data.add(Variable.from_numbers(name, padded, "double"))

    def panel(rows: Mask) -> Panel:
        summary, ordered = summary_of(replace(sample, mask=rows), own.name), np.sort(points)
        estimate = replace(
            density_layer(summary, options, ordered),
            label="Kernel density estimate",
            style=options.style(),
        )
        normal = (
            [replace(_normal_layer(summary, ordered), label="Normal density")]
            if options.normal
            else []
        )
        return Panel([estimate, *normal], axis_of(own), Axis("Density"))

    if not options.nograph:
        note = f"kernel = {options.kernel}, bandwidth = {width:.4g}"
        show_by_group(ws, options, sample.mask, panel, Titles(note=note))
    ws.r = Results.of(bwidth=width, n=len(points), kernel=options.kernel)
