"""The options of axes: titles, ticks, scales and reference lines; and texts at points."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stataish import limits
from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.plotting import words
from stataish.plotting.cosmetic import Suboptions, split_suboptions
from stataish.plotting.styles import (
    StyleSuboptions,
    TextOptions,
    line_style,
    lines_of,
    read_title,
    styled,
    text_size,
)
from stataish.render.graphs.model import Axis, Layer, Lettering, Style, Ticks, overlaid
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import (
    choice,
    custom,
    display_format,
    flag,
    integer,
    read_numlist,
)

_DATE = re.compile(r"\b(?:\d{1,2}[a-zA-Z]{3,9}\d{4}|\d{4}([wmqh])\d{1,2})\b")


class Change(NamedTuple):
    is_second: bool  # for the axis on the right or at the top
    apply: Callable[[Axis], Axis]


def title_of(data: Dataset, source: str) -> str:
    """Of a variable, which may have time-series operators."""
    operators, _, name = source.rpartition(".")
    label = data[name].label
    return f"{label}, {operators}" if label and operators else label or source


def axis_of(data: Dataset, source: str) -> Axis:
    if "." in source:
        return Axis(title_of(data, source))
    own = data[source]
    dates = own.format * own.format.startswith(("%t", "%d", "%-t"))
    return Axis(title_of(data, source), format=dates, value_labels=[*data.labels_of(own).items()])


def read_values(items: Items, ws: Workspace) -> list[float]:
    """A numlist that may hold dates, such as 1jan2020 or 2020q1. Missing values are NaN."""
    typed = _DATE.sub(lambda date: repr(ws.number(f"t{date[1] or 'd'}({date[0]})")), items.text)
    values = read_numlist(typed) if items else []
    _check_count(len(values))
    return [value if value < MISSING else np.nan for value in values]


def _check_count(count: int) -> None:
    if count > limits.TICKS:
        hint = f"an axis takes at most {limits.TICKS:,} ticks or lines"
        raise StataError(123, "invalid numlist has too many elements", hint=hint)


class _OnAxis(Suboptions):
    axis = integer("AXis", "2 for the axis on the right or at the top", 1, 9).otherwise(1)

    def change(self, apply: Callable[[Axis], Axis]) -> Change:
        return Change(self.axis > 1, apply)


class _TitleOptions(TextOptions, _OnAxis):
    pass


def read_axis_title(items: Items, ws: Workspace) -> Change:
    title = read_title(items, ws, _TitleOptions)

    def apply(axis: Axis) -> Axis:
        text, lettering = title.applied(axis.title, axis.title_lettering)
        if (margins := lettering.box.margins) and lettering.gap is None:
            lettering = replace(lettering, gap=max(margins) / 2)
        return replace(axis, title=text, title_lettering=lettering)

    return _OnAxis(title.options.values).change(apply)


class TickOptions(_OnAxis):
    angle = styled("ANgle", "the labels' angle", words.angle)
    format = display_format("Format", "the labels' format")
    valuelabel = flag("VALuelabels", "show value labels")
    labels = flag("LABels", "show labels")
    nolabels = flag("NOLabels", "show no labels")
    alternate = flag("ALTernate", "put every other label lower")
    labsize = styled("LABSize", "the labels' size", text_size)
    labcolor = styled("LABColor", "their colour", words.colour)
    labgap = styled("LABGap", "their distance from the ticks", words.gap)
    ticks = flag("TICKs", "draw ticks")
    noticks = flag("NOTICks", "draw no ticks")
    tlength = styled("TLength", "the ticks' length", words.gap)
    tposition = choice("TPosition", "where they stand", "Outside", "Inside", "Crossing")
    tlcolor = styled("TLColor", "their colour", words.colour)
    tlwidth = styled("TLWidth", "their width", words.line_width)
    tlstyle = styled("TLSTYle|TSTYle", "their style", line_style)
    grid = flag("Grid", "draw grid lines")
    nogrid = flag("NOGrid", "draw no grid lines")
    ends = flag("GMIN|GMAX|GEXtend", "grid lines reach the edges, as they always do")
    glcolor = styled("GLColor", "the grid's colour", words.colour)
    glwidth = styled("GLWidth", "its width", words.line_width)
    glpattern = styled("GLPattern", "its pattern", words.pattern)
    glstyle = styled("GLSTYle|GSTYle", "its style", line_style)
    add = flag("add", "keep the ticks that are there")
    is_custom = flag("custom", "the look is for these ticks alone")

    def lettering(self) -> Lettering:
        own = self.labsize or Lettering()
        return replace(own, colour=self.labcolor, angle=self.angle, gap=self.labgap)

    @property
    def is_marked(self) -> bool:
        return not (self.noticks or (self.tlstyle and self.tlstyle.line_pattern == "None"))

    def grid_style(self) -> Style:
        own = Style(None, self.glcolor, line_width=self.glwidth, line_pattern=self.glpattern)
        return overlaid(self.glstyle or Style(), own)

    def dressed(self, axis: Axis) -> Axis:
        """With the look of the main ticks."""
        length = (
            (axis.tick_length if self.tlength is None else self.tlength) if self.is_marked else 0
        )
        ticks = overlaid(
            self.tlstyle or Style(), Style(None, self.tlcolor, line_width=self.tlwidth)
        )
        return replace(
            axis,
            format=self.format or axis.format,
            grid=(axis.grid or self.grid) and not self.nogrid,
            shows_value_labels=axis.shows_value_labels or self.valuelabel,
            is_labelled=(axis.is_labelled or self.labels) and not self.nolabels,
            is_staggered=axis.is_staggered or self.alternate,
            tick_length=-(length or 3.5) if self.tposition == "inside" else length,
            lettering=overlaid(axis.lettering, self.lettering()),
            tick_style=overlaid(axis.tick_style, ticks),
            grid_style=overlaid(axis.grid_style, self.grid_style()),
        )


def read_labels(items: Items, ws: Workspace) -> Change:
    main, rest = split_suboptions(items)
    options, rule = TickOptions.parse(rest, ws), _read_rule(main, ws)
    extremes = "minmax" in main.words()

    def apply(axis: Axis) -> Axis:
        if options.add and rule:
            own = options.lettering() if options.is_custom else axis.lettering
            more = replace(rule, is_labelled=True, grid=options.grid, lettering=own)
            more = replace(more, is_marked=options.is_marked, grid_style=options.grid_style())
            axis = replace(axis, more=[*axis.more, more])
            return axis if options.is_custom else options.dressed(axis)
        if rule:
            ticks = None if rule.count or extremes else rule.values
            more_ticks = [*axis.more, *[replace(rule, is_labelled=True)] * (ticks is None)]
            chosen: dict[str, Any] = {"count": rule.count, "at_extremes": extremes}
            chosen |= {"more": more_ticks} if ticks is None and rule.values else {}
            axis = replace(axis, ticks=ticks, labels=rule.labels if ticks else (), **chosen)
        return options.dressed(axis)

    return options.change(apply)


def further_ticks(is_minor: bool, is_labelled: bool) -> Callable[[Items, Workspace], Change]:
    """The reader of xtick(), xmtick() or xmlabel()."""

    def read(items: Items, ws: Workspace) -> Change:
        main, rest = split_suboptions(items)
        options = TickOptions.parse(rest, ws)
        more = replace(
            _read_rule(main, ws) or Ticks(),
            is_minor=is_minor,
            is_marked=options.is_marked,
            is_labelled=is_labelled and not options.nolabels,
            grid=options.grid,
            lettering=options.lettering(),
            grid_style=options.grid_style(),
        )
        return options.change(lambda axis: replace(axis, more=[*axis.more, more]))

    return read


def _read_rule(typed: Items, ws: Workspace) -> Ticks | None:
    """``#5``, ``##2``, ``none``, or values, each of which may have a text."""
    if typed.text in ("", "."):
        return None
    rule = Ticks()
    if match := re.fullmatch(r"(##?)(\d+)|none|minmax", typed[0].text):
        typed, count = typed.part(1), int(match[2] or 0)
        _check_count(count * (20 if match[1] == "##" else 1))
        rule = Ticks(between=count) if match[1] == "##" else Ticks(count=count)
    ticks: dict[float, str | None] = {}
    start = 0
    for place, item in [*enumerate(typed), (len(typed), None)]:
        if item is None or item.kind == "string":
            values = read_values(typed.part(start, place), ws)
            ticks |= {value: ticks.get(value) for value in values}
            if item is not None and values:
                ticks[values[-1]] = lines_of(typed.part(place, place + 1))
            start = place + 1
    _check_count(len(ticks))
    known = {value: text for value, text in ticks.items() if not np.isnan(value)}
    return replace(rule, values=list(known), labels=list(known.values()))


