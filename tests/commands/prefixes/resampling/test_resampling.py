"""bootstrap, jackknife and their kin."""

import numpy as np
import pytest
from scipy import stats

from stataish.modelling.replication import replicates


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households")


def variance(stata):
    return stata.ws.e.matrix("V").numbers()


WRAPPED = """
    program wrapped, eclass
        `0'
    end
"""


@pytest.mark.parametrize(
    "command",
    [
        "_b[L.age]: regress schooling L.age if _n > 20",
        "(_b[L.age] + 0 * e(r2)): regress schooling L.age if _n > 20",
        "_b[L.age]: wrapped regress schooling L.age in 21/60",
        "_b[L.age]: quietly regress schooling L.age if id > 20 & L.age < .",
    ],
)
def test_rows_keep_their_lags_and_are_chosen_once(stata, command):
    stata(f"{WRAPPED}\nkeep in 1/60\ntsset id\njackknife {command}")
    y, x = np.array(stata.column("schooling")[20:]), np.array(stata.column("age")[19:-1])
    slopes = [np.polyfit(np.delete(x, row), np.delete(y, row), 1)[0] for row in range(40)]
    assert variance(stata)[0, 0] == pytest.approx(39 * np.var(slopes))


def test_a_condition_on_the_last_sample_is_read_before_the_first_run(stata):
    stata("regress age kids in 1/30\njackknife r(mean): summarize age if e(sample)")
    assert variance(stata)[0, 0] == pytest.approx(stats.sem(stata.column("age")[:30]) ** 2)


def test_frequency_weights_are_lowered_for_any_command(stata):
    stata("keep in 1/30\njackknife r(mean): summarize age [fweight = 1 + kids]")
    ages = np.repeat(stata.column("age"), 1 + np.array(stata.column("kids"), dtype=int))
    assert variance(stata)[0, 0] == pytest.approx(stats.sem(ages) ** 2)


def test_each_copy_of_a_panel_is_a_panel(stata):
    stata("xtset village\nbootstrap e(N_g) _b[kids], reps(5) seed(1): xtreg age kids, fe")
    assert stata.ws.e.matrix("b_bs").numbers()[0, 0] == 40


def test_a_program_leaves_no_test_of_another_variance(stata):
    model = "ivprobit works kids (other_income = partner_schooling), twostep"
    stata(f"bootstrap, reps(10) seed(1): {model}")
    expected = stata.value("e(chi2)")
    stata(f"{WRAPPED}\nbootstrap, reps(10) seed(1): wrapped {model}")
    assert stata.value("e(chi2)") == pytest.approx(expected, 1e-4)
    assert stata.value("missing(e(chi2_exog))")
    stata("margins, predict(pr)")
    assert stata.value("missing(r(table)[2, 1])")


def test_a_program_fails_the_replicates_that_its_model_would(stata):
    stata(f"{WRAPPED}\ngenerate rare = _n <= 4\nreplace works = _n > 2 if rare")
    failed = []
    for lead in ("", "wrapped"):
        stata(f"bootstrap _b[rare], reps(20) seed(1): {lead} probit works kids rare")
        failed.append(stata.value("e(N_misreps)"))
    assert failed[0] == failed[1] > 0


def test_threads_change_no_digit(stata):
    found = []
    for threads in (1, 2):
        stata(f"set processors {threads}\nprobit works kids, vce(bootstrap, reps(30) seed(4))")
        found.append(variance(stata).tolist())
    assert found[0] == found[1]


def test_jackknife_of_a_mean_is_its_standard_error(stata):
    stata("keep in 1/40\nmean age [fweight = 1 + kids]")
    expected = stata.value("_se[age]")
    stata("mean age [fweight = 1 + kids], vce(jackknife)")
    assert stata.value("_se[age]") == pytest.approx(expected)


