"""Drawing one panel: its layers, and the axes around them."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, TypeAlias

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.transforms import Bbox

from stataish.arrays import Floats
from stataish.render.graphs.layers import draw_layer, extent
from stataish.render.graphs.model import Axis, Lettering, Panel, Style
from stataish.render.graphs.pen import INK, Pen
from stataish.render.graphs.ticks import further_ticks, main_ticks, tick_text

Reaches: TypeAlias = Mapping[str, Floats]  # values that the axes x, y, top and right must hold
AXES = ("x", "y", "top", "right")
_LABEL, _TITLE, _GRID = 9.5, 10, "#e4e4e4"
_SIDES = ("left", "right", "bottom", "top")
_LARGEST = 1e300
_READABLE = 500  # ticks on an axis; of more, only some are drawn


def reach_of(panel: Panel, name: str) -> Floats:
    """The least and the greatest value on one of its AXES; nothing if there is none."""
    axis = getattr(panel, name)
    asked = [*axis.reach, *(axis.ticks or ()), *(value for value, _ in axis.lines)]
    asked += [value for ticks in axis.more for value in ticks.values]
    return _ends(np.append(_plotted(panel, name), asked), axis)


def _plotted(panel: Panel, name: str) -> Floats:
    is_x, is_second = name in ("x", "top"), name in ("top", "right")
    own = [
        extent(layer, "x" if is_x else "y")
        for layer in panel.layers
        if (layer.on_top if is_x else layer.on_right) == is_second
    ]
    return _ends(np.concatenate([np.empty(0), *own]), getattr(panel, name))


def _ends(values: Floats, axis: Axis) -> Floats:
    values = values[(abs(values) < _LARGEST) & ((values > 1 / _LARGEST) | (not axis.is_log))]
    return np.array([values.min(), values.max()]) if len(values) else values


class DrawnPanel:
    """It is drawn at about its size, measured, and then moved to its place."""

    def __init__(self, figure: Any, panel: Panel, box: Bbox, pen: Pen, shared: Reaches) -> None:
        self.figure, self.panel, self.pen, self.box = figure, panel, pen, box
        self.limits = {name: self._limits(name, shared) for name in AXES}
        # By whether x is on top, whether y is on the right, and the run of layers that it holds.
        self.sheets: dict[tuple[bool, bool, int], Any] = {}
        self.outside: list[Any] = []
        main = self._sheet(False, False)
        runs = groupby(panel.layers, lambda layer: (layer.on_top, layer.on_right))
        self.keys = [
            draw_layer(self._sheet(*sides, run), layer, pen)
            for run, (sides, layers) in enumerate(runs)
            for layer in layers
        ]
        self._draw_axis(main, "x", "x")
        self._draw_axis(main, "y", "y")
        if panel.top.is_mirror or any(layer.on_top for layer in panel.layers):
            self._draw_axis(self._sheet(True, False), "x", "top")
        if panel.right.is_mirror or any(layer.on_right for layer in panel.layers):
            self._draw_axis(self._sheet(False, True), "y", "right")
        is_bare = panel.x.is_hidden and panel.y.is_hidden
        frame = INK if pen.scheme.is_framed and not is_bare else None
        main.patch.set(visible=True, **pen.region(panel.region, "#ffffff" * (not is_bare), frame))
        if panel.title:
            look = {"rotation": 0} | pen.text(panel.title, panel.lettering, 11)
            rise = self.overhang()[3] + 4 * pen.scale
            self._write(
                main, (0.5, 1), "axes fraction", (0, rise), ha="center", va="bottom", **look
            )
            fit_text(self.outside[-1], box.width)

    def overhang(self) -> Floats:
        """How far the labels reach beyond the plot: left, right, below and above."""
        axes = (axis for sheet in self.sheets.values() for axis in (sheet.xaxis, sheet.yaxis))
        boxes = [axis.get_tightbbox(for_layout_only=True) for axis in axes if axis.get_visible()]
        boxes += [text.get_window_extent() for text in self.outside]
        whole, own = Bbox.union([self.box, *filter(None, boxes)]), self.box
        return np.array(
            [own.x0 - whole.x0, whole.x1 - own.x1, own.y0 - whole.y0, whole.y1 - own.y1]
        )

    def move(self, box: Bbox) -> None:
        if aspect := self.panel.aspect:
            width = min(box.width, box.height / aspect)
            box = box.expanded(width / box.width, width * aspect / box.height)
        self.box = box
        for sheet in self.sheets.values():
            sheet.set_position(box.transformed(self.figure.transFigure.inverted()))

    def _limits(self, name: str, shared: Reaches) -> tuple[float, float]:
        panel, is_x = self.panel, name in ("x", "top")
        pair = ("x", "top") if is_x else ("y", "right")
        names = pair if getattr(panel, pair[1]).is_mirror else (name,)
        axis = getattr(panel, names[0])
        values = [shared[own] if own in shared else reach_of(panel, own) for own in names]
        ends = _ends(np.concatenate(values), axis)
        ends = ends if len(ends) else np.array([1.0, 10.0] if axis.is_log else [0.0, 1.0])
        low, high = np.log10(ends) if axis.is_log else ends
        if high - low <= max(1e-13 * abs(high), 1 / _LARGEST):
            low, high = low - max(abs(low) / 100, 1), high + max(abs(high) / 100, 1)
        length = self.box.width if is_x else self.box.height
        margins = (panel.region.margins or (7, 7, 7, 7))[slice(0, 2) if is_x else slice(2, 4)]
        below, above = np.clip(np.array(margins) * self.pen.scale / length, 0, 1) * (high - low)
        stands = [  # bars stand on the other axis
            layer.low.min()
            for layer in panel.layers
            if layer.kind == "bar" and layer.is_horizontal == is_x and len(set(layer.low)) == 1
            if not panel.region.margins
        ]
        low, high = low - below * (low not in stands), high + above
        labelled = [layer for layer in panel.layers if layer.texts and layer.kind != "text"]
        if any(layer.kind != "bar" or layer.is_horizontal == is_x for layer in labelled):
            high += (0.08 if is_x else 0.03) * (high - low) * (not axis.reach)
        low, high = 10 ** np.clip([low, high], -305, 305) if axis.is_log else (low, high)
        return (high, low) if axis.is_reversed else (low, high)

    def _sheet(self, on_top: bool, on_right: bool, run: int = 0) -> Any:
        if (on_top, on_right, run) not in self.sheets:
            sheet = self.figure.add_axes(self.box.transformed(self.figure.transFigure.inverted()))
            for letter, name in (
                ("x", "top" if on_top else "x"),
                ("y", "right" if on_right else "y"),
            ):
                axis = getattr(self.panel, name)
                if (getattr(self.panel, letter) if axis.is_mirror else axis).is_log:
                    getattr(sheet, f"set_{letter}scale")("log")
                getattr(sheet, f"set_{letter}lim")(self.limits[name])
                getattr(sheet, f"{letter}axis").set_visible(False)
            sheet.spines[:].set_visible(False)
            sheet.patch.set_visible(False)
            self.sheets[on_top, on_right, run] = sheet
        return self.sheets[on_top, on_right, run]

    def _draw_axis(self, sheet: Any, letter: str, name: str) -> None:
        axis: Axis = getattr(self.panel, name)
        if not axis.format and max(map(abs, self.limits[name])) >= 10_000:
            axis = replace(axis, format="%15.0gc")
        pen, own, is_x = self.pen, getattr(sheet, f"{letter}axis"), letter == "x"
        rule = sheet.axvline if is_x else sheet.axhline
        ticks = self._ticks(axis, name)
        further = [(m, further_ticks(axis, m, [*ticks], self.limits[name])) for m in axis.more]
        grids = [(axis.grid_style, [*ticks])] * axis.grid
        for style, values in grids + [(m.grid_style, values) for m, values in further if m.grid]:
            across = sheet.get_xaxis_transform() if is_x else sheet.get_yaxis_transform()
            lines: Any = [[(v, 0), (v, 1)] if is_x else [(0, v), (1, v)] for v in values]
            look = pen.line(style, _GRID, 0.7) | {"transform": across, "zorder": 0.4}
            sheet.add_collection(LineCollection(lines, **look), autolim=False)
        for value, style in axis.lines:
            rule(value, zorder=2, **pen.line(style, "#555555", 0.9, "--"))
        if axis.is_hidden:
            return
        is_far = axis.is_opposite != (name in ("top", "right"))
        side = (("left", "right"), ("bottom", "top"))[is_x][is_far]
        if name in ("top", "right") and is_far == getattr(self.panel, letter).is_opposite:
            taken = self.overhang()[_SIDES.index(side)]  # by the first axis
            sheet.spines[side].set_position(("outward", taken + 3 * pen.scale))
        own.set_visible(True)
        own.set_ticks_position(side)
        own.set_label_position(side)
        sheet.spines[side].set(visible=True, **pen.line(axis.line_style, INK, 0.8))
        main = {value: (text, axis.lettering) for value, text in ticks.items()}
        sets: list[dict[float, tuple[str, Lettering]]] = [main, {}]
        for more, values in further:
            given = dict(zip(values, more.labels, strict=False))
            for value in values:
                text = tick_text(axis, value) if given.get(value) is None else given[value]
                sets[more.is_minor].setdefault(
                    value, ((text or "") * more.is_labelled, more.lettering)
                )
        for is_minor, chosen in enumerate(sets):
            self._draw_ticks(own, axis, chosen, bool(is_minor), side)
        bare = {v for more, values in further if not more.is_marked for v in values} - {*ticks}
        places = (*own.get_majorticklocs(), *own.get_minorticklocs())
        marks = (*own.get_major_ticks(), *own.get_minor_ticks())
        for mark in (mark for value, mark in zip(places, marks, strict=True) if value in bare):
            mark.tick1line.set_visible(False)
            mark.tick2line.set_visible(False)
        depth = self._draw_groups(sheet, own, axis, side)
        if axis.title:
            own.label.set(**pen.text(axis.title, axis.title_lettering, _TITLE))
            own.labelpad = depth + pen.length(axis.title_lettering.gap, 0) + 4 * pen.scale
            if not is_x and axis.title_lettering.angle == 0:
                own.label.set(ha="left" if is_far else "right", va="center")
            else:
                fit_text(own.label, 1.1 * (self.box.width if is_x else self.box.height))

    def _ticks(self, axis: Axis, name: str) -> dict[float, str]:
        (low, high), size = (
            sorted(self.limits[name]),
            self.pen.font(axis.lettering, _LABEL)["fontsize"],
        )
        room = self.box.height / size / 2.6
        if name in ("x", "top"):
            sample = main_ticks(axis, low, high, 5)
            longest = max((len(tick_text(axis, value)) for value in sample), default=1)
            room = self.box.width / size / (0.62 * longest + 1.5)
        values = main_ticks(axis, low, high, room)
        if axis.at_extremes:
            values = _plotted(self.panel, name).tolist()
        given = dict(zip(axis.ticks or (), axis.labels, strict=False))
        return {v: tick_text(axis, v) if (text := given.get(v)) is None else text for v in values}

    def _draw_ticks(
        self,
        own: Any,
        axis: Axis,
        ticks: Mapping[float, tuple[str, Lettering]],
        is_minor: bool,
        side: str,
    ) -> None:
        pen, (low, high) = self.pen, sorted(own.get_view_interval())
        values = [value for value in sorted(ticks) if low <= value <= high]
        ticks = {value: ticks[value] for value in values[:: 1 + len(values) // _READABLE]}
        stroke = pen.line(axis.tick_style, INK, 0.8)
        length = pen.length(axis.tick_length, 3.5) * (0.6 if is_minor else 1)
        own.set_tick_params(
            "minor" if is_minor else "major",
            length=abs(length),
            direction="in" if length < 0 else "out",
            width=stroke["linewidth"],
            color=stroke["color"],
            pad=pen.length(axis.lettering.gap, 3),
        )
        looks = [
            pen.text(text * axis.is_labelled, lettering, 7.5 if is_minor else _LABEL)
            for text, lettering in ticks.values()
        ]
        for look in looks[1::2] if axis.is_staggered and own.axis_name == "x" else ():
            look["text"] = "\n" + look["text"]
        own.set_ticks(list(ticks), [look["text"] for look in looks], minor=is_minor)
        marks = (own.get_minor_ticks if is_minor else own.get_major_ticks)(len(ticks))
        labels = [mark.label1 if side in ("left", "bottom") else mark.label2 for mark in marks]
        for label, look in zip(labels, looks, strict=True):
            label.set(**look)
            _turn(label, look.get("rotation", axis.angle), side)
        if side == "bottom" and not (is_minor or axis.angle or axis.is_staggered):
            self._part(own, list(ticks), labels, axis)
        elif side in ("left", "right") and len(ticks) > 1 and not is_minor:
            places = own.axes.transData.transform([(1, value) for value in ticks])[:, 1]
            room = float(np.median(abs(np.diff(places))))
            for label in labels:  # they shrink until they fit, but by no more than half
                label.set_fontsize(np.clip(room, label.get_fontsize() / 2, label.get_fontsize()))

    def _part(self, own: Any, values: list[float], labels: Sequence[Any], axis: Axis) -> None:
        """Labels that would collide are wrapped, else made smaller, else slanted."""
        shown = [(v, label) for v, label in zip(values, labels, strict=True) if label.get_text()]
        if not 1 < len(shown) <= 200 or axis.lettering.angle:
            return
        places = own.axes.transData.transform([(value, 1) for value, _ in shown])[:, 0]
        gaps = np.maximum(abs(np.diff(places)), 1e-3)

        def crowding() -> float:
            widths = [label.get_window_extent().width + 3 * self.pen.scale for _, label in shown]
            return float(max(np.array([a + b for a, b in pairwise(widths)]) / 2 / gaps))

        if (excess := crowding()) <= 1:
            return
        texts = [label.get_text() for label in labels]
        width = max(int(max(map(len, texts)) / excess), 4)
        for label, text in zip(labels, texts, strict=True):
            label.set_text(textwrap.fill(text, width, break_long_words=False))
        fits = (excess := crowding()) < 1.35 and all(x.get_text().count("\n") < 4 for x in labels)
        for label, text in zip(labels, texts, strict=True):
            size = label.get_fontsize()
            label.set_fontsize(
                size / max(excess, 1) if fits else max(min(size, gaps.min() / 1.5), size / 2)
            )
            if not fits:
                label.set_text(text)
                _turn(label, 45, "bottom")
        own.set_ticks(values, [label.get_text() for label in labels])

    def _draw_groups(self, sheet: Any, own: Any, axis: Axis, side: str) -> float:
        """Gives how much room they take."""
        place = _SIDES.index(side)
        is_x, is_far = place > 1, place % 2
        start = depth = self.overhang()[place] if axis.groups else 0
        for groups in axis.groups if axis.is_labelled else ():
            shift = (depth + 5 * self.pen.scale) * (1 if is_far else -1)
            inward = (("right", "left"), ("top", "bottom"))[is_x][is_far]
            for value, text in zip(groups.places, groups.labels, strict=True):
                look = self.pen.text(text, groups.lettering, _TITLE)
                if is_x:
                    where = (value, is_far), ("data", "axes fraction"), (0, shift)
                    self._write(sheet, *where, ha="center", va=inward, **look)
                else:
                    across = (is_far, value), ("axes fraction", "data"), (shift, 0)
                    self._write(sheet, *across, ha=inward, va="center", **look)
            depth = self.overhang()[place]
        return float(depth - start)

    def _write(self, sheet: Any, point: Any, coordinates: Any, shift: Any, **look: Any) -> None:
        place = {"xy": point, "xycoords": coordinates, "xytext": shift, "annotation_clip": False}
        self.outside.append(sheet.annotate(textcoords="offset points", **place, **look))


def fit_text(text: Any, room: float) -> None:
    """Make it smaller if it is longer than that, but not so that nobody could read it."""
    size = text.get_window_extent()
    if (length := max(size.width, size.height)) > room:
        text.set_fontsize(max(text.get_fontsize() * max(room / length, 0.55), 1))


def _turn(label: Any, angle: float, side: str) -> None:
    label.set_rotation(angle)
    if side in ("bottom", "top") and angle % 90:
        label.set(ha="right" if (angle % 180 < 90) == (side == "bottom") else "left")
        label.set_rotation_mode("anchor")
    elif side in ("left", "right") and angle:
        label.set_va("center")


def without_labels(axis: Axis) -> Axis:
    return replace(axis, is_labelled=False, tick_length=0, line_style=Style(line_colour="#bbbbbb"))
