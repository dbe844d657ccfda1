import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def frame(stata):
    rng = np.random.default_rng(2)
    columns = {"x": rng.normal(5, 2, 90), "g": rng.integers(1, 4, 90), "w": rng.integers(1, 5, 90)}
    columns["z"] = columns["x"] + rng.normal(size=90)
    stata.load(**columns)
    return pd.DataFrame(columns)


def test_groups_agree_with_pandas(stata, frame):
    printed = stata("mean x z, over(g)")
    groups = frame.groupby("g")
    assert stata.value("_b[c.z@2.g]") == pytest.approx(groups.z.mean()[2])
    assert stata.value("_se[c.x@3.g]") == pytest.approx(groups.x.sem()[3])
    first = frame[frame.g == 1]
    assert stata.ws.e.matrix("V").values[0, 3] == pytest.approx(first.x.cov(first.z) / len(first))
    assert "c.x@g |" in printed


def test_weights(stata, frame):
    stata("mean x [fweight = w]")
    assert stata.value("_se[x]") == pytest.approx(frame.x.repeat(frame.w).sem())
    stata("mean x [pweight = w]")
    scores = frame.w * (frame.x - np.average(frame.x, weights=frame.w)) / frame.w.sum()
    assert stata.value("_se[x]") == pytest.approx(np.sqrt(90 / 89 * (scores**2).sum()))


def test_layout_and_figures_are_statas(stata, reference_data):
    assert stata("sysuse auto\nmean price").splitlines()[2:] == [
        "Mean estimation                             Number of obs = 74",
        "",
        "--------------------------------------------------------------",
        "             |       Mean   Std. err.     [95% conf. interval]",
        "-------------+------------------------------------------------",
        "       price |   6165.257   342.8719      5481.914      6848.6",
        "--------------------------------------------------------------",
    ]
