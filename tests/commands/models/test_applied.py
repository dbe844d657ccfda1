"""Two-way clusters, mundlak(), firth, the wild bootstrap and estat diagnose, by identities."""

from itertools import product

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

DATA = """
    clear
    set seed 5
    set obs `={a} * {b}'
    generate a = mod(_n, {a})
    generate b = mod(int(_n / {a}), {b})
    generate few = mod(a, 8)
    generate both = 100 * int(a / 2) + b
    generate half = int(a / 2)
    drawnorm x z z2 u v, double
    replace x = x + sin(a) + cos(b)
    generate double w = z + z2 / 2 + v
    generate double linear = x / 2 + w / 4 + u + v / 2 + sin(a) + cos(3 * b)
    generate y = linear > 0
    generate double top = max(linear, 0)
    generate double share = normal(linear)
"""
IV = "x (w = z z2)"


@pytest.fixture
def stata(stata):
    stata(DATA.format(a=30, b=12))
    return stata


def columns(stata, names):
    return np.array([stata.column(name) for name in names.split()], dtype=float)


def variance(stata, line):
    stata(line)
    return stata.ws.e.matrix("V").numbers()


def test_two_ways_equal_statsmodels(stata):
    y, x, *groups = columns(stata, "linear x half b")
    fitted = sm.OLS(y, sm.add_constant(x, prepend=False))
    expected = fitted.fit(cov_type="cluster", cov_kwds={"groups": np.array(groups, int).T})
    found = variance(stata, "regress linear x, vce(cluster half b)")
    assert found == pytest.approx(expected.cov_params())
    assert [stata.value(f"e({own})") for own in ("N_clust1", "N_clust2", "df_r")] == [15, 12, 11]


@pytest.fixture
def larger(stata):
    """Enough clusters in both ways for any model."""
    stata(DATA.format(a=60, b=30))
    return stata


@pytest.mark.parametrize("line", ["probit y x", "ivregress 2sls linear (w = z)", "poisson y x"])
def test_two_ways_add_up_from_one_way(stata, larger, line):
    one, two, both = (variance(stata, f"{line}, vce(cluster {c})") for c in ("half", "b", "both"))
    assert variance(stata, f"{line}, vce(cluster half b)") == pytest.approx(one + two - both)
    assert variance(stata, f"{line}, vce(cluster a half)") == pytest.approx(one)


def test_mending_is_noted_and_ignores_units_and_origin(stata, larger):
    line = "probit y x {} i.b, vce(cluster half b)"
    assert "negative eigenvalues" in stata(line.format("z"))
    matrix, expected = stata.ws.e.matrix("V").numbers(), stata.value("_se[x]")
    assert np.linalg.eigvalsh(matrix).min() > -1e-12
    assert np.isnan(stata.ws.e.scalar("chi2"))
    stata("generate double far = 1000 * z + 1e6\n" + line.format("far"))
    assert stata.value("_se[x]") == pytest.approx(expected, 1e-5)


def test_fifteen_clusters_suffice_beside_fifty(stata):
    stata("generate year = mod(_n, 15)\ngenerate firm = ceil(50 * _n / _N)")
    stata("probit y x, vce(cluster firm year)")
    assert stata.value("e(N_clust)") == 15
    stata.fails("probit y x if firm > 1, vce(cluster firm year)", 459)


def test_few_clusters_in_two_ways_are_refused_unless_do_files_need_them(stata):
    for ways in ("a b", "b a"):
        error = stata.fails(f"probit y x, vce(cluster {ways})", 459)
        assert "b has 12" in error.message and "add i.b and use vce(cluster a)" in error.hint
    for line in ("regress linear x,", f"ivreg2 linear {IV},", "reghdfe linear x, absorb(a)"):
        assert "reject too often" in " ".join(stata(f"{line} vce(cluster a b)").split())


