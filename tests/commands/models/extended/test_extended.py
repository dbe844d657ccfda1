"""Extended regression against the models that it nests, scipy's integrals, and identities."""

from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, stats

from stataish.estimators.extended.fitting import _ancillary_value
from stataish.estimators.extended.system import Ancillary, System

DATA = """
    set seed 3
    set obs 500
    matrix C = (1,.4,.3,-.3,.2 \\ .4,1,.2,.1,0 \\ .3,.2,1,.2,.1 \\ -.3,.1,.2,1,.3 \\ .2,0,.1,.3,1)
    drawnorm ey es et eo ew, corr(C) double
    drawnorm x zs zt zo zw, double
    generate double w = .5 * x + zw + 2 * ew
    generate t = .3 * x + zt + et > 0
    generate o = (zo + eo > -.5) + (zo + eo > .6)
    generate s = .6 + zs + es > 0
    generate double latent = .5 * x + .3 * w + .6 * t + .3 * o + ey
    generate y = latent > .5
    generate grade = (latent > 0) + (latent > 1) + (latent > 2)
    generate double top = max(latent, 0)
    generate double least = latent if latent > 0
"""
W, T, S = "endogenous(w = x zw)", "entreat(t = x zt)", "select(s = zs)"


@pytest.fixture
def stata(stata):
    stata(DATA)
    return stata


def found(stata, line, *expressions):
    stata(line)
    return [stata.value(own) for own in expressions]


def predicted(stata, options):
    stata(f"predict double made, {options}")
    values = np.array(stata.column("made"), dtype=float)
    stata("drop made")
    return values


def table(stata, line):
    stata(line)
    return stata.ws.r.matrix("table").numbers()[:2]


@pytest.mark.parametrize("vce", ["", "vce(robust)", "vce(opg)"])
@pytest.mark.parametrize(
    ("nested", "extended"),
    [
        ("probit y x,", "eprobit y x,"),
        ("oprobit grade x,", "eoprobit grade x,"),
        ("ivprobit y x (w = zw zs),", "eprobit y x, endogenous(w = x zw zs)"),
        ("ivprobit y x (w zo = zw eo),", "eprobit y x, endogenous(w zo = x zw eo)"),
        ("ivtobit top x (w = zw zs), ll(0)", "eintreg least top x, endogenous(w = x zw zs)"),
        ("biprobit (y = x i.t) (t = x zt),", "eprobit y x, endogenous(t = x zt, probit)"),
        (f"heckprobit y x, {S}", f"eprobit y x, {S}"),
        (f"heckman latent x, {S}", f"eregress latent x, {S}"),
        ("heckman least x, select(zs x zw)", "eregress least x, select(zs x zw)"),
        (f"heckoprobit grade x, {S}", f"eoprobit grade x, {S}"),
        (f"heckprobit y x, {S}", f"heckoprobit y x, {S}"),
        ("etregress latent x, treat(t = x zt)", "eregress latent x, entreat(t = x zt, noint)"),
        ("tobit top x, ll(0)", "eintreg least top x,"),
    ],
)
def test_it_nests(stata, nested, extended, vce):
    shared = "e(ll)", "e(N)", "_b[x]", "_se[x]"
    expected = found(stata, f"{nested} {vce}", *shared)
    assert found(stata, f"{extended} {vce}", *shared) == pytest.approx(expected, 2e-5)


def test_predictions_nest(stata):
    for nested, extended, statistics in [
        ("ivprobit y x (w = zw)", f"eprobit y x, {W}", ["pr", "pr fixedasf"]),
        (
            "ivtobit top x (w = zw), ll(0)",
            f"eintreg least top x, {W}",
            ["pr(0,2)", "e(0,.)", "ystar(.,1)", "ystar(0,2) fixedasf"],
        ),
    ]:
        for statistic in statistics:
            expected = table(stata, f"{nested}\nmargins, dydx(w x) predict({statistic})")
            own = table(stata, f"{extended}\nmargins, dydx(w x) predict({statistic})")
            assert own[:, ::-1] == pytest.approx(expected, 1e-4), statistic
    stata(f"heckprobit y x, {S}")
    expected = [predicted(stata, own) for own in ("pmargin", "p11", "p10", "pcond", "psel")]
    stata(f"heckoprobit y x, {S}")
    for statistic, known in zip(("pmargin", "p1", "p0", "pcond1", "psel"), expected, strict=True):
        assert predicted(stata, f"{statistic} outcome(1)") == pytest.approx(known, 1e-4)


