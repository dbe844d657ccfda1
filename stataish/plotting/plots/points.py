"""Plots of the data as they are, and of numbers typed out."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.data.categories import Categories
from stataish.data.dataset import Dataset
from stataish.data.groups import factorize
from stataish.data.missing import missing_to_nan
from stataish.data.timeseries import declaration_in_force
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.expressions.evaluator import Evaluator
from stataish.plotting.axes import axis_of, read_values, title_of
from stataish.plotting.plots.plot import (
    CurveOptions,
    LookOptions,
    Plot,
    PlotOptions,
    plot_syntax,
    sources_of,
)
from stataish.plotting.styles import each, lines_of, nth
from stataish.render.graphs.model import Axis, Layer
from stataish.runtime import Anything, Syntax
from stataish.runtime.option_kinds import (
    custom,
    display_format,
    flag,
    integer,
    real,
    variable,
    variables,
)

_ANSWERS = {"y": True, "yes": True, "n": False, "no": False}
_LARGEST_AREA = 60  # of a weighted marker, relative to the usual


class MarkerOptions(LookOptions):
    """For points that are rows of the data."""

    mlabel = variables("MLabel", "write this variable beside the points").otherwise([])
    mlabvposition = variable("MLABVposition", "a variable that says where, as on a clock")
    mlabformat = display_format("MLABFormat", "the format of those labels")
    jitter = real("Jitter", "add noise of # percent of the axes", 0, 100)
    jitterseed = integer("JITTERSEED", "its seed", 0, 2**31).otherwise(0)

    def marked(
        self, layer: Layer, sample: Sample, order: Integers | slice, place: int = 0
    ) -> Layer:
        """The layer's points are the sample's rows in that order."""
        if name := nth(self.mlabel, place):
            own = sample.data[name]
            labels = sample.data.labels_of(own)
            if self.mlabformat and not own.is_string:
                own = replace(own, format=self.mlabformat)
            names = Categories.of(own, sample.rows, labels)
            texts = np.array([text * (text != ".") for text in names.texts(244)], dtype=object)
            layer = replace(layer, texts=texts[names.codes][order].tolist())
        if self.mlabvposition:
            layer = replace(layer, clocks=sample.values(self.mlabvposition)[order] % 13)
        if self.jitter and np.isfinite(layer.x + layer.y).any():
            # A generator of its own, so that a graph never moves the user's random numbers.
            noise = np.random.default_rng(self.jitterseed + place).uniform(-1, 1, (2, len(layer.x)))
            x, y = (
                own + shift * self.jitter / 200 * ((np.nanmax(own) - np.nanmin(own)) or 1)
                for own, shift in zip((layer.x, layer.y), noise, strict=True)
            )
            layer = replace(layer, x=x, y=y)
        return layer

    def scattered(self, sample: Sample, x: Floats, y: Floats, label: str = "") -> Layer:
        """A point for each row of the sample."""
        return self.dressed(self.marked(Layer("scatter", x, y, label=label), sample, slice(None)))


class PointOptions(MarkerOptions, PlotOptions):
    sort = variables("SORT", "join the points in the order of x, or of these").or_bare(list[str]())
    cmissing = each("CMISsing", "n breaks the line at missing values", _ANSWERS.get)
    headlabel = flag("HEADlabel", "label the second point of each pair")


def weighted_areas(weights: Floats) -> Floats:
    if not len(weights):
        return weights
    return np.asarray(weights * min(2 / weights.mean(), _LARGEST_AREA / weights.max()))


class Points(Plot):
    syntax = plot_syntax("yvars xvar", 2, None, PointOptions)

    def layers(self, rows: Mask) -> list[Layer]:
        *ys, x = self.sources
        return [self.layer(rows, place, x=x, y=y) for place, y in enumerate(ys)]

    def layer(self, rows: Mask, place: int, **sources: str) -> Layer:
        """``sources`` are the variables for the layer's fields."""
        options: PointOptions = self.call.options
        has_gaps = nth(options.cmissing, place) is False
        sample = self.sample(rows, [] if has_gaps else list(sources.values()))
        x, order = sample.values(sources["x"]), self.order(sample, sources["x"])
        is_gap = np.zeros(len(order), dtype=bool)
        if nth(options.connect, place) == "ascending":
            # A point before each step back is repeated, as a gap.
            steps = np.flatnonzero(np.diff(x[order]) < 0) + 1
            order, is_gap = np.insert(order, steps, 0), np.insert(is_gap, steps, True)
        values = {
            field: np.where(is_gap, np.nan, sample.values(source)[order])
            for field, source in sources.items()
        }
        named = [sources[field] for field in ("low", "y") if field in sources]
        layer = Layer(
            {"tsline": "line", "tsrline": "rline"}.get(self.kind, self.kind),
            values["x"],
            values["y"],
            values.get("low", np.zeros(1)),
            "/".join(title_of(sample.data, source) for source in named),
            series=place,
            width=1,
            to_x=values.get("to_x"),
        )
        if sample.weights is not None:
            layer = replace(layer, areas=weighted_areas(sample.weights)[order])
        return layer if self.kind == "line" else options.marked(layer, sample, order, place)

    def order(self, sample: Sample, x: str) -> Integers:
        names = self.call.options.sort
        if names is None:
            return np.arange(sample.size)
        keys = [factorize(sample.data[name].values[sample.rows])[0] for name in names]
        return np.asarray(np.lexsort(keys[::-1] or [sample.values(x)]))


