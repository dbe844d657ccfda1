"""glm, the two-equation, ordered and group models, and mixtures."""

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.miscmodels.ordinal_model import OrderedModel

SELECT = "select(works = kids other_income)"
LIKELIHOODS = [
    ("hetprobit works schooling kids", "het(other_income)"),
    ("biprobit (works = i.rich kids) (rich = partner_schooling)", ""),
    ("heckman earnings schooling", SELECT),
    ("heckprobit high schooling", SELECT),
    ("oprobit kids age schooling", ""),
    ("ologit kids age schooling", ""),
    ("glm works kids", "family(binomial) link(cloglog)"),
]


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households\ngenerate rich = other_income > 45\ngenerate w = 1 + mod(id, 3)")
    stata("generate high = earnings > 9 if works\nxtset village")


def figures(stata):
    return np.vstack([stata.ws.e.b.numbers(), np.sqrt(stata.ws.e.matrix("V").numbers().diagonal())])


def columns(stata, *names):
    return np.column_stack([stata.column(name) for name in names])


@pytest.mark.parametrize(
    ("model", "options"), [*LIKELIHOODS, ("areg earnings kids", "absorb(village)")]
)
def test_frequency_weights_are_copies(stata, model, options):
    stata(f"{model} [fweight = w], {options} vce(robust)\nmargins, dydx(*)")
    expected = figures(stata), stata.ws.r.matrix("b").numbers()
    stata(f"expand w\n{model}, {options} vce(robust)\nmargins, dydx(*)")
    assert figures(stata) == pytest.approx(expected[0], 1e-5)
    assert stata.ws.r.matrix("b").numbers() == pytest.approx(expected[1], 1e-5)


@pytest.mark.parametrize(("model", "options"), LIKELIHOODS)
def test_predicted_scores_add_up_to_zero(stata, model, options):
    stata(f"{model}, {options}\npredict double s*, scores")
    scores = columns(
        stata, *(name for name in stata.ws.data.names if name[0] == "s" and name[1:].isdecimal())
    )
    assert abs(scores.mean(axis=0) / scores.std(axis=0)).max() < 1e-4


@pytest.mark.parametrize(
    ("options", "family"),
    [
        ("link(log)", sm.families.Gaussian(sm.families.links.Log())),
        ("family(gamma)", sm.families.Gamma()),
        ("family(igaussian) link(log)", sm.families.InverseGaussian(sm.families.links.Log())),
        ("family(nbinomial 0.5)", sm.families.NegativeBinomial(alpha=0.5)),
        ("family(poisson) link(identity)", sm.families.Poisson(sm.families.links.Identity())),
    ],
)
@pytest.mark.filterwarnings("ignore:The .* link function does not respect")
def test_glm_is_statsmodels(stata, options, family):
    stata(f"glm age kids schooling, {options}")
    x = sm.add_constant(columns(stata, "kids", "schooling"), prepend=False)
    model = sm.GLM(stata.column("age"), x, family)
    peer = model.fit(model.fit().params, method="newton")
    assert figures(stata) == pytest.approx(np.array([peer.params, peer.bse]), 1e-3)
    assert stata.value("e(deviance)") == pytest.approx(peer.deviance)


def test_grouped_probit_is_the_probit(stata):
    stata("probit works kids")
    expected = figures(stata)
    stata("collapse (sum) works (count) n = works, by(kids)\nglm works kids, f(bin n) l(probit)")
    assert figures(stata) == pytest.approx(expected, 1e-5)


def test_ologit_is_statsmodels(stata):
    stata("ologit kids age schooling")
    peer = OrderedModel(
        stata.column("kids"), columns(stata, "age", "schooling"), distr="logit"
    ).fit(method="newton", disp=0)
    assert figures(stata)[:, :2] == pytest.approx(np.array([peer.params, peer.bse])[:, :2], 1e-3)


def test_areg_is_regress_with_indicators(stata):
    stata("regress earnings kids i.village [aweight = w], vce(robust)")
    fit = ("e(r2)", "e(rmse)", "e(ll)")
    expected = figures(stata)[:, 0], *map(stata.value, fit)
    assert "region omitted" in stata(
        "areg earnings kids region [aweight = w], absorb(village) vce(robust)"
    )
    assert figures(stata)[:, 0] == pytest.approx(expected[0])
    assert tuple(map(stata.value, fit)) == pytest.approx(expected[1:])


