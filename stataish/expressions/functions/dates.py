"""Dates: building them, taking them apart and changing their unit."""

from stataish.arrays import Floats
from stataish.data.calendar import (
    civil,
    day_of_year,
    days_from,
    month_start,
    period_from,
    period_of,
    period_start,
    valid_days,
    within,
)
from stataish.expressions.library import numeric


@numeric("mdy")
def mdy(month: Floats, day: Floats, year: Floats) -> Floats:
    """The date of this month, day and year; missing if there is none."""
    return days_from(year, month, day)


@numeric("dmy")
def dmy(day: Floats, month: Floats, year: Floats) -> Floats:
    """The date of this day, month and year; missing if there is none."""
    return days_from(year, month, day)


@numeric("yw")
def yw(year: Floats, week: Floats) -> Floats:
    """The %tw date of this year and week."""
    return period_from(year, week, "w")


@numeric("ym")
def ym(year: Floats, month: Floats) -> Floats:
    """The %tm date of this year and month."""
    return period_from(year, month, "m")


@numeric("yq")
def yq(year: Floats, quarter: Floats) -> Floats:
    """The %tq date of this year and quarter."""
    return period_from(year, quarter, "q")


@numeric("yh")
def yh(year: Floats, half: Floats) -> Floats:
    """The %th date of this year and half-year."""
    return period_from(year, half, "h")


@numeric("year", "yofd")
def year_of(date: Floats) -> Floats:
    """The year of a date."""
    return civil(date).year


@numeric("month")
def month_of(date: Floats) -> Floats:
    """The month of a date, 1 to 12."""
    return civil(date).month


@numeric("day")
def day_of(date: Floats) -> Floats:
    """The day of the month of a date."""
    return civil(date).day


@numeric("week")
def week_of(date: Floats) -> Floats:
    """The week of a date within its year, 1 to 52."""
    return period_of(date, "w") % 52 + 1


@numeric("quarter")
def quarter_of(date: Floats) -> Floats:
    """The quarter of a date within its year, 1 to 4."""
    return period_of(date, "q") % 4 + 1


@numeric("halfyear")
def halfyear_of(date: Floats) -> Floats:
    """The half-year of a date within its year, 1 to 2."""
    return period_of(date, "h") % 2 + 1


@numeric("dow")
def dow(date: Floats) -> Floats:
    """The day of the week of a date: 0 is Sunday, 6 is Saturday."""
    return (valid_days(date) + 5) % 7


@numeric("doy")
def doy(date: Floats) -> Floats:
    """The day of the year of a date, 1 to 366."""
    return day_of_year(date)


@numeric("wofd")
def wofd(date: Floats) -> Floats:
    """The %tw week that holds a date."""
    return period_of(date, "w")


@numeric("dofw")
def dofw(period: Floats) -> Floats:
    """The date on which a %tw week starts."""
    return period_start(period, "w")


@numeric("mofd")
def mofd(date: Floats) -> Floats:
    """The %tm month that holds a date."""
    return period_of(date, "m")


@numeric("dofm")
def dofm(period: Floats) -> Floats:
    """The date on which a %tm month starts."""
    return period_start(period, "m")


@numeric("qofd")
def qofd(date: Floats) -> Floats:
    """The %tq quarter that holds a date."""
    return period_of(date, "q")


@numeric("dofq")
def dofq(period: Floats) -> Floats:
    """The date on which a %tq quarter starts."""
    return period_start(period, "q")


@numeric("hofd")
def hofd(date: Floats) -> Floats:
    """The %th half-year that holds a date."""
    return period_of(date, "h")


@numeric("dofh")
def dofh(period: Floats) -> Floats:
    """The date on which a %th half-year starts."""
    return period_start(period, "h")


@numeric("dofy")
def dofy(year: Floats) -> Floats:
    """The date of 1 January in a year."""
    return days_from(year, 1, 1)


@numeric("dofd")
def dofd(date: Floats) -> Floats:
    """The date itself."""
    return date


@numeric("isleapyear")
def isleapyear(year: Floats) -> Floats:
    """1 if the year has a 29 February, otherwise 0."""
    return days_from(year, 3, 1) - days_from(year, 2, 28) - 1


@numeric("nextleapyear")
def nextleapyear(year: Floats) -> Floats:
    """The first leap year after this year."""
    following = within(year, 100, 9999) // 4 * 4 + 4
    return following + 4 * (1 - isleapyear(following))


@numeric("previousleapyear")
def previousleapyear(year: Floats) -> Floats:
    """The last leap year before this year."""
    earlier = (within(year, 100, 9999) - 1) // 4 * 4
    return earlier - 4 * (1 - isleapyear(earlier))


@numeric("firstdayofmonth")
def firstdayofmonth(date: Floats) -> Floats:
    """The first day of the month that holds a date."""
    return month_start(period_of(date, "m"))


@numeric("lastdayofmonth")
def lastdayofmonth(date: Floats) -> Floats:
    """The last day of the month that holds a date."""
    return month_start(period_of(date, "m") + 1) - 1


@numeric("daysinmonth")
def daysinmonth(date: Floats) -> Floats:
    """The number of days in the month that holds a date."""
    return lastdayofmonth(date) - firstdayofmonth(date) + 1


@numeric("daysuntildow", "daysuntilweekday")
def daysuntildow(date: Floats, weekday: Floats) -> Floats:
    """The days from a date until the next such weekday (0 is Sunday), 0 to 6."""
    return (within(weekday, 0, 6) - dow(date)) % 7


@numeric("dayssincedow", "dayssinceweekday")
def dayssincedow(date: Floats, weekday: Floats) -> Floats:
    """The days to a date since the latest such weekday (0 is Sunday), 0 to 6."""
    return (dow(date) - within(weekday, 0, 6)) % 7


@numeric("nextdow", "nextweekday")
def nextdow(date: Floats, weekday: Floats) -> Floats:
    """The first such weekday (0 is Sunday) after a date."""
    return valid_days(date + 1 + daysuntildow(date + 1, weekday))


@numeric("previousdow", "previousweekday")
def previousdow(date: Floats, weekday: Floats) -> Floats:
    """The last such weekday (0 is Sunday) before a date."""
    return valid_days(date - 1 - dayssincedow(date - 1, weekday))


@numeric("firstdowofmonth", "firstweekdayofmonth")
def firstdowofmonth(month: Floats, year: Floats, weekday: Floats) -> Floats:
    """The first such weekday (0 is Sunday) of a month."""
    return nextdow(days_from(year, month, 1) - 1, weekday)


@numeric("lastdowofmonth", "lastweekdayofmonth")
def lastdowofmonth(month: Floats, year: Floats, weekday: Floats) -> Floats:
    """The last such weekday (0 is Sunday) of a month."""
    return previousdow(lastdayofmonth(days_from(year, month, 1)) + 1, weekday)
