import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats import diagnostic
from statsmodels.tsa import stattools


@pytest.fixture
def data(stata):
    random = np.random.default_rng(4)
    y, x = random.normal(size=(2, 40))
    columns = {
        "y": y + x,
        "x": x,
        "walk": y.cumsum(),
        "g": np.arange(40) % 3 == 0,
        "t": np.arange(40),
    }
    stata.load(**columns)
    stata("tsset t")
    return columns


def found(stata, line, *names):
    stata(line)
    return pytest.approx([stata.value(name) for name in names], 1e-6)


def test_ranks_and_normality_agree_with_scipy(stata, data):
    y, x, g = data["y"], data["x"], data["g"]
    assert [stats.mannwhitneyu(y[g], y[~g], method="exact").pvalue] == found(
        stata, "ranksum y, by(g)", "r(p_exact)"
    )
    assert [stats.wilcoxon(y, x, method="exact").pvalue] == found(
        stata, "signrank y = x", "r(p_exact)"
    )
    assert [stats.kruskal(y[g], y[~g])[0]] == found(stata, "kwallis y, by(g)", "r(chi2_adj)")
    assert list(stats.spearmanr(y, x)) == found(stata, "spearman y x", "r(rho)", "r(p)")
    assert list(stats.normaltest(y)) == found(stata, "sktest y, noadjust", "r(chi2)", "r(p_chi2)")
    for size in (5, 9, 40):
        assert list(stats.shapiro(y[:size])) == found(stata, f"swilk y in 1/{size}", "r(W)", "r(p)")
    expected = [stats.f_oneway(y[g], y[~g])[0], stats.bartlett(y[g], y[~g])[0]]
    assert expected == found(stata, "oneway y g", "r(F)", "r(chi2bart)")


def test_a_fair_coin(stata):
    assert found(stata, "bitesti 5 1 .5", "r(p_l)", "r(p)", "r(p_u)") == [6 / 32, 12 / 32, 31 / 32]
    stata.fails("bitesti 5 6 .5", 198)


def test_series_agree_with_statsmodels(stata, data):
    walk = data["walk"]
    for option, terms in (("", "c"), ("trend", "ct")):
        expected = stattools.adfuller(walk, 2, terms, None)[:2]
        assert list(expected) == found(stata, f"dfuller walk, lags(2) {option}", "r(Zt)", "r(p)")
    ac, q, _ = stattools.acf(walk, nlags=3, qstat=True)
    expected = [ac[3], stattools.pacf(walk, 3, "ols")[3], q[2]]
    assert expected == found(stata, "corrgram walk", "r(ac3)", "r(pac3)", "r(q3)")


def test_diagnostics_agree_with_statsmodels(stata, data):
    fit = sm.OLS(data["walk"], sm.add_constant(data["x"])).fit()
    stata("regress walk x")
    lm, _, f, _ = diagnostic.acorr_breusch_godfrey(fit, 2)[:4]
    assert [lm] == found(stata, "estat bgodfrey, lags(2)", "el(r(chi2), 1, 1)")
    assert [f] == found(stata, "estat durbinalt, lags(2) small", "el(r(F), 1, 1)")
    assert [diagnostic.het_arch(fit.resid, 2)[0]] == found(
        stata, "estat archlm, lags(2)", "el(r(arch), 1, 1)"
    )
    stata("dfbeta")
    assert stata.column("_dfbeta_1") == pytest.approx(fit.get_influence().dfbetas[:, 1], 1e-6)


def test_scales(stata, data):
    items = np.array([data["y"], data["x"], data["y"] + data["walk"] / 9])
    expected = 1.5 * (1 - items.var(axis=1).sum() / items.sum(axis=0).var())
    stata("generate double against = -y - walk / 9")
    assert [expected] == found(stata, "alpha y x against, generate(scale)", "r(alpha)")
    assert stata.column("scale") == pytest.approx(items.mean(axis=0), 1e-6)
    stata("pca y x against\npredict double a b")
    values = np.linalg.eigvalsh(np.corrcoef(items))[:0:-1]
    assert np.cov(stata.column("a"), stata.column("b")) == pytest.approx(np.diag(values))


def test_anova_tests_what_contrast_tests(stata):
    stata("sysuse students\nanova gpa school_rank##female c.distance")
    expected = [stata.value("e(F_1)")]
    assert expected == found(stata, "contrast school_rank", "el(r(F), 1, 1)")
    stata("anova gpa school_rank##female, sequential")
    assert stata.value("e(ss_1) + e(ss_2) + e(ss_3)") == pytest.approx(stata.value("e(mss)"))
    assert "_cons" in stata("regress")
