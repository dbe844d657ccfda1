"""The options of every graph: titles, regions, axes, the legend, panels and the name."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

from stataish.design.terms import variable_names
from stataish.language.items import Items
from stataish.plotting import words
from stataish.plotting.axes import (
    further_ticks,
    read_axis_title,
    read_labels,
    read_lines,
    read_scale,
    read_texts,
)
from stataish.plotting.cosmetic import (
    CosmeticOptions,
    Suboptions,
    note_lacking,
    repeated,
    split_suboptions,
)
from stataish.plotting.legends import LegendOptions
from stataish.plotting.styles import Title, read_region, read_title, styled, titled
from stataish.render.graphs.model import (
    SIDES,
    Axis,
    Graph,
    Layer,
    Lettering,
    Panel,
    Region,
    Titles,
    overlaid,
)
from stataish.render.graphs.schemes import SCHEMES
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import (
    choice,
    custom,
    flag,
    integer,
    read_number,
    read_numlist,
    real,
)
from stataish.runtime.options import BadArgument, Option

MOST_PANELS = 400
_TITLES = ("title", "subtitle", "note", "caption")
_RULE = '#n | numlist | # "text" ...'
_AXIS_OPTIONS = ("title", "label", "mlabel", "tick", "mtick", "scale", "line")


class _Replacing(Options):
    replace = flag("Replace", "overwrite what has that name")
    asis = flag("asis", "accepted; a saved graph never changes its look")


def _read_name(items: Items, ws: Workspace) -> tuple[str, bool]:
    main, rest = split_suboptions(items)
    return main.value, _Replacing.parse(rest, ws).replace


def read_scheme(items: Items, ws: Workspace) -> str:
    if (name := split_suboptions(items)[0].value) not in SCHEMES:
        note_lacking(ws, f"the scheme {name}")
    return name


def _read_inches(items: Items, ws: Workspace) -> float:
    if items.text.endswith(("in", "cm", "pt")) and (points := words.size(items.text)):
        return max(points / 72, 1)
    return read_number(items, ws, 1, 100)


def _read_ratio(items: Items, ws: Workspace) -> float:
    """With or without a star. 0 leaves it free."""
    main = split_suboptions(items)[0]
    ratio = words.factor(main.text) or read_number(main, ws, 0, 100)
    return ratio and max(ratio, 0.01)


def _side(side: str, help: str) -> Option[tuple[Title, ...]]:
    return repeated(f"{side}Title|{side}", help, "text", read_title)


class FrameOptions(CosmeticOptions):
    """What stands around the panels."""

    title = repeated("TItle", "the title", "text[, size() color() position() ...]", read_title)
    subtitle = repeated("SUBtitle", "a line under the title", "text", read_title)
    note = repeated("NOTEs", "a note at the foot", "text", read_title)
    caption = repeated("CAPtion", "a line under the note", "text", read_title)
    t1, t2 = _side("t1", "a title above the plots"), _side("t2", "one above that")
    b1, b2 = _side("b1", "a title below the plots"), _side("b2", "one below that")
    l1, l2 = _side("l1", "a title on the left"), _side("l2", "one further left")
    r1, r2 = _side("r1", "a title on the right"), _side("r2", "one further right")
    xsize = custom("XSIZe", "the width in inches", "#", _read_inches)
    ysize = custom("YSIZe", "the height in inches", "#", _read_inches)
    fxsize = real("FXSize", "its share of the width in graph combine, in percent", 0)
    fysize = real("FYSize", "its share of the height there", 0)
    scale = custom("SCALE", "multiply the size of text, markers and lines", "#", _read_ratio)
    scheme = custom("SCHeme", "the overall look, such as s1mono", "name", read_scheme)
    graphregion = repeated("GRAPHRegion", "the page", "color() margin() ...", read_region)
    plotregion = repeated("PLOTRegion", "the plot's area", "color() margin() ...", read_region)
    bgcolor = styled("BGColor", "the colour of the page", words.colour)
    name = custom("NAme", "keep the graph under this name", "name[, replace]", _read_name)
    saving = custom("SAVing", "save it for graph use and combine", "file[, replace]", _read_name)
    nodraw = flag("NODRAW", "do not show the graph")

    def framed(self, graph: Graph) -> Graph:
        usual = graph.titles
        texts = {**usual.sides, **{name: getattr(usual, name) for name in _TITLES}}
        letterings = dict(usual.letterings)
        for name in (name for name in (*_TITLES, *SIDES) if getattr(self, name)):
            before = texts.get(name, ""), letterings.get(name, Lettering())
            texts[name], letterings[name] = titled(getattr(self, name), *before)
        title, subtitle, note, caption = map(texts.pop, _TITLES)
        width, height = (min((own or 0) / 100, 1) % 1 for own in (self.fxsize, self.fysize))
        regions = (Region(self.bgcolor), *self.graphregion)
        return replace(
            graph,
            titles=Titles(title, subtitle, note, caption, texts, letterings),
            size=(self.xsize or graph.size[0], self.ysize or graph.size[1]),
            scale=self.scale or graph.scale,
            shares_of_page=(width, height) if width or height else graph.shares_of_page,
            region=reduce(overlaid, regions, graph.region),
            scheme=self.scheme or graph.scheme,
        )


class GraphOptions(FrameOptions):
    xtitle = repeated("XTitle|TTItle", "the title of the x axis", "text", read_axis_title)
    ytitle = repeated("YTitle", "the title of the y axis", "text", read_axis_title)
    xlabel = repeated("XLabel|xlabels|TLAbels", "the ticks of the x axis", _RULE, read_labels)
    ylabel = repeated("YLabel|ylabels", "the ticks of the y axis", _RULE, read_labels)
    xtick = repeated("XTICks|TTICks", "ticks without labels", _RULE, further_ticks(False, False))
    ytick = repeated("YTICks", "the same for y", _RULE, further_ticks(False, False))
    xmtick = repeated("XMTicks|TMTicks", "small ticks", f"#{_RULE}", further_ticks(True, False))
    ymtick = repeated("YMTicks", "the same for y", f"#{_RULE}", further_ticks(True, False))
    xmlabel = repeated("XMLabels|TMLabels", "small labels", _RULE, further_ticks(True, True))
    ymlabel = repeated("YMLabels", "the same for y", _RULE, further_ticks(True, True))
    xscale = repeated("XSCale|TSCale", "the x scale", "range() log reverse off alt", read_scale)
    yscale = repeated("YSCale", "the y scale", "range() log reverse off alt", read_scale)
    xline = repeated("XLIne|xlines|TLInes", "vertical lines", "numlist[, styles]", read_lines)
    yline = repeated("YLIne|ylines", "horizontal lines", "numlist[, styles]", read_lines)
    text = repeated("TEXT|TTEXT", "text at a point", 'y x "text"[, placement() ...]', read_texts)
    aspect = custom("ASPect|ASPECTRatio", "the plot's height over its width", "#", _read_ratio)
    legend = repeated(
        "LEGend", "the legend", "off label() order() position() rows() ...", LegendOptions.parse
    )
    addplot = repeated("ADDPLOT", "more plots, as for twoway", "plots", lambda own, _: own.text)

    def axis(self, letter: str, usual: Axis, is_second: bool = False) -> Axis:
        for kind in _AXIS_OPTIONS:
            for change in getattr(self, letter + kind):
                usual = change.apply(usual) if change.is_second == is_second else usual
        return usual if usual.shows_value_labels else replace(usual, value_labels=())

    def finished(self, panel: Panel, letters: str = "xy") -> Panel:
        """``letters`` name the options for the axis across the page, and for that up it."""
        across, up = letters[0], letters[1]
        return replace(
            panel,
            layers=[*panel.layers, *self.texts(panel)],
            x=self.axis(across, panel.x),
            y=self.axis(up, panel.y),
            top=self.axis(across, panel.top, True),
            right=self.axis(up, panel.right, True),
            region=reduce(overlaid, self.plotregion, panel.region),
            aspect=self.aspect or panel.aspect,
        )

    def texts(self, panel: Panel) -> Sequence[Layer]:
        return self.text


def _read_inner_scale(items: Items, ws: Workspace) -> dict[str, Any]:
    ratio = _read_ratio(items, ws) or 1
    return {"inner_factor" if items.text.startswith("*") else "inner_scale": ratio}


def _read_holes(items: Items, _: Workspace) -> list[int]:
    if not all(1 <= hole <= MOST_PANELS for hole in read_numlist(items.text)):
        raise BadArgument(f"numbers from 1 to {MOST_PANELS}")
    return sorted({int(hole) - 1 for hole in read_numlist(items.text)})


class GridOptions(FrameOptions):
    """How panels or graphs share the page."""

    rows = integer("Rows", "the number of rows", low=1)
    cols = integer("Cols|COLumns", "the number of columns", low=1)
    colfirst = flag("COLFirst", "fill column after column")
    holes = custom("HOLes", "cells to leave empty", "numlist", _read_holes)
    iscale = custom("ISCale", "the size of text and markers within", "[*]#", _read_inner_scale)
    imargin = styled("IMargin", "the room around each", words.margins)

    def arranged(self, graph: Graph) -> Graph:
        holes = self.holes or graph.holes
        count = len(graph.parts or graph.panels) + len(holes)
        return replace(
            graph,
            columns=self.cols or (-(-count // self.rows) if self.rows else graph.columns),
            holes=holes,
            by_columns=self.colfirst,
            gaps=self.imargin or graph.gaps,
            **(self.iscale or {}),
        )


class PanelOptions(GridOptions, Suboptions):
    """Those within by() and byopts()."""

    total = flag("Total", "add a panel of all rows")
    missing = flag("MISSing", "missing values form groups too")
    rescale = flag("REScale", "each panel has its own axes")
    xrescale = flag("XREScale", "each panel has its own x axis")
    yrescale = flag("YREScale", "each panel has its own y axis")
    ixaxes = flag("IXaxes|IXLabel|IXTick", "label the x axis of every panel")
    iyaxes = flag("IYaxes|IYLabel|IYTick", "label the y axis of every panel")
    outer = flag("NOIXaxes|NOIYaxes", "label only the panels at the edge, as by default")
    compact = flag("COMpact", "leave little room between panels")
    style = choice(
        "STYle",
        "the same, or their own axes",
        "default",
        "compact",
        "rescale",
        "combine",
        "altleg",
        "stata7",
    )
    legend = GraphOptions.declared["legend"]

    def arranged(self, graph: Graph) -> Graph:
        is_free = self.rescale or self.style == "rescale"
        shares = "" if is_free else "x" * (not self.xrescale) + "y" * (not self.yrescale)
        outer = shares.replace("x" * self.ixaxes, "").replace("y" * self.iyaxes, "")
        gaps = (1, 1, 1, 1) if self.compact or self.style == "compact" else None
        return super().arranged(replace(graph, shares=shares, outer_only=outer, gaps=gaps))


class By(NamedTuple):
    names: list[str]
    options: PanelOptions


def _read_by(items: Items, ws: Workspace) -> By:
    main, rest = split_suboptions(items)
    return By(variable_names(ws.data, main.text) if main else [], PanelOptions.parse(rest, ws))


class ByOptions(GraphOptions):
    every_by = repeated(
        "by", "a panel for each group", "varlist[, total rows() rescale ...]", _read_by
    )

    @property
    def by(self) -> By | None:
        names = next((own.names for own in reversed(self.every_by) if own.names), None)
        options = PanelOptions.merged(*(own.options for own in self.every_by))
        return By(names, options) if names else None
