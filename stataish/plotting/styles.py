"""Stata's words for colours, markers and lines."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from stataish.language.items import Items
from stataish.plotting.cosmetic import CosmeticOptions, Suboptions, note_lacking
from stataish.render.graphs.model import PALETTE, Style
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import custom
from stataish.runtime.options import Option

T = TypeVar("T")
_NAMED = """
    black 000000 white ffffff gray 808080 grey 808080 dimgray e8e8e8 red ff0000 green 008000
    blue 0000ff yellow ffff00 orange ff7f00 purple 800080 pink ff0080 cyan 00ffff magenta ff00ff
    lime 00ff00 navy 1a476f maroon 90353b forest_green 55752f dkorange e37e00 teal 6e8e84
    cranberry c10534 lavender 938dd2 khaki cac27e sienna a0522d emidblue 7b92a8 emerald 2d6d66
    brown 9c8847 erose bfa19c gold ffd200 bluishgray d9e6eb ltblue add8e6 dkgreen 006000
    dknavy 1e2d53 ebblue 008bbc edkblue 3e647d eltblue 82c0e9 eltgreen 97b6b0 midblue 0080ff
    midgreen 00b000 mint 00ff80 olive 5c4717 olive_teal c0dcc0 orange_red ff4500 sand d9c263
    stone d7d29e stblue 1a85ff stred d41159 stgreen 00bf7f styellow ffd400 stc1 1a85ff
    stc2 d41159 stc3 00bf7f stc4 ffd400
"""
_COLOURS = dict(re.findall(r"(\w+) (\w+)", _NAMED)) | {
    f"gs{n}": f"{min(16 * n, 255):02x}" * 3 for n in range(17)
}
_COLOUR = re.compile(
    r"(#[0-9a-fA-F]{6}|\w+|\d+ \d+ \d+)(?: ?\*(\d*\.?\d+))?(?: ?%(\d+))?(?: ?\*(\d*\.?\d+))?"
)
_MARKERS = {"o": "o", "circle": "o", "d": "D", "diamond": "D", "t": "^", "triangle": "^"}
_MARKERS |= {"s": "s", "square": "s", "x": "x", "+": "+", "plus": "+", "p": ".", "point": "."}
_MARKERS |= {"i": "", "none": ""}
_SIZES = {"vtiny": 1.0, "tiny": 1.5, "vsmall": 2.5, "small": 3.5, "medsmall": 4.2, "medium": 5.0}
_SIZES |= {"medlarge": 6.0, "large": 7.5, "vlarge": 9.5, "huge": 12.0, "vhuge": 15.0}
_WIDTHS = {"none": 0.0, "vvthin": 0.2, "vthin": 0.4, "thin": 0.8, "medthin": 1.2, "medium": 1.6}
_WIDTHS |= {"medthick": 2.2, "thick": 3.0, "vthick": 4.5}
_PATTERNS = {"solid": "-", "l": "-", "dot": ":", ".": ":", "blank": "None"}
_PATTERNS |= dict.fromkeys(("dash", "shortdash", "longdash", "-", "_"), "--")
_PATTERNS |= dict.fromkeys(("dash_dot", "shortdash_dot", "longdash_dot", "-."), "-.")
_FAINT = "%"  # marks an opacity that applies to the layer's usual colour


def _colour(word: str) -> str | None:
    if word == "none":
        return "#00000000"
    if word[0] == _FAINT and word[1:].isdecimal():
        return f"{_FAINT}{round(min(int(word[1:]), 100) * 2.55):02x}"
    if not (match := _COLOUR.fullmatch(word)):
        return None
    name, before, opacity, after = match.groups()
    digits = _COLOURS.get(name) or (name[1:] if name[0] == "#" else "")
    parts = list(bytes.fromhex(digits)) or [int(part) for part in name.split() if " " in name]
    if not parts:
        return None
    strength = float(before or after or 1)
    parts = [round(255 - (255 - n) * strength if strength < 1 else n / strength) for n in parts]
    return (
        "#" + bytes(min(max(n, 0), 255) for n in [*parts, round(int(opacity or 100) * 2.55)]).hex()
    )


def _marker(word: str) -> tuple[str, bool] | None:
    plain = word.lower().removeprefix("sm").removesuffix("_hollow").removesuffix("h")
    return (_MARKERS[plain], word.endswith(("h", "_hollow"))) if plain in _MARKERS else None


def _measure(named: Mapping[str, float], unit: float) -> Callable[[str], float | None]:
    def read(word: str) -> float | None:
        if match := re.fullmatch(r"(\*?)(\d*\.?\d+)(pt)?", word):
            return float(match[2]) * (named["medium"] if match[1] else 1 if match[3] else unit)
        return named.get(word)

    return read


def _each(spellings: str, help: str, read: Callable[[str], T | None]) -> Option[list[T | None]]:
    """One word for each variable of the plot."""

    def convert(items: Items, ws: Workspace) -> list[T | None]:
        found: list[T | None] = []
        for word in items.words():
            is_repeat = word in ("=", "..", "...")
            found += found[-1:] * (1 if word == "=" else 20) if is_repeat else [read(word or ".")]
            if not is_repeat and word != "." and found[-1] is None:
                note_lacking(ws, f"the style {word}")
        return found

    return custom(spellings, help, "styles", convert).otherwise([])


class StyleOptions(CosmeticOptions):
    color = _each("COLor", "the colour, as a name or R G B, with %opacity and *intensity", _colour)
    mcolor = _each("MColor|MLColor", "the markers' colour", _colour)
    lcolor = _each("LColor", "the lines' colour", _colour)
    fcolor = _each("FColor", "the colour of areas and bars", _colour)
    msymbol = _each("Msymbol", "the marker, such as O, Oh, D, T, S, X or none", _marker)
    msize = _each("MSIZe", "the markers' size", _measure(_SIZES, 3.3))
    lwidth = _each("LWidth", "the lines' width", _measure(_WIDTHS, 4))
    lpattern = _each("LPattern", "solid, dash, dot or dash_dot", _PATTERNS.get)

    def style(self, place: int = 0, series: int = 0) -> Style:
        """For the plot's variable at that place, which is that series of the graph."""

        def own(values: list[T | None]) -> T | None:
            return values[place] if place < len(values) else None

        def colour(values: list[str | None]) -> str | None:
            chosen = own(values) or own(self.color)
            return (
                PALETTE[series % len(PALETTE)] + chosen[1:]
                if chosen and chosen[0] == _FAINT
                else chosen
            )

        marker, is_hollow = own(self.msymbol) or (None, False)
        colours = colour(self.mcolor), colour(self.lcolor), colour(self.fcolor)
        return Style(
            *colours, marker, is_hollow, own(self.msize), own(self.lwidth), own(self.lpattern)
        )


class StyleSuboptions(StyleOptions, Suboptions):
    pass
