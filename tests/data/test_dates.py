from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.data.formats import formatted, padded, parse_format
from stataish.errors import StataError

EPOCH = datetime(1960, 1, 1)


def days(*parts):
    return (datetime(*parts) - EPOCH).days


@pytest.mark.parametrize(
    ("value", "display_format", "text"),
    [
        (days(2024, 2, 29), "%td", "29feb2024"),
        (days(1973, 4, 3), "%tdNN/DD/ccYY", "04/03/1973"),
        (days(1996, 5, 15), "%tdDayname_Mon_DD,_ccYY", "Wednesday May 15, 1996"),
        (154, "%tmMon_ccYY", "Nov 1972"),
        (-0.5, "%td", "31dec1959"),
        (0, "%d", "01jan1960"),
        (0, "%dD_m_Y", "01 Jan 60"),
        (0, "%dM_d,_CY", "January 1, 1960"),
        (-1, "%tw", "1959w52"),
        (-1, "%tm", "1959m12"),
        (-1, "%tq", "1959q4"),
        (-1, "%th", "1959h2"),
        (1999, "%ty", "1999"),
        (12, "%tg", "12"),
        (-1, "%tdWW!d+jjj", "52d365"),
        (0, "%tc", "01jan1960 00:00:00"),
        (-1, "%tcHH:MM:SS.sss", "23:59:59.999"),
        (13 * 3_600_000, "%tchh:MM_a.m.", "1:00 p.m."),
        (1e10, "%td", "1.00e+10"),
        (float("nan"), "%td", "."),
    ],
)
def test_dates(value, display_format, text):
    assert formatted(value, display_format) == text


def test_leap_seconds():
    first = days(1972, 7, 1) * 86_400_000
    shown = [formatted(first + 1000 * step, "%tC") for step in (-1, 0, 1)]
    assert shown == ["30jun1972 23:59:59", "30jun1972 23:59:60", "01jul1972 00:00:00"]
    assert formatted(days(2017, 1, 1) * 86_400_000 + 27_000, "%tC") == "01jan2017 00:00:00"


def test_widths():
    widths = [parse_format(f"%t{unit}").width for unit in "cCdwmqhyg"]
    assert widths == [18, 18, 9, 7, 7, 6, 6, 4, 9]
    assert (padded(0, "%tm"), padded(0, "%-tm")) == (" 1960m1", "1960m1 ")


@pytest.mark.parametrize("display_format", ["%tdZ", "%td!", "%tx", "%t"])
def test_unknown_codes_are_refused(display_format):
    with pytest.raises(StataError, match="invalid %format"):
        parse_format(display_format)


@given(st.datetimes(min_value=datetime(1000, 1, 1)))
def test_clock_agrees_with_iso_format(moment):
    value = (moment - EPOCH) // timedelta(milliseconds=1)
    text = formatted(value, "%tcCCYY-NN-DD!THH:MM:SS.sss")
    assert text == moment.isoformat(timespec="milliseconds")


@given(st.dates(min_value=date(1000, 1, 1)))
def test_names_agree_with_strftime(day):
    text = formatted((day - EPOCH.date()).days, "%tdDayname_Day_Month_Mon_JJJ")
    assert text == day.strftime("%A %a %B %b %j")
