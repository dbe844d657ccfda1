"""tobit's search in the variance, and limits at the precision of the outcome."""

import numpy as np
import pytest
from scipy import optimize, stats


def simulate(stata, limit, unit=1.0):
    x, u = np.random.default_rng(5).normal(size=(2, 2000))
    y = np.maximum(1 + x + 2 * u, limit)
    stata.load(x=x, y=y * unit)
    return x, y


def best(x, y, limit, variance=None):
    def loss(b):
        normal = stats.norm(b[0] * x + b[1], np.sqrt(variance or np.exp(b[2])))
        return -np.where(y > limit, normal.logpdf(y), normal.logcdf(y)).sum()

    b = optimize.minimize(loss, [1, 1, 1.4], jac="3-point").x
    return np.array([b[0], b[1], variance or np.exp(b[2])])


@pytest.mark.parametrize("unit", [1e-8, 1, 1e10])
@pytest.mark.parametrize("limit", [0, 7])
def test_any_unit_and_heavy_censoring(stata, unit, limit):
    x, y = simulate(stata, limit, unit)
    stata("tobit y x, ll")
    found = stata.ws.e.b.numbers()[0] / [unit, unit, unit**2]
    assert found == pytest.approx(best(x, y, limit), 1e-4)
    assert stata.value("e(ll_0) < e(ll)")


def test_variance_can_be_constrained_and_started(stata):
    x, y = simulate(stata, 0)
    shown = stata("constraint 1 _b[/var(e.y)] = 3\ntobit y x, ll(0) constraints(1)")
    assert "(constrained)" in shown
    assert stata.ws.e.b.numbers()[0] == pytest.approx(best(x, y, 0, 3), 1e-5)
    stata("tobit y x, ll(0) from(1 1 5, copy) iterate(0)")
    assert stata.ws.e.b.numbers()[0] == pytest.approx([1, 1, 5])
    stata("tobit y x, ll(0) from(0 0 1e4, copy)")
    assert stata.ws.e.b.numbers()[0] == pytest.approx(best(x, y, 0), 1e-4)
    stata.fails("tobit y x, ll(0) from(1 1 -5, copy)", 1400)


def test_path_is_statas(stata, reference_data):
    stata(f'use "{reference_data / "hours753.dta"}"')
    shown = stata("tobit whrs kl6 k618 wa we prin lww1, ll(0)")
    assert "Grid node 0:" in shown
    assert "-3908.513" in shown
    assert "-3891.2212" in shown
    assert stata.value("_se[lww1]") == pytest.approx(88.75162, abs=5e-6)


@pytest.mark.parametrize(
    ("model", "limit"), [("tobit y x", ".1"), ("tobit y x", "low"), ("ivtobit y (x = z)", ".1")]
)
def test_float_outcome_is_censored_at_the_nearest_float(stata, model, limit):
    _, y = simulate(stata, 0.1)
    stata("set seed 1\ngenerate z = x + rnormal()\ngenerate double low = .1")
    assert "note:" not in stata(f"{model}, ll({limit})\npredict double before*, scores")
    expected = stata.ws.e.b.numbers()
    assert "float" in stata(f"recast float y, force\n{model}, ll({limit})")
    assert stata.value("e(N_lc)") == (y == 0.1).sum()
    assert stata.ws.e.b.numbers() == pytest.approx(expected, abs=1e-5)
    stata("predict double after*, scores")
    assert stata.column("after1") == pytest.approx(stata.column("before1"), abs=1e-5)
