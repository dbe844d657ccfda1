import numpy as np
import pytest


@pytest.fixture(autouse=True)
def _data(stata):
    stata.load(x=[1, 2, 6, None], w=[1, 2, 3, 4], g=[0, 1, 1, 1], s=["a", "b", "c", "d"])


def test_table_and_results(stata):
    assert stata("summarize s x").splitlines()[1:] == [
        "    Variable |        Obs        Mean    Std. dev.       Min        Max",
        "-------------+---------------------------------------------------------",
        "           s |          0",
        "           x |          3           3    2.645751          1          6",
    ]
    assert list(stata.ws.r.entries) == ["N", "sum_w", "mean", "Var", "sd", "min", "max", "sum"]


@pytest.mark.parametrize(
    ("kind", "count", "scale"), [("f", 6, 6 / 5), ("a", 3, 1.5), ("i", 3, 1.2)]
)
def test_weights(stata, kind, count, scale):
    stata(f"summarize x [{kind}weight = w]")
    assert stata.value("r(N)") == count
    assert stata.value("r(Var)") == pytest.approx(np.var([1, 2, 2, 6, 6, 6]) * scale)


def test_meanonly_is_silent(stata):
    assert stata("summarize x if g, meanonly") == ""
    assert stata.value("r(mean)") == 4


def test_factor_levels_are_indicators(stata):
    assert "          0  |          4         .25" in stata("summarize i.g")
    assert stata.value("r(mean)") == 0.75


def test_bad_input(stata):
    stata.fails("summarize x [pweight = w]", 101)
    stata.fails("summarize x [iweight = w], detail", 101)
    stata.fails("summarize x, detail meanonly", 184)
    stata.fails("summarize i.s", 109)
