"""cfprobit and cfregress, by identities, statsmodels and simulation."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import ndtr

MODELS = {"linear": "c", "probit": "d", "fprobit": "s", "poisson": "k"}


def simulated(seed, size=500):
    """Each outcome y<name> has slope 0.3 on its variable and 0.4 on the true control function."""
    random = np.random.default_rng(seed)
    x, w, z, z2, v, e = random.normal(size=(6, size))
    index = 0.2 + 0.3 * x + 0.6 * z
    data = {"x": x, "w": w, "z": z, "z2": z2, "t": np.arange(size), "c": index + v}
    data |= {"d": index + v > 0, "s": random.binomial(3, ndtr(index)) / 3}
    data |= {"k": random.poisson(np.exp(index)), "f": random.integers(1, 4, size)}
    data["g"] = np.digitize(z + z2 + v, [-0.7, 0.7])
    for model, name in MODELS.items():
        data[f"r{name}"] = 0.3 * data[name] + 0.2 * x + 0.4 * control(model, data[name], index) + e
        data[f"y{name}"] = data[f"r{name}"] > 0.2
    return {name: np.asarray(values, float) for name, values in data.items()}


def control(model, y, index):
    if model in ("linear", "poisson"):
        return y - (index if model == "linear" else np.exp(index))
    density = np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)
    return density * (y / ndtr(index) - (1 - y) / ndtr(-index))


@pytest.fixture
def data(stata):
    stata.load(**(columns := simulated(1)))
    stata("tsset t")
    return columns


def fitted(stata, command):
    stata(command)
    return stata.ws.e.b.numbers()[0], stata.ws.e.matrix("V").numbers()


def assert_same(left, right):
    for own, other in zip(left, right, strict=True):
        assert own == pytest.approx(other, rel=1e-5, abs=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_both_stages_and_the_robust_variance_by_hand(stata, data, model):
    name, ones = MODELS[model], np.ones(500)
    y, endogenous, z = data[f"y{name}"], data[name], np.column_stack([data["x"], data["z"], ones])
    binomial = sm.families.Binomial(sm.families.links.Probit())
    family = {"linear": sm.families.Gaussian(), "poisson": sm.families.Poisson()}
    first = sm.GLM(endogenous, z, family.get(model, binomial)).fit(tol=1e-13).params

    def regressors(first):
        own = control(model, endogenous, z @ first)
        return np.column_stack([endogenous, data["w"], data["x"], ones, own, own * data["w"]])

    held = regressors(first)
    theta = np.r_[first, sm.Probit(y, held).fit(disp=0).params]

    def moments(p):
        errors = (
            control(model, endogenous, z @ p[:3]),
            control("probit", y, regressors(p[:3]) @ p[3:]),
        )
        return np.hstack([errors[0][:, None] * z, errors[1][:, None] * held])

    slopes = [(moments(theta + h) - moments(theta - h)).sum(0) / 2e-6 for h in 1e-6 * np.eye(9)]
    influence = (moments(theta) @ np.linalg.inv(slopes))[:, 3:]
    command = f"cfprobit y{name} x ({name} = z, {model} interact(w)), mainonly(w) vce(robust)"
    b, variance = fitted(stata, command)
    kept = np.flatnonzero(b)
    assert_same((b[kept], variance[np.ix_(kept, kept)]), (theta[3:], influence.T @ influence))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("vce", ["conventional", "robust", "cluster g"])
@pytest.mark.parametrize("command", ["cfprobit y", "cfregress r"])
def test_frequency_weights_equal_expanded_data(stata, data, command, model, vce):
    start = f"{command}c x ({MODELS[model]} = z z2, {model} interact(w))"
    weighted = fitted(stata, f"{start} [fw=f], vce({vce})")
    if vce == "conventional":
        assert_same(weighted, fitted(stata, f"{start} [iw=f]"))
    assert_same(weighted, fitted(stata, f"expand f\n{start}, vce({vce})"))


def test_the_scale_of_relative_weights_does_not_matter(stata, data):
    for start in ("cfprobit yc x (k = z, poisson) [pw", "cfregress rc x (c = z) [aw"):
        assert_same(fitted(stata, f"{start}=f]"), fitted(stata, f"{start}=f*7]"))


def test_cfregress_is_two_stage_least_squares(stata, data):
    y, x = data["rc"], np.column_stack([data["c"], data["x"], np.ones(500)])
    z = np.column_stack([x[:, 1:], data["z"], data["z2"]])
    projected = z @ np.linalg.lstsq(z, x, rcond=None)[0]
    bread = np.linalg.inv(projected.T @ projected)
    residual = y - x @ (expected := bread @ projected.T @ y)
    scores = projected * residual[:, None] @ bread
    for vce, wanted in {
        "conventional": bread * np.mean(residual**2),
        "robust": scores.T @ scores,
        "hac nwest 3": sm.stats.sandwich_covariance.S_hac_simple(scores, nlags=3),
    }.items():
        b, variance = fitted(stata, f"cfregress rc x (c = z z2), vce({vce})")
        assert_same((b[:3], variance[:3, :3]), (expected, wanted))
    assert stata.value("e(r2)") == pytest.approx(1 - np.mean(residual**2) / y.var())
    assert stata.value("e(rmse)") == pytest.approx(residual.std())
    shown = stata("cfregress")
    for text in ("Control-function linear regression", "R-squared", "Root MSE", "with 3 lags."):
        assert text in shown
    stata("estat endogenous")
    assert stata.value("r(chi2)") == pytest.approx(b[3] ** 2 / variance[3, 3])


@pytest.mark.parametrize("model", MODELS)
def test_intervals_cover(stata, model):
    name, covered = MODELS[model], []
    for seed in range(100):
        stata.load(**simulated(seed))
        stata(f"quietly cfprobit y{name} x ({name} = z, {model}), vce(robust)")
        e = stata.ws.e
        place = e.place("1.d" if model == "probit" else name)
        variances = [e.matrix(which).numbers()[place, place] for which in ("V", "V_modelbased")]
        covered.append(abs(e.b.numbers()[0, place] - 0.3) < 1.96 * np.sqrt(variances))
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.051)


@pytest.mark.parametrize(
    ("typed", "by_hand"),
    [
        ("x (i.g = z z2)", "x (g1 g2 = z z2)"),
        ("x (i.g = z z2, probit)", "x (g1 g2 = z z2, probit)"),
        ("x (c k = z z2)", "x (c = z z2) (k = z z2)"),
        ("x (c = z i.f)", "x (c = z f2 f3)"),
        ("x (c = z), mainonly(i.f)", "x (c = z), mainonly(f2 f3)"),
        ("x (c = z, interact(i.f))", "x (c = z, interact(f2 f3))"),
        ("w (c = z, interact(w)), mainonly(c.c#c.w)", "w (c = z, interact(w)), mainonly(cw)"),
        ("w (c c.c#c.w = z c.z#c.w), cfinteract", "w (c cw = z c.z#c.w), cfinteract"),
        ("x (L.d = L.z, probit interact(L.w))", "x (ld = lz, probit interact(lw))"),
        ("x x (c = z z)", "x (c = z)"),
        ("x (c = z), cfinteract", "x (c = z)"),
        ("x one (c = z), noconstant", "x (c = z)"),
        ("x (c = z), vce(hac parzen 0)", "x (c = z), vce(robust)"),
        ("x (c = z), vce(cluster t)", "x (c = z), robust"),
        ("x (c = z) [pw=one]", "x (c = z), robust"),
        ("x (c = z), vce(hac andrews opt 20)", "x (c = z), vce(hac quadraticspectral opt)"),
        ("x (c = z), technique(bfgs) nrtolerance(1e-14) difficult", "x (c = z)"),
    ],
)
def test_two_ways_to_type_one_model(stata, data, typed, by_hand):
    made = "g1=g==1 g2=g==2 f2=f==2 f3=f==3 cw=c*w ld=L.d lz=L.z lw=L.w one=1"
    stata("\n".join(f"generate double {each}" for each in made.split()))
    results = []
    for model in (typed, by_hand):
        b, variance = fitted(stata, f"cfprobit yc {model}")
        stata("estat endogenous")
        results.append((b[b != 0], np.diag(variance)[b != 0], stata.value("r(chi2)")))
    assert_same(*results)


def test_perfect_predictors(stata, data):
    stata("generate p = yc & t < 30\ngenerate q = d & t > 470")
    assert "p != 0 predicts success" in stata("cfprobit yc x p (c = z)")
    assert stata.ws.e.hidden.matrix("rules").numbers()[0, 3] == data["yc"][:30].sum()
    shown = stata("cfprobit yc x p (d = z q, probit)")
    assert "q != 0 predicts success" in shown
    assert "in its first stage" in shown
    screened = fitted(stata, "cfprobit")[0]
    by_hand = fitted(stata, "cfprobit yc x (d = z, probit) if !p & !q")[0]
    assert screened[screened != 0] == pytest.approx(by_hand[by_hand != 0])
    stata("cfprobit yc x p (d = z q, probit), asis")
    assert (stata.value("e(N)"), stata.value("e(asis)")) == (500, "asis")


def test_first_shows_the_stages_that_were_used(stata, data):
    blocks = "(c = z i.f) (d = z, probit) (s = z, fprobit) (k = z, poisson) (i.g = z z2 w c.z#c.w)"
    shown = stata(f"cfprobit yc x {blocks} if t > 9 [pw=f], first")
    assert shown.count("First-stage regression for") == 6
    for number in range(1, 7):
        slope = stata.ws.e.hidden.matrix(f"first{number}").numbers()[0, 1]
        assert f"{abs(slope):.9f}"[1:6] in shown
    assert stata.ws.data.names == list(data)
    assert stata("cfprobit, first").count("First-stage regression for") == 6


def test_reporting_options(stata, data):
    shown = stata("cfprobit yc x (c = z), noheader level(90) nolog vce(hac gallant opt)")
    assert "[90% conf. interval]" in shown
    assert "HAC VCE: Parzen kernel" in shown
    assert "Lags chosen" in shown
    assert "Number of obs" not in shown
    assert "Iteration" not in shown
    assert "_b[e.yc:cf(c)]" in stata("cfprobit, coeflegend")


def test_stored_results(stata, data):
    model = "cfprobit yc x (c = z) (k = z z2, poisson) [pw=f], mainonly(w) cfinteract nocons asis"
    stata(f"{model} vce(cluster g)")
    names = """N N_cds N_cdf k_endog df_m ll chi2 p N_clust rank ic rc converged cmd cmdline depvar
        endog exog exog_main constant wtype wexp modeltypes cfinteract title clustvar vce vcetype
        exogr asis method opt which ml_method user technique properties estat_cmd predict footnote
        marginsok marginsnotok b V"""
    assert [name for name in names.split() if name not in stata.ws.e] == []
    macros = {"endog": "c k", "exog": "x z z2", "exogr": "x", "exog_main": "w"}
    assert {name: stata.ws.e.macro(name) for name in macros} == macros
    stata(f"{model} vce(hac nwest)")
    stored = [stata.value(f"e({name})") for name in ("hac_kernel", "hac_lag", "vcetype")]
    assert stored == ["bartlett", 498, "HAC"]


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("cfprobit yc (k = z, probit)", 450),
        ("cfprobit yc (k = z, fprobit)", 459),
        ("cfprobit yc (c = z, poisson)", 459),
        ("cfprobit yc (k = z, poisson) if k == 0", 498),
        ("cfprobit yc (d = z, probit) if d", 498),
        ("cfprobit yc (i.d = d)", 498),
        ("cfprobit yc (d = z, probit poisson)", 184),
        ("cfprobit yc (c k = z)", 481),
        ("cfprobit yc (c = z), mainonly(z)", 481),
        ("cfregress rc (c = z), mainonly(rc)", 498),
        ("cfprobit yc (c = z) [aw=f]", 101),
        ("cfregress rc (d = z, probit) [aw=f]", 101),
        ("cfregress rc x (c = z) in 1/4", 2001),
        ("cfprobit yc (c = z), vce(oim)", 198),
        ("cfprobit yc (c = z) [pw=f], vce(conventional)", 198),
        ("cfprobit yc (c = z), vce(hac)", 198),
        ("cfprobit yc (c = z), vce(hac tukey 2)", 198),
        ("cfprobit yc (c = z), vce(hac nwest -1)", 198),
        ("cfprobit yc (c = z), vce(hac nwest 1 2)", 198),
        ("cfprobit yc (c = z) [fw=f], vce(hac nwest 1)", 101),
        ("tsset, clear\ncfprobit yc (c = z), vce(hac nwest 1)", 111),
        ("tsset g t\ncfprobit yc (c = z), vce(hac nwest 1)", 459),
        ("probit yc c, vce(hac nwest 1)", 198),
        ("cfprobit yc (c = z)\nestat endogenous x", 498),
    ],
)
def test_refusals(stata, data, command, code):
    stata.fails(command, code)
