"""Numbers to strings and back."""

from stataish.data.conversion import number_in
from stataish.data.formats import formatted, parse_format
from stataish.data.missing import MISSING, number_or_missing
from stataish.errors import StataError
from stataish.expressions.library import textual


@textual("real")
def real(s: str) -> float:
    """The number written in s; missing if it is none.

    Examples:
        display real("3.5")
    """
    return number_or_missing(number_in(s))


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
