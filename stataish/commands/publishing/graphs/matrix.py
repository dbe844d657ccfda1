"""graph matrix."""

from dataclasses import replace
from itertools import product
from textwrap import wrap

import numpy as np

from stataish.arrays import Mask
from stataish.design.sample import Sample
from stataish.plotting.axes import axis_of
from stataish.plotting.cosmetic import split_suboptions
from stataish.plotting.options import ByOptions, GridOptions
from stataish.plotting.plots.plot import plot_syntax, sources_of
from stataish.plotting.plots.points import MarkerOptions, weighted_areas
from stataish.plotting.showing import groups_of, show
from stataish.plotting.styles import TextOptions, lines_of, nth
from stataish.render.graphs.model import (
    Graph,
    Layer,
    Lettering,
    Panel,
    Region,
    Style,
    Titles,
    overlaid,
)
from stataish.runtime import Call, Workspace, command
from stataish.runtime.option_kinds import custom, flag

_MOST_VARIABLES = 30
_FRAME = Region(line_colour="#bbbbbb")


class MatrixOptions(MarkerOptions, ByOptions, GridOptions):
    half = flag("half", "draw only the lower triangle")
    diagonal = custom(
        "DIAGonal",
        "other labels for the variables",
        '"text" ...[, size()]',
        lambda own, ws: (split_suboptions(own)[0], TextOptions.parse(split_suboptions(own)[1], ws)),
    )


@command("GRaph MATrix", syntax=plot_syntax("varlist", 2, _MOST_VARIABLES, MatrixOptions))
def graph_matrix(ws: Workspace, call: Call[MatrixOptions]) -> None:
    """Draw a scatter plot of each pair of variables.

    Examples:
        sysuse households
        graph matrix earnings other_income age, half
    """
    options, sources, sample = call.options, sources_of(call), call.sample.not_empty()
    count, (typed, look) = len(sources), options.diagonal or (None, TextOptions())
    given = [None if own.text == "." else lines_of(own) for own in typed.chunks()] if typed else []
    axes = [
        replace(axis_of(ws.data, source), grid=False, reach=_ends(sample, source), value_labels=())
        for source in sources
    ]

    def panel(row: int, column: int, rows: Mask) -> Panel:
        x, y = axes[column], axes[row]
        if row == column:
            middle, style = (
                np.array([np.mean(x.reach)]),
                Style(lettering=overlaid(Lettering(factor=1.5), look.lettering())),
            )
            text = nth(given, row) or "\n".join(wrap(x.title, 14, break_long_words=False))
            layer = Layer("text", middle, middle, texts=[text], style=style)
        else:
            own = replace(sample, mask=sample.mask & rows).complete([sources[row], sources[column]])
            layer = options.scattered(own, own.values(sources[column]), own.values(sources[row]))
            layer = (
                layer if own.weights is None else replace(layer, areas=weighted_areas(own.weights))
            )
        return options.finished(
            Panel([layer], replace(x, title=""), replace(y, title=""), region=_FRAME)
        )

    def matrix(rows: Mask) -> Graph:
        cells = list(product(range(count), range(count)))
        holes = [
            place for place, (row, column) in enumerate(cells) if options.half and column > row
        ]
        panels = [panel(*cell, rows) for place, cell in enumerate(cells) if place not in holes]
        return Graph(panels, columns=count, outer_only="xy", holes=holes, gaps=(1, 1, 1, 1))

    if not (by := options.by):
        show(ws, options.arranged(matrix(sample.mask)), options)
        return
    parts = [
        replace(matrix(rows), titles=Titles(subtitle=title))
        for title, rows in groups_of(ws, by, sample.mask)
    ]
    show(
        ws,
        GridOptions.arranged(by.options, Graph(parts=parts)),
        options.merged(options, by.options),
    )


def _ends(sample: Sample, source: str) -> list[float]:
    values = sample.complete([source]).values(source)
    return [values.min(), values.max()] if len(values) else [0, 1]
