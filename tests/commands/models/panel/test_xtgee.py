"""xtgee against Stata's figures, statsmodels and identities."""

import numpy as np
import pytest


@pytest.fixture
def firms(stata):
    stata("sysuse firms\nkeep if firm <= 80\nxtset firm year")
    return stata


def estimates(stata, line):
    stata(line)
    return np.append(stata.ws.e.b.numbers()[0], stata.ws.e.matrix("V").numbers().diagonal())


def test_stata_figures(stata, reference_data):
    stata(f'use "{reference_data / "nlswork"}"\nxtset idcode year')
    squares = " ".join(f"c.{name}##c.{name}" for name in ("age", "ttl_exp", "tenure"))
    stata(f"xtreg ln_wage grade {squares} 2.race not_smsa south, pa")
    assert stata.value("e(phi)") == pytest.approx(0.1436709, abs=1e-7)
    assert stata.value("_se[grade]") == pytest.approx(0.0016829, abs=1e-7)


@pytest.mark.parametrize("family", ["Gaussian", "Poisson", "Gamma"])
def test_matches_statsmodels(firms, family):
    sm = pytest.importorskip("statsmodels.api")
    firms("drop if mod(_n, 7) == 0\nreplace capital = ln(capital)")
    y, firm, x = (np.array(firms.column(name)) for name in ("sales", "firm", "capital"))
    mean = getattr(sm.families, family)(sm.families.links.Log())
    other = sm.GEE(y, np.c_[x, x**0], firm, family=mean, cov_struct=sm.cov_struct.Exchangeable())
    fit = other.fit(ctol=1e-9, maxiter=200)
    line = f"xtgee sales capital, family({family}) link(log) nmp tolerance(1e-10)"
    robust = np.append(fit.params, fit.cov_robust.diagonal() * 80 / 79)
    assert estimates(firms, f"{line} vce(robust)") == pytest.approx(robust, rel=1e-5)
    assert estimates(firms, line)[2:] == pytest.approx(fit.cov_naive.diagonal(), rel=1e-5)


def test_independence_is_glm(firms):
    firms("generate n = 3 + mod(firm, 4)\ngenerate y = min(n, floor(sales / 40))")
    expected = estimates(firms, "glm y capital, family(binomial n) scale(x2)")
    found = estimates(firms, "xtgee y capital, family(binomial n) corr(ind) scale(x2) nmp")
    assert found == pytest.approx(expected, rel=1e-5)
    firms("predict double mean\npredict double rate, rate")
    assert firms.column("mean") == pytest.approx(
        np.multiply(firms.column("rate"), firms.column("n"))
    )


def test_banded_correlations(firms):
    line = "xtgee sales workers capital, corr"
    assert estimates(firms, f"{line}(nonstationary 4)") == pytest.approx(
        estimates(firms, f"{line}(uns)")
    )
    assert estimates(firms, f"{line}(stationary 4)") == pytest.approx(
        estimates(firms, f"{line}(ar 4)")
    )
    firms("xtgee sales workers capital, corr(stationary 1)")
    assert np.count_nonzero(firms.ws.e.matrix("R").numbers()[0]) == 2


@pytest.mark.parametrize(
    "options", ["corr(fixed R)", "corr(exchangeable 2)", "technique(bfgs)", "rgf"]
)
def test_bad_options(firms, options):
    firms.fails(f"xtgee sales capital, {options}", 198)
