"""Drawing a graph with matplotlib, which needs no screen. The page is laid out in points.

Titles and the legend take their room from the edges inwards, and the panels or parts share the
rest. Text, markers and lines grow with the page, and shrink as it is divided.
"""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from io import BytesIO
from itertools import count
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Rectangle
from matplotlib.transforms import Bbox

from stataish.arrays import Floats
from stataish.render.graphs.edges import Edges, inset
from stataish.render.graphs.metafiles import metafile
from stataish.render.graphs.model import SIZE, Graph, Panel
from stataish.render.graphs.panels import AXES, DrawnPanel, Reaches, reach_of, without_labels
from stataish.render.graphs.pen import Pen
from stataish.render.graphs.schemes import SCHEMES, USUAL

_LOOK: dict[Any, Any] = {
    "text.parse_math": False,  # a user's dollar signs stay dollar signs
    "text.usetex": False,
    "text.hinting": "no_hinting",  # so that text is as wide in the file as it was measured
    "axes.axisbelow": True,
    "axes.grid": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": None,
    "agg.path.chunksize": 10_000,
    "pdf.fonttype": 42,
}
_SERIFS = ("serif", "times", "garamond", "georgia", "palatino", "roman", "cambria", "book")
_USUAL_PIXELS = 1300  # along the longer side


def drawn(graph: Graph, kind: str, pixels: float | None = None) -> bytes:
    """The bytes of a png, svg, pdf or other file. ``pixels`` is a bitmap's width."""
    if kind in ("emf", "wmf"):
        return metafile(drawn(graph, "png", pixels), kind, graph.size)
    stream, (width, height) = BytesIO(), graph.size
    look = {**_LOOK, "font.family": _font_family(graph.font)}
    with matplotlib.rc_context(look), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # such as that of a letter which the font lacks
        figure = laid_out(graph, is_opaque=kind in ("eps", "ps"))
        usual = min(max(200, _USUAL_PIXELS / max(width, height)), 4000 / max(width, height))
        figure.savefig(stream, format=kind, dpi=(pixels + 1e-6) / width if pixels else usual)
    return stream.getvalue()


def laid_out(graph: Graph, is_opaque: bool = False) -> Figure:
    figure = Figure(graph.size, dpi=72)
    FigureCanvasAgg(figure)
    pen = Pen(min(graph.size) / min(SIZE), USUAL, is_opaque)
    _draw(figure, graph, Bbox(figure.bbox.get_points().copy()), pen, {})
    return figure


def _font_family(font: str) -> list[str]:
    """A font that is not installed gives way to one of its sort."""
    name = font.lower()
    if own := next((f.name for f in fontManager.ttflist if f.name.lower() == name), None):
        return [own, "DejaVu Sans"]
    if "mono" in name or "courier" in name:
        return ["DejaVu Sans Mono", "DejaVu Sans"]
    is_serif = any(word in name for word in _SERIFS) and "sans" not in name
    return ["STIXGeneral"] * is_serif + ["DejaVu Sans"]


def _draw(figure: Any, graph: Graph, box: Bbox, pen: Pen, shared: Reaches) -> Bbox:
    """Gives the area of the plots."""
    scheme = SCHEMES.get(graph.scheme, USUAL) if graph.scheme else pen.scheme
    pen = replace(pen, scale=pen.scale * graph.scale, scheme=scheme)
    place = box.transformed(figure.transFigure.inverted())
    look = pen.region(graph.region, scheme.background, None)
    ground = Rectangle((place.x0, place.y0), place.width, place.height, zorder=-1, **look)
    figure.add_artist(ground)
    margins = graph.region.margins or ((4, 4, 4, 4) if graph.parts else (8, 10, 7, 8))
    edges = Edges(figure, inset(box, pen.scale * np.array(margins)), pen)
    cells, shape = _cells(graph)
    shrinkage = graph.inner_factor * (graph.inner_scale or _shrinkage(*shape))
    inner = replace(pen, scale=pen.scale * shrinkage)
    shared = {**{name: _pooled(graph, name) for name in _shared_axes(graph)}, **shared}
    edges.add_titles(graph.titles, ("title", "subtitle", "caption", "note"))
    if graph.parts:
        if graph.panels:  # that is not drawn, but lends its legend to the whole
            unseen = DrawnPanel(Figure(graph.size, dpi=72), graph.panels[0], box, pen, shared)
            edges.add_legend(graph.legend, unseen.keys)
        edges.add_titles(graph.titles)
        area = _draw_parts(figure, graph, edges.box, cells, shape, inner, shared)
    else:
        area = _draw_panels(figure, graph, edges, cells, shape, inner, shared)
    edges.align(area)
    return area


def _shrinkage(rows: int, columns: int) -> float:
    return float(max(rows, columns) ** -0.4 * min(rows, columns) ** -0.15)


