"""tobit, poisson and fracreg."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.stats import norm
from statsmodels.tools.numdiff import approx_fprime, approx_hess3


@pytest.fixture
def data(stata):
    random, n = np.random.default_rng(4), 600
    x, t = random.normal(size=n), random.uniform(1, 3, n)
    latent = 1 + x + 2 * random.normal(size=n)
    columns = {
        "x": x,
        "t": t,
        "y": np.maximum(latent, 0),
        "k": random.poisson(t * np.exp(0.5 * x)),
        "s": random.binomial(8, norm.cdf(0.4 * x)) / 8,
        "f": random.integers(1, 4, n),
        "top": np.where(t > 2.8, np.nan, 2 * t),
    }
    stata.load(**columns)
    return columns | {"X": np.column_stack([x, np.ones(n)])}


def estimates(stata, command):
    stata(command)
    return stata.ws.e.b.numbers()[0], stata.ws.e.matrix("V").numbers()


@pytest.mark.parametrize("vce", ["oim", "opg", "robust"])
def test_tobit_against_numerical_derivatives(stata, data, vce):
    y, top = data["y"], np.nan_to_num(data["top"], nan=1e9)

    def each(b):
        law = norm(data["X"] @ b[:2] + data["t"], np.sqrt(b[2]))
        return np.select([y <= 0, y >= top], [law.logcdf(0), law.logsf(top)], law.logpdf(y))

    b, variance = estimates(stata, f"tobit y x, ll ul(top) offset(t) vce({vce})")
    scores = approx_fprime(b, each, centered=True)
    bread, meat = np.linalg.inv(-approx_hess3(b, lambda b: each(b).sum())), scores.T @ scores
    expected = {
        "oim": bread,
        "opg": np.linalg.inv(meat),
        "robust": bread @ meat @ bread * 600 / 599,
    }
    assert_allclose(scores.sum(axis=0), 0, atol=1e-3)
    assert_allclose(variance, expected[vce], rtol=1e-3, atol=1e-7)
    assert stata.value("e(ll)") == pytest.approx(each(b).sum())
    assert (stata.value("e(ulopt)"), stata.value("e(N_rc)")) == ("top", (y >= top).sum())


def test_tobit_recovers_the_truth_and_restarts_there(stata, data):
    b, variance = estimates(stata, "tobit y x, ll(0) robust")
    assert (np.abs(b - [1, 1, 4]) < 3 * np.sqrt(np.diag(variance))).all()
    assert stata.value("e(F)") == pytest.approx(b[0] ** 2 / variance[0, 0])
    stata("matrix b = e(b)")
    assert_allclose(estimates(stata, "tobit y x, ll(0) from(b) iterate(0)")[0], b)


def test_uncensored_tobit_with_aweights_is_weighted_least_squares(stata, data):
    b, variance = estimates(stata, "tobit y x [aw=t]")
    expected = sm.WLS(data["y"], data["X"], data["t"]).fit()
    assert_allclose(b[:2], expected.params)
    assert_allclose(variance[:2, :2], expected.cov_params() * 598 / 600, rtol=1e-6)


def test_tobit_shows_statas_table(stata, reference_data):
    shown = stata(f'use "{reference_data}/auto.dta"\ntobit mpg weight foreign, ll(0)')
    assert "  var(e.mpg)|   11.13746   1.830987                      8.025231    15.45662" in shown


def test_poisson_against_statsmodels(stata, data):
    b, variance = estimates(stata, "poisson k x, exposure(t) irr")
    expected = sm.GLM(data["k"], data["X"], sm.families.Poisson(), exposure=data["t"]).fit()
    assert_allclose(b, expected.params, atol=1e-6)
    assert_allclose(variance, expected.cov_params(), rtol=1e-4)
    assert_allclose([stata.value("e(ll)"), stata.value("e(ll_0)")], [expected.llf, expected.llnull])
    assert stata.value("el(r(table), 1, 1)") == pytest.approx(np.exp(b[0]))


def test_poisson_of_a_constant_and_of_large_counts(stata, data):
    b, variance = estimates(stata, "poisson k")
    assert_allclose([b[0], variance[0, 0]], [np.log(data["k"].mean()), 1 / data["k"].sum()])
    small = estimates(stata, "poisson k x")[0]
    large = estimates(stata, "generate double big = k * 1e12\npoisson big x")[0]
    assert_allclose(large - small, [0, np.log(1e12)], atol=1e-6)


@pytest.mark.parametrize("link", ["probit", "logit"])
def test_fracreg_against_statsmodels(stata, data, link):
    b, variance = estimates(stata, f"fracreg {link} s x")
    family = sm.families.Binomial(getattr(sm.families.links, link.title())())
    expected = sm.GLM(data["s"], data["X"], family).fit(method="newton", cov_type="HC0")
    assert_allclose(b, expected.params, atol=1e-6)
    assert_allclose(variance, expected.cov_params() * 600 / 599, rtol=1e-4)


@pytest.mark.parametrize(
    "model", ["tobit y x {}, ll(0) robust", "poisson k x {}, offset(t)", "fracreg logit s x {}"]
)
def test_frequency_weights_equal_expanded_data(stata, data, model):
    def results(weight):
        b, variance = estimates(stata, model.format(weight))
        return [*b, *variance.flat, *(stata.value(f"e({name})") for name in ("N", "ll", "ll_0"))]

    weighted = results("[fw=f]")
    stata("expand f")
    assert_allclose(weighted, results(""), rtol=1e-6)


@pytest.mark.parametrize("model", ["tobit y x d, ll(0)", "poisson y x d"])
def test_separation_is_named(stata, data, model):
    shown = stata(f"generate d = y == 0 & t > 2\ncapture noisily {model}")
    assert "d predicts some or all outcomes" in " ".join(shown.split())


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("tobit y x, ll(2) ul(1)", 198),
        ("tobit y x, ll(100)", 2000),
        ("poisson x t", 459),
        ("poisson k t, exposure(x)", 459),
        ("poisson k x if k == 0", 2000),
        ("fracreg s x", 198),
        ("fracreg logit", 100),
        ("fracreg logit k x", 459),
        ("fracreg probit s x, or", 198),
        ("fracreg probit s x, het(t)", 198),
        ("fracreg logit s x, vce(oim)", 198),
    ],
)
def test_bad_input(stata, data, command, code):
    stata.fails(command, code)
