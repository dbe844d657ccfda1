"""From panels to a finished graph: applying the options, keeping it and showing it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import field, replace
from typing import TypeVar

import numpy as np

from stataish.arrays import Mask
from stataish.data.categories import Categories
from stataish.data.groups import group_codes
from stataish.data.names import check_name
from stataish.design.sample import Sample
from stataish.errors import StataError, did_you_mean
from stataish.files.atomic import atomic_path
from stataish.plotting.legends import LegendOptions
from stataish.plotting.options import (
    MOST_PANELS,
    By,
    ByOptions,
    FrameOptions,
    GraphOptions,
    PanelOptions,
)
from stataish.plotting.plots.overlay import Overlay
from stataish.plotting.styles import titled
from stataish.records import dataclass
from stataish.render.graphs.model import Graph, Panel, Titles
from stataish.render.graphs.storing import graph_text
from stataish.render.output import Picture
from stataish.runtime import Workspace

UNNAMED = "Graph"
NO_TITLES = Titles()
Chosen = TypeVar("Chosen", bound=GraphOptions)


@dataclass
class Graphs:
    """The graphs in memory. The last one is the current one."""

    kept: dict[str, Graph] = field(default_factory=dict)
    opened: dict[str, Graph] = field(default_factory=dict)  # by the names of their files
    font: str = ""

    def named(self, name: str = "") -> Graph:
        if not (name or self.kept):
            raise StataError(693, "could not find Graph window", hint="draw a graph first")
        if name in self.opened and name not in self.kept:
            return self.opened[name]
        if name and name not in self.kept:
            raise StataError(111, f"graph {name} not found", hint=did_you_mean(name, self.kept))
        return self.kept[name or next(reversed(self.kept))]

    def clear_all(self) -> None:
        self.kept.clear()
        self.opened.clear()


def show_panels(
    ws: Workspace,
    options: GraphOptions,
    panels: Sequence[Panel],
    titles: Titles = NO_TITLES,
    grid: PanelOptions | None = None,
) -> None:
    """``grid`` is for panels that each have a heading, as by() makes them."""
    options, added = _added_plots(ws, options)
    _show(ws, options, [added(panel, ws.data.filled(True)) for panel in panels], titles, grid)


def show_by_group(
    ws: Workspace,
    options: ByOptions,
    rows: Mask,
    panel_of: Callable[[Mask], Panel],
    titles: Titles = NO_TITLES,
) -> None:
    """One panel of these rows, or one for each group of by()."""
    options, added = _added_plots(ws, options)
    if not (by := options.by):
        _show(ws, options, [added(panel_of(rows), ws.data.filled(True))], titles, None)
        return
    panels = [
        replace(added(panel_of(group & rows), group), title=title)
        for title, group in groups_of(ws, by, rows)
    ]
    said = " and ".join(ws.data[name].label or name for name in by.names)
    _show(ws, options, panels, replace(titles, note=f"Graphs by {said}"), by.options)


def groups_of(ws: Workspace, by: By, rows: Mask) -> Iterator[tuple[str, Mask]]:
    """The heading of each group that has some of these rows, and all its rows."""
    data = ws.data
    sample = Sample(data, rows).complete([] if by.options.missing else by.names).not_empty()
    sides = [
        Categories.of(data[name], slice(None), data.labels_of(data[name])) for name in by.names
    ]
    codes = group_codes([side.codes for side in sides])[0]
    found, firsts = np.unique(codes[sample.rows], return_index=True)
    if len(found) > MOST_PANELS:
        raise StataError(134, f"a graph takes at most {MOST_PANELS} groups")
    texts = [side.texts(60) for side in sides]
    for code, row in zip(found, np.flatnonzero(sample.mask)[firsts], strict=True):
        names = (own[side.codes[row]] for own, side in zip(texts, sides, strict=True))
        yield ", ".join(names), codes == code
    if by.options.total:
        yield "Total", data.filled(True)


def show(ws: Workspace, graph: Graph, options: FrameOptions) -> None:
    graphs, (name, replaces) = ws.state(Graphs), options.name or (UNNAMED, True)
    if check_name(name) in graphs.kept and not replaces and name != UNNAMED:
        raise StataError(110, f"graph {name} already exists", hint=f"type name({name}, replace)")
    usual = replace(
        graph, scheme=graph.scheme or ws.settings.scheme, font=graph.font or graphs.font
    )
    graph = options.framed(usual)
    if options.saving:
        save_graph(ws, graph, *options.saving)
    graphs.kept.pop(name, None)
    graphs.kept[name] = graph
    if ws.settings.graphics and not options.nodraw:
        ws.out.emit(Picture(name, lambda kind: image(graph, kind)))


def image(graph: Graph, kind: str, pixels: float | None = None) -> bytes:
    from stataish.render.graphs.drawing import drawn  # matplotlib takes half a second to load

    return drawn(graph, kind, pixels)


def save_graph(ws: Workspace, graph: Graph, name: str, replaces: bool) -> None:
    path = ws.path(name, ".gph")
    with atomic_path(path, path.name, replace=replaces) as temporary:
        temporary.write_text(graph_text(graph), encoding="utf-8")
    ws.out.line(f"file {path.name} saved")


def _added_plots(ws: Workspace, options: Chosen) -> tuple[Chosen, Callable[[Panel, Mask], Panel]]:
    """The options with those typed within addplot(), and what adds its plots to a panel."""
    if not options.addplot:
        return options, lambda panel, _: panel
    overlay = Overlay.read(ws, " || ".join(options.addplot))
    inner = GraphOptions.declared.values()
    typed = {option: own for option, own in overlay.options.values.items() if option in inner}
    return options.merged(options, GraphOptions(typed)), overlay.added_to


def _show(
    ws: Workspace,
    options: GraphOptions,
    panels: Sequence[Panel],
    titles: Titles,
    grid: PanelOptions | None,
) -> None:
    graph = Graph([options.finished(panel) for panel in panels], titles=titles)
    if grid is not None:
        # As in Stata, subtitle() is each panel's heading.
        headings = [titled(options.subtitle, own.title, own.lettering) for own in graph.panels]
        headed = [
            replace(panel, title=text, lettering=lettering)
            for panel, (text, lettering) in zip(graph.panels, headings, strict=True)
        ]
        graph = grid.arranged(replace(graph, panels=headed))
        options = options.merged(options.setting(subtitle=()), grid)
    legend = LegendOptions.merged(*options.legend).legend(panels[0].layers)
    show(ws, replace(graph, legend=legend), options)