class ScaleOptions(_OnAxis, StyleSuboptions):
    range = custom("Range", "values that the axis must include", "numlist", read_values)
    log = flag("log", "a logarithmic scale")
    nolog = flag("NOLOG", "a linear scale")
    reverse = flag("REVerse", "run from high to low")
    noreverse = flag("NOREVerse", "run from low to high")
    off = flag("off", "show no axis")
    on = flag("on", "show it")
    alt = flag("ALTernate", "put it on the other side")
    line = flag("LIne|EXtend", "draw its line")
    noline = flag("NOLIne", "draw no line")
    titlegap = styled("TITLEGap", "the title's distance from the labels", words.gap)

    def applied(self, axis: Axis) -> Axis:
        line = Style(line_pattern="None") if self.noline else self.style()
        return replace(
            axis,
            reach=[*axis.reach, *(value for value in self.range or () if not np.isnan(value))],
            is_log=(axis.is_log or self.log) and not self.nolog,
            is_reversed=(axis.is_reversed or self.reverse) and not self.noreverse,
            is_hidden=(axis.is_hidden or self.off) and not self.on,
            is_opposite=axis.is_opposite or self.alt,
            line_style=overlaid(axis.line_style, line),
            title_lettering=overlaid(axis.title_lettering, Lettering(gap=self.titlegap)),
        )


