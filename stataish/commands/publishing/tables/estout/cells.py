"""The small languages inside the options of esttab and estout."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from stataish.commands.publishing.tables.reading import styles, texts
from stataish.data.names import is_name
from stataish.errors import not_supported
from stataish.language.arguments import parse_items
from stataish.language.items import Items, unquote
from stataish.language.tokens import words
from stataish.modelling.reports.comparison.layout import Statistic
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, flag, name, read_number
from stataish.runtime.options import BadArgument


@dataclass(frozen=True)
class Star:
    symbol: str
    level: float
    typed: str  # the level, as the legend repeats it


def star_levels(items: Items, ws: Workspace) -> list[Star]:
    """``* 0.1 ** 0.05``"""
    chunks = items.chunks()
    if len(chunks) % 2:
        raise BadArgument("pairs of a symbol and a level")
    return [
        Star(symbol.value, read_number(level, ws, 0, 1), level.text)
        for symbol, level in zip(chunks[::2], chunks[1::2], strict=True)
    ]


def _sides(items: Items, ws: Workspace) -> list[str]:
    """To the parser, ``[ ]`` without quotes is one group."""
    return words(items.text) if len(items) == 1 and items[0].kind != "string" else items.words()


class _CellOptions(Options):
    fmt = styles("Fmt", "formats, by row")
    star = flag("Star", "mark significance")
    nostar = flag("noStar", "do not")
    par = custom("PAR", "parentheses, or what stands on each side", "left right", _sides).or_bare(
        ["(", ")"]
    )
    label = custom("Label", "the column's title", "text", lambda items, _: items.value)
    abs = flag("abs", "show the absolute value")
    keep = texts("Keep", "only for these coefficients")
    drop = texts("Drop", "not for these")
    pattern = texts("PATtern", "1 for each model that has it, else 0")
    pvalue = name("PValue", "the row vector of p-values that decides the marks").otherwise("p")


def cell_lines(items: Items, ws: Workspace) -> list[list[Statistic]]:
    """``b(star) se(par)`` is two lines; quotes or parentheses put several on one."""
    lines: list[list[Statistic]] = []
    chunks = iter([] if items.text == "none" else _statistics(items))
    for chunk in chunks:
        if chunk.text == "&" and lines:
            lines[-1][-1] = _joined(lines[-1][-1], _cell(next(chunks, Items()), ws))
        elif len(chunk) == 1 and chunk[0].kind in ("string", "("):
            inside = chunk[0].inside if chunk[0].kind == "(" else parse_items(chunk.value)
            lines.append([own for line in cell_lines(inside, ws) for own in line])
        else:
            lines.append([_cell(chunk, ws)])
    return lines


def with_formats(statistic: Statistic, usual: Sequence[str]) -> Statistic:
    """``usual`` stands in for formats that were not typed."""
    joined = [with_formats(own, usual) for own in statistic.joined]
    return replace(statistic, formats=statistic.formats or usual, joined=joined)


def _statistics(items: Items) -> list[Items]:
    """Each with its options. ``b (fmt(2))`` may have a blank, and ``b(star)se`` may lack one."""
    starts = [
        place
        for place, item in enumerate(items)
        if not (
            place
            and item.kind == "("
            and items[place - 1].kind == "word"
            and _is_options(items, place)
        )
    ]
    return [items.part(start, stop) for start, stop in pairwise([*starts, len(items)])]


def _is_options(items: Items, place: int) -> bool:
    """After a blank, parentheses may also hold a line of statistics."""
    first = items[place].inside.part(0, 1).text
    is_attached = items[place - 1].span.stop == items[place].span.start
    return is_attached or first in ("fmt", "star", "nostar", "par", "label", "pattern")


def _joined(first: Statistic, second: Statistic) -> Statistic:
    return replace(first, label=f"{first.label} {second.label}", joined=[*first.joined, second])


def _cell(chunk: Items, ws: Workspace) -> Statistic:
    if not is_name(chunk[0].text) or len(chunk) > 2 or (len(chunk) == 2 and chunk[1].kind != "("):
        raise BadArgument("statistics such as b(star fmt(3)) se(par)")
    own, options = chunk[0].text, _CellOptions.parse(chunk[-1].inside, ws)
    sides = options.par or ["", ""]
    if len(sides) != 2:
        raise BadArgument("par, or par(left right)")
    brackets = ("[", "]") if own == "ci" and sides == ["(", ")"] else (sides[0], sides[1])
    return Statistic(
        own,
        options.fmt or (),
        own if options.label is None else options.label,
        brackets,
        options.star,
        options.abs,
        options.pvalue,
        options.keep or (),
        options.drop or (),
        [word != "0" for word in options.pattern or ()],
    )


class _StatsOptions(Options):
    fmt = styles("Fmt", "a format for each")
    labels = texts("Labels", "a label for each")
    layout = texts("LAYout", "for each, what stands round it, as in (@)")


def scalar_rows(items: Items, ws: Workspace) -> list[Statistic]:
    """``N r2, fmt(0 3) labels("Observations" "R-squared")``"""
    listed, rest = items.partition(",")
    options = _StatsOptions.parse(rest or Items(), ws)
    formats, labels = options.fmt or [], dict(enumerate(options.labels or ()))
    frames = dict(enumerate(unquote(own).split("@") for own in options.layout or ()))
    if any(len(frame) != 2 for frame in frames.values()):
        raise not_supported("a layout() that has several statistics in a row, or none")
    rows = []
    for place, own in enumerate(listed.words()):
        before, after = frames.get(place, ("", ""))
        label = labels.get(place, own) or " "  # a blank, since no label at all means the name
        rows.append(
            Statistic(own, formats[place : place + 1] or formats[-1:], label, (before, after))
        )
    return rows


def indicated_sets(listed: list[str]) -> list[tuple[str, list[str]]]:
    """``"Region effects = *.region" kids``"""
    parts = (typed.rpartition("=") for typed in listed)
    return [(label.strip() or words(names)[0], words(names)) for label, _, names in parts if names]