def test_random_effects_are_gls_at_their_components(stata):
    stata("sort village\nxtreg earnings kids schooling")
    block = (
        np.full((25, 25), stata.value("e(sigma_u)") ** 2)
        + np.eye(25) * stata.value("e(sigma_e)") ** 2
    )
    x = sm.add_constant(columns(stata, "kids", "schooling"), prepend=False)
    peer = sm.GLS(stata.column("earnings"), x, np.kron(np.eye(40), block)).fit()
    assert figures(stata) == pytest.approx(np.array([peer.params, peer.bse]))


@pytest.mark.parametrize("kind", ["fe", "re"])
def test_panel_bootstrap_counts_copies_as_new_panels(stata, kind):
    stata(f"xtreg earnings kids, {kind} vce(bootstrap, reps(4) seed(1))")
    expected = figures(stata)
    stata("generate copy = village\nxtset copy")
    stata(
        f"bootstrap, reps(4) seed(1) cluster(village) idcluster(copy): xtreg earnings kids, {kind}"
    )
    assert figures(stata) == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize(
    ("model", "outcome", "truth"),
    [
        ("regress", "cond(c, 3 - x + rnormal(), x + rnormal() / 2)", [1, 0, -1, 3]),
        ("poisson", "rpoisson(exp(cond(c, 2 - x / 2, x / 2)))", [0.5, 0, -0.5, 2]),
        ("probit", "cond(c, 1 + x / 2, -1 + 2 * x) > rnormal()", [2, -1, 0.5, 1]),
    ],
)
def test_fmm_recovers_a_mixture(stata, model, outcome, truth):
    stata("clear\nset seed 1\nset obs 3000\ngenerate x = rnormal()\ngenerate z = rnormal()")
    stata(f"generate c = runiform() < invlogit(2 * z)\ngenerate y = {outcome}")
    stata(f"fmm 2, starts(2) lcprob(z): {model} y x\nestat lcprob")
    estimates, errors = figures(stata)[:, :6]
    assert abs((estimates - [*truth, 2, 0]) / errors).max() < 3
    stata("predict double p*, classposteriorpr")
    assert np.mean(stata.column("p2")) == pytest.approx(stata.value("el(r(b), 1, 2)"), 1e-4)


def test_fmm_says_when_it_is_not_identified(stata):
    shown = stata("capture noisily fmm 2, iterate(20): probit works")
    assert "do not identify the mixture" in " ".join(shown.split())


@pytest.mark.parametrize(
    "model",
    [
        "oprobit works sure kids",
        "ologit works sure kids",
        "biprobit (rich = kids) (works = sure kids)",
        "heckprobit high schooling, select(works = sure kids)",
        "heckman earnings schooling, select(works = sure kids)",
    ],
)
def test_a_perfect_predictor_gets_a_warning(stata, model):
    stata("generate sure = works & id < 100")
    assert "sure predicts some or all outcomes perfectly" in " ".join(
        stata(f"capture noisily {model}").split()
    )
    assert "Warning" not in stata(model.replace("sure", "age"))


@pytest.mark.parametrize(("model", "options"), [*LIKELIHOODS, ("areg age kids", "absorb(village)")])
def test_the_name_alone_shows_the_table_again(stata, model, options):
    shown = stata(f"{model}, {options}")
    assert shown.endswith(stata(model.split()[0]).lstrip())


def test_two_steps_are_a_regression_on_the_mills_ratio(stata):
    stata(f"heckman earnings schooling, {SELECT} twostep mills(ratio)")
    expected = stata.value("_b[lambda]")
    stata("regress earnings schooling ratio if works")
    assert stata.value("_b[ratio]") == pytest.approx(expected, 1e-5)


def test_random_effects_on_an_unbalanced_panel(stata, reference_data):
    """The figures are recalled from Stata's manual."""
    stata(f'use "{reference_data}/nlswork", clear\nxtset idcode')
    squares = " ".join(f"c.{name}##c.{name}" for name in ("age", "ttl_exp", "tenure"))
    stata(f"xtreg ln_wage grade {squares} 2.race not_smsa south, re")
    found = [stata.value(own) for own in ("e(sigma_u)", "e(sigma_e)", "_b[grade]", "_se[grade]")]
    assert found == pytest.approx([0.25790526, 0.29068923, 0.0646499, 0.0017812], abs=5e-8)
