"""Replicates of a model that stands behind another prefix, or that loses a regressor."""

import pytest

LAGGING = """
    program lagging, rclass
        generate double made = workers
        regress sales L.made
        return scalar b = _b[L.made]
        drop made
    end
"""


@pytest.fixture(autouse=True)
def _firms(stata):
    stata("sysuse firms\nkeep if firm <= 15\nxtset firm year")


@pytest.mark.parametrize("wrapper", ["xi:", "quietly", "version 17:"])
@pytest.mark.parametrize("prefix", ["jackknife:", "bootstrap, reps(9) seed(1):"])
@pytest.mark.parametrize("model", ["xtreg sales workers, fe", "regress sales workers, cl(firm)"])
def test_a_wrapper_keeps_the_panels_whole(stata, prefix, wrapper, model):
    stata(f"{prefix} {model}")
    expected = stata.value("_se[workers]")
    stata(f"{prefix} {wrapper} {model}")
    assert stata.value("_se[workers]") == pytest.approx(expected, 1e-6)


def test_a_program_lags_its_own_variable_only_in_whole_panels(stata):
    stata(LAGGING)
    assert "neighbours" in stata.fails("jackknife r(b): lagging", 459).message
    stata("jackknife r(b), cluster(firm) nodrop: lagging")
    found = stata.value("_se[_jk_1]")
    stata("jackknife, cluster(firm): regress sales L.workers")
    assert found == pytest.approx(stata.value("_se[L.workers]"))


def test_heckman_fails_a_replicate_that_loses_a_regressor_among_the_selected(stata):
    stata("sysuse households, clear\nkeep in 1/150")
    stata("generate rare = cond(works, sum(works) == 1, sum(!works) <= 3)")
    stata("jackknife: heckman earnings schooling rare, select(works = kids other_income) twostep")
    assert stata.value("e(N_misreps)") == 1
