"""What marginsplot and coefplot share: the layers of a series, and the names of coefficients."""

from dataclasses import replace

from stataish.arrays import Floats
from stataish.data.dataset import Dataset
from stataish.design.columns import Column, Part
from stataish.plotting.plots.plot import POINT_TYPES, RANGE_TYPES, LookOptions, LookSuboptions
from stataish.plotting.styles import nth
from stataish.render.graphs.model import Layer, Style
from stataish.runtime.option_kinds import custom, read_choice


class IntervalOptions(LookSuboptions):
    """Each takes a style for each of several intervals."""

    kinds = custom(
        "recast",
        "draw the intervals as this",
        "plottypes",
        lambda items, _: [
            None if word == "." else read_choice(word, *RANGE_TYPES, *POINT_TYPES)
            for word in items.words()
        ],
    ).otherwise([])
    recast = None


def interval_layer(
    points: Layer, ends: Floats, kind: str, options: IntervalOptions, place: int = 0
) -> Layer:
    """Around the points, and in their colour unless it has its own."""
    kind, own = nth(options.kinds, place) or kind, points.style
    colour = own.line_colour if points.kind == "line" else own.marker_colour
    is_filled = kind in ("rarea", "rbar")
    usual = Style(
        line_colour=None if is_filled or points.kind == "bar" else colour,
        line_pattern="--" if kind == "rline" else None,
        line_width=1.1 + 1.1 * place if place else None,
        series=own.series,
    )
    if points.kind == "bar" and not is_filled:
        usual = replace(usual, line_colour="*1.6")
    layer = Layer(kind, points.x, ends[1], ends[0], style=usual, series=points.series)
    return LookOptions.dressed(options, replace(layer, width=points.width / 2), place)


def part_text(data: Dataset, part: Part, has_labels: bool = True) -> str:
    own = data.variables.get(part.variable) if has_labels else None
    if part.level is None:
        return own.label if own and own.label and part.source == own.name else part.source
    return (data.labels_of(own) if own else {}).get(part.level, f"{part.source}={part.level}")


def coefficient_text(data: Dataset, name: str, joint: str = " # ") -> str:
    return joint.join(part_text(data, part) for part in Column.named(name).parts) or name
