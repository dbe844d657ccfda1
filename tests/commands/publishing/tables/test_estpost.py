"""estpost and estadd, against NumPy, SciPy and counts of a tiny dataset."""

import re

import numpy as np
import pytest
from scipy import stats


def vector(stata, name):
    count = int(stata.value(f"colsof(e({name}))"))
    return [stata.value(f"el(e({name}), 1, {n + 1})") for n in range(count)]


def test_summarize_prints_its_vectors(small):
    assert re.search(
        r"e\(count\) +e\(sum_w\).*\n.*\n +y \| +8 +8 +4 ", small("estpost summarize y")
    )


def test_tabstat_either_way_round(small):
    small("estpost tabstat x y, by(g) statistics(max n) columns(statistics)")
    assert vector(small, "max") == [2, 4, 3, 8, 3, 8]
    assert vector(small, "count") == [3, 3, 5, 5, 8, 8]
    small("estpost tabstat x y [fweight = z] if x < 1, statistics(mean n)")
    assert vector(small, "y") == [0.5, 4]


def test_ttest(small):
    small("estpost ttest y z, by(g) unequal")
    g, z = np.array(small.column("g")), np.array(small.column("z"))
    peer = stats.ttest_ind(z[g == 0], z[g == 1], equal_var=False)
    assert vector(small, "t")[1] == pytest.approx(peer.statistic)
    assert vector(small, "p")[1] == pytest.approx(peer.pvalue)
    assert f"({peer.statistic:.2f})" in small("esttab")


def test_correlate_stars_follow_its_p_values(small):
    small("estpost correlate x y z, matrix")
    peer = stats.pearsonr(small.column("x"), small.column("y"))
    assert vector(small, "rho")[1] == pytest.approx(peer.statistic)
    assert vector(small, "p")[1] == pytest.approx(peer.pvalue)
    assert 0.001 < peer.pvalue < 0.01
    assert re.search(rf"y +{peer.statistic:.3f}\*\* +1\n", small("esttab, unstack not"))


def test_tabulate(small):
    small("estpost tabulate g")
    assert vector(small, "b") == [3, 5, 8]
    assert re.search(r"Total +8 +100\n", small('esttab, cells("b pct cumpct")'))
    small("estpost tabulate x g")
    assert vector(small, "b") == [1, 1, 1, 0, 3, 1, 1, 1, 2, 5, 2, 2, 2, 2, 8]
    assert vector(small, "rowpct")[5:10] == [50, 50, 50, 100, 62.5]
    assert vector(small, "colpct")[5:10] == [20, 20, 20, 40, 100]


def test_awkward_labels_line_up_across_models_and_stay_text(small):
    small("""
        label define x 0 "U.S." 1 "a: \\bf" 2 "Total" 3 "1.5"
        label values x x
        eststo: estpost tabulate x if x > 0
        eststo: estpost tabulate x
        """)
    shown = small("esttab, cells(b)")
    assert re.search(r"U\.S\. {20,}2\n", shown)
    assert re.search(r"1\.5 +2 +2\n", shown)
    assert "textbackslash" in small("esttab, cells(b) tex varlabels(`e(labels)')")


def test_estadd_describes_the_estimation_sample(small):
    small("regress y x i.g [aweight = z] if x > 0")
    assert "added matrices:" in small("estadd summ, mean max")
    x, g, z = (np.array(small.column(name))[2:] for name in "xgz")
    means = vector(small, "mean")
    assert [means[0], means[2]] == pytest.approx([np.average(v, weights=z) for v in (x, g)])
    small.fails("estadd mean", 110)
    small.fails("estadd sd, max", 198)


def test_estadd_beta_of_a_lone_regressor_is_its_correlation(small):
    small("generate one = 1\nareg y x, absorb(one)")
    small("estadd beta")
    assert vector(small, "beta")[0] == pytest.approx(np.sqrt(5 / 6))


def test_estadd_reports_each_addition(small):
    small("regress y x")
    assert "added scalar:\n              e(third) =  .33333333" in small(
        "estadd scalar third = 1/3"
    )
    assert 'added macro:\n                 e(fe) : "Yes"' in small('estadd local fe "Yes"')
