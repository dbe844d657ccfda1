import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def groups(stata):
    stata.load(g=[2, 1, 2, 1, 1, None], x=[20, 30, 40, 10, 50, 5])
    return stata


def test_subscripts_count_within_the_group(groups):
    groups("bysort g (x): generate before = x[_n-1]\nby g: generate size = _N")
    assert groups.column("before") == [None, 10, 30, None, 20, None]
    assert groups.column("size") == [3, 3, 3, 2, 2, 1]
    groups("by g: replace x = x + x[_n-1] if _n > 1\nby g: drop if _n < _N")
    assert groups.column("x") == [90, 60, 5]


def test_each_group_has_a_heading_and_the_last_results_stay(groups):
    groups('label define g 1 "one"\nlabel values g g')
    shown = groups("by g, sort: summarize x").splitlines()
    assert [line for line in shown if "->" in line] == ["-> g = one", "-> g = 2", "-> g = ."]
    assert groups.value("r(mean)") == 5


@pytest.mark.parametrize("wrapper", ["", "quietly", "capture noisily:", "version 17:"])
def test_wrappers_are_looked_through(groups, wrapper):
    groups(f"bysort g: {wrapper} count if _n == 1")
    assert groups.value("r(N)") == 1


@pytest.mark.parametrize("command", ["tabulate x", "list x"])
def test_other_groups_are_left_out(groups, command):
    first = groups(f"bysort g: {command}").split("->")[1]
    assert " 30 " in first
    assert " 40 " not in first


def test_a_model_for_each_group_equals_one_with_if(stata):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"g": rng.integers(2, size=200), "x": rng.normal(size=200)})
    stata.load(g=frame.g, x=frame.x, y=frame.x + rng.normal(size=200) > 0)
    stata("probit y x if g == 1")
    expected = stata.value("_b[x]")
    stata("bysort g: probit y x")
    assert stata.value("_b[x]") == pytest.approx(expected)
    assert stata.value("e(N)") == frame.g.sum()


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("by g: count", 5),
        ("bysort g: quietly count in 1", 190),
        ("bysort g: sort x", 190),
        ("bysort g: generate y = nothing", 111),
        ("bysort (x): count", 100),
    ],
)
def test_a_failure_leaves_the_order(groups, line, code):
    groups.fails(line, code)
    assert groups.column("x") == [20, 30, 40, 10, 50, 5]


def test_rc0_and_capture_go_on(groups):
    assert groups("bysort g, rc0: summarize nothing").count("not found") == 3
    groups("by g: capture nothing")
    assert groups.value("_rc") == 199