@pytest.mark.parametrize(
    "line",
    [
        "probit y x i.b {},",
        "ivprobit y x i.b (w = z) {},",
        "ivprobit y x i.b (w = z) {}, twostep",
        "ivtobit top x i.b (w = z) {}, ll(0)",
        "ivfprobit share x i.b (w = z) {},",
        "cfprobit y x i.b (w = z) {},",
    ],
)
def test_mundlak_equals_means_made_by_hand(stata, line):
    stata(
        "replace x = . if a == 3\negen double mx = mean(x), by(a)\negen double mz = mean(z), by(a)"
    )
    means = "mx mz" if "(w" in line else "mx"
    expected = variance(stata, f"{line.format(means)} vce(cluster a)\ntest {means}")
    test = stata.value("r(chi2)")
    stata("margins, dydx(x)")
    effect = stata.ws.r.matrix("table").numbers()[:2]
    assert variance(stata, f"{line.format('')} mundlak(a)") == pytest.approx(expected, 1e-5, 1e-9)
    if "twostep" in line or "(w" not in line or "cf" in line:  # else test takes every equation
        assert stata.value("e(chi2_mundlak)") == pytest.approx(test)
    assert "_M" not in stata("margins, dydx(*) atmeans") and "panel means" in stata(line.split()[0])
    stata("margins, dydx(x)")
    assert stata.ws.r.matrix("table").numbers()[:2] == pytest.approx(effect, 1e-5)


def test_means_are_of_the_rows_used_and_earlier_ones_stay(stata):
    stata("generate sure = y & _n < 40\nprobit y x, mundlak(a)\nestimates store whole")
    before = stata.column("_Mx")
    stata("probit y x sure, mundlak(a)\negen double expected = mean(x) if !sure, by(a)")
    assert stata.value("e(mundlak_means)") == "_Mx_2" and stata.column("_Mx") == before
    stata("assert reldif(_Mx_2, expected) < 1e-12 if !sure")
    names = stata.ws.data.names
    stata("probit y x, mundlak(a)")
    stata.fails("probit y z, mundlak(a) vce(bootstrap, cluster(b))", 498)
    assert stata.ws.data.names == names


def test_another_fits_means_never_stand_in(stata):
    stata("probit y x, mundlak(a)\nestimates store whole\npredict before\ndrop _Mx")
    stata.fails("margins, dydx(x)", 459)
    stata("probit y x if b < 6, mundlak(a)\nestimates restore whole")
    stata.fails("predict p", 459)
    stata("drop _Mx\nsort x\nprobit y x, mundlak(a)\nestimates restore whole\npredict after")
    stata("assert reldif(before, after) < 1e-6")


def test_frequency_weights_count_in_the_means(stata):
    stata("generate copies = 1 + mod(b, 3)")
    expected = variance(stata, "probit y x [fweight = copies], mundlak(a)")
    assert variance(stata, "expand copies\nprobit y x, mundlak(a)") == pytest.approx(expected)


def test_firth_adds_a_half_to_each_cell_of_a_table(stata):
    stata.load(y=[1, 0, 1], d=[0, 0, 1], n=[4, 9, 6])
    stata("logit y d [fweight = n], firth")
    assert stata.value("e(N)") == 19
    assert stata.value("_b[d]") == pytest.approx(np.log(6.5 / 0.5 * 9.5 / 4.5), 1e-6)


@pytest.mark.parametrize(("command", "law"), [("probit", stats.norm), ("logit", stats.logistic)])
def test_firth_and_its_profile_equal_a_general_optimizers(stata, command, law):
    stata("keep in 1/60\ngenerate sure = y & _n < 12")
    assert "firth" in stata(f"{command} y sure x, asis")
    y, *regressors = columns(stata, "y sure x")
    x = np.column_stack([*regressors, np.ones(60)])

    def loss(b):
        weights = law.pdf(x @ b) ** 2 / (law.cdf(x @ b) * law.sf(x @ b))
        penalty = np.linalg.slogdet(x.T * weights @ x)[1] / 2
        return -law.logcdf((2 * y - 1) * (x @ b)).sum() - penalty

    best = optimize.minimize(loss, np.zeros(3))
    stata(f"{command} y sure x, firth profile level(90)")
    b, _, z, _, *ends = stata.ws.r.matrix("table").numbers()[:6]
    assert b == pytest.approx(best.x, abs=1e-4)
    for value, root in ((ends[0][0], 1.644854), (ends[1][0], 1.644854), (0, z[0])):
        held = optimize.minimize(lambda rest, value=value: loss(np.append(value, rest)), b[1:])
        assert 2 * (held.fun - best.fun) == pytest.approx(root**2, 1e-5)
    assert stata.value("e(ic)") < 8  # as only the exact Hessian allows


