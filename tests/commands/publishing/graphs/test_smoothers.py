"""lowess and lpoly. Stata's own figures are in the conformance cases."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.nonparametric.kernel_regression import KernelReg

from stataish.inference.density import KERNELS
from stataish.inference.smoothing import LocalPolynomial, lowess


def test_lowess_is_a_weighted_regression_on_the_neighbours(stata, data):
    stata("keep in 1/60\nlowess earnings other_income, bwidth(.4) generate(s) nograph")
    stata("sort other_income")
    y, x, smooth = data("earnings other_income s")
    for row in (0, 5, 30, 59):
        near = slice(max(row - 11, 0), row + 12)
        offsets = x[near] - x[row]
        weights = (1 - (abs(offsets) / (1.0001 * abs(offsets).max())) ** 3) ** 3
        peer = sm.WLS(y[near], sm.add_constant(offsets), weights).fit()
        assert smooth[row] == pytest.approx(peer.params[0], 1e-6)


def test_lowess_smooths_each_group_apart(stata):
    stata("lowess earnings age, generate(both) by(works) nograph")
    stata("lowess earnings age if works, generate(own) nograph\nassert own == both if works")


@given(st.lists(st.integers(-50, 50), min_size=1, max_size=30), st.floats(0.01, 2))
def test_lowess_keeps_a_straight_line(values, share):
    x = np.sort(values).astype(float)
    assert lowess(3 - 2 * x, x, np.arange(len(x)), share, True, True) == pytest.approx(3 - 2 * x)


@pytest.mark.parametrize(("degree", "kind"), [(0, "lc"), (1, "ll")])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_lpoly_agrees_with_statsmodels(stata, data, degree, kind):
    stata(f"lpoly earnings age, kernel(gaussian) bwidth(3) degree({degree}) n(9) gen(at s) nograph")
    y, x, at, smooth = data("earnings age at s")
    assert smooth[:9] == pytest.approx(KernelReg(y, x, "c", kind, [3]).fit(at[:9])[0])
    assert (np.isnan(smooth[9:]).all(), stata.value("r(N)")) == (True, 9)


def test_lpoly_takes_frequency_weights_as_rows(stata, data):
    stata("generate w = 1 + kids\nlpoly earnings age [fw = w], gen(x1 s1) se(e1) nograph")
    weighted = np.array(data("s1 e1"))[:, :50]
    stata("expand w\nlpoly earnings age, gen(x2 s2) se(e2) nograph")
    assert np.array(data("s2 e2"))[:, :50] == pytest.approx(weighted)


def test_lpolys_errors_are_the_spread_of_its_smooths():
    rng, x, at = np.random.default_rng(1), np.linspace(0, 1, 200), np.array([0.2, 0.7])
    sd = 0.5 + x

    def smoother(y):
        return LocalPolynomial.of(y, x, np.ones(200), False, 1, "epan2")

    # The smooth is linear in y, so each row's error adds its own part to the variance.
    true = np.linalg.norm([smoother(own).fit(at, 0.1)[0] for own in np.diag(sd)], axis=0)
    draws = [smoother(x * x + sd * rng.normal(size=200)) for _ in range(200)]
    estimated = [own.fit(at, 0.1)[1] * own.variance(at, 0.15) for own in draws]
    assert np.sqrt(np.mean(estimated, axis=0)) == pytest.approx(true, 0.03)


def test_the_rule_of_thumb_nears_the_best_bandwidth_for_a_parabola():
    """For a local line it is (R(K) s^2 / (mu2^2 m''^2 n))^(1/5) on a uniform design."""
    x = np.linspace(0, 1, 20_000)
    y = 5 * x * x + np.random.default_rng(2).normal(0, 0.1, len(x))
    roughness = integrate.quad(lambda u: stats.norm.pdf(u) ** 2, -9, 9)[0]
    own = LocalPolynomial.of(y, x, np.ones(len(x)), False, 1, "gaussian")
    assert own.usual_bandwidth == pytest.approx((roughness * 0.01 / 100 / len(x)) ** 0.2, 0.01)


@pytest.mark.parametrize("name", KERNELS)
def test_kernels_are_densities(name):
    u = np.linspace(-8, 8, 160_001)
    assert integrate.trapezoid(KERNELS[name](u), u) == pytest.approx(1, 1e-3)
