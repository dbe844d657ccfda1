"""The small languages inside the options of table commands."""

from dataclasses import replace

from stataish.language.arguments import parse_items
from stataish.language.items import Items
from stataish.language.tokens import words
from stataish.reports.comparison.layout import Statistic, checked_style
from stataish.runtime.option_kinds import custom, flag, read_number
from stataish.runtime.options import BadArgument, Option, Options
from stataish.runtime.workspace import Workspace


def texts(spellings: str, help: str, argument: str = "list") -> Option[list[str] | None]:
    """Words, some of which may be in quotes."""
    return custom(spellings, help, argument, lambda items, _: items.words())


def styles(spellings: str, help: str) -> Option[list[str] | None]:
    return custom(spellings, help, "formats", lambda x, _: list(map(checked_style, x.words())))


def pairs(spellings: str, help: str, argument: str) -> Option[dict[str, str] | None]:
    return custom(spellings, help, argument, lambda items, _: read_pairs(items.words()))


def read_pairs(listed: list[str]) -> dict[str, str]:
    if len(listed) % 2:
        raise BadArgument("pairs; put quotes round text that has blanks")
    return dict(zip(listed[::2], listed[1::2], strict=True))


def star_levels(items: Items, ws: Workspace) -> list[tuple[str, float]]:
    """``* 0.1 ** 0.05``"""
    chunks = items.chunks()
    if len(chunks) % 2:
        raise BadArgument("pairs of a symbol and a level")
    levels = (read_number(chunk, ws, 0, 1) for chunk in chunks[1::2])
    return list(zip((chunk.value for chunk in chunks[::2]), levels, strict=True))


class _CellOptions(Options):
    fmt = styles("Fmt", "formats, by row")
    star = flag("Star", "mark significance")
    nostar = flag("noStar", "do not")
    par = texts("PAR", "parentheses, or what stands on each side").or_bare(["(", ")"])
    label = custom("Label", "the column's title", "text", lambda items, _: items.value)
    abs = flag("abs", "show the absolute value")


def cell_lines(items: Items, ws: Workspace) -> list[list[Statistic]]:
    """``b(star) se(par)`` is two lines; quotes or parentheses put several on one."""
    lines = []
    for chunk in [] if items.text == "none" else items.chunks():
        if len(chunk) == 1 and chunk[0].kind in ("string", "("):
            inside = chunk[0].inside if chunk[0].kind == "(" else parse_items(chunk.value)
            lines.append([_cell(own, ws) for own in inside.chunks()])
        else:
            lines.append([_cell(chunk, ws)])
    first = lines[0][0].formats if lines else ()
    return [[replace(own, formats=own.formats or first or ("",)) for own in line] for line in lines]


def _cell(chunk: Items, ws: Workspace) -> Statistic:
    if chunk[0].kind != "word" or len(chunk) > 2 or (len(chunk) == 2 and chunk[1].kind != "("):
        raise BadArgument("statistics such as b(star fmt(3)) se(par)")
    name, options = chunk[0].text, _CellOptions.parse(chunk[-1].inside, ws)
    sides = options.par or ["", ""]
    if len(sides) != 2:
        raise BadArgument("par, or par(left right)")
    brackets = ("[", "]") if name == "ci" and sides == ["(", ")"] else (sides[0], sides[1])
    label = name if options.label is None else options.label
    return Statistic(name, options.fmt or (), label, brackets, options.star, options.abs)


class _StatsOptions(Options):
    fmt = styles("Fmt", "a format for each")
    labels = texts("Labels", "a label for each")


def scalar_rows(items: Items, ws: Workspace) -> list[Statistic]:
    """``N r2, fmt(0 3) labels("Observations" "R-squared")``"""
    listed, rest = items.partition(",")
    options = _StatsOptions.parse(rest or Items(), ws)
    formats, labels = options.fmt or [""], dict(enumerate(options.labels or ()))
    return [
        Statistic(name, [formats[min(place, len(formats) - 1)]], labels.get(place, name))
        for place, name in enumerate(listed.words())
    ]


def indicated_sets(listed: list[str]) -> list[tuple[str, list[str]]]:
    """``"Region effects = *.region" kids``"""
    parts = (typed.rpartition("=") for typed in listed)
    return [(label.strip() or words(names)[0], words(names)) for label, _, names in parts if names]
