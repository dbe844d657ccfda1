"""twoway, its short forms, and xtline."""

from dataclasses import replace
from typing import Any

from stataish.arrays import Mask
from stataish.data.timeseries import declared_variables
from stataish.errors import StataError
from stataish.language.arguments import parse_items
from stataish.plotting.cosmetic import for_series, numbered, repeated
from stataish.plotting.options import By, PanelOptions
from stataish.plotting.plots.overlay import Overlay, check_plots
from stataish.plotting.plots.plot import LookSuboptions, plot_syntax, sources_of
from stataish.plotting.plots.points import PointOptions, Points
from stataish.plotting.showing import groups_of, show_by_group, show_panels
from stataish.render.graphs.model import Panel
from stataish.runtime import Call, Syntax, Verbatim, Workspace, command
from stataish.runtime.option_kinds import flag, variable


def _syntax(usage: str, plot_type: str = "") -> Syntax:
    return Syntax(
        Verbatim(f"{usage} [if] [in] [, options]" + " [|| plot ...]" * bool(plot_type)),
        options=PointOptions,
        check=lambda typed: check_plots(parse_items(f"{plot_type} {typed.main.text}")),
    )


@command("TWoway", "GRaph TWoway", syntax=_syntax("(plot) (plot) ..."))
def twoway(ws: Workspace, call: Call[Any]) -> None:
    """Draw plots of y against x on top of one another.

    Each plot has a type, and may have its own if, in, weights and options.

    Examples:
        sysuse households
        twoway (scatter earnings schooling) (lfit earnings schooling), by(region)
        twoway function y = normal(x), range(-3 3) title("The probit link")
    """
    _draw(ws, call.text)


@command("SCatter", syntax=_syntax("yvars xvar", "scatter"))
def scatter(ws: Workspace, call: Call[Any]) -> None:
    """Draw a scatter plot, as twoway scatter does.

    Examples:
        sysuse households
        scatter earnings age if works || qfit earnings age if works
    """
    _draw(ws, f"scatter {call.text}")


@command("line", syntax=_syntax("yvars xvar", "line"))
def line(ws: Workspace, call: Call[Any]) -> None:
    """Draw a line plot, as twoway line does.

    Examples:
        sysuse households
        collapse earnings, by(age)
        line earnings age
    """
    _draw(ws, f"line {call.text}")


@command("tsline", syntax=_syntax("yvars", "tsline"))
def tsline(ws: Workspace, call: Call[Any]) -> None:
    """Draw variables against the time variable of tsset.

    Examples:
        sysuse firms
        xtset firm year
        tsline sales L.sales if firm == 1
    """
    _draw(ws, f"tsline {call.text}")


@command("tsrline", syntax=_syntax("y1 y2", "tsrline"))
def tsrline(ws: Workspace, call: Call[Any]) -> None:
    """Draw a range between two variables against the time variable of tsset.

    Examples:
        sysuse firms
        xtset firm year
        tsrline sales L.sales if firm == 1
    """
    _draw(ws, f"tsrline {call.text}")


def _draw(ws: Workspace, text: str) -> None:
    overlay = Overlay.read(ws, text)
    show_by_group(ws, overlay.options, overlay.rows, overlay.panel)


class XtlineOptions(PointOptions):
    overlay = flag("OVerlay", "draw all panels in one plot")
    panel = variable("i", "the panel variable, if not that of xtset")
    time = variable("t", "the time variable, if not that of xtset")
    byopts = repeated("BYOPts", "options as within by()", "suboptions", PanelOptions.parse)
    plots = numbered("PLOT#opts", "with overlay, the look of the #th line", LookSuboptions)


class _PanelLines(Points):
    @property
    def sources(self) -> list[str]:
        return [*sources_of(self.call), self.call.options.time]


@command("xtline", syntax=plot_syntax("varlist", 1, None, XtlineOptions, ()))
def xtline(ws: Workspace, call: Call[XtlineOptions]) -> None:
    """Draw variables against time, for each panel.

    Examples:
        sysuse firms
        xtset firm year
        xtline sales if firm <= 4
        xtline sales if firm <= 4, overlay
    """
    options, declared = call.options, declared_variables(ws.data)
    panel, time = options.panel or declared[0], options.time or declared[1]
    if not (panel and time):
        raise StataError(459, "panel and time variables not set", hint="use xtset, or i() and t()")
    if options.by:
        raise StataError(198, "option by() not allowed", hint="use byopts()")
    options = options.setting(time=time, sort=[])
    lines = Overlay([_PanelLines("line", replace(call, options=options))])
    by = By([panel], PanelOptions.merged(*options.byopts))
    if not options.overlay:
        show_by_group(ws, options.setting(every_by=(by,)), call.selected, lines.panel)
        return
    if len(call.terms) > 1:
        raise StataError(198, "only one variable may be drawn with overlay")

    def line_of(series: int, label: str, rows: Mask) -> Panel:
        own = lines.panel(rows)
        is_named = ws.data[panel].is_string or ws.data.labels_of(ws.data[panel])
        layer = replace(own.layers[0], label=label if is_named else f"{panel} = {label}")
        layer = LookSuboptions.merged(*for_series(options.plots, series)).dressed(layer)
        return replace(own, layers=[replace(layer, series=series)])

    groups = groups_of(ws, by, call.selected)
    each = [line_of(series, *group) for series, group in enumerate(groups)]
    show_panels(ws, options, [replace(each[0], layers=[own.layers[0] for own in each])])