def _cells(graph: Graph) -> tuple[list[tuple[int, int]], tuple[int, int]]:
    """The row and column of each panel or part, and how many there are of those."""
    free = (place for place in count() if place not in graph.holes)
    places = [next(free) for _ in graph.parts or graph.panels]
    columns = min(graph.columns or math.ceil(math.sqrt(places[-1] + 1)), places[-1] + 1)
    rows = places[-1] // columns + 1
    cells = [divmod(p, rows)[::-1] if graph.by_columns else divmod(p, columns) for p in places]
    return cells, (rows, max(column for _, column in cells) + 1)


def _shared_axes(graph: Graph) -> list[str]:
    return [name for name, letter in zip(AXES, "xyxy", strict=True) if letter in graph.shares]


def _pooled(graph: Graph, name: str) -> Floats:
    def panels(own: Graph) -> Iterator[Panel]:
        yield from own.panels
        for part in own.parts:
            yield from panels(part)

    return np.concatenate([reach_of(panel, name) for panel in panels(graph)])


def _draw_parts(
    figure: Any,
    graph: Graph,
    box: Bbox,
    cells: Sequence[tuple[int, int]],
    shape: tuple[int, int],
    pen: Pen,
    shared: Reaches,
) -> Bbox:
    asked = [np.zeros(shape[1]), np.zeros(shape[0])]
    for part, (row, column) in zip(graph.parts, cells, strict=True):
        for own, place, share in zip(asked, (column, row), part.shares_of_page, strict=True):
            own[place] = max(own[place], share)
    for own in asked:
        own[own == 0] = max(1 - own.sum(), 0.1) / max((own == 0).sum(), 1)
    across, down = (np.append(0, np.cumsum(own)) / own.sum() for own in asked)
    xs, ys = box.x0 + across * box.width, box.y1 - down * box.height
    for part, (row, column) in zip(graph.parts, cells, strict=True):
        cell = Bbox([[xs[column], ys[row + 1]], [xs[column + 1], ys[row]]])
        _draw(figure, part, inset(cell, pen.scale * np.array(graph.gaps or [0] * 4)), pen, shared)
    return box


def _draw_panels(
    figure: Any,
    graph: Graph,
    edges: Edges,
    cells: Sequence[tuple[int, int]],
    shape: tuple[int, int],
    pen: Pen,
    shared: Reaches,
) -> Bbox:
    box, (rows, columns), first = edges.box, shape, graph.panels[0]
    rough = Bbox.from_bounds(box.x0, box.y0, 0.8 * box.width / columns, 0.75 * box.height / rows)
    drawn_panels = []
    for panel, (row, column) in zip(graph.panels, cells, strict=True):
        x, y = panel.x, panel.y
        if len(cells) > 1:  # the axes' titles stand once
            x, y = replace(x, title=""), replace(y, title="")
        if "x" in graph.outer_only and (row + 1, column) in cells:
            x = without_labels(x)
        if "y" in graph.outer_only and (row, column - 1) in cells:
            y = without_labels(y)
        drawn_panels.append(DrawnPanel(figure, replace(panel, x=x, y=y), rough, pen, shared))
    edges.add_legend(graph.legend, drawn_panels[0].keys)
    edges.add_titles(graph.titles)
    if len(cells) > 1:
        edges.add_text(first.x.title, first.x.title_lettering, 10, 6)
        edges.add_text(first.y.title, first.y.title_lettering, 10, 9)
    gaps = pen.scale * np.array(graph.gaps or [4 * (len(cells) > 1)] * 4)
    for _ in range(2 if len(cells) == 1 else 1):  # labels at the ends move as the plot grows
        _arrange(drawn_panels, cells, shape, edges.box, gaps)
    return Bbox.union([panel.box for panel in drawn_panels])


def _arrange(
    panels: Sequence[DrawnPanel],
    cells: Sequence[tuple[int, int]],
    shape: tuple[int, int],
    box: Bbox,
    gaps: Floats,
) -> None:
    """All plots get the same size, and room for the labels around them."""
    beside, between = np.zeros((shape[1], 2)), np.zeros((shape[0], 2))
    for panel, (row, column) in zip(panels, cells, strict=True):
        left, right, below, above = panel.overhang() + gaps
        beside[column] = np.maximum(beside[column], (left, right))
        between[row] = np.maximum(between[row], (above, below))
    for room, length in (beside, box.width), (between, box.height):
        room *= min(1, 0.8 * length / max(room.sum(), 1))
    width, height = (box.width - beside.sum()) / shape[1], (box.height - between.sum()) / shape[0]
    for panel, (row, column) in zip(panels, cells, strict=True):
        x = box.x0 + beside[:column].sum() + beside[column, 0] + column * width
        y = box.y1 - between[:row].sum() - between[row, 0] - (row + 1) * height
        panel.move(Bbox.from_bounds(x, y, width, height))
