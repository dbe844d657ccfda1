"""The options for the look of markers, lines, areas, texts and regions."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from stataish.language.items import Items
from stataish.plotting import words
from stataish.plotting.cosmetic import CosmeticOptions, Suboptions, note_lacking, split_suboptions
from stataish.render.graphs.model import Lettering, Region, Style, overlaid
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import custom, flag, real
from stataish.runtime.options import Option

T = TypeVar("T")
_MOST_VARIABLES = 100
_LINES = {
    "none": Style(line_pattern="None"),
    "foreground": Style(line_colour="#000000", line_pattern="-"),
    "solid": Style(line_pattern="-"),
    "dot": Style(line_pattern=":"),
    "refline": Style(line_colour="#555555", line_width=0.9),
    **dict.fromkeys(("grid", "major_grid", "minor_grid"), Style(None, "#e4e4e4", line_pattern="-")),
}


def styled(spellings: str, help: str, read: Callable[[str], T | None]) -> Option[T | None]:
    """One style, read by a function of ``words``."""

    def convert(items: Items, ws: Workspace) -> T | None:
        return _style(items.text.replace('"', "").strip("`' "), read, ws)

    return custom(spellings, help, "style", convert)


def each(spellings: str, help: str, read: Callable[[str], T | None]) -> Option[list[T | None]]:
    """One style for each variable of the plot."""

    def convert(items: Items, ws: Workspace) -> list[T | None]:
        typed = [re.sub("`?\"'?", "", chunk.text).strip() for chunk in items.chunks()]
        if read is words.colour and re.fullmatch(r"[\d. ]{5,}([*%].*)?|\w+ %\d+", items.text):
            typed = [items.text]
        found: list[T | None] = []
        for word in typed:
            repeats = {"=": 1, "..": _MOST_VARIABLES, "...": _MOST_VARIABLES}.get(word)
            found += found[-1:] * repeats if repeats else [_style(word, read, ws)]
        return found

    return custom(spellings, help, "styles", convert).otherwise([])


def _style(word: str, read: Callable[[str], T | None], ws: Workspace) -> T | None:
    if word in ("", ".", "default"):
        return None
    if (found := read(word)) is None:
        note_lacking(ws, f"the style {word}")
    return found


def nth(values: Sequence[T | None], place: int) -> T | None:
    return values[place] if place < len(values) else None


def line_style(word: str) -> Style | None:
    series = words.series(word)
    return _LINES.get(word) if series is None else Style(line_colour=f"p{series + 1}")


def text_size(word: str) -> Lettering | None:
    if times := words.factor(word):
        return Lettering(factor=times)
    return None if (size := words.size(word)) is None else Lettering(size)


class StyleOptions(CosmeticOptions):
    color = each(
        "COLor|BColor|AColor", "a name or R G B, with %opacity and *intensity", words.colour
    )
    mcolor = each("MColor", "the markers' colour", words.colour)
    mfcolor = each("MFColor", "the colour inside markers", words.colour)
    mlcolor = each("MLColor", "the colour of their outline", words.colour)
    mlwidth = each("MLWidth", "its width", words.line_width)
    msymbol = each("Msymbol|Symbol", "the marker, such as O, Oh, D, T, S, X or i", words.marker)
    msize = each("MSIZe", "the markers' size", words.marker_size)
    lcolor = each("LColor|CLColor|BLColor|ALColor", "the lines' colour", words.colour)
    lwidth = each("LWidth|CLWidth|BLWidth|ALWidth", "the lines' width", words.line_width)
    lpattern = each("LPattern|CLPattern|BLPattern|ALPattern", "such as dash or dot", words.pattern)
    lstyle = each("LSTYle|CLSTYle|BLSTYle", "lines like those of the plot p#", line_style)
    fcolor = each("FColor|BFColor|AFColor", "the colour of areas and bars", words.colour)
    fintensity = each("FIntensity|INTENsity", "how strong that is, in percent", words.intensity)
    pstyle = each("PSTYle|MSTYle|BSTYle|ASTYle", "look like the plot p#", words.series)
    mlabsize = each("MLABSize", "the size of the markers' labels", text_size)
    mlabcolor = each("MLABColor", "their colour", words.colour)
    mlabposition = each("MLABPosition", "where they stand, as on a clock", words.clock)
    mlabangle = each("MLABANGle", "their angle", words.angle)
    mlabgap = each("MLABGap", "their distance from the marker", words.gap)

    def style(self, place: int = 0, usual: Style = Style()) -> Style:  # noqa: B008 (frozen)
        """For the plot's variable at that place."""

        def own(values: list[T | None]) -> T | None:
            return nth(values, place)

        colour, inside = own(self.color), own(self.mfcolor)
        marker, is_hollow = own(self.msymbol) or (None, False)
        marker_colour = own(self.mcolor) or colour
        labels = replace(
            own(self.mlabsize) or Lettering(),
            colour=own(self.mlabcolor),
            angle=own(self.mlabangle),
            clock=own(self.mlabposition),
            gap=own(self.mlabgap),
        )
        chosen = Style(
            inside or marker_colour,
            own(self.lcolor) or colour,
            own(self.fcolor) or colour,
            marker,
            is_hollow,
            own(self.msize),
            own(self.lwidth),
            own(self.lpattern),
            own(self.mlcolor) or (inside and (marker_colour or "*1")),
            own(self.mlwidth),
            own(self.fintensity),
            series=own(self.pstyle),
            lettering=labels,
        )
        return overlaid(overlaid(usual, own(self.lstyle) or Style()), chosen)


