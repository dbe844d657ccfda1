"""The plot types of twoway. Each turns its rows into layers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.commands.publishing.graphs.distributions import (
    BinOptions,
    Bins,
    KernelOptions,
    axis_of,
    density_layer,
    summary_of,
    title_of,
)
from stataish.data.categories import Categories
from stataish.data.dataset import Dataset
from stataish.data.missing import missing_to_nan
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.expressions.evaluator import Evaluator
from stataish.inference.distributions import critical_value
from stataish.modelling.reports.options import LevelOptions
from stataish.plotting.options import ByOptions
from stataish.plotting.styles import StyleOptions
from stataish.render.graphs.model import Axis, Layer
from stataish.runtime import Anything, Call, Syntax, Varlist
from stataish.runtime.option_kinds import choice, custom, flag, integer, real, variable

_WEIGHTS = ("aweight", "fweight", "pweight")


class PlotOptions(ByOptions, StyleOptions):
    yaxis = integer("YAXis", "2 uses an axis on the right", 1, 2).otherwise(1)
    horizontal = flag("HORizontal", "swap the axes")
    vertical = flag("VERTical", "do not swap them, as by default")


class PointOptions(PlotOptions):
    sort = flag("sort", "join the points in the order of x")
    mlabel = variable("MLabel", "write this variable beside the points")
    barwidth = real("BARWidth", "the width of bars", low=0).otherwise(0.8)
    base = real("base", "where bars, spikes and areas start").otherwise(0.0)
    connect = choice("Connect", "l joins a scatter's points", "l", "direct", "none", "i")


class CurveOptions(PlotOptions, LevelOptions):
    range = custom("RAnge", "from where to where", "# #", lambda items, _: items.words())
    n = integer("n", "the number of points", 2, 100_000).otherwise(300)
    recast = choice("recast", "draw it as this", "line", "area").otherwise("line")


@dataclass(frozen=True, eq=False)
class Plot(ABC):
    syntax: ClassVar[Syntax]
    kind: str
    call: Call[Any]

    @abstractmethod
    def layers(self, rows: Mask) -> list[Layer]:
        """Of those among its rows; their ``series`` count from 0."""

    def axes(self) -> tuple[Axis, Axis]:
        *ys, x = (self.call.ws.data[name] for name in self.call.variables)
        return axis_of(x), axis_of(ys[0]) if len(ys) == 1 else Axis()

    def sample(self, rows: Mask, needed: list[str]) -> Sample:
        return replace(self.call.sample, mask=self.call.sample.mask & rows).complete(needed)

    def points(self, low: float, high: float) -> Floats:
        ws, options, ends = self.call.ws, self.call.options, [low, high]
        words = options.range or [".", "."]
        if len(words) == 1:
            ends = [pick(ws.data[words[0]].numbers()) for pick in (np.nanmin, np.nanmax)]
        elif len(words) == 2:
            ends = [
                own if word == "." else ws.number(word)
                for own, word in zip(ends, words, strict=True)
            ]
        else:
            raise StataError(198, "range() takes two numbers or a variable")
        return np.linspace(ends[0], ends[1], options.n)


def _syntax(usage: str, least: int, most: int | None, options: type[ByOptions]) -> Syntax:
    return Syntax(
        Varlist(usage, least, most, numeric=True), if_in=True, weights=_WEIGHTS, options=options
    )


class Points(Plot):
    syntax = _syntax("yvars xvar", 2, None, PointOptions)
    drawn_as: ClassVar = {"area": "rarea", "spike": "rspike", "rbar": "bar"}

    def layers(self, rows: Mask) -> list[Layer]:
        *ys, x = self.call.variables
        return [self.layer(rows, x, y, None, place) for place, y in enumerate(ys)]

    def layer(self, rows: Mask, x: str, y: str, low: str | None, series: int) -> Layer:
        data, options = self.call.ws.data, self.call.options
        sample = self.sample(rows, [x, y, low or y])
        order = np.argsort(sample.values(x), kind="stable") if options.sort else slice(None)
        texts = []
        if options.mlabel:
            names = Categories.of(
                data[options.mlabel], sample.rows, data.labels_of(data[options.mlabel])
            )
            texts = np.array(names.texts(80), dtype=object)[names.codes][order].tolist()
        is_joined = self.kind == "scatter" and options.connect in ("l", "direct")
        weights = sample.weights
        return Layer(
            "connected" if is_joined else self.drawn_as.get(self.kind, self.kind),
            sample.values(x)[order],
            sample.values(y)[order],
            sample.values(low)[order] if low else np.full(1, options.base),
            "/".join(title_of(data[name]) for name in (low, y) if name),
            series=series,
            width=options.barwidth,
            texts=texts,
            areas=None
            if weights is None or not sample.size
            else 2 * weights[order] / weights.mean(),
        )


class Ranges(Points):
    syntax = _syntax("y1 y2 xvar", 3, 3, PointOptions)

    def layers(self, rows: Mask) -> list[Layer]:
        low, high, x = self.call.variables
        return [self.layer(rows, x, high, low, 0)]


class Fitted(Plot):
    syntax = _syntax("yvar xvar", 2, 2, CurveOptions)

    def layers(self, rows: Mask) -> list[Layer]:
        sample, degree = self.sample(rows, self.call.variables), 1 + self.kind.startswith("q")
        y, x = map(sample.values, self.call.variables)
        points = fitted = half = np.empty(0)
        level = self.call.options.confidence(self.call.ws)
        if len(np.unique(x)) > degree:
            points = self.points(x.min(), x.max())
            weights = np.ones(len(x)) if sample.weights is None else sample.weights
            design, at = (np.vander((own - x.mean()) / x.std(), degree + 1) for own in (x, points))
            inverse = np.linalg.inv(design.T * weights @ design)
            df = sample.observations - degree - 1
            slopes = inverse @ (design.T @ (weights * y))
            spread = weights @ (y - design @ slopes) ** 2 / (df or np.nan)
            fitted = at @ slopes
            half = critical_value(level, df) * np.sqrt(spread * (at @ inverse * at).sum(axis=1))
        line = Layer("line", points, fitted, label="Fitted values")
        if not self.kind.endswith("ci"):
            return [line]
        if sample.weight_kind == "pweight":
            raise StataError(101, "pweights not allowed", hint="use margins and marginsplot")
        return [Layer("rarea", points, fitted + half, fitted - half, f"{level:g}% CI"), line]


class Function(Plot):
    syntax = Syntax(Anything("[y =] f(x)"), options=CurveOptions)

    @cached_property
    def _sides(self) -> tuple[str, str]:
        name, expression = self.call.main.partition("=")
        return (name.text, expression.text) if expression else ("y", name.text)

    def axes(self) -> tuple[Axis, Axis]:
        return Axis("x"), Axis(self._sides[0])

    def layers(self, rows: Mask) -> list[Layer]:
        points, (name, expression) = self.points(0, 1), self._sides
        data = Dataset.of([Variable.from_numbers("x", points, "double")])
        heights = missing_to_nan(Evaluator(self.call.ws, data).numbers(expression))
        return [
            Layer(
                "rarea" if self.call.options.recast == "area" else "line",
                points,
                heights,
                label=name,
            )
        ]


class _HistogramOptions(BinOptions, PlotOptions):
    pass


class Histogram(Plot):
    syntax = _syntax("varname", 1, 1, _HistogramOptions)

    def axes(self) -> tuple[Axis, Axis]:
        return super().axes()[0], Axis(self.call.options.scale.capitalize())

    def layers(self, rows: Mask) -> list[Layer]:
        names, options = self.call.variables, self.call.options
        whole = summary_of(self.call.sample.complete(names).not_empty(), names[0])
        return [
            Bins.of(whole, options).layer(summary_of(self.sample(rows, names), names[0]), options)
        ]


class _DensityOptions(KernelOptions, CurveOptions):
    n = CurveOptions.declared["n"]


class Density(Plot):
    syntax = _syntax("varname", 1, 1, _DensityOptions)

    def axes(self) -> tuple[Axis, Axis]:
        return super().axes()[0], Axis("Density")

    def layers(self, rows: Mask) -> list[Layer]:
        name, options = self.call.variables[0], self.call.options
        summary = summary_of(self.sample(rows, [name]).not_empty(), name)
        layer = density_layer(summary, options, self.points(summary.min[0], summary.max[0]))
        return [
            replace(
                layer,
                kind="rarea" if options.recast == "area" else "line",
                label=f"kdensity {name}",
            )
        ]


PLOT_TYPES: dict[str, type[Plot]] = {
    **dict.fromkeys(("SCatter", "LIne", "CONnected", "area", "bar", "spike"), Points),
    **dict.fromkeys(("rcap", "rspike", "rarea", "rbar"), Ranges),
    **dict.fromkeys(("lfit", "qfit", "lfitci", "qfitci"), Fitted),
    "FUNction": Function,
    "HISTogram": Histogram,
    "KDENsity": Density,
}
