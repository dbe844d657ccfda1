"""gmm, ivpoisson and nl."""

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.special import expit

IV = "age partner_schooling local_wage"
LINEAR = "(earnings - {xb: other_income age _cons})"


def table(stata):
    return stata.ws.r.matrix("table").numbers()[:2]


def columns(stata, *names):
    return np.array([stata.column(name) for name in names], float)


@pytest.mark.parametrize(
    ("weight", "ours", "estimator", "theirs"),
    [
        ("", "onestep vce(unadjusted)", "2sls", ""),
        ("[aw = popweight]", "onestep", "2sls", "vce(robust)"),
        ("", "wmatrix(unadjusted)", "gmm", "wmatrix(unadjusted)"),
        ("[pw = popweight]", "wmatrix(cluster village)", "gmm", "wmatrix(cluster village)"),
        ("", "wmatrix(hac nwest 3)", "gmm", "wmatrix(hac nwest 3)"),
        ("[fw = 1 + kids]", "center", "gmm", "center"),
        ("", "igmm vce(unadjusted)", "gmm", "igmm vce(unadjusted)"),
    ],
)
def test_linear_moments_give_ivregress(stata, weight, ours, estimator, theirs):
    block = "(other_income = partner_schooling local_wage)"
    stata("sysuse households\ntsset id")
    stata(f"ivregress {estimator} earnings age {block} {weight}, {theirs}")
    expected, j = table(stata), stata.ws.e.scalar("J")
    stata(f"gmm {LINEAR} {weight}, instruments({IV}) {ours}")
    assert table(stata) == pytest.approx(expected, 1e-6)
    assert np.isnan(j) or stata.value("e(J)") == pytest.approx(j, 1e-6)


def test_two_equations_with_a_shared_parameter_written_out(stata):
    stata("sysuse households")
    equations = "(a: earnings - {b}*age - {c}) (other_income - {b}*age - {d})"
    stata.fails(f"gmm {equations}, instruments(age)", 506)
    stata(f"gmm {equations}, instruments(age) instruments(a: kids) winitial(identity)")
    y, w, age, kids = columns(stata, "earnings", "other_income", "age", "kids")
    one = np.ones(1000)
    z = [np.array([age, kids, one]), np.array([age, one])]
    x = [np.array([age, one, 0 * one]), np.array([age, 0 * one, one])]
    slopes, levels = np.vstack([z[0] @ x[0].T, z[1] @ x[1].T]), np.append(z[0] @ y, z[1] @ w)
    weights = np.eye(5)
    for _ in range(2):
        response = np.linalg.solve(slopes.T @ weights @ slopes, slopes.T @ weights)
        b = response @ levels
        scores = np.vstack([z[0] * (y - b @ x[0]), z[1] * (w - b @ x[1])])
        weights = np.linalg.inv(scores @ scores.T)
    errors = np.linalg.norm(response @ scores, axis=1)
    assert table(stata) == pytest.approx(np.array([b, errors]), 1e-6)
    stata("predict double u, residuals equation(#2)")
    assert stata.column("u") == pytest.approx(w - b @ x[1], abs=1e-5)


def test_a_program_gives_what_its_expression_does(stata):
    stata(f"sysuse households\nreplace age = . in 5\ngmm {LINEAR} if id > 2, instruments({IV})")
    expected = table(stata)
    stata("""
        program residual
            syntax varlist if, at(name) outcome(varname)
            tempvar xb
            matrix score double `xb' = `at' `if', eq(#1)
            replace `varlist' = `outcome' - `xb' `if'
            sort village earnings
        end
    """)
    before = stata.column("id")
    parameters = "parameters({xb: other_income age _cons}) nequations(1) outcome(earnings)"
    stata(f"gmm residual if id > 2, {parameters} instruments({IV})")
    assert table(stata) == pytest.approx(expected, 1e-6) and stata.column("id") == before
    stata("predict double u, residuals\npredict double xb, xb")
    stata("assert reldif(u, earnings - xb) < 1e-9 if id != 5")
    stata.fails(f"gmm {LINEAR}, instruments({IV}) outcome(earnings)", 198)


def test_gmm_refuses_what_it_cannot_do(stata):
    stata("sysuse households")
    stata.fails(f"gmm {LINEAR}, instruments(age)", 481)
    stata.fails("gmm (earnings - {xb:})", 198)
    stata.fails("gmm (earnings - age)", 198)
    stata.fails("gmm (earnings - ln({b}))", 1400)
    stata("gmm (earnings - ln({b})), from(b 1)")
    stata.fails("estat overid", 498)


