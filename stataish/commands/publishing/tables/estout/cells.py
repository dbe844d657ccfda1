"""The small languages inside the options of esttab and estout."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise, repeat

from stataish.commands.publishing.tables.estout.titles import TitleOptions
from stataish.commands.publishing.tables.reading import listed, styles, texts
from stataish.data.names import is_name
from stataish.language.arguments import parse_items
from stataish.language.items import Items
from stataish.language.tokens import words
from stataish.modelling.reports.comparison.layout import Statistic
from stataish.modelling.reports.comparison.lines import BLANK_CELL
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, flag, name, read_number, text
from stataish.runtime.options import BadArgument


@dataclass(frozen=True)
class Star:
    symbol: str
    level: float
    meaning: str  # in the legend, with the level as it was typed
    delimiter: str = ", "


class _LegendOptions(Options):
    label = text("Label", "between a symbol and its level").otherwise(" p<")
    delimiter = text("DELimiter", "between the levels").otherwise(", ")


def star_levels(items: Items, ws: Workspace) -> list[Star]:
    """``* 0.1 ** 0.05 [, label(" p<") delimiter(", ")]``"""
    listed, rest = items.partition(",")
    chunks, options = listed.chunks(), _LegendOptions.parse(rest or Items(), ws)
    if len(chunks) % 2:
        raise BadArgument("pairs of a symbol and a level")
    return [
        Star(
            symbol.value,
            read_number(level, ws, 0, 1),
            options.label + level.text,
            options.delimiter,
        )
        for symbol, level in zip(chunks[::2], chunks[1::2], strict=True)
    ]


def _sides(items: Items, ws: Workspace) -> list[str]:
    """A blank parts them even inside brackets, as in ``[ ]``."""
    return words(items.text)


class _CellOptions(Options):
    rightmost_wins = True

    fmt = styles("Fmt", "formats, by row")
    star = flag("Star", "mark significance")
    nostar = flag("noStar", "do not")
    par = custom("PAR", "parentheses, or what stands on each side", "left right", _sides).or_bare(
        ["(", ")"]
    )
    label = custom("Label", "the column's title", "text", lambda items, _: items.value)
    abs = flag("abs", "show the absolute value")
    vacant = text("Vacant", "what stands where a model lacks it").otherwise("")
    transpose = flag("Transpose", "take a column of the matrix, and not a row")
    unasked = flag("noPAR|noabs|noTranspose", "the defaults")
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
        elif chunk.text == BLANK_CELL:
            lines.append([Statistic(BLANK_CELL)])
        elif len(chunk) == 1 and chunk[0].kind in ("string", "("):
            inside = chunk[0].inside if chunk[0].kind == "(" else parse_items(chunk.value)
            lines.append(
                [own for line in cell_lines(inside, ws) for own in line] or [Statistic(BLANK_CELL)]
            )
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
            and items[place - 1].kind in ("word", "[")
            and (item.kind == "[" or (item.kind == "(" and _is_options(items, place)))
        )
    ]
    return [items.part(start, stop) for start, stop in pairwise([*starts, len(items)])]


def _is_options(items: Items, place: int) -> bool:
    """After a blank, parentheses may also hold a line of statistics."""
    first = items[place].inside.part(0, 1).text
    is_attached = items[place - 1].span.stop == items[place].span.start
    return is_attached or first in (
        "fmt",
        "star",
        "nostar",
        "par",
        "label",
        "pattern",
        "keep",
        "drop",
    )


def _joined(first: Statistic, second: Statistic) -> Statistic:
    return replace(first, label=f"{first.label} {second.label}", joined=[*first.joined, second])


def _cell(chunk: Items, ws: Workspace) -> Statistic:
    """``name[row](options)``"""
    groups = {item.kind: item.inside for item in chunk.part(1)}
    if not is_name(own := chunk[0].text) or len(groups) < len(chunk) - 1:
        raise BadArgument("statistics such as b(star fmt(3)) se(par)")
    options, row = _CellOptions.parse(groups.get("(", Items()), ws), groups.get("[", Items()).value
    sides = options.par or ["", ""]
    if own == "ci" and sides == ["(", ")"]:
        sides = ["[", "]"]
    return Statistic(
        own,
        options.fmt or (),
        (row if row and not row.isdecimal() else own) if options.label is None else options.label,
        [*sides, ""] if len(sides) == 1 else sides[: 2 + (own == "ci")],
        options.star and not options.nostar,
        options.abs,
        options.pvalue,
        options.keep or (),
        options.drop or (),
        [word != "0" for word in options.pattern or ()],
        vacant=options.vacant,
        row=row,
        transposed=options.transpose,
    )


class StatsOptions(Options):
    rightmost_wins = True

    fmt = styles("Fmt", "a format for each")
    labels = listed("Labels", "a label for each row", TitleOptions)
    layout = texts("LAYout", 'for each row its cells, in which @ is a statistic: "@ (@)"')
    pchar = text("PChar", "a character in place of @").otherwise("@")
    star = texts("Star", "mark these, or the first, by the model test").or_bare(list[str]())
    nostar = flag("noStar", "the default")


def scalar_rows(names: Sequence[str], options: StatsOptions) -> list[Statistic]:
    """``N r2, fmt(0 3) labels("Observations" "R-squared")``"""
    formats, starred = options.fmt or [], names[:1] if options.star == [] else options.star or ()
    left = [
        Statistic(own, formats[place : place + 1] or formats[-1:], starred=own in starred)
        for place, own in enumerate(names)
    ]
    labels, rows = iter(options.labels.words if options.labels else ()), list[Statistic]()
    is_unlabelled = bool(options.labels and options.labels.options.none)
    for typed in chain(options.layout or (), repeat(options.pchar)):
        if not left and len(rows) >= len(options.layout or ()):
            return rows
        cells = [own.replace(options.pchar, "@") for own in words(typed)]
        count = "".join(cells).count("@")
        (first, *rest), left = left[:count] or [Statistic("")], left[count:]
        label = next(labels, "/".join(own.name for own in (first, *rest))) * (not is_unlabelled)
        # A blank, since no label at all means the name.
        rows.append(replace(first, label=label or " ", joined=rest, cells=cells))
    return rows


def indicated_sets(listed: list[str]) -> list[tuple[str, list[str]]]:
    """``"Region effects = *.region" kids``"""
    parts = (typed.rpartition("=") for typed in listed)
    return [(label.strip() or words(names)[0], words(names)) for label, _, names in parts if names]
