"""Dates and times read from strings, or typed as literals."""

import numpy as np

from stataish.arrays import Floats
from stataish.data import calendar
from stataish.data.date_parsing import read_parts
from stataish.data.missing import MISSING, missing_to_nan, nan_to_missing
from stataish.errors import StataError
from stataish.expressions.distinct import map_distinct
from stataish.expressions.library import function
from stataish.expressions.values import Value, as_numbers, as_strings

_CLOCK_MASKS = ("DMYhms", "DMYhm", "hms", "hm")
_LITERAL_MASKS = {
    **{"c": _CLOCK_MASKS, "C": _CLOCK_MASKS, "d": ("DMY",), "y": ("Y",)},
    **{unit: ("Y" + unit.upper(),) for unit in calendar.PERIODS_IN_YEAR},
}
_EXAMPLES = {
    "d": "25jan2006",
    "c": "25jan2006 13:30:00",
    "C": "25jan2006 13:30:00",
    "w": "2006w4",
    "m": "2006m1",
    "q": "2006q1",
    "h": "2006h1",
    "y": "2006",
}


def read_dates(unit: str, text: Value, mask: Value, top_year: Value = MISSING) -> Floats:
    """Text as a count of the unit that follows %t in a format, with missing codes."""
    top = missing_to_nan(as_numbers(top_year))
    found = map_distinct(read_parts, [as_strings(text), as_strings(mask), top], object)
    parts = np.array(found.tolist(), dtype=np.float64).reshape(*found.shape, 6)
    year, month, day, *time = parts.T
    if unit in calendar.PERIODS_IN_YEAR:
        return nan_to_missing(calendar.period_from(year, month, unit))
    if unit == "y":
        return nan_to_missing(calendar.within(year, 100, 9999))
    days = calendar.days_from(year, month, day)
    if unit == "C":
        return nan_to_missing(calendar.leap_clock_from(days, *time))
    clock = days * calendar.DAY + calendar.time_from(time[0], time[1], time[2])
    return nan_to_missing(clock if unit == "c" else np.floor(clock / calendar.DAY))


def date_literal(unit: str, text: Value) -> float:
    """A date as it is typed in td() and its kin."""
    for mask in _LITERAL_MASKS[unit]:
        value = read_dates(unit, text, mask)
        if not value.ndim and value < MISSING:
            return float(value)
    raise StataError(
        198, "invalid syntax", hint=f"t{unit}() takes a date such as {_EXAMPLES[unit]}"
    )


@function("date", "daily")
def date(s: Value, mask: Value, top_year: Value = MISSING) -> Floats:
    """The date in s, whose parts lie as in a mask like "DMY"; top_year places two-digit years.

    Examples:
        display %td date("2020-03-15", "YMD")
    """
    return read_dates("d", s, mask, top_year)


@function("clock")
def clock(s: Value, mask: Value, top_year: Value = MISSING) -> Floats:
    """The %tc time in s, whose parts lie as in a mask like "YMD hms"; # skips a part.

    Examples:
        display %tc clock("2020-03-15 14:30", "YMDhm")
    """
    return read_dates("c", s, mask, top_year)


@function("Clock")
def leap_clock(s: Value, mask: Value, top_year: Value = MISSING) -> Floats:
    """Like clock(), for %tC.

    Examples:
        display %tC Clock("2020-03-15 14:30", "YMDhm")
    """
    return read_dates("C", s, mask, top_year)


@function("weekly")
def weekly(s: Value, mask: Value, top_year: Value = MISSING) -> Floats:
    """The %tw week in s, with the mask "YW" or "WY".

    Examples:
        display %tw weekly("2020 12", "YW")
    """
    return read_dates("w", s, mask, top_year)


@function("monthly")
def monthly(s: Value, mask: Value, top_year: Value = MISSING) -> Floats:
    """The %tm month in s, with the mask "YM" or "MY".

    Examples:
        display %tm monthly("2020 3", "YM")
    """
    return read_dates("m", s, mask, top_year)


@function("quarterly")
def quarterly(s: Value, mask: Value, top_year: Value = MISSING) -> Floats:
    """The %tq quarter in s, with the mask "YQ" or "QY".

    Examples:
        display %tq quarterly("2020 1", "YQ")
    """
    return read_dates("q", s, mask, top_year)


@function("halfyearly")
def halfyearly(s: Value, mask: Value, top_year: Value = MISSING) -> Floats:
    """The %th half-year in s, with the mask "YH" or "HY".

    Examples:
        display %th halfyearly("2020 1", "YH")
    """
    return read_dates("h", s, mask, top_year)


@function("yearly")
def yearly(s: Value, mask: Value, top_year: Value = MISSING) -> Floats:
    """The year in s, with the mask "Y", "19Y" or "20Y".

    Examples:
        display yearly("2020", "Y")
    """
    return read_dates("y", s, mask, top_year)


@function("td", "d")
def td(text: Value) -> float:
    """A %td value typed out, as in td(25jan2006).

    Examples:
        display td(15mar2020)
    """
    return date_literal("d", text)


@function("tc")
def tc(text: Value) -> float:
    """A %tc value typed out, as in tc(25jan2006 13:30:00).

    Examples:
        display tc(15mar2020 14:30)
    """
    return date_literal("c", text)


@function("tC")
def leap_tc(text: Value) -> float:
    """A %tC value typed out, as in tC(25jan2006 13:30:00).

    Examples:
        display tC(15mar2020 14:30)
    """
    return date_literal("C", text)


@function("tw", "w")
def tw(text: Value) -> float:
    """A %tw value typed out, as in tw(2006w4).

    Examples:
        display tw(2020w12)
    """
    return date_literal("w", text)


@function("tm", "m")
def tm(text: Value) -> float:
    """A %tm value typed out, as in tm(2006m1).

    Examples:
        display tm(2020m3)
    """
    return date_literal("m", text)


@function("tq", "q")
def tq(text: Value) -> float:
    """A %tq value typed out, as in tq(2006q1).

    Examples:
        display tq(2020q1)
    """
    return date_literal("q", text)


@function("th", "h")
def th(text: Value) -> float:
    """A %th value typed out, as in th(2006h1).

    Examples:
        display th(2020h1)
    """
    return date_literal("h", text)
