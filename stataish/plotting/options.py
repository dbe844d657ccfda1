"""The options of every graph: titles, axes, reference lines, the legend and the name."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.plotting.cosmetic import CosmeticOptions, Suboptions, note_lacking
from stataish.plotting.styles import StyleSuboptions
from stataish.render.graphs.model import Axis, Layer, Legend, Titles
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import (
    custom,
    display_format,
    flag,
    integer,
    numlist,
    read_numlist,
    real,
    text,
    unsupported,
)
from stataish.runtime.options import Option

_ANGLES = {"h": 0.0, "v": 90.0, "f": 45.0}


def split_suboptions(items: Items) -> tuple[Items, Items]:
    main, rest = items.partition(",")
    return main, rest or Items()


def plain_text(typed: str) -> str:
    """Stata's markup: a Greek letter becomes itself, and {it:text} and its kin just their text."""

    def symbol(match: re.Match[str]) -> str:
        case = "CAPITAL" if match[1][0].isupper() else "SMALL"
        try:
            return unicodedata.lookup(
                f"GREEK {case} LETTER {match[1].upper().replace('MBD', 'MD')}"
            )
        except KeyError:
            return match[0]

    return re.sub(
        r"\{(?:it|bf|stSerif|stSans|stMono)(?::([^{}]*))?\}",
        r"\1",
        re.sub(r"\{&(\w+)\}", symbol, typed),
    )


def lines_of(items: Items) -> str:
    """Each quoted string is a line."""
    is_quoted = all(item.kind == "string" for item in items)
    return plain_text("\n".join(item.value for item in items) if is_quoted else items.text)


class _OnAxis(Suboptions):
    axis = integer("AXis", "2 for the axis on the right", 1, 2).otherwise(1)


class _TickOptions(_OnAxis):
    angle = text("ANGle", "the labels' angle")
    format = display_format("Format", "the labels' format")
    grid = flag("Grid", "draw grid lines")
    nogrid = flag("NOGrid", "draw no grid lines")
    valuelabel = flag("VALuelabel", "show value labels")
    nolabels = flag("NOLabels", "show no labels")


class _ScaleOptions(_OnAxis):
    range = numlist("Range", "values that the axis must include").otherwise([])
    log = flag("log", "a logarithmic scale")
    reverse = flag("REVerse", "run from high to low")
    off = flag("off", "show no axis")


class _LineOptions(StyleSuboptions, _OnAxis):
    pass


Change = tuple[int, dict[str, Any]]  # the axis's number, and new values for fields of Axis


def read_title(items: Items, ws: Workspace) -> str:
    main, rest = split_suboptions(items)
    Suboptions.parse(rest, ws)
    return lines_of(main)


def _read_axis_title(items: Items, ws: Workspace) -> Change:
    main, rest = split_suboptions(items)
    axis = _OnAxis.parse(rest, ws).axis
    return axis, {"title": lines_of(main)} if main else {}


def read_angle(typed: str) -> float:
    return float(typed) if re.fullmatch(r"-?\d+", typed) else _ANGLES.get(typed[0], 0.0)


def _read_ticks(items: Items, ws: Workspace) -> Change:
    main, rest = split_suboptions(items)
    options, fields = _TickOptions.parse(rest, ws), dict[str, Any]()
    if main.text == "none":
        fields["ticks"] = ()
    elif main.text.startswith("#") or main.text == "minmax":
        note_lacking(ws, f"the rule {main.text}")
    elif main:
        ticks: dict[float, str | None] = {}
        start = 0
        for place, item in [*enumerate(main), (len(main), None)]:
            if item is None or item.kind == "string":
                ticks |= dict.fromkeys(_numbers(main.part(start, place), ws))
                start = place + 1
            if item is not None and item.kind == "string" and ticks:
                ticks[next(reversed(ticks))] = plain_text(item.value)
        fields |= {
            "ticks": list(ticks),
            "labels": [""] * len(ticks) if options.nolabels else list(ticks.values()),
        }
    fields |= {"angle": read_angle(options.angle)} if options.angle else {}
    fields |= {"format": options.format} if options.format else {}
    fields |= {"grid": options.grid} if options.grid or options.nogrid else {}
    return options.axis, fields | ({"valuelabel": True} if options.valuelabel else {})


