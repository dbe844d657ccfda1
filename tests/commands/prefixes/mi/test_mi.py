"""Multiple imputation."""

import numpy as np
import pytest
from scipy import stats

from stataish.inference.covariance import Covariance
from stataish.inference.pooling import Pooled

MISSING_AT_RANDOM = """
    set seed 1
    set obs 4000
    generate z = rnormal()
    generate x = z + rnormal()
    generate d = runiform() < invlogit(z)
    generate y = x + d + rnormal()
    replace x = . if y > 1 & runiform() < .7
    replace d = . if z > 0 & runiform() < .3
    mi set {}
    mi register imputed x d"""


@pytest.mark.parametrize("method", ["regress", "pmm, knn(5)"])
def test_chained_imputation_removes_the_bias_of_complete_cases(stata, method):
    stata(MISSING_AT_RANDOM.format("mlong") + "\nregress y x d")
    assert stata.value("abs(_b[x] - 1) / _se[x]") > 3
    stata(
        f"mi impute chained ({method}) x (logit) d = y z, add(5) burnin(4)\nmi estimate, post: "
        "regress y x d"
    )
    assert max(stata.value(f"abs(_b[{name}] - 1) / _se[{name}]") for name in "xd") < 2.5


def test_styles_hold_the_same_imputations_through_a_file(stata):
    stata(
        MISSING_AT_RANDOM.format("wide")
        + "\nmi impute regress x y z, add(2)\nmi passive: generate x2 = x^2"
    )
    found = []
    for style in ("wide", "flong", "mlong"):
        stata(
            f"mi convert {style}, clear\nsave held, replace\nuse held\nmi estimate: regress y x x2"
        )
        found.append(stata.ws.e.matrix("V_mi").numbers().tolist())
    assert found[0] == found[1] == found[2]
    stata("mi extract 2, clear")
    assert np.square(stata.column("x")) == pytest.approx(stata.column("x2"), 1e-6)


def test_refusals(stata):
    stata(MISSING_AT_RANDOM.format("wide"))
    stata.fails("mi impute regress x d, add(2)", 498)
    stata.fails("mi impute regress y z, add(2)", 198)
    stata("mi impute regress x z, add(2)")
    stata.fails("mi estimate: regress y x, vce(bootstrap, reps(2))", 198)
    stata.fails("mi estimate: regress y x if x > 0", 459)


def test_data_in_statas_own_layout_are_mi_set(stata):
    stata.load(
        x=[1, 2, None, 3, 6],
        _mi_m=[0, 0, 0, 1, 2],
        _mi_id=[1, 2, 3, 3, 3],
        _mi_miss=[0, 0, 1, None, None],
    )
    for key, text in {"marker": "_mi_ds_1", "style": "mlong", "M": 2, "ivars": "x"}.items():
        stata(f"char _dta[_mi_{key}] {text}")
    stata("save theirs\nuse theirs\nmi svyset _n\nmi estimate: svy: mean x")
    within, between = (1 / 3 + 7 / 3) / 2, 0.5
    assert stata.value("el(e(b_mi), 1, 1)") == pytest.approx(2.5)
    assert stata.value("el(e(V_mi), 1, 1)") == pytest.approx(within + 1.5 * between)


def test_the_model_test_has_its_size():
    """Proper imputations of a mean vector, of which a third of the information is missing."""
    random, rejected = np.random.default_rng(1), 0
    for _ in range(2000):
        observed = random.normal(size=3) * np.sqrt(1.5)
        estimates = observed + random.normal(size=(8, 3)) * np.sqrt(0.5)
        f, df = Pooled(estimates, Covariance.of(np.eye(3))).test([0, 1, 2])
        rejected += stats.f.sf(f, 3, df) < 0.05
    assert rejected / 2000 == pytest.approx(0.05, abs=0.012)


def test_mi_test_of_one_coefficient_is_its_t_test(stata):
    stata(MISSING_AT_RANDOM.format("wide") + "\nmi impute regress x y z, add(4)")
    stata("mi estimate: regress z x")
    t, df = stata.value("el(r(table), 3, 1)"), stata.value("el(e(df_mi), 1, 1)")
    stata("mi test x")
    assert (stata.value("r(F)"), stata.value("r(df_r)")) == pytest.approx((t**2, df))


@pytest.mark.parametrize(
    ("method", "formula"),
    [
        ("mvn x w = z", "z + w + rnormal()"),
        ("poisson x z", "rpoisson(exp(z/2))"),
        ("ologit x z", "irecode(2*z + logit(runiform()), -1, 1)"),
        ("chained (mlogit) x (regress) w = z", "irecode(2*z + logit(runiform()), -1, 1)"),
    ],
)
def test_each_method_recovers_a_mean_that_complete_cases_miss(stata, method, formula):
    stata(f"set seed 2\nset obs 2000\ngen z = rnormal()\ngen w = rnormal()\ngen x = {formula}")
    stata("summarize x\nscalar whole = r(mean)\nreplace x = . if runiform() < invlogit(2*z - 1)")
    stata("replace w = . in 1/200\nmean x")
    assert stata.value("abs(_b[x] - scalar(whole)) / _se[x]") > 4
    stata(f"mi set wide\nmi register imputed x w\nmi impute {method}, add(5) burnin(8)")
    stata("mi estimate, post: regress x")
    assert stata.value("abs(_b[_cons] - scalar(whole)) / _se[_cons]") < 2
