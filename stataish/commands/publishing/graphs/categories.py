"""graph bar, graph dot and graph box."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.commands.publishing.graphs.grouping import (
    Grouping,
    GroupOptions,
    Placement,
    Wanted,
    read_statistics,
)
from stataish.data.formats import formatted
from stataish.data.statistics import Summary, ratio
from stataish.errors import StataError, type_mismatch
from stataish.language.items import Items
from stataish.plotting.axes import title_of
from stataish.plotting.cosmetic import split_suboptions
from stataish.plotting.plots.plot import WEIGHTS, plot_syntax
from stataish.plotting.showing import show_by_group
from stataish.plotting.styles import TextOptions
from stataish.render.graphs.model import Axis, Layer, Panel, Style, Titles
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, custom, display_format, flag, read_choice

Chosen = TypeVar("Chosen", bound=GroupOptions)


class _HeightOptions(TextOptions):
    format = display_format("Format", "the heights' format")
    where = choice("POSition", "where they stand", "Outside", "Inside", "Base", "Center")


def _read_heights(items: Items, ws: Workspace) -> tuple[str, _HeightOptions]:
    what, rest = split_suboptions(items)
    kind = read_choice(what.text or "bar", "Bar", "Total", "Name", "Group", "none")
    return kind, _HeightOptions.parse(rest, ws)


class BarOptions(GroupOptions):
    stack = flag("STACKed", "put the bars of a group on top of one another")
    percentages = flag("PERcentages", "show each bar's share of its group")
    exclude0 = flag("EXCLUDE0", "the axis need not reach zero")
    blabel = custom(
        "BLABel", "label the bars", "bar|total|name|group[, format() position()]", _read_heights
    )


class BoxOptions(GroupOptions):
    nooutsides = flag(
        "NOOUTsides|NOOUTSIDEValues|NOOUTLiers", "leave out the values beyond the whiskers"
    )


_BARS = Syntax(
    Anything("[(statistic)] [name =] [varlist] ...", False),
    if_in=True,
    weights=WEIGHTS,
    options=BarOptions,
)


@command("GRaph bar", "GRaph hbar", syntax=_BARS)
def graph_bar(ws: Workspace, call: Call[BarOptions]) -> None:
    """Draw bars of means or other statistics; without a variable, of the groups' percentages.

    Examples:
        sysuse households
        graph bar (mean) works, over(region) blabel(bar)
        graph hbar, over(works) over(region) asyvars stack percentages
    """
    _show_statistics(call, _turned(call), "bar")


@command("GRaph dot", syntax=_BARS)
def graph_dot(ws: Workspace, call: Call[BarOptions]) -> None:
    """Draw what graph bar does, as dots on lines.

    Examples:
        sysuse households
        graph dot (mean) earnings (median) earnings, over(region, sort(1))
    """
    _show_statistics(call, call.options.setting(horizontal=not call.options.vertical), "dot")


@command("GRaph box", "GRaph hbox", syntax=plot_syntax("varlist", 1, None, BoxOptions))
def graph_box(ws: Workspace, call: Call[BoxOptions]) -> None:
    """Draw box plots. Whiskers reach the last values within 1.5 interquartile ranges of the box.

    Examples:
        sysuse households
        graph box other_income, over(region)
    """
    options, names = _turned(call), call.variables
    grouping = Grouping(call.sample, options, [Wanted("median", name) for name in names])

    def panel(rows: Mask) -> Panel:
        summaries = [grouping.summary(rows, name) for name in names]
        numbers = np.stack([_box(own) for own in summaries], axis=1)
        placement, colours = Placement(grouping, rows, numbers[2], False), grouping.colours
        places, boxes = grouping.by_colour(placement.places), map(grouping.by_colour, numbers)
        layers = [
            Layer("box", x, y, label=colours.text(n), style=options.style(n), series=n, width=0.85)
            for n, (x, y) in enumerate(zip(places, np.stack([*boxes], axis=1), strict=True))
        ]
        if not options.nooutsides:
            cells, values = _outsides(summaries, numbers)
            for n, own in enumerate(grouping.by_colour(np.arange(placement.places.size))):
                box, is_own = options.style(n), np.isin(cells, own)
                usual = Style(box.marker_colour or box.line_colour, marker="o", marker_size=3.5)
                x, style = placement.places.ravel()[cells[is_own]], options.marker_style(n, usual)
                layers.append(Layer("scatter", x, values[is_own], style=style, series=n))
        return placement.panel(layers, Axis(title_of(ws.data, names[0]) * (len(names) == 1)))

    titles = Titles(note="Excludes outside values" * options.nooutsides)
    show_by_group(ws, options, grouping.sample.mask, panel, titles)


def _turned(call: Call[Chosen]) -> Chosen:
    is_sideways = call.line.split()[1].startswith("h") and not call.options.vertical
    return call.options.setting(horizontal=True) if is_sideways else call.options


def _show_statistics(call: Call[Any], options: BarOptions, kind: str) -> None:
    wanted = read_statistics(call.main, call.ws)
    if any(name and call.ws.data[name].is_string and own != "count" for own, name, _ in wanted):
        raise type_mismatch()
    grouping = Grouping(call.sample, options, wanted)

    def panel(rows: Mask) -> Panel:
        cells = np.reshape([_heights(grouping, rows, own) for own in wanted], grouping.shape)
        if options.percentages:
            across = max(grouping.colours.dimension, 0)
            if grouping.shape[across] == 1 and options.over:
                across = 1
            cells = 100 * ratio(cells, np.nansum(cells, axis=across, keepdims=True))
        placement = Placement(grouping, rows, cells, options.stack or kind == "dot")
        heights = grouping.by_colour(cells)
        floor = _floor(heights) if options.exclude0 and not options.stack else 0
        layers = []
        for n, x in enumerate(grouping.by_colour(placement.places)):
            earlier = heights[: n * options.stack]
            low = np.where(np.sign(earlier) == np.sign(heights[n]), earlier, 0).sum(axis=0)
            style = options.style(n) if kind == "bar" else options.marker_style(n, Style())
            label = grouping.colours.text(n)
            layer = Layer(kind, x, low + heights[n], low + floor, label, style, n, 1)
            layers.append(_labelled(layer, heights[n], grouping) if options.blabel else layer)
        title = "Percent" if options.percentages else _title(call.ws, wanted)
        return placement.panel(layers, Axis(title, reach=[0] * (kind == "dot" and not floor)))

    show_by_group(call.ws, options, grouping.sample.mask, panel)


def _title(ws: Workspace, wanted: Sequence[Wanted]) -> str:
    statistic, name, label = wanted[0]
    said = statistic.replace("asis", "").capitalize()
    if name and len(wanted) == 1:
        return label or f"{said} of {title_of(ws.data, name)}".removeprefix(" of ")
    return said * all(own.statistic == statistic for own in wanted)


def _heights(grouping: Grouping, rows: Mask, wanted: Wanted) -> Floats:
    summary, statistic = grouping.summary(rows, wanted.variable), wanted.statistic
    if statistic == "count":
        return summary.count if summary.kind == "aweight" else summary.sum_of_weights
    if statistic == "percent":
        copies = len(grouping.rows) / grouping.sample.size
        return 100 * copies * ratio(summary.sum_of_weights, summary.sum_of_weights.sum())
    if statistic == "asis" and summary.rows.max() > 1:
        raise StataError(459, "(asis) needs one row for each group")
    if statistic == "sum" and summary.kind == "aweight":
        return summary.rescaled_sum
    return summary.named("mean" if statistic == "asis" else statistic)


def _floor(heights: Floats) -> float:
    """Where bars start that need not reach zero."""
    known = heights[~np.isnan(heights)]
    if not len(known) or known.min() <= 0 <= known.max():
        return 0
    nearest = abs(known).min()
    return float(np.sign(known[0]) * max(nearest - (np.ptp(known) or nearest) / 5, 0))


def _labelled(bars: Layer, heights: Floats, grouping: Grouping) -> Layer:
    options = grouping.options
    assert isinstance(options, BarOptions) and options.blabel
    what, look = options.blabel
    if what == "name" or (what == "group" and not grouping.axis):
        texts = [bars.label] * len(heights)
    elif what == "group":
        inner = grouping.axis[0]
        places = grouping.by_colour(np.indices(grouping.shape)[inner.dimension])[bars.series]
        texts = [inner.text(int(place)) for place in places]
    else:
        numbers = bars.y if what == "total" else heights
        texts = [_number_text(own, look.format) * (what != "none") for own in numbers]
    if options.stack:  # a bar of no height has no room
        texts = [text * bool(height) for text, height in zip(texts, heights, strict=True)]
    outward = 3 if options.horizontal else 12
    clock = {"inside": (outward + 6) % 12, "center": 0}.get(look.where or "", outward)
    style = replace(bars.style, lettering=replace(look.lettering(), clock=clock))
    return replace(bars, texts=texts, style=style, texts_at_end=look.where == "base")


def _number_text(value: float, chosen: str | None) -> str:
    return formatted(value, chosen or ("%15.0fc" if abs(value) >= 1e4 else "%6.0g"))


def _box(summary: Summary) -> Floats:
    """The five numbers of each box."""
    assert summary.codes is not None
    lower, upper = summary.percentile(25), summary.percentile(75)
    codes, values, reach = summary.codes, summary.values, 1.5 * (upper - lower)
    outside = (values < (lower - reach)[codes]) | (values > (upper + reach)[codes])
    inside = Summary(np.where(outside, np.nan, values), codes=codes, groups=summary.groups)
    return np.array([inside.min, lower, summary.median, upper, inside.max])


def _outsides(summaries: Sequence[Summary], numbers: Floats) -> tuple[Any, Floats]:
    """The cells and the values of the points beyond the whiskers."""
    cells = np.concatenate(
        [
            np.add(n * own.groups, own.codes)
            for n, own in enumerate(summaries)
            if own.codes is not None
        ]
    )
    values = np.concatenate([own.values for own in summaries])
    is_outside = (values < numbers[0].ravel()[cells]) | (values > numbers[4].ravel()[cells])
    return cells[is_outside], values[is_outside]
