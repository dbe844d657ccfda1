"""reghdfe and the ivreg2 family, against indicator variables, official commands and formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.inference import absorption
from stataish.inference.absorption import Absorber, Effects, connected_groups

IV = "y x (d e = z1 z2 z3)"


@pytest.fixture
def panel(stata):
    rng = np.random.default_rng(5)
    a, t = np.divmod(np.arange(360), 9)
    x, z1, z2, z3, u, v = rng.normal(size=(6, 360)) + rng.normal(size=(6, 40))[:, a] / 2
    d, e = z1 + z2 + u / 2 + rng.normal(size=360), z3 - z2 + v
    y = x + d - e + u * (1 + abs(x)) + t / 4
    keys = {"a": a, "t": t + 2000, "c": rng.integers(7, size=360), "w": 1 + np.arange(360) % 3}
    stata.load(y=y, x=x, d=d, e=e, z1=z1, z2=z2, z3=z3, **keys)
    stata("drop if mod(_n, 11) == 0\nxtset a t\ngenerate s = string(a)")
    return stata


def found(stata, line, names="x d", more=""):
    stata(line)
    asked = [f"{kind}[{name}]" for name in names.split() for kind in ("_b", "_se")]
    return [stata.value(own) for own in asked + more.split()]


@pytest.mark.parametrize("direct", [0, 300])
@given(st.integers(0, 10**6), st.lists(st.integers(1, 25), min_size=1, max_size=4))
def test_both_solvers_equal_least_squares_on_indicators(direct, seed, counts):
    rng = np.random.default_rng(seed)
    sets = [Effects(rng.integers(count, size=60), count) for count in counts]
    sets.append(Effects(sets[0].groups, counts[0], rng.normal(size=60)))
    columns, roots = rng.normal(size=(2, 60)), rng.uniform(0.5, 2, 60)
    dummies = np.vstack([own.scaled(np.eye(own.count)[:, own.groups]) for own in sets])
    expected = columns - np.linalg.lstsq((dummies * roots).T, (columns * roots).T)[0].T @ dummies
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(absorption, "_MOST_DIRECT", direct)
        assert Absorber(sets, roots**2).residuals(columns) == pytest.approx(expected, abs=1e-6)
    if len(counts) > 1:
        both = counts[0] + counts[1]
        assert connected_groups(*sets[:2]) == both - np.linalg.matrix_rank(dummies[:both])


@pytest.mark.parametrize(
    ("command", "weight"),
    [("regress", ""), ("reghdfe", "[fw = w]"), ("reghdfe", "[aw = w]"), ("reghdfe", "[pw = w]")],
)
@pytest.mark.parametrize(
    ("absorbed", "indicators"), [("s t c", "i.a i.t i.c"), ("c#w", "i.c#i.w"), ("a##c.t", "a##c.t")]
)
def test_effects_equal_indicators(panel, command, weight, absorbed, indicators):
    more = "e(N) e(df_r) e(r2) e(r2_a) e(rmse) e(ll)"
    expected = found(panel, f"regress y x d {indicators} {weight}", more=more)
    panel("predict double wanted")
    assert found(
        panel, f"{command} y x d {weight}, absorb({absorbed})", more=more
    ) == pytest.approx(expected)
    panel("predict double fitted, xbd")
    assert panel.column("fitted") == pytest.approx(panel.column("wanted"), abs=1e-6)


def test_nested_effects_cost_nothing_as_in_xtreg_but_count_in_regress(panel):
    for own, other in (("reghdfe", "xtreg y x d, fe"), ("regress", "areg y x d, absorb(a)")):
        expected = found(panel, f"{other} vce(cluster a)", "x d _cons", "e(F) e(df_r)")
        line = f"{own} y x d, absorb(a) vce(cluster a)"
        assert found(panel, line, "x d _cons", "e(F) e(df_r)") == pytest.approx(expected)


def test_saved_effects_and_residuals_add_up_to_the_outcome(panel):
    panel("reghdfe y x, absorb(A = a##c.t B=c) residuals(rest)")
    panel("assert abs(y - _b[_cons] - _b[x] * x - A - ASlope1 * t - B - rest) < 1e-7")
    panel("reghdfe y x, absorb(a t, savefe) resid\nreghdfe y x, absorb(a t, savefe) resid")
    panel("assert abs(y - _b[_cons] - _b[x] * x - __hdfe1__ - __hdfe2__ - _reghdfe_resid) < 1e-7")
    for name in ("__hdfe1__", "__hdfe2__"):
        assert np.mean(panel.column(name)) == pytest.approx(0, abs=1e-9)
    panel.fails("reghdfe y x, absorb(A = a)", 110)
    panel.fails("drop in 1\npredict lost, d", 459)


def test_singletons_go_until_none_is_left(stata):
    stata.load(a=[1, 2, 2, 3, 3, 4, 4], b=[1, 1, 2, 2, 3, 3, 2], y=[1, 5, 2, 7, 3, 9, 4])
    assert "dropped 3 singleton" in stata("reghdfe y, absorb(a b)")
    assert stata.value("e(N)") == 4
    stata("generate w = 2\nreghdfe y [fweight = w], absorb(a b)")
    assert stata.value("e(N)") == 14
    stata.fails("reghdfe y, absorb(a#b)", 2001)


def test_what_the_effects_explain_is_omitted(panel):
    panel("generate fixed = sqrt(a)\ngenerate age = t - a / 7")
    assert panel("reghdfe y x fixed age, absorb(a t)").count("(omitted)") == 2
    assert panel.value("e(df_m)") == 1
    panel.fails("ivreghdfe y (d = fixed), absorb(a)", 481)


def test_three_ways_of_clustering_alternate(panel):
    panel(
        "reghdfe y x, noconstant absorb(w) cluster(a t c#w) resid\nreghdfe x, absorb(w) resid(net)"
    )
    net, rest, a, t, c, w = (np.array(panel.column(n)) for n in ("net", "_reghdfe_resid", *"atcw"))

    def meat(*keys):
        groups = np.unique(np.array(keys), axis=1, return_inverse=True)[1]
        return (np.bincount(groups, net * rest) ** 2).sum()

    k = 10 * c + w
    total = meat(a) + meat(t) + meat(k) - meat(a, t) - meat(a, k) - meat(t, k) + meat(a, t, k)
    factor = 9 / 8 * (len(a) - 1) / (len(a) - 4)
    line = "reghdfe y x, noconstant absorb(w) cluster(a t c#w)"
    assert found(panel, line, "x")[1] ** 2 == pytest.approx(factor * total / (net @ net) ** 2)


@pytest.mark.parametrize("weight", ["", "[aweight = w]"])
@pytest.mark.parametrize(
    ("options", "estimator", "others"),
    [
        ("", "2sls", ""),
        ("small cluster(a)", "2sls", "small vce(cluster a)"),
        ("liml robust", "liml", "robust"),
        ("kclass(1) small", "2sls", "small"),
    ],
)
def test_ivreg2_equals_ivregress(panel, weight, options, estimator, others):
    more = "e(rmse) e(r2)"
    expected = found(panel, f"ivregress {estimator} {IV} {weight}, {others}", more=more)
    assert found(panel, f"ivreg2 {IV} {weight}, {options}", more=more) == pytest.approx(expected)


def test_ivreg2_tests_equal_the_regressions_behind_them(panel):
    panel("ivregress 2sls y x (d = z1 z2)\nestat endogenous")
    durbin = panel.value("r(durbin)")
    panel("regress d x z1 z2, cluster(a)\ntest z1 z2")
    f, error = panel.value("r(F)"), panel.value("_se[z1]")
    panel("regress y x z1 z2, cluster(a)\ntest z1 z2")
    expected = [f, f, panel.value("r(F)")]
    line = "ivreg2 y x (d = z1 z2), cluster(a) savefirst"
    assert found(panel, line, "", "e(widstat) el(e(first),4,1) e(arf)") == pytest.approx(expected)
    assert found(panel, "estimates restore _ivreg2_d", "z1")[1] == pytest.approx(error)
    assert "z2" in panel("estimates replay _ivreg2_d\nesttab _ivreg2_d")
    assert found(panel, "ivreg2 y x (d = z1 z2), endog(d)", "", "e(estat)") == pytest.approx(
        [durbin]
    )
    c, j = found(panel, "ivreg2 y x (d = z1 z2), robust orthog(z2)", "", "e(cstat) e(j)")
    assert c == pytest.approx(j)  # what is left is exactly identified
    panel.fails("ivreg2 y x (d = z1), orthog(z1)", 481)
    panel.fails("ivreg2 y x (d = z1), endog(x)", 198)


@pytest.mark.parametrize(
    "options", ["", "robust", "gmm2s robust", "liml", "fuller(1)", "cluster(c)"]
)
def test_absorbing_and_partialling_equal_indicators(panel, options):
    more = "e(idstat) e(cdf) e(widstat) e(df_r)" + " e(j)" * ("cluster" not in options)
    line = f"ivreg2 {IV} i.a i.t, small ffirst {options}"
    expected = found(panel, line, more=more)
    first = panel.ws.e.matrix("first").numbers()
    for other in (f"{line} partial(i.a i.t)", f"ivreghdfe {IV}, absorb(a t) ffirst {options}"):
        assert found(panel, other, more=more) == pytest.approx(expected)
        assert panel.ws.e.matrix("first").numbers() == pytest.approx(first, nan_ok=True)


def test_a_singular_variance_leaves_j_missing(panel):
    assert "partial()" in panel(f"ivreg2 {IV} i.t, cluster(c)")
    assert np.isnan(panel.ws.e.scalar("j"))
    panel(f"ivreg2 {IV} i.t, cluster(c) partial(i.t)")
    assert panel.ws.e.scalar("j") > 0
    panel.fails("predict never", 321)


def test_xtivreg2_equals_xtivreg(panel):
    for model, names in (("fe", "x d"), ("fd", "D.x D.d _cons")):
        expected = found(panel, f"xtivreg {IV}, {model} small", names)
        assert found(panel, f"xtivreg2 {IV}, {model} small", names) == pytest.approx(expected)
    expected = found(panel, f"ivreghdfe {IV}, absorb(a) robust", more="e(widstat)")
    assert found(panel, f"xtivreg2 {IV}, fe small robust", more="e(widstat)") == pytest.approx(
        expected
    )
    panel(f"xtivreg2 {IV}, fd endog(d) first")
    panel.fails(f"xtivreg2 {IV}", 198)


def test_ivreg2_has_a_hac_variance(panel):
    panel("generate period = _n\ntsset period")
    expected = found(panel, f"ivregress 2sls {IV}, vce(hac bartlett 3)")
    assert found(panel, f"ivreg2 {IV}, robust bw(4)") == pytest.approx(expected)
    automatic = found(panel, f"ivreg2 {IV}, robust bw(auto)")
    panel("predict double u, residuals")
    f = np.array(panel.column("u")) * sum(
        map(np.array, map(panel.column, panel.ws.e.macro("insts").split()))
    )
    most = int(20 * (len(f) / 100) ** (2 / 9))  # Newey and West (1994)
    spreads = np.correlate(f, f, "full")[len(f) - 1 :][: most + 1]
    ratio = 2 * np.arange(most + 1) @ spreads / (2 * spreads.sum() - spreads[0])
    lags = min(int(1.1447 * (ratio**2 * len(f)) ** (1 / 3)), most)
    assert automatic == pytest.approx(found(panel, f"ivreg2 {IV}, robust bw({lags + 1})"))
    panel.fails(f"ivreg2 {IV}, bw(4)", 198)
