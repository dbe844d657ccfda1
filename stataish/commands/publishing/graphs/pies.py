"""graph pie."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.commands.publishing.graphs.grouping import Grouping, GroupOptions, OverOptions, Wanted
from stataish.data.formats import formatted
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.plotting import words
from stataish.plotting.cosmetic import for_series, numbered, repeated, split_suboptions
from stataish.plotting.options import ByOptions
from stataish.plotting.plots.plot import plot_syntax
from stataish.plotting.showing import show_by_group
from stataish.plotting.styles import StyleSuboptions, TextOptions, lines_of, styled
from stataish.render.graphs.model import Axis, Layer, Panel, Region, Style
from stataish.runtime import Call, Workspace, command
from stataish.runtime.option_kinds import (
    display_format,
    flag,
    nested,
    read_choice,
    read_integer,
    real,
    variable,
)

_RADIUS = 40  # in Stata's relative sizes


class _SliceOptions(StyleSuboptions):
    explode = styled("EXplode", "pull it out", words.gap).or_bare(3.5 * words.UNIT)


class _LabelOptions(TextOptions):
    format = display_format("Format", "the numbers' format")
    shift = real("GAP", "move it outwards").otherwise(0.0)


def _read_label(items: Items, ws: Workspace) -> tuple[int, tuple[str, _LabelOptions]]:
    """The slice's number, then what to write; a text of the user's starts with a blank."""
    main, rest = split_suboptions(items)
    number = 0 if main[0].text == "_all" else read_integer(main.part(0, 1), ws, 1)
    is_text = main[1].kind == "string"
    what = (
        f" {lines_of(main.part(1))}"
        if is_text
        else read_choice(main[1].text, "Sum", "Percent", "Name")
    )
    return number, (what, _LabelOptions.parse(rest, ws))


class PieOptions(ByOptions):
    over = variable("Over", "a slice for each group")
    missing = GroupOptions.declared["missing"]
    allcategories = GroupOptions.declared["allcategories"]
    cw = GroupOptions.declared["cw"]
    nolabel = GroupOptions.declared["nolabel"]
    intensity = GroupOptions.declared["intensity"]
    sort = variable("sort", "order the slices by size, or by this variable").or_bare("")
    descending = flag("DEScending", "reverse that order")
    angle0 = real("ANGLE0|ANGle", "where the first slice starts, in degrees").otherwise(90.0)
    noclockwise = flag("NOCLockwise", "go round the other way")
    pie = numbered("pie", "the #th slice: color(), explode", _SliceOptions)
    plabel = repeated("PLabel", "label slices", '#|_all sum|percent|name|"text"', _read_label)
    line = nested("LIne", "the slices' outline", StyleSuboptions).otherwise(StyleSuboptions())


@command("GRaph pie", syntax=plot_syntax("[varlist]", 0, None, PieOptions))
def graph_pie(ws: Workspace, call: Call[PieOptions]) -> None:
    """Draw the sums of variables, or of one over groups, or the groups' sizes, as slices.

    Examples:
        sysuse households
        graph pie, over(region) plabel(_all percent, format(%3.0f))
        graph pie earnings other_income, by(works)
    """
    options, names = call.options, call.variables if call.main else [""]
    if len(names) > 1 and options.over:
        raise StataError(103, "too many variables specified", hint="over() takes one variable")
    if not (options.over or call.main):
        raise StataError(100, "varlist or over() required")
    over = ((options.over, OverOptions()),) if options.over else ()
    grouped = GroupOptions(options.values).setting(over=over, asyvars=True)
    grouping = Grouping(call.sample, grouped, [Wanted("sum", name) for name in names])

    def panel(rows: Mask) -> Panel:
        sums = np.ravel([grouping.summary(rows, name).sum for name in names])
        if (sums < 0).any():
            raise StataError(411, "a slice may not have a negative sum")
        keys = np.arange(len(sums)) if options.sort is None else sums
        if options.sort and options.over:
            keys = grouping.summary(rows, options.sort).mean
        order = np.argsort(-keys if options.descending else keys, kind="stable")
        shares = sums[order] / (sums.sum() or 1)
        turn = 360 if options.noclockwise else -360
        angles = options.angle0 + turn * np.append(0, np.cumsum(shares))
        slices, labels = [], []
        for place, cell in enumerate(order.tolist()):
            # With by(), a group keeps its colour and its key in every panel.
            number, name = cell if options.by else place, grouping.colours.text(cell)
            look = _SliceOptions.merged(*for_series(options.pie, number))
            fill = look.style()
            style = options.line.style(
                0, Style(fill_colour=fill.fill_colour, intensity=options.intensity)
            )
            away = np.array([(look.explode or 0) / words.UNIT / _RADIUS])
            ends = angles[place + 1 : place + 2], angles[place : place + 1]
            slices.append(Layer("slice", away, *ends, name, style, number))
            for chosen, (what, own) in options.plabel:
                if chosen in (0, number + 1) and shares[place]:
                    text = _text(what, own.format, name, sums[cell], shares[place])
                    labels.append(_label(slices[-1], text, own))
        reach = 1.02 + max(float(own.x[0]) for own in slices)
        axis = Axis(reach=(-reach, reach), grid=False, is_hidden=True)
        layers = [*sorted(slices, key=lambda own: own.series), *labels]
        return Panel(layers, axis, axis, region=Region(margins=(0, 0, 0, 0)), aspect=1)

    show_by_group(ws, options, grouping.sample.mask, panel)


def _text(what: str, chosen: str | None, name: str, total: float, share: float) -> str:
    if what == "percent":
        return formatted(100 * share, chosen or "%5.4g") + "%"
    return (
        formatted(total, chosen or "%12.0gc")
        if what == "sum"
        else name
        if what == "name"
        else what[1:]
    )


def _label(piece: Layer, text: str, options: _LabelOptions) -> Layer:
    angle: Floats = np.radians(piece.low + piece.y) / 2
    radius = piece.x + 0.62 + options.shift / _RADIUS
    style = Style(lettering=replace(options.lettering(), clock=0))
    return Layer("text", radius * np.cos(angle), radius * np.sin(angle), style=style, texts=[text])