def test_bayesian_bootstrap_of_a_mean(stata):
    stata("bayesboot, reps(1000) rseed(1): mean age")
    assert stata.value("_se[age]") == pytest.approx(stats.sem(stata.column("age")), 0.07)


def test_intervals_are_scipys(stata):
    stata("keep in 1/60\nbootstrap, reps(999) seed(1) bca saving(reps): mean other_income")
    e, values = stata.ws.e, np.array(stata.column("other_income"))
    stata("use reps, clear")
    earlier = stats.bootstrap([values], np.mean, n_resamples=2, method="percentile")
    earlier.bootstrap_distribution = np.array(stata.column("_b_other_income"))
    for kind in ("percentile", "bca"):
        peer = stats.bootstrap(
            [values], np.mean, n_resamples=0, method=kind, bootstrap_result=earlier
        )
        ends = e.matrix(f"ci_{kind}").numbers().ravel()
        assert ends == pytest.approx(
            np.array(peer.confidence_interval), abs=0.1 * peer.standard_error
        )


def test_lost_regressors_and_perfect_predictors_fail_a_replicate(stata):
    stata("generate rare = id <= 4\nreplace works = id <= 2 if rare")
    failed = []
    for more in ("", "reject(0)"):
        assert "could not be estimated" in stata(f"bootstrap, seed(3) {more}: probit works rare")
        failed.append(stata.value("e(N_misreps)"))
    assert failed[0] == failed[1] > 0


def test_strata_keep_their_sizes_and_clusters_get_new_numbers(stata):
    stata("bsample, strata(region) cluster(village) idcluster(drawn)")
    assert np.bincount(np.array(stata.column("region"), int)).tolist() == [0, 250, 250, 250, 250]
    assert len(set(stata.column("drawn"))) == 40 > len(set(stata.column("village")))


def test_interrupt_leaves_everything(stata, monkeypatch):
    stata("regress age kids")
    before = stata.ws.data, stata.ws.e

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(replicates, "reweighted", interrupt)
    stata.fails("bootstrap: probit works kids", 1)
    assert (stata.ws.data, stata.ws.e) == before


def test_refusals(stata):
    stata.fails("bootstrap: probit works kids [pweight = popweight]", 101)
    stata.fails("jackknife: regress age kids [aweight = popweight]", 101)
    stata.fails("bootstrap: probit works kids, vce(jackknife)", 198)
    stata.fails("bootstrap r(nothing): summarize age", 322)


def test_simulate_continues_one_stream(stata):
    stata("""
        program draw, rclass
            return scalar u = runiform()
        end
        simulate u = r(u), reps(3) seed(123): draw""")
    assert stata.column("u") == pytest.approx([0.31320018, 0.55597912, 0.93828511])


def test_permutation_p_value_is_near_the_t_tests(stata):
    stata("generate odd = mod(id, 2)\nttest age, by(odd)")
    expected = stata.value("r(p)")
    stata("permute odd t = r(t), reps(400) seed(1): ttest age, by(odd)")
    assert stata.value("el(r(p_twosided), 1, 1)") == pytest.approx(expected, abs=0.1)


def test_statsby_equals_a_run_on_the_group(stata):
    stata("regress earnings kids if region == 3")
    expected = stata.value("_se[kids]")
    stata("statsby _b _se, by(region): regress earnings kids")
    assert stata.column("_se_kids")[2] == pytest.approx(expected)


def test_pseudovalues_of_a_mean_are_the_observations(stata):
    stata("keep in 1/30\njackknife m = r(mean), keep: summarize age")
    assert stata.column("m") == pytest.approx(stata.column("age"))


def test_bsample_can_count_the_draws_in_a_variable(stata):
    stata("set seed 1\ngenerate w = .\nbsample, weight(w)\nsummarize age [fweight = w]")
    expected = stata.value("r(mean)")
    stata("set seed 1\nbsample\nsummarize age")
    assert stata.value("r(mean)") == pytest.approx(expected)
