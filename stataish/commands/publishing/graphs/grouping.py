"""The categorical axis of graph bar, box and dot: its options, its groups and their places."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from typing import Any, NamedTuple

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.data.categories import Categories
from stataish.data.groups import factorize
from stataish.data.statistics import Summary
from stataish.design.sample import Sample
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.plotting import words
from stataish.plotting.axes import ScaleOptions, TickOptions, title_of
from stataish.plotting.cosmetic import Suboptions, for_series, numbered, repeated, split_suboptions
from stataish.plotting.options import ByOptions
from stataish.plotting.styles import StyleSuboptions, numbered_texts, styled
from stataish.records import dataclass
from stataish.render.graphs.model import Axis, Groups, Layer, Panel, Style
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import custom, flag, nested, read_number, read_variable

_MOST_CELLS = 10_000
_GAPS = (0.35, 1, 1.8, 2.6)  # between groups, from the innermost on, in widths of a bar


class Wanted(NamedTuple):
    """What one kind of bar shows. Without a variable, rows are counted."""

    statistic: str
    variable: str
    label: str = ""


def read_statistics(typed: Items, ws: Workspace) -> list[Wanted]:
    """``[(statistic)] [name =] varlist ...``"""
    statistic, wanted = "mean" if typed else "percent", list[Wanted]()
    for word in re.findall(r"\([^)]*\)|[^\s(]+", re.sub(r"\s*([=-])\s*", r"\1", typed.text)):
        if word[0] == "(":
            statistic = word.strip("( )")
            continue
        label, _, names = word.rpartition("=")
        wanted += [Wanted(statistic, name, label) for name in variable_names(ws.data, names)]
    if not wanted and statistic not in ("percent", "count"):
        raise StataError(100, "varlist required")
    return wanted or [Wanted(statistic, "")]


def _read_gap(items: Items, ws: Workspace) -> tuple[float, float]:
    """What to multiply the usual gap by, and what to add."""
    times = words.factor(items.text)
    return (times, 0) if times else (0, read_number(items, ws, -100, 100_000) / 100)


def _read_order(items: Items, ws: Workspace) -> int | Wanted:
    return int(items.text) if items.text.isdecimal() else read_statistics(items, ws)[0]


class OverOptions(Suboptions):
    sort = custom("SORT", "order the groups by this", "#|[(stat)] varname", _read_order).or_bare(1)
    descending = flag("DEScending", "from the largest to the smallest")
    reverse = flag("REVerse", "reverse the order")
    total = flag("Total", "add a group of all rows")
    relabel = repeated("RElabel", "other labels", '# "text" ...', numbered_texts)
    label = nested("LABel", "how the labels look", TickOptions).otherwise(TickOptions())
    axis = nested("AXis", "how the axis looks", ScaleOptions).otherwise(ScaleOptions())
    gap = custom("gap", "the room between groups, in percent of a bar", "[*]#", _read_gap)


def _read_over(items: Items, ws: Workspace) -> tuple[str, OverOptions]:
    name, rest = split_suboptions(items)
    return read_variable(name.text, ws), OverOptions.parse(rest, ws)


class GroupOptions(ByOptions):
    over = repeated(
        "Over",
        "the groups; up to three, the innermost first",
        "varname[, sort() descending total relabel() label() gap()]",
        _read_over,
    )
    asyvars = flag("ASYvars", "give the groups of the first over() colours and a legend")
    ascategory = flag("ASCategory", "put the variables on the axis, as groups")
    showyvars = flag("SHOWYvars", "label each colour on the axis too")
    yvaroptions = nested("YVARoptions", "as within over(), for the variables", OverOptions)
    nolabel = flag("NOLABel", "name the variables in the legend, without their labels")
    missing = flag("MISSing", "missing values form groups too")
    cw = flag("cw", "use only rows that have every variable")
    nofill = flag("NOFILL", "leave no room for empty groups")
    allcategories = flag("ALLCategories", "show groups that only other rows have")
    horizontal = flag("HORizontal", "draw sideways")
    vertical = flag("VERTical", "draw upright")
    bargap = custom("BARGap|BOXGap", "the room between colours, in percent", "#", _read_gap)
    outergap = custom("OUTERGap", "the room at both ends, in percent", "[*]#", _read_gap)
    yalternate = flag("YALTernate", "put the numbers' axis on the other side")
    xalternate = flag("XALTernate", "put the groups' axis on the other side")
    yreverse = flag("YREVerse", "let the numbers run from high to low")
    intensity = styled("INTENsity", "how strong the fill is, in percent", words.intensity)
    styles = numbered("bar|box", "the look of the #th bars or boxes", StyleSuboptions)
    markers = numbered("Marker", "the look of the #th markers", StyleSuboptions)

    def style(self, series: int) -> Style:
        own = StyleSuboptions.merged(*for_series(self.styles, series))
        return own.style(0, Style(intensity=self.intensity))

    def marker_style(self, series: int, usual: Style) -> Style:
        return StyleSuboptions.merged(*for_series(self.markers, series)).style(0, usual)

    def finished(self, panel: Panel, letters: str = "xy") -> Panel:
        """As in Stata, the y options belong to the numbers' axis, whichever way it runs."""
        if not self.horizontal:
            return super().finished(panel)
        across = self.axis("x", panel.x)  # the x options go by the page
        plain = self.setting(xtitle=(), xlabel=(), xscale=(), xline=())
        return ByOptions.finished(plain, replace(panel, x=across), "yx")

    def texts(self, panel: Panel) -> Sequence[Layer]:
        """Along the groups' axis, a text's place runs from 0 to 100."""
        ends = panel.y.reach[::-1] if self.horizontal else panel.x.reach
        return [
            replace(
                own, x=ends[0] + own.x / 100 * (ends[1] - ends[0]), is_horizontal=self.horizontal
            )
            for own in self.text
        ]