def clustered_t(y, x, z, groups, place, null):
    fitted = z @ np.linalg.lstsq(z, x)[0]
    bread = np.linalg.inv(fitted.T @ x)
    b = bread @ fitted.T @ y
    totals = np.bincount(groups, fitted @ bread[place] * (y - x @ b))
    return (b[place] - null) / np.linalg.norm(totals)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("regress linear w x", "w"),
        ("regress linear w x", "_cons"),
        (f"ivregress 2sls linear {IV}", "w"),
        (f"ivregress 2sls linear {IV}", "x"),
    ],
)
def test_linear_wild_bootstrap_equals_refitting_every_pattern(stata, line, name):
    stata(f"{line}, vce(cluster few)\nestat wildbootstrap {name}, null(.35) weights(rademacher)")
    y, w, own, *instruments, groups = columns(stata, "linear w x z z2 few")
    x, groups, place = np.column_stack([w, own, own**0]), groups.astype(int), "wx_".index(name[0])
    z = np.column_stack([*instruments, own, own**0]) if "iv" in line else x
    rest, target = np.delete(x, place, axis=1), y - 0.35 * x[:, place]
    slopes = np.linalg.lstsq(z @ np.linalg.lstsq(z, rest)[0], target)[0]
    residual, b = target - rest @ slopes, np.insert(slopes, place, 0.35)
    fitted = z @ np.linalg.lstsq(np.column_stack([z, residual]), x)[0][:-1]
    found = []
    for signs in np.array([*product([1, -1], repeat=8)])[:, groups]:
        drawn = fitted + signs[:, None] * (x - fitted)
        found.append(abs(clustered_t(drawn @ b + signs * residual, drawn, z, groups, place, 0.35)))
    assert stata.value("r(reps)") == 256
    assert stata.value("r(p)") == np.mean(found >= found[0] * (1 - 1e-9))


@pytest.mark.parametrize(
    ("line", "name", "statistic", "p"),
    [
        ("regress wage tenure ttl_exp collgrad", "tenure", 1.0772, 0.2908),
        ("probit c_city tenure wage ttl_exp collgrad", "wage", 1.3929, 0.2012),
        ("ivprobit c_city ttl_exp collgrad (tenure = union)", "tenure", 3.2814, 0.0054),
    ],
)
def test_the_wild_bootstrap_equals_boottest(stata, reference_data, line, name, statistic, p):
    """As boottest printed them in stataish. It leaves out the patterns that tie with the sample."""
    stata(f'use "{reference_data}/nlsw88.dta", clear\n{line}, vce(cluster industry)')
    stata(f"estat wildbootstrap {name}, weights(rademacher)")
    assert stata.value("r(t)") == pytest.approx(statistic, abs=1e-4)
    assert 0 <= stata.value("r(p)") - p < 2.25 / 4096


@pytest.mark.parametrize(
    "line", ["regress linear w x", f"ivprobit y {IV}", f"cfprobit y {IV}", "ologit y w x"]
)
def test_the_interval_inverts_the_test(stata, line):
    wild = "estat wildbootstrap w, reps(199) seed(2)"
    stata(f"{line}, vce(cluster b)\n{wild} ci level(90)")
    e, low, high = stata.ws.e, stata.value("r(ll)"), stata.value("r(ul)")
    assert low < stata.value("_b[w]") < high and stata.value("r(weights)") == "webb"
    for null, is_rejected in ((low - 1e-3, True), (high - 1e-3, False), (high + 1e-3, True)):
        stata(f"{wild} null({null})")
        assert (stata.value("r(p)") <= 0.1) == is_rejected
    assert stata.ws.e is e


def test_the_wild_bootstrap_keeps_to_the_rows_of_the_fit(stata):
    wild = "estat wildbootstrap x, reps(99) seed(1)"
    stata(f"probit y x in 1/200, vce(cluster few)\n{wild}")
    expected = stata.value("r(t)")
    stata(f"sort u\n{wild}")
    assert stata.value("r(t)") == pytest.approx(expected)


def test_the_wild_bootstrap_needs_three_treated_clusters(stata):
    for treated in ("few < 2 & b > 5", "few > 1"):
        stata(f"capture drop d\ngenerate d = {treated}\nregress y x i.d, vce(cluster few)")
        stata("estat wildbootstrap x, reps(99)")
        assert "only 2 clusters" in stata.fails("estat wildbootstrap 1.d", 459).message
    stata("replace d = few < 3\nprobit y x d, vce(cluster few)\nestat wildbootstrap d, reps(99)")
    stata.fails("regress y x if few < 3, vce(cluster few)\nestat wildbootstrap x", 459)


