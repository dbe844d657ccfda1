"""ci, cii and loneway, against scipy and the analysis of variance."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats


def ends(stata):
    return [stata.value("r(lb)"), stata.value("r(ub)")]


@given(st.integers(1, 60), st.floats(0, 1), st.sampled_from(["exact", "wilson"]))
def test_proportions(stata, size, share, method):
    count = round(size * share)
    stata(f"cii proportions {size} {count}, {method} level(90)")
    expected = stats.binomtest(count, size).proportion_ci(0.9, method)
    assert ends(stata) == pytest.approx(list(expected), abs=1e-9)


def test_weighted_means_variances_and_rates(stata):
    x, copies = np.array([1.0, 4, 2, 7]), [1, 3, 2, 1]
    stata.load(x=x, w=copies)
    whole = np.repeat(x, copies)
    stata("ci means x [fweight = w]")
    assert ends(stata) == pytest.approx(list(stats.ttest_1samp(whole, 0).confidence_interval()))
    stata("ci variances x [fweight = w], sd")
    assert ends(stata) == pytest.approx(
        (6 * whole.var(ddof=1) / stats.chi2.isf([0.025, 0.975], 6)) ** 0.5
    )
    stata("ci means x, poisson exposure(w)")
    assert stats.poisson.cdf([13, 14], 7 * np.array(ends(stata))) == pytest.approx([0.975, 0.025])


def test_balanced_intraclass_correlation(stata):
    rng = np.random.default_rng(3)
    y = rng.normal(size=(12, 5)) + rng.normal(size=(12, 1))
    stata.load(y=y.ravel(), g=np.repeat(np.arange(12), 5))
    stata("loneway y g")
    f = stats.f_oneway(*y).statistic
    rho = (f - 1) / (f + 4)
    # Fisher's variance for equal groups, with the degrees of freedom of the two mean squares.
    error = (1 - rho) * (1 + 4 * rho) / 5 * (2 / 48 + 2 / 11) ** 0.5
    assert [stata.value("r(rho)"), stata.value("r(se)")] == pytest.approx([rho, error])
    assert stata.value("r(sd_w)") == pytest.approx(y.var(axis=1, ddof=1).mean() ** 0.5)
