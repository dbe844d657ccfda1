"""Ages, birthdays and the time between two dates."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.calendar import DAY, civil, month_start, period_of, valid_days, within
from stataish.data.missing import missing_to_nan, nan_to_missing
from stataish.errors import invalid_syntax
from stataish.expressions.library import function
from stataish.expressions.values import Value, as_numbers, as_strings

_MONTHS = {"year": 12, "y": 12, "month": 1, "mon": 1, "m": 1, "day": 0, "d": 0}
_MILLISECONDS = {
    **dict.fromkeys(("day", "d"), DAY),
    **dict.fromkeys(("hour", "h"), 3_600_000),
    **dict.fromkeys(("minute", "min", "m"), 60_000),
    **dict.fromkeys(("second", "sec", "s"), 1000),
    **dict.fromkeys(("millisecond", "ms"), 1),
}
# Where the anniversary of 29 February falls in other years, in days before 1 March.
_LEAP_DAYS = dict.fromkeys(("01mar", "1mar", "mar01", "mar1"), 0) | {"28feb": 1, "feb28": 1}
_PARTS = {"year": 0, "y": 0, "month": 1, "mon": 1, "m": 1, "day": 2, "d": 2}


@function("age")
def age(born: Value, date: Value, leap_day: Value = "01mar") -> Floats:
    """Age in whole years on a date; leap_day, "01mar" or "28feb", stands in for 29 February."""
    return nan_to_missing(np.floor(age_frac(born, date, leap_day)))


@function("age_frac")
def age_frac(born: Value, date: Value, leap_day: Value = "01mar") -> Floats:
    """Like age(), with the fraction of the current year."""
    return nan_to_missing(_elapsed(_days(born), _days(date), 12, leap_day))


@function("birthday")
def birthday(born: Value, year: Value, leap_day: Value = "01mar") -> Floats:
    """The date of the birthday in a year."""
    years = within(as_numbers(year), 100, 9999) - civil(_days(born)).year
    return nan_to_missing(_anniversary(_days(born), 12 * years, leap_day))


@function("nextbirthday")
def nextbirthday(born: Value, date: Value, leap_day: Value = "01mar") -> Floats:
    """The first birthday after a date."""
    years = _completed(_days(born), _days(date), 12, leap_day) + 1
    return nan_to_missing(_anniversary(_days(born), 12 * years, leap_day))


@function("previousbirthday")
def previousbirthday(born: Value, date: Value, leap_day: Value = "01mar") -> Floats:
    """The last birthday before a date."""
    years = _completed(_days(born), _days(date) - 1, 12, leap_day)
    return nan_to_missing(_anniversary(_days(born), 12 * years, leap_day))


@function("datediff")
def datediff(start: Value, end: Value, unit: Value, leap_day: Value = "01mar") -> Floats:
    """The number of whole "day", "month" or "year" units from start to end.

    Examples:
        display datediff(td(15mar1990), td(01jan2020), "year")
    """
    return np.trunc(datediff_frac(start, end, unit, leap_day)) + 0.0


@function("datediff_frac")
def datediff_frac(start: Value, end: Value, unit: Value, leap_day: Value = "01mar") -> Floats:
    """Like datediff(), with the fraction.

    Examples:
        display datediff_frac(td(15mar1990), td(01jan2020), "year")
    """
    first, last, months = _days(start), _days(end), _chosen(unit, _MONTHS)
    if not months:
        return nan_to_missing(last - first)
    length = _elapsed(np.minimum(first, last), np.maximum(first, last), months, leap_day)
    return nan_to_missing(np.sign(last - first) * length)


@function("clockdiff")
def clockdiff(start: Value, end: Value, unit: Value) -> Floats:
    """The whole "day", "hour", "minute", "second" or "ms" units between two %tc times.

    Examples:
        display clockdiff(hms(9, 0, 0), hms(14, 30, 0), "hour")
    """
    return np.trunc(clockdiff_frac(start, end, unit)) + 0.0


@function("clockdiff_frac")
def clockdiff_frac(start: Value, end: Value, unit: Value) -> Floats:
    """Like clockdiff(), with the fraction.

    Examples:
        display clockdiff_frac(hms(9, 0, 0), hms(14, 30, 0), "hour")
    """
    length = missing_to_nan(as_numbers(end)) - missing_to_nan(as_numbers(start))
    return nan_to_missing(length / _chosen(unit, _MILLISECONDS))


@function("datepart")
def datepart(date: Value, unit: Value) -> Floats:
    """The "year", "month" or "day" of a date.

    Examples:
        display datepart(td(15mar2020), "month")
    """
    return nan_to_missing(civil(_days(date))[_chosen(unit, _PARTS)])


def _days(date: Value) -> Floats:
    return valid_days(as_numbers(date))


def _chosen(word: Value, choices: dict[str, int]) -> int:
    text = as_strings(word)
    if not isinstance(text, str) or text.lower() not in choices:
        raise invalid_syntax(f"expected one of these in quotes: {' '.join(choices)}")
    return choices[text.lower()]


def _anniversary(start: Floats, months: Floats, leap_day: Value) -> Floats:
    """The same day so many months on; the first of the next month where there is no such day."""
    month, (_, start_month, day) = period_of(start, "m") + months, civil(start)
    earlier = _chosen(leap_day, _LEAP_DAYS) * ((start_month == 2) & (day == 29))
    return np.asarray(np.minimum(month_start(month) + day - 1, month_start(month + 1) - earlier))


def _completed(start: Floats, end: Floats, months: int, leap_day: Value) -> Floats:
    count = (period_of(end, "m") - period_of(start, "m")) // months
    count = count - (_anniversary(start, count * months, leap_day) > end)
    return np.where(end >= start, count, np.nan)


def _elapsed(start: Floats, end: Floats, months: int, leap_day: Value) -> Floats:
    count = _completed(start, end, months, leap_day)
    last, following = (_anniversary(start, (count + n) * months, leap_day) for n in (0, 1))
    return np.asarray(count + (end - last) / (following - last))
