"""table, tabdisp and dtable. The expected numbers come from pandas and scipy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stataish.commands.publishing.tables.collecting.collection import collection_named


@pytest.fixture
def frame(stata):
    random = np.random.default_rng(4)
    data = pd.DataFrame(
        {
            "a": random.integers(1, 4, 60),
            "b": random.integers(0, 2, 60),
            "x": random.lognormal(size=60),
            "w": random.integers(1, 5, 60),
        },
        dtype=float,
    )
    data.loc[:4, "x"], data.loc[5:6, "a"] = np.nan, np.nan
    stata.load(**{name: data[name].tolist() for name in data})
    return data


def cell(stata, **tags):
    wanted = {name: str(level) for name, level in tags.items()}.items()
    [item] = (own for own in collection_named(stata.ws).items if wanted <= own.tags.items())
    return item.value


def rows(shown):
    return [line.replace("|", "").split() for line in shown.splitlines() if line.strip("-+ ")]


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("mean", np.mean),
        ("sd", pd.Series.std),
        ("semean", pd.Series.sem),
        ("count", len),
        ("total", sum),
        ("median", np.median),
        ("range", np.ptp),
        ("skewness", stats.skew),
        ("geomean", stats.gmean),
        ("geosd", stats.gstd),
        ("firstnm", lambda x: x.iloc[0]),
    ],
)
def test_cells_and_margins_come_from_their_own_rows(stata, frame, name, peer):
    stata(f"table a b, statistic({name} x)")
    known = frame.dropna()
    for a, b, query in [(2, 1, "a == 2 & b == 1"), (".m", 0, "b == 0"), (".m", ".m", "a > 0")]:
        assert cell(stata, a=a, b=b) == pytest.approx(peer(known.query(query).x))


def test_frequency_weights_are_repeated_rows(stata, frame):
    asked = "stat(frequency) stat(percent) stat(sd x) stat(p25 x) stat(semean x) stat(fvpercent b)"
    weighted = stata(f"table a [fw=w], {asked}")
    assert stata(f"quietly expand w\ntable a, {asked}") == weighted


def test_sampling_weights(stata, frame):
    stata("table b [pw=w], stat(semean x) stat(sumw) stat(frequency) stat(rawpercent)")
    stata("mean x [pw=w] if b == 1")
    assert cell(stata, b=1, result="semean") == pytest.approx(stata.value("_se[x]"))
    assert cell(stata, b=1, result="sumw") == frame.w[frame.b == 1].sum()
    assert cell(stata, b=1, result="frequency") == frame.b.sum()
    assert cell(stata, b=1, result="rawpercent") == pytest.approx(100 * frame.b.mean())


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2)), min_size=1, max_size=12))
def test_shares_add_up_across_the_named_variable(stata, pairs):
    stata.load(a=[a for a, _ in pairs], b=[b for _, b in pairs])
    stata("table a b, statistic(percent, across(b))")
    items = collection_named(stata.ws).items
    for level in {item.tags["a"] for item in items}:
        own = [item for item in items if item.tags["a"] == level]
        assert sum(item.value for item in own) == pytest.approx(200)  # the total's 100 among them


def test_totals_missing_categories_and_zeros(stata):
    stata.load(a=[1, 1, 2, None], s=["u", "v", "u", "u"])
    assert rows(stata("table a s, nototals zerocounts"))[-2:] == [["1", "1", "1"], ["2", "1", "0"]]
    assert rows(stata("table a s, totals(s) missing"))[-2:] == [[".", "1"], ["Total", "3", "1"]]
    assert stata("table () (a) (s), nototals").count("s = ") == 2


def test_a_command_runs_in_each_cell(stata, frame):
    stata("table (colname) (b), command(regress x w)")
    known = frame[frame.b == 1].dropna(subset="x")
    slope = np.polyfit(known.w, known.x, 1)[0]
    assert cell(stata, b=1, colname="w", result="_r_b") == pytest.approx(slope)


def test_the_old_table(stata):
    stata.load(a=[1, 1, 2, 2], b=[0, 1, 0, 0], x=[1, 2, 3, 5])
    assert stata("table a b, contents(mean x) row col format(%3.1f)").strip().splitlines() == [
        "-------------------------------",
        "          |          b",
        "        a |     0      1  Total",
        "----------+--------------------",
        "        1 |   1.0    2.0    1.5",
        "        2 |   4.0           4.0",
        "          |",
        "    Total |   3.0    2.0    2.8",
        "-------------------------------",
    ]
    assert "Freq." in stata("version 16: table a")
    stata("table a, c(sum x n x) row replace name(t)")
    assert [stata.column(own) for own in ("a", "t1", "t2")] == [[1, 2, None], [3, 8, 11], [2, 2, 4]]


def test_tabdisp_never_cuts_a_number_and_wraps_a_wide_table(stata):
    stata.load(a=[1] * 30, b=list(range(30)), x=[123456.5] * 30)
    shown = stata("tabdisp a b, cellvar(x) cellwidth(3) format(%9.1f)")
    assert shown.count("123456.5") == 30
    assert max(map(len, shown.splitlines())) <= 80


@pytest.mark.parametrize(
    ("options", "level", "test"),
    [
        ("continuous(x)", "x", "regress"),
        ("continuous(x, test(lnormal))", "x", "lnormal"),
        ("continuous(x, test(kwallis))", "x", "kwallis"),
        ("factor(b)", "0.b", "pearson"),
        ("factor(b, test(lrchi2))", "0.b", "lrchi2"),
    ],
)
def test_dtable_tests_across_groups(stata, frame, options, level, test):
    stata("regress x w")
    stata(f"dtable, by(a, tests) {options}")
    groups, counts = (
        [own.x for _, own in frame.dropna().groupby("a")],
        pd.crosstab(frame.a, frame.b),
    )
    peer = {
        "regress": stats.f_oneway(*groups),
        "lnormal": stats.f_oneway(*map(np.log, groups)),
        "kwallis": stats.kruskal(*groups),
        "pearson": stats.chi2_contingency(counts),
        "lrchi2": stats.chi2_contingency(counts, lambda_="log-likelihood"),
    }
    assert cell(stata, var=level, result=test) == pytest.approx(peer[test].pvalue)
    assert stata.value("e(cmdline)") == "regress x w"


def test_dtable_shows_each_variable_its_own_statistics(stata):
    stata.load(x=[1, 2, 6], z=[4, 5, None], g=[0, 0, 1])
    shown = stata("""
        dtable i.g, continuous(x, stat(max span)) continuous(z, stat(min max)) ///
            define(span = min max, delimiter("-")) nformat(%3.0f min max)
        """)
    assert rows(shown)[1:] == [
        ["N", "3"],
        ["g"],
        ["0", "2", "(66.7%)"],
        ["1", "1", "(33.3%)"],
        ["x", "6", "1-6"],
        ["z", "4", "5"],
    ]


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("table a, statistic(mean)", 198),
        ("table a, statistic(average x)", 198),
        ("table a, statistic(percent, across(b))", 198),
        ("table a, statistic(fvpercent x)", 452),
        ("table a, contents(mean x) nototals", 198),
        ("table a [pw=w], contents(sd x)", 135),
        ("table a if 0", 2000),
        ("table a a", 198),
        ("dtable i.b [pw=w], by(a, tests)", 101),
    ],
)
def test_a_refusal_leaves_the_last_table(stata, frame, command, code):
    shown = stata("table b")
    stata.fails(command, code)
    assert stata("collect preview") == shown


def test_dtable_follows_a_survey_design(stata):
    stata("""
        sysuse households
        svyset village [pweight = popweight], strata(region)
        dtable age i.region, by(works, tests) svy subpop(if kids > 0)
        """)
    stata("svy, subpop(if kids > 0): regress age works")
    mean = stata.value("_b[_cons] + _b[works]")
    assert cell(stata, var="age", works=1, result="mean") == pytest.approx(mean)
    assert cell(stata, result="regress") == pytest.approx(stata.value("e(p)"))
    stata("svy, subpop(if kids > 0): tabulate region works")
    assert cell(stata, result="pearson") == pytest.approx(stata.value("e(p_Pear)"))
