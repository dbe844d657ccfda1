"""Tests of coefficients, and stored and saved estimates."""

from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.multitest import multipletests

RELEASED = Path(__file__).parent / "format-1.ster"
MODEL = "ivprobit works kids i.region (other_income = partner_schooling)"


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households")


def peer(stata, *names):
    x = sm.add_constant(np.column_stack([stata.column(name) for name in names]))
    return sm.Probit(np.array(stata.column("works")), x).fit(disp=0, tol=1e-12)


def test_wald_test_and_combination_are_statsmodels(stata):
    fitted = peer(stata, "schooling", "kids", "age")
    stata("probit works schooling kids age\ntest (schooling = -kids) (2*age = .1)")
    expected = fitted.wald_test("x1 = -x2, 2*x3 = .1", scalar=True).statistic
    assert stata.value("r(chi2)") == pytest.approx(expected, 1e-6)
    stata("lincom schooling - 3*kids")
    assert stata.value("r(se)") == pytest.approx(fitted.t_test("x1 - 3*x2").sd.item(), 1e-6)


def test_a_name_alone_is_tested_in_every_equation(stata):
    stata(f"{MODEL}\ntest [works]kids [other_income]kids")
    expected = stata.value("r(chi2)")
    stata("test kids")
    assert (stata.value("r(chi2)"), stata.value("r(df)")) == (pytest.approx(expected), 2)


def test_testparm_takes_a_factor_as_its_levels(stata):
    stata("regress earnings schooling i.region\ntest 2.region 3.region 4.region")
    expected = stata.value("r(F)")
    stata("testparm i.region")
    assert stata.value("r(F)") == pytest.approx(expected)


def test_nlcom_of_a_ratio_has_the_analytic_variance(stata):
    stata("probit works schooling kids\nnlcom _b[schooling] / _b[kids]")
    (a, b, _), variance = stata.ws.e.b.numbers()[0], stata.ws.e.matrix("V").numbers()
    gradient = np.array([1 / b, -a / b**2, 0])
    assert stata.value("el(r(V), 1, 1)") == pytest.approx(gradient @ variance @ gradient, 1e-8)


def test_lrtest_is_twice_the_gain(stata):
    stata("probit works schooling kids age\nestimates store big\nprobit works kids\nlrtest big")
    gain = peer(stata, "schooling", "kids", "age").llf - peer(stata, "kids").llf
    assert (stata.value("r(chi2)"), stata.value("r(df)")) == (pytest.approx(2 * gain), 2)
    stata("probit works kids in 1/200")
    stata.fails("lrtest big", 498)


def test_hausman_on_one_coefficient(stata):
    stata("ivregress 2sls earnings (other_income = partner_schooling)\nestimates store iv")
    b, error = stata.value("_b[other_income]"), stata.value("_se[other_income]")
    stata("regress earnings other_income\nhausman iv")
    gap, other = b - stata.value("_b[other_income]"), stata.value("_se[other_income]")
    assert stata.value("r(chi2)") == pytest.approx(gap**2 / (error**2 - other**2))


def test_restore_brings_back_the_sample(stata):
    stata("probit works kids in 1/100\nestimates store a\nprobit works age\nsort age")
    stata("estimates restore a\ncount if e(sample)")
    assert stata.value("r(N)") == 100


def test_saved_estimates_replay_and_predict(stata):
    shown = stata(f"quietly {MODEL}\nivprobit")
    stata("predict double before, pr\nestimates save model\nprobit works age\nestimates use model")
    assert stata("ivprobit") == shown
    stata("predict double after, pr")
    assert stata.column("after") == stata.column("before")


def test_released_format_opens(stata):
    stata(f"{MODEL}\nmargins, dydx(kids) predict(pr)")
    expected = stata.value("el(r(table), 2, 1)")
    assert "Wald test of exogeneity" in stata(f'estimates use "{RELEASED}"\nivprobit')
    stata("estimates esample:\nmargins, dydx(kids) predict(pr)")
    assert stata.value("el(r(table), 2, 1)") == pytest.approx(expected, 1e-6)


def test_damaged_file_leaves_the_estimates(stata):
    Path("bad.ster").write_bytes(RELEASED.read_bytes()[:500])
    stata("probit works kids")
    stata.fails("estimates use bad", 610)
    assert stata.ws.e.command == "probit"


@pytest.mark.parametrize("method", ["bonferroni", "holm", "sidak"])
def test_multiple_tests_are_adjusted_as_in_statsmodels(stata, method):
    names = ["age", "local_wage", "popweight", "village"]
    stata(f"probit works {' '.join(names)}\ntest {' '.join(names)}, mtest({method})")
    expected = multipletests(peer(stata, *names).pvalues[1:], method=method)[1]
    assert stata.ws.r.matrix("mtest").numbers()[:4, 3] == pytest.approx(expected, rel=1e-5)


def test_equations_are_compared_coefficient_by_coefficient(stata):
    stata("generate rich = other_income > 45\nbiprobit works rich age kids")
    stata("test ([works]age = [rich]age) ([works]kids = [rich]kids)")
    expected = stata.value("r(chi2)")
    for typed in ("[works = rich]", "[works = rich]: age kids"):
        stata(f"test {typed}")
        assert stata.value("r(chi2)") == pytest.approx(expected)


@pytest.mark.parametrize("other", ["ib2.region", "i.region if region > 1"])
def test_hausman_refuses_coefficients_measured_from_different_bases(stata, other):
    stata(f"regress earnings kids {other}\nestimates store a\nregress earnings kids i.region")
    assert "base levels of region: 2 vs. 1" in stata.fails("hausman a", 498).message
    assert "chi2(" in stata("hausman a, force")


def test_hausman_refuses_a_semirobust_variance(stata):
    stata("glm kids age schooling, family(poisson) irls vce(robust)\nestimates store a")
    stata("glm kids age, family(poisson) irls")
    assert "vce(robust)" in stata.fails("hausman a", 198).message


@pytest.mark.parametrize("model", ["regress", "probit"])
def test_information_criteria_say_when_few_clusters_hide_parameters(stata, model):
    stata(f"generate half = mod(id, 2)\n{model} works age kids schooling, cluster(half)")
    assert "has 4 parameters" in stata("estat ic")
    assert "parameters" not in stata("estat ic, df(4)")
    stata(f"{model} works age kids schooling, cluster(village)")
    assert "parameters" not in stata("estat ic")