def _numbers(items: Items, ws: Workspace) -> list[float]:
    return read_numlist(items.text) if items else []


def _read_scale(items: Items, ws: Workspace) -> Change:
    options = _ScaleOptions.parse(items, ws)
    fields = {
        "reach": options.range,
        "is_log": options.log,
        "is_reversed": options.reverse,
        "is_hidden": options.off,
    }
    return options.axis, {name: value for name, value in fields.items() if value}


def _read_lines(items: Items, ws: Workspace) -> Change:
    main, rest = split_suboptions(items)
    options = _LineOptions.parse(rest, ws)
    return options.axis, {"lines": [(value, options.style()) for value in _numbers(main, ws)]}


def _read_text(items: Items, ws: Workspace) -> tuple[float, float, str]:
    main, rest = split_suboptions(items)
    Suboptions.parse(rest, ws)
    first = next((place for place, item in enumerate(main) if item.kind == "string"), 0)
    if len(place := _numbers(main.part(0, first), ws)) != 2:
        raise StataError(198, 'text() takes y x "text"')
    return place[0], place[1], lines_of(main.part(first))


def numbered_texts(items: Items, _: Workspace | None = None) -> list[tuple[int, str | None]]:
    """``1 "a" 3 2 "b"``"""
    found: list[tuple[int, str | None]] = []
    for item in items:
        if item.text.isdecimal():
            found.append((int(item.text), None))
        elif found and item.text != "-":
            joint = "\n" if item.kind == "string" else " "
            found[-1] = (
                found[-1][0],
                joint.join([*filter(None, found[-1][1:]), plain_text(item.value)]),
            )
    return found


class _LegendOptions(Suboptions):
    off = flag("off", "show no legend")
    on = flag("on", "show a legend")
    label = custom(
        "LABel",
        "a key's text",
        "# text",
        lambda items, _: numbered_texts(split_suboptions(items)[0]),
    ).repeated()
    order = custom("order", "the keys to show", "# [text] ...", numbered_texts)
    position = integer("POSition", "where it stands, as on a clock", 0, 12)
    ring = real("ring", "0 puts it inside the plot")
    rows = integer("Rows", "the number of rows", low=1)
    cols = integer("Cols", "the number of columns", low=1)
    title = custom("TItle|SUBtitle", "its title", "text", read_title)


class _Replacing(Options):
    replace = flag("replace", "overwrite what has that name")
    asis = flag("asis", "accepted; a saved graph never changes its look")


def _read_name(items: Items, ws: Workspace) -> tuple[str, bool]:
    main, rest = split_suboptions(items)
    return main.value, _Replacing.parse(rest, ws).replace


def _repeated(spellings: str, help: str, argument: str, convert: Any) -> Option[tuple[Any, ...]]:
    return custom(spellings, help, argument, convert).repeated()


class FrameOptions(CosmeticOptions):
    """What stands around the panels."""

    title = custom("TItle", "the title", "text", read_title)
    subtitle = custom("SUBtitle", "a line under the title", "text", read_title)
    note = custom("note", "a note at the foot", "text", read_title)
    caption = custom("CAPtion", "a line under the note", "text", read_title)
    xsize = real("XSIZe", "the width in inches", 1, 100)
    ysize = real("YSIZe", "the height in inches", 1, 100)
    name = custom("name", "keep the graph under this name", "name[, replace]", _read_name)
    saving = custom(
        "SAVing", "save it for graph use and combine", "filename[, replace]", _read_name
    )
    nodraw = flag("NODRAW", "do not show the graph")

    def titles(self, usual: Titles) -> Titles:
        chosen = {
            key: typed
            for key in ("title", "subtitle", "note")
            if (typed := getattr(self, key)) is not None
        }
        titles = replace(usual, **chosen)
        return replace(titles, note="\n".join(filter(None, [titles.note, self.caption])))


