"""graph bar, dot, box, pie and matrix."""

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def frame(data):
    names = "earnings age region works kids"
    return pd.DataFrame(dict(zip(names.split(), data(names), strict=True)))


def across(layer):
    """The heights from left to right."""
    known = np.isfinite(layer.x)
    return (layer.y - layer.low)[known][np.argsort(layer.x[known])]


def test_three_levels_of_groups_without_the_empty_ones(draw, frame):
    panel = draw("graph bar age, over(kids) over(region) over(works) nofill").panels[0]
    means = frame.groupby(["works", "region", "kids"]).age.mean()
    assert across(panel.layers[0]) == pytest.approx(means.to_numpy())
    assert [len(row.labels) for row in panel.x.groups] == [8, 2]


def test_groups_are_sorted_within_the_outer_ones(layers, frame):
    means = frame.groupby(["works", "region"]).age.mean().to_numpy().reshape(2, 4)
    bars = layers("graph bar age, over(region, sort(1) descending) over(works)")[0]
    assert across(bars) == pytest.approx(-np.sort(-means).ravel())
    by_region = frame.groupby("region").mean().sort_values("earnings")
    bars = layers("graph hbar age, over(region, sort(earnings))")[0]
    assert across(bars) == pytest.approx(by_region.age.to_numpy())


def test_totals_and_percentages(layers, frame):
    assert across(layers("graph bar, over(region, total)")[0]).tolist() == [25, 25, 25, 25, 100]
    shares = 100 * pd.crosstab(frame.works, frame.region, normalize="columns").to_numpy()
    bars = layers("graph bar, over(works) over(region) asyvars stack percentages")
    assert [*map(across, bars)] == pytest.approx(shares)
    assert bars[1].y == pytest.approx([100] * 4)


def test_variables_as_colours_or_as_categories(draw, layers, frame):
    expected = [frame.age.mean(), frame.age.median()]
    dots = layers("graph dot (mean) a = age (median) b=age")
    assert {own.label: own.y[0] for own in dots} == pytest.approx(
        dict(zip("ab", expected, strict=True))
    )
    panel = draw("graph bar (mean) a = age (median) b=age, ascategory").panels[0]
    assert (across(panel.layers[0]), panel.x.labels) == (pytest.approx(expected), ["a", "b"])


def test_bars_agree_with_collapse_under_weights(stata, layers, data):
    bars = layers("graph bar (sum) age (p25) age [aw = 1 + kids], over(region)")
    stata("collapse (sum) a = age (p25) b = age [aw = 1 + kids], by(region)")
    assert [*map(across, bars)] == pytest.approx(np.array(data("a b")))


def test_the_y_options_follow_the_numbers_sideways(draw):
    panel = draw("graph hbar age, over(region) ytitle(Years) yline(40) exclude0").panels[0]
    assert (panel.x.title, panel.x.lines[0][0]) == ("Years", 40)
    assert 0 < panel.layers[0].low[0] < panel.layers[0].y.min()


def test_outside_values_stand_over_their_own_boxes(stata, layers):
    stata.load(g=[1] * 6 + [2] * 6, y=[1, 2, 3, 4, 5, 90, -70, 2, 3, 4, 5, 6])
    *boxes, first, second = layers("graph box y, over(g) asyvars")
    assert [(own.x[0], *own.y) for own in (first, second)] == [
        (boxes[0].x[0], 90),
        (boxes[1].x[0], -70),
    ]


def test_a_pie_shares_the_circle_out(stata, layers, frame):
    sums = frame.groupby("region").earnings.sum().to_numpy()
    slices = layers("graph pie earnings, over(region)")
    assert [own.low[0] - own.y[0] for own in slices] == pytest.approx(360 * sums / sums.sum())
    assert layers("graph pie, over(region) plabel(1 percent)")[-1].texts == ["25%"]
    stata.fails("generate debt = -age\ngraph pie debt age", 411)


def test_a_matrix_has_each_pair(draw, frame):
    graph = draw("graph matrix earnings age kids, half")
    points = graph.panels[4].layers[0]
    assert (graph.holes, [*points.x], [*points.y]) == ([1, 2, 5], [*frame.age], [*frame.kids])