def test_parameters_by_level_make_a_switching_regression(stata):
    """Each side is a selection model, and with the probit held fixed they share nothing."""
    stata("generate double index = .3 * x + zt\ngenerate untreated = !t\ngenerate opposed = -index")
    stata("constraint 1 [t]_cons = 0")
    stata("constraint 2 [untreated]_cons = 0")
    stata("eregress latent x, entreat(t, offset(index) povariance pocorrelation) constraints(1)")
    e = stata.ws.e
    for level, selection in enumerate(("untreated = , offset(opposed)", "t = , offset(index)")):
        stata(f"heckman latent x, select({selection}) constraints({2 - level})")
        names = f"latent:{level}.t#c.x", f"var(e.latent):{level}.t", f"corr(e.t,e.latent):{level}.t"
        expected = [stata.value(own) for own in ("_b[x]", "e(sigma)^2", f"{2 * level - 1}*e(rho)")]
        assert [e.coefficient("b", name) for name in names] == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize(
    ("extended", "plain"), [("eprobit y", "probit y"), ("eoprobit grade", "oprobit grade")]
)
def test_an_exogenous_treatment_fits_each_level_apart(stata, extended, plain):
    apart = [found(stata, f"{plain} x i.o if t == {t}", "e(ll)", "_b[x]") for t in (0, 1)]
    own = found(stata, f"{extended} x i.o, extreat(t)", "e(ll)", "_b[0.t#c.x]", "_b[1.t#c.x]")
    assert own == pytest.approx([apart[0][0] + apart[1][0], apart[0][1], apart[1][1]], 1e-5)
    outcome = "predict(outcome(3))" * ("grade" in plain)
    effect = table(stata, f"estat teffects, {'outlevel(3)' * bool(outcome)}")
    assert effect == pytest.approx(table(stata, f"margins r.t, {outcome}"))


def test_an_ordered_equation_may_have_no_regressors(stata):
    stata("eoprobit grade, extreat(t)\npredict score*, scores")
    top, t = np.array(stata.column("grade")) == 3, np.array(stata.column("t")) > 0
    effect = table(stata, "estat teffects, outlevel(3)")[0]
    assert effect == pytest.approx([top[t].mean() - top[~t].mean()], 1e-5)


def test_tobit_selection_is_a_tobit_beside_a_regression_if_uncorrelated(stata):
    expected = found(stata, "tobit w x zw, ll(-1) ul(3)", "e(ll)")[0]
    expected += found(stata, "regress latent x w if w > -1 & w < 3", "e(ll)")[0]
    stata("constraint 1 /corr(e.w,e.latent) = 0")
    line = "eregress latent x, tobitselect(w = x zw, ll(-1) ul(3) main) constraints(1)"
    assert found(stata, line, "e(ll)") == pytest.approx([expected])


def test_four_discrete_equations_have_scipys_likelihood(stata):
    sides = f"{S} entreat(t = x zt, nointeract) endogenous(o = zo, oprobit) {W}"
    stata(f"eprobit y x, {sides}\nmatrix b = e(b)")
    assert stata.value("e(ic)") <= 4
    names, b = "ystow", lambda name: stata.value(f"_b[{name}]")
    sigma = np.eye(5)
    for i, j in combinations(range(5), 2):
        sigma[i, j] = sigma[j, i] = b(f"/corr(e.{names[j]},e.{names[i]})")
    sd, cuts = np.sqrt(b("/var(e.w)")), np.array([-np.inf, b("/o:cut1"), b("/cut2(o)"), np.inf])
    xb = np.array([predicted(stata, f"xb equation({name})") for name in names])
    y, s, t, o, w = (np.array(stata.column(name)) for name in names)
    z, total = (w - xb[4]) / sd, 0.0
    for row in range(40):
        ends = [(0, np.inf) if own[row] else (-np.inf, 0) for own in (y, s, t)]
        low, high = np.array([*ends, cuts[int(o[row]) :][:2]]).T
        kept = slice(int(not s[row]), 4)
        mean = xb[kept, row] + sigma[kept, 4] * z[row]
        given = sigma[kept, kept] - np.outer(sigma[kept, 4], sigma[kept, 4])
        normal = stats.multivariate_normal(mean, given, seed=1, abseps=1e-6)
        total += np.log(normal.cdf(high[kept], lower_limit=low[kept]) * stats.norm.pdf(z[row]) / sd)
    stata(f"eprobit y x in 1/40, {sides} from(b) iterate(0)")
    assert stata.value("e(ll)") == pytest.approx(total, abs=2e-3)