class GraphOptions(FrameOptions):
    xtitle = _repeated("XTItle|TTItle", "the title of the x axis", "text", _read_axis_title)
    ytitle = _repeated("YTItle", "the title of the y axis", "text", _read_axis_title)
    xlabel = _repeated(
        "XLAbel|TLAbel", "the ticks of the x axis", 'numlist | # "text" ...', _read_ticks
    )
    ylabel = _repeated("YLAbel", "the ticks of the y axis", 'numlist | # "text" ...', _read_ticks)
    xscale = _repeated("XSCale", "the x scale", "range() log reverse off", _read_scale)
    yscale = _repeated("YSCale", "the y scale", "range() log reverse off", _read_scale)
    xline = _repeated("XLIne|TLIne", "vertical reference lines", "numlist[, styles]", _read_lines)
    yline = _repeated("YLIne", "horizontal reference lines", "numlist[, styles]", _read_lines)
    text = _repeated("TEXT", "text at a point", 'y x "text"', _read_text)
    legend = _repeated(
        "LEGend",
        "the legend",
        "off label() order() position() ring() rows() cols()",
        lambda items, ws: _LegendOptions.parse(items, ws),
    )
    addplot = unsupported("addplot", "overlay the plots with twoway")

    def axis(
        self, name: str, usual: Axis, number: int = 1, labels: Mapping[float, str] | None = None
    ) -> Axis:
        """``labels`` are the value labels of the variable that it shows."""
        changes = [
            c for kind in ("title", "label", "scale", "line") for c in getattr(self, name + kind)
        ]
        for fields in (dict(own) for axis, own in changes if axis == number):
            wants_labels = fields.pop("valuelabel", False)
            usual = replace(usual, **{**fields, "lines": [*usual.lines, *fields.get("lines", ())]})
            if wants_labels and labels:
                ticks = usual.ticks or sorted(labels)
                usual = replace(usual, ticks=ticks, labels=[labels.get(tick) for tick in ticks])
        return usual

    def chosen_legend(self, layers: Sequence[Layer]) -> Legend:
        options = _LegendOptions({o: v for own in self.legend for o, v in own.values.items()})
        texts = {number: layer.label for number, layer in enumerate(layers, 1) if layer.label}
        if options.off or not (len(texts) > 1 or options.on or options.order):
            return Legend()
        texts |= {n: own or "" for each in self.legend for pairs in each.label for n, own in pairs}
        order = options.order or [(number, None) for number in texts]
        entries = [(n - 1, own or texts.get(n, "")) for n, own in order if 0 < n <= len(layers)]
        columns = options.cols or (-(-len(entries) // options.rows) if options.rows else 0)
        clock = 6 if options.position is None else options.position
        return Legend(entries, options.title or "", columns, clock, options.ring == 0)


class _BySuboptions(FrameOptions, Suboptions):
    total = flag("Total", "add a panel of all rows")
    missing = flag("MISSing", "missing values form groups too")
    rows = integer("Rows", "the number of rows", low=1)
    cols = integer("Cols", "the number of columns", low=1)
    rescale = flag("REScale", "each panel has its own axes")
    xrescale = flag("XREScale", "each panel has its own x axis")
    yrescale = flag("YREScale", "each panel has its own y axis")


def _read_by(items: Items, ws: Workspace) -> tuple[list[str], _BySuboptions]:
    main, rest = split_suboptions(items)
    return variable_names(ws.data, main.text), _BySuboptions.parse(rest, ws)


class ByOptions(GraphOptions):
    by = custom("by", "a panel for each group", "varlist[, total rows() cols() rescale]", _read_by)