class StyleSuboptions(StyleOptions, Suboptions):
    pass


class RegionOptions(Suboptions):
    color = styled("Color|BColor", "the colour of the inside and the outline", words.colour)
    fcolor = styled("FColor|BFColor|IColor|IFColor", "the colour inside", words.colour)
    lcolor = styled("LColor|BLColor|ILColor", "the outline's colour", words.colour)
    lwidth = styled("LWidth|BLWidth|ILWidth", "the outline's width", words.line_width)
    lstyle = styled("LSTYle|STYle", "the outline's style", line_style)
    margin = styled("Margin|BMargin", "the room at its edges", words.margins)

    def region(self) -> Region:
        line = self.lstyle or Style()
        return Region(
            self.fcolor or self.color,
            self.lcolor or self.color or line.line_colour,
            0 if line.line_pattern == "None" else self.lwidth,
            self.margin,
        )


def read_region(items: Items, ws: Workspace) -> Region:
    return RegionOptions.parse(items, ws).region()


class TextOptions(RegionOptions):
    color = styled("Color|LABColor", "the text's colour", words.colour)
    bcolor = styled("BColor", "the colour of the box", words.colour)
    size = styled("SIze|LABSize|TSTYle", "the text's size", text_size)
    angle = styled("ORIENTation|ANGle", "its angle", words.angle)
    position = styled("POSition|PLACEment", "where it stands, as on a clock", words.clock)
    justification = styled("Justification", "left, center or right", words.justification)
    gap = styled("GAP|LABGap", "its distance from what it labels", words.gap)
    ring = real("ring", "0 puts it inside the plot")
    span = flag("span", "align it with the whole graph")
    box = flag("box", "draw a box around it")
    nobox = flag("NOBOX", "draw no box")
    prefix = flag("prefix", "put it before the text that is there")
    suffix = flag("suffix", "put it after that text")

    def lettering(self) -> Lettering:
        return replace(
            self.size or Lettering(),
            colour=self.color,
            angle=self.angle,
            clock=self.position,
            gap=self.gap,
            justification=self.justification,
            is_inside=self.ring == 0,
            spans=self.span,
            is_boxed=self.box and not self.nobox,
            box=self.setting(color=self.bcolor).region(),
        )


class Title(NamedTuple):
    """One title option. Several of the same name add up."""

    text: str | None
    options: TextOptions

    def applied(self, text: str, lettering: Lettering) -> tuple[str, Lettering]:
        if self.text is not None:
            lines = [text] * self.options.suffix + [self.text] + [text] * self.options.prefix
            text = "\n".join(filter(None, lines))
        return text, overlaid(lettering, self.options.lettering())


def read_title(items: Items, ws: Workspace, kind: type[TextOptions] = TextOptions) -> Title:
    main, rest = split_suboptions(items)
    return Title(lines_of(main) if main else None, kind.parse(rest, ws))


def titled(titles: Sequence[Title], text: str, lettering: Lettering) -> tuple[str, Lettering]:
    for title in titles:
        text, lettering = title.applied(text, lettering)
    return text, lettering


def lines_of(items: Items) -> str:
    """Each quoted string is a line, also within compound quotes."""
    if not items or items[0].kind != "string":
        return items.text
    lines: list[str] = []
    for line in items.words():
        is_nested = re.fullmatch(r"""\s*(`?"[^"]*"'?\s*)+""", line)
        lines += re.findall(r'"([^"]*)"', line) if is_nested else [line]
    return "\n".join(lines)


def numbered_texts(items: Items, _: Workspace | None = None) -> list[tuple[int, str | None]]:
    """``1 "a" 3 - "b"``, where the dash is number 0."""
    found: list[tuple[int, str | None]] = []
    for chunk in items.chunks() if all(item.kind != "string" for item in items) else _apart(items):
        if re.fullmatch(r"\d{1,9}|-", chunk.text):
            found.append((int(chunk.text.replace("-", "0")), None))
        elif found:
            (number, before), joint = found[-1], "\n" if chunk[0].kind == "string" else " "
            found[-1] = number, joint.join([*filter(None, [before]), lines_of(chunk)])
    return found


def _apart(items: Items) -> list[Items]:
    return [items.part(place, place + 1) for place in range(len(items))]
