"""What a graph shows, before anything is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stataish.arrays import Floats

# Okabe and Ito's colours, which readers with any colour vision can tell apart, after a dark blue.
PALETTE = ("#1a5a96", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#555555", "#8c510a")


@dataclass(frozen=True)
class Style:
    """None leaves the choice to the layer's kind and place. Colours are #rrggbbaa."""

    marker_colour: str | None = None
    line_colour: str | None = None
    fill_colour: str | None = None
    marker: str | None = None  # as matplotlib names it; "" for none
    is_hollow: bool = False
    marker_size: float | None = None  # points
    line_width: float | None = None
    line_pattern: str | None = None


@dataclass(frozen=True, eq=False)
class Layer:
    """``low`` is the other end of a range or a bar. Boxes have five rows in ``y``, rising."""

    kind: str  # scatter, line, connected, rcap, rspike, rarea, bar or box
    x: Floats
    y: Floats
    low: Floats = field(default_factory=lambda: np.zeros(1))
    label: str = ""  # in the legend
    style: Style = Style()
    series: int = 0  # its place in the palette
    width: float = 0.8  # of a bar or box
    texts: Sequence[str] = ()  # beside the points
    areas: Floats | None = None  # of the markers, relative to the usual
    is_horizontal: bool = False  # then x runs up the page
    on_right: bool = False


@dataclass(frozen=True)
class Axis:
    title: str = ""
    ticks: Sequence[float] | None = None
    labels: Sequence[str | None] = ()  # of the ticks; None shows the number
    format: str = ""
    reach: Sequence[float] = ()  # values that it must include
    lines: Sequence[tuple[float, Style]] = ()
    angle: float = 0
    grid: bool = True
    is_log: bool = False
    is_reversed: bool = False
    is_hidden: bool = False


@dataclass(frozen=True)
class Titles:
    title: str = ""
    subtitle: str = ""
    note: str = ""


@dataclass(frozen=True)
class Legend:
    entries: Sequence[tuple[int, str]] = ()  # a layer's place and its text
    title: str = ""
    columns: int = 0
    clock: int = 6  # where it stands
    is_inside: bool = False


@dataclass(frozen=True, eq=False)
class Panel:
    layers: Sequence[Layer]
    x: Axis = Axis()
    y: Axis = Axis()
    right: Axis = Axis(grid=False)
    title: str = ""
    texts: Sequence[tuple[float, float, str]] = ()


@dataclass(frozen=True, eq=False)
class Graph:
    """Either panels that share one legend, or other graphs side by side."""

    panels: Sequence[Panel] = ()
    parts: Sequence[Graph] = ()
    titles: Titles = Titles()
    legend: Legend = Legend()
    columns: int = 0
    shares: str = ""  # the axes that all have in common: "x", "y" or both
    size: tuple[float, float] = (6.5, 4.3)  # inches
