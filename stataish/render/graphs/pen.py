"""From the model's styles to matplotlib's, at the scale of one part of the page."""

import math
from typing import Any

from stataish.records import dataclass
from stataish.render.graphs.markup import read_markup
from stataish.render.graphs.model import Lettering, Region, Style
from stataish.render.graphs.schemes import USUAL, Rgba, Scheme

INK, CLEAR = "#222222", (0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Pen:
    scale: float = 1
    scheme: Scheme = USUAL
    is_opaque: bool = False  # PostScript has no transparency

    def colour(self, chosen: str | None, usual: str = INK, opacity: float = 1) -> Rgba:
        red, green, blue, alpha = self.scheme.rgba(chosen, usual, opacity)
        if self.is_opaque and alpha:
            return 1 - (1 - red) * alpha, 1 - (1 - green) * alpha, 1 - (1 - blue) * alpha, 1
        return red, green, blue, alpha

    def length(self, chosen: float | None, usual: float) -> float:
        return self.scale * (usual if chosen is None else chosen)

    def line(self, style: Style, colour: str, width: float, pattern: str = "-") -> dict[str, Any]:
        pattern, width = style.line_pattern or pattern, self.length(style.line_width, width)
        is_blank = pattern == "None" or not width
        dashes = (0, tuple(map(float, pattern.split()))) if " " in pattern else pattern
        return {
            "color": CLEAR if is_blank else self.colour(style.line_colour, colour),
            "linewidth": width,
            "linestyle": "-" if is_blank else dashes,
        }

    def font(self, lettering: Lettering, size: float) -> dict[str, Any]:
        return {
            "fontsize": min(max(self.length(lettering.size, size) * lettering.factor, 1), 2000),
            "color": CLEAR if lettering.size == 0 else self.colour(lettering.colour),
        }

    def text(self, typed: str, lettering: Lettering, size: float) -> dict[str, Any]:
        """The properties of a matplotlib Text, but for its place."""
        marked = read_markup(typed)
        look = self.font(lettering, size) | {
            "text": marked.text,
            "fontweight": "bold" if marked.is_bold else "normal",
            "fontstyle": "italic" if marked.is_italic else "normal",
        }
        if lettering.angle is not None:
            look["rotation"] = lettering.angle
        if lettering.justification:
            look["multialignment"] = lettering.justification
        if lettering.is_boxed:
            look["bbox"] = self.region(lettering.box, "#ffffff", INK) | {"pad": 3 * self.scale}
        return look

    def region(self, region: Region, fill: str | None, line: str | None) -> dict[str, Any]:
        """Where ``fill`` or ``line`` is None, there is none unless the region asks for it."""
        has_line = line or region.line_colour or region.line_width
        has_fill = fill or region.colour
        return {
            "facecolor": self.colour(region.colour, fill or "#ffffff") if has_fill else CLEAR,
            "edgecolor": self.colour(region.line_colour, line or INK) if has_line else CLEAR,
            "linewidth": self.length(region.line_width, 0.7),
        }


def direction(clock: int) -> tuple[float, float]:
    """Rightwards and upwards, for an hour of the clock; nowhere for 0."""
    angle = math.radians(30 * clock)
    return (round(math.sin(angle), 3), round(math.cos(angle), 3)) if clock else (0, 0)


def anchored(right: float, up: float) -> dict[str, str]:
    """How to align a text that stands in that direction from its point."""
    return {
        "ha": "left" if right > 0 else "right" if right < 0 else "center",
        "va": "bottom" if up > 0 else "top" if up < 0 else "center",
    }
