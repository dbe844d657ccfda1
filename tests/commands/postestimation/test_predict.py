import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

IV = "schooling kids (other_income = partner_schooling local_wage)"
TWO = "kids (other_income schooling = partner_schooling local_wage age)"


@pytest.fixture
def run(stata):
    stata("sysuse households\nset type double\nquietly keep in 1/600")
    stata("generate share = works * earnings / (earnings + 10)")
    stata("quietly drop if missing(share, other_income, partner_schooling, local_wage, schooling)")
    return stata


def column(run, name):
    return run.ws.data[name].numbers()


def regressors(run, *names):
    return np.column_stack([*(column(run, n) for n in names), np.ones(run.ws.data.size)])


def predicted(run, options):
    run(f"capture drop new\npredict new, {options}")
    return column(run, "new")


def test_influence_agrees_with_statsmodels(run):
    run("regress earnings schooling kids")
    fit = sm.OLS(column(run, "earnings"), regressors(run, "schooling", "kids")).fit()
    influence = fit.get_influence()
    for option, expected in {
        "residuals": fit.resid,
        "stdp": fit.get_prediction().se_mean,
        "stdf": fit.get_prediction().se_obs,
        "hat": influence.hat_matrix_diag,
        "rstandard": influence.resid_studentized_internal,
        "rstudent": influence.resid_studentized_external,
        "cooksd": influence.cooks_distance[0],
        "dfits": influence.dffits[0],
        "covratio": influence.cov_ratio,
    }.items():
        assert_allclose(predicted(run, option), expected, rtol=1e-7)


def test_logit_and_poisson_agree_with_statsmodels(run):
    run("replace other_income = other_income + _n / 1e5\nlogit works other_income")
    x = regressors(run, "other_income")
    fit = sm.GLM(column(run, "works"), x, sm.families.Binomial()).fit()
    assert run("predict p") == "(option pr assumed; Pr(works))\n"
    assert_allclose(column(run, "p"), fit.mu, rtol=1e-5)
    assert_allclose(predicted(run, "deviance"), fit.resid_deviance, rtol=1e-5)
    assert_allclose(predicted(run, "residuals"), fit.resid_pearson, rtol=1e-5)
    run("poisson kids other_income, exposure(age)")
    mean = (
        sm.GLM(column(run, "kids"), x, sm.families.Poisson(), exposure=column(run, "age")).fit().mu
    )
    assert_allclose(predicted(run, "n"), mean, rtol=1e-5)
    assert_allclose(predicted(run, "ir") * column(run, "age"), mean, rtol=1e-5)
    assert_allclose(predicted(run, "pr(2)"), stats.poisson.pmf(2, mean), rtol=1e-5)
    assert_allclose(predicted(run, "pr(1,.)"), stats.poisson.sf(0, mean), rtol=1e-5)


def test_intervals_follow_the_truncated_normal(run):
    run("tobit earnings schooling kids, ll(0)\ngenerate top = 20 if kids")
    mean, sd = predicted(run, "xb"), run.ws.e.b.numbers()[0, -1] ** 0.5
    top = np.nan_to_num(column(run, "top"), nan=np.inf)
    low, high = (1 - mean) / sd, (top - mean) / sd
    mass = stats.norm.cdf(high) - stats.norm.cdf(low)
    inside = stats.truncnorm.mean(low, high, mean, sd)
    assert_allclose(predicted(run, "pr(1,top)"), mass)
    assert_allclose(predicted(run, "e(1,top)"), inside)
    censored = stats.norm.cdf(low) + mass * inside + 20 * stats.norm.sf(high)
    assert_allclose(predicted(run, "ystar(1,top)"), censored)


@pytest.mark.parametrize(
    "model",
    [
        "probit works schooling kids,",
        "logit works schooling kids,",
        "poisson kids schooling,",
        "fracreg probit share schooling,",
        "tobit earnings schooling kids, ll(0) ul(25)",
        f"ivprobit works {IV},",
        f"ivprobit works {TWO},",
        f"ivfprobit share {IV},",
        f"ivtobit earnings {IV}, ll(0)",
        f"ivtobit earnings {TWO}, ll(0)",
        f"version 16: ivtobit earnings {IV}, ll(0)",
    ],
)
def test_scores_rebuild_the_robust_variance(run, model):
    run(f"{model} vce(robust)\npredict s_*, scores")
    e, size = run.ws.e, run.ws.data.size
    keys = [(s.equation, s.name if s.equation == "/" else "") for s in e.b.columns]
    numbers = {key: i for i, key in enumerate(dict.fromkeys(keys), 1)}
    scores = np.array(
        [
            column(run, f"s_{numbers[key]}")
            * (1 if key[1] or s.name == "_cons" else column(run, s.name))
            for key, s in zip(keys, e.b.columns, strict=True)
        ]
    )
    influence = e.matrix("V_modelbased").numbers() @ scores
    variance = e.matrix("V").numbers()
    assert_allclose(influence.sum(axis=1) / variance.diagonal() ** 0.5, 0, atol=1e-3)
    assert_allclose(influence @ influence.T * size / (size - 1), variance, rtol=1e-5, atol=1e-12)


