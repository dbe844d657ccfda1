"""histogram, kdensity and spikeplot."""

from dataclasses import replace

import numpy as np
from scipy import special

from stataish.arrays import Floats, Mask
from stataish.commands.publishing.graphs.smoothers import add_curve
from stataish.data.formats import formatted
from stataish.data.statistics import Summary
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.inference.density import KERNELS
from stataish.plotting.axes import axis_of
from stataish.plotting.options import ByOptions
from stataish.plotting.plots.densities import (
    BinOptions,
    Bins,
    Histogram,
    KernelOptions,
    summary_of,
    weights_of,
)
from stataish.plotting.plots.overlay import Overlay
from stataish.plotting.plots.plot import LookOptions, LookSuboptions, plot_syntax, sources_of
from stataish.plotting.showing import show_by_group
from stataish.render.graphs.model import Axis, Layer, Panel, Titles, overlaid
from stataish.runtime import Call, Results, Workspace, command
from stataish.runtime.option_kinds import (
    custom,
    display_format,
    flag,
    integer,
    nested,
    real,
    text,
    variable,
)

_POINTS = 200


class _KernelSuboptions(KernelOptions, LookSuboptions):
    pass


class _HeightOptions(LookSuboptions):
    format = display_format("MLABFormat|YVARFormat", "the heights' format")


class HistogramOptions(BinOptions):
    normal = flag("NORMal", "add a normal curve")
    normopts = nested("NORMOPts", "its look", LookSuboptions)
    kdensity = flag("KDENsity", "add a kernel density")
    kdenopts = nested("KDENOPts", "its kernel(), bwidth() and look", _KernelSuboptions)
    addlabels = flag("ADDLabels", "write the heights above the bars")
    addlabopts = nested("ADDLABOPts", "their look, such as mlabsize()", _HeightOptions)


@command("HISTogram", syntax=plot_syntax("varname", 1, 1, HistogramOptions, ("fweight",)))
def histogram(ws: Workspace, call: Call[HistogramOptions]) -> None:
    """Draw a histogram.

    Stores:
        r(bin), r(start), r(width)  the bins, beside what r() already holds

    Examples:
        sysuse households
        histogram other_income, percent normal by(works)
        histogram age, addplot(kdensity age if works)
    """
    options, plot = call.options, Histogram("histogram", call)
    sample = call.sample.complete(plot.sources).not_empty()

    def panel(rows: Mask) -> Panel:
        summary = summary_of(replace(sample, mask=rows), plot.sources[0])
        bins, plain = plot.bins(summary), Overlay([plot]).panel(rows)
        bars, area = plain.layers[0], bins.area(summary, options.heights)
        points = np.linspace(bins.start, summary.max[0] + bins.width / 2, _POINTS)
        curves: list[tuple[Floats, LookOptions]] = []
        if options.normal or options.normopts:
            curves.append((_normal_density(summary, points), options.normopts or LookOptions()))
        if options.kdensity or options.kdenopts:
            own = options.kdenopts or _KernelSuboptions()
            curves.append((own.density(summary, points), own))
        if options.addlabels or options.addlabopts:
            look = options.addlabopts or _HeightOptions()
            usual = "%12.0g" if options.frequency else "%6.0g"
            texts = [formatted(height, look.format or usual) for height in bars.y]
            style = replace(bars.style, lettering=overlaid(bars.style, look.style()).lettering)
            bars = replace(bars, texts=texts, style=style)
        line = Layer("line", points, points, is_horizontal=options.horizontal)
        lines = [
            own.dressed(replace(line, y=area * heights, series=series))
            for series, (heights, own) in enumerate(curves, 1)
        ]
        return replace(plain, layers=[bars, *lines])

    bins = plot.bins(plot.whole)
    start = bins.start + bins.width / 2 * options.discrete
    if not options.by:
        ends = f"start={formatted(start, '%10.0g')}, width={formatted(bins.width, '%10.0g')}"
        ws.out.line(f"({ends})" if options.discrete else f"(bin={bins.count}, {ends})")
    show_by_group(ws, options, sample.mask, panel)
    ws.r = ws.r.updated(bin=bins.count, start=start, width=bins.width)


class DensityOptions(KernelOptions, LookOptions, ByOptions):
    n = integer("n", "the number of points", 1, 100_000)
    normal = flag("NORmal", "add a normal curve")
    normopts = nested("NORMOPts", "its look", LookSuboptions)
    student = real("STUdent", "add a t density with # degrees of freedom", low=1e-9)
    stopts = nested("STOPts", "its look", LookSuboptions)
    at = variable("at", "estimate at these values")
    generate = custom(
        "Generate",
        "store the points and the density",
        "[newvar] newvar",
        lambda own, _: own.words(),
    )
    nograph = flag("NOGRaph", "draw no graph")


