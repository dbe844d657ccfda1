import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression.gmm import IV2SLS

IV = "y x (d = z1 z2)"


@pytest.fixture
def frame(stata):
    rng = np.random.default_rng(5)
    frame = pd.DataFrame(rng.normal(size=(120, 4)), columns=["x", "z1", "z2", "u"])
    frame["d"] = frame.z1 + frame.z2 + frame.u + rng.normal(size=120) + 3
    frame["y"] = 1 + frame.x + frame.d + frame.u * (1 + frame.z1.abs())
    frame = frame.assign(g=rng.integers(1, 13, 120), w=rng.integers(1, 5, 120), t=range(120), one=1)
    stata.load(**{name: frame[name].to_numpy() for name in frame})
    return frame


def fitted(stata, command):
    stata(command)
    return stata.ws.e.b.values[0], stata.ws.e.matrix("V").values


def assert_same(left, right):
    for own, other in zip(left, right, strict=True):
        assert_allclose(own, other, rtol=1e-8)


def iv_arrays(frame):
    return (frame[names].to_numpy() for names in ("y", ["d", "x", "one"], ["z1", "z2", "x", "one"]))


@pytest.mark.parametrize("weight", ["", "[aweight = w]"])
@pytest.mark.parametrize(
    ("vce", "kind"),
    [("ols", "nonrobust"), ("r", "HC1"), ("hc2", "HC2"), ("hc3", "HC3"), ("cl g", "cluster")],
)
def test_regress_agrees_with_statsmodels(stata, frame, weight, vce, kind):
    root = np.sqrt(frame.w / frame.w.mean()) if weight else frame.one
    model = sm.OLS(frame.y * root, frame[["x", "d", "one"]].mul(root, axis=0))
    other = model.fit(cov_type=kind, cov_kwds={"groups": frame.g} if kind == "cluster" else None)
    own = fitted(stata, f"regress y x d {weight}, vce({vce})")
    assert_same(own, (other.params, other.cov_params()))
    assert stata.value("e(F)") == pytest.approx(other.f_test(np.eye(3)[:2]).fvalue)
    assert stata.value("e(ll)") == pytest.approx(other.llf)


def test_longley_has_the_certified_digits(stata):
    data = sm.datasets.longley.load_pandas().data
    stata.load(**{name: data[name].to_numpy() for name in data})
    b, variance = fitted(stata, "regress TOTEMP GNPDEFL GNP UNEMP ARMED POP YEAR")
    # NIST's Statistical Reference Datasets.
    assert_allclose(b[[0, 5, 6]], [15.0618722713733, 1829.15146461355, -3482258.63459582], 1e-10)
    assert_allclose(np.diag(variance)[[0, 6]] ** 0.5, [84.9149257747669, 890420.383607373], 1e-10)
    assert stata.value("e(r2)") == pytest.approx(0.995479004577296, rel=1e-13)


@pytest.mark.parametrize(
    "command",
    [
        "regress y x d {}",
        "regress y x d {}, hc3",
        "regress y x d {}, cluster(g)",
        f"ivregress liml {IV} {{}}, small",
        f"ivregress gmm {IV} {{}}",
        f"ivregress gmm {IV} {{}}, wmatrix(unadjusted)",
    ],
)
def test_frequency_weights_are_copies(stata, frame, command):
    weighted = fitted(stata, command.format("[fweight = w]"))
    copies = frame.loc[frame.index.repeat(frame.w)]
    stata.load(**{name: copies[name].to_numpy() for name in copies})
    assert_same(weighted, fitted(stata, command.format("")))


def test_other_weights(stata, frame):
    assert_same(fitted(stata, "regress y x [iw=w]"), fitted(stata, "regress y x [fw=w]"))
    assert_same(fitted(stata, "regress y x [pw=w]"), fitted(stata, "regress y x [aw=w], robust"))
    assert f"(sum of wgt is {frame.w.sum()})" in stata("regress y x [aw=w]")


@given(st.floats(1e-6, 1e6))
def test_the_scale_of_analytic_weights_is_irrelevant(stata, frame, scale):
    command = f"ivregress gmm {IV} [aweight = w * {{}}]"
    assert_same(fitted(stata, command.format(scale)), fitted(stata, command.format(1)))


