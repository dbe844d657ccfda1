"""tabstat, correlate, pwcorr and ttest, against numpy and scipy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

X, Y, Z = np.random.default_rng(3).normal(size=(3, 30)) * [[1], [3], [1]]
G, W = np.arange(30) % 3 == 0, 1 + np.arange(30) % 4


@pytest.fixture
def loaded(stata):
    gappy = np.where(np.arange(30) < 5, np.nan, Z)
    stata.load(x=X, y=Y, z=gappy, g=G, w=W, one=[0.1] * 30, s=["a", "b"] * 15)
    return stata


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("ttest x == -.5", stats.ttest_1samp(X, -0.5)),
        ("ttest x = z", stats.ttest_rel(X[5:], Z[5:])),
        ("ttest x == z, unpaired", stats.ttest_ind(X, Z[5:])),
        ("ttest y, by(g)", stats.ttest_ind(Y[~G], Y[G])),
        ("ttest y, by(s) reverse", stats.ttest_ind(Y[1::2], Y[::2])),
        ("ttest y, by(g) unequal", stats.ttest_ind(Y[~G], Y[G], equal_var=False)),
        (f"ttesti 30 {X.mean()} {X.std(ddof=1)} 1", stats.ttest_1samp(X, 1)),
    ],
)
def test_t_tests(loaded, command, expected):
    loaded(command)
    found = [loaded.value(f"r({name})") for name in ("t", "p", "df_t", "p_l")]
    lower = stats.t.cdf(expected.statistic, expected.df)
    assert_allclose(found, [expected.statistic, expected.pvalue, expected.df, lower])


def test_correlate_drops_incomplete_rows_and_weights_the_rest(loaded):
    loaded("correlate x y z [fweight = w], covariance")
    expected = np.cov([X[5:], Y[5:], Z[5:]], fweights=W[5:])
    assert_allclose(loaded.ws.r.matrix("C").values, expected)
    loaded("correlate x one")
    assert loaded.value("r(rho) == .")


def test_pwcorr_uses_each_pair_s_rows(loaded):
    loaded("pwcorr x y z, sig sidak")
    for row, expected in ((2, stats.pearsonr(X, Y)), (3, stats.pearsonr(X[5:], Z[5:]))):
        assert loaded.value(f"r(C)[{row}, 1]") == pytest.approx(expected.statistic)
        assert loaded.value(f"r(sig)[{row}, 1]") == pytest.approx(1 - (1 - expected.pvalue) ** 3)


def test_tabstat_by_group(loaded):
    text = loaded("tabstat x z, by(g) stats(n me med sem) save")
    assert "Summary statistics: N, Mean, p50, se(mean)" in text
    for name, values in (("Stat2", Z[5:][G[5:]]), ("StatTotal", Z[5:])):
        expected = [len(values), values.mean(), np.median(values), stats.sem(values)]
        assert_allclose(loaded.ws.r.matrix(name).values[:, 1], expected)


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("ttest x", 100),
        ("ttest x, by(w)", 420),
        ("ttest x if g, by(g)", 420),
        ("ttest s == 1", 109),
        ("ttest x == 1, by(g)", 198),
        ("ttest x == y, unequal", 198),
        ("ttest x == 0 if 0", 2000),
        ("ttesti 3 1 1", 198),
        ("tabstat x, s(mode)", 198),
        ("tabstat s", 109),
        ("tabstat x if 0", 2000),
        ("correlate i.g x", 101),
        ("correlate x y if 0", 2000),
        ("pwcorr x y, sidak bonferroni", 184),
    ],
)
def test_bad_input(loaded, command, code):
    loaded.fails(command, code)


def test_a_number_too_wide_for_its_format_turns_to_exponents(stata):
    stata.load(x=[10813.747, 497463.875])
    shown = stata("tabstat x, statistics(min max) format(%9.3f)")
    assert "x | 10813.747  4.97e+05\n" in shown
    assert "497463.9" in stata("tabstat x, statistics(max) format(%4.1f)")
