"""Times in milliseconds: %tc ignores leap seconds, and %tC counts them."""

from datetime import datetime, timedelta

import numpy as np

from stataish.arrays import Floats
from stataish.data.calendar import (
    DAY,
    days_from,
    leap_clock_from,
    time_from,
    valid_days,
    with_leap_seconds,
    without_leap_seconds,
)
from stataish.data.dates import EPOCH
from stataish.expressions.library import function, numeric


@numeric("hms")
def hms(hour: Floats, minute: Floats, second: Floats) -> Floats:
    """The %tc time at this hour, minute and second of 1 January 1960."""
    return time_from(hour, minute, second)


@numeric("dhms")
def dhms(date: Floats, hour: Floats, minute: Floats, second: Floats) -> Floats:
    """The %tc time at this hour, minute and second of a date."""
    return valid_days(date) * DAY + time_from(hour, minute, second)


@numeric("mdyhms")
def mdyhms(
    month: Floats, day: Floats, year: Floats, hour: Floats, minute: Floats, second: Floats
) -> Floats:
    """The %tc time with these parts."""
    return dhms(days_from(year, month, day), hour, minute, second)


@numeric("Chms")
def leap_hms(hour: Floats, minute: Floats, second: Floats) -> Floats:
    """Like hms(), for %tC."""
    return leap_clock_from(0, hour, minute, second)


@numeric("Cdhms")
def leap_dhms(date: Floats, hour: Floats, minute: Floats, second: Floats) -> Floats:
    """Like dhms(), for %tC."""
    return leap_clock_from(date, hour, minute, second)


@numeric("Cmdyhms")
def leap_mdyhms(
    month: Floats, day: Floats, year: Floats, hour: Floats, minute: Floats, second: Floats
) -> Floats:
    """Like mdyhms(), for %tC."""
    return leap_clock_from(days_from(year, month, day), hour, minute, second)


@numeric("dofc")
def dofc(time: Floats) -> Floats:
    """The date of a %tc time."""
    return valid_days(time / DAY)


@numeric("cofd")
def cofd(date: Floats) -> Floats:
    """The %tc time at which a date starts."""
    return valid_days(date) * DAY


@numeric("dofC")
def date_of_leap_time(time: Floats) -> Floats:
    """The date of a %tC time."""
    return dofc(without_leap_seconds(time))


@numeric("Cofd")
def leap_time_of_date(date: Floats) -> Floats:
    """The %tC time at which a date starts."""
    return with_leap_seconds(cofd(date))


@numeric("Cofc")
def leap_time_of_time(time: Floats) -> Floats:
    """A %tc time as a %tC time."""
    return with_leap_seconds(time)


@numeric("cofC")
def time_of_leap_time(time: Floats) -> Floats:
    """A %tC time as a %tc time."""
    return without_leap_seconds(time)


@numeric("hh")
def hh(time: Floats) -> Floats:
    """The hour of a %tc time, 0 to 23."""
    return (time - cofd(dofc(time))) // 3_600_000


@numeric("mm")
def mm(time: Floats) -> Floats:
    """The minute of a %tc time, 0 to 59."""
    return (time - cofd(dofc(time))) // 60_000 % 60


@numeric("ss")
def ss(time: Floats) -> Floats:
    """The second of a %tc time, with its fraction."""
    return np.asarray(np.floor(time - cofd(dofc(time))) % 60_000 / 1000)


@numeric("hhC")
def leap_hh(time: Floats) -> Floats:
    """The hour of a %tC time, 0 to 23."""
    return hh(without_leap_seconds(time))


@numeric("mmC")
def leap_mm(time: Floats) -> Floats:
    """The minute of a %tC time, 0 to 59."""
    return mm(without_leap_seconds(time))


@numeric("ssC")
def leap_ss(time: Floats) -> Floats:
    """The second of a %tC time, with its fraction; 60 in a leap second."""
    return ss(without_leap_seconds(time)) + isleapsecond(time)


@numeric("isleapsecond")
def isleapsecond(time: Floats) -> Floats:
    """1 if a %tC time falls in a leap second, otherwise 0."""
    return (time - with_leap_seconds(without_leap_seconds(time))) / 1000


@numeric("hours")
def hours(milliseconds: Floats) -> Floats:
    """Milliseconds as hours."""
    return milliseconds / 3_600_000


@numeric("msofhours")
def msofhours(count: Floats) -> Floats:
    """So many hours as milliseconds."""
    return count * 3_600_000


@numeric("minutes")
def minutes(milliseconds: Floats) -> Floats:
    """Milliseconds as minutes."""
    return milliseconds / 60_000


@numeric("msofminutes")
def msofminutes(count: Floats) -> Floats:
    """So many minutes as milliseconds."""
    return count * 60_000


@numeric("seconds")
def seconds(milliseconds: Floats) -> Floats:
    """Milliseconds as seconds."""
    return milliseconds / 1000


@numeric("msofseconds")
def msofseconds(count: Floats) -> Floats:
    """So many seconds as milliseconds."""
    return count * 1000


@function("now")
def now() -> float:
    """The current %tc time."""
    return (datetime.now() - EPOCH) // timedelta(seconds=1) * 1000


@function("today")
def today() -> float:
    """Today's date."""
    return now() // DAY
