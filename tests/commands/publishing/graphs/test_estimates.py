"""coefplot and marginsplot."""

import numpy as np
import pytest
from scipy import stats


@pytest.fixture(autouse=True)
def _models(stata, _households):
    stata("regress earnings age\nestimates store short")
    stata("regress earnings age kids i.region\nestimates store long")


def table(stata, row):
    return stata.ws.r.matrix("table").numbers()[row]


def test_subgraphs_share_their_rows(stata, draw):
    graph = draw("coefplot short, bylabel(A) || long, bylabel(B) ||, drop(_cons *.region) nolabels")
    assert [(own.title, len(own.layers[1].x)) for own in graph.panels] == [("A", 1), ("B", 2)]
    assert graph.panels[0].y.labels == ["age", "kids"]
    graph = draw("coefplot short || long, keep(age kids) bycoefs nolabels")
    assert [own.title for own in graph.panels] == ["age", "kids"]
    assert graph.panels[0].y.labels == ["short", "long"]


def test_each_level_has_its_interval_before_the_estimates(stata, layers):
    wide, narrow, points = layers("coefplot long, levels(99 80) baselevels")
    stata("regress, level(80)")
    assert [points.y, narrow.low] == pytest.approx(table(stata, [0, 4]), nan_ok=True)
    assert wide.low[0] < narrow.low[0]


def test_models_join_one_series_under_new_names(stata, draw):
    panel = draw(r"coefplot (short, rename(age = A) \ long, rename(ag* = B)), keep(age)").panels[0]
    assert (panel.y.labels, panel.layers[1].y[1]) == (["A", "Be"], stata.value("_b[age]"))


def test_matrices_stand_in_for_models(stata, layers):
    stata(r"matrix A = (1, .5, 0, 3 \ 2, .25, 1, 4)")
    interval, points = layers("coefplot matrix(A[,1]), se(2)")
    assert interval.y == pytest.approx(points.y + stats.norm.ppf(0.975) * np.array([0.5, 0.25]))
    interval, points = layers("coefplot (matrix(A[,1]), ci((3 4))), at(matrix(A[,4]))")
    assert np.array([points.x, interval.low, interval.y]).tolist() == [[3, 4], [0, 1], [3, 4]]
    stata.fails("coefplot matrix(A[,5])", 503)


def test_transformations_conditions_and_labels(stata, layers):
    b, low = table(stata, [0, 4])[:, 1]
    interval, points = layers("coefplot, keep(kids) eform transform(* = 100*(@-1))")
    assert [*points.y, *interval.low] == pytest.approx(100 * np.expm1([b, low]))
    points = layers('coefplot, if(@b < -1) keep(age kids) mlabel("b = " + string(@b, "%4.1f"))')[1]
    assert points.texts == [f"b = {b:.1f}"]


def test_order_headings_and_equations(stata, draw):
    axis = (
        draw('coefplot, keep(age kids _cons) order(_cons . kids) headings(age = "H") nolabels')
        .panels[0]
        .y
    )
    assert (axis.labels, axis.ticks) == (["_cons", "kids", "age"], [1, 3, 5.5])
    assert axis.more[0].labels == ["H"]
    assert np.diff(draw("coefplot, sort").panels[0].layers[1].y).min() > 0
    axis = draw("biprobit (works = age) (kids = age)\ncoefplot, keep(*:age)").panels[0].y
    assert axis.groups[0].labels == ["works", "kids"]


def test_posted_margins_stand_at_their_values(layers):
    assert layers("margins, at(age = (30 55)) post\ncoefplot, at")[1].x.tolist() == [30, 55]


def test_marginsplot_takes_dimensions_and_looks(stata, draw):
    stata("margins region, at(age = (30 50) kids = (0 2))")
    graph = draw('marginsplot, x(kids) by(region) plot(, labels("y" "o")) plot2opts(lcolor(red))')
    assert [own.title for own in graph.panels] == ["North", "South", "East", "West"]
    young, old = graph.panels[1].layers[2:]
    assert (old.label, old.x.tolist()) == ("o", [0, 2])
    assert old.y == pytest.approx(table(stata, 0)[[9, 13]])
    assert (young.style.line_colour, old.style.line_colour) == (None, "#ff0000")
    stata.fails("marginsplot, x(works)", 322)


def test_marginsplot_draws_pairs_with_their_adjusted_intervals(stata, draw):
    panel = draw("margins region, pwcompare mcompare(bonferroni)\nmarginsplot").panels[0]
    assert panel.x.labels[:2] == ["South vs North", "East vs North"]
    assert panel.layers[0].low == pytest.approx(stata.ws.r.matrix("table_vs").numbers()[4])


def test_marginsplot_names_each_outcome(draw):
    panel = draw("oprobit region age\nmargins, at(age = (30 50))\nmarginsplot").panels[0]
    assert (panel.y.title, panel.layers[-1].label) == ("Probability", "Pr(region==4)")
