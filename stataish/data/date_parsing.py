"""Reading the parts of a date from text, in the order that a mask such as "DMY hm" gives."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from stataish.data.dates import MONTHS

_MASK_CODE = re.compile(r"\d\dY|\S")
_ELEMENT = re.compile(r"(?<=:)\d\d?\.\d+|\d+|[ap]\.m\b|[^\W\d_]+", re.ASCII)
_MONTH_NUMBERS = {
    name[:size].lower(): number
    for number, name in enumerate(MONTHS, 1)
    for size in range(3, len(name) + 1)
}
_FIELDS = {"Y": "year", "M": "month", "D": "day", "h": "hour", "m": "minute", "s": "second"}
_FIELDS |= dict.fromkeys("WQH", "month")
_HALF_DAYS = {"am": 0, "a.m": 0, "pm": 12, "p.m": 12}


class Parts(NamedTuple):
    year: float = 1960
    month: float = 1  # or the week, quarter or half
    day: float = 1
    hour: float = 0
    minute: float = 0
    second: float = 0


NO_DATE = Parts(year=math.nan)


def read_parts(text: str, mask: str, top_year: float = math.nan) -> Parts:
    """The parts as written, not yet checked against the calendar; NO_DATE if they do not fit."""
    codes = _codes(mask)
    elements = _ELEMENT.findall(text.lower())
    half_day = next((e for e in elements if e in _HALF_DAYS), None) if "h" in codes else None
    if half_day:
        elements.remove(half_day)
    if not {"D", "h"} & set(codes):  # the letter in 2001q3 is only a separator
        elements = [element for element in elements if element not in ("w", "m", "q", "h")]
    try:
        fields = _fields(elements, codes, top_year)
    except (ValueError, LookupError):
        return NO_DATE
    if half_day and fields["hour"] <= 12:
        fields["hour"] = fields["hour"] % 12 + _HALF_DAYS[half_day]
    elif half_day and not _HALF_DAYS[half_day]:
        return NO_DATE
    return Parts(**fields) if fields else NO_DATE


@lru_cache(maxsize=64)
def _codes(mask: str) -> tuple[str, ...]:
    return tuple(_MASK_CODE.findall(mask))


def _fields(elements: list[str], codes: tuple[str, ...], top_year: float) -> dict[str, float]:
    fields: dict[str, float] = {}
    for place, code in enumerate(codes):
        if code == "#":
            del elements[: None if place == len(codes) - 1 else 1]
            continue
        if elements[0].isdigit() and len(elements[0]) > (4 if code[-1] == "Y" else 2):
            elements[:1] = _split_run(elements[0], codes[place:], len(elements) - 1)
        fields[_FIELDS[code[-1]]] = _number(elements.pop(0), code, top_year)
    if elements:
        raise ValueError(elements)
    return fields


def _split_run(digits: str, codes: tuple[str, ...], later_elements: int) -> list[str]:
    """20060125 as its parts: two digits each, and four for the year if there are enough."""
    wanted = codes[: codes.index("#") if "#" in codes else len(codes) - later_elements]
    if len(wanted) > 3 and len(digits) in (6, 8) and "h" in wanted[3:]:
        wanted = wanted[:3]  # the time is a run of its own
    year_width = 4 if len(digits) > 2 * len(wanted) else 2
    pattern = "".join(f"(.{{{year_width if code[-1] == 'Y' else 2}}})" for code in wanted)
    if not (match := re.fullmatch(pattern, digits)):
        raise ValueError(digits)
    return list(match.groups())


def _number(element: str, code: str, top_year: float) -> float:
    if element.isalpha():
        return (_MONTH_NUMBERS if code == "M" else {})[element]
    if code == "s":
        return float(element)
    if code[-1] != "Y" or len(element) > 2:
        return int(element)
    if code != "Y":
        return int(code[:2]) * 100 + int(element)
    return top_year - (top_year - int(element)) % 100
