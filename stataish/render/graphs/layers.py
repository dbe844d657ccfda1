"""Drawing one layer on matplotlib's axes."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Wedge

from stataish.arrays import Floats
from stataish.records import dataclass
from stataish.render.graphs.model import PAIRS, POINTS, RANGES, STEMS, Layer
from stataish.render.graphs.pen import CLEAR, Pen, anchored, direction
from stataish.render.graphs.schemes import intensified

_MARKERS = "osD^vPX*"
_STROKES = ("+", "x", "|", "_", "1", "2")  # markers that have no inside
_MANY = 500  # points, beyond which markers are small and let others show through
_RASTER = 20_000


def draw_layer(axes: Any, layer: Layer, pen: Pen) -> Any:
    """Gives what stands for it in a legend."""
    painter = _Painter(axes, layer, pen)
    key = _DRAWERS[layer.kind](painter)
    painter.texts()
    return key


def extent(layer: Layer, name: str) -> Floats:
    """The values that the page's x or y axis must hold."""
    if layer.kind in ("text", "slice"):
        return np.empty(0)
    if (name == "x") != layer.is_horizontal:
        half = layer.width / 2 * (layer.kind in ("bar", "box"))
        return np.concatenate([layer.x - half, layer.x + half, *_present(layer.to_x)])
    has_low = layer.kind in (*RANGES, *PAIRS, "dropline") and len(layer.x)
    return np.append(layer.y, layer.low) if has_low else layer.y.ravel()


def _present(values: Floats | None) -> list[Floats]:
    return [] if values is None else [values]