class Ranges(Points):
    syntax = plot_syntax("y1 y2 xvar", 3, 3, PointOptions)

    def layers(self, rows: Mask) -> list[Layer]:
        low, high, x = self.sources
        return [self.layer(rows, 0, x=x, y=high, low=low)]


class Pairs(Points):
    syntax = plot_syntax("y1 x1 y2 x2", 4, 4, PointOptions)

    def axes(self) -> tuple[Axis, Axis]:
        y, x = (replace(axis_of(self.call.ws.data, own), title="") for own in self.sources[:2])
        return x, y

    def layers(self, rows: Mask) -> list[Layer]:
        y, x, to_y, to_x = self.sources
        return _labelled_at_head(self.layer(rows, 0, x=x, y=y, low=to_y, to_x=to_x), self)


def _labelled_at_head(layer: Layer, plot: Plot) -> list[Layer]:
    return [replace(layer, texts_at_end=plot.call.options.headlabel)]


class OverTime(Points):
    """Against the time variable, and in the order of time within each panel."""

    syntax = plot_syntax("yvars", 1, None, PointOptions)

    @cached_property
    def sources(self) -> list[str]:
        return [*sources_of(self.call), declaration_in_force(self.call.ws.data, panels=False)[1]]

    def order(self, sample: Sample, x: str) -> Integers:
        keys = filter(None, reversed(declaration_in_force(sample.data, panels=False)))
        return np.asarray(np.lexsort([sample.values(name) for name in keys]))


class RangesOverTime(OverTime, Ranges):
    syntax = plot_syntax("y1 y2", 2, 2, PointOptions)


class Immediate(Plot):
    syntax = Syntax(Anything('y x [(clock)] ["text"] ...'), if_in=True, options=PointOptions)

    def axes(self) -> tuple[Axis, Axis]:
        return Axis(), Axis()

    def layers(self, rows: Mask) -> list[Layer]:
        main, width = self.call.main, 2 if self.kind == "scatteri" else 4
        numbers, texts, clocks = list[float](), dict[int, str](), dict[int, float]()
        for place, item in enumerate(main):
            own, point = main.part(place, place + 1), len(numbers) // width - 1
            if item.kind == "string":
                texts[point] = lines_of(own)
            elif item.kind == "(":
                clocks[point] = self.call.ws.number(item.inside.text) % 13
            else:
                numbers += read_values(own, self.call.ws)
        if len(numbers) % width:
            raise StataError(198, f"{self.kind} takes {width} numbers for each point")
        y, x, *end = np.reshape(numbers, (-1, width)).T
        layer = Layer(
            {"scatteri": "scatter", "pci": "pcspike", "pcarrowi": "pcarrow"}[self.kind],
            x,
            y,
            end[0] if end else np.zeros(1),
            "y",
            width=1,
            texts=[texts.get(point, "") for point in range(len(x))] if texts else (),
            to_x=end[1] if end else None,
            clocks=np.array([clocks.get(point, np.nan) for point in range(len(x))]),
        )
        return _labelled_at_head(layer, self)


class _FunctionOptions(CurveOptions):
    droplines = custom("DROPlines", "draw lines down at these x", "numlist", read_values)


class Function(Plot):
    syntax = Syntax(Anything("[y =] f(x)"), if_in=True, options=_FunctionOptions)

    @cached_property
    def _sides(self) -> tuple[str, str]:
        name, expression = self.call.main.partition("=")
        return (name.text or "y", expression.text) if expression else ("y", name.text)

    def axes(self) -> tuple[Axis, Axis]:
        return Axis("x"), Axis(self._sides[0])

    def layers(self, rows: Mask) -> list[Layer]:
        points, drops = self.points(rows, 0, 1), np.array(self.call.options.droplines or [])
        curve = Layer("line", points, self._heights(points), label=self._sides[0])
        return [curve, Layer("rspike", drops, self._heights(drops))] if len(drops) else [curve]

    def dressed(self, layer: Layer) -> Layer:
        dressed = super().dressed(layer)
        return dressed if layer.label else replace(dressed, kind=layer.kind)

    def _heights(self, points: Floats) -> Floats:
        data = Dataset.of([Variable.from_numbers("x", points, "double")])
        heights = missing_to_nan(Evaluator(self.call.ws, data).numbers(self._sides[1]))
        return np.array(np.broadcast_to(heights, points.shape))
