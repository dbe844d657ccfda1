"""Separation is named in every estimator, and only where the data have it by construction."""

import numpy as np
import pytest
from scipy.optimize import linprog


@pytest.fixture
def data(stata):
    """``sure`` is 1 only where y, d and share are 0, and count, cens and level at their lowest.

    ``rare`` is as rare, but meets every outcome.
    """
    rng = np.random.default_rng(11)
    size = 600
    x, z, z2, v, u, e = rng.normal(size=(6, size))
    panel = np.arange(size) // 4
    latent = 0.6 * x + 0.4 * v + u + 0.5 * rng.normal(size=size // 4)[panel]
    y, d = latent > 0, 0.5 * x + z + e > -0.3
    lowest = np.flatnonzero(~d & (latent < -0.8))
    sure, rare, chosen = np.zeros((3, size))
    sure[lowest[:6]] = 1
    rare[[*lowest[6:8], *np.flatnonzero(d & ~y)[:2], *np.flatnonzero(d & (latent > 1))[:3]]] = 1
    chosen[np.flatnonzero(d & ~y)[:6]] = 1
    stata.load(
        x=x, z=z, z2=z2, w=z + z2 + v, y=y, d=d, panel=panel, sure=sure, rare=rare, chosen=chosen,
        cens=np.maximum(latent, 0), count=np.floor(2 * np.maximum(latent, 0)),
        share=np.clip(latent, 0, 1), level=np.digitize(latent, [-0.8, 0, 1]), cont=latent,
        year=2018 + np.arange(size) % 3, light=np.where(sure + rare, 1e-7, 1.0),
        mixed=np.where(e > 0, 4, 0) + x + u,
    )  # fmt: skip
    stata("xtset panel\ngenerate double far = sure + 1e8\ngenerate near = year - 2019")
    stata("generate double shifted = x + 1e8")


def said(stata, command):
    return " ".join(stata(f"capture noisily {command}").split())


WEIGHTED = [
    "probit y x {s} {w}, asis",
    "logit y x {s} {w}, asis",
    "glm y x {s} {w}, family(binomial)",
    "poisson count x {s} {w},",
    "fracreg probit share x {s} {w},",
    "tobit cens x {s} {w}, ll(0)",
    "ivprobit y x {s} (w = z z2) {w}, asis",
    "ivtobit cens x {s} (w = z z2) {w}, ll(0)",
    "ivfprobit share x {s} (w = z z2) {w},",
    "cfprobit y x {s} (w = z z2) {w}, asis",
    "cfprobit y x (d = z {s}, probit) {w}, asis",
    "cfregress mixed x (count = z {s}, poisson) {w},",
    "cfregress mixed x (share = z {s}, fprobit) {w},",
    "biprobit (y = x) (d = z {s}) {w},",
    "heckman cont x {w}, select(d = x z {s})",
    "heckprobit y x {w}, select(d = x z {s})",
    "hetprobit y x {s} {w}, het(z) asis",
    "oprobit level x {s} {w},",
    "ologit level x {s} {w},",
    "xtprobit y x {s} {w}, pa asis",
]
UNWEIGHTED = [
    "ivprobit y x {s} (w = z z2), twostep asis",
    "ivprobit y x (w = z {s}), twostep",
    "ivtobit cens x {s} (w = z z2), twostep ll(0) vce(robust)",
    "ivtobit cens x (w = z {s}), twostep ll(0)",
    "heckman cont x, select(d = x z {s}) twostep",
    "xtprobit y x {s}, asis",
    "fmm 1: poisson count x {s}",
]
MODELS = [*WEIGHTED, *UNWEIGHTED]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("regressors", ["sure", "far", "sure c.year##c.year"])
def test_the_regressor_is_named(stata, data, model, regressors):
    printed = said(stata, model.format(s=regressors, w=""))
    assert f" {regressors.split()[0]} predicts some or all outcomes perfectly" in printed


@pytest.mark.parametrize("model", WEIGHTED[:-1])
@pytest.mark.parametrize("weight", ["1e-6", "1e6", "light"])
def test_weights_of_any_scale_do_not_hide_it(stata, data, model, weight):
    printed = said(stata, model.format(s="sure", w=f"[pweight = {weight}]"))
    assert " sure predicts some or all outcomes perfectly" in printed


@pytest.mark.parametrize("model", MODELS)
def test_a_well_posed_problem_has_no_warning(stata, data, model):
    assert "no maximum" not in stata(model.format(s="rare c.year##c.year", w=""))


@pytest.mark.parametrize("model", MODELS)
def test_a_plain_fit_runs_no_linear_program(stata, data, model, monkeypatch):
    monkeypatch.delattr("stataish.inference.separation._smallest")
    assert "no maximum" not in stata(model.format(s="rare", w=""))


@pytest.mark.parametrize(
    ("model", "constraint", "is_named"),
    [
        ("probit y x sure, asis", "x = .5", True),
        ("probit y x sure, asis", "sure = -9", False),
        ("probit y x far, asis", "far = x", False),
        ("tobit cens x sure, ll(0)", "x = .5", True),
        ("oprobit level x sure,", "x = .5", True),
        ("ivprobit y x sure (w = z), asis", "[y]sure = [w]sure", False),
        ("biprobit y d x sure,", "[y]sure = [d]sure", True),
        ("biprobit y d x sure,", "[y]sure = -[d]sure", False),
    ],
)
def test_only_free_directions_count(stata, data, model, constraint, is_named):
    stata(f"constraint 1 {constraint}")
    assert ("no maximum" in stata(f"{model} constraints(1) vce(robust)")) == is_named


@pytest.mark.parametrize(
    ("model", "is_named"),
    [
        ("cens sure, link(log)", True),
        ("share sure, link(logit)", True),
        ("count sure, family(nbinomial)", True),
        ("y sure, family(binomial) link(log)", True),
        ("cens sure", False),
        ("count sure, family(poisson) link(identity) iterate(20)", False),
        ("cens rare, link(log)", False),
    ],
)
def test_the_link_decides_whether_an_index_can_run_off(stata, data, model, is_named):
    assert ("sure predicts" in said(stata, f"glm {model}")) == is_named


def test_only_selected_rows_count_in_the_outcome_of_heckprobit(stata, data):
    assert "in equation y, chosen predicts" in said(stata, "heckprobit y x chosen, select(d = z)")


def test_an_ordered_outcome_may_be_separated_at_a_cut(stata, data):
    stata("generate high = level >= 2\ngenerate middle = level == 1 & panel < 20")
    assert " high predicts" in said(stata, "oprobit level x high")
    assert "no maximum" not in stata("oprobit level x middle")


def test_a_just_identified_model_shares_the_separation_of_its_reduced_form(stata, data):
    stata("generate moved = w + 3 * sure")
    assert "no maximum" in said(stata, "ivprobit y x (moved = sure)")


@pytest.mark.parametrize("test", ["overid", "weakrobust"])
def test_instrument_tests_refuse_a_reduced_form_without_a_maximum(stata, data, test):
    stata("ivprobit y x (w = z sure)")
    assert "sure predicts" in said(stata, f"estat {test}")
    assert stata.value("_rc") == 498


def test_the_test_of_endogeneity_repeats_the_warning(stata, data):
    stata("cfregress mixed x (count = z sure, poisson)")
    assert "in the first stage of count, sure predicts" in said(stata, "estat endogenous")


def test_an_outcome_that_never_changes_within_a_panel(stata, data):
    assert "never changes within a panel" in said(
        stata, "bysort panel: generate fixed = y[1]\ncapture noisily xtprobit fixed x"
    )


def test_a_variance_that_runs_to_zero(stata, data):
    stata("generate clear = (x > 1 & y) | (x < -1 & !y)")
    assert "runs to zero or to infinity" in said(stata, "hetprobit y x, het(clear)")


@pytest.mark.parametrize(
    "model", ["hetprobit y x {}, het(z)", "xtprobit y x {}", "xtprobit y x {}, pa"]
)
def test_perfect_predictors_are_dropped_as_by_probit(stata, data, model):
    stata(model.format("if !sure"))
    slope = stata.value("_b[x]")
    assert "sure omitted and 6 obs not used" in stata(model.format("sure"))
    assert stata.value("_b[x]") == pytest.approx(slope)
    assert stata.value("el(e(rules), 1, 4)") == 6
    statistic = "mu" if "pa" in model else "pr"
    stata(f"predict p, {statistic}\npredict ruled, {statistic} rules\npredict q, {statistic} asif")
    stata("assert missing(p) == sure\nassert ruled == cond(sure, 0, p)\nassert q > 0 & q < 1")


@pytest.mark.parametrize(
    ("model", "statistic"),
    [
        ("fmm 2, starts(2): regress mixed z {}", "marginal"),
        ("fmm 2, starts(2) lcprob({}): regress mixed z", "marginal"),
        ("biprobit y d z {}", "p11"),
        ("heckman cont z2 {0}, select(d = z {0})", "ycond"),
        ("heckman cont z2 {0}, select(d = z {0}) twostep", "ycond"),
        ("heckprobit y z2 {0}, select(d = z {0})", "pcond"),
        ("hetprobit y w {}, het(z)", "pr"),
        ("xtprobit y z {}", "pr"),
        ("xtprobit y z {}, pa vce(robust)", "mu"),
    ],
)
@pytest.mark.parametrize(
    "pair", [("x c.near##c.near", "x c.year##c.year"), ("x", "shifted")], ids=["year", "1e8"]
)
def test_a_shift_changes_nothing(stata, data, model, statistic, pair):
    near, far = (summary(stata, model.format(own), "z", statistic) for own in pair)
    assert far == pytest.approx(near, rel=1e-5, abs=1e-8, nan_ok=True)


@pytest.mark.parametrize("options", ["", "vce(robust)", "constraints(1)", "from(x=.5)"])
def test_a_year_in_het_reaches_the_maximum(stata, data, options):
    stata("constraint 1 [y]z = [y]z2")
    model = "hetprobit y x z z2, het({}) " + options
    near, far = (summary(stata, model.format(own), "x", "pr") for own in ("near", "year"))
    assert far == pytest.approx(near, rel=1e-5)


@pytest.mark.parametrize("spread", ["shifted", "c.year##c.year"])
def test_a_maximum_beyond_the_range_of_numbers_is_refused(stata, data, spread):
    assert "subtract a typical value" in said(stata, f"hetprobit y x, het({spread})")
    assert stata.value("_rc") == 430


def summary(stata, command, variable, statistic):
    assert "Warning" not in stata(command)
    found = [stata.value("e(ll)"), stata.value("e(rank)")]
    stata(f"margins, dydx({variable}) predict({statistic})")
    return [*found, stata.value("el(r(b), 1, 1)"), stata.value("sqrt(el(r(V), 1, 1))")]


@pytest.mark.parametrize("seed", range(30))
def test_the_warning_agrees_with_one_program_over_all_rows(stata, seed):
    rng = np.random.default_rng(seed)
    x, levels = rng.integers(0, 3, (16, 3)) * (rng.random((16, 3)) < 0.4), 2 + seed % 2
    y = np.argsort(np.argsort(x @ [1, -1, 0] + rng.normal(size=16))) * levels // 16
    cuts = np.eye(levels - 1)
    above = np.hstack([x[y > 0], -cuts[y[y > 0] - 1]])
    below = np.hstack([-x[y < levels - 1], cuts[y[y < levels - 1]]])
    demands = np.vstack([above, below])
    best = linprog(-demands.sum(axis=0), -demands, np.zeros(len(demands)), bounds=(-1, 1))
    stata.load(y=y, a=x[:, 0] + 1e8, b=x[:, 1] * 1e-5, c=x[:, 2])
    command = "ologit y a b c" if seed % 2 else "probit y a b c, asis"
    assert ("(separation)" in said(stata, command)) == (best.fun < -1e-7)


def test_waldhet_is_the_wald_test_of_lnsigma(stata, data):
    stata("hetprobit y x, het(z z2) waldhet\ntest [lnsigma]")
    assert stata.value("e(chi2_c)") == pytest.approx(stata.value("r(chi2)"))


def test_two_steps_show_rho_and_sigma_in_the_table(stata, data):
    lines = stata("heckman cont x, select(d = x z) twostep").rstrip().splitlines()
    assert [line.split()[:2] for line in lines[-3:-1]] == [["rho", "|"], ["sigma", "|"]]
