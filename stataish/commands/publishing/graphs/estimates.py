"""marginsplot and coefplot: estimates with their intervals."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.data.matrix import Stripe
from stataish.design.columns import Column, Part
from stataish.design.margins.grid import AT
from stataish.errors import StataError, not_supported
from stataish.language.items import Items
from stataish.modelling.estimates.names import named_estimates
from stataish.modelling.reports.alignment import aligned, matching, with_equation_named
from stataish.modelling.reports.options import LevelOptions
from stataish.modelling.reports.rows import coefficient_rows, estimates_of
from stataish.plotting.options import GraphOptions, read_title, split_suboptions
from stataish.plotting.showing import show_panels
from stataish.plotting.styles import StyleOptions, StyleSuboptions
from stataish.render.graphs.model import Axis, Layer, Panel, Titles
from stataish.runtime import Anything, Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, custom, flag, nested, real, text, unsupported

_EFFECT = "_deriv"
_CONTRAST = re.compile(r"([a-z]+)(\d+)(?:vs(\d+))?\.(.+)")  # r2vs1.region or g3.region
_MOST_TICKS = 12
_RANGES = ("rcap", "rspike", "rarea", "rline")


class _IntervalOptions(StyleSuboptions):
    recast = choice("recast", "draw the intervals as this", *_RANGES)


class EstimateOptions(GraphOptions, StyleOptions, LevelOptions):
    noci = flag("noci", "leave out the intervals")
    recast = choice("recast", "draw the estimates as this", "SCatter", "line", "CONnected", "bar")
    recastci = choice("recastci", "draw the intervals as this", *_RANGES)
    ciopts = nested("CIOPts", "the look of the intervals", _IntervalOptions).otherwise(
        _IntervalOptions()
    )
    plotopts = nested("PLOTOPts", "the look of the estimates", StyleSuboptions)


def _layers(
    options: EstimateOptions,
    own: StyleOptions,
    label: str,
    series: int,
    x: Floats,
    numbers: Floats,
    kinds: tuple[str, str],
) -> tuple[list[Layer], Layer]:
    """``numbers`` has rows of estimates, lower and upper ends. Gives the intervals, then them."""
    style, (value, low, high) = (options.plotopts or own).style(0, series), numbers
    kind = options.recastci or options.ciopts.recast or kinds[1]
    chosen = options.ciopts.style(0, series)
    chosen = replace(
        chosen, line_colour=chosen.line_colour or (None if kind == "rarea" else style.marker_colour)
    )
    ranges = [Layer(kind, x, high, low, style=chosen, series=series)]
    if kind == "rline":
        dashed = replace(
            chosen, line_pattern=chosen.line_pattern or "--", line_width=chosen.line_width or 0.9
        )
        ranges = [Layer("line", x, end, style=dashed, series=series) for end in (low, high)]
    return ranges * (not options.noci), Layer(
        options.recast or kinds[0], x, value, label=label, style=style, series=series
    )


def _show(
    ws: Workspace,
    options: EstimateOptions,
    drawn: Sequence[tuple[list[Layer], Layer]],
    axes: tuple[Axis, Axis],
    sideways: bool,
    title: str = "",
) -> None:
    ranges, points = [layer for own, _ in drawn for layer in own], [layer for _, layer in drawn]
    ordered = points + ranges if options.recast == "bar" else ranges + points
    layers = [replace(layer, is_horizontal=sideways) for layer in ordered]
    panel = (
        Panel(layers, axes[1], replace(axes[0], is_reversed=True))
        if sideways
        else Panel(layers, *axes)
    )
    show_panels(ws, options, [panel], Titles(title))


def _part_text(data: Dataset, part: Part) -> str:
    own = data.variables.get(part.variable)
    if part.level is None:
        return own.label if own and own.label and part.source == own.name else part.source
    return (data.labels_of(own) if own else {}).get(part.level, f"{part.source}={part.level}")


def _coefficient_text(data: Dataset, name: str) -> str:
    return " # ".join(_part_text(data, part) for part in Column.named(name).parts) or name


class MarginsplotOptions(EstimateOptions):
    xdimension = text("Xdimension", "the variable on the x axis", "name")
    horizontal = flag("HORizontal", "swap the axes")
    plotdimension = unsupported("PLOTdimension", "what is not on the x axis makes the lines")
    bydimension = unsupported("BYdimension", "draw graphs apart, and use graph combine")


@command("marginsplot", syntax=Syntax(options=MarginsplotOptions))
def marginsplot(ws: Workspace, call: Call[MarginsplotOptions]) -> None:
    """Draw the last margins with their intervals.

    The x axis has the first variable that at() varies, else the first factor, else the effects.

    Examples:
        sysuse households
        probit works age i.region
        margins region, at(age = (25(10)55))
        marginsplot, recast(line) recastci(rarea)
    """
    options, found = call.options, ws.r if ws.r.macro("cmd") == "margins" else ws.e
    if found.macro("cmd") != "margins":
        raise StataError(301, "previous command was not margins")
    if found.macro("title").startswith("Pairwise"):
        raise not_supported("marginsplot after pwcompare")
    b = found.matrix("b")
    level = options.level or np.nan_to_num(found.scalar("level"), nan=ws.settings.level)
    variance = found.matrix("V").numbers() if "V" in found else np.zeros((len(b.columns),) * 2)
    rows = estimates_of(b.columns, b.numbers()[0], variance, level, found.scalar("df_r"))
    usable = [
        row
        for row, fault in zip(rows, found.matrix("error").values[0], strict=True)
        if not (fault or row.remark == "(base)")
    ]
    cells = [_dimensions(ws.data, found, row.stripe) for row in usable]
    varying = [
        key
        for key in dict.fromkeys(k for cell in cells for k in cell)
        if len({cell.get(key) for cell in cells}) > 1
    ]
    across = (options.xdimension or "").removeprefix("at(").removesuffix(")") or next(
        iter(varying or cells[0] if cells else ()), ""
    )
    if not cells or not all(across in cell for cell in cells):
        raise StataError(
            322,
            "the margins have no dimension in common for the x axis",
            hint=f"they vary in: {', '.join(varying) or 'nothing'}",
        )
    ticks = dict(sorted(cell[across] for cell in cells))
    lines: dict[str, list[int]] = {}
    for place, cell in enumerate(cells):
        label = ", ".join(cell[key][1] for key in varying if key != across and key in cell)
        lines.setdefault(label, []).append(place)
    drawn = []
    for series, (label, places) in enumerate(lines.items()):
        x, *numbers = np.array(
            sorted(
                (cells[p][across][0], usable[p].value, usable[p].low, usable[p].high)
                for p in places
            )
        ).T
        kind = "scatter" if across == _EFFECT else "connected"
        drawn.append(_layers(options, options, label, series, x, np.array(numbers), (kind, "rcap")))
    own, effect = ws.data.variables.get(across), "Effects on " * ("derivatives" in found)
    labels = [None if text.startswith(f"{across}=") else text for text in ticks.values()]
    x_axis = Axis(
        (own.label or across) if own else "",
        list(ticks) if len(ticks) <= _MOST_TICKS or any(labels) else None,
        labels,
    )
    if any(labels):
        x_axis = replace(x_axis, reach=(min(ticks) - 0.3, max(ticks) + 0.3))
    title = found.macro("title") + f" with {level:g}% CIs" * ("V" in found and not options.noci)
    _show(
        ws,
        options,
        drawn,
        (x_axis, Axis(effect + found.macro("predict_label"))),
        options.horizontal,
        title,
    )


def _dimensions(data: Dataset, found: Results, stripe: Stripe) -> dict[str, tuple[float, str]]:
    """A margin's place and label in each of the ways that margins can differ."""
    cell, effects = {}, found.macro("xvars").split()
    effect = stripe.equation or (stripe.name if effects else "")
    parts = Column.named(stripe.name).parts if stripe.equation or not effects else ()
    for part in parts:
        if contrast := _CONTRAST.fullmatch(part.source):
            name, number, other, source = contrast.groups()
            text = f"{number} vs {other}" if other else f"{name}{number}"
            cell[source] = float(number), text
            continue
        if part.source != AT:
            cell[part.source] = float(part.level or 0), _part_text(data, part)
            continue
        at = found.matrix("at")
        # With over(), a scenario has a row for each group; the first stands for them all.
        scenarios = at.numbers()[:: len(at.rows) // int(found.scalar("k_at"))]
        for column, values in zip(map(Column.named, at.columns), scenarios.T, strict=True):
            own, value = column.parts[0], float(values[(part.level or 1) - 1])
            if np.isnan(values).any() and not np.isnan(values).all():
                cell[AT] = float(part.level or 0), f"{AT}={part.level}"
            elif own.level is None and np.ptp(values) > 0:
                cell[own.source] = value, f"{own.source}={formatted(value)}"
            elif value == 1 and np.ptp(values) > 0:
                cell[own.source] = float(own.level or 0), _part_text(data, own)
        if not cell or AT in cell:
            cell = {AT: (float(part.level or 0), f"{AT}={part.level}")}
    if effect:
        place = [name for name in effects if not Column.named(name).note].index(effect)
        cell[_EFFECT] = place + 1.0, _coefficient_text(data, effect)
    return cell


def _read_pairs(items: Items, _: Workspace) -> dict[str, str]:
    words = [word for part in split_suboptions(items)[0].split("=") for word in part.words()]
    if len(words) % 2:
        raise StataError(198, 'expected pairs of name = "text"')
    return dict(zip(words[::2], words[1::2], strict=True))


class _ModelOptions(StyleOptions):
    label = custom("LABel", "the model's name in the legend", "text", read_title)
    keep = text("keep", "show only these coefficients", "names")
    drop = text("drop", "leave out these coefficients", "names")


class CoefplotOptions(EstimateOptions, _ModelOptions):
    level = real("Levels", "the confidence level", 10, 99.99)
    vertical = flag("VERTical", "put the coefficients on the x axis")
    horizontal = flag("HORizontal", "put them on the y axis, as by default")
    eform = flag("eform", "exponentiate the coefficients")
    baselevels = flag("BASElevels", "show base levels")
    omitted = flag("OMITted", "show omitted coefficients")
    nolabels = flag("NOLABels", "show names, not labels")
    coeflabels = custom("COEFLabels", "other labels", 'name = "text" ...', _read_pairs).otherwise(
        {}
    )


@command(
    "coefplot",
    syntax=Syntax(Anything("[names | (name, options) ...]", False), options=CoefplotOptions),
)
def coefplot(ws: Workspace, call: Call[CoefplotOptions]) -> None:
    """Draw the coefficients of the first equation of one or more models, with their intervals.

    Examples:
        sysuse households
        probit works kids other_income
        estimates store plain
        ivprobit works kids (other_income = partner_schooling)
        coefplot plain (., label(IV)), drop(_cons) xline(0)
    """
    options, models, rows = call.options, [], []
    for chunk in call.main.chunks() or [Items()]:
        if chunk.text == "||":
            raise not_supported("coefplot's subgraphs")
        names, typed = split_suboptions(
            chunk[0].inside if chunk and chunk[0].kind == "(" else chunk
        )
        own = _ModelOptions.parse(typed, ws)
        own = _ModelOptions({**options.values, **own.values})
        for name, e in named_estimates(ws, names.words()).items():
            lines = aligned(
                [with_equation_named(coefficient_rows(e, options.confidence(ws)), 1, "")]
            )
            lines = (
                matching(lines, own.keep.split())
                if own.keep
                else [x for x in lines if not x.stripe.equation]
            )
            dropped = [
                x
                for word in (own.drop or "").split()
                if word != "_cons" or any(x.stripe.name == word for x in lines)
                for x in matching(lines, [word])
            ]
            shown = {"": True, "(base)": options.baselevels}
            kept = [
                row
                for x in lines
                if x not in dropped
                for row in x.estimates
                if row and shown.get(row.remark, options.omitted)
            ]
            rows.append([row.exponential() for row in kept] if options.eform else kept)
            models.append((own.label or name, own))
    lines, drawn = aligned(rows), []
    if not lines:
        raise StataError(111, "no coefficients to draw")
    for series, (label, own) in enumerate(models):
        found = [
            (place, row) for place, line in enumerate(lines, 1) if (row := line.estimates[series])
        ]
        x = np.array([place for place, _ in found]) + (series + 1) / (len(models) + 1) * 0.8 - 0.4
        numbers = np.array([(row.value, row.low, row.high) for _, row in found]).reshape(-1, 3).T
        drawn.append(_layers(options, own, label, series, x, numbers, ("scatter", "rspike")))
    names_shown = [line.stripe.name for line in lines]
    labels = [
        options.coeflabels.get(n) or (n if options.nolabels else _coefficient_text(ws.data, n))
        for n in names_shown
    ]
    axis = Axis(
        "", list(range(1, len(lines) + 1)), labels, reach=(0.5, len(lines) + 0.5), grid=False
    )
    _show(ws, options, drawn, (axis, Axis()), not options.vertical)
