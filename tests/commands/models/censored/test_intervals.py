"""intreg, truncreg and churdle."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from stataish.estimators.censored.intervals import log_between

BRACKETS = """
    sysuse households
    generate low = 10 * floor(earnings / 10) if earnings >= 10
    generate high = 10 * floor(earnings / 10) + 10 if earnings < 40
"""


def columns(stata, *names):
    return [np.array(stata.column(name), float) for name in names]


def slope(stata, name):
    return [stata.value(f"_b[{name}]"), stata.value(f"_se[{name}]")]


@given(st.floats(-60, 60), st.floats(0.01, 5))
def test_an_interval_keeps_its_digits_in_either_tail(lower, width):
    middle = lower + width / 2
    expected = stats.norm.logpdf(middle) - stats.truncnorm.logpdf(middle, lower, lower + width)
    assert log_between(0.0, 0.0, np.array(lower), np.array(lower + width)) == pytest.approx(
        expected
    )


def test_intreg_nests_tobit_and_weighted_least_squares(stata):
    stata("sysuse households\ngenerate low = earnings if earnings\ntobit earnings kids, ll(0)")
    expected = [*slope(stata, "kids"), stata.value("e(ll)"), stata.value("e(chi2)")]
    stata("intreg low earnings kids")
    found = [*slope(stata, "kids"), stata.value("e(ll)"), stata.value("e(chi2)")]
    assert found == pytest.approx(expected, 1e-5)
    stata("regress earnings kids [aw = popweight]")
    b, error = slope(stata, "kids")
    stata("intreg earnings earnings kids [aw = popweight]")
    assert slope(stata, "kids") == pytest.approx([b, error * np.sqrt(998 / 1000)])


def test_heteroskedastic_intervals_written_out(stata):
    stata(BRACKETS + "intreg low high kids, het(age)")
    low, high, kids, age = columns(stata, "low", "high", "kids", "age")
    b = stata.ws.e.b.numbers()[0]
    law = stats.norm(b[0] * kids + b[1], np.exp(b[2] * age + b[3]))
    mass = np.nan_to_num(law.cdf(high), nan=1) - np.nan_to_num(law.cdf(low))
    assert stata.value("e(ll)") == pytest.approx(np.log(mass).sum())
    stata("predict double s*, scores\nsummarize s2")
    assert stata.value("r(N)") == 1000 and stata.value("r(mean)") == pytest.approx(0, abs=1e-5)


def test_intreg_names_what_has_no_maximum(stata):
    shown = stata(BRACKETS + "generate poor = missing(low) & id < 99\nintreg low high kids poor")
    assert "poor predicts some or all outcomes perfectly" in " ".join(shown.split())
    stata.fails("intreg high low kids", 498)
    stata.fails("intreg low", 102)


def test_truncreg_with_an_upper_and_a_varying_limit(stata):
    stata("sysuse households\ngenerate floor = 30 + kids if region > 1")
    stata("truncreg other_income age, ll(floor) ul(65)\nkeep if e(sample)")
    y, age, floor = columns(stata, "other_income", "age", "floor")
    b, lower = stata.ws.e.b.numbers()[0], np.nan_to_num(floor, nan=-np.inf)
    mean = b[0] * age + b[1]
    law = stats.truncnorm((lower - mean) / b[2], (65 - mean) / b[2], mean, b[2])
    assert ((y > lower) & (y < 65)).all() and stata.value("e(N_bf)") == 1000
    assert stata.value("e(ll)") == pytest.approx(law.logpdf(y).sum())


def test_a_long_tail_is_named(stata):
    stata("sysuse households\ngenerate long_tail = exp(other_income / 8)")
    shown = stata("capture noisily truncreg long_tail age, ll(0) iterate(25)")
    assert "sigma and the coefficients run to infinity" in " ".join(shown.split())


@pytest.mark.parametrize(
    ("kind", "part"),
    [("linear", "truncreg earnings age, ll(0)"), ("exponential", "intreg logged logged age")],
)
def test_a_hurdle_at_zero_is_its_two_parts(stata, kind, part):
    stata(f"sysuse households\ngenerate double logged = ln(earnings)\n{part}")
    expected = slope(stata, "age")
    stata("generate some = earnings > 0\nprobit some kids")
    expected += slope(stata, "kids")
    stata(f"churdle {kind} earnings age, select(kids) ll(0)")
    found = slope(stata, "age") + slope(stata, "selection_ll:kids")
    assert found == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize(("kind", "top"), [("linear", 65), ("exponential", np.inf)])
def test_hurdle_predictions_by_integration(stata, kind, top):
    upper = "ul(65)" if kind == "linear" else ""
    stata("sysuse households\nreplace other_income = clip(other_income, 33, 65)")
    stata(f"churdle {kind} other_income age, select(kids) ll(33) {upper}")
    mean, low = (
        stata.value(f"_b[{eq}:{x}] * {x}[1] + _b[{eq}:_cons]")
        for eq, x in (("other_income", "age"), ("selection_ll", "kids"))
    )
    sigma, at_floor, at_top = stata.value("exp(_b[lnsigma:_cons])"), stats.norm.cdf(33 - low), 0
    law = stats.lognorm(sigma, 33, np.exp(mean))
    if kind == "linear":
        law = stats.truncnorm((33 - mean) / sigma, (65 - mean) / sigma, mean, sigma)
        at_top = stats.norm.sf(
            65 - stata.value("[selection_ul]kids * kids[1] + [selection_ul]_cons")
        )

    def expectation(f):
        pieces = zip((33, 40, 50), (40, 50, top), strict=True)
        inside = sum(integrate.quad(lambda y: f(y) * law.pdf(y), *ends)[0] for ends in pieces)
        return at_floor * f(33) + at_top * f(65) + (1 - at_floor - at_top) * inside

    expected = {
        "ystar": expectation(lambda y: y),
        "pr(., 40)": expectation(lambda y: y < 40),
        "e(40, .)": expectation(lambda y: y * (y > 40)) / expectation(lambda y: y > 40),
        "ystar(40, 50)": expectation(lambda y: np.clip(y, 40, 50)),
    }
    for number, (statistic, value) in enumerate(expected.items()):
        stata(f"predict double p{number}, {statistic}")
        assert stata.value(f"p{number}[1]") == pytest.approx(value, 1e-6), statistic


def test_stepwise_keeps_both_ends(stata):
    stata(BRACKETS + "stepwise, pr(1e-9): intreg low high kids id")
    assert stata.value("e(cmdline)") == "intreg low high kids"
    stata.fails("mfp: intreg low high age", 198)
