"""What all plot types share."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.plotting.axes import axis_of
from stataish.plotting.cosmetic import CosmeticOptions, Suboptions, note_lacking
from stataish.plotting.options import ByOptions
from stataish.plotting.styles import StyleOptions, each, lines_of, nth
from stataish.records import dataclass
from stataish.render.graphs.model import PAIRS, Axis, Layer
from stataish.runtime import Call, Syntax, Varlist, Workspace
from stataish.runtime.option_kinds import (
    choice,
    custom,
    display_format,
    flag,
    integer,
    read_numlist,
    real,
)
from stataish.runtime.options import BadArgument

WEIGHTS = ("aweight", "fweight", "pweight")
POINT_TYPES = ("SCatter", "LIne", "CONnected", "area", "bar", "spike", "dropline", "dot")
RANGE_TYPES = ("rcap", "rspike", "rarea", "rbar", "RLine", "RCONnected", "RSCatter", "rcapsym")
_DRAWN_AS = {"area": "rarea", "spike": "rspike", "rbar": "bar"}
_CONNECTIONS = {"l": "direct", "i": "none", ".": "none", "L": "ascending", "J": "stairstep"}
_CONNECTIONS |= {word: word for word in (*_CONNECTIONS.values(), "stepstair")} | {"line": "direct"}


class LookOptions(StyleOptions):
    """How the layers of one plot are drawn."""

    recast = replace(
        choice("recast", "draw it as this", *POINT_TYPES, *RANGE_TYPES, *PAIRS), argument="plottype"
    )
    connect = each("Connect", "how points are joined: l, i, L, J or stepstair", _CONNECTIONS.get)
    barwidth = real("BARWidth", "the width of bars", low=0)
    base = real("base", "where bars, spikes and areas start")

    def dressed(self, layer: Layer, place: int = 0) -> Layer:
        """``place`` is that of its variable in the plot."""
        kind, connection = self.recast or layer.kind, nth(self.connect, place)
        kind, style = _DRAWN_AS.get(kind, kind), self.style(place, layer.style)
        if (kind in PAIRS) != (layer.to_x is not None):
            raise StataError(198, f"this plot cannot be recast as {kind}")
        if connection == "none":
            kind = "scatter" if kind == "connected" else kind
            style = replace(style, line_pattern="None") if kind == "line" else style
        elif connection:
            kind = "connected" if kind == "scatter" else kind
            steps = {"stairstep": "post", "stepstair": "pre"}.get(connection)
            style = replace(style, steps=steps)
        if self.base is not None and len(layer.low) == 1:
            layer = replace(layer, low=np.full(1, self.base))
        return replace(layer, kind=kind, style=style, width=self.barwidth or layer.width)


class LookSuboptions(LookOptions, Suboptions):
    pass


def _read_axes(items: Items, ws: Workspace) -> tuple[bool, bool]:
    """Whether the plot has the first axis, and the second."""
    numbers = read_numlist(items.text)
    if not all(1 <= number <= 9 for number in numbers):
        raise BadArgument("1, 2 or both")
    if max(numbers) > 2:
        note_lacking(ws, "a third axis")
    return 1 in numbers, max(numbers) > 1


def _read_labels(items: Items, _: Workspace) -> list[str]:
    is_quoted = items[0].kind == "string"
    return [lines_of(chunk) for chunk in items.chunks()] if is_quoted else [items.text]


class PlotOptions(LookOptions, ByOptions):
    yaxis = custom("YAXis", "2 uses an axis on the right", "#", _read_axes).otherwise((True, False))
    xaxis = custom("XAXis", "2 uses an axis at the top", "#", _read_axes).otherwise((True, False))
    horizontal = flag("HORizontal", "swap the axes")
    vertical = flag("VERTical", "do not swap them, as by default")
    yvarlabel = custom("YVARLabel", "other labels for the y variables", "texts", _read_labels)
    xvarlabel = custom("XVARLabel", "another label for the x variable", "text", _read_labels)
    yvarformat = display_format("YVARFormat", "the format of the y axis")
    xvarformat = display_format("XVARFormat", "the format of the x axis")
    pcycle = integer("PCYCle", "start the colours again after # plots", 1)
    below = flag("below", "in addplot(), draw these plots first")
    norescaling = flag("NORESCALing", "accepted; in addplot(), axes always hold every plot")


class ConfidenceOptions(CosmeticOptions):
    level = real("Level", "confidence level in percent", low=10, high=99.99)

    def confidence(self, ws: Workspace) -> float:
        return self.level or ws.settings.level


class CurveOptions(PlotOptions, ConfidenceOptions):
    sort = flag("sort", "accepted; a curve is always in order")
    range = custom("Range", "from where to where", "# # | varname", lambda own, _: own.words())
    n = integer("n", "the number of points", 1, 100_000)


def sources_of(call: Call[Any]) -> list[str]:
    """The declared varlist, whose variables may have time-series operators."""
    if not all(term.is_continuous_variable for term in call.terms):
        raise StataError(101, "factor-variable operators not allowed")
    return [term.factors[0].source for term in call.terms]


def plot_syntax(
    usage: str,
    least: int,
    most: int | None,
    options: type[CosmeticOptions],
    weights: tuple[str, ...] = WEIGHTS,
) -> Syntax:
    varlist = Varlist(usage, least, most, numeric=True)
    return Syntax(varlist, if_in=True, weights=weights, options=options)


@dataclass(frozen=True, eq=False)
class Plot(ABC):
    syntax: ClassVar[Syntax]
    kind: str
    call: Call[Any]

    @abstractmethod
    def layers(self, rows: Mask) -> list[Layer]:
        """Of those among its rows. Their ``series`` count from 0."""

    def dressed(self, layer: Layer) -> Layer:
        options: PlotOptions = self.call.options
        return options.dressed(layer, layer.series)

    @cached_property
    def sources(self) -> list[str]:
        return sources_of(self.call)

    def axes(self) -> tuple[Axis, Axis]:
        *ys, x = (axis_of(self.call.ws.data, source) for source in self.sources)
        return x, ys[0] if len(ys) == 1 else replace(ys[0], title="") if ys else Axis()

    def sample(self, rows: Mask, needed: list[str]) -> Sample:
        return replace(self.call.sample, mask=self.call.sample.mask & rows).complete(needed)

    def points(self, rows: Mask, low: float, high: float, count: int = 300) -> Floats:
        """Where to evaluate a curve, by range() and n()."""
        ws, options, ends = self.call.ws, self.call.options, [low, high]
        words = options.range or [".", "."]
        if len(words) == 1:
            values = self.sample(rows, words).values(words[0])
            ends = [values.min(), values.max()] if len(values) else [np.nan, np.nan]
        elif len(words) == 2:
            ends = [
                own if word == "." else ws.number(word)
                for own, word in zip(ends, words, strict=True)
            ]
        else:
            raise StataError(198, "range() takes two numbers or a variable")
        return np.linspace(ends[0], ends[1], options.n or count)
