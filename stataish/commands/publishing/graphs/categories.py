"""graph bar and graph box."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.commands.publishing.graphs.distributions import title_of
from stataish.data.categories import Categories
from stataish.data.formats import formatted
from stataish.data.statistics import Summary
from stataish.design.sample import Sample
from stataish.design.terms import variable_names
from stataish.errors import StataError, not_supported
from stataish.language.items import Items
from stataish.plotting.cosmetic import Suboptions, note_lacking
from stataish.plotting.options import ByOptions, numbered_texts, read_angle, split_suboptions
from stataish.plotting.showing import show_by_group
from stataish.plotting.styles import StyleSuboptions
from stataish.render.graphs.model import Axis, Layer, Panel, Style
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.option_kinds import (
    custom,
    display_format,
    flag,
    nested,
    read_integer,
    read_variable,
    text,
    unsupported,
)

_MOST_GROUPS = 1000


class _LabelOptions(Suboptions):
    angle = text("ANGle", "the labels' angle").otherwise("0")


class _OverOptions(Suboptions):
    sort = text("sort", "order the groups by the size of the #th variable").or_bare("1")
    descending = flag("DEScending", "reverse the order")
    relabel = custom("RELabel", "other labels", '# "text" ...', numbered_texts).otherwise([])
    label = nested("LABel", "how the labels look", _LabelOptions).otherwise(_LabelOptions())
    total = unsupported("Total")


class _HeightOptions(Suboptions):
    format = display_format("Format", "the heights' format").otherwise("%6.0g")


def _read_over(items: Items, ws: Workspace) -> tuple[str, _OverOptions]:
    name, rest = split_suboptions(items)
    return read_variable(name.text, ws), _OverOptions.parse(rest, ws)


def _read_style(items: Items, ws: Workspace) -> tuple[int, StyleSuboptions]:
    number, rest = split_suboptions(items)
    return read_integer(number, ws, 1) - 1, StyleSuboptions.parse(rest, ws)


def _read_heights(items: Items, ws: Workspace) -> str:
    what, rest = split_suboptions(items)
    if what.text not in ("bar", "total"):
        note_lacking(ws, f"blabel({what.text})")
    return _HeightOptions.parse(rest, ws).format * (what.text in ("bar", "total"))


class GroupOptions(ByOptions):
    over = custom(
        "over",
        "the groups; it may be given twice",
        "varname[, sort(#) descending relabel()]",
        _read_over,
    ).repeated()
    asyvars = flag("ASYvars", "give the groups of the first over() colours and a legend")
    missing = flag("MISSing", "missing values form groups too")
    horizontal = flag("HORizontal", "draw sideways")
    styles = custom(
        "bar|box", "the look of the #th bars or boxes", "#, styles", _read_style
    ).repeated()

    def style(self, series: int) -> Style:
        return dict(self.styles).get(series, StyleSuboptions()).style(0, series)


class BarOptions(GroupOptions):
    stack = flag("stack", "put the bars of a group on top of one another")
    percentages = flag("PERcentages", "show each bar's share of its group")
    blabel = custom("BLABel", "write the heights", "bar[, format()]", _read_heights)


class BoxOptions(GroupOptions):
    nooutsides = flag("NOOUTsides", "leave out the values beyond the whiskers")


@dataclass(frozen=True, eq=False)
class Series:
    """Bars or boxes of one colour: a summary with one entry for each place on the axis."""

    label: str
    summary: Summary
    statistic: str = ""


class Grouping:
    """The places along the categorical axis. All panels have the same ones."""

    def __init__(self, sample: Sample, options: GroupOptions, colours_first: bool) -> None:
        data, self.sample, self.options = sample.data, sample, options
        sides = [
            (Categories.of(data[name], sample.rows, data.labels_of(data[name])), own)
            for name, own in options.over
        ]
        named = [
            (
                side.codes,
                [dict(own.relabel).get(n) or label for n, label in enumerate(side.texts(40), 1)],
            )
            for side, own in sides
        ]
        self.colours = named.pop(0) if colours_first and named else None
        if len(named) > 2:
            raise not_supported("more than two levels of over() on the axis")
        alone = np.zeros(sample.size, np.intp), [""]
        (inner, self.inner), (outer, self.outer) = [*named, alone, alone][:2]
        self.codes, self.count = outer * len(self.inner) + inner, len(self.inner) * len(self.outer)
        self.ordering = sides[-len(named)][1] if named else _OverOptions()
        if self.count > _MOST_GROUPS:
            raise StataError(134, "too many groups")

    def series(self, rows: Mask, wanted: Sequence[tuple[str, str]]) -> Iterator[Series]:
        """``wanted`` are statistics with their variables; without one, the rows are counted."""
        sample, chosen = self.sample, rows[self.sample.rows]
        codes, labels = self.colours or (np.zeros(sample.size), [""])
        for statistic, name in wanted:
            values = sample.values(name) if name else np.ones(sample.size)
            own = title_of(sample.data[name]) if name else ""
            for code, label in enumerate(labels):
                known = np.where(chosen & (codes == code), values, np.nan)
                summary = Summary(known, sample.weights, sample.weight_kind, self.codes, self.count)
                yield Series(label or own, summary, statistic)

    def places(self, sizes: Sequence[Floats]) -> Floats:
        """Where each group stands; ``sizes`` are what sort() goes by."""
        ordering, order = self.ordering, np.arange(float(self.count)).reshape(len(self.outer), -1)
        if ordering.sort:
            if not (ordering.sort.isdecimal() and 0 < int(ordering.sort) <= len(sizes)):
                raise not_supported(f"sort({ordering.sort})")
            order = sizes[int(ordering.sort) - 1].reshape(order.shape)
        ranks = np.argsort(np.argsort(-order if ordering.descending else order, kind="stable"))
        return np.asarray(
            ranks + np.arange(len(self.outer))[:, None] * (len(self.inner) + 0.6)
        ).ravel()

    def panel(
        self, layers: Sequence[Layer], places: Floats, title: str, is_horizontal: bool
    ) -> Panel:
        ticks, labels = places.tolist(), self.inner * len(self.outer)
        for own, label in zip(places.reshape(len(self.outer), -1), self.outer, strict=True):
            if label and is_horizontal:
                ticks, labels = [*ticks, own.min() - 0.7], [*labels, f"{label}:"]
            elif label:
                ticks, labels = [*ticks, own.mean() + 1e-6], [*labels, f"\n{label}"]
        angle = read_angle(self.ordering.label.angle)
        groups = Axis("", ticks, labels, reach=(-0.6, places.max() + 0.6), angle=angle, grid=False)
        layers = [replace(layer, is_horizontal=is_horizontal) for layer in layers]
        if is_horizontal:
            return Panel(layers, Axis(title), replace(groups, is_reversed=True))
        return Panel(layers, groups, Axis(title))


def _syntax(usage: str, options: type[GroupOptions]) -> Syntax:
    return Syntax(
        Anything(usage, False),
        if_in=True,
        weights=("aweight", "fweight", "pweight"),
        options=options,
    )


@command("GRaph bar", "GRaph hbar", syntax=_syntax("[(statistic)] [varlist] ...", BarOptions))
def graph_bar(ws: Workspace, call: Call[BarOptions]) -> None:
    """Draw bars of means or other statistics; without a variable, of the groups' percentages.

    Examples:
        sysuse households
        graph bar (mean) works, over(region) blabel(bar)
        graph hbar, over(works) over(region) asyvars stack percentages
    """
    options, wanted = call.options, _statistics(ws, call.main)
    grouping = _grouping(call, len(wanted))

    def panel(rows: Mask) -> Panel:
        series = list(grouping.series(rows, wanted))
        heights = np.array([_heights(own) for own in series])
        if wanted[0][0] == "percent":
            heights = 100 * heights / np.nansum(heights)
        if options.percentages:
            heights = 100 * heights / np.where(totals := np.nansum(heights, axis=0), totals, np.nan)
        places = grouping.places(list(heights))
        width = 0.8 / (1 if options.stack else len(series))
        layers = []
        for number, (own, height) in enumerate(zip(series, heights, strict=True)):
            earlier = heights[: number * options.stack]
            low = np.where(np.sign(earlier) == np.sign(height), earlier, 0).sum(axis=0)
            x = places + (0 if options.stack else (number + 0.5) * width - 0.4)
            texts = [formatted(h, options.blabel) for h in height] if options.blabel else []
            layers.append(
                Layer(
                    "bar",
                    x,
                    low + height,
                    low,
                    own.label,
                    options.style(number),
                    number,
                    width,
                    texts,
                )
            )
        statistic, name = wanted[0]
        title = "Percent" if options.percentages else statistic.replace("asis", "").capitalize()
        title = (
            f"{title} of {title_of(ws.data[name])}".removeprefix(" of ")
            if name and len(wanted) == 1
            else title
        )
        return grouping.panel(
            layers, places, title * (len({own for own, _ in wanted}) == 1), _is_horizontal(call)
        )

    _show(ws, call, grouping, panel)


@command("GRaph box", "GRaph hbox", syntax=_syntax("varlist", BoxOptions))
def graph_box(ws: Workspace, call: Call[BoxOptions]) -> None:
    """Draw box plots. Whiskers reach the last values within 1.5 interquartile ranges of the box.

    Examples:
        sysuse households
        graph box other_income, over(region)
    """
    options, names = call.options, variable_names(ws.data, call.main.text)
    grouping = _grouping(call, len(names))

    def panel(rows: Mask) -> Panel:
        series = list(grouping.series(rows, [("", name) for name in names]))
        places, width = grouping.places([own.summary.median for own in series]), 0.7 / len(series)
        boxes, outsides = [], []
        for number, own in enumerate(series):
            x, (numbers, groups, values) = places + (number + 0.5) * width - 0.35, _box(own.summary)
            style = options.style(number)
            boxes.append(
                Layer(
                    "box",
                    x,
                    numbers,
                    label=own.label,
                    style=style,
                    series=number,
                    width=0.85 * width,
                )
            )
            outsides.append(
                Layer(
                    "scatter",
                    x[groups],
                    values,
                    style=replace(style, marker="o", marker_size=3.5),
                    series=number,
                )
            )
        title = title_of(ws.data[names[0]]) * (len(names) == 1)
        return grouping.panel(
            boxes + outsides * (not options.nooutsides), places, title, _is_horizontal(call)
        )

    _show(ws, call, grouping, panel)


def _is_horizontal(call: Call[GroupOptions]) -> bool:
    return call.options.horizontal or call.line.split()[1].startswith("h")


def _show(
    ws: Workspace, call: Call[GroupOptions], grouping: Grouping, panel: Callable[[Mask], Panel]
) -> None:
    """As in Stata, the y options belong to the numbers' axis, whichever way it runs."""
    options, declared = call.options, GroupOptions.declared
    if _is_horizontal(call):
        swapped = {
            declared[f"y{kind}"]: declared[f"x{kind}"]
            for kind in ("title", "label", "scale", "line")
        }
        options = type(options)(
            {swapped.get(own, own): value for own, value in options.values.items()}
        )
    show_by_group(ws, options, grouping.sample.mask, panel)


