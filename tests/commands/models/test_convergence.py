"""Fits that stall, and likelihoods without a maximum."""

import numpy as np
import pytest


def weakly_instrumented(seed, size=300):
    rng = np.random.default_rng(seed)
    x, z1, z2, z3, v1, v2, noise = rng.normal(size=(7, size))
    w1, w2 = 0.05 * z1 + 0.3 * x + v1, 0.05 * z2 + 0.6 * v1 + v2
    latent = 0.3 * w1 - 0.3 * w2 + 0.4 * x + 0.9 * v1 + 0.4 * noise
    return {"x": x, "z1": z1, "z2": z2, "z3": z3, "w1": w1, "w2": w2, "latent": latent}


@pytest.mark.parametrize("command", ["ivprobit d {}", "ivtobit y {}, ll(0)"])
def test_a_stalled_search_restarts_and_does_no_worse_than_going_on(stata, command):
    model = command.format("x (w1 w2 = z1 z2 z3)")
    restarts = 0
    for seed in range(12):
        stata.load(**weakly_instrumented(seed))
        printed = stata(f"generate d = latent > 0\ngenerate y = max(latent, 0)\n{model}")
        if stata.value("e(restarted)"):
            restarts += 1
            assert "restarting from the two-step solution" in printed
            assert stata.value("e(ic)") <= 3
            reached = stata.value("e(ll)")
            # A constraint that binds nothing keeps the search from restarting.
            stata(f"constraint 1 [w1]x = {stata.value('_b[w1:x]')!r}")
            stata(f"capture {model}{'' if ',' in model else ','} constraints(1) iterate(100)")
            assert reached >= stata.value("e(ll)") - 1e-8
    assert restarts


@pytest.fixture
def separated(stata):
    """Success is certain where a > b and impossible where a < b; neither tells that alone."""
    rng = np.random.default_rng(4)
    a, b = rng.integers(0, 6, (2, 20_000))
    x, z, v = rng.normal(size=(3, len(a)))
    y = np.where(a == b, x + v + rng.normal(size=len(a)) > 0, a > b)
    stata.load(a=a, b=b, x=x, z=z, w=z + v, y=y)


@pytest.mark.parametrize(
    "command",
    ["probit y x a b", "logit y x a b", "ivprobit y x a b (w = z)", "cfprobit y x a b (w = z)"],
)
def test_separation_by_a_combination_is_named(stata, separated, command):
    printed = " ".join(stata(f"capture noisily {command}").split())
    assert "no maximum: a combination of a, b predicts some or all outcomes perfectly" in printed


def test_a_strong_predictor_is_not_taken_for_separation(stata):
    rng = np.random.default_rng(6)
    x = rng.normal(size=5000)
    stata.load(x=x, y=100 * x + rng.normal(size=len(x)) > 0)
    assert "no maximum" not in stata("probit y x")


def test_rho_at_its_boundary_is_named(stata):
    rng = np.random.default_rng(7)
    z, v = rng.normal(size=(2, 200))
    stata.load(z=z, w=z + v, y=0.2 * (z + v) + v > 0)
    printed = " ".join(stata("capture noisily ivprobit y (w = z)").split())
    assert stata.value("_rc") == 430
    assert "no maximum: rho is at its boundary" in printed


def test_a_regressor_that_marks_only_censored_rows_is_named(stata):
    stata("sysuse households\ngenerate idle = earnings == 0 & id < 100")
    assert "no maximum: idle predicts" in stata("capture noisily tobit earnings age idle, ll(0)")


@pytest.mark.parametrize("kind", ["iweight", "pweight"])
def test_tiny_weights_do_not_end_the_search_early(stata, kind):
    stata("sysuse households, clear\nprobit works schooling kids")
    expected = stata.value("_b[kids]")
    stata(f"probit works schooling kids [{kind} = 1e-12]")
    assert stata.value("_b[kids]") == pytest.approx(expected, rel=1e-6)
