from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.frontends.completion import completions


@pytest.fixture
def complete(stata):
    stata(
        "sysuse households\nlocal controls age\nglobal outcome works\neststo first: probit "
        "works kids"
    )
    Path("raw data").mkdir()
    Path("raw data/survey.dta").touch()
    return lambda typed: list(completions(stata.ws, typed)[1])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("ivpro", ["ivprobit"]),
        ("quietly by region: ivpro", ["ivprobit"]),
        ("bootstrap, reps(5): probit works i.reg", ["region"]),
        ("bootstrap, rep", ["reps("]),
        ("estat fir", ["firststage"]),
        ("ivprobit works (other_income = local_w", ["local_wage"]),
        ("ivprobit works (other_income = local_wage), two", ["twostep"]),
        ("probit works kids, ///\n vce(rob", ["robust"]),
        ("probit works kids, vce(cluster reg", ["region"]),
        ("generate x = max(age, kid", ["kids"]),
        ("generate x = invnormal", ["invnormal("]),
        ("summarize `con", ["controls'"]),
        ("summarize $out", ["outcome"]),
        ("display e(r2", ["r2_p"]),
        ("display _b[k", ["kids"]),
        ("esttab fi", ["first"]),
        ("sysuse househ", ["households"]),
        ("use ra", ["raw data/"]),
        ('merge 1:1 id using "raw data/su', ["survey.dta"]),
        ("use x, cl", ["clear"]),
        ('display "ki', []),
    ],
)
def test_what_fits_the_place(complete, typed, expected):
    assert complete(typed) == expected


@given(
    st.lists(st.sampled_from(["use", "by", "probit", "kids", " ", *'(),:"`$=/\n\0'])).map("".join)
)
def test_any_text_can_be_completed(stata, typed):
    begun, choices = completions(stata.ws, typed)
    assert all(word.startswith(typed[len(typed) - begun :]) for word in choices)
