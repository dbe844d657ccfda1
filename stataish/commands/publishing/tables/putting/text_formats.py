"""The options of putdocx that shape text, pictures and pages."""

import re
from dataclasses import replace
from typing import Any

from stataish.commands.publishing.tables.reading import comma_parts, read_colour, read_font_parts
from stataish.data.formats import formatted
from stataish.language.items import Items
from stataish.render.documents.report import Run
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import choice, custom, display_format, flag, integer, text
from stataish.runtime.options import BadArgument, Option

_POINTS = {"": 72, "in": 72, "pt": 1, "cm": 72 / 2.54, "twip": 0.05}


def read_length(typed: str) -> float:
    """In points. Without a unit it is in inches."""
    found = re.fullmatch(r"(\d{1,5}\.?\d*|\.\d+) *(in|pt|cm|twip|)", typed)
    if not found or (points := float(found[1]) * _POINTS[found[2]]) > 1584:
        raise BadArgument("a length of at most 22 inches, such as 2, 5cm or 12pt")
    return points


def length(spellings: str, help: str) -> Option[float | None]:
    return custom(spellings, help, "#[unit]", lambda items, _: read_length(items.value))


def named_lengths(spellings: str, help: str, *names: str) -> Option[tuple[tuple[str, float], ...]]:
    def convert(items: Items, ws: Workspace) -> tuple[str, float]:
        name, typed, *_ = *comma_parts(items), ""
        if name not in names:
            raise BadArgument(f"one of {', '.join(names)}, a comma and a length")
        return name, read_length(typed)

    return custom(spellings, help, "kind, #[unit]", convert).repeated()


def _shading(items: Items, ws: Workspace) -> str:
    return read_colour(comma_parts(items)[0] or "white")


class FontOptions(Options):
    font = custom("font", "the type", "name [, size [, colour]]", read_font_parts)
    shading = custom("SHADing", "the background", "colour", _shading)


class TextOptions(FontOptions):
    nformat = display_format("NFORmat", "the format of numbers")
    bold, italic = flag("bold", "bold type"), flag("italic", "italics")
    strikeout = flag("STRIKEout", "a line through it")
    underline = text("UNDERline", "a single line under it").or_bare("single")
    script = choice("script", "lower or raise the text", "sub", "super")
    allcaps, smallcaps = flag("allcaps", "capitals"), flag("SMALLcaps", "small capitals")
    linebreak = integer("linebreak", "end the line, so many times", 1, 1000).or_bare(1)
    trim = flag("trim", "drop the blanks round the text")

    def run_of(self, value: float | str) -> Run:
        run = (
            Run(value) if isinstance(value, str) else Run(formatted(value, "%12.0g"), number=value)
        )
        return replace(self.restyled(run), breaks=self.linebreak or 0)

    def restyled(self, run: Run) -> Run:
        look: dict[str, Any] = dict.fromkeys(self.given("bold", "italic", "strikeout"), True)
        look |= {"underline": self.underline != "none"} if self.underline else {}
        text = (
            run.text
            if run.number is None or not self.nformat
            else formatted(run.number, self.nformat)
        )
        return replace(
            run,
            text=text.strip() if self.trim else text,
            look=replace(run.look, **look, **(self.font or {})),
            script=self.script or run.script,
            capitals="all" * self.allcaps or "small" * self.smallcaps or run.capitals,
        )
