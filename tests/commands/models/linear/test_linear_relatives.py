import numpy as np
import pytest
import statsmodels.api as sm


def table(stata, line, count=None):
    stata(line)
    return stata.ws.r.matrix("table").numbers()[:2, :count]


def arrays(stata, *names):
    return np.column_stack([*map(stata.column, names), np.ones(stata.ws.data.size)])


def test_newey_agrees_with_statsmodels(stata):
    stata("sysuse households\ntsset id")
    model = sm.OLS(np.array(stata.column("earnings")), arrays(stata, "age"))
    fit = model.fit(cov_type="HAC", cov_kwds={"maxlags": 3, "use_correction": True})
    assert table(stata, "newey earnings age, lag(3)") == pytest.approx(
        np.array([fit.params, fit.bse])
    )
    stata.fails("newey earnings age if id != 9, lag(3)", 198)
    stata.fails("newey earnings age", 198)


def test_cochrane_orcutt_is_regression_on_quasi_differences(stata):
    stata("sysuse firms\nxtset firm year")
    found = table(stata, "prais sales workers, corc vce(cluster firm)", 1)
    stata("generate double y = sales - e(rho) * L.sales")
    stata("generate double x = workers - e(rho) * L.workers")
    assert stata.value("e(N)") == 800
    assert found == pytest.approx(table(stata, "regress y x, vce(cluster firm)", 1))


def test_quantile_regression_is_at_least_as_low_as_statsmodels(stata):
    stata("sysuse households")
    y, x = np.array(stata.column("other_income")), arrays(stata, "age", "local_wage")
    fit, found = sm.QuantReg(y, x).fit(0.3), table(stata, "qreg other_income age local_wage, q(30)")
    assert found[0] == pytest.approx(fit.params, 1e-3)
    assert stata.value("e(sum_adev)") <= fit.resid @ (0.3 - (fit.resid < 0)) + 1e-9
    assert (abs(y - x @ found[0]) < 1e-9).sum() == 3


@pytest.mark.parametrize("vce", ["ols", "robust", "cluster village"])
def test_constraints_are_substitutions(stata, vce):
    stata("sysuse households\nconstraint 1 age = kids\ngenerate both = age + kids")
    expected = table(stata, f"regress earnings both, vce({vce})")
    scalars = {name: stata.value(f"e({name})") for name in ("F", "df_r", "rmse", "ll")}
    assert table(stata, f"cnsreg earnings age kids, c(1) vce({vce})")[:, 1:] == pytest.approx(
        expected
    )
    assert {name: stata.value(f"e({name})") for name in scalars} == pytest.approx(scalars)


def test_systems_reduce_to_single_equations(stata):
    stata("sysuse households")
    system = "reg3 (earnings other_income kids) (other_income local_wage age)"
    alone = table(stata, "ivregress 2sls earnings kids (other_income = local_wage age), small")
    assert table(stata, f"{system}, 2sls", 3) == pytest.approx(alone)
    alone = table(stata, "regress earnings other_income kids")
    assert table(stata, f"{system}, ols", 3) == pytest.approx(alone)
    assert table(stata, "sureg (earnings age = other_income kids), dfk", 3) == pytest.approx(alone)
    stata("predict double e, residuals equation(age)")
    assert np.mean(stata.column("e")) == pytest.approx(0, abs=1e-9)
    stata.fails("reg3 (earnings other_income kids) (other_income earnings kids)", 481)


def test_a_constraint_may_cross_equations(stata):
    stata("sysuse households\nconstraint 1 [earnings]kids = [age]kids")
    found = table(stata, "sureg (earnings kids) (age kids), constraints(1)")
    assert found[:, 0] == pytest.approx(found[:, 2])


@pytest.mark.parametrize("seed", range(6))
def test_tied_quantile_fits_do_not_follow_the_order_of_the_rows(stata, seed):
    stata(f"""
        set seed {seed}
        set obs 48
        generate a = mod(_n, 2)
        generate b = mod(_n, 3)
        generate y = a + b + round(rnormal(), .1)
    """)
    line = "qreg y a i.b, quantile(.75) vce(bootstrap, reps(2))"
    stata(line)
    first, is_unique = stata.ws.e.b.numbers(), stata.value("e(unique)")
    for _ in range(3):
        stata(f"generate u = runiform()\nsort u\ndrop u\n{line}")
        assert stata.ws.e.b.numbers() == pytest.approx(first, abs=1e-7)
    # Negating the outcome turns the lowest of the best fits into the highest.
    least = stata.value("e(sum_adev)")
    stata(f"replace y = -y\n{line.replace('.75', '.25')}")
    assert stata.value("e(sum_adev)") == pytest.approx(least)
    assert np.allclose(-stata.ws.e.b.numbers(), first, atol=1e-6) == bool(is_unique)


def test_an_even_median_is_the_lower_of_the_middle_two(stata):
    assert "Alternate solutions" in stata("set obs 40\ngenerate y = 41 - _n\nqreg y")
    assert stata.value("_b[_cons]") == pytest.approx(20)
    assert "Alternate solutions" not in stata("qreg y in 2/40")
