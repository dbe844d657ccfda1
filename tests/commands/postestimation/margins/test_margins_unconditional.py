"""vce(unconditional) against the infinitesimal jackknife, stacked moments and svy: mean."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tools.numdiff import approx_fprime


@pytest.fixture(autouse=True)
def _households(stata):
    stata(
        "sysuse households\nkeep in 1/400\ngenerate married = mod(id, 3) > 0\n"
        "generate team = mod(id, 5)\ngenerate count = 1 + mod(id, 4)\n"
        "generate hours = max(earnings, 0)\nreplace hours = 0 if missing(hours)\n"
        "generate seen = hours if works\ngenerate share = kids / 20"
    )


def table(stata):
    return stata.ws.r.matrix("table").numbers()[:2]


def test_stacked_moments_of_a_probit(stata):
    stata("probit works schooling kids [pw = popweight], cluster(village)")
    b = stata.ws.e.b.numbers()[0]
    stata("margins, dydx(schooling) over(married) vce(unconditional)")
    y, w, group, village, *x = (
        np.array(stata.column(name))
        for name in ["works", "popweight", "married", "village", "schooling", "kids"]
    )
    x = sm.add_constant(np.column_stack(x), prepend=False)

    def moments(theta):
        effects = stats.norm.pdf(x @ theta[:3]) * theta[0]
        own = [(effects - theta[3 + level]) * (group == level) for level in (0, 1)]
        return np.column_stack([sm.Probit(y, x).score_obs(theta[:3]), *own]) * w[:, None]

    theta = np.append(b, table(stata)[0])
    assert moments(theta).sum(axis=0) / w.sum() == pytest.approx(0, abs=1e-7)
    slopes = approx_fprime(theta, lambda t: moments(t).sum(axis=0), centered=True)
    totals = np.array([moments(theta)[village == v].sum(axis=0) for v in np.unique(village)])
    influence = np.linalg.solve(slopes, totals.T)[3:]
    expected = influence @ influence.T * len(totals) / (len(totals) - 1)
    assert stata.ws.r.matrix("V").numbers() == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize(
    ("model", "margins", "spent"),
    [
        ("regress hours c.age##i.married kids W,", "r.married, over(works)", 5),
        ("logit works c.age##c.age i.married W,", ", dydx(*) subpop(if kids)", 1),
        ("poisson kids age schooling W, exposure(age)", ", eyex(age) at(schooling=(8 12))", 1),
        ("glm count age i.married W, family(gamma) link(log)", "married,", 1),
        ("tobit hours age kids W, ll(0)", ", dydx(kids) predict(ystar(0,.))", 1),
        ("oprobit count age kids W,", ", dydx(kids)", 1),
        ("ivprobit works (other_income = partner_schooling) W,", ", dydx(*) predict(pr)", 1),
        ("heckman seen schooling W, select(schooling kids)", ", predict(ycond)", 1),
        ("ivregress 2sls hours age (other_income = partner_schooling kids) W,", ",", 0),
        ("ivregress 2sls hours (other_income = partner_schooling) W, small", ", over(works)", 2),
    ],
)
def test_a_clusters_influence_is_the_derivative_in_its_weight(stata, model, margins, spent):
    stata("generate double w = 1\nreplace team = mod(id, 11)")

    def margins_at(weights, more=""):
        stata(f"replace w = count * ({weights})\n{model.replace('W', '[pw = w]')} cluster(team)")
        stata(f"margins {margins} {more}")
        return stata.ws.r.matrix("b").numbers()[0]

    influence = np.array(
        [
            (margins_at(f"1 + (team == {n})/100") - margins_at(f"1 - (team == {n})/100")) * 50
            for n in range(11)
        ]
    )
    margins_at("1", "vce(unconditional)")
    size = stata.ws.e.scalar("N")
    factor = 11 / 10 * (size - 1) / (size - spent) if spent else 1
    expected = (influence**2).sum(axis=0) * factor
    assert stata.ws.r.matrix("V").numbers().diagonal() == pytest.approx(expected, 2e-3)


@pytest.mark.parametrize("inside", ["", "subpop(if kids > 0)"])
@pytest.mark.parametrize("model", ["logit", "regress"])
def test_the_mean_prediction_has_the_error_of_a_survey_mean(stata, model, inside):
    stata("generate rate = .3\nsvyset village [pw = popweight], strata(region) fpc(rate) || _n")
    stata(f"svy, {inside}: mean works")
    expected = table(stata)
    stata(f"svy, {inside}: {model} works schooling age\nsvyset, clear")
    stata(f"margins, vce(unconditional) {inside}")
    assert table(stata) == pytest.approx(expected, 1e-6)
    assert stata.ws.r.scalar("df_r") == stata.ws.e.scalar("df_r")


@pytest.mark.parametrize("vce", ["robust", "cluster village"])
@pytest.mark.parametrize("model", ["probit", "regress"])
def test_frequency_weights_are_copies(stata, model, vce):
    stata(f"{model} works age i.married [fw = count], vce({vce})\nmargins married, vce(uncond)")
    expected = table(stata)
    stata(f"expand count\n{model} works age i.married, vce({vce})\nmargins married, vce(uncond)")
    assert table(stata) == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize(
    "model",
    [
        "probit works kids X",
        "regress hours kids X",
        "ivregress liml hours X (other_income = partner_schooling kids)",
    ],
)
def test_regressors_far_from_zero(stata, model):
    stata(
        "generate near = mod(id, 3)\ngenerate year = 2018 + near\ngenerate double far = age + 1e8"
    )
    found = []
    for terms in ("c.near##c.near age", "c.year##c.year far"):
        stata(f"{model.replace('X', terms)}, robust\nmargins, over(married) vce(unconditional)")
        found.append(table(stata))
    assert found[1] == pytest.approx(found[0], 1e-5)


@pytest.mark.parametrize(
    ("before", "options", "code"),
    [
        ("probit works age", "", 322),
        ("regress hours age, hc3", "", 322),
        ("probit works age, robust\ndrop in 1", "", 459),
        ("probit works age, robust\nreplace works = !works in 1/40", "", 459),
        ("regress hours age, robust\nreplace age = . in 1", "", 459),
        ("probit works age, cluster(village)\nreplace village = team", "", 459),
        ("probit works age, robust", "noesample", 198),
        ("cfprobit works age (other_income = partner_schooling), vce(robust)", "", 198),
        ("xtset village\nxtreg hours age, fe robust", "", 198),
    ],
)
def test_refusals(stata, before, options, code):
    stata(before)
    stata.fails(f"margins, vce(unconditional) {options}", code)


@pytest.mark.parametrize(("options", "factor"), [("irls", 1), ("vfactor(3)", 3)])
def test_glm_with_another_variance(stata, options, factor):
    """In a saturated model the expected information is the observed one."""
    model = "glm count i.married, family(gamma) link(log) cluster(village)"
    stata(f"{model}\nmargins, vce(unconditional)")
    expected = table(stata)[1] * factor**0.5
    stata(f"{model} {options}\nmargins, vce(unconditional)")
    assert table(stata)[1] == pytest.approx(expected, 1e-5)


def test_irls_with_a_link_that_is_not_canonical(stata):
    stata("generate double skewed = exp(kids)")
    stata("glm skewed age schooling, family(gamma) link(log) irls cluster(village)")
    expected = stata.value("_se[age]")
    stata("margins, dydx(age) predict(xb) vce(unconditional)")
    assert table(stata)[1] == pytest.approx(expected, 1e-6)


def test_an_expression_has_the_variance_of_the_prediction_that_it_spells_out(stata):
    stata("sysuse households, clear\npoisson kids age, vce(robust)")
    found = []
    for statistic in ("predict(n)", "expression(exp(xb()))"):
        stata(f"margins, dydx(age) vce(unconditional) {statistic}")
        found.append(stata.value("el(r(V), 1, 1)"))
    assert found[1] == pytest.approx(found[0], rel=1e-8, abs=0)