def _grouping(call: Call[GroupOptions], variables: int) -> Grouping:
    options = call.options
    sample = call.sample.complete([] if options.missing else [name for name, _ in options.over])
    return Grouping(sample.not_empty(), options, options.asyvars and variables == 1)


def _statistics(ws: Workspace, typed: Items) -> list[tuple[str, str]]:
    statistic, wanted = "mean" if typed else "percent", []
    for chunk in typed.chunks():
        if chunk[0].kind == "(":
            statistic, chunk = chunk[0].inside.text, chunk.part(1)
        wanted += [
            (statistic, name) for name in (variable_names(ws.data, chunk.text) if chunk else ())
        ]
    if not wanted and statistic not in ("percent", "count"):
        raise StataError(100, "varlist required")
    if len(wanted) > 1 and "percent" in dict(wanted):
        raise not_supported("(percent) with several variables")
    return wanted or [(statistic, "")]


def _heights(series: Series) -> Floats:
    summary = series.summary
    if series.statistic in ("percent", "count"):
        return summary.count if summary.kind == "aweight" else summary.sum_of_weights
    if series.statistic == "asis" and summary.rows.max() > 1:
        raise StataError(459, "(asis) needs one row for each group")
    return summary.named("mean" if series.statistic == "asis" else series.statistic)


def _box(summary: Summary) -> tuple[Floats, Integers, Floats]:
    """The five numbers of each box, and the groups and values of the points outside."""
    assert summary.codes is not None
    lower = summary.percentile(25)
    upper = summary.percentile(75)
    codes = summary.codes
    values = summary.values
    reach = 1.5 * (upper - lower)
    outside = (values < (lower - reach)[codes]) | (values > (upper + reach)[codes])
    inside = Summary(np.where(outside, np.nan, values), codes=codes, groups=summary.groups)
    return (
        np.array([inside.min, lower, summary.median, upper, inside.max]),
        codes[outside],
        values[outside],
    )