@pytest.mark.parametrize("vce", ["ols", "robust"])
def test_hascons_is_the_same_model(stata, frame, vce):
    results = []
    for command in ("regress y x i.w,", "regress y x ibn.w, hascons"):
        stata(f"{command} vce({vce})")
        results.append([stata.value(f"e({name})") for name in ("F", "r2", "r2_a", "df_m")])
    assert_allclose(*results)


def test_noconstant_beta_and_perfect_fits(stata, frame):
    stata("regress y x d, noconstant")
    assert stata.value("e(r2_a)") == pytest.approx(
        sm.OLS(frame.y, frame[["x", "d"]]).fit().rsquared_adj
    )
    assert "Beta" in stata("regress y x, beta")
    assert stata.ws.e.matrix("beta").values[0, 0] == pytest.approx(frame.x.corr(frame.y))
    stata("generate double exact = 0.1 * x + 7\nregress exact x")
    assert (stata.value("e(rss)"), stata.value("missing(e(F))")) == (0, 1)
    stata("regress y")
    assert stata.value("e(r2)") == 0


def test_two_stage_least_squares(stata, frame):
    other = IV2SLS(*iv_arrays(frame)).fit()
    own = fitted(stata, "ivregress 2sls y (d = z1 z2) x, small")
    assert_same(own, (other.params, other.cov_params()))
    plain = fitted(stata, f"ivregress 2sls {IV}")
    assert_same(plain, fitted(stata, f"ivregress gmm {IV}, wmatrix(unadjusted)"))


def test_liml_does_not_depend_on_which_variable_is_the_outcome(stata, frame):
    forward = fitted(stata, f"ivregress liml {IV}")[0][0]
    assert stata.value("e(kappa)") > 1
    assert fitted(stata, "ivregress liml d x (y = z1 z2)")[0][0] == pytest.approx(1 / forward)


@pytest.mark.parametrize("kind", ["robust", "cluster g"])
def test_gmm_by_the_textbook_formula(stata, frame, kind):
    y, x, z = iv_arrays(frame)
    moments = pd.DataFrame(z * IV2SLS(y, x, z).fit().resid[:, None])
    moments = moments.groupby(frame.t if kind == "robust" else frame.g).sum().to_numpy()
    weights = np.linalg.inv(moments.T @ moments)
    b = np.linalg.solve(x.T @ z @ weights @ z.T @ x, x.T @ z @ weights @ z.T @ y)
    assert_allclose(fitted(stata, f"ivregress gmm {IV}, wmatrix({kind})")[0], b)
    totals = z.T @ (y - x @ b)
    assert stata.value("e(J)") == pytest.approx(totals @ weights @ totals)
    assert_allclose(stata.ws.e.matrix("W").values, weights * len(y))


def test_iterated_gmm_attains_the_efficient_variance(stata, frame):
    command = f"ivregress gmm {IV}, igmm eps(1e-12) weps(1e-11)"
    assert_same(fitted(stata, command), fitted(stata, f"{command} vce(unadjusted)"))


def test_hac_agrees_with_statsmodels(stata, frame):
    other = sm.OLS(frame.y, frame[["d", "one"]]).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    stata("tsset t\ngenerate double copy = d")
    own = fitted(stata, "ivregress 2sls y (d = copy), perfect vce(hac bartlett 3)")
    assert_same(own, (other.params, other.cov_params()))
    stata.fails("ivregress 2sls y (d = copy)", 481)


def test_first_stages_and_replay(stata, frame):
    printed = stata("ivregress 2sls y x (i.w = z1 z2 i.g), first")
    assert printed.count("Source") == 3
    assert stata("ivregress").strip() in printed


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("regress y x in 1", 2001),
        ("regress y x, hc2 cluster(g)", 184),
        ("regress y x, beta cluster(g)", 184),
        ("regress y x [pweight = w], vce(ols)", 198),
        (f"ivregress {IV}", 198),
        ("ivregress 2sls", 100),
        (f"ivregress 2sls {IV}, igmm", 198),
        (f"ivregress gmm {IV}, wmatrix(hc2)", 198),
        (f"ivregress gmm {IV}, wmatrix(cluster one)", 506),
        ("ivregress 2sls y (d x = z1)", 481),
    ],
)
def test_bad_input(stata, frame, command, code):
    stata.fails(command, code)
