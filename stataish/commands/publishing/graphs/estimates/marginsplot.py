"""marginsplot."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from stataish.commands.publishing.graphs.estimates.intervals import (
    IntervalOptions,
    coefficient_text,
    interval_layer,
)
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.data.matrix import Stripe
from stataish.design.columns import Column
from stataish.design.margins.grid import AT, PREDICT
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.modelling.reports.rows import Estimate, estimates_of
from stataish.plotting.cosmetic import (
    Suboptions,
    for_series,
    note_lacking,
    numbered,
    repeated,
    split_suboptions,
)
from stataish.plotting.options import GraphOptions, PanelOptions
from stataish.plotting.plots.plot import (
    RANGE_TYPES,
    ConfidenceOptions,
    LookOptions,
    LookSuboptions,
)
from stataish.plotting.showing import show_panels
from stataish.plotting.styles import lines_of, nth, numbered_texts
from stataish.records import dataclass
from stataish.render.graphs.model import Axis, Layer, Panel, Titles
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, custom, flag, text, unsupported
from stataish.runtime.options import Option

_EFFECT, _PAIR = "_deriv", "_pw"
_ALIASES = {"_outcome": PREDICT, "_equation": PREDICT, "_atopt": AT}
_DRAWN = ("margins", "contrast", "pwcompare")
_CONTRAST = re.compile(r"([a-z]+)(\d+)(?:vs(\d+))?\.(.+)")  # r2vs1.region or g3.region
_MOST_TICKS = 12


class Value(NamedTuple):
    """Where a margin stands in one of the ways that margins can differ."""

    number: float
    label: str = ""


Cell: TypeAlias = Mapping[str, Value]
_AS_OBSERVED = Value(np.inf, "asobserved")


class _LabelOptions(Suboptions):
    labels = custom(
        "LABels", "other labels", "texts", lambda own, _: [*map(lines_of, own.chunks())]
    )
    elabels = custom("ELABels", "other labels for some", '# "text" ...', numbered_texts)
    nolabels = flag("NOLABels", "show values, not their labels")
    allsimplelabels = flag("ALLSIMplelabels", "never put the variable's name before a value")
    nosimplelabels = flag("NOSIMplelabels", "always put it there")
    separator = text("SEParator", "what stands between two variables' labels")
    noseparator = flag("NOSEParator", "only a blank stands there")


def _read_dimension(items: Items, ws: Workspace) -> tuple[list[str], _LabelOptions]:
    main, rest = split_suboptions(items)
    typed = re.sub(r"\bat\(([^)]*)\)", r"\1", main.text).split()
    names = [
        own.name if (own := ws.data.find(name)) else _ALIASES.get(name, name) for name in typed
    ]
    return names, _LabelOptions.parse(rest, ws)


def _dimension(spellings: str, help: str) -> Option[tuple[list[str], _LabelOptions]]:
    argument = "names[, labels() nolabels ...]"
    return custom(spellings, help, argument, _read_dimension).otherwise(([], _LabelOptions()))


class MarginsplotOptions(ConfidenceOptions, LookOptions, GraphOptions):
    across = _dimension("Xdimension", "the variables on the x axis")
    lines = _dimension("PLOTdimension", "the variables that make the lines")
    panels = _dimension("BYdimension", "the variables that make panels")
    graphs = _dimension("GRaphdimension", "drawn as panels too")
    horizontal = flag("HORizontal", "swap the axes")
    noci = flag("noci", "leave out the intervals")
    recastci = choice("RECASTCI", "draw the intervals as this", *RANGE_TYPES).otherwise("rcap")
    plots = numbered("PLOT#opts|PLOTOpts", "the look of all estimates, or the #th", LookSuboptions)
    intervals = numbered("CI#opts|CIOpts", "the look of their intervals", IntervalOptions)
    byopts = repeated("BYOPts", "options as within by()", "suboptions", PanelOptions.parse)
    allxlabels = flag("ALLXlabels", "label every value of x")
    derivlabels = flag("DERIVLABels", "effects have their variables' labels, as by default")
    nolabels = _LabelOptions.declared["nolabels"]
    allsimplelabels = _LabelOptions.declared["allsimplelabels"]
    nosimplelabels = _LabelOptions.declared["nosimplelabels"]
    separator = _LabelOptions.declared["separator"]
    noseparator = _LabelOptions.declared["noseparator"]
    unique = flag("UNIQue|CSORT", "each pair is drawn once, as by default")
    mcompare = unsupported("MCOMPare", "give it to margins")


@dataclass(frozen=True)
class _Dimension:
    """The variables that make the x axis, the lines or the panels."""

    names: Sequence[str]
    cells: Sequence[Cell]
    options: _LabelOptions

    def key(self, cell: Cell) -> tuple[Value, ...]:
        return tuple(cell.get(name, _AS_OBSERVED) for name in self.names)

    def labelled(self, is_simple: bool = False) -> dict[tuple[Value, ...], str]:
        """Each combination that occurs, in order."""
        options, is_simple = self.options, is_simple or self.options.allsimplelabels

        def one(name: str, value: Value) -> str:
            is_name = name in (_EFFECT, _PAIR) or " vs " in value.label or value is _AS_OBSERVED
            label = value.label if is_name or not options.nolabels else ""
            is_plain = (label or is_simple) and not options.nosimplelabels
            return f"{name}=" * (not is_plain) + (label or formatted(value.number))

        joint = " " if options.noseparator else options.separator or ", "
        return {
            key: dict(options.elabels or ()).get(place + 1)
            or nth(options.labels or (), place)
            or joint.join(map(one, self.names, key))
            for place, key in enumerate(sorted(set(map(self.key, self.cells))))
        }


@command("marginsplot", syntax=Syntax(options=MarginsplotOptions))
def marginsplot(ws: Workspace, call: Call[MarginsplotOptions]) -> None:
    """Draw the last margins with their intervals.

    The x axis has the first variable that at() varies, else the first factor, else the effects.

    Examples:
        sysuse households
        probit works age i.region
        margins region, at(age = (25(10)55))
        marginsplot, recast(line) recastci(rarea)
        marginsplot, bydimension(region)
    """
    options, found = call.options, ws.r if ws.r.macro("cmd") in _DRAWN else ws.e
    if found.macro("cmd") not in _DRAWN:
        raise StataError(301, "previous command was not margins")
    level = options.level or float(np.nan_to_num(found.scalar("level"), nan=ws.settings.level))
    rows = _margins(found, level)
    cells = [_cell(ws.data, found, row.stripe, place) for place, row in enumerate(rows)]
    across, lines, panels = _dimensions(ws, options, cells)
    places, axis = _x_axis(ws.data, across, options)
    has_intervals = "V" in found and not options.noci
    axes = axis, Axis(_y_title(found))

    def panel(key: tuple[Value, ...], title: str) -> Panel:
        points, ranges = [], []
        for series, (line, label) in enumerate(lines.labelled().items()):
            own = [
                (places[across.key(cell)], row.value, row.low, row.high)
                for cell, row in zip(cells, rows, strict=True)
                if (panels.key(cell), lines.key(cell)) == (key, line)
            ]
            x, y, *ends = np.reshape(sorted(own), (-1, 4)).T
            kind = "scatter" if across.names[0] in (_EFFECT, _PAIR) else "connected"
            width = 0.8 * np.diff(sorted(places.values())).min(
                initial=np.ptp([*places.values()]) or 1
            )
            look = LookOptions.merged(options, *for_series(options.plots, series))
            points.append(look.dressed(Layer(kind, x, y, label=label, series=series, width=width)))
            chosen = IntervalOptions.merged(*for_series(options.intervals, series))
            ranges += [
                interval_layer(points[-1], np.array(ends), options.recastci, chosen)
            ] * has_intervals
        ordered = points + ranges if points[0].kind == "bar" else ranges + points
        layers = [replace(layer, is_horizontal=options.horizontal) for layer in ordered]
        if options.horizontal:
            return Panel(layers, axes[1], replace(axis, is_reversed=True), title=title)
        return Panel(layers, *axes, title=title)

    titles = Titles(found.macro("title") + f" with {level:g}% CIs" * has_intervals)
    grid = PanelOptions.merged(*options.byopts) if panels.names else None
    show_panels(ws, options, [panel(*own) for own in panels.labelled().items()], titles, grid)


def _y_title(found: Results) -> str:
    title = found.macro("predict_label")
    if found.scalar("k_predict") > 1:
        count = int(found.scalar("k_predict"))
        labels = [found.macro(f"predict{n + 1}_label") for n in range(count)]
        title = "Probability" if all(own.startswith("Pr(") for own in labels) else "Prediction"
    return "Effects on " * ("derivatives" in found) + title


def _margins(found: Results, level: float) -> list[Estimate]:
    """Those that have a value to draw."""
    suffix = "_vs" * ("b_vs" in found)
    b, has_variance = found.matrix(f"b{suffix}"), f"V{suffix}" in found
    variance = (
        found.matrix(f"V{suffix}").numbers() if has_variance else np.zeros((len(b.columns),) * 2)
    )
    rows = estimates_of(b.columns, b.numbers()[0], variance, level, found.scalar("df_r"))
    if has_variance and f"table{suffix}" in found:
        # The table's intervals are wider than these if margins had mcompare().
        shown = found.matrix(f"table{suffix}").numbers()[4:6].T
        own = np.nan_to_num(found.scalar("level"), nan=level)
        plain = estimates_of(b.columns, b.numbers()[0], variance, own, found.scalar("df_r"))
        if any(
            low < row.low - 1e-6 * row.error for row, (low, _) in zip(plain, shown, strict=True)
        ):
            if level != own:
                raise StataError(198, "after mcompare(), give level() to margins")
            rows = [replace(row, low=x[0], high=x[1]) for row, x in zip(rows, shown, strict=True)]
    faults = found.matrix(f"error{suffix}").values[0]
    usable = [
        row
        for row, fault in zip(rows, faults, strict=True)
        if not (fault or row.remark == "(base)")
    ]
    if not usable:
        raise StataError(322, "no margin is estimable")
    return usable


def _dimensions(
    ws: Workspace, options: MarginsplotOptions, cells: Sequence[Cell]
) -> list[_Dimension]:
    """For the x axis, the lines and the panels."""
    known = sorted(dict.fromkeys(name for cell in cells for name in cell), key=PREDICT.__eq__)
    varying = [name for name in known if len({cell.get(name) for cell in cells}) > 1]
    if options.graphs[0]:
        note_lacking(ws, "a graph for each group, in place of a panel,")
    across, lines, panels = (
        options.across[0],
        options.lines[0],
        options.panels[0] + options.graphs[0],
    )
    if unknown := [name for name in across + lines + panels if name not in known]:
        hint = f"they vary in: {', '.join(varying) or 'nothing'}"
        raise StataError(322, f"{unknown[0]} is not a dimension of the margins", hint=hint)
    free = [name for name in varying if name not in across + lines + panels]
    across = (
        across
        or free[:1]
        or [name for name in known if name not in lines + panels][:1]
        or ["_cons"]
    )
    lines = lines + [name for name in free if name not in across]
    chosen = options.across[1], options.lines[1], options.panels[1]
    return [
        _Dimension(names, cells, _LabelOptions.merged(options, own))
        for names, own in zip((across, lines, panels), chosen, strict=True)
    ]


def _x_axis(
    data: Dataset, across: _Dimension, options: MarginsplotOptions
) -> tuple[dict[tuple[Value, ...], float], Axis]:
    """The place of each value, and the axis."""
    labels = across.labelled(is_simple=True)
    is_numeric = len(across.names) == 1 and all(np.isfinite(key[0].number) for key in labels)
    places = {key: key[0].number if is_numeric else n for n, key in enumerate(labels, 1)}
    ticks, own = list(places.values()), data.variables.get(across.names[0])
    texts = [
        None if said == formatted(tick) else said
        for tick, said in zip(ticks, labels.values(), strict=True)
    ]
    title = (own.label or own.name) if own and len(across.names) == 1 else ""
    is_each = len(ticks) <= _MOST_TICKS or any(texts) or options.allxlabels
    reach = (min(ticks) - 0.3, max(ticks) + 0.3) if any(texts) else ()
    dates = own.format * own.format.startswith("%t") if own else ""
    return places, Axis(title, ticks if is_each else None, texts, dates, reach)


def _cell(data: Dataset, found: Results, stripe: Stripe, place: int) -> Cell:
    def value(name: str, number: float) -> Value:
        own = data.variables.get(name)
        return Value(number, (data.labels_of(own) if own else {}).get(number, ""))

    def said(name: str, number: str) -> str:
        return value(name, float(number)).label or number

    cell, effects = dict[str, Value](), found.macro("xvars").split()
    effect = stripe.equation or (stripe.name if effects else "")
    for part in Column.named(stripe.name).parts if stripe.equation or not effects else ():
        if contrast := _CONTRAST.fullmatch(part.source):
            operator, number, other, name = contrast.groups()
            label = f"{said(name, number)} vs {said(name, other)}" if other else operator + number
            cell[name] = Value(float(number), label)
        elif part.source == PREDICT:
            cell[PREDICT] = Value(part.level or 1, found.macro(f"predict{part.level}_label"))
        elif part.source == AT:
            varied = _scenario(found, part.level or 1)
            cell |= {name: value(name, number) for name, number in varied.items()}
        else:
            cell[part.source] = value(part.source, float(part.level or 0))
    if "b_vs" in found:
        pairs = [
            f"{said(name, level)} vs {said(name, other or level)}"
            for level, other, name in re.findall(r"(\d+)(?:vs(\d+))?[a-z]*\.(\w+)", stripe.name)
        ]
        cell = {_PAIR: Value(place + 1, ", ".join(pairs))}
    if effect and not effects:  # after contrast and pwcompare, the model's equation
        equations = list(dict.fromkeys(own.equation for own in found.matrix("b").columns))
        cell[_EFFECT] = Value(equations.index(effect) + 1, effect)
    elif effect:
        number = [name for name in effects if not Column.named(name).note].index(effect) + 1
        cell[_EFFECT] = Value(number, coefficient_text(data, effect))
    return cell


def _scenario(found: Results, number: int) -> dict[str, float]:
    """The values that tell it from the other scenarios, or else its number."""
    at, varied = found.matrix("at"), dict[str, float]()
    # With over(), a scenario has a row for each group; the first stands for them all.
    scenarios = at.numbers()[:: len(at.rows) // int(found.scalar("k_at"))]
    for column, values in zip(map(Column.named, at.columns), scenarios.T, strict=True):
        own, value = column.parts[0], float(values[number - 1])
        if np.isnan(values).any() and not np.isnan(values).all():
            return {AT: number}
        if np.ptp(values) > 0 and (own.level is None or value == 1):
            varied[own.source] = value if own.level is None else own.level
    return varied or {AT: number}