@dataclass(frozen=True, eq=False)
class Level:
    """One way to tell bars apart: the variables, in dimension 0 of the cells, or an over()."""

    dimension: int
    labels: Sequence[str]
    options: OverOptions = field(default_factory=OverOptions)

    def text(self, place: int) -> str:
        given = {number: text for pairs in self.options.relabel for number, text in pairs}
        return self.labels[place] if (text := given.get(place + 1)) is None else text


class Grouping:
    """A cell is a variable within one group of each over(). All panels have the same cells."""

    def __init__(self, sample: Sample, options: GroupOptions, wanted: Sequence[Wanted]) -> None:
        if len(options.over) > 3:
            raise StataError(198, "over() may be given at most three times")
        data, names = sample.data, [] if options.missing else [name for name, _ in options.over]
        needed = [own.variable for own in wanted if own.variable and options.cw]
        self.sample = sample = sample.complete([*names, *needed]).not_empty()
        self.options, self.wanted = options, wanted
        levels = [Level(0, list(self._labels()), options.yvaroptions or OverOptions())]
        # With a total, a row stands in two groups.
        self.rows, codes = np.arange(sample.size), list[Integers]()
        for dimension, (name, own) in enumerate(options.over, 1):
            known = Sample(data, data.filled(True)).complete([name] * bool(names)).mask
            among = known if options.allcategories else sample.mask
            side = Categories.of(data[name], np.flatnonzero(among), data.labels_of(data[name]))
            codes.append(side.codes[sample.mask[among]][self.rows])
            if own.total:
                totals = [*codes[:-1], np.full(len(self.rows), len(side))]
                codes, self.rows = [*map(np.append, codes, totals)], np.tile(self.rows, 2)
            levels.append(Level(dimension, [*side.texts(80), *["Total"] * own.total], own))
        self.shape = tuple(len(level.labels) for level in levels)
        if np.prod(self.shape, dtype=float) > _MOST_CELLS:
            raise StataError(134, "too many groups")
        self.codes = np.ravel_multi_index(codes, self.shape[1:]) if codes else 0 * self.rows
        self.colours, *self.axis = self._arranged(levels)

    def summary(self, rows: Mask, variable: str) -> Summary:
        """With an entry for each combination of groups."""
        sample = self.sample
        if variable and sample.data[variable].is_string:
            values = factorize(sample.data[variable].values[sample.rows])[0].astype(np.float64)
        else:
            values = sample.values(variable) if variable else np.ones(sample.size)
        values = np.where(rows[sample.rows], values, np.nan)[self.rows]
        weights = None if sample.weights is None else sample.weights[self.rows]
        return Summary(
            values, weights, sample.weight_kind, self.codes, int(np.prod(self.shape[1:]))
        )

    def by_colour(self, cells: Any) -> Floats:
        """Values for all cells, with a row for each colour."""
        shaped = np.moveaxis(np.reshape(cells, self.shape), max(self.colours.dimension, 0), 0)
        return shaped.reshape(len(self.colours.labels), -1)

    def _labels(self) -> Iterator[str]:
        is_mixed = len({own.statistic for own in self.wanted}) > 1
        for statistic, name, label in self.wanted:
            own = title_of(self.sample.data, name) if name and not self.options.nolabel else name
            yield label or (f"{statistic} of {own}" if is_mixed and statistic != "asis" else own)

    def _arranged(self, levels: list[Level]) -> list[Level]:
        """The level that has colours, and then those of the axis from the innermost on."""
        options, (variables, *groups) = self.options, levels
        is_alone = len(variables.labels) == 1
        if options.asyvars and groups and (is_alone or options.ascategory):
            return [groups[0], *[variables] * (not is_alone), *groups[1:]]
        return [Level(-1, [""]), *levels] if options.ascategory and not options.asyvars else levels


