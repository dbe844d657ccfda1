"""estat effects, and the rows that svy: tabulate counts."""

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households\ngenerate double w = 7\ngenerate rate = 1 / 7")


@pytest.mark.parametrize(
    "line",
    [
        "svy: mean age, over(region)",
        "svy: total age kids",
        "svy, subpop(works): total age",
        "svy, subpop(works): proportion region",
        "svy: regress earnings far kids",
        "svy: ivregress 2sls earnings (other_income = local_wage)",
    ],
)
def test_a_simple_random_sample_has_no_design_effect(stata, line):
    stata(f"generate double far = age + 1e8\nsvyset _n [pweight = w], fpc(rate)\n{line}")
    stata("estat effects")
    assert stata.ws.r.matrix("deff").numbers() == pytest.approx(1)
    assert stata.ws.r.matrix("deft").numbers() == pytest.approx(np.sqrt(6 / 7))


def test_mean_against_the_weighted_variance(stata):
    stata("summarize age [aweight = popweight]\nscalar simple = r(Var) / r(N)")
    stata("svyset village [pweight = popweight], strata(region)\nsvy: mean age")
    assert "DEFT" not in stata("estat effects, deff")
    assert stata.value("el(r(deff), 1, 1)") == pytest.approx(stata.value("_se[age]^2 / simple"))


def test_needs_a_survey(stata):
    stata("mean age [pweight = popweight]")
    stata.fails("estat effects", 321)


def test_a_table_leaves_rows_without_weight_out_of_its_count(stata):
    stata("replace w = 0 in 1/10\nsvyset village [pweight = w]\nsvy: proportion works")
    assert stata.value("e(N)") == 1000
    stata("svy: tabulate region works")
    assert stata.value("e(N)") == 990
    assert " " * 17 + "Total" in stata("svy: tabulate region works, cellwidth(20)")


def test_linktest_and_testnl_keep_to_the_design(stata):
    stata("sysuse households, clear\nsvyset village [pweight = popweight]")
    stata("svy, subpop(if kids): logit works age schooling\npredict double index, xb")
    stata("test age schooling")
    expected = stata.value("r(F)")
    stata("testnl (_b[age] = 0) (_b[schooling] = 0)")
    assert stata.value("r(F)") == pytest.approx(expected)
    stata("linktest")
    found = stata.value("r(t)")
    stata("svy, subpop(if kids): logit works c.index##c.index")
    assert found == pytest.approx(stata.value("_b[c.index#c.index] / _se[c.index#c.index]"))
