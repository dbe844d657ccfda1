"""Several plots on top of one another, as twoway and addplot() take them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stataish.arrays import Mask
from stataish.errors import StataError, did_you_mean, not_supported
from stataish.language.arguments import Arguments, parse_items
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.plotting.plots import densities, fits, points
from stataish.plotting.plots.plot import POINT_TYPES, RANGE_TYPES, WEIGHTS, Plot, PlotOptions
from stataish.plotting.styles import nth
from stataish.records import dataclass
from stataish.render.graphs.model import PAIRS, Axis, Layer, Panel
from stataish.runtime import Call, Syntax, Varlist, Workspace
from stataish.runtime.call import Context
from stataish.runtime.syntax import Command

PLOT_TYPES: dict[str, type[Plot]] = {
    **dict.fromkeys(POINT_TYPES, points.Points),
    **dict.fromkeys(RANGE_TYPES, points.Ranges),
    **dict.fromkeys(PAIRS, points.Pairs),
    **dict.fromkeys(("scatteri", "pci", "pcarrowi"), points.Immediate),
    **dict.fromkeys(("lfit", "qfit", "fpfit"), fits.Fitted),
    **dict.fromkeys(("lfitci", "qfitci", "fpfitci"), fits.FittedWithBand),
    **dict.fromkeys(("mband", "MSPline"), fits.Medians),
    "TSLine": points.OverTime,
    "TSRLine": points.RangesOverTime,
    "lowess": fits.Lowess,
    "lpoly": fits.Lpoly,
    "lpolyci": fits.LpolyWithBand,
    "FUNction": points.Function,
    "HISTogram": densities.Histogram,
    "KDENsity": densities.Density,
}
_SHARED = Syntax(if_in=True, weights=WEIGHTS, options=PlotOptions)
_UNTITLED = ("", "x", "y")


@dataclass(frozen=True)
class Overlay:
    plots: Sequence[Plot]

    @staticmethod
    def read(ws: Workspace, text: str) -> "Overlay":
        typed, shared = _plots(parse_items(text))
        within = Call(ws, _command(_SHARED), text, text, shared, PlotOptions()).selected
        plots = []
        for name, kind, arguments, options in typed:
            if kind.syntax.weights and not arguments.weight:
                arguments = replace(arguments, weight=shared.weight)
            chosen, command = kind.syntax.options.parse(options, ws), _command(kind.syntax)
            call = Call(ws, command, text, text, arguments, chosen, context=Context(within=within))
            plots.append(kind(name, call))
        return Overlay(plots)

    @property
    def options(self) -> PlotOptions:
        """Those of the whole graph may stand with any plot."""
        return PlotOptions.merged(*(plot.call.options for plot in self.plots))

    @property
    def rows(self) -> Mask:
        of_data = [plot for plot in self.plots if isinstance(plot.syntax.main, Varlist)]
        return np.asarray(np.any([plot.call.selected for plot in of_data or self.plots], axis=0))

    def panel(self, rows: Mask) -> Panel:
        x, top = (self._axis("x", is_second) for is_second in (False, True))
        y, right = (self._axis("y", is_second) for is_second in (False, True))
        return Panel(list(self._layers(rows, 0)), x, y, right, top=top)

    def added_to(self, panel: Panel, rows: Mask) -> Panel:
        first = 1 + max((layer.series for layer in panel.layers), default=-1)
        added = list(self._layers(rows, first))
        layers = [*added, *panel.layers] if self.options.below else [*panel.layers, *added]
        return replace(panel, layers=layers, top=self._axis("x", True), right=self._axis("y", True))

    def _axis(self, letter: str, is_second: bool) -> Axis:
        """It has a title where the plots agree on one, or else on the x axis the first."""
        found, is_mirror = [], False
        for plot in self.plots:
            options: PlotOptions = plot.call.options
            if (sides := getattr(options, f"{letter}axis"))[is_second]:
                own = "xy"[(letter == "y") != options.horizontal]
                axis, labels = plot.axes()[own == "y"], getattr(options, f"{own}varlabel")
                title = labels[0] if labels and len(labels) == 1 else axis.title
                shown = getattr(options, f"{own}varformat") or axis.format
                found.append(replace(axis, title=title, format=shown))
                is_mirror |= is_second and all(sides)
        if not found:
            return Axis(grid=False, is_hidden=not is_second)
        titled = [axis for axis in found if axis.title not in _UNTITLED] or found
        agree = letter == "x" or len({axis.title for axis in titled}) == 1
        axis = titled[0] if agree else replace(titled[0], title="")
        return replace(axis, grid=axis.grid and not is_second, is_mirror=is_mirror)

    def _layers(self, rows: Mask, used: int) -> Iterator[Layer]:
        cycle = self.options.pcycle
        for plot in self.plots:
            options, layers = plot.call.options, plot.layers(rows)
            for layer in layers:
                series = used + layer.series
                yield replace(
                    plot.dressed(layer),
                    label=layer.label
                    and (nth(options.yvarlabel or (), layer.series) or layer.label),
                    series=series % cycle if cycle else series,
                    is_horizontal=options.horizontal,
                    on_right=not options.yaxis[0],
                    on_top=not options.xaxis[0],
                )
            used += 1 + max(layer.series for layer in layers)


def check_plots(typed: Items) -> None:
    """The plot types and the names of their options. This needs no data."""
    for piece in _separated(typed)[0]:
        if len(piece) > 1:  # a word alone is left for the run to judge
            _plot_type(piece)
    plots = []
    with suppress(StataError):  # the unknown text of a macro may be what the line lacks
        plots = _plots(typed)[0]
    for _, kind, _, options in plots:
        kind.syntax.options.match(options)


def _command(syntax: Syntax) -> Command:
    return Command(("twoway",), syntax, None)


def _plots(typed: Items) -> tuple[list[tuple[str, type[Plot], Arguments, Items]], Arguments]:
    """Each plot's type, arguments and options, and the qualifiers that they share."""
    pieces, qualifiers, more_options = _separated(typed)
    if not pieces:
        raise StataError(198, "invalid syntax", hint="expected plots, such as (scatter y x)")
    plots = []
    for piece in pieces:
        name, kind = _plot_type(piece)
        arguments = kind.syntax.parse(piece.part(1).text)[0]
        options = f"{arguments.options.text} {more_options * (piece is pieces[-1])}"
        plots.append((name, kind, arguments, parse_items(options)))
    return plots, _SHARED.parse(qualifiers)[0]


