"""The schemes, and the colours that depend on them.

A colour is #rrggbbaa, or a base with an intensity and an opacity, as in ``p2*0.5%30``. The base
is #rrggbb, a place in the palette from p1, or nothing for what the colour would have been.
"""

import re
from typing import TypeAlias

from stataish.records import dataclass

Rgba: TypeAlias = tuple[float, float, float, float]
COLOUR = re.compile(
    r"(?:#(?P<rgb>[0-9a-f]{6})(?P<alpha>[0-9a-f]{2})?|p(?P<place>\d{1,3}))?"
    r"(?:\*(?P<intensity>\d*\.?\d+))?(?:%(?P<opacity>\d{1,3}))?"
)


@dataclass(frozen=True)
class Scheme:
    palette: str
    background: str = "#ffffff"
    patterns: tuple[str, ...] = ("-",)
    is_framed: bool = False

    def colour(self, series: int) -> str:
        colours = self.palette.split()
        return "#" + colours[series % len(colours)]

    def rgba(self, colour: str | None, usual: str, opacity: float = 1) -> Rgba:
        """``opacity`` goes with the usual colour, if nothing at all is chosen."""
        match = COLOUR.fullmatch(colour or "")
        assert match
        base = self.colour(int(match["place"]) - 1) if match["place"] else usual
        red, green, blue = (part / 255 for part in bytes.fromhex(match["rgb"] or base[1:7]))
        if colour:
            opacity = int(match["alpha"] or "ff", 16) / 255 * int(match["opacity"] or 100) / 100
        return intensified((red, green, blue, min(opacity, 1)), float(match["intensity"] or 1))


def intensified(colour: Rgba, intensity: float) -> Rgba:
    """Towards white below 1, and towards black above."""
    red, green, blue = (
        1 - (1 - part) * intensity if intensity < 1 else part / intensity for part in colour[:3]
    )
    return red, green, blue, colour[3]


# Okabe and Ito's colours, which readers with any colour vision can tell apart, after a dark blue.
USUAL = Scheme(
    "1a5a96 d55e00 009e73 e69f00 cc79a7 56b4e9 555555 8c510a 6a3d9a 99b933 b2182b 80cdc1"
)
_GREYS = "404040 909090 606060 b8b8b8 202020 787878 d0d0d0 000000"
_DASHES = ("-", "4 2", ":", "-.", "8 2.5", "2 1.6", "8 2 1 2", "2 1.6 1 1.6")
_NAVY = "1a476f 90353b 55752f e37e00 6e8e84 c10534 938dd2 cac27e a0522d 7b92a8 2d6d66 9c8847"
_BRIGHT = "1a85ff d41159 00bf7f ffd400 4f2c99 ff6333 4db7ff 7c0015 0fefaf faa307"
_GREEN = "006000 ff4500 1a476f 90353b 6e8e84 a0522d ff7f00 ff00ff 00ffff ff0000 00ff00 9c8847"
SCHEMES = {
    "stataish": USUAL,
    **dict.fromkeys(("stcolor", "stcolor_alt", "stgcolor", "stgcolor_mv"), Scheme(_BRIGHT)),
    **dict.fromkeys(("s2color", "s2gcolor"), Scheme(_NAVY, "#eaf2f3")),
    "s1color": Scheme(_GREEN, is_framed=True),
    **dict.fromkeys(("s1mono", "s1manual"), Scheme(_GREYS, patterns=_DASHES, is_framed=True)),
    **dict.fromkeys(("s2mono", "s2manual", "s2gmanual", "sj"), Scheme(_GREYS, "#f0f0f0", _DASHES)),
    **dict.fromkeys(("stsj", "stmono1", "stmono2"), Scheme(_GREYS, patterns=_DASHES)),
}