@command(
    "kdensity",
    syntax=plot_syntax("varname", 1, 1, DensityOptions, ("aweight", "fweight", "iweight")),
)
def kdensity(ws: Workspace, call: Call[DensityOptions]) -> None:
    """Draw a kernel density estimate.

    Stores:
        r(bwidth), r(n), r(kernel)  the bandwidth, the number of points and the kernel
        r(scale)  the distance between two points

    Examples:
        sysuse households
        kdensity other_income, normal
    """
    options, source = call.options, sources_of(call)[0]
    sample = call.sample.complete([source]).not_empty()
    whole, axis = summary_of(sample, source), axis_of(ws.data, source)
    if not (width := options.density_bandwidth(whole)) > 0:
        raise StataError(198, "the variable does not vary", hint="give bwidth()")
    count = options.n or (min(50, sample.size) if options.generate else _POINTS)
    if options.generate and count > ws.data.size:
        ws.out.line(f"(n() set to {(count := ws.data.size)})")
    points = np.linspace(whole.min[0] - width, whole.max[0] + width, count)
    points = ws.data[options.at].numbers() if options.at else points
    if options.generate:
        heights = np.where(np.isnan(points), np.nan, options.density(whole, points))
        curve = (points, axis.title), (heights, f"density: {axis.title}")
        add_curve(ws, options.generate, bool(options.at), *curve)

    def panel(rows: Mask) -> Panel:
        summary, x = summary_of(replace(sample, mask=rows), source), np.sort(points)
        curves: list[tuple[str, Floats, LookOptions | None]] = [
            ("Kernel density estimate", options.density(summary, x), options)
        ]
        if options.normal or options.normopts:
            curves.append(("Normal density", _normal_density(summary, x), options.normopts))
        if df := options.student:
            t = _t_density(df, (x - summary.mean[0]) / summary.sd[0])
            curves.append((f"t density, df = {df:g}", t / summary.sd[0], options.stopts))
        layers = [
            (look or LookOptions()).dressed(Layer("line", x, y, label=label, series=series))
            for series, (label, y, look) in enumerate(curves)
        ]
        return Panel(layers, axis, Axis("Density"))

    if not options.nograph:
        note = f"kernel = {options.kernel}, bandwidth = {width:.4g}"
        show_by_group(ws, options, sample.mask, panel, Titles(note=note))
    known = points[~np.isnan(points)]
    step = np.ptp(known) / (len(known) - 1) if len(known) > 1 else np.nan
    ws.r = Results.of(bwidth=width, n=len(known), scale=step, kernel=options.kernel)


class SpikeOptions(LookOptions, ByOptions):
    round = real("Round", "round the values to multiples of #", low=0)
    fraction = flag("FRACtion", "show shares, not counts")
    root = flag("root", "show the square roots of the counts")


@command(
    "spikeplot",
    syntax=plot_syntax("varname", 1, 1, SpikeOptions, ("fweight", "aweight", "iweight")),
)
def spikeplot(ws: Workspace, call: Call[SpikeOptions]) -> None:
    """Draw how often each value occurs.

    Examples:
        sysuse households
        spikeplot age
    """
    options, source = call.options, sources_of(call)[0]
    options.at_most_one("fraction", "root")
    sample = call.sample.complete([source]).not_empty()

    def panel(rows: Mask) -> Panel:
        own, unit = replace(sample, mask=rows), options.round
        values = np.floor(own.values(source) / unit + 0.5) * unit if unit else own.values(source)
        x, codes = np.unique(values, return_inverse=True)
        y, title = np.bincount(codes, weights_of(own)).astype(np.float64), "Frequency"
        if own.weight_kind == "aweight":
            y *= own.size / y.sum()
        if options.fraction or options.root:
            y, title = (
                (y / y.sum(), "Fraction") if options.fraction else (y**0.5, "Root of frequency")
            )
        return Panel(
            [options.dressed(Layer("rspike", x, y))], axis_of(ws.data, source), Axis(title)
        )

    show_by_group(ws, options, sample.mask, panel)


def _normal_density(summary: Summary, points: Floats) -> Floats:
    sd = summary.sd[0] or np.nan
    return KERNELS["gaussian"]((points - summary.mean[0]) / sd) / sd


def _t_density(df: float, t: Floats) -> Floats:
    return np.asarray(
        (1 + t * t / df) ** (-(df + 1) / 2) / (np.sqrt(df) * special.beta(0.5, df / 2))
    )


class _GenerateOptions(BinOptions):
    generate = text("GENerate", "store each bar's height and middle", "h x[, replace]")
    display = flag("DISplay", "say how the bins were chosen")


@command("twoway__histogram_gen", syntax=plot_syntax("varname", 1, 1, _GenerateOptions))
def histogram_gen(ws: Workspace, call: Call[_GenerateOptions]) -> None:
    """Compute a histogram's bars without drawing them. Empty bins are left out.

    Stores:
        r(N), r(min), r(max)  of the values
        r(bin), r(start), r(width), r(n_x), r(area)  the bins, those with rows, and the bars' area

    Examples:
        sysuse households
        twoway__histogram_gen age, width(5) generate(height middle)
    """
    options, source = call.options, sources_of(call)[0]
    ws.data.check_whole("twoway__histogram_gen")
    summary = summary_of(call.sample.complete([source]).not_empty(), source)
    bins = Bins.of(summary, options)
    bars, start = bins.layer(summary, options), bins.start + options.discrete * bins.width / 2
    if options.generate:
        typed, _, more = options.generate.partition(",")
        if len(names := typed.split()) != 2 or more.strip() not in ("", "replace"):
            raise StataError(198, "generate() takes two new variables, and perhaps replace")
        ws.data = ws.data.drop([name for name in names if more and name in ws.data])
        for name, values in zip(names, (bars.y, bars.x), strict=True):
            made = Variable.from_numbers(ws.data.check_new(name), values, "double")
            ws.data = ws.data.add(made.padded(ws.data.size))
    if options.display:
        ws.out.line(f"(bin={bins.count}, start={formatted(start)}, width={formatted(bins.width)})")
    ws.r = Results.of(N=summary.count[0], min=summary.min[0], max=summary.max[0], n_x=len(bars.x))
    ws.r = ws.r.updated(bin=bins.count, start=start, width=bins.width, type=options.heights)
    ws.r = ws.r.updated(area=bins.area(summary, options.heights))