def _separated(items: Items) -> tuple[list[Items], str, str]:
    """The plots, in parentheses or between ||, and the qualifiers and options of them all."""
    plots, qualifiers, options = [], "", ""
    for piece in items.split("||"):
        while piece and piece[0].kind == "(":
            inner, condition, more = _separated(piece[0].inside)
            plots += [parse_items(_qualified(own, condition)) for own in inner[:-1]]
            plots += [parse_items(f"{_qualified(own, condition)}, {more}") for own in inner[-1:]]
            options, piece = options + f" {more}" * (not inner), piece.part(1)
        if piece and (piece[0].text in (",", "if", "in") or piece[0].kind == "["):
            for own in piece.split(","):
                if own and (own[0].text in ("if", "in") or own[0].kind == "["):
                    qualifiers += f" {own.text}"
                else:
                    options += f" {own.text}"
        elif piece:
            plots.append(piece)
    return plots, qualifiers.strip(), options


def _qualified(plot: Items, qualifiers: str) -> str:
    main, options = plot.partition(",")
    return f"{main.text} {qualifiers}, {options.text if options else ''}"


def _plot_type(typed: Items) -> tuple[str, type[Plot]]:
    word = typed[0].text
    for declared, kind in PLOT_TYPES.items():
        if spelling(declared).accepts(word):
            return declared.lower(), kind
    names = sorted(name.lower() for name in PLOT_TYPES)
    error = not_supported(f"the plot type {word}")
    error.hint = did_you_mean(word, names) or f"there are: {', '.join(names)}"
    raise error
