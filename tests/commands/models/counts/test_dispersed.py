"""nbreg, zip and zinb."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stataish.estimators.counts.negative_binomial import mean_dispersed
from stataish.inference import jets

MISSED = """
    sysuse students
    generate missed = (absences + mod(id, 9)) * (mod(id, 5) > female)
    generate double days = 1 + mod(id, 3)
"""


def columns(stata, *names):
    return [np.array(stata.column(name), float) for name in names]


@given(st.floats(-3, 5), st.floats(-9, 3), st.integers(0, 200))
def test_density_is_scipys_with_the_right_derivatives(index, lnalpha, count):
    def value(xb, t):
        return mean_dispersed(np.array([xb]), np.array([t]), np.array([float(count)]))[0]

    def jet(xb, t):
        return mean_dispersed(
            *jets.variables([np.array([xb]), np.array([t])]), np.array([1.0 * count])
        )

    expected = stats.nbinom.logpmf(count, np.exp(-lnalpha), 1 / (1 + np.exp(index + lnalpha)))
    assert value(index, lnalpha) == pytest.approx(expected, rel=1e-8, abs=1e-8)
    for place, move in enumerate(1e-5 * np.eye(2)):
        up, down = (jet(*(np.array([index, lnalpha]) + sign * move)) for sign in (1, -1))
        own = jet(index, lnalpha)
        assert own.first[place] == pytest.approx((up.value - down.value) / 2e-5, 1e-5, 1e-6)
        assert own.second[place] == pytest.approx((up.first - down.first) / 2e-5, 1e-5, 1e-6)


@pytest.mark.parametrize(("dispersion", "method"), [("mean", "nb2"), ("constant", "nb1")])
def test_nbreg_agrees_with_statsmodels(stata, dispersion, method):
    stata(MISSED + f"nbreg missed distance, exposure(days) dispersion({dispersion})")
    y, x, days = columns(stata, "missed", "distance", "days")
    model = sm.NegativeBinomial(y, sm.add_constant(x, prepend=False), method, exposure=days)
    peer = model.fit(method="bfgs", gtol=1e-9, maxiter=200, disp=0)
    assert stata.value("e(ll)") == pytest.approx(peer.llf)
    assert stata.value("_b[distance]") == pytest.approx(peer.params[0], 1e-4)
    assert stata.value("_se[distance]") == pytest.approx(peer.bse[0], 1e-3)


def test_counts_without_overdispersion_give_poisson_and_a_note(stata):
    stata("sysuse households\npoisson works age")
    expected = stata.value("_b[age]")
    assert "at its boundary of zero" in stata("nbreg works age")
    assert stata.value("_b[age]") == pytest.approx(expected, abs=stata.value("_se[age]") / 1000)
    assert stata.value("e(chi2_c)") == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("command", ["zip", "zinb"])
def test_inflated_likelihood_and_predictions_written_out(stata, command):
    stata(MISSED + f"{command} missed distance, inflate(female, offset(gpa)) probit exposure(days)")
    y, x, z, gpa, days = columns(stata, "missed", "distance", "female", "gpa", "days")
    b = stata.ws.e.b.numbers()[0]
    mean, sure = days * np.exp(b[0] * x + b[1]), stats.norm.cdf(b[2] * z + b[3] + gpa)
    shape = np.exp(-b[-1])
    law = stats.poisson(mean) if command == "zip" else stats.nbinom(shape, shape / (shape + mean))
    assert stata.value("e(ll)") == pytest.approx(
        np.log(sure * (y == 0) + (1 - sure) * law.pmf(y)).sum()
    )
    expected = {
        "n": (1 - sure) * mean,
        "ir": (1 - sure) * mean / days,
        "pr": sure,
        "pr(0)": sure + (1 - sure) * law.pmf(0),
        "pr(2, 5)": (1 - sure) * (law.cdf(5) - law.cdf(1)),
        "pr(missed, .)": (1 - sure) * law.sf(y - 1) + sure * (y == 0),
    }
    for number, (statistic, values) in enumerate(expected.items()):
        stata(f"predict double p{number}, {statistic}")
        assert stata.column(f"p{number}") == pytest.approx(values, abs=1e-10), statistic


def test_zeros_that_need_no_inflation_are_reported(stata):
    shown = stata(
        "sysuse households\ngenerate few = works + (kids > 2)\nzip few age, inflate(_cons)"
    )
    assert "chance of a sure zero runs to 0" in " ".join(shown.split())
    stata.fails("zip age kids, inflate(_cons)", 2000)
    stata.fails("zip few age, inflate(_cons) vuong", 198)
