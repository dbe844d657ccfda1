"""Maximize options and constraints, by identities between fits."""

import numpy as np
import pytest

PROBIT = "probit works schooling kids age,"
IV = "schooling kids (other_income = partner_schooling local_wage),"
MODELS = [PROBIT, f"ivprobit works {IV}", f"ivtobit earnings {IV} ll(0)"]


@pytest.fixture
def fit(stata):
    stata("sysuse households")

    def run(commands):
        stata(commands)
        e = stata.ws.e
        return e.b.values[0], np.sqrt(np.diag(e.matrix("V").values))

    return run


@pytest.mark.parametrize("model", MODELS)
def test_every_technique_reaches_one_optimum(fit, model):
    b, errors = fit(model)
    for technique in ("bhhh", "dfp", "bfgs", "bhhh 2 nr 1 bfgs"):
        other, own = fit(f"{model} technique({technique}) difficult vce(oim) nrtolerance(1e-9)")
        assert (abs(other - b) < 1e-3 * errors).all()
        assert own == pytest.approx(errors, rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_a_start_at_the_optimum_converges_at_once(stata, fit, model):
    b, _ = fit(model)
    again, _ = fit(f"matrix b = e(b)\n{model} from(b)")
    assert stata.value("e(ic)") == 1
    assert again == pytest.approx(b, rel=1e-4)


def test_starting_values_are_reported_coefficients(stata, fit):
    b, _ = fit(f"{PROBIT} from(.1 -.2 0 .3, copy) iterate(0)")
    assert b == pytest.approx([0.1, -0.2, 0, 0.3])
    value = stata.value("e(ll)")
    stata("generate double ll = lnnormal((2*works-1) * (.1*schooling - .2*kids + .3))")
    assert value == pytest.approx(sum(stata.column("ll")))
    named, _ = fit(f"{PROBIT} from(works:schooling=.1 kids = -.2 _cons=.3 z=1, skip) iterate(0)")
    assert named == pytest.approx(b)
    for typed, code in [("z=1", 111), ("1 2, copy", 503), ("1 2 3 4", 198), ("absent", 111)]:
        stata.fails(f"{PROBIT} from({typed})", code)


def test_the_log_follows_its_options(stata, fit):
    log = stata(f"{PROBIT} technique(bhhh 1 nr 9) trace gradient hessian showstep showtolerance")
    for expected in ("(setting technique to bhhh)", "(switching technique to nr)", "Hessian"):
        assert expected in log
    assert "Iteration" not in stata(f"set iterlog off\n{PROBIT} technique(bhhh)")
    assert stata.value("e(vce)") == "opg"
    assert "Iteration" in stata(f"{PROBIT} log")
    stata.fails(f"{PROBIT} technique(3 nr)", 198)


def test_a_stalled_search_stops_early(stata, fit):
    stata.fails(f"{PROBIT} nrtolerance(0)", 430)
    assert stata.value("e(ic)") < 30


@pytest.mark.parametrize("vce", ["oim", "opg", "robust", "cluster village"])
def test_constraints_equal_the_reparameterised_model(stata, fit, vce):
    stata("generate double both = schooling - 2*kids\ngenerate double known = .01*age")
    b, errors = fit(f"probit works both, offset(known) vce({vce})")
    stata("constraint 1 [works]kids = -2*_b[schooling]\nconstraint define 2 age = 1/100")
    tied, own = fit(f"{PROBIT} constraints(1-2) vce({vce})")
    assert tied == pytest.approx([b[0], -2 * b[0], 0.01, b[1]], rel=1e-5)
    assert own == pytest.approx([errors[0], 2 * errors[0], 0, errors[1]], rel=1e-5)
    assert stata.value("e(df_m)") == 1
    assert stata.value("e(chi2)") == pytest.approx((b[0] / errors[0]) ** 2, rel=1e-5)
    shown = stata("probit")
    assert " ( 1)  2*[works]schooling + [works]kids = 0" in shown
    assert "(constrained)" in shown
    assert fit(f"matrix C = e(Cns)\n{PROBIT} constraints(C)")[0] == pytest.approx(tied)


def test_uncorrelated_errors_make_ivprobit_a_probit(fit):
    b, errors = fit("probit works other_income schooling kids")
    joint, own = fit(f"constraint 1 /athrho2_1 = 0\n{MODELS[1]} constraints(1)")
    assert joint[:4] == pytest.approx(b, rel=1e-5)
    assert own[:4] == pytest.approx(errors, rel=1e-5)


def test_a_constraint_identifies_collinear_variables(stata, fit):
    b, _ = fit("probit works kids")
    stata("generate twin = kids\nconstraint 1 kids = twin")
    halves, _ = fit("probit works kids twin, collinear constraints(1)")
    assert halves == pytest.approx([b[0] / 2, b[0] / 2, b[1]], rel=1e-5)


def test_unusable_constraints_are_noted_even_under_quietly(stata, fit):
    for number, text in enumerate(["kids = 0", "kids = 1", "earnings = 0", "age*kids = 1"], 1):
        stata(f"constraint {number} {text}")
    shown = stata(f"quietly {PROBIT} constraints(1/5)")
    for number, code in [(2, 412), (3, 111), (4, 131), (5, 111)]:
        assert f"constraint number {number} caused error r({code})" in shown
    assert len(stata.ws.e.matrix("Cns").rows) == 1


def test_an_absent_constant_is_not_the_number_one(stata, fit):
    shown = stata(f"constraint 1 [works] kids = _cons\n{PROBIT} noconstant constraints(1)")
    assert "caused error r(111)" in shown


def test_constraints_are_listed_and_dropped(stata):
    stata("constraint 3 a = b = c\nconstraint def 1 [y]: a\nconstraint drop 1\nconstraint get 3")
    assert stata.value("r(contents)") == "a = b = c"
    assert stata("constraint dir") == "     3:  a = b = c\n"
    stata("constraint drop")  # packages drop a list that may be empty
    for typed in ("", "1", "x = 1"):
        stata.fails(f"constraint {typed}", 198)
