"""Numbers to strings and back."""

import re

from stataish.data.formats import formatted, parse_format
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.errors import StataError
from stataish.expressions.library import textual

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?", re.ASCII | re.IGNORECASE)


@textual("real")
def real(s: str) -> float:
    """The number written in s; missing if it is none."""
    text = s.strip()
    if not _NUMBER.fullmatch(text):
        return MISSING_BY_NAME.get(text, MISSING)
    number = float(text.lower().replace("d", "e"))
    return number if abs(number) < MISSING else MISSING


@textual("strofreal", "string")
def strofreal(n: float, display_format: str = "%9.0g") -> str:
    """The number n as text in a display format; "" if the format is not a numeric one."""
    return formatted(n, display_format) if _format_kind(display_format) not in "s" else ""


@textual("fmtwidth")
def fmtwidth(display_format: str) -> float:
    """The number of columns that a display format takes; missing if it is not valid."""
    return parse_format(display_format).width if _format_kind(display_format) else MISSING


def _format_kind(display_format: str) -> str:
    try:
        return parse_format(display_format).kind
    except StataError:
        return ""