def test_ivprobit_conditions_on_the_first_stage_residual(run):
    run(f"ivprobit works {IV}")
    xb, rho = predicted(run, "xb"), np.tanh(run.value("_b[/athrho2_1]"))
    v = column(run, "other_income") - predicted(run, "xb equation(#2)")
    index = (xb + rho * v / np.exp(run.value("_b[/lnsigma2]"))) / np.sqrt(1 - rho**2)
    assert_allclose(predicted(run, "pr"), stats.norm.cdf(index))
    assert_allclose(predicted(run, "pr fixedasf"), stats.norm.cdf(xb))


@pytest.mark.parametrize(
    "block", ["other_income = local_wage", "kids = age, poisson", "many = age, probit"]
)
def test_control_functions_rebuild_the_fit(run, block):
    run(f"generate many = kids > 1\ncfprobit works schooling ({block})")
    index, side = predicted(run, "xbv"), 2 * column(run, "works") - 1
    score = side * stats.norm.pdf(index) / stats.norm.cdf(side * index)
    controls = index - predicted(run, "xb")
    assert_allclose([score.mean(), (score * controls).mean()], 0, atol=1e-6)
    assert_allclose(predicted(run, "pr"), stats.norm.cdf(index))


def test_perfect_predictors(run):
    run("generate sure = works & _n < 30\nprobit works schooling sure")
    sure = column(run, "sure") == 1
    assert f"({sure.sum()} missing values generated)" in run("predict p")
    assert (predicted(run, "rules")[sure] == 1).all()
    assert (predicted(run, "asif")[sure] < 1).all()


def test_predictnl_and_linktest(run):
    run("probit works schooling kids")
    run("predictnl p = 1-normal(-xb()), se(a) ci(l u)\npredictnl q = 2*predict(pr), se(b) g(d)")
    xb = predicted(run, "xb")
    error = stats.norm.pdf(xb) * predicted(run, "stdp")
    assert_allclose([column(run, "a"), column(run, "b") / 2], [error, error], rtol=1e-6)
    assert_allclose(column(run, "u") - column(run, "p"), 1.959964 * error, rtol=1e-6)
    run("linktest")
    fit = sm.Probit(column(run, "works"), np.column_stack([xb**2, xb, xb**0])).fit(disp=0)
    assert run.value("r(t)") == pytest.approx(fit.tvalues[0], rel=1e-4)
    assert "_hat" not in run.ws.data
    assert run.ws.e.b.columns[0].name == "schooling"


def test_bad_input(run):
    run.fails("predict p", 301)
    run("probit works schooling")
    for line, code in {
        "predict works": 110,
        "predict a b": 103,
        "predict a, xb pr": 184,
        "predict a, cooksd": 198,
        "predict a, xb equation(none)": 303,
        "mean works\npredict a": 321,
    }.items():
        run.fails(line, code)


def test_glm_residuals_agree_with_statsmodels(run):
    run("glm kids age schooling, family(poisson)")
    x = regressors(run, "age", "schooling")
    peer = sm.GLM(column(run, "kids"), x, sm.families.Poisson()).fit(tol=1e-12)
    for name in ("response", "pearson", "deviance"):
        assert_allclose(predicted(run, name), getattr(peer, f"resid_{name}"), atol=1e-6)
    run("glm kids age schooling, family(binomial 12) link(probit)")
    counts = np.column_stack([column(run, "kids"), 12 - column(run, "kids")])
    peer = sm.GLM(counts, x, sm.families.Binomial(sm.families.links.Probit())).fit(tol=1e-12)
    for name in ("pearson", "deviance"):
        assert_allclose(predicted(run, name), getattr(peer, f"resid_{name}"), atol=1e-6)


