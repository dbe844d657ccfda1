"""Random numbers: Stata's printed draws, the order of draws, and each distribution's shape."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stataish.data.missing import MISSING
from stataish.inference.random import draws
from stataish.inference.random.stream import RandomStream


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("runiform()", [0.31320017867847072, 0.55597911939485856, 0.93828510817776889]),
        ("rnormal()", [0.49076766015195739, -1.4050819978320972, -0.20405061420033568]),
        ("runiformint(1, 6)", [3, 5, 6, 2, 2, 3, 4, 3]),
    ],
)
def test_draws_are_statas(stata, call, expected):
    stata(f"set obs {len(expected)}\nset seed 123\ngenerate double x = {call}")
    assert stata.column("x") == pytest.approx(expected, abs=1e-13)


def test_the_first_seed_is_statas(stata):
    assert stata.value("runiform()") == pytest.approx(0.348871704556195, abs=1e-15)


def test_a_long_run_of_normals_is_statas(stata, reference_data):
    stata(f'use "{reference_data / "iv_sim.dta"}"')
    assert RandomStream(20261004).normals(1500) == pytest.approx(stata.column("x1"), abs=1e-13)


@given(st.integers(0, 2**31 - 1), st.integers(1, 30))
def test_drawing_at_once_equals_drawing_one_by_one(seed, count):
    kinds = [draws.normal, draws.below(5), draws.uniform]
    whole, single = RandomStream(seed), RandomStream(seed)
    expected = [[single.rows(1, [kind])[0][0] for kind in kinds] for _ in range(count)]
    assert np.transpose(whole.rows(count, kinds)).tolist() == expected
    assert whole.state == single.state


@pytest.mark.parametrize("command", ["generate double y", "replace x"])
def test_calls_take_turns_in_the_selected_rows(stata, command):
    expression = "runiform() + 2 * rnormal(rnormal(), 3) - runiformint(1, 6) * rexponential(2)"
    stata("set obs 60\ngenerate double x = .\nset seed 5")
    expected = [stata.value(expression) for _ in range(30)]
    stata(f"set seed 5\n{command} = {expression} if mod(_n, 2)")
    assert stata.column(command[-1])[::2] == expected


@pytest.mark.parametrize(
    ("call", "truth"),
    [
        ("runiform(2, 5)", stats.uniform(2, 3)),
        ("runiformint(-3, 8)", stats.randint(-3, 9)),
        ("rnormal(1, 2)", stats.norm(1, 2)),
        ("rexponential(3)", stats.expon(scale=3)),
        ("rchi2(2)", stats.chi2(2)),
        ("rchi2(5)", stats.chi2(5)),
        ("rt(4)", stats.t(4)),
        ("rbeta(2, 3)", stats.beta(2, 3)),
        ("rgamma(2, 3)", stats.gamma(2, scale=3)),
        ("rbinomial(10, .3)", stats.binom(10, 0.3)),
        ("rpoisson(4)", stats.poisson(4)),
        ("rnbinomial(3, .4)", stats.nbinom(3, 0.4)),
        ("rhypergeometric(30, 10, 8)", stats.hypergeom(30, 10, 8)),
        ("rlogistic(2)", stats.logistic(0, 2)),
        ("rlogistic(1, 2)", stats.logistic(1, 2)),
        ("rweibull(2, 3, 1)", stats.weibull_min(2, 1, 3)),
        ("rcauchy(1, 2)", stats.cauchy(1, 2)),
        ("rlaplace(1, 2)", stats.laplace(1, 2)),
    ],
)
def test_distributions(stata, call, truth):
    stata(f"set obs 20000\ngenerate double x = {call}")
    points = truth.ppf([0.05, 0.25, 0.5, 0.75, 0.95])
    shares = (np.array(stata.column("x"))[:, None] <= points).mean(axis=0)
    assert shares == pytest.approx(truth.cdf(points), abs=0.012)


@pytest.mark.parametrize(
    "call", ["rnormal(0, -1)", "rnormal(.)", "runiformint(3, 1)", "rbinomial(2.5, .5)", "rt(.)"]
)
def test_bad_arguments_give_missing(stata, call):
    assert stata.value(call) == MISSING


def test_a_saved_state_continues_the_stream(stata):
    stata.value("rnormal()")
    state, expected = stata.ws.state(RandomStream).state, stata.value("runiform()")
    stata(f"set rngstate {state}")
    assert stata.value("runiform()") == expected


@pytest.mark.parametrize("line", ["set seed -1", "set seed 1.5", "set seed X12", "set rng kiss32"])
def test_bad_settings(stata, line):
    stata.fails(line, 198)


def test_drawnorm_has_the_moments_asked_for(stata):
    stata("drawnorm x1-x2, n(40000) means(1 2) sds(1 3) corr(1 .5 1) cstorage(lower) double")
    drawn = [stata.column("x1"), stata.column("x2")]
    assert np.mean(drawn, axis=1) == pytest.approx([1, 2], abs=0.05)
    assert np.cov(drawn) == pytest.approx(np.array([[1, 1.5], [1.5, 9]]), rel=0.04)
    stata.fails("drawnorm a b, corr(1 2 2 1)", 506)
    stata.fails("drawnorm a b, means(1)", 503)
    stata.fails("drawnorm a, n(5)", 4)


def test_sample_draws_within_groups_and_keeps_the_rest(stata):
    stata.load(g=[1] * 10 + [2] * 25 + [3] * 7)
    assert stata("sample 50 if g < 3, by(g)") == "(17 observations deleted)\n"
    assert np.bincount(np.array(stata.column("g"), dtype=int)).tolist() == [0, 5, 13, 7]
    stata("sample 4, count")
    assert stata.ws.data.size == 4
    stata.fails("sample 101", 198)
