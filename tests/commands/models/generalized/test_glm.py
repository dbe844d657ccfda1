"""glm's methods, scales and predictions, and the starting values of glm and poisson."""

import numpy as np
import pytest
import statsmodels.api as sm

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning:stataish"),
    pytest.mark.filterwarnings("ignore:The .* link function does not respect"),
]
families, links = sm.families, sm.families.links
MODELS = [
    ("age", "", families.Gaussian()),
    ("age", "link(log)", families.Gaussian(links.Log())),
    ("age", "family(gamma) link(log)", families.Gamma(links.Log())),
    ("age", "family(igaussian)", families.InverseGaussian()),
    ("kids", 'family("Poisson") link("log")', families.Poisson()),
    ("kids", "family(nbinomial .5)", families.NegativeBinomial(alpha=0.5)),
    ("age", "family(nb .5) link(nb)", families.NegativeBinomial(links.NegativeBinomial(0.5), 0.5)),
    ("works", "family(binomial) link(probit)", families.Binomial(links.Probit())),
    ("works", "family(binomial) link(logc)", families.Binomial(links.LogC())),
]


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households\ngenerate w = 1 + mod(id, 3)\ngenerate odd = mod(id, 2)")


def figures(stata):
    return np.vstack([stata.ws.e.b.numbers(), stata.ws.e.covariance().errors])


def predicted(stata, options):
    stata(f"capture drop p\npredict double p, {options}")
    return np.array(stata.column("p"), float)


def peer_of(stata, depvar, family, **weights):
    x = np.column_stack([stata.column("w"), stata.column("odd"), np.ones(stata.ws.data.size)])
    return sm.GLM(np.array(stata.column(depvar)), x, family, **weights).fit(tol=1e-13)


@pytest.mark.parametrize(("depvar", "options", "family"), MODELS)
def test_expected_information_and_predictions_are_statsmodels(stata, depvar, options, family):
    peer = peer_of(stata, depvar, family)
    for method in ("irls ltolerance(1e-11)", "vce(eim) nrtolerance(1e-12)"):
        stata(f"glm {depvar} w odd, {options} {method}")
        assert figures(stata) == pytest.approx(np.array([peer.params, peer.bse]), 1e-5)
    influence = peer.get_influence(observed=False)
    rest = 1 - influence.hat_matrix_diag
    pearson, deviance = peer.resid_pearson / np.sqrt(rest), peer.resid_deviance / np.sqrt(rest)
    expected = {
        "hat": 1 - rest,
        "cooksd": influence.cooks_distance[0],
        "working": peer.resid_working,
        "anscombe": peer.resid_anscombe_unscaled,
        "pearson standardized studentized": influence.resid_studentized,
        "deviance standardized": deviance,
        "likelihood": np.sign(pearson) * np.sqrt((1 - rest) * pearson**2 + rest * deviance**2),
    }
    for name, values in expected.items():
        assert predicted(stata, name) == pytest.approx(values, rel=1e-4, abs=1e-9), name


def test_irls_claims_no_likelihood_and_can_use_the_observed_information(stata):
    model = "glm works kids schooling, family(binomial) link(probit)"
    stata(model)
    expected = figures(stata)
    shown = stata(f"{model} irls vce(oim)")
    assert "Iteration 1:  Deviance" in shown
    assert "likelihood" not in shown
    assert "ll" not in stata.ws.e
    assert figures(stata) == pytest.approx(expected, 1e-4)
    stata.fails(f"{model} irls constraints(1)", 184)
    stata.fails(f"{model} irls iterate(2)", 430)


def test_aweights_are_variance_weights_in_any_unit(stata):
    w = np.array(stata.column("w"))
    peer = peer_of(stata, "age", families.Gamma(), var_weights=w)
    stata("glm age w odd [aweight = 7 * w], family(gamma)")
    assert figures(stata) == pytest.approx(np.array([peer.params, peer.bse]), 1e-5)
    assert predicted(stata, "cooksd") == pytest.approx(peer.get_influence().cooks_distance[0], 1e-3)
    assert predicted(stata, "pearson modified") == pytest.approx(
        peer.resid_pearson / np.sqrt(peer.scale), 1e-3
    )


