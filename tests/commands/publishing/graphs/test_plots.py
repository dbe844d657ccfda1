"""The plot types of twoway, and the commands that build on them."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from stataish.runtime.checking import check_file


def test_fits_take_weights_and_the_options_of_regress_and_leave_results_alone(stata, layers, data):
    stata("probit works kids\nsummarize age")
    before = stata.ws.data, stata.ws.e, stata.ws.r
    band, line = layers("twoway qfitci earnings age, estopts(vce(hc3)) level(90) n(5)")
    (y, x), at = data("earnings age"), np.vander(line.x, 3)
    peer = sm.OLS(y, np.vander(x, 3)).fit(cov_type="HC3", use_t=True).get_prediction(at)
    assert np.column_stack([band.low, band.y]) == pytest.approx(peer.conf_int(alpha=0.1))
    band, line = layers("twoway lfitci earnings age, stdf range(0 80) n(3)")
    peer = sm.OLS(y, np.vander(x, 2)).fit().get_prediction(np.vander([0, 40, 80], 2))
    assert np.column_stack([band.low, band.y]) == pytest.approx(peer.conf_int(obs=True))
    (line,) = layers("twoway lfit earnings age [pw = age], estopts(noconstant)")
    assert line.y == pytest.approx(sm.WLS(y, x, x).fit().params * line.x)
    assert (stata.ws.data, stata.ws.e, stata.ws.r) == before


@pytest.mark.parametrize("powers", list(combinations_with_replacement((-2, 0, 0.5), 2)))
def test_fpfit_finds_the_curve_that_made_the_data(stata, layers, powers):
    def curve(x):
        first, second = (x**p if p else np.log(x) for p in powers)
        return 1 + 2 * first - 3 * second * (np.log(x) if powers[0] == powers[1] else 1)

    stata.load(x=(x := np.linspace(1, 9, 20)), y=curve(x))
    (line,) = layers("twoway fpfit y x")
    assert line.y == pytest.approx(curve(line.x), abs=1e-8)


def test_lines_are_sorted_broken_and_stepped(stata, layers):
    stata.load(x=[1, 2, 3, 1, 2], y=[5, None, 7, 8, 9], k=[5, 4, 3, 2, 1])

    def heights(options):
        return np.nan_to_num(layers(f"line y x, {options}")[0].y).tolist()

    assert heights("sort") == [5, 8, 9, 7]
    assert heights("sort(k)") == [9, 8, 7, 5]
    assert heights("cmissing(n)") == [5, 0, 7, 8, 9]
    assert heights("connect(L)") == [5, 7, 0, 8, 9]
    drawn = layers("scatter y k x, connect(J .)")
    assert [(own.kind, own.style.steps) for own in drawn] == [
        ("connected", "post"),
        ("scatter", None),
    ]


def test_typed_points_and_pairs(layers):
    points, arrow = layers('twoway scatteri 1 2 (9) "a" 3 4 || pcarrowi 1 2 3 4 "b", headlabel')
    assert (points.y.tolist(), points.x.tolist(), points.texts) == ([1, 3], [2, 4], ["a", ""])
    assert np.ravel([arrow.y, arrow.x, arrow.low, arrow.to_x]).tolist() == [1, 2, 3, 4]
    assert (points.clocks[0], arrow.texts_at_end) == (9, True)


def test_median_bands(stata, layers):
    stata.load(x=[0, 1, 2, 7, 8, 10], y=[3, 1, 9, 4, 6, 5])
    (line,) = layers("twoway mband y x, bands(2)")
    assert (line.x.tolist(), line.y.tolist()) == ([1, 8], [3, 5])


def test_series_follow_time(stata, draw, layers):
    stata.load(id=[2, 1, 2, 1, 1], t=[2, 3, 1, 1, 2], y=[30, 9, 10, 1, 4])
    stata("xtset id t\ngsort -t")
    assert layers("tsline D.y if id == 1")[0].y.tolist() == [3, 5]
    lines = {own.label: own.y.tolist() for own in layers("xtline y, overlay")}
    assert lines == {"id = 1": [1, 4, 9], "id = 2": [10, 30]}
    assert [own.layers[0].y.tolist() for own in draw("xtline y").panels] == [*lines.values()]


def test_addplot_has_its_own_rows_in_each_panel(draw, data):
    graph = draw("histogram age if works, by(region) addplot(scatter kids age if !works, xline(3))")
    works, region = data("works region")
    sizes = [len(panel.layers[1].x) for panel in graph.panels]
    assert sizes == [((works == 0) & (region == own)).sum() for own in range(1, 5)]
    assert graph.panels[0].x.lines[0][0] == 3


def test_a_qualifier_after_the_plots_holds_for_each(layers, data):
    bars, points = layers("twoway (histogram age, bin(4)) (scatter kids age, ms(i), sort) in 1/50")
    assert bars.y == pytest.approx(np.histogram(data("age")[0][:50], 4, density=True)[0])
    assert len(points.x) == 50


def test_jitter_leaves_the_random_numbers_alone(stata, layers, data):
    state = stata.value("c(rngstate)")
    moved = layers("scatter kids age, jitter(5)")[0].x - data("age")[0]
    assert 0 < abs(moved).max() <= 0.025 * np.ptp(data("age")[0])
    assert stata.value("c(rngstate)") == state


def test_quantile_plots(layers, data):
    x, other = data("other_income age")
    peer = sm.ProbPlot(x, loc=x.mean(), scale=x.std(ddof=1))
    points = layers("qnorm other_income")[0]
    assert [points.x, points.y] == pytest.approx(
        np.array([peer.theoretical_quantiles, peer.sample_quantiles])
    )
    assert layers("pnorm other_income")[0].y == pytest.approx(
        stats.norm.cdf(stats.zscore(np.sort(x), ddof=1))
    )
    assert layers("qchi age, df(3)")[0].x == pytest.approx(
        stats.chi2.ppf(peer.theoretical_percentiles, 3)
    )
    assert layers("qqplot other_income age")[0].x == pytest.approx(np.sort(other))


def test_the_plots_after_regress(stata, draw, layers, data):
    y, *regressors = data("earnings age schooling")
    peer = sm.OLS(y, sm.add_constant(np.column_stack(regressors))).fit()
    stata("regress earnings age schooling")
    points = layers("rvfplot")[0]
    assert [points.x, points.y] == pytest.approx(np.array([peer.fittedvalues, peer.resid]))
    assert layers("lvr2plot")[0].y == pytest.approx(peer.get_influence().hat_matrix_diag)
    assert layers("cprplot age")[0].y == pytest.approx(peer.resid + peer.params[1] * regressors[0])
    points = draw("avplots").parts[1].panels[0].layers[0]
    assert points.y - peer.params[2] * points.x == pytest.approx(peer.resid)
    note = draw("avplot kids").titles.note
    stata("regress earnings age schooling kids")
    assert draw("avplot kids").titles.note == note
    stata.fails("cprplot works", 398)


def test_check_reads_plot_types_and_their_options(stata, tmp_path):
    lines = [
        "twoway (lowess y x) (line y x, connect(J), `more') `others', by(g)",
        "twoway contour z y x",
        "scatter y x || lfit y x, nosuch",
        "coefplot a || b, nosuch",
    ]
    (tmp_path / "a.do").write_text("\n".join(lines) + "\n")
    assert [found.location[-1] for found in check_file("a.do")] == ["2", "3", "4"]
