"""estat, lroc and lsens against statsmodels, scipy, Stata's figures and worked values."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats
from statsmodels.stats import diagnostic
from statsmodels.stats.outliers_influence import variance_inflation_factor


@pytest.fixture
def data(stata):
    rng = np.random.default_rng(4)
    x, z, u = rng.normal(size=(3, 200))
    columns = {"x": x, "z": z + x, "y": x + u * np.exp(x / 3), "b": 1.0 * (x + u > 0)}
    columns |= {"c": rng.poisson(np.exp(x / 2)), "w": rng.integers(1, 4, 200)}
    stata.load(**columns)
    return columns | {"X": sm.add_constant(np.column_stack([x, z + x]))}


def results(stata, line, names):
    stata(line)
    return [stata.ws.r.scalar(name) for name in names.split()]


def test_criteria_and_variance(stata, data):
    fit = sm.Probit(data["b"], data["X"]).fit(disp=0)
    stata("probit b x z\nestat ic")
    assert stata.ws.r.matrix("S").values[0] == approx(
        [200, fit.llnull, fit.llf, 3, fit.aic, fit.bic]
    )
    stata("estat ic, n(50)")
    assert stata.value("el(r(S),1,6)") == approx(3 * np.log(50) - 2 * fit.llf)
    stata("estat vce, corr")
    assert stata.value("el(r(V),1,2)") == approx(fit.cov_params()[1, 2] / fit.bse[1:].prod(), 1e-5)


def test_summarize_keeps_to_the_sample(stata, data):
    stata("regress y x i.w if b\nestat summarize")
    y, table = data["y"][data["b"] == 1], stata.ws.r.matrix("stats")
    assert [row.name for row in table.rows] == ["y", "x", "2.w", "3.w"]
    assert table.values[0] == approx([y.mean(), y.std(ddof=1), y.min(), y.max()])


def test_classification_and_curves(stata, data):
    fit = sm.Logit(data["b"], data["X"]).fit(disp=0)
    p, b = fit.predict(), data["b"] == 1
    stata("logit b x z")
    found = results(stata, "lstat, cutoff(.3)", "P_p1 P_n0")
    assert found == approx([100 * np.mean(p[b] >= 0.3), 100 * np.mean(p[~b] < 0.3)])
    area = stats.mannwhitneyu(p[b], p[~b]).statistic / b.sum() / (~b).sum()
    assert results(stata, "lroc, nograph", "area") == approx([area])
    stata("lsens, gensens(se) genspec(sp) nograph")
    assert stata.column("se") == approx([np.mean(p[b] >= cut) for cut in p])
    assert stata.column("sp") == approx([np.mean(p[~b] < cut) for cut in p])


def test_if_and_all_leave_the_estimation_sample(stata, data):
    stata("probit b x in 1/120")
    sizes = [results(stata, line, "N")[0] for line in ("lroc", "lroc, all", "lroc in 121/l")]
    assert sizes == [120, 200, 80]


def test_goodness_of_fit(stata, data):
    p = sm.Logit(data["b"], data["X"]).fit(disp=0).predict()
    observed, expected = (v[np.argsort(p)].reshape(10, 20).sum(axis=1) for v in (data["b"], p))
    chi2 = stats.chisquare([*observed, *20 - observed], [*expected, *20 - expected]).statistic
    stata("logit b x z")
    assert results(stata, "estat gof, group(10) table", "chi2 df") == approx([chi2, 8], 1e-5)
    assert results(stata, "lfit, group(10) outsample", "df") == [10]
    fit = sm.GLM(data["c"], data["X"], sm.families.Poisson()).fit()
    stata("poisson c x z")
    assert results(stata, "estat gof", "chi2_d chi2_p") == approx([fit.deviance, fit.pearson_chi2])


def test_regression_diagnostics(stata, data):
    X = data["X"]
    fit = sm.OLS(data["y"], X).fit()
    stata("regress y x z")
    assert results(stata, "vif", "vif_1") == approx([variance_inflation_factor(X, 1)])
    lm, _, f, _ = diagnostic.het_breuschpagan(fit.resid, X)
    assert results(stata, "hettest, rhs iid", "chi2") == approx([lm])
    assert results(stata, "estat hettest x z, fstat", "F") == approx([f])
    reset = diagnostic.linear_reset(fit, 4, use_f=True)
    assert results(stata, "ovtest", "F p") == approx([reset.fvalue, reset.pvalue])
    white = diagnostic.het_white(fit.resid, X)[:2]
    assert results(stata, "estat imtest, white", "chi2 p") == approx(white)


def test_specification_tests_on_the_auto_data(stata, reference_data):
    """Guards against change only: the figures are unchecked against any output of Stata's."""
    stata(f'use "{reference_data / "auto.dta"}"\nregress price weight foreign##c.mpg')
    assert results(stata, "estat hettest", "chi2") == approx([6.50], abs=0.005)
    assert results(stata, "estat ovtest", "F df df_r") == approx([7.77, 3, 66], abs=0.005)
    found = results(stata, "estat imtest", "chi2_h chi2_s chi2_k df_t")
    assert found == approx([18.86, 11.69, 2.33, 15], abs=0.005)


@pytest.mark.parametrize(
    ("model", "line", "name"),
    [
        ("logit b x", "estat gof, group(5)", "chi2"),
        ("logit b x", "estat gof", "chi2"),
        ("probit b x", "lroc", "area"),
        ("poisson c x", "estat gof", "p_d"),
        ("regress y x z", "estat hettest", "chi2"),
        ("regress y x z", "estat ovtest, rhs", "F"),
        ("regress y x z", "estat imtest", "chi2_t"),
    ],
)
def test_frequency_weights_repeat_rows(stata, data, model, line, name):
    weighted = results(stata, f"{model} [fw=w]\n{line}", name)
    assert results(stata, f"expand w\n{model}\n{line}", name) == approx(weighted, 1e-5)


def test_error_correlation(stata, data):
    stata("ivprobit b (x = z)\nestat correlation")
    assert stata.value("el(r(corr),2,1)") == approx(stata.value("tanh(_b[/athrho2_1])"))


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ("estat ic", 301),
        ("ivprobit b (x = z), twostep\nestat ic", 321),
        ("ivprobit b (x = z), twostep\nlroc", 321),
        ("regress y x\nestat gof", 321),
        ("probit b x\nestat vif", 321),
        ("probit b x\nestat classification, cutoff(2)", 198),
        ("probit b x [pw=w]\nestat classification", 101),
        ("probit b x\nlroc if b", 2000),
        ("probit b x\nlsens, genprob(x)", 110),
        ("regress y x, robust\nestat hettest", 498),
        ("regress y b\nestat ovtest", 499),
    ],
)
def test_refusals(stata, data, lines, code):
    stata.fails(lines, code)
