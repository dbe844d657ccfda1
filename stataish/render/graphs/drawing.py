"""Drawing a graph with matplotlib. It needs no screen."""

import math
import warnings
from io import BytesIO
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from stataish.data.formats import formatted
from stataish.render.graphs.layers import draw_layer
from stataish.render.graphs.model import Axis, Graph, Legend, Panel

_LOOK: dict[Any, Any] = {
    "text.parse_math": False,  # a user's dollar signs stay dollar signs
    "text.usetex": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#333333",
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.7,
    "legend.frameon": False,
    "pdf.fonttype": 42,
}
_INSIDE = (
    *("upper center", "upper right", "upper right", "center right", "lower right", "lower right"),
    *("lower center", "lower left", "lower left", "center left", "upper left", "upper left"),
)
_OUTSIDE = {2: "right upper", 3: "right center", 4: "right lower", 9: "left center"}


def drawn(graph: Graph, kind: str, pixels: float | None = None) -> bytes:
    """The bytes of a png, svg, pdf or other file. ``pixels`` is a bitmap's width."""
    stream = BytesIO()
    with matplotlib.rc_context(_LOOK), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        figure = Figure(graph.size, layout="constrained")
        _draw(figure, graph)
        figure.savefig(stream, format=kind, dpi=pixels / graph.size[0] if pixels else 200)
    return stream.getvalue()


def _draw(figure: Any, graph: Graph) -> list[Any]:
    """Gives all its axes."""
    count, titles = len(graph.parts or graph.panels), graph.titles
    columns = min(graph.columns or math.ceil(math.sqrt(count)), count)
    shape = math.ceil(count / columns), columns
    if titles.title:
        figure.suptitle(titles.title, fontsize=12)
    if titles.note:
        figure.supxlabel(titles.note, x=0.01, ha="left", fontsize=8)
        figure = figure.subfigures()
    if titles.subtitle:
        figure = figure.subfigures()
        figure.suptitle(titles.subtitle, fontsize=10)
    if graph.parts:
        cells = figure.subfigures(*shape, squeeze=False).flat
        every = [
            axes
            for cell, part in zip(cells, graph.parts, strict=False)
            for axes in _draw(cell, part)
        ]
    else:
        every = [figure.add_subplot(*shape, place + 1) for place in range(count)]
        handles = [_draw_panel(*pair) for pair in zip(every, graph.panels, strict=True)]
        _draw_legend(figure, every[0], handles[0], graph.legend)
        for place, axes in enumerate(every):
            axes.xaxis.label.set_visible(place + columns >= count)
            axes.yaxis.label.set_visible(count == 1)
        if count > 1:
            figure.supylabel(graph.panels[0].y.title, fontsize=10)
    for name in graph.shares:
        ends = [end for axes in every for end in getattr(axes, f"get_{name}lim")()]
        for axes in every:
            getattr(axes, f"set_{name}bound")(min(ends), max(ends))
    return every


def _draw_panel(axes: Any, panel: Panel) -> list[Any]:
    right = axes.twinx() if any(layer.on_right for layer in panel.layers) else None
    handles = [draw_layer(right if layer.on_right else axes, layer) for layer in panel.layers]
    axes.set_title(panel.title)
    _draw_axis(axes, "x", panel.x)
    _draw_axis(axes, "y", panel.y)
    if right:
        right.spines["right"].set_visible(True)
        _draw_axis(right, "y", panel.right)
    for y, x, text in panel.texts:
        axes.text(x, y, text, ha="center", va="center")
    return handles


def _draw_axis(axes: Any, name: str, axis: Axis) -> None:
    own = getattr(axes, f"{name}axis")
    if axis.is_log:
        getattr(axes, f"set_{name}scale")("log")
        own.set_minor_formatter(FuncFormatter(lambda *_: ""))
    else:
        own.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer="%t" in axis.format))
    for value, style in axis.lines:
        line = axes.axvline if name == "x" else axes.axhline
        line(
            value,
            color=style.line_colour or "#555555",
            lw=style.line_width or 0.9,
            ls=style.line_pattern or "--",
        )
    if reach := [*axis.reach, *(axis.ticks or ())]:
        low, high = getattr(axes, f"get_{name}lim")()
        getattr(axes, f"set_{name}lim")(min(low, *reach), max(high, *reach))
    if axis.ticks is not None:
        own.set_ticks(axis.ticks)
    named = dict(zip(axis.ticks or (), axis.labels, strict=False))

    def text(value: float, _: int | None) -> str:
        label = named.get(value)
        return formatted(round(value, 12), axis.format or "%12.0gc") if label is None else label

    own.set_major_formatter(FuncFormatter(text))
    own.set_tick_params(labelrotation=axis.angle)
    own.set_label_text(axis.title)
    own.set_inverted(axis.is_reversed)
    own.grid(axis.grid)
    own.set_visible(not axis.is_hidden)


def _draw_legend(figure: Any, axes: Any, handles: list[Any], legend: Legend) -> None:
    if not legend.entries:
        return
    shown = [handles[place] for place, _ in legend.entries], [text for _, text in legend.entries]
    look = {"title": legend.title or None, "fontsize": 9}
    if legend.is_inside:
        axes.legend(*shown, loc=_INSIDE[legend.clock % 12], ncols=legend.columns or 1, **look)
    elif legend.clock in _OUTSIDE:
        figure.legend(
            *shown, loc=f"outside {_OUTSIDE[legend.clock]}", ncols=legend.columns or 1, **look
        )
    else:
        fitting = max(int(figure.bbox.width / figure.dpi * 13 / (8 + max(map(len, shown[1])))), 1)
        figure.legend(*shown, loc="outside lower center", ncols=legend.columns or fitting, **look)
