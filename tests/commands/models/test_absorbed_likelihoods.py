"""absorb() on probit, logit, poisson, cfprobit and ivprobit, against indicator variables."""

import numpy as np
import pytest
from scipy.special import expit

TIGHT = "nrtolerance(1e-14) tolerance(1e-10) ltolerance(0)"


@pytest.fixture
def panel(stata):
    rng = np.random.default_rng(3)
    a, t = np.divmod(np.arange(400), 10)
    effect = rng.normal(size=40)[a] * 1.2
    x, z, z2, v, u = rng.normal(size=(5, 400))
    d = z + z2 / 2 + v + effect / 2
    index = 0.5 * x - 0.4 * d + effect + t / 10 - 0.5
    keys = {"a": 3 * a + 1, "t": t, "k": rng.integers(3, size=400), "w": 1 + np.arange(400) % 3}
    count = rng.poisson(np.exp(index / 2)) * (a > 1)
    stata.load(y=1.0 * (index + u + v / 2 > 0), n=count, x=x + 50, d=d, z=z, z2=z2, **keys)
    stata("generate c = mod(_n, 23)")
    return stata


def findings(stata, line, names, statistic="", with_margins=True):
    stata(line)
    found = [stata.value(f"{kind}[{name}]") for name in names.split() for kind in ("_b", "_se")]
    found.append(stata.value("e(N)"))
    if with_margins:
        stata(f"predict double p if e(sample), {statistic}")
        found += [own for own in stata.column("p") if own is not None]
        stata("drop p")
        for asked in (", dydx(x k)", "k, over(w)", "r.k if t < 5, at(x = 51)"):
            stata(f"margins {asked}")
            errors = np.sqrt(stata.ws.r.matrix("V").numbers().diagonal())
            found += [*stata.ws.r.matrix("b").numbers()[0], *errors]
    return found


@pytest.mark.parametrize(
    ("model", "weight", "options", "absorbed"),
    [
        ("probit y", "", "", "a"),
        ("probit y", "[pweight = w]", "", "a t"),
        ("logit y", "[fweight = w]", "offset(z)", "a t"),
        ("logistic y", "", "vce(cluster c)", "a"),
        ("poisson n", "", "exposure(w) vce(robust)", "a t"),
    ],
)
def test_effects_equal_indicators(panel, model, weight, options, absorbed):
    panel("bysort a: egen most = max(n)\ndrop if !most")
    indicators = " ".join(f"i.{name}" for name in absorbed.split())
    line = f"{model} x d i.k {{}} {weight}, {options} {TIGHT}"
    expected = findings(panel, line.format(indicators), "x d 2.k")
    own = findings(panel, f"{line.format('')} absorb({absorbed})", "x d 2.k")
    assert own == pytest.approx(expected, 2e-5, 1e-7)
    assert f"Absorbed: {absorbed} (" in panel(model.split()[0])


@pytest.mark.parametrize("vce", ["", "vce(cluster c)"])
@pytest.mark.parametrize(
    "model",
    ["cfprobit y x i.k {} (d = z z2, interact(x)),", "ivprobit y x i.k {} (d = z z2), twostep"],
)
def test_two_steps_equal_indicators(panel, model, vce):
    is_cf = model.startswith("cf")
    expected = findings(panel, f"{model.format('i.a i.t')} {vce}", "x d", with_margins=is_cf)
    exogeneity = panel.ws.e.scalar("chi2_exog")
    own = findings(panel, f"{model.format('')} {vce} absorb(a t)", "x d", with_margins=is_cf)
    assert own == pytest.approx(expected, 2e-4, 1e-5)
    assert panel.ws.e.scalar("chi2_exog") == pytest.approx(exogeneity, 1e-4, nan_ok=True)
    assert "Absorbed variables: a t" in panel(f"{model.split()[0]}, first")


def test_ivprobit_predicts_as_cfprobit(panel):
    expected = findings(panel, "cfprobit y x i.k (d = z), absorb(a)", "")
    own = findings(panel, "ivprobit y x i.k (d = z), absorb(a) twostep", "")
    assert own == pytest.approx(expected, 1e-4, 1e-6)


def test_groups_of_one_outcome_are_dropped_and_counted(panel):
    panel("bysort a: egen share = mean(y)\ncount if inlist(share, 0, 1)")
    rows = panel.value("r(N)")
    assert f"{rows / 10:.0f} groups ({rows:.0f} obs) omitted" in panel("probit y x, absorb(a)")
    assert panel.value("e(N_drop)") == rows > 0
    panel("predict p\nassert missing(p) == inlist(share, 0, 1)")
    panel(
        "predict double xb, xb\npredict double effect, d"
        "\nassert abs(xb - effect - _b[x] * x) < 1e-9 if p < ."
    )
    assert "2 groups (20 obs) omitted" in panel("poisson n x if a < 20, absorb(a)")
    assert "share omitted" in panel("logit y x share, absorb(a)")
    panel.fails("generate row = _n\nprobit y x, absorb(row)", 2000)


