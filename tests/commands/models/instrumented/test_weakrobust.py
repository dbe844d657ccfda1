import numpy as np
import pytest
from scipy import stats

from stataish.estimators.instrumented.weak import InstrumentCoefficients, _conditional_tail

BLOCK = "schooling i.region (other_income = partner_schooling local_wage)"


@pytest.mark.parametrize("model", [f"ivprobit works {BLOCK},", f"ivtobit earnings {BLOCK}, ll"])
@pytest.mark.parametrize("vce", ["", "vce(robust)", "vce(cluster village)"])
def test_strong_instruments_give_about_the_wald_interval(stata, model, vce):
    stata(f"sysuse households\n{model} twostep {vce}")
    wald = stata.ws.r.matrix("table").values[4:6, 0]
    stata("estat weakrobust, ci")
    ((low, high),) = stata.ws.r.matrix("ci_clr").values
    assert [low, high] == pytest.approx(wald, abs=0.1 * (wald[1] - wald[0]))
    stata(f"estat weakrobust, null({low})")
    assert stata.value("r(p_clr)") == pytest.approx(0.05, abs=1e-9)


def test_without_censoring_it_is_the_linear_anderson_rubin_test(stata):
    stata("""
        sysuse households
        ivtobit age (other_income = partner_schooling local_wage), ll(-1000)
        estat weakrobust, null(.1)
        scalar ar = r(ar)
        generate double rest = age - .1 * other_income
        regress rest partner_schooling local_wage
    """)
    assert stata.value("ar") == pytest.approx(2 * stata.value("e(F)"), rel=0.005)


def test_irrelevant_instruments_leave_the_set_unbounded(stata):
    shapes = set()
    for seed in range(15):
        z1, z2, v, noise = np.random.default_rng(seed).normal(size=(4, 400))
        stata.load(z1=z1, z2=z2, w=v + 0.06 * z1, y=v + 0.1 * z1 + noise > 0)
        printed = stata("cfprobit y (w = z1 z2)\nestat weakrobust, ci")
        shapes.add((len(stata.ws.r.matrix("ci_clr").values), "+inf)" in printed))
    assert {(1, True), (2, True)} <= shapes


@pytest.mark.parametrize(("count", "size"), [(1, 2), (1, 6), (2, 5)])
def test_conditional_tail_against_its_limits_and_simulation(count, size):
    clr = np.array([0.01, 1.0, 5.0])
    assert _conditional_tail(clr, np.zeros(3), count, size) == pytest.approx(
        stats.chi2.sf(clr, size)
    )
    strong = _conditional_tail(clr, np.full(3, 1e7), count, size)
    assert strong == pytest.approx(stats.chi2.sf(clr, count), abs=2e-3)
    rng = np.random.default_rng(0)
    a, b = rng.chisquare(count, 200_000), rng.chisquare(size - count, 200_000)
    drawn = (a + b - 8 + np.sqrt((a + b + 8) ** 2 - 32 * b)) / 2
    assert _conditional_tail(clr, np.full(3, 8.0), count, size) == pytest.approx(
        (drawn > clr[:, None]).mean(1), abs=4e-3
    )


@pytest.mark.parametrize(
    ("commands", "code"),
    [
        ("probit works age\nestat weakrobust", 321),
        ("cfprobit works (kids = age, poisson)\nestat weakrobust", 321),
        (f"ivprobit works {BLOCK}\nestat weakrobust, null(1 2)", 198),
        ("ivprobit works (other_income kids = age local_wage)\nestat weakrobust, ci", 198),
        (f"ivprobit works {BLOCK}\ndrop in 1\nestat weakrobust", 459),
    ],
)
def test_refusals(stata, commands, code):
    stata.fails(f"sysuse households\n{commands}", code)


def test_two_steps_predict_as_maximum_likelihood_does_when_just_identified(stata):
    model = "ivprobit works schooling (other_income = partner_schooling)"
    stata(f"sysuse households\n{model}, robust\npredict double joint, pr\n{model}, twostep robust")
    stata("predict double stepped, pr")
    assert stata.column("stepped") == pytest.approx(stata.column("joint"), abs=1e-6)
    stepped = stata.ws.e.hidden.matrix("complete_V").values
    stata(f"{model}, robust")
    assert stepped == pytest.approx(stata.ws.e.matrix("V").values, rel=1e-3, abs=1e-8)


def test_with_no_instrument_to_spare_the_test_is_the_reduced_forms(stata):
    stata("sysuse households\nivprobit works kids (other_income = local_wage), twostep")
    stata("estat weakrobust")
    found = stata.value("r(p_ar)"), stata.value("r(p_clr)")
    assert found[0] == found[1]
    stata("probit works kids local_wage\ntest local_wage")
    assert stats.norm.isf(found[0] / 2) == pytest.approx(stata.value("sqrt(r(chi2))"), rel=0.05)


def test_two_endogenous_variables_keep_the_size_with_weak_instruments():
    rng, size = np.random.default_rng(1), 4
    errors = np.array([[1, 0.6, 0.3], [0.6, 1, 0.2], [0.3, 0.2, 1]])
    variance = np.kron(errors, np.eye(size)).reshape(3, size, 3, size)
    beta, pi = np.array([0.5, -1]), rng.normal(size=(2, size))
    rejected = []
    for noise in np.linalg.cholesky(errors) @ rng.normal(size=(1000, 3, size)):
        values = np.vstack([beta @ pi, pi]) + noise
        tests = InstrumentCoefficients(values, variance, beta).tests(beta[None])
        rejected.append([tests.p_ar[0] < 0.05, tests.p_clr[0] < 0.05])
    assert np.mean(rejected, axis=0) == pytest.approx([0.05, 0.05], abs=0.02)
