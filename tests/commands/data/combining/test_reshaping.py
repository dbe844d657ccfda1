"""collapse, contract, expand, reshape and duplicates, against pandas and worked figures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

records = st.lists(
    st.tuples(st.integers(0, 3), st.none() | st.integers(-9, 9), st.integers(1, 3)), min_size=1
)
PANDAS = {"sd": "std", "semean": "sem", "firstnm": "first", "lastnm": "last"} | {
    name: name for name in ("mean", "median", "sum", "count", "min", "max")
}


def loaded(stata, rows):
    frame = pd.DataFrame(rows, columns=["g", "x", "w"], dtype=float)
    stata.load(**{name: frame[name].tolist() for name in frame})
    return frame


def numbers(stata, name):
    return stata.ws.data[name].numbers()


@given(records)
def test_collapse_counts_a_frequency_weight_as_rows(stata, rows):
    frame = loaded(stata, rows)
    stata(f"collapse {' '.join(f'({s}) {s}=x' for s in PANDAS)} [fw=w], by(g)")
    groups = frame.loc[frame.index.repeat(frame.w)].groupby("g").x
    for ours, theirs in PANDAS.items():
        np.testing.assert_allclose(numbers(stata, ours), groups.agg(theirs), atol=1e-12)


@pytest.mark.parametrize(("kind", "total", "count"), [("aw", 3.5, 2), ("pw", 7, 4), ("iw", 7, 4)])
def test_collapse_rescales_only_analytic_weights(stata, kind, total, count):
    stata.load(x=[1, 2], w=[1, 3], s=["", "b"])
    stata(f"collapse (sum) x (count) n=x (rawsum) raw = x (firstnm) s [{kind}=w]")
    assert [stata.value(name) for name in ("x", "n", "raw", "s")] == [total, count, 3, "b"]
    assert stata.ws.data["n"].label == "(count) x"


@given(records)
def test_contract_with_zero_is_a_cross_table(stata, rows):
    frame = loaded(stata, rows)
    stata("contract g w, zero")
    assert stata.column("_freq") == pd.crosstab(frame.g, frame.w).to_numpy().ravel().tolist()


@given(records)
def test_reshape_is_a_pivot_and_goes_back_as_fillin(stata, rows):
    frame = loaded(stata, list({(g, w): (g, x, w) for g, x, w in rows}.values()))
    start = stata.ws.data
    stata("fillin g w")
    filled = [stata.column(name) for name in "gwx"]
    stata.ws.data = start
    stata("reshape wide x, i(g) j(w)")
    for j, column in frame.pivot(index="g", columns="w", values="x").items():
        np.testing.assert_array_equal(numbers(stata, f"x{j:.0f}"), column)
    stata("reshape long")
    assert [stata.column(name) for name in "gwx"] == filled


@given(records)
def test_duplicates_agree_with_pandas(stata, rows):
    frame = loaded(stata, rows)
    stata("duplicates tag g x, generate(others)\nduplicates drop g x, force")
    frame["others"] = frame.groupby(["g", "x"], dropna=False).w.transform("size") - 1
    for name, column in frame.drop_duplicates(["g", "x"]).items():
        np.testing.assert_array_equal(numbers(stata, name), column)


def test_reshape_layout(stata):
    stata.load(patient=[1], bp1=[5], bp2=[6])
    assert stata("reshape long bp, i(patient) j(when)").splitlines() == [
        "(j = 1 2)",
        "",
        "Data                               Wide   ->   Long",
        "-" * 77,
        "Number of observations                1   ->   2",
        "Number of variables                   3   ->   3",
        "j variable (2 values)                     ->   when",
        "xij variables:",
        "                                bp1 bp2   ->   bp",
        "-" * 77,
    ]


def test_reshape_with_string_j_inside_the_name(stata):
    stata.load(id=[2, 1], xmr=[1, 2], xfr=[3, 4], ym=["a", "b"])
    assert "(variable yf not found)" in stata("reshape long x@r y, i(id) j(sex) string")
    assert stata.column("sex") == ["f", "m", "f", "m"]
    assert (stata.column("xr"), stata.column("y")) == ([4, 2, 3, 1], ["", "b", "", "a"])


def test_expand_rounds_and_never_deletes(stata):
    stata.load(n=[2.6, 0, None])
    assert "(2 observations created)" in stata("expand =n")
    assert stata.column("n") == [2.6, 0, None, 2.6, 2.6]


def test_duplicates_list_and_examples(stata):
    stata.load(x=[7, 5, 7, 5, 1])
    assert "  |     2     3   7 |" in stata("duplicates list")
    assert "  |     1   2          2   5 |" in stata("duplicates examples x")
    assert "        2 |            4             2" in stata("duplicates report")
    assert stata.ws.data.names == ["x"]


def test_stack_and_xpose(stata):
    stata.load(a=[1, 2], b=[3, 4])
    stata("xpose, clear varname")
    assert stata.column("v1") == [1, 3]
    stata("xpose, clear\nstack a b, into(c) clear")
    assert (stata.column("c"), stata.column("_stack")) == ([1, 2, 3, 4], [1, 1, 2, 2])


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("collapse x (sd) x", 198),
        ("collapse (mode) x", 198),
        ("collapse (sd) x [pw=w]", 135),
        ("collapse x if 0", 2000),
        ("reshape wide x, i(g) j(w)", 9),
        ("reshape wide w, i(g) j(x)", 498),
        ("reshape long x, i(g) j(t)", 111),
        ("reshape long", 111),
        ("duplicates drop g", 198),
        ("isid g", 459),
        ("isid x", 459),
        ("expand 1e12", 901),
    ],
)
def test_bad_input(stata, line, code):
    loaded(stata, [(1, 1, 1), (1, None, 1)])
    stata.fails(line, code)


def test_string_may_stand_inside_j(stata):
    stata.load(id=[1], xa=[2], xb=[3])
    stata.fails("reshape long x, i(id) j(kind, numeric)", 198)
    stata("reshape long x, i(id) j(kind, string)")
    assert (stata.column("kind"), stata.column("x")) == (["a", "b"], [2, 3])
    stata("reshape wide x, i(id) j(kind, s)")
    assert stata.ws.data.names == ["id", "xa", "xb"]
