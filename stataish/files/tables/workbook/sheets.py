"""The cells of a sheet, as both formats give them, and their addresses."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import field
from functools import cache
from typing import NamedTuple, TypeAlias

from stataish.errors import StataError
from stataish.files.tables.moments import DAY, Unit
from stataish.records import dataclass

_LAST_DAY = 2_958_466  # after 31 December 9999
_DAYS_TO_1960, _DAYS_TO_1904 = 21_916, 1462
_FALSE_LEAP_DAY = 60  # Excel counts 29 February 1900
_LONGEST_TIME = 10_000  # days; a time of day beyond that hides its date
# The formats that a workbook names by number alone, the East Asian and Thai ones included.
_BUILT_IN: dict[int, Unit] = {
    **dict.fromkeys(
        [*range(14, 18), *range(27, 32), 36, *range(50, 59), *range(71, 75), 81], "day"
    ),
    **dict.fromkeys([*range(18, 22), *range(32, 36), *range(45, 48), 75, 76, 78, 79, 80], "time"),
    **dict.fromkeys([22, 77], "clock"),
}
_NO_CODE = re.compile(r'"[^"]*"|[\\_*].|\[(?!h+\]|m+\]|s+\])[^]]*\]|general|am/pm|a/p|e[-+]')


class Moment(NamedTuple):
    milliseconds: int  # from 1960, or from midnight for a time
    unit: Unit


Cell: TypeAlias = float | str | Moment


@dataclass
class Sheet:
    """Only the cells that hold something, by row and then by column, both from 0."""

    rows: defaultdict[int, dict[int, Cell]] = field(default_factory=lambda: defaultdict(dict))
    uncomputed: list[tuple[int, int]] = field(default_factory=list)  # formulas without a result


Book: TypeAlias = dict[str, Callable[[], Sheet]]


@cache
def format_unit(number: int, code: str | None) -> Unit | None:
    """What a number format shows: a day, a day and its time, a time alone, or none of them."""
    if code is None:
        return _BUILT_IN.get(number)
    letters = set(_NO_CODE.sub("", code.lower()).partition(";")[0])
    if letters & set("#?") or ("0" in letters and "s" not in letters):
        return None
    has_day, has_time = bool(letters & set("dy")), bool(letters & set("hs"))
    if has_time or "[" in letters:
        return "clock" if has_day else "time"
    return "day" if has_day or "m" in letters else None


def moment(days: float, unit: Unit, from_1904: bool) -> Cell:
    """A number that can be no date stays a number."""
    if not abs(days) < _LAST_DAY or (days < 0 and unit != "time" and not from_1904):
        return days
    if (unit == "time" and abs(days) < _LONGEST_TIME) or (unit == "clock" and 0 < days < 1):
        return Moment(round(days * DAY), "time")
    shift = _DAYS_TO_1904 if from_1904 else days < _FALSE_LEAP_DAY
    whole = round(days * DAY) + (shift - _DAYS_TO_1960) * DAY
    return Moment(whole, "day" if unit == "day" else "clock")


def column_letters(place: int) -> str:
    """From 0."""
    return (column_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


@cache
def column_place(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(c) - ord("A") + 1) * 26**n for n, c in enumerate(reversed(letters))) - 1


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def cell_place(typed: str) -> tuple[int, int]:
    """The row and the column, from 0."""
    if not (match := re.fullmatch(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})", typed.strip().upper())):
        raise StataError(198, f"{typed} is not a cell such as A1")
    return int(match[2]) - 1, column_place(match[1])
