"""xtreg's between estimator, variance components and stored results; hausman after it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from stataish.errors import StataError

X = ["kids", "schooling"]
MODELS = ["be", "be wls", "re", "re sa", "fe"]


@pytest.fixture(autouse=True)
def _unbalanced(stata):
    stata("sysuse households\nsort village id\nby village: keep if _n <= 3 + mod(7 * village, 20)")
    stata("generate double y = earnings + 3 * sin(village)\nxtset village")


def frame(stata, *names):
    return pd.DataFrame({name: stata.column(name) for name in ("village", "y", *X, *names)})


def figures(stata):
    return np.vstack([stata.ws.e.b.numbers(), stata.ws.e.covariance().errors])


def stored(stata, names):
    return [stata.value(f"e({name})") for name in names.split()]


def between(data, weighted):
    groups = data.groupby("village")
    means, lengths = groups.mean(), groups.size()
    weights = lengths / lengths.mean() if weighted else 1
    return sm.WLS(means.y, sm.add_constant(means[X], prepend=False), weights).fit()


@pytest.mark.parametrize("wls", ["", "wls"])
def test_between_is_least_squares_on_the_means(stata, wls):
    shown = stata(f"xtreg y kids schooling, be {wls}")
    peer = between(frame(stata), wls)
    assert figures(stata) == pytest.approx(np.array([peer.params, peer.bse]))
    assert stored(stata, "r2_b r2_a F df_r rmse") == pytest.approx(
        [peer.rsquared, peer.rsquared_adj, peer.fvalue, peer.df_resid, peer.scale**0.5]
    )
    assert stata("xtreg") == shown


def test_what_varies_only_within_panels_is_no_between_regressor(stata):
    """Its means are rounding errors, which must not cost a degree of freedom."""
    stata("egen double mean = mean(age), by(village)\ngenerate double within = age - mean")
    assert "within omitted" in stata("xtreg y kids schooling within, be")
    data = frame(stata, "within")
    stata("xtreg y kids schooling within, re")
    of_u, of_e, length = stored(stata, "sigma_u sigma_e Tbar")
    assert of_u**2 == pytest.approx(between(data, False).scale - of_e**2 / length)


def test_small_sample_components_solve_the_expected_sum_of_squares(stata):
    stata("xtreg y kids schooling, sa")
    data = frame(stata)
    z = pd.get_dummies(data.village).to_numpy(float)
    means = z @ np.linalg.pinv(z)
    x = means @ sm.add_constant(data[X]).to_numpy()
    form = means - x @ np.linalg.pinv(x)
    of_u, of_e = stored(stata, "sigma_u sigma_e")
    variance = of_u**2 * z @ z.T + of_e**2 * np.eye(len(z))
    assert of_u > 0
    assert data.y @ form @ data.y == pytest.approx(np.trace(form @ variance))


def test_theta(stata):
    assert "median" in stata("xtreg y kids, theta")
    of_u, of_e, least, most = stored(stata, "sigma_u sigma_e g_min g_max")
    expected = 1 - of_e / np.sqrt(np.array([least, most]) * of_u**2 + of_e**2)
    assert stored(stata, "thta_min thta_max") == pytest.approx(expected)
    assert "theta" not in stata("by village: keep if _n <= 3\nxtreg y kids")
    assert "theta        = ." in stata("xtreg, theta")


@pytest.mark.parametrize("model", MODELS)
def test_a_panel_drawn_twice_counts_as_two(stata, model):
    stata(f"xtreg y kids schooling, {model} vce(bootstrap, reps(4) seed(1))")
    expected = figures(stata)
    stata("generate copy = village\nxtset copy")
    stata("program refit\nxtreg `0'\nend")  # so that the data are copied
    options = "reps(4) seed(1) cluster(village) idcluster(copy)"
    stata(f"bootstrap _b, {options}: refit y kids schooling, {model}")
    assert figures(stata) == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_origins_do_not_matter(stata, model):
    stata("generate double year = 2000 + schooling\ngenerate double far = kids + 1e8")
    found = []
    for regressors in ("kids c.schooling##c.schooling", "far c.year##c.year"):
        stata(f"xtreg y {regressors}, {model}")
        found.append([*figures(stata)[:, [0, 2]].ravel(), *stored(stata, "r2_w r2_b r2_o rmse")])
    assert found[1] == pytest.approx(found[0], 1e-6)


def test_within_results_are_those_of_indicators(stata):
    stata("regress y i.village")
    rss_0, ll_0 = stored(stata, "rss ll")
    stata("regress y kids schooling i.village")
    rss, df_m = stored(stata, "rss df_m")
    assert "F(2, " in stata("xtreg y kids schooling, fe")
    assert stored(stata, "mss ll_0 df_m df_b") == pytest.approx([rss_0 - rss, ll_0, df_m, 2])
    assert "F(2, 39)" in stata("xtreg y kids schooling, fe vce(robust)")
    assert stored(stata, "df_m df_b") == [1, 2]


def test_weighted_fit_has_unweighted_correlations(stata):
    stata("xtreg y kids schooling [aweight = village], fe\npredict double xb\npredict double u, u")
    stata("predict double r, residuals")
    data = frame(stata, "xb", "u", "r")
    expected = [data.y.corr(data.xb) ** 2, data.u.corr(data.xb)]
    assert stored(stata, "r2_o corr") == pytest.approx(expected)
    assert data.r.tolist() == pytest.approx(data.y - data.xb)


@pytest.mark.parametrize(
    "options", ["fe be", "fe theta", "be sa", "re wls", "be vce(robust)", "be cluster(village)"]
)
def test_options_of_another_estimator_are_refused(stata, options):
    with pytest.raises(StataError):
        stata(f"xtreg y kids, {options}")


def hausman(stata, regressors, options=""):
    stata(f"xtreg y {regressors}, fe\nestimates store fe\nxtreg y {regressors}, re")
    return " ".join(stata(f"hausman fe, {options}").split())


def test_hausman_ignores_origins_and_says_when_units_cost_rank(stata):
    stata("generate double far = kids + 1e8\ngenerate double huge = schooling * 1e6")
    assert "Note" not in hausman(stata, "kids schooling", "sigmamore")
    chi2 = stata.value("r(chi2)")
    hausman(stata, "far schooling", "sigmamore")
    assert stata.value("r(chi2)") == pytest.approx(chi2)
    shown = hausman(stata, "kids huge", "sigmamore")
    assert "differenced variance matrix (1)" in shown
    assert f"chi2(2) = {chi2:.2f}" in shown


def test_hausman_finds_no_rank_in_rounding(stata):
    stata("regress y kids schooling\nestimates store first\nregress y schooling kids")
    stata("hausman first")
    assert stata.value("r(rank)") == 0


def test_negative_hausman_has_no_p_value(stata, reference_data):
    """Stata 17's figures."""
    stata(f'use "{reference_data}/cigs", clear\nxtset state year')
    stata("generate y = ln(sales)\ngenerate ln_price = ln(price)")
    shown = hausman(stata, "ln_price ndi cpi pop16")
    assert "chi2(3) = (b-B)'[(V_b-V_B)^(-1)](b-B) = -114.55 Warning" in shown
    assert "Prob" not in shown


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("vce", ["", "vce(robust)"])
@pytest.mark.parametrize(("outcome", "rho"), [("2 * x", "."), ("g", "1")])
def test_an_exact_fit_has_no_errors_to_test(stata, outcome, rho, vce):
    stata(f"""clear
        set obs 12
        generate g = ceil(_n / 3)
        generate x = _n^2
        generate y = {outcome}
        xtset g
        xtreg y x, fe {vce}""")
    stata(f"assert e(rho) == {rho} & e(sigma_e) == 0 & _se[x] == 0 & missing(e(F), e(F_f))")


@pytest.mark.parametrize("vce", ["conventional", "robust"])
def test_frequency_weights_store_what_expanded_data_do(stata, vce):
    stata("sysuse firms, clear\ngenerate copies = 1 + mod(firm, 3)\nxtset firm")
    stata(f"xtreg sales workers [fweight = copies], fe vce({vce})")
    weighted = dict(stata.ws.e.of_kind(float))
    stata(f"expand copies\nxtreg sales workers, fe vce({vce})")
    assert weighted == pytest.approx(dict(stata.ws.e.of_kind(float)))
