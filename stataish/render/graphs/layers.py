"""Drawing one layer on matplotlib's axes."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from stataish.render.graphs.model import PALETTE, Layer

_MARKERS = "osD^vPX*"
_MANY = 500  # points, beyond which markers are small and let others show through
_RASTER = 20_000


def draw_layer(axes: Any, layer: Layer) -> Any:
    """Gives what stands for it in a legend."""
    own = PALETTE[layer.series % len(PALETTE)]
    handle = _DRAWERS[layer.kind](axes, layer, own)
    ends = zip(*_placed(layer, layer.x, layer.y), layer.texts, strict=True) if layer.texts else ()
    is_above = layer.kind == "bar" and not layer.is_horizontal
    for x, y, text in ends:
        place = {"ha": "center", "va": "bottom"} if is_above else {"va": "center"}
        shift = (0, 2) if is_above else (5, 0)
        axes.annotate(text, (x, y), shift, textcoords="offset points", fontsize=8, **place)
    return handle


def _placed(layer: Layer, x: Any, y: Any) -> tuple[Any, Any]:
    return (y, x) if layer.is_horizontal else (x, y)


def _line_look(layer: Layer, colour: str, width: float) -> dict[str, Any]:
    style = layer.style
    return {
        "color": style.line_colour or colour,
        "linewidth": width if style.line_width is None else style.line_width,
        "linestyle": style.line_pattern or "-",
    }


def _marker_look(layer: Layer, colour: str) -> tuple[str, float, Any, Any]:
    style, is_crowded = layer.style, len(layer.x) > _MANY
    edge = style.marker_colour or to_rgba(colour, 0.45 if is_crowded else 0.9)
    marker = _MARKERS[layer.series % len(_MARKERS)] if style.marker is None else style.marker
    return (
        marker,
        style.marker_size or (3 if is_crowded else 5),
        "none" if style.is_hollow else edge,
        edge,
    )


def _scatter(axes: Any, layer: Layer, colour: str) -> Any:
    marker, size, face, edge = _marker_look(layer, colour)
    look = {"color": edge} if marker in ("+", "x") else {"facecolors": face, "edgecolors": edge}
    return axes.scatter(
        *_placed(layer, layer.x, layer.y),
        s=size**2 * (1 if layer.areas is None else layer.areas),
        marker=marker,
        linewidths=0.8 if face == "none" or marker in ("+", "x") else 0,
        zorder=2,
        rasterized=len(layer.x) > _RASTER,
        **look,
    )


def _line(axes: Any, layer: Layer, colour: str) -> Any:
    look = _line_look(layer, colour, 1.6)
    if layer.kind == "connected":
        look |= dict(zip(("marker", "ms", "mfc", "mec"), _marker_look(layer, colour), strict=True))
    return axes.plot(*_placed(layer, layer.x, layer.y), **look)[0]


def _range(axes: Any, layer: Layer, colour: str) -> Any:
    look, low = _line_look(layer, colour, 1.1), np.broadcast_to(layer.low, layer.y.shape)
    if layer.kind == "rcap":
        ends = _placed(layer, np.tile(layer.x, 2), np.append(low, layer.y))
        cap = "|" if layer.is_horizontal else "_"
        axes.plot(*ends, cap, color=look["color"], ms=6, mew=look["linewidth"])
    return (axes.hlines if layer.is_horizontal else axes.vlines)(layer.x, low, layer.y, **look)


def _area(axes: Any, layer: Layer, colour: str) -> Any:
    fill = axes.fill_betweenx if layer.is_horizontal else axes.fill_between
    face, edge = layer.style.fill_colour or to_rgba(colour, 0.2), layer.style.line_colour or "none"
    return fill(layer.x, layer.low, layer.y, facecolor=face, edgecolor=edge, lw=0.6, zorder=2)


def _bars(axes: Any, layer: Layer, colour: str) -> Any:
    style, bars = layer.style, axes.barh if layer.is_horizontal else axes.bar
    face, edge = style.fill_colour or to_rgba(colour, 0.85), style.line_colour or "white"
    width = 0.5 if style.line_width is None else style.line_width
    look = {"facecolor": face, "edgecolor": edge, "linewidth": width, "zorder": 2}
    return bars(layer.x, layer.y - layer.low, layer.width, layer.low, **look)


def _boxes(axes: Any, layer: Layer, colour: str) -> Any:
    least, lower, median, upper, most = layer.y
    line = layer.style.line_colour or colour
    along, across = _placed(layer, axes.vlines, axes.hlines)
    along(np.tile(layer.x, 2), np.append(least, upper), np.append(lower, most), color=line, lw=1)
    for values, share, width in ((least, 4, 1), (most, 4, 1), (median, 2, 1.8)):
        half = layer.width / share
        across(values, layer.x - half, layer.x + half, color=line, lw=width, zorder=3)
    bars, face = axes.barh if layer.is_horizontal else axes.bar, layer.style.fill_colour
    axes.use_sticky_edges = False
    return bars(
        layer.x,
        upper - lower,
        layer.width,
        lower,
        fc=face or to_rgba(colour, 0.3),
        ec=line,
        zorder=2,
    )


_DRAWERS = {
    "scatter": _scatter,
    "line": _line,
    "connected": _line,
    "rcap": _range,
    "rspike": _range,
    "rarea": _area,
    "bar": _bars,
    "box": _boxes,
}
