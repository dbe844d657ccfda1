"""lowess and lpoly."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.errors import StataError
from stataish.inference.distributions import critical_value
from stataish.language.items import Items
from stataish.plotting.axes import axis_of
from stataish.plotting.options import ByOptions, GraphOptions
from stataish.plotting.plots.fits import LowessOptions, LpolyOptions, band
from stataish.plotting.plots.plot import ConfidenceOptions, LookSuboptions, plot_syntax, sources_of
from stataish.plotting.plots.points import MarkerOptions
from stataish.plotting.showing import groups_of, show_by_group, show_panels
from stataish.render.graphs.model import Layer, Panel, Titles
from stataish.runtime import Call, Results, Workspace, command
from stataish.runtime.new_variables import labelled
from stataish.runtime.option_kinds import (
    custom,
    flag,
    integer,
    nested,
    new_variable,
    read_number,
    variable,
)


class _SmoothOptions(MarkerOptions):
    nograph = flag("NOGraph", "draw no graph")
    lineopts = nested("LINEOPts", "the curve's look", LookSuboptions).otherwise(LookSuboptions())
    sort = flag("sort", "accepted; the curve is always in order")


class LowessCommandOptions(LowessOptions, _SmoothOptions, ByOptions):
    generate = new_variable("Generate", "store the smooth")


@command("lowess", syntax=plot_syntax("yvar xvar", 2, 2, LowessCommandOptions, ()))
def lowess(ws: Workspace, call: Call[LowessCommandOptions]) -> None:
    """Smooth y against x by locally weighted regression, and draw it.

    Examples:
        sysuse households
        lowess earnings age, bwidth(.5) generate(smooth)
    """
    options, sources = call.options, sources_of(call)
    sample, (y_axis, x_axis) = call.sample.complete(sources), (axis_of(ws.data, s) for s in sources)
    rows = sample.not_empty().mask
    if options.generate:
        column, by = np.full(ws.data.size, np.nan), options.by
        groups = by and groups_of(ws, by._replace(options=by.options.setting(total=False)), rows)
        for own in [rows & group for _, group in groups] if groups else [rows]:
            y, x = map(replace(sample, mask=own).values, sources)
            ordered = np.flatnonzero(own)[np.argsort(x, kind="stable")]
            column[ordered] = options.smooth(y, x, is_whole=True)[1]
        label = f"lowess: {sources[0]}"
        ws.data = ws.data.add(labelled(options.generate, column, ws.settings.type, label))

    def panel(rows: Mask) -> Panel:
        y, x = map((own := replace(sample, mask=rows)).values, sources)
        curve = Layer("line", *options.smooth(y, x), series=1)
        layers = [options.scattered(own, x, y)] * (not options.logit)
        return Panel([*layers, options.lineopts.dressed(curve)], x_axis, y_axis)

    if not options.nograph:
        title = "Running mean smoother" if options.mean else "Lowess smoother"
        note = f"bandwidth = {options.bwidth:g}"
        titles = Titles(title, "Logit transformed smooth" * options.logit, note)
        show_by_group(ws, options, rows, panel, titles)


def _read_column(items: Items, ws: Workspace) -> float | Floats:
    """A number, or a variable with a value for each point of at()."""
    own = ws.data.find(items.text) if items.text.isidentifier() else None
    return own.numbers() if own else read_number(items, ws, 1e-300)


class LpolyCommandOptions(LpolyOptions, ConfidenceOptions, _SmoothOptions, GraphOptions):
    widths = custom("BWidth|Width", "the bandwidth", "#|varname", _read_column)
    variances = custom("Var", "the errors' variance, if it is known", "#|varname", _read_column)
    bwidth = var = None
    n = integer("n", "the number of points", 1, 100_000)
    at = variable("at", "smooth at these values")
    generate = custom(
        "GENerate", "store the points and the smooth", "[newvar] newvar", lambda own, _: own.words()
    )
    se = new_variable("se", "store the standard errors")
    ci = flag("ci", "draw a confidence band")
    ciopts = nested("CIOPts", "its look", LookSuboptions)
    noscatter = flag("NOSCatter", "leave out the points")


@command(
    "lpoly", syntax=plot_syntax("yvar xvar", 2, 2, LpolyCommandOptions, ("aweight", "fweight"))
)
def lpoly(ws: Workspace, call: Call[LpolyCommandOptions]) -> None:
    """Smooth y against x by kernel-weighted local polynomials, and draw it.

    Stores:
        r(bwidth), r(pwidth)  the bandwidth, and that for the errors' variance
        r(N), r(ngrid)  the number of points that have a smooth, and of all points
        r(degree), r(kernel)  as chosen

    Examples:
        sysuse households
        lpoly earnings age, degree(1) ci
        lpoly earnings age, bwidth(4) generate(at smooth) se(error) nograph
    """
    options, sources = call.options, sources_of(call)
    options.at_most_one("at", "n")
    options.at_most_one("pwidth", "variances")
    if not options.at and any(
        isinstance(own, np.ndarray) for own in (options.widths, options.variances)
    ):
        raise StataError(198, "a variable in bwidth() or var() needs at()")
    if options.se and not (options.generate or options.at):
        raise StataError(198, "option se() needs generate() or at()")
    sample = call.sample.complete(sources).not_empty()
    smoother, (y_axis, x_axis) = (
        options.smoother(sample, sources),
        (axis_of(ws.data, s) for s in sources),
    )
    count = options.n or min(sample.size, 50)
    if (options.generate or options.se) and count > ws.data.size:
        ws.out.line(f"(n() set to {(count := ws.data.size)})")
    grid = np.linspace(smoother.x[0], smoother.x[-1], count)
    points = ws.data[options.at].numbers() if options.at else grid
    width = smoother.usual_bandwidth if options.widths is None else options.widths
    if np.isnan(width).all():
        raise StataError(498, "the rule of thumb gives no bandwidth here", hint="give bwidth()")
    if options.widths is None and options.generate:
        ws.out.line(f"note: the rule of thumb gives bwidth({width:.7g}); Stata's may differ.")
    smooth, spread = smoother.fit(points, width)
    has_band = options.ci or bool(options.ciopts or options.level or options.pwidth) > bool(
        options.se
    )
    errors, pilot = np.full(len(points), np.nan), np.nan
    if options.variances is not None:
        errors = np.sqrt(spread * options.variances)
    elif has_band or options.se:
        errors = np.sqrt(spread * smoother.variance(points, pilot := options.pilot(smoother)))
    if options.generate:
        curve = (points, "lpoly smoothing grid"), (smooth, f"lpoly smooth: {y_axis.title}")
        add_curve(ws, options.generate, bool(options.at), *curve)
    if options.se:
        add_curve(ws, [options.se], True, (points, ""), (errors, "lpoly standard errors"))
    width = float(width) if np.ndim(width) == 0 else np.nan
    if not options.nograph:
        order = np.argsort(points)[: np.isfinite(points).sum()]
        x, y, level = points[order], smooth[order], options.confidence(ws)
        around = band(x, y, critical_value(level, np.nan) * errors[order], level)
        layers = [
            *[(options.ciopts or LookSuboptions()).dressed(replace(around, series=1))] * has_band,
            *[options.scattered(sample, sample.values(sources[1]), sample.values(sources[0]))]
            * (not options.noscatter),
            options.lineopts.dressed(Layer("line", x, y, label="lpoly smooth", series=1)),
        ]
        facts = {"degree": options.degree, "bandwidth": width, "pwidth": pilot}
        said = "".join(f", {name} = {own:.4g}" for name, own in facts.items() if own == own)
        titles = Titles("Local polynomial smooth", note=f"kernel = {options.kernel}{said}")
        show_panels(ws, options, [Panel(layers, x_axis, y_axis)], titles)
    ws.r = Results.of(
        degree=options.degree,
        ngrid=np.isfinite(points).sum(),
        N=np.isfinite(smooth).sum(),
        bwidth=width,
        pwidth=pilot,
        kernel=options.kernel,
    )


def add_curve(
    ws: Workspace, names: Sequence[str], has_at: bool, *columns: tuple[Floats, str]
) -> None:
    """Store the points and the curve, each with its label, in the first rows."""
    if len(names) != 2 and not (has_at and len(names) == 1):
        raise StataError(198, "generate() takes two names, or one with at()")
    for name, (values, label) in zip(names, columns[-len(names) :], strict=True):
        padded = np.pad(values, (0, ws.data.size - len(values)), constant_values=np.nan)
        ws.data = ws.data.add(labelled(ws.data.check_new(name), padded, "double", label))
