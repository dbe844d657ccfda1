"""twoway, and its short forms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stataish.arrays import Mask
from stataish.commands.publishing.graphs.plots import PLOT_TYPES, Plot, PointOptions
from stataish.errors import StataError, not_supported
from stataish.language.arguments import parse_arguments, parse_items
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.plotting.options import ByOptions
from stataish.plotting.showing import show_by_group
from stataish.render.graphs.model import Axis, Layer, Panel
from stataish.runtime import Call, Syntax, Verbatim, Workspace, command
from stataish.runtime.options import Option

_POINTS = Syntax(Verbatim("yvars xvar [if] [in] [, options] [|| plot ...]"), options=PointOptions)


@command(
    "TWoway",
    "GRaph TWoway",
    syntax=Syntax(Verbatim("(plot) (plot) ... [if] [in] [, options]"), options=PointOptions),
)
def twoway(ws: Workspace, call: Call[Any]) -> None:
    """Draw plots of y against x on top of one another.

    A plot is scatter, line, connected, area, bar or spike with yvars xvar; rcap, rspike, rarea or
    rbar with y1 y2 xvar; lfit, qfit, lfitci or qfitci with yvar xvar; histogram or kdensity with
    one variable; or function y = f(x). Each may have its own if, in, weights and options.

    Examples:
        sysuse households
        twoway (scatter earnings schooling) (lfit earnings schooling), by(region)
        twoway function y = normal(x), range(-3 3) title("The probit link")
    """
    _draw(ws, call, call.text)


@command("SCatter", syntax=_POINTS)
def scatter(ws: Workspace, call: Call[Any]) -> None:
    """Draw a scatter plot, as twoway scatter does.

    Examples:
        sysuse households
        scatter earnings age if works || qfit earnings age if works
    """
    _draw(ws, call, f"scatter {call.text}")


@command("line", syntax=_POINTS)
def line(ws: Workspace, call: Call[Any]) -> None:
    """Draw a line plot, as twoway line does.

    Examples:
        sysuse households
        collapse earnings, by(age)
        line earnings age
    """
    _draw(ws, call, f"line {call.text}")


def _draw(ws: Workspace, call: Call[Any], text: str) -> None:
    typed, shared = _separated(parse_items(text))
    outer = replace(call, arguments=parse_arguments(shared))
    if not typed or outer.main or outer.arguments.weight:
        raise StataError(198, "invalid syntax", hint="expected plots, such as (scatter y x)")
    plots = [_plot(call, own, "") for own in typed[:-1]] + [
        _plot(call, typed[-1], outer.arguments.options.text)
    ]
    values: dict[Option[Any], Any] = {}
    for option, value in (pair for plot in plots for pair in plot.call.options.values.items()):
        values[option] = (*values.get(option, ()), *value) if option.repeats else value
    rows = outer.selected & np.any([plot.call.selected for plot in plots], axis=0)
    first = plots[0].call
    names = first.variables if first.command.syntax.if_in else []
    labels = {
        axis: ws.data.labels_of(ws.data[names[at]]) for axis, at in (("x", -1), ("y", 0)) if names
    }
    show_by_group(ws, ByOptions(values), rows, lambda own: _panel(plots, own), value_labels=labels)


def _separated(items: Items) -> tuple[list[Items], str]:
    """The plots, in parentheses or between ||, and the text that applies to them all."""
    plots, shared = [], ""
    for piece in items.split("||"):
        while piece and piece[0].kind == "(":
            plots += _separated(piece[0].inside)[0]
            piece = piece.part(1)
        if piece and piece[0].text in (",", "if", "in"):
            shared += " " + (
                piece.part(1).text if "," in shared and piece[0].text == "," else piece.text
            )
        elif piece:
            plots.append(piece)
    return plots, shared.strip()


def _plot(call: Call[Any], typed: Items, more_options: str) -> Plot:
    declared = next((name for name in PLOT_TYPES if spelling(name).accepts(typed[0].text)), "")
    if not declared:
        error = not_supported(f"the plot type {typed[0].text}")
        error.hint = f"there are: {', '.join(name.lower() for name in PLOT_TYPES)}"
        raise error
    kind, text = PLOT_TYPES[declared], typed.part(1).text
    arguments = kind.syntax.parse(text)[0]
    options = kind.syntax.options.parse(
        parse_items(f"{arguments.options.text} {more_options}"), call.ws
    )
    own = replace(
        call,
        command=replace(call.command, syntax=kind.syntax),
        arguments=arguments,
        options=options,
    )
    return kind(declared.lower(), own)


def _panel(plots: Sequence[Plot], rows: Mask) -> Panel:
    axes = [plot.axes()[:: -1 if plot.call.options.horizontal else 1] for plot in plots]
    x = next((own[0] for own in axes if own[0].title != "x"), axes[0][0])

    def y(number: int) -> Axis:
        own = [
            pair[1]
            for plot, pair in zip(plots, axes, strict=True)
            if plot.call.options.yaxis == number
        ]
        titled = [axis for axis in own if axis.title not in ("", "y")] or own
        return titled[0] if len({axis.title for axis in titled}) == 1 else Axis()

    return Panel(list(_layers(plots, rows)), x, y(1), replace(y(2), grid=False))


def _layers(plots: Sequence[Plot], rows: Mask) -> Iterator[Layer]:
    used = 0
    for plot in plots:
        options, layers = plot.call.options, plot.layers(rows)
        for layer in layers:
            series = used + layer.series
            style = options.style(layer.series, series)
            yield replace(
                layer,
                series=series,
                style=style,
                is_horizontal=options.horizontal,
                on_right=options.yaxis == 2,
            )
        used += 1 + max(layer.series for layer in layers)
