"""Less usual variances and tests of the linear models, against statsmodels and identities."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm


def frame(stata, *names):
    return pd.DataFrame({name: np.array(stata.column(name), dtype=float) for name in names})


def errors(stata, line, count=None):
    stata(line)
    return stata.ws.r.matrix("table").numbers()[1, :count]


def test_newey_and_ivreg2_keep_panels_apart(stata):
    stata("sysuse firms\nxtset firm year")
    data = frame(stata, "sales", "workers", "firm")
    chosen = {"groups": data.firm.astype(int).to_numpy(), "maxlags": 2, "use_correction": "hac"}
    expected = smf.ols("sales ~ workers", data).fit(cov_type="hac-panel", cov_kwds=chosen).bse
    stata("sort sales")
    for line in ("newey sales workers, lag(2) force", "ivreg2 sales workers, robust bw(3) small"):
        assert errors(stata, line) == pytest.approx(expected.to_numpy()[::-1])
    stata.fails("newey sales workers, lag(2)", 198)
    stata.fails("ivreg2 sales workers, robust bw(3) kernel(qs)", 459)
    stata.fails("ivreg2 sales workers, robust bw(auto)", 459)


@pytest.mark.parametrize("vce", ["robust", "cluster village"])
def test_sureg_with_the_same_regressors_is_suest(stata, vce):
    stata("sysuse households\ndrop if missing(earnings, other_income, schooling)")
    stata("eststo a: regress earnings schooling\neststo b: regress other_income schooling")
    expected = errors(stata, f"suest a b, vce({vce})")[[0, 1, 3, 4]]
    found = errors(stata, f"sureg (earnings other_income = schooling), vce({vce})")
    assert found == pytest.approx(expected)


def test_a_regression_without_a_model_test_counts_the_constant(stata):
    stata("sysuse firms\nkeep if firm <= 20\nregress sales workers i.firm, vce(cluster firm)")
    assert [stata.value("e(rank)"), stata.value("e(df_m)")] == [1, 0]


def test_effect_sizes(stata):
    stata("sysuse households\nregress earnings age i.region\nestat esize")
    found = stata.ws.r.matrix("esize").numbers()
    table = anova_lm(
        smf.ols("earnings ~ age + C(region)", frame(stata, "earnings", "age", "region")).fit(),
        typ=2,
    )
    squares, left = table.sum_sq[["age", "C(region)"]].to_numpy(), table.sum_sq["Residual"]
    assert found[:, 0] == pytest.approx([stata.value("e(r2)"), *(squares / (squares + left))])
    assert found[0, 3] == pytest.approx(stata.value("e(r2_a)"))
    upper, df, f = found[0, [2, 5, 6]]
    shift = upper / (1 - upper) * stata.value("e(N)")
    assert stats.ncf.cdf(f, df, stata.value("e(df_r)"), shift) == pytest.approx(0.025)
    stata("anova earnings c.age region\nestat esize, omega")
    assert stata.ws.r.matrix("esize").numbers() == pytest.approx(found, nan_ok=True)


def test_szroeter_is_centred_and_has_power(stata):
    stata("set seed 1\nset obs 400\ngenerate y = rnormal()")
    stata("forvalues i = 1/400 {\ngenerate x`i' = runiform()\n}")
    stata("regress y\nestat szroeter x*")
    # Given the errors, the statistic's mean is 1 if their kurtosis is the normal's.
    expected = (stats.kurtosis(stata.column("y")) + 2) / 2
    found = stata.ws.r.matrix("mtest").numbers()[:, 0].mean()
    assert found == pytest.approx(expected, abs=3 * np.sqrt(2 / 400))
    stata("replace y = y * (1 + x1)\nregress y x1\nestat szroeter, rhs")
    assert stata.ws.r.matrix("mtest").numbers()[0, 2] < 0.001


def test_sampling_adequacy_uses_partial_correlations(stata):
    names = ["schooling", "local_wage", "other_income"]
    stata(f"sysuse households\npca {' '.join(names)}, covariance\nestat kmo")
    data = frame(stata, *names).dropna()
    partial = 0
    for k in range(3):
        a, b, other = np.roll(names, k)
        fit = smf.ols(f"{a} ~ {b} + {other}", data).fit()
        partial += 2 * fit.tvalues[b] ** 2 / (fit.tvalues[b] ** 2 + fit.df_resid)
    plain = (data.corr().to_numpy() ** 2).sum() - 3
    assert stata.value("r(kmo)") == pytest.approx(plain / (plain + partial))