@pytest.mark.parametrize(("indicators", "cluster"), [("i.a", "a"), ("i.b", "few")])
def test_overidentification_beside_more_indicators_than_clusters(stata, indicators, cluster):
    """The moments' variance is singular, but not once the indicators are partialled out."""
    block = f"x {indicators} (w = z z2), vce(cluster {cluster})"
    stata(f"ivreg2 linear {block} partial(x {indicators})")
    expected = stata.value("e(j)")
    stata(f"ivregress 2sls linear {block}\nestat overid")
    assert stata.value("r(score)") == pytest.approx(expected)
    # A tobit with no censored row is the same model, but for its errors' finite-sample form.
    stata(f"ivtobit linear {block} ll(-99) twostep\nestat overid")
    assert stata.value("r(chi2)") == pytest.approx(expected, 0.25)


@pytest.mark.parametrize("vce", ["", "vce(robust)", "vce(cluster a)"])
def test_anderson_rubin_after_ivregress_is_a_test_of_the_instruments(stata, vce):
    stata(f"generate double rest = linear - .3 * w\nregress rest x z z2, {vce}\ntest z z2")
    expected = 2 * stata.value("r(F)")
    stata(f"ivregress 2sls linear {IV}, {vce}\nestat weakrobust, null(.3)")
    assert stata.value("r(ar)") == pytest.approx(expected)


@pytest.mark.parametrize(
    "line", [f"ivprobit y {IV},", f"cfprobit y {IV},", f"ivtobit top {IV}, ll(0)"]
)
def test_diagnose_gathers_the_other_diagnostics(stata, line):
    stata(f"{line} vce(cluster a)\nestat firststage")
    expected = [stata.value("r(F_eff)")]
    for name, result in (("overid", "r(p)"), ("weakrobust, ci", "r(ci_clr)[1,2]")):
        stata(f"estat {name}")
        expected.append(stata.value(result))
    printed = " ".join(stata("estat diagnose").split())
    found = [stata.value(own) for own in ("r(F_first)", "r(p_overid)", "r(ci_robust)[1,2]")]
    assert found == expected and "estat wildbootstrap w" in printed and "valid" not in printed
    stata("estadd diagnose")
    assert stata.value("e(robust_set)") in stata("esttab, stats(F_first robust_set)")


def test_diagnose_puts_both_intervals_on_one_scale(stata):
    stata(f"ivprobit y {IV}, twostep")
    expected = stata.ws.r.matrix("table").numbers()[4:6, 0]
    stata(f"ivprobit y {IV}\nestat diagnose")
    assert stata.ws.r.matrix("ci_wald").numbers()[0] == pytest.approx(expected)


def test_diagnose_names_what_needs_care(stata):
    assert "may be weak" in stata("ivregress 2sls linear (w = b)\nestat diagnose")
    assert "disagree" in stata("ivregress 2sls linear (w = z u)\nestat diagnose")
    assert "run probit to compare" in stata(
        "replace w = z + sin(_n)\nivprobit y (w = z)\nestat diagnose"
    )


def test_the_graph_leaves_data_and_results(stata):
    stata(f"ivprobit y {IV}")
    data = stata.ws.data
    stata("estat weakrobust, graph(title(Curves))\nlocal p = r(p_ar)\ngraph export curves.svg")
    assert stata.ws.data is data and float(stata("display `p'")) < 1


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("probit y x, vce(cluster a b few)", 198),
        ("probit y x, vce(cluster a a)", 198),
        ("bootstrap, reps(3): probit y x, vce(cluster a b)", 198),
        ("xtset a\nxtprobit y x, vce(cluster a b)", 498),
        ("regress y x, vce(cluster a b)\nmargins, vce(unconditional)", 198),
        ("ivprobit y (w = z i.b), vce(cluster few)\nestat overid", 506),
        ("svyset a\nsvy: probit y x, mundlak(a)", 322),
        ("probit y few, mundlak(a)", 459),
        ("probit y x, firth vce(robust)", 198),
        ("probit y x, profile", 198),
        ("probit y x, firth profile\nprobit, level(90)", 198),
        ("probit y x\nestat wildbootstrap x", 321),
        (f"ivprobit y {IV}, twostep vce(cluster a)\nestat wildbootstrap w", 321),
        ("probit y x, vce(cluster a)\nreplace y = !y in 1/9\nestat wildbootstrap x", 459),
        ("probit y x, vce(cluster a)\nreplace a = few\nestat wildbootstrap x", 459),
        ("probit y x\nestat diagnose", 321),
    ],
)
def test_what_is_not_covered_is_refused(stata, line, code):
    stata.fails(line, code)