@dataclass(frozen=True)
class _Painter:
    """All of a layer's marks have one z-order, so a later layer covers an earlier one."""

    axes: Any
    layer: Layer
    pen: Pen

    @property
    def series(self) -> int:
        return self.layer.series if self.layer.style.series is None else self.layer.style.series

    @property
    def colour(self) -> str:
        return self.pen.scheme.colour(self.series)

    @property
    def low(self) -> Floats:
        return np.broadcast_to(self.layer.low, self.layer.x.shape)

    def placed(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (y, x) if self.layer.is_horizontal else (x, y)

    def stroke(self, width: float) -> dict[str, Any]:
        return self.pen.line(self.layer.style, self.colour, width)

    def fill(self, opacity: float, outline: str | None, width: float) -> dict[str, Any]:
        style = self.layer.style
        face = self.pen.colour(style.fill_colour, self.colour, 1 if style.intensity else opacity)
        is_outlined = style.line_colour or style.line_width or style.line_pattern or not face[3]
        look = self.pen.line(style, self.colour if is_outlined else outline or "#ffffff", width)
        edge = look.pop("color")
        return look | {
            "facecolor": intensified(face, 1 if style.intensity is None else style.intensity),
            "edgecolor": edge if is_outlined or outline else CLEAR,
        }

    def markers(self, x: Floats, y: Floats) -> dict[str, Any]:
        """Gives their look, as a line would have it."""
        style, pen, is_crowded = self.layer.style, self.pen, len(x) > _MANY
        marker = _MARKERS[self.series % len(_MARKERS)] if style.marker is None else style.marker
        if not marker:
            return {}
        face = pen.colour(style.marker_colour, self.colour, 0.45 if is_crowded else 0.9)
        edge = pen.colour(style.outline_colour, self.colour) if style.outline_colour else face
        is_outlined = style.is_hollow or marker in _STROKES or edge != face
        width = pen.length(style.outline_width, 0.8 * is_outlined)
        face = edge if marker in _STROKES else CLEAR if style.is_hollow else face
        size, areas = pen.length(style.marker_size, 3 if is_crowded else 5), self.layer.areas
        self.axes.scatter(
            *self.placed(x, y),
            s=size**2 * (1 if areas is None else np.resize(areas, len(x))),
            marker=marker,
            facecolors=[face],
            edgecolors=None if marker in _STROKES else [edge],
            linewidths=width,
            zorder=2,
            rasterized=len(x) > _RASTER,
        )
        return {"marker": marker, "ms": size, "mfc": face, "mec": edge, "mew": width}

    def path(self, y: Floats, width: float) -> dict[str, Any]:
        patterns, style = self.pen.scheme.patterns, self.layer.style
        look = self.pen.line(style, self.colour, width, patterns[self.series % len(patterns)])
        steps = f"steps-{style.steps}" if style.steps else "default"
        self.axes.plot(*self.placed(self.layer.x, y), drawstyle=steps, zorder=2, **look)
        return look

    def segments(self, x: Any, y: Any, to_x: Any, to_y: Any, look: dict[str, Any]) -> None:
        ends = [np.column_stack(self.placed(*end)) for end in ((x, y), (to_x, to_y))]
        lines: Any = np.stack(ends, axis=1)
        self.axes.add_collection(LineCollection(lines, zorder=2, **look), autolim=False)

    def rectangles(self, low: Floats, high: Floats, look: dict[str, Any]) -> Any:
        left, right = (self.layer.x + side * self.layer.width / 2 for side in (-1, 1))
        corners = [(left, low), (right, low), (right, high), (left, high)]
        shapes: Any = np.stack([np.column_stack(self.placed(*own)) for own in corners], axis=1)
        shapes = shapes[np.isfinite(shapes).all(axis=(1, 2))]
        self.axes.add_collection(PolyCollection(shapes, zorder=2, **look), autolim=False)
        return Patch(**look)

    def points(self) -> Any:
        """Also ranges that are drawn as two sets of points."""
        layer, look = self.layer, dict[str, Any](linestyle="None")
        for y in [layer.y] if layer.kind in POINTS else [self.low, layer.y]:
            if layer.kind.endswith(("line", "connected")):
                look |= self.path(y, 1.6 if layer.kind in POINTS else 0.9)
            if layer.kind.endswith(("scatter", "connected")):
                look |= self.markers(layer.x, y)
        return Line2D([], [], **look)

    def spikes(self) -> Any:
        layer, look = self.layer, self.stroke(1.1)
        to_x = layer.x if layer.to_x is None else layer.to_x
        both = np.append(layer.x, to_x), np.append(layer.y, self.low)
        if layer.kind == "pcscatter":
            return Line2D([], [], linestyle="None", **self.markers(*both))
        self.segments(layer.x, layer.y, to_x, self.low, look)
        if layer.kind == "rcap":
            size = self.pen.length(layer.style.marker_size, 6)
            cap = {"color": look["color"], "ms": size, "mew": look["linewidth"], "zorder": 2}
            self.axes.plot(*self.placed(*both), "|" if layer.is_horizontal else "_", **cap)
        elif layer.kind.endswith("capsym"):
            look |= self.markers(*both)
        elif layer.kind == "dropline":
            look |= self.markers(layer.x, layer.y)
        return Line2D([], [], **look)

    def dots(self) -> Any:
        layer = self.layer
        rule = self.axes.axhline if layer.is_horizontal else self.axes.axvline
        for x in layer.x[np.isfinite(layer.x)]:
            rule(x, zorder=1, **self.pen.line(layer.style, "#999999", 0.9, ":"))
        return Line2D([], [], linestyle="None", **self.markers(layer.x, layer.y))

    def arrows(self) -> Any:
        layer, look = self.layer, self.stroke(1.1)
        shape = look | {
            "arrowstyle": "<->" if layer.kind == "pcbarrow" else "->",
            "mutation_scale": 2.4 * self.pen.length(layer.style.marker_size, 5),
            "shrinkA": 0,
            "shrinkB": 0,
        }
        assert layer.to_x is not None
        for x, y, to_x, to_y in zip(layer.x, layer.y, layer.to_x, self.low, strict=True):
            ends = self.placed(to_x, to_y), self.placed(x, y)
            self.axes.annotate("", *ends, arrowprops=shape, zorder=2)
        return Line2D([], [], **look)

    def area(self) -> Any:
        layer, look = self.layer, self.fill(0.2, None, 0.6)
        between = self.axes.fill_betweenx if layer.is_horizontal else self.axes.fill_between
        between(layer.x, self.low, layer.y, step=layer.style.steps, zorder=2, **look)
        return Patch(**look)

    def bars(self) -> Any:
        outline = "#ffffff" if len(self.layer.x) < 150 else None  # it would hide thin bars
        return self.rectangles(self.low, self.layer.y, self.fill(0.85, outline, 0.5))

    def boxes(self) -> Any:
        (least, lower, median, upper, most), x = self.layer.y, self.layer.x
        key, look = self.rectangles(lower, upper, self.fill(0.3, self.colour, 1)), self.stroke(1)
        self.segments(x, least, x, lower, look)
        self.segments(x, upper, x, most, look)
        for y, share, own in ((least, 4, look), (most, 4, look), (median, 2, self.stroke(1.8))):
            self.segments(x - self.layer.width / share, y, x + self.layer.width / share, y, own)
        return key

    def slices(self) -> Any:
        look = self.fill(0.9, "#ffffff", 0.8)
        for away, start, stop in zip(self.layer.x, self.low, self.layer.y, strict=True):
            middle = np.radians(start + stop) / 2
            centre = away * np.cos(middle), away * np.sin(middle)
            self.axes.add_artist(Wedge(centre, 1, *sorted((start, stop)), zorder=2, **look))
        return Patch(**look)

    def texts(self) -> None:
        layer, lettering = self.layer, self.layer.style.lettering
        is_free = layer.kind == "text"
        usual = 0 if is_free else 12 if layer.kind == "bar" and not layer.is_horizontal else 3
        usual = usual if lettering.clock is None else lettering.clock
        if layer.kind in (*POINTS, *STEMS) and not is_free and lettering.colour is None:
            lettering = replace(lettering, colour=self.colour)
        gap = self.pen.length(lettering.gap, 0) + self.pen.scale * (2 if is_free else 4)
        x = layer.to_x if layer.texts_at_end and layer.to_x is not None else layer.x
        y = self.low if layer.texts_at_end else layer.y
        if layer.kind == "bar" and usual == 0:
            y = (layer.y + self.low) / 2
        for place, text in enumerate(layer.texts):
            point = self.placed(x[place], y[place])
            if not (text and np.isfinite(point).all()):
                continue
            clock = np.nan if layer.clocks is None else layer.clocks[place]
            right, up = direction(int(clock) if np.isfinite(clock) else usual)
            if layer.kind == "bar" and layer.y[place] < self.low[place]:
                right, up = -right, -up
            self.axes.annotate(
                xy=point,
                xytext=(gap * right, gap * up),
                textcoords="offset points",
                annotation_clip=False,
                **anchored(right, up),
                **self.pen.text(text, lettering, 9 if is_free else 8),
            )


_DRAWERS = {
    **dict.fromkeys((*POINTS, "rline", "rconnected", "rscatter"), _Painter.points),
    **dict.fromkeys(("rcap", "rspike", "rcapsym", "dropline", *PAIRS), _Painter.spikes),
    **dict.fromkeys(("pcarrow", "pcbarrow"), _Painter.arrows),
    "dot": _Painter.dots,
    "rarea": _Painter.area,
    "bar": _Painter.bars,
    "box": _Painter.boxes,
    "slice": _Painter.slices,
}
