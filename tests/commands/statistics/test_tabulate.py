import pytest
from scipy import stats


@pytest.fixture(autouse=True)
def _data(stata):
    stata.load(a=[1, 2, 2, None], b=[0, 0, 1, 1], w=[1, 2, 3, 4], s=["x", "y", "y", ""])


def test_sorted_strings(stata):
    assert stata("tabulate s, sort").splitlines()[3:5] == [
        "          y |          2       66.67       66.67",
        "          x |          1       33.33      100.00",
    ]


def test_indicators_are_missing_outside_the_table(stata):
    stata("tabulate a, generate(d)")
    assert stata.column("d2") == [0, 1, 1, None]
    stata.fails("tabulate a, generate(d)", 110)


def test_weighted_matrices(stata):
    stata("tabulate a b [fweight = w], matcell(F) matcol(C)")
    assert stata.ws.matrices["F"].values.tolist() == [[1, 0], [2, 3]]
    assert stata.ws.matrices["C"].values.tolist() == [[0, 1]]
    assert stata.value("r(N)") == 6


def test_means(stata):
    assert "          2 |         2.5   .70710678           2" in stata("tab a, summarize(w)")
    assert "     Total |       1.5          3 |         2" in stata("tab a b, summarize(w) means")


def test_wide_tables_come_in_panels(stata):
    stata.load(a=[1] * 7, b=list(range(7)))
    assert stata("tabulate a b").count("     Total |") == 2
    assert stata("tabulate a b, wrap").count("     Total |") == 1


def test_several_tables(stata):
    assert stata("tab1 a b").count("-> tabulation") == 2
    assert stata("tab2 a b s").count("-> tabulation") == 3


def test_empty_table_is_no_error(stata):
    assert stata("tabulate a if 0") == "no observations\n"


def test_bad_input(stata):
    stata.fails("tabulate a b w", 103)
    stata.fails("tabulate a, chi2", 198)
    stata.fails("tabulate a b [aweight = w], chi2", 198)
    stata.fails("tabulate s, matrow(R)", 198)
    stata.fails("tabulate a, summarize(s)", 109)


def test_two_way_heading(stata):
    assert stata("tabulate a b").splitlines()[1:3] == [
        "           |           b",
        "         a |         0          1 |     Total",
    ]


def test_tests_of_association_agree_with_scipy(stata):
    counts = [[3, 9], [7, 4]]
    stata.load(a=[0, 0, 1, 1], b=[0, 1, 0, 1], w=[3, 9, 7, 4])
    said = stata("tabulate a b [fweight = w], exact V gamma taub expected")
    assert f"{stats.contingency.expected_freq(counts)[0, 0]:.1f}" in said
    stata("expand w")
    expected = {
        "p_exact": stats.fisher_exact(counts).pvalue,
        "p1_exact": stats.fisher_exact(counts, "less").pvalue,
        "CramersV": -stats.contingency.association(counts),
        "taub": stats.kendalltau(stata.column("a"), stata.column("b")).statistic,
        "gamma": (3 * 4 - 9 * 7) / (3 * 4 + 9 * 7),
    }
    assert {name: stata.value(f"r({name})") for name in expected} == pytest.approx(expected)


def test_summarize_cuts_labels_and_a_lone_column_has_a_title_of_ten(stata):
    stata.load(kind=[1, 1], y=[2, 4], abcdefghijkl=[5, 5])
    stata('label define kind 1 "a rather long label"\nlabel values kind kind')
    assert "\n  a rather  |           3" in stata("tabulate kind, summarize(y)")
    assert "| abcdefghij\n" in stata("tabulate y abcdefghijkl")