def test_ivpoisson_is_gmm_and_nests_poisson(stata):
    stata("sysuse students\npoisson absences distance, exposure(gpa) vce(robust)")
    expected = table(stata) * [[1], [np.sqrt(1199 / 1200)]]
    stata("ivpoisson gmm absences distance, exposure(gpa)")
    assert table(stata) == pytest.approx(expected, 1e-5)
    stata("gmm (absences / exp({xb: gpa distance _cons}) - 1), instruments(distance i.school_rank)")
    expected = table(stata)
    stata("ivpoisson gmm absences distance (gpa = i.school_rank), multiplicative")
    assert table(stata) == pytest.approx(expected, 1e-5)
    stata(
        "ivpoisson cfunction absences distance (gpa = i.school_rank)\npredict double u, residuals"
    )
    assert np.mean(stata.column("u")) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("vce", ["", "vce(robust)", "vce(hc2)", "vce(hc3)", "vce(cluster village)"])
@pytest.mark.parametrize("weight", ["", "[aw = popweight]"])
def test_a_linear_function_gives_regress(stata, weight, vce):
    names = ("e(r2)", "e(r2_a)", "e(rmse)", "e(df_r)", "e(ll)")
    stata(f"sysuse households\nregress earnings age kids {weight}, {vce}")
    expected, scalars = table(stata), [stata.value(own) for own in names]
    stata(f"nl (earnings = {{xb: age kids}} + {{level}}) {weight}, {vce}")
    assert table(stata) == pytest.approx(expected) and stata.value("_b[/xb_kids]") != 0
    assert [stata.value(own) for own in names] == pytest.approx(scalars)


CURVES = {
    "exp2": (lambda x, a, b: a * b**x, [2, 1.3]),
    "exp2a": (lambda x, a, b: a * (1 - b**x), [5, 0.6]),
    "exp3": (lambda x, c, a, b: c + a * b**x, [1, 4, 0.7]),
    "log4": (lambda x, c, a, b, m: c + a * expit(b * (x - m)), [1, 6, 1.2, 4]),
    "gom3": (lambda x, a, b, m: a * np.exp(-np.exp(-b * (x - m))), [8, 0.7, 3]),
}


@pytest.mark.parametrize("name", CURVES)
def test_curves_agree_with_scipy(stata, name):
    (curve, truth), x = CURVES[name], np.linspace(0, 10, 80)
    y = curve(x, *truth) + np.random.default_rng(1).normal(0, 0.2, 80)
    stata.load(x=x, y=y)
    stata(f"nl {name}: y x\npredict double fit")
    b, variance = curve_fit(curve, x, y, truth)
    assert stata.column("fit") == pytest.approx(curve(x, *b), abs=1e-5)
    assert np.sort(table(stata)[1])[0] == pytest.approx(np.sqrt(variance.diagonal()).min(), 1e-3)


def test_any_function_branch_or_exact_fit(stata):
    x = np.arange(40.0)
    stata.load(x=x, y=np.where(x < 20, np.arctan(0.3 * x), 2.0), z=np.where(x < 20, np.nan, 1.0))
    stata("nl (y = cond(x < 20, atan({a=1} * x), max({b=1} * z, 0)))")
    assert table(stata)[0] == pytest.approx([0.3, 2]) and stata.value("e(N)") == 40
    stata("replace y = 3 * x^1.5\nnl (y = {a=1} * x^{b=1})")
    assert table(stata)[0] == pytest.approx([3, 1.5])


def test_a_redundant_parameter_is_named(stata):
    shown = stata("sysuse households\nnl (earnings = {a} + {b} + {c}*age)")
    assert "cannot tell /b from" in shown and stata.value("_se[/b]") == 0


def test_nl_programs(stata):
    stata("""
        sysuse households
        program nlgrowth
            syntax varlist(min=2 max=2) if, at(name)
            tokenize `varlist'
            replace `1' = `at'[1,1] * exp(`at'[1,2] * `2') `if'
        end
        program nlwritten, rclass
            syntax varlist if
            tokenize `varlist'
            return local eq "`1' = {a=30} * exp({b} * `2')"
        end
        nl written: other_income age
    """)
    expected = table(stata)
    stata("predict double fit\nnl growth @ other_income age, parameters(a b) initial(a 30)")
    assert table(stata) == pytest.approx(expected, 1e-6)
    stata("predict double again\nassert reldif(fit, again) < 1e-7")


def test_a_failed_search_names_a_parameter(stata):
    shown = stata("sysuse households\ncapture noisily nl (age = exp({c})), iterate(1)")
    assert "/c had not settled" in shown and stata.value("_rc") == 430


def test_a_matrix_of_starts_goes_by_position_unless_its_names_tell(stata):
    stata("sysuse households\nregress earnings age\nmatrix twice = e(b), 2 * e(b)")
    equations = "(earnings - {a: age _cons}) (kids - {b: age _cons})"
    stata(f"gmm {equations}, instruments(age) from(twice) iterate(0)")
    assert stata.value("_b[b:age]") == pytest.approx(2 * stata.value("_b[a:age]"))
