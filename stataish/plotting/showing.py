"""From panels to a finished graph: applying the options, keeping it and showing it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stataish.arrays import Mask
from stataish.data.categories import Categories
from stataish.data.groups import group_codes
from stataish.data.names import check_name
from stataish.design.sample import Sample
from stataish.errors import StataError, did_you_mean
from stataish.files.atomic import atomic_path
from stataish.plotting.options import ByOptions, FrameOptions, GraphOptions
from stataish.render.graphs.model import Graph, Panel, Titles
from stataish.render.graphs.storing import graph_text
from stataish.render.output import Picture
from stataish.runtime import Workspace

UNNAMED = "Graph"
_MOST_PANELS = 100


@dataclass
class Graphs:
    """The graphs in memory. The last one is the current one."""

    kept: dict[str, Graph] = field(default_factory=dict)
    are_shown: bool = True

    def named(self, name: str = "") -> Graph:
        if not (name or self.kept):
            raise StataError(693, "could not find Graph window", hint="draw a graph first")
        if name and name not in self.kept:
            raise StataError(111, f"graph {name} not found", hint=did_you_mean(name, self.kept))
        return self.kept[name or next(reversed(self.kept))]

    def clear_all(self) -> None:
        self.kept.clear()


def show_panels(
    ws: Workspace,
    options: GraphOptions,
    panels: Sequence[Panel],
    titles: Titles = Titles(),  # noqa: B008 (frozen)
    value_labels: Mapping[str, Mapping[float, str]] | None = None,
    **layout: int | str,
) -> None:
    """``value_labels`` are those of the variables on the axes x and y."""
    labels = value_labels or {}
    finished = [
        replace(
            panel,
            x=options.axis("x", panel.x, labels=labels.get("x")),
            y=options.axis("y", panel.y, labels=labels.get("y")),
            right=options.axis("y", panel.right, 2),
            texts=options.text,
        )
        for panel in panels
    ]
    legend = options.chosen_legend(panels[0].layers)
    graph = Graph(
        finished, (), titles, legend, int(layout.get("columns", 0)), str(layout.get("shares", ""))
    )
    show(ws, graph, options)


def show_by_group(
    ws: Workspace,
    options: ByOptions,
    rows: Mask,
    panel_of: Callable[[Mask], Panel],
    titles: Titles = Titles(),  # noqa: B008 (frozen)
    value_labels: Mapping[str, Mapping[float, str]] | None = None,
) -> None:
    """One panel of these rows, or one for each group of by()."""
    if not options.by:
        show_panels(ws, options, [panel_of(rows)], titles, value_labels)
        return
    names, by = options.by
    sample = Sample(ws.data, rows).complete([] if by.missing else names).not_empty()
    groups = [*_groups(sample, names), *[("Total", rows)] * by.total]
    panels = [replace(panel_of(mask), title=title) for title, mask in groups]
    said = " and ".join(ws.data[name].label or name for name in names)
    titles = by.titles(replace(titles, note=f"Graphs by {said}"))
    columns = by.cols or (-(-len(panels) // by.rows) if by.rows else 0)
    shares = "" if by.rescale else "x" * (not by.xrescale) + "y" * (not by.yrescale)
    show_panels(ws, options, panels, titles, value_labels, columns=columns, shares=shares)


def show(ws: Workspace, graph: Graph, options: FrameOptions) -> None:
    graphs, (name, replaces) = ws.state(Graphs), options.name or (UNNAMED, True)
    if check_name(name) in graphs.kept and not replaces and name != UNNAMED:
        raise StataError(110, f"graph {name} already exists", hint=f"type name({name}, replace)")
    size = options.xsize or graph.size[0], options.ysize or graph.size[1]
    graph = replace(graph, titles=options.titles(graph.titles), size=size)
    if options.saving:
        save_graph(ws, graph, *options.saving)
    graphs.kept.pop(name, None)
    graphs.kept[name] = graph
    if graphs.are_shown and not options.nodraw:
        ws.out.emit(Picture(name, lambda kind: image(graph, kind)))


def image(graph: Graph, kind: str, pixels: float | None = None) -> bytes:
    from stataish.render.graphs.drawing import drawn  # matplotlib takes half a second to load

    return drawn(graph, kind, pixels)


def save_graph(ws: Workspace, graph: Graph, name: str, replaces: bool) -> None:
    path = ws.path(name, ".gph")
    with atomic_path(path, path.name, replace=replaces) as temporary:
        temporary.write_text(graph_text(graph), encoding="utf-8")
    ws.out.line(f"file {path.name} saved")


def _groups(sample: Sample, names: Sequence[str]) -> Iterator[tuple[str, Mask]]:
    data = sample.data
    sides = [Categories.of(data[name], sample.rows, data.labels_of(data[name])) for name in names]
    codes, count = group_codes([side.codes for side in sides])
    if count > _MOST_PANELS:
        raise StataError(134, f"by() makes more than {_MOST_PANELS} panels")
    for code in range(count):
        row = int(np.argmax(codes == code))
        yield (
            ", ".join(side.texts(40)[side.codes[row]] for side in sides),
            sample.keeping(codes == code).mask,
        )