def read_scale(items: Items, ws: Workspace) -> Change:
    options = ScaleOptions.parse(items, ws)
    return options.change(options.applied)


class _LineOptions(StyleSuboptions, _OnAxis):
    pass


def read_lines(items: Items, ws: Workspace) -> Change:
    main, rest = split_suboptions(items)
    options = _LineOptions.parse(rest, ws)
    lines = [(value, options.style()) for value in read_values(main, ws) if not np.isnan(value)]
    return options.change(lambda axis: replace(axis, lines=[*axis.lines, *lines]))


class _PlacedOptions(TextOptions):
    yaxis = integer("YAXis", "2 for the axis on the right", 1, 9).otherwise(1)
    xaxis = integer("XAXis", "2 for the axis at the top", 1, 9).otherwise(1)


def read_texts(items: Items, ws: Workspace) -> Layer:
    """``y x "text" ["text" ...] [y x ...]``"""
    main, rest = split_suboptions(items)
    options, places, texts = _PlacedOptions.parse(rest, ws), [], []
    while main:
        is_text = [item.kind == "string" for item in main]
        start = is_text.index(True) if any(is_text) else 2
        stop = [*is_text, False].index(False, start) if any(is_text) else len(main)
        places.append(read_values(main.part(0, start), ws))
        if len(places[-1]) != 2:
            raise StataError(198, 'text() takes y x "text"')
        texts.append(lines_of(main.part(start, stop)))
        main = main.part(stop)
    y, x = np.reshape(places, (-1, 2)).T
    style, sides = Style(lettering=options.lettering()), (options.yaxis > 1, options.xaxis > 1)
    return Layer("text", x, y, style=style, texts=texts, on_right=sides[0], on_top=sides[1])
