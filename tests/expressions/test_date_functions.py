from dataclasses import replace
from datetime import date, timedelta

import pytest

from stataish.data.missing import MISSING

DAY = (date(2006, 1, 25) - date(1960, 1, 1)).days
NOON = DAY * 86_400_000 + 12 * 3_600_000
KNOWN = {
    'date("25jan2006", "DMY")': DAY,
    'date("January 25, 2006", "MDY")': DAY,
    'date("20060125", "YMD")': DAY,
    'date("01252006", "MDY")': DAY,
    'date("060125", "20YMD")': DAY,
    'date("250106", "DMY", 2050)': DAY,
    'date("1/25/06", "MD20Y")': DAY,
    'date("Wed Jan 25 2006 10:00 UTC", "#MDY#")': DAY,
    'date("2006-01-25 10:00:00", "YMD hms")': DAY,
    'date("2006-01", "YM")': DAY - 24,
    'date("1/25/06", "MDY")': MISSING,
    'date("2/30/2006", "MDY")': MISSING,
    'date("1/25/2006 10", "MDY")': MISSING,
    'date("", "MDY")': MISSING,
    'date("1/25/2006", "mdy")': MISSING,
    'clock("2006-01-25T12:00:01.5", "YMD#hms")': NOON + 1500,
    'clock("20060125 120000", "YMDhms")': NOON,
    'clock("20060125120000", "YMDhms")': NOON,
    'clock("1/25/2006 12:00 a.m.", "MDYhm")': DAY * 86_400_000,
    'clock("1:30PM", "hm")': 13.5 * 3_600_000,
    'clock("24:00", "hm")': MISSING,
    "tc(25jan2006 12:00)": NOON,
    "tC(25jan2006 12:00) - mdyhms(1, 25, 2006, 12, 0, 0)": 23_000,
    "ssC(tC(31dec2005 23:59:60))": 60,
    "Cmdyhms(12, 30, 2005, 23, 59, 60)": MISSING,
    "cofC(Cofc(tc(1jan2006 00:00))) == cofd(td(1jan2006))": 1,
    "hh(-1) + mm(-1) + ss(-1)": 23 + 59 + 59.999,
    "td(25jan2006) + d(2jan1960)": DAY + 1,
    "tm(1961m2) + tq(1961q2) + tw(1961w2) + th(1961h2)": 13 + 5 + 53 + 3,
    'quarterly("1961-Q2", "YQ") + monthly("Feb 1961", "MY")': 18,
    "week(td(31dec2004))": 52,
    "dofq(-1)": -92,
    "ym(2000, 13)": MISSING,
    "year(.)": MISSING,
    "year(td(1jan0100)) + year(td(31dec9999))": 10099,
    "year(td(31dec9999) + 1)": MISSING,
    "isleapyear(1900) + 2 * isleapyear(2000) + nextleapyear(1896)": 1906,
    "daysinmonth(td(5feb2024))": 29,
    "age(td(29feb2000), td(28feb2001))": 0,
    'age(td(29feb2000), td(28feb2001), "28feb")': 1,
    "age(5, 4)": MISSING,
    "birthday(td(29feb2000), 2001) == td(1mar2001)": 1,
    'datediff(td(31jan2001), td(1mar2001), "month")': 1,
    'datediff(td(1jan2003), td(2jan2001), "year")': -1,
    'datediff(., 1, "day")': MISSING,
    "lastdowofmonth(1, 2006, 3)": DAY,
}


@pytest.mark.parametrize(("expression", "expected"), KNOWN.items())
def test_known_values(stata, expression, expected):
    assert stata.value(expression) == expected


def test_parts_agree_with_the_standard_library(stata):
    days = range(-600_000, 2_900_000, 9973)
    dates = [date(1960, 1, 1) + timedelta(days=count) for count in days]
    stata.load(d=list(days), s=[each.isoformat() for each in dates])
    stata("""
        generate double parts = year(d) * 1e4 + month(d) * 100 + day(d)
        generate places = doy(d) * 10 + dow(d)
        generate same = date(s, "YMD") == d & mdy(month(d), day(d), year(d)) == d
    """)
    assert stata.column("parts") == [t.year * 1e4 + t.month * 100 + t.day for t in dates]
    assert stata.column("places") == [
        t.timetuple().tm_yday * 10 + t.isoweekday() % 7 for t in dates
    ]
    assert all(stata.column("same"))


def test_time_windows(stata):
    stata.load(t=[0, 1, 2, 3, None])
    stata.fails("count if tin(1, 2)", 111)
    stata.ws.data = replace(stata.ws.data, characteristics={"_TStvar": "t"})
    stata("generate a = tin(1, 2)")
    quarters = replace(stata.ws.data["t"], format="%tq")
    stata.ws.data = replace(stata.ws.data, variables={**stata.ws.data.variables, "t": quarters})
    stata("generate b = twithin(1960q2, )")
    assert stata.column("a") == [0, 1, 1, 0, 0]
    assert stata.column("b") == [0, 0, 1, 1, 0]


def test_bad_calls(stata):
    stata.fails("display td(31feb2001)", 198)
    stata.fails('display date(20060125, "YMD")', 109)
    stata.fails('display datediff(1, 2, "fortnight")', 198)