def test_perfect_predictors_and_separation(panel):
    panel("generate sure = y & mod(_n, 3) == 0")
    expected = findings(panel, "logit y x sure i.a", "x", with_margins=False)
    own = findings(panel, "logit y x sure, absorb(a)", "x", with_margins=False)
    assert own == pytest.approx(expected, 1e-4)
    panel("generate hidden = sure + a\ngenerate none = (n == 0 & t == 2) + a")
    for line in ("probit y x hidden", "logit y x hidden", "poisson n x none"):
        printed = " ".join(panel(f"capture noisily {line}, absorb(a)").split())
        assert f"{line.split()[-1]} predicts some or all outcomes perfectly" in printed


def test_the_correction_follows_its_formula(panel):
    panel(f"logit y d, absorb(a) {TIGHT}\npredict double plain, xb")
    slope = panel.value("_b[d]")
    panel(f"logit y d, absorb(a) biascorrect {TIGHT}\npredict double xb, xb\nmargins, dydx(d)")
    plain, xb, d = (np.array(panel.column(n), float).reshape(40, 10) for n in ("plain", "xb", "d"))
    varies = ~np.isnan(plain[:, 0])
    p, d = expit(plain[varies]), d[varies]
    w = p * (1 - p)
    net = d - (w * d).sum(1, keepdims=True) / w.sum(1, keepdims=True)
    slope += ((net * w * (1 - 2 * p)).sum(1) / w.sum(1)).sum() / 2 / (w * net**2).sum()
    assert [panel.value("_b[d]"), panel.value("e(N)")] == pytest.approx([slope, 400], 1e-6)
    p = expit(xb[varies])
    w, z = p * (1 - p), p * (1 - p) * (1 - 2 * p)
    bias = ((w * (1 - 6 * w)).sum(1) - z.sum(1) ** 2 / w.sum(1)) / w.sum(1) / 2
    effect = slope * (w.sum() - bias.sum()) / 400
    assert panel.ws.r.matrix("b").numbers()[0, 0] == pytest.approx(effect, 1e-5)


def test_estimates_outlast_a_file_and_replicates_equal_running_again(panel):
    panel("probit y x, absorb(a t)\npredict double before\nestimates save kept\nregress y x")
    panel("estimates use kept\npredict double after\nassert before == after")
    errors = []
    for statistic in ("_b[x]", "(_b[x] + 0 * e(N))"):
        panel(f"bootstrap b = {statistic}, reps(4) seed(1): logit y x, absorb(a)")
        errors.append(panel.value("_se[b]"))
    assert errors[0] == pytest.approx(errors[1], 1e-4)


def test_information_criteria_count_the_effects(panel):
    panel("probit y x i.a\nestat ic")
    expected = panel.ws.r.matrix("S").numbers()[0, 2:]
    assert "biased away from zero" in " ".join(panel("probit y x, absorb(a)\nestat ic").split())
    assert panel.ws.r.matrix("S").numbers()[0, 2:] == pytest.approx(expected)
    assert f"{expected[2]:.1f}" in panel("esttab, aic(1)")


def test_what_cannot_be_done_is_refused(panel):
    panel.fails("probit y x, biascorrect", 198)
    panel.fails("probit y x, absorb(a t k) biascorrect", 198)
    panel.fails("probit y x if t < 5, absorb(a) biascorrect\nmargins, dydx(x)", 322)
    panel.fails("probit y x if t < 3, absorb(a) biascorrect", 459)
    panel.fails("probit y x if t < 2 | a > 40, absorb(a) biascorrect\nmargins, dydx(x)", 322)
    panel.fails("xtset a t\nprobit y L.y x, absorb(a) biascorrect", 198)
    panel.fails("probit y x, absorb(a) biascorrect\nestat ic", 321)
    panel.fails("probit y x, absorb(a) vce(opg)", 198)
    panel.fails("probit y x, absorb(a##c.t)", 198)
    panel.fails("probit y x, absorb(a) firth", 184)
    panel.fails("ivprobit y (d = z), absorb(a)", 198)
    panel.fails("bayes: probit y x, absorb(a)", 198)
    panel.fails("bayes: regress y x, absorb(a)", 198)
    panel("probit y x, absorb(a) vce(cluster a)")
    panel.fails("predict error, stdp", 198)
    panel.fails("predictnl p = predict(pr), se(error)", 321)
    for line in ("estat gof", "linktest", "estat wildbootstrap x"):
        panel.fails(line, 321)
    for line in ("cfprobit y (d = z z2),", "ivprobit y (d = z z2), twostep"):
        panel(f"{line} absorb(a)")
        for after in ("estat firststage", "estat weakrobust", "estat overid", "estat diagnose"):
            panel.fails(after, 321)
