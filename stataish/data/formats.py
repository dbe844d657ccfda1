"""Display formats such as %9.0g, %12.2fc and %-18s."""

from __future__ import annotations

import math
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from stataish.data.dates import date_width, format_date
from stataish.data.missing import MISSING, missing_name, number_or_missing
from stataish.errors import StataError
from stataish.records import dataclass

_FORMAT = re.compile(
    r"%(?P<align>[-~]?)(?:"
    r"(?P<zeros>0?)(?P<width>\d{1,4})(?P<point>[.,])(?P<decimals>\d{0,3})(?P<kind>[efg])(?P<commas>c?)"
    r"|(?P<string_width>\d{0,4})u?d?s|(?P<hexadecimal>21x)|\d*(?P<date>t[cCdwmqhyg]\S*|d\S*))"
)
_SMALLEST_FIXED = 1e-5
_WIDE_ENOUGH = Context(prec=1400, rounding=ROUND_HALF_UP)
_EUROPEAN = str.maketrans(".,", ",.")


@dataclass(frozen=True)
class Format:
    kind: str  # e, f, g, s, x, or t for dates
    width: int
    decimals: int = 0
    align: str = ">"
    zeros: bool = False
    commas: bool = False
    decimal_comma: bool = False
    date: str = ""  # what follows %t

    def pad(self, text: str) -> str:
        return f"{text:{self.align}{self.width}}" if self.width else text

    def text(self, value: float | str) -> str:
        """The value in this format, without padding."""
        if isinstance(value, str):
            return value
        value = number_or_missing(value)
        if value >= MISSING:
            return missing_name(value)
        if self.kind == "t":
            return format_date(value, self.date) or _general(value, max(self.width, 9), 0, False)
        text = self._number(value + 0.0)  # adding zero turns -0 into 0
        text = text.zfill(self.width) if self.zeros and self.align == ">" else text
        return text.translate(_EUROPEAN) if self.decimal_comma else text

    def _number(self, value: float) -> str:
        if self.kind == "x":
            return _hexadecimal(value)
        if self.kind == "e":
            return _exponential(value, self.decimals or max(self.width - 7, 1))
        if self.kind == "f":
            return self._fixed(value)
        return _general(value, self.width, self.decimals, self.commas)

    def _fixed(self, value: float) -> str:
        if self.commas and len(text := f"{value:,.{self.decimals}f}") <= self.width:
            return text
        text = f"{value:.{self.decimals}f}"
        # A number may overrun its width until the exponent form would be the shorter.
        whole_digits = len(text.partition(".")[0])
        fits = len(text) <= self.width or whole_digits <= max(self.width, 7)
        return text if fits else _exponential(value, max(self.width - 7, 1))


@lru_cache(maxsize=512)
def parse_format(text: str) -> Format:
    match = _FORMAT.fullmatch(text.strip())
    if not match:
        raise StataError(120, "invalid %format", hint=f"{text} is not a display format")
    align = {"-": "<", "~": "^", "": ">"}[match["align"]]
    if match["string_width"] is not None:
        return Format("s", int(match["string_width"] or 0), align=align)
    if match["hexadecimal"]:
        return Format("x", 21, align=align)
    if date := match["date"]:
        code = date.removeprefix("t")
        return Format("t", date_width(code), align=align, date=code)
    return Format(
        match["kind"],
        int(match["width"]),
        int(match["decimals"] or 0),
        align,
        zeros=bool(match["zeros"]),
        commas=bool(match["commas"]),
        decimal_comma=match["point"] == ",",
    )


def formatted(value: float | str, display_format: str = "%9.0g") -> str:
    """A value as text without padding. NaN shows as missing."""
    return parse_format(display_format).text(value)


def padded(value: float | str, display_format: str) -> str:
    """A value as text of the format's full width."""
    parsed = parse_format(display_format)
    return parsed.pad(parsed.text(value))


def with_commas(count: float) -> str:
    """A count as headers and notes print it: 26,200."""
    return f"{int(count):,}" if abs(count) < 1e12 and not count % 1 else formatted(count, "%21.0gc")


def counted(count: int, noun: str) -> str:
    """A count with its noun: 1 observation, 2,000 observations."""
    return f"{with_commas(count)} {noun}{'' if count == 1 else 's'}"


def macro_text(value: float | str) -> str:
    """A value as a macro holds it."""
    if isinstance(value, float) and -1e15 < value < 1e15:  # as the format would, but sooner
        if value.is_integer():
            return str(int(value))
        # Python rounds a tie to even. There is none in a short binary fraction, or in a long one.
        if (abs(value) < 1e6 and (value * 1024).is_integer()) or not (value * 2**17).is_integer():
            if not -1 < value < 1:
                return f"{value:.16g}"
            if 1e-4 < abs(value) < 0.9999:
                return f"{value:.16f}".rstrip("0").replace("0.", ".", 1)
    return formatted(value, "%18.0g")


def _general(value: float, width: int, significant: int, commas: bool) -> str:
    """Not C's %g: at most width - 2 digits, zeros after the point included, and no leading zero."""
    digits = max(width - 2, 1)
    size = abs(value)
    if size < 10.0 ** min(digits, 16) and not commas and value == int(value):
        return str(int(value))
    whole_digits = len(str(int(size))) if size >= 1 else 0
    decimals = digits - whole_digits
    if commas and whole_digits > 3:
        commas = (separators := (whole_digits - 1) // 3) <= decimals + 1
        decimals = max(decimals - separators, 0) if commas else decimals
    if size and decimals >= 0:
        magnitude = math.floor(math.log10(size)) + 1
        decimals = max(min(decimals, (significant or 17) - magnitude), 0)
    if decimals >= 0 and (size >= _SMALLEST_FIXED or not size):
        rounded = Decimal(value).quantize(Decimal(1).scaleb(-decimals), context=_WIDE_ENOUGH)
        if rounded.adjusted() < digits and (rounded or not size or width < 7):
            text = f"{rounded:,f}" if commas else f"{rounded:f}"
            text = text.rstrip("0").rstrip(".") if decimals else text
            return text.replace("0.", ".", 1) if abs(rounded) < 1 else text
    room = width - 7 - (size >= 1e100 or size < 1e-99)
    return _exponential(value, max(min(room, significant - 1) if significant else room, 1))


def _exponential(value: float, decimals: int) -> str:
    """Exact ties round away from zero, where C rounds them to even."""
    rounded = Context(prec=decimals + 1, rounding=ROUND_HALF_UP).create_decimal(value)
    exponent = rounded.adjusted() if rounded else 0
    return f"{rounded.scaleb(-exponent, _WIDE_ENOUGH):.{decimals}f}e{exponent:+03d}"


def _hexadecimal(value: float) -> str:
    if not value:
        return "+0.0000000000000X-3ff"
    mantissa, exponent = abs(value).hex().removeprefix("0x").split("p")
    return f"{'-' if value < 0 else '+'}{mantissa}X{int(exponent):+04x}"