@pytest.mark.parametrize("model", ["areg earnings age, absorb(village)", "xtreg earnings age, fe"])
def test_group_effects_are_those_of_indicators(run, model):
    run("xtset village\nregress earnings age i.village")
    fitted = predicted(run, "xb")
    run(model)
    assert_allclose(predicted(run, "xbu"), fitted)
    assert_allclose(predicted(run, "e"), column(run, "earnings") - fitted, atol=1e-9)
    assert_allclose(predicted(run, "u") + predicted(run, "xb"), fitted)
    assert_allclose(predicted(run, "ue"), predicted(run, "u") + predicted(run, "e"), atol=1e-9)


def test_random_effects_are_the_best_linear_predictions(run):
    run("xtset village\nxtreg earnings age, re")
    village = column(run, "village")
    shared = run.value("e(sigma_u)^2") * (village[:, None] == village)
    variance = shared + run.value("e(sigma_e)^2") * np.eye(len(village))
    assert shared.any()
    assert_allclose(predicted(run, "u"), shared @ np.linalg.solve(variance, predicted(run, "ue")))


@pytest.mark.parametrize("method", ["", "twostep"])
def test_heckman_means_use_the_truncated_normal(run, method):
    run(f"heckman earnings schooling, select(works = schooling kids other_income) {method}")
    selection = predicted(run, "xbsel")
    mean = predicted(run, "xb") + run.value("e(lambda)") * stats.truncnorm.mean(-selection, np.inf)
    assert_allclose(predicted(run, "ycond"), mean)
    assert_allclose(predicted(run, "yexpected"), mean * stats.norm.cdf(selection))


def test_biprobit_probabilities_agree_with_scipy(run):
    run("generate rich = other_income > 45\nbiprobit works rich schooling kids")
    rho, indexes = run.value("e(rho)"), np.column_stack([predicted(run, f"xb{n}") for n in "12"])
    both = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(indexes[:9])
    for name, given in (("pcond1", 1), ("pcond2", 0)):
        assert_allclose(predicted(run, name)[:9] * stats.norm.cdf(indexes[:9, given]), both, 1e-4)


def test_hetprobit_divides_the_index_by_sigma(run):
    run("hetprobit works schooling kids, het(other_income)")
    sigma = np.exp(run.value("_b[lnsigma:other_income]") * column(run, "other_income"))
    assert_allclose(predicted(run, "sigma"), sigma)
    assert_allclose(predicted(run, "pr"), stats.norm.cdf(predicted(run, "xb") / sigma))


def test_intervals_and_forecast_errors_of_linear_indexes(run):
    run("regress earnings schooling kids")
    normal = stats.norm(predicted(run, "xb"), run.value("e(rmse)"))
    assert_allclose(predicted(run, "pr(1,9)"), normal.cdf(9) - normal.cdf(1))
    peer = sm.OLS(column(run, "earnings"), regressors(run, "schooling", "kids")).fit()
    assert_allclose(predicted(run, "stdr"), peer.resid / peer.get_influence().resid_studentized)
    run("tobit earnings schooling kids, ll(0)")
    spread = predicted(run, "stdf") ** 2 - predicted(run, "stdp") ** 2
    assert_allclose(spread, run.value("_b[/var(e.earnings)]"))


def test_ivtobit_statistics_are_those_of_a_tobit_with_the_residual(run):
    run("regress other_income kids local_wage\npredict v, residuals")
    run("tobit earnings other_income kids v, ll(0)")
    expected = {name: predicted(run, name) for name in ("pr(1,9)", "e(0,.)", "ystar(0,20)")}
    run("ivtobit earnings kids (other_income = local_wage), ll(0)")
    for name, values in expected.items():
        assert_allclose(predicted(run, name), values, 1e-4)


def test_means_of_shares_agree_with_statsmodels(run):
    run("regress other_income kids local_wage\npredict v, residuals")
    x, links = regressors(run, "other_income", "kids", "v"), sm.families.links
    for model, link in (
        ("fracreg logit share other_income kids v", links.Logit()),
        ("fracreg probit share other_income kids v", links.Probit()),
        ("ivfprobit share kids (other_income = local_wage)", links.Probit()),
    ):
        run(model)
        peer = sm.GLM(column(run, "share"), x, sm.families.Binomial(link)).fit(tol=1e-12)
        assert_allclose(predicted(run, "cm"), peer.fittedvalues, 1e-4)