def test_leverage_counts_copies_and_ignores_the_kind_of_variance(stata):
    stata("glm kids age [fweight = w], family(poisson) vce(robust)\npredict double h, hat")
    stata("expand w\nglm kids age, family(poisson) vce(opg)")
    assert predicted(stata, "hat") == pytest.approx(stata.column("h"))
    stata.fails("predict q, mu standardized", 198)


def test_scale_and_vfactor_multiply_the_variance(stata):
    model = "glm kids age, family(poisson)"
    stata(model)
    errors, dispersion = figures(stata)[1], stata.value("e(dispers_p)")
    for option, factor in (("scale(x2)", dispersion), ("scale(4)", 4), ("vfactor(9)", 9)):
        stata(f"{model} {option}")
        assert figures(stata)[1] == pytest.approx(errors * factor**0.5)


def test_odds_power_link_fits_each_group(stata):
    stata("glm works odd, family(binomial) link(opower .5)\nsummarize works if !odd")
    odds = stata.value("r(mean) / (1 - r(mean))")
    assert stata.value("_b[_cons]") == pytest.approx((odds**0.5 - 1) / 0.5)


def test_saturated_counts_keep_their_errors(stata):
    stata.load(x=[0, 1], y=[219, 288], n=[972, 635])
    stata("glm y x, family(binomial n)")
    assert stata.value("_se[x]") == pytest.approx(np.sqrt(1 / 219 + 1 / 753 + 1 / 288 + 1 / 347))
    assert stata.value("missing(e(dispers)) & missing(e(dispers_p))")
    stata("glm y x, family(poisson)")
    assert stata.value("_se[x]") == pytest.approx(np.sqrt(1 / 219 + 1 / 288))


@pytest.mark.parametrize("options", ["", "vce(robust)", "irls", "family(gamma) link(identity)"])
@pytest.mark.parametrize("size", [2, 5])
def test_exact_fit_has_no_errors_to_report(stata, options, size):
    stata.load(x=np.arange(size), y=0.1 + 0.7 * np.arange(size))
    stata(f"glm y x, {options}")
    assert stata.value("_b[x]") == pytest.approx(0.7)
    assert not (figures(stata)[1] > 1e-8).any()


@pytest.mark.parametrize("options", ["link(log)", "link(log) irls", "family(ig) link(log)"])
@pytest.mark.parametrize("unit", [1e-8, 1e10])
def test_units_of_the_outcome_change_only_the_constant(stata, options, unit):
    stata(f"glm other_income schooling, {options}")
    expected = figures(stata)[:, 0]
    stata(f"generate double y = other_income * {unit}\nglm y schooling, {options}")
    assert figures(stata)[:, 0] == pytest.approx(expected, 1e-4)


def test_normal_log_shows_the_likelihood(stata):
    shown = stata("glm age kids").split()
    stata("regress age kids")
    assert float(shown[5]) == pytest.approx(stata.value("e(ll)"))


def test_poisson_starts_where_stata_does(stata, reference_data):
    stata(f'use "{reference_data / "crime1.dta"}", clear')
    stata("poisson narr86 pcnv avgsen tottime ptime86 qemp86 inc86 black hispan born60")
    log = stata.ws.e.matrix("ilog").numbers()[0, :5]
    assert log == pytest.approx([-2249.0104, -2248.7614, -2248.7611, -2248.7611, 0], abs=5e-5)


@pytest.mark.parametrize("command", ["poisson y x", "glm y x, family(poisson)"])
def test_one_huge_count_does_not_spoil_the_start(stata, command):
    stata.load(x=[0] * 2000 + [1], y=[1, 3] * 1000 + [2e6])
    stata(command)
    assert stata.value("_b[x]") == pytest.approx(np.log(1e6))