def test_scores_give_the_hessian_and_sum_to_zero(stata):
    line = f"eintreg least top x, entreat(o = zo, nointeract pocorrelation) {S} {W}"
    stata(f"{line}\nmatrix b = e(b)\npredict double score*, scores")
    e = stata.ws.e
    for name in (name for name in stata.ws.data.matching("score*")):
        assert abs(np.mean(stata.column(name))) < 1e-5
    b, free = e.b.numbers()[0], e.matrix("V").numbers().diagonal() > 0
    move = np.random.default_rng(1).normal(size=len(b)) * free * 1e-6
    stata(f"{line} from({' '.join(map(str, b + move))}, copy) iterate(0)")
    change = stata.ws.e.matrix("gradient").numbers()[0] - e.matrix("gradient").numbers()[0]
    assert e.matrix("V").numbers() @ change == pytest.approx(-move, abs=1e-9)


def test_conditional_means_are_integrals_of_conditional_probabilities(stata):
    stata(f"eregress latent x, {T} endogenous(o = zo, oprobit) {W}\nkeep in 1/3")
    expected = [predicted(stata, own) for own in ("mean", "e(0,2)", "ystar(0,2)", "pr(0,2)")]
    stata("generate row = _n\nexpand 401\nbysort row: generate double at = (_n - 201) / 20")
    above, at = predicted(stata, "pr(at,.)").reshape(3, -1), np.linspace(-10, 10, 401)
    censored = integrate.simpson(above[:, 200:241], dx=0.05)
    between = above[:, 200] - above[:, 240]
    assert at[0] + integrate.simpson(above, dx=0.05) == pytest.approx(expected[0])
    assert (censored - 2 * above[:, 240]) / between == pytest.approx(expected[1], 1e-5)
    assert np.array([censored, between]) == pytest.approx(np.array(expected[2:]), 1e-5)


def test_effects_have_their_closed_forms(stata):
    stata("eregress latent x, entreat(t = x zt, pocorrelation)")
    b, x, t = stata.value, np.array(stata.column("x")), np.array(stata.column("t")) > 0
    gain = b("_b[1.t] - _b[0.t]") + b("_b[1.t#c.x] - _b[0.t#c.x]") * x
    index = predicted(stata, "xb equation(t)")
    sorting = b("(_b[corr(e.t,e.latent):1.t] - _b[corr(e.t,e.latent):0.t]) * _b[/var(e.latent)]^.5")
    own = gain + sorting * stats.norm.pdf(index) / stats.norm.cdf(index)
    assert predicted(stata, "te") == pytest.approx(gain)
    assert predicted(stata, "tet") == pytest.approx(own)
    assert table(stata, "estat teffects, atet")[0] == pytest.approx([own[t].mean()])
    means = table(stata, "estat teffects, pomean")[0]
    assert table(stata, "estat teffects")[0] == pytest.approx([gain.mean()]) == np.diff(means)
    assert table(stata, "estat teffects, subpop(if x > 0)")[0] == pytest.approx(
        [gain[x > 0].mean()]
    )


