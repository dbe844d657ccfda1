"""Calendar arithmetic on whole columns. NaN is missing, and so is any date outside 100-9999."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Floats
from stataish.data.dates import LEAP_SECONDS

DAY = 86_400_000
PERIODS_IN_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
_FIRST_DAY, _LAST_DAY = -679_350, 2_936_549
_DAYS_TO_1970 = 3653
# The %tc value of the midnight that follows each leap second.
_MIDNIGHTS = np.array(LEAP_SECONDS) - 1000 * np.arange(len(LEAP_SECONDS))


class Civil(NamedTuple):
    year: Floats
    month: Floats
    day: Floats


def within(values: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """The whole part of the values that lie from low to high."""
    whole = np.floor(values)
    return np.where((whole >= low) & (whole <= high), whole, np.nan)


def valid_days(days: ArrayLike) -> Floats:
    return within(days, _FIRST_DAY, _LAST_DAY)


def month_start(months: ArrayLike) -> Floats:
    """The first day of each month, counted from January 1960."""
    known = np.abs(months) < 1e6
    counts = np.where(known, months, 0).astype(np.int64) - 120
    days = counts.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return np.where(known, days + _DAYS_TO_1970, np.nan)


def civil(days: ArrayLike) -> Civil:
    whole = valid_days(days)
    dates = (np.nan_to_num(whole).astype(np.int64) - _DAYS_TO_1970).astype("datetime64[D]")
    months = dates.astype("datetime64[M]").astype(np.int64) + 120 + 0 * whole
    return Civil(1960 + months // 12, months % 12 + 1, whole - month_start(months) + 1)


def period_from(year: ArrayLike, part: ArrayLike, unit: str) -> Floats:
    """The week, month, quarter or half with this number in its year."""
    count = PERIODS_IN_YEAR[unit]
    return (within(year, 100, 9999) - 1960) * count + within(part, 1, count) - 1


def days_from(year: ArrayLike, month: ArrayLike, day: ArrayLike) -> Floats:
    months = period_from(year, month, "m")
    start = month_start(months)
    return start + within(day, 1, month_start(months + 1) - start) - 1


def time_from(hour: ArrayLike, minute: ArrayLike, second: ArrayLike, seconds: int = 60) -> Floats:
    """Milliseconds since midnight."""
    milliseconds = within(np.rint(np.multiply(second, 1000)), 0, seconds * 1000 - 1)
    return within(hour, 0, 23) * 3_600_000 + within(minute, 0, 59) * 60_000 + milliseconds


def day_of_year(days: ArrayLike) -> Floats:
    return valid_days(days) - days_from(civil(days).year, 1, 1) + 1


def period_of(days: ArrayLike, unit: str) -> Floats:
    """The week, month, quarter or half that holds each day. Week 52 takes the odd days."""
    year, month, _ = civil(days)
    if unit == "w":
        return period_from(year, np.minimum((day_of_year(days) + 6) // 7, 52), unit)
    return period_from(year, np.ceil(month * PERIODS_IN_YEAR[unit] / 12), unit)


def period_start(periods: Floats, unit: str) -> Floats:
    whole = np.floor(periods)
    if unit == "w":
        return np.asarray(days_from(1960 + whole // 52, 1, 1) + whole % 52 * 7)
    return valid_days(month_start(whole * (12 // PERIODS_IN_YEAR[unit])))


def with_leap_seconds(clock: ArrayLike) -> Floats:
    """%tc to %tC."""
    return np.asarray(np.add(clock, 1000.0 * np.searchsorted(_MIDNIGHTS, clock, side="right")))


def without_leap_seconds(clock: Floats) -> Floats:
    """%tC to %tc. A leap second repeats second 59."""
    return np.asarray(clock - 1000.0 * np.searchsorted(LEAP_SECONDS, clock, side="right"))


def leap_clock_from(
    days: ArrayLike, hour: ArrayLike, minute: ArrayLike, second: ArrayLike
) -> Floats:
    """A %tC value; second 60 exists only where a leap second was added."""
    start = valid_days(days) * DAY + time_from(hour, minute, 0)
    clock = with_leap_seconds(start) + time_from(0, 0, second, seconds=61)
    return np.where(clock < with_leap_seconds(start + 60_000), clock, np.nan)