class Placement:
    """Where the cells of one panel stand. A bar has the width 1."""

    def __init__(self, grouping: Grouping, rows: Mask, sizes: Floats, is_stacked: bool) -> None:
        """``sizes`` are what sort(#) goes by."""
        self.grouping, self.rows, options = grouping, rows, grouping.options
        self.sizes, self.places = sizes.reshape(grouping.shape), np.full(grouping.shape, np.nan)
        self.levels = [grouping.colours, *grouping.axis]
        counts = grouping.summary(rows, "").rows.reshape(grouping.shape[1:])
        self.is_filled = np.broadcast_to((counts > 0) | (not options.nofill), grouping.shape)
        usual = _GAPS if is_stacked or len(grouping.colours.labels) == 1 else (0.7, 1.6, 2.6, 3.6)
        chosen = [
            options.bargap or grouping.colours.options.gap,
            *(x.options.gap for x in grouping.axis),
        ]
        self.gaps = [_gap(own, gap) for own, gap in zip(chosen, (0, *usual), strict=False)]
        self.gaps[0] = -1 if is_stacked else self.gaps[0]
        self.keys = [self._keys(level) for level in self.levels]
        self.labels: list[dict[float, str]] = [{} for _ in self.levels]
        self.end = self._place(len(self.levels) - 1, (slice(None),) * len(grouping.shape), 0)

    def panel(self, layers: Sequence[Layer], numbers: Axis) -> Panel:
        options = self.grouping.options
        shown = [*zip(self.levels, self.labels, strict=True)][not options.showyvars :]
        (inner, ticks), *outer = shown or [(Level(-1, []), {})]
        margin = _gap(options.outergap, 0.35 if len(ticks) > 1 else 0.8)
        rows = [
            Groups(list(texts), list(texts.values()), level.options.label.lettering())
            for level, texts in outer
            if not (level.options.label.nolabels or level.options.axis.off)
        ]
        groups = Axis(
            ticks=list(ticks),
            labels=list(ticks.values()),
            reach=(-margin, self.end + margin),
            grid=False,
            is_reversed=options.horizontal,
            is_opposite=options.xalternate,
            tick_length=None if inner.options.label.ticks else 0,
            groups=rows,
        )
        groups = inner.options.axis.applied(inner.options.label.dressed(groups))
        numbers = replace(numbers, is_reversed=options.yreverse, is_opposite=options.yalternate)
        layers = [replace(layer, is_horizontal=options.horizontal) for layer in layers]
        return Panel(layers, *((numbers, groups) if options.horizontal else (groups, numbers)))

    def _place(self, depth: int, cells: tuple[Any, ...], at: float) -> float:
        """Lay out these cells from ``at`` on. Gives where they end."""
        if depth < 0:
            self.places[cells] = at + 0.5
            return at + 1
        level, d = self.levels[depth], self.levels[depth].dimension
        parts = [
            (*cells[:d], slice(n, n + 1), *cells[d + 1 :]) if d >= 0 else cells
            for n in range(len(level.labels))
        ]
        order = [n for n, part in enumerate(parts) if self.is_filled[part].any()]
        keys, sign = self.keys[depth], -1 if level.options.descending else 1
        order.sort(key=lambda n: sign * (n if keys is None else _size(keys[parts[n]])))
        for count, n in enumerate(order[::-1] if level.options.reverse else order):
            start = at + self.gaps[depth] * (count > 0)
            at = self._place(depth - 1, parts[n], start)
            self.labels[depth][(start + at) / 2] = level.text(n)
        return at

    def _keys(self, level: Level) -> Floats | None:
        """What the level's groups are sorted by, in each cell; NaN in cells that have no say."""
        grouping, wanted = self.grouping, level.options.sort
        if isinstance(wanted, Wanted):
            own = grouping.summary(self.rows, wanted.variable).named(wanted.statistic)
            return np.broadcast_to(own.reshape(grouping.shape[1:]), grouping.shape)
        if wanted is None or level is grouping.colours or grouping.colours.dimension < 0:
            return None if wanted is None else self.sizes
        if not 0 < wanted <= len(grouping.colours.labels):
            raise StataError(198, f"sort({wanted}) names no bar or box")
        is_chosen = np.indices(grouping.shape)[grouping.colours.dimension] == wanted - 1
        return np.where(is_chosen, self.sizes, np.nan)


def _gap(chosen: tuple[float, float] | None, usual: float) -> float:
    return usual if chosen is None else chosen[0] * usual + chosen[1]


def _size(keys: Floats) -> float:
    return float(keys[~np.isnan(keys)].mean()) if not np.isnan(keys).all() else -np.inf