def test_etregress_two_steps_are_a_regression_on_the_hazard(stata):
    stata("probit t x zt\npredict double hazard, score\nregress latent x t hazard")
    expected = [stata.value(f"_b[{name}]") for name in ("t", "hazard")]
    line = "etregress latent x, treat(t = x zt) twostep"
    assert found(stata, line, "_b[t]", "_b[hazard:lambda]") == pytest.approx(expected)
    assert predicted(stata, "cte") == pytest.approx(expected[0])
    stata("etregress latent x, treat(t = x zt)")
    t, own = np.array(stata.column("t")), [predicted(stata, s) for s in ("ycntrt", "yctrt")]
    stata("eregress latent x, entreat(t = x zt, nointeract)")
    assert np.where(t, own[1], own[0]) == pytest.approx(predicted(stata, "mean"), abs=1e-5)


def test_unbounded_parameters_give_the_covariance_back():
    axes = np.random.default_rng(1).normal(size=(4, 6))
    pairs = [Ancillary("corr", i, j) for i, j in combinations(range(4), 2)]
    system = System(
        dict.fromkeys(range(4), "linear"), [Ancillary("var", n, n) for n in range(4)] + pairs
    )
    for own in (system, system.unbounded()):
        values = [_ancillary_value(ancillary, axes @ axes.T) for ancillary in own.ancillaries]
        assert own.covariance(values) == pytest.approx(axes @ axes.T)


def test_the_outcomes_regressors_may_be_missing_where_it_is(stata):
    expected = found(stata, f"eprobit y x eo, {S} {W}", "e(ll)", "e(N)")
    assert found(stata, f"replace eo = . if !s\neprobit y x eo, {S} {W}", "e(ll)", "e(N)") == (
        pytest.approx(expected)
    )


@pytest.mark.parametrize(
    ("change", "line", "words"),
    [
        ("replace t = 1 if sure", "eregress latent x, entreat(t = zt sure)", "in equation t, sure"),
        ("replace t = 1 if sure", "etregress latent x, treat(t = zt sure) two", "equation t, sure"),
        ("replace o = 2 if sure", "eprobit y x, endog(o = zo sure, oprobit)", "equation o, sure"),
        ("replace least = . if sure", f"eintreg least top x sure, {W}", "sure predicts"),
        ("replace y = x + es > 0", "eprobit y x, select(s = zs)", "errors of y and s determine"),
    ],
)
def test_a_missing_maximum_is_explained(stata, change, line, words):
    stata(f"generate sure = _n <= 15\n{change}")
    assert words in " ".join(stata(f"capture noisily {line}").split())


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("eprobit y x, endogenous(w = x)", 481),
        ("eprobit y x, endogenous(w = zw i.t) endogenous(t = zt w, probit)", 459),
        ("eprobit y x, endogenous(w = zw y)", 459),
        (f"eprobit y x, {W} {W}", 498),
        ("eprobit y x, endogenous(o = zo, probit)", 450),
        ("eprobit y x, endogenous(w)", 198),
        ("eprobit y x, endogenous(w = zw, oprobit)", 149),
        (f"eprobit y x i.t, {T}", 198),
        ("eprobit y x, entreat(t = zt, povariance)", 198),
        ("eprobit y x, extreat(t, pocorrelation)", 198),
        ("eprobit y x, extreat(x)", 452),
        ("eprobit y x, extreat(t = zt)", 198),
        (f"eprobit y x, {T} extreat(o)", 184),
        (f"eprobit y x if s, {S}", 498),
        ("eprobit y x, tobitselect(w = zw)", 198),
        (
            "eoprobit grade x if grade | t, extreat(t)\neoprobit grade x if grade | !t, extreat(t)",
            459,
        ),
        ("eoprobit grade x, noconstant", 198),
        ("eintreg top", 102),
        ("eintreg top latent x", 498),
        ("eregress w x zw ew", 459),
        (f"eprobit y x, {W}\nestat teffects", 321),
        (f"eprobit y x, {W}\npredict p, te", 198),
        (f"eprobit y x, {T}\nestat teffects, tlevel(0)", 198),
        ("eregress latent i.o if !(t & o == 2), extreat(t)\nestat teffects", 322),
    ],
)
def test_what_cannot_be_fitted_is_refused(stata, line, code):
    stata.fails(line, code)
