"""stepwise and nestreg, against models fitted one by one."""

import numpy as np
import pytest


@pytest.fixture
def data(stata):
    random = np.random.default_rng(3)
    a, b, c, d, noise = random.normal(size=(5, 200))
    g = random.integers(1, 4, 200)
    y = a + 0.5 * b + (g == 3) + noise
    c[:20] = np.nan
    stata.load(y=y, works=y > 0, a=a, b=b, c=c, d=d, g=g, w=random.integers(1, 4, 200))
    return stata


def names(stata):
    return [stripe.name for stripe in stata.ws.e.b.columns]


@pytest.mark.parametrize(
    "options",
    ["pr(.001)", "pe(.001)", "pr(.002) pe(.001)", "pr(.002) pe(.001) forward", "pr(.001) lr"],
)
def test_every_search_finds_the_true_model_on_the_common_sample(data, options):
    data(f"stepwise, {options}: regress y c a d b i.g")
    assert set(names(data)) == {"a", "b", "3.g", "_cons"}
    slope = data.value("_b[a]")
    data("regress y a b 3.g if c < .")
    assert slope == pytest.approx(data.value("_b[a]"))


def test_locked_hierarchical_and_grouped_terms(data):
    data("stepwise, pr(.001) lockterm1: regress y c (a d) b")
    assert names(data) == ["c", "a", "d", "b", "_cons"]
    data("stepwise, pr(.001) hierarchical: regress y c a d")
    assert names(data) == ["c", "a", "_cons"]


def test_old_syntax_passes_qualifiers_and_options_on(data):
    assert "[90% conf" in data("sw regress y a c if g > 1 [aw=w], pr(.001) robust level(90)")
    error = data.value("_se[a]")
    data("regress y a if g > 1 & c < . [aw=w], robust")
    assert error == pytest.approx(data.value("_se[a]"))
    assert data.ws.data.names[-1] == "w"


def test_nestreg_agrees_with_testparm_and_lrtest(data):
    data("nestreg, wald lr store(m): probit works a (c i.g)")
    wald, lr = data.value("el(r(wald),2,1)"), data.value("el(r(lr),2,2)")
    data("lrtest m1 m2")
    assert lr == pytest.approx(data.value("r(chi2)"))
    data("testparm c i.g")
    assert wald == pytest.approx(data.value("r(chi2)"))


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("stepwise: regress y a", 198),
        ("stepwise, pr(.1) pe(.2): regress y a", 198),
        ("stepwise, pr(.1) lr: regress y a, robust", 198),
        ("nestreg: summarize y a", 199),
        ("nestreg: regress y", 102),
        ("nestreg: regress y (i.g#c.a) (a)", 498),
    ],
)
def test_refusals_leave_no_estimates(data, line, code):
    data.fails(line, code)
    assert not data.ws.e.entries


def test_nestreg_around_svy_agrees_with_the_adjusted_wald_test(data):
    data("svyset _n [pw=w]\nnestreg: svy: regress y a (b c)")
    f, p = data.value("el(r(wald),2,1)"), data.value("el(r(wald),2,4)")
    data("svy: regress y a b c\ntest b c")
    assert (f, p) == pytest.approx((data.value("r(F)"), data.value("r(p)")))


def test_a_program_that_cannot_replay(data):
    data("program mine\nsyntax varlist(min=2) [if]\nregress `varlist' `if'\nend")
    data("stepwise, pr(.001): mine y a c")
    assert names(data) == ["a", "_cons"]
    assert data.value("e(N)") == 180
