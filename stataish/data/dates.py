"""Dates and times as Stata counts and shows them: in some unit since the start of 1960."""

import math
import re
from bisect import bisect_right
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from stataish.errors import StataError

EPOCH = datetime(1960, 1, 1)
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_MILLISECOND = timedelta(milliseconds=1)
_JUNE_LEAPS = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_DECEMBER_LEAPS = (*range(1972, 1980), 1987, 1989, 1990, 1995, 1998, 2005, 2008, 2016)
_MIDNIGHTS_AFTER_LEAPS = sorted(
    [datetime(year, 7, 1) for year in _JUNE_LEAPS]
    + [datetime(year + 1, 1, 1) for year in _DECEMBER_LEAPS]
)
# The %tC value at which each leap second begins.
LEAP_SECONDS = tuple(
    (midnight - EPOCH) // _MILLISECOND + 1000 * earlier
    for earlier, midnight in enumerate(_MIDNIGHTS_AFTER_LEAPS)
)

_DEFAULT_DETAILS = {
    "c": "DDmonCCYY_HH:MM:SS",
    "C": "DDmonCCYY_HH:MM:SS",
    "d": "DDmonCCYY",
    "w": "CCYY!www",
    "m": "CCYY!mnn",
    "q": "CCYY!qq",
    "h": "CCYY!hh",
    "y": "CCYY",
    "g": "",
}


class _Piece(NamedTuple):
    """One detail code: the most columns it takes, and its text for a moment."""

    width: int
    text: Callable[[datetime], str]


def format_date(value: float, code: str) -> str:
    """``code`` is what follows the %t of a format. "" if the value is no date: %tg, or too big."""
    moment = moment_of(value, code[0])
    if moment is None:
        return ""
    pieces = _pieces(code, code[0] == "C" and _is_leap_second(value))
    return "".join(piece.text(moment) for piece in pieces)


def date_width(code: str) -> int:
    """The most columns that a date takes. Stops if the details are not valid."""
    return sum(piece.width for piece in _pieces(code)) or 9


def moment_of(value: float, unit: str) -> datetime | None:
    """When a period begins, in the years 100 to 9999. A leap second repeats second 59."""
    try:
        moment = _start(math.floor(value), unit)
    except (OverflowError, ValueError):
        return None
    return moment if moment and moment.year >= 100 else None


def _start(count: int, unit: str) -> datetime | None:
    match unit:
        case "c":
            return EPOCH + count * _MILLISECOND
        case "C":
            return _start(count - 1000 * bisect_right(LEAP_SECONDS, count), "c")
        case "d":
            return EPOCH + timedelta(days=count)
        case "w":
            return datetime(1960 + count // 52, 1, 1) + timedelta(weeks=count % 52)
        case "m" | "q" | "h":
            years, month = divmod(count * {"m": 1, "q": 3, "h": 6}[unit], 12)
            return datetime(1960 + years, month + 1, 1)
        case "y":
            return datetime(count, 1, 1)
    return None


def _is_leap_second(value: float) -> bool:
    return bisect_right(LEAP_SECONDS, value) > bisect_right(LEAP_SECONDS, value - 1000)


def _numbers(padded: str, plain: str, of: Callable[[datetime], int]) -> dict[str, _Piece]:
    width = len(padded)
    return {
        padded: _Piece(width, lambda moment: f"{of(moment):0{width}}"),
        plain: _Piece(width, lambda moment: str(of(moment))),
    }


def _words(codes: dict[str, int], of: Callable[[datetime], str]) -> dict[str, _Piece]:
    """A code in lower case gives its word in lower case."""

    def piece(width: int, case: Callable[[str], str]) -> _Piece:
        return _Piece(width, lambda moment: case(of(moment)[:width]))

    return {code: piece(size, str.lower if code.islower() else str) for code, size in codes.items()}


def _fraction(digits: int) -> _Piece:
    return _Piece(digits + 1, lambda moment: f".{moment.microsecond:06}"[: digits + 1])


def _literal(text: str) -> _Piece:
    return _Piece(len(text), lambda _: text)


def _day_of_year(moment: datetime) -> int:
    return moment.timetuple().tm_yday


_CODES = {
    **_numbers("CC", "cc", lambda t: t.year // 100),
    **_numbers("YY", "yy", lambda t: t.year % 100),
    **_numbers("JJJ", "jjj", _day_of_year),
    **_numbers("NN", "nn", lambda t: t.month),
    **_numbers("DD", "dd", lambda t: t.day),
    **_numbers("WW", "ww", lambda t: min((_day_of_year(t) + 6) // 7, 52)),
    **_numbers("HH", "hH", lambda t: t.hour),
    **_numbers("Hh", "hh", lambda t: t.hour % 12 or 12),
    **_numbers("MM", "mm", lambda t: t.minute),
    **_numbers("SS", "ss", lambda t: t.second),
    **_words({"Month": 9, "month": 9, "Mon": 3, "mon": 3}, lambda t: MONTHS[t.month - 1]),
    **_words({"Dayname": 9, "Day": 3, "day": 3, "Da": 2, "da": 2}, lambda t: WEEKDAYS[t.weekday()]),
    **_words({"AM": 2, "am": 2}, lambda t: "AM" if t.hour < 12 else "PM"),
    **_words({"A.M.": 4, "a.m.": 4}, lambda t: "A.M." if t.hour < 12 else "P.M."),
    "DAYNAME": _Piece(9, lambda t: WEEKDAYS[t.weekday()].rjust(9)),
    "h": _Piece(1, lambda t: str((t.month + 5) // 6)),
    "q": _Piece(1, lambda t: str((t.month + 2) // 3)),
    **{"." + "s" * digits: _fraction(digits) for digits in (1, 2, 3)},
    **{mark: _literal(mark) for mark in ".,:-/\\'"},
    "_": _literal(" "),
    "+": _literal(""),
}
# Older datasets carry one-letter codes, as in %dD_m_Y.
_CODES |= {letter: _CODES[letter * 2] for letter in "CcYyNnDdWw"}
_CODES |= {
    old: _CODES[new]
    for old, new in zip("JjMmLl", ("JJJ", "jjj", "Month", "Mon", "month", "mon"), strict=True)
}
_LEAP_CODES = _CODES | _numbers("SS", "ss", lambda _: 60)
_CODE = re.compile("|".join(["!.", *map(re.escape, sorted(_CODES, key=len, reverse=True))]))


@lru_cache(maxsize=256)
def _pieces(code: str, leap_second: bool = False) -> tuple[_Piece, ...]:
    details = code[1:] or _DEFAULT_DETAILS[code[0]]
    if unknown := _CODE.sub("", details):
        hint = f"{unknown[0]} in %t{code} is no date code; type !{unknown[0]} for the character"
        raise StataError(120, "invalid %format", hint=hint)
    codes = _LEAP_CODES if leap_second else _CODES
    return tuple(codes.get(found) or _literal(found[1]) for found in _CODE.findall(details))
