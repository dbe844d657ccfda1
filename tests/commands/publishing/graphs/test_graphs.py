"""What the graphs hold, against the numbers that they should show."""

from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from matplotlib import cbook
from scipy import stats

from stataish.plotting.showing import Graphs


def graph(stata):
    return stata.ws.state(Graphs).named()


def layers(stata):
    return graph(stata).panels[0].layers


def test_overlays_have_their_own_rows_and_the_fit_is_statsmodels(stata):
    stata("twoway (scatter earnings age in 1/10) (lfitci earnings age), xline(30) ytitle(A)")
    points, band, line = layers(stata)
    assert points.y.tolist() == stata.column("earnings")[:10]
    fitted = sm.OLS(stata.column("earnings"), sm.add_constant(stata.column("age"))).fit()
    ends = fitted.get_prediction(sm.add_constant(line.x)).conf_int()
    assert np.column_stack([band.low, band.y]) == pytest.approx(ends)
    assert (graph(stata).panels[0].y.title, graph(stata).panels[0].x.lines[0][0]) == ("A", 30)


def test_by_makes_a_panel_for_each_group(stata):
    stata("scatter earnings age || qfit earnings age ||, by(region, total)")
    sizes = {panel.title: len(panel.layers[0].x) for panel in graph(stata).panels}
    assert sizes == {"North": 250, "South": 250, "East": 250, "West": 250, "Total": 1000}


def test_histogram_and_density(stata):
    values = stata.column("other_income")
    stata("histogram other_income, bin(7) frequency")
    assert layers(stata)[0].y == pytest.approx(np.histogram(values, 7)[0])
    stata("histogram kids, discrete percent")
    assert layers(stata)[0].y == pytest.approx(
        np.bincount(np.array(stata.column("kids"), int)) / 10
    )
    stata("kdensity other_income, kernel(gaussian) bwidth(2)")
    peer = stats.gaussian_kde(values, 2 / np.std(values, ddof=1))
    assert layers(stata)[0].y == pytest.approx(peer(layers(stata)[0].x))


def test_bars_and_boxes(stata):
    income, region = np.array(stata.column("other_income")), np.array(stata.column("region"))
    stata("graph bar (median) other_income, over(region)")
    assert layers(stata)[0].y == pytest.approx(
        [np.median(income[region == r]) for r in range(1, 5)]
    )
    stata("graph box other_income")
    peer = cbook.boxplot_stats(income)[0]
    expected = [peer[key] for key in ("whislo", "q1", "med", "q3", "whishi")]
    assert layers(stata)[0].y.ravel() == pytest.approx(expected, 1e-3)


def test_marginsplot_puts_at_across_and_factors_in_lines(stata):
    stata("probit works age i.region\nmargins region, at(age = (30 50))\nmarginsplot")
    table, south = stata.ws.r.matrix("table").numbers(), layers(stata)[5]
    assert (south.label, south.x.tolist()) == ("South", [30, 50])
    assert [south.y, layers(stata)[1].low] == pytest.approx(table[np.ix_([0, 4], [1, 5])])


def test_coefplot_lines_up_models(stata):
    stata("probit works age kids\nestimates store a\nregress works kids\ncoefplot a ., drop(_cons)")
    assert graph(stata).panels[0].y.labels == ["Age in years", "Number of children"]
    assert layers(stata)[-1].y.tolist() == [stata.value("_b[kids]")]


def test_only_cosmetic_options_are_passed_over(stata):
    said = stata("histogram age, play(edits) title(A, linegap(2)) color(puce)")
    assert said.count("changes only the look") == 3
    stata.fails("histogram age, binwidth(2)", 198)
    stata.fails("twoway contour earnings age kids", 198)


def test_export_save_and_combine(stata):
    stata('line earnings age, sort title("$5 <b> $6^") saving(one)\ngraph box age, name(two)')
    stata("graph combine one.gph two, ycommon")
    for kind, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        stata(f"graph export both.{kind}")
        assert Path(f"both.{kind}").read_bytes().startswith(start)
    assert "<b>" not in Path("both.svg").read_text()
    stata.fails("graph export both.png", 602)
    stata.fails("graph box age, name(two)", 110)


def test_a_graph_saved_in_format_1_still_opens(stata):
    stata(f'graph use "{Path(__file__).with_name("format-1.gph")}"\ngraph export old.svg')
    assert "Saved in format 1" in Path("old.svg").read_text()


def test_coefplot_wildcards_see_names_without_their_marks(stata):
    stata("regress works i.region#c.age")
    stata("coefplot, keep(1.region#*)")
    assert layers(stata)[-1].y.tolist() == [stata.value("_b[1.region#c.age]")]
