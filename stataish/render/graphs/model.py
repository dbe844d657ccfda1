"""What a graph shows, before anything is drawn.

Lengths are in points, for a graph of the usual size. Texts may hold Stata's markup, as {it:x}.
A colour is #rrggbbaa, or one that the scheme decides: see ``schemes``.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import field, fields, replace
from typing import Any, TypeVar

import numpy as np

from stataish.arrays import Floats
from stataish.records import dataclass

T = TypeVar("T")
SIZE = 6.5, 4.3  # inches
POINTS = ("scatter", "line", "connected", "text")
RANGES = ("rcap", "rspike", "rarea", "bar", "rline", "rconnected", "rscatter", "rcapsym")
STEMS = ("dropline", "dot")
PAIRS = ("pcspike", "pccapsym", "pcarrow", "pcbarrow", "pcscatter")
KINDS = (*POINTS, *RANGES, *STEMS, *PAIRS, "box", "slice")
SIDES = ("t2", "t1", "b2", "b1", "l2", "l1", "r2", "r1")  # of further titles, the outer first


@dataclass(frozen=True)
class Region:
    colour: str | None = None
    line_colour: str | None = None
    line_width: float | None = None
    margins: tuple[float, float, float, float] | None = None  # left, right, bottom, top


@dataclass(frozen=True)
class Lettering:
    """None leaves the choice to what the text is for."""

    size: float | None = None
    factor: float = 1  # of that size
    colour: str | None = None
    angle: float | None = None
    clock: int | None = None  # where it stands, seen from its point or the plot; 0 is the middle
    gap: float | None = None
    justification: str | None = None  # left, center or right
    is_inside: bool = False
    spans: bool = False  # aligned with the whole graph, not with its plots
    is_boxed: bool = False
    box: Region = Region()


@dataclass(frozen=True)
class Style:
    """None leaves the choice to the layer's kind and place."""

    marker_colour: str | None = None
    line_colour: str | None = None
    fill_colour: str | None = None
    marker: str | None = None  # as matplotlib names it; "" for none
    is_hollow: bool = False
    marker_size: float | None = None
    line_width: float | None = None
    line_pattern: str | None = None  # as matplotlib names it, or lengths of dashes and gaps
    outline_colour: str | None = None  # of the markers
    outline_width: float | None = None
    intensity: float | None = None  # of the fill; less than 1 is lighter
    steps: str | None = None  # "post" goes across and then up, "pre" the other way
    series: int | None = None  # in place of the layer's
    lettering: Lettering = Lettering()  # of the layer's texts


@dataclass(frozen=True, eq=False)
class Layer:
    """``low`` is the other end of a range or a bar, and a pair goes on to (``to_x``, ``low``).

    Boxes have five rows in ``y``, rising. A slice of a pie runs from the angle ``low`` to ``y``,
    and stands ``x`` away from the centre. A line breaks at NaN.
    """

    kind: str  # one of KINDS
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
    on_top: bool = False
    to_x: Floats | None = None
    clocks: Floats | None = None  # where each text stands
    texts_at_end: bool = False  # at the other end of a pair or a bar


@dataclass(frozen=True)
class Ticks:
    """Ticks beyond an axis's main ones."""

    values: Sequence[float] = ()
    labels: Sequence[str | None] = ()  # None shows the number
    count: int = 0  # without values, about so many
    between: int = 0  # or so many steps between two main ticks
    is_minor: bool = False
    is_marked: bool = True  # whether the ticks themselves are drawn
    is_labelled: bool = False
    grid: bool = False
    lettering: Lettering = Lettering()
    grid_style: Style = Style()


@dataclass(frozen=True)
class Groups:
    """A further row of labels, each for a stretch of the axis."""

    places: Sequence[float]
    labels: Sequence[str]
    lettering: Lettering = Lettering()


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
    count: int = 0  # without ticks, about so many
    at_extremes: bool = False  # ticks at the least and the greatest value
    value_labels: Sequence[tuple[float, str]] = ()
    shows_value_labels: bool = False
    is_labelled: bool = True
    is_staggered: bool = False
    is_opposite: bool = False  # at the top or on the right
    is_mirror: bool = False  # a second axis with the scale of the first
    tick_length: float | None = None  # negative inwards
    title_lettering: Lettering = Lettering()
    lettering: Lettering = Lettering()
    line_style: Style = Style()
    tick_style: Style = Style()
    grid_style: Style = Style()
    more: Sequence[Ticks] = ()
    groups: Sequence[Groups] = ()


@dataclass(frozen=True)
class Titles:
    title: str = ""
    subtitle: str = ""
    note: str = ""
    caption: str = ""
    sides: Mapping[str, str] = field(default_factory=dict)  # by the names in SIDES
    letterings: Mapping[str, Lettering] = field(default_factory=dict)  # by field or side


@dataclass(frozen=True)
class Legend:
    entries: Sequence[tuple[int, str]] = ()  # a layer's place, or -1 for none, and its text
    title: str = ""
    columns: int = 0
    clock: int = 6  # where it stands; 0 is the middle, if it is inside
    is_inside: bool = False
    by_columns: bool = False
    text_first: bool = False
    key_width: float | None = None
    row_gap: float | None = None
    column_gap: float | None = None
    key_gap: float | None = None
    lettering: Lettering = Lettering()
    title_lettering: Lettering = Lettering()
    region: Region = Region()


@dataclass(frozen=True, eq=False)
class Panel:
    layers: Sequence[Layer]
    x: Axis = Axis()
    y: Axis = Axis()
    right: Axis = Axis(grid=False)
    title: str = ""
    top: Axis = Axis(grid=False)
    region: Region = Region()
    aspect: float | None = None  # height over width
    lettering: Lettering = Lettering()  # of its title


@dataclass(frozen=True, eq=False)
class Graph:
    """Either panels that share one legend, or other graphs side by side."""

    panels: Sequence[Panel] = ()
    parts: Sequence[Graph] = ()
    titles: Titles = Titles()
    legend: Legend = Legend()
    columns: int = 0
    shares: str = ""  # the axes that all have in common: "x", "y" or both
    size: tuple[float, float] = SIZE
    outer_only: str = ""  # the axes that only the panels at the edge label
    holes: Sequence[int] = ()  # cells left empty, counted from 0
    by_columns: bool = False
    gaps: tuple[float, float, float, float] | None = None  # around each panel or part
    scale: float = 1  # of all text, markers and lines
    inner_scale: float | None = None  # the same within panels or parts; None goes by their number
    inner_factor: float = 1  # of that
    shares_of_page: tuple[float, float] = (0, 0)  # as a part, its width and height; 0 is free
    region: Region = Region()
    scheme: str = ""
    font: str = ""


def overlaid(base: T, top: T) -> T:
    """A style, lettering or region with whatever ``top`` chooses in place of its own."""
    record: Any = base
    chosen = {}
    for own in fields(record):
        value = getattr(top, own.name)
        if isinstance(value, Lettering | Region):
            chosen[own.name] = overlaid(getattr(base, own.name), value)
        elif value != own.default:
            chosen[own.name] = value
    if isinstance(top, Style) and top.marker is not None:
        chosen["is_hollow"] = top.is_hollow
    changed: T = replace(record, **chosen)
    return changed
