"""merge, append, joinby and cross, against pandas and Stata's layout."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

keys = st.lists(st.integers(0, 6), min_size=1, max_size=10)


def two_files(stata, own, other):
    stata.load(k=other, b=range(len(other)))
    stata("save other, replace")
    stata.load(k=own, a=range(len(own)))
    left = pd.DataFrame({"k": own, "a": range(len(own))})
    right = pd.DataFrame({"k": other, "b": range(len(other))})
    expected = left.merge(right, how="outer", on="k", indicator=True)
    expected["_merge"] = expected["_merge"].cat.codes + 1
    return sorted(map(tuple, expected.fillna(-1).to_numpy().tolist()))


def rows(stata):
    columns = [stata.column(name) for name in ("k", "a", "b", "_merge")]
    return sorted(tuple(-1 if v is None else v for v in row) for row in zip(*columns, strict=True))


@given(keys, keys, st.sampled_from(["1:1", "m:1", "1:m"]))
def test_merge_is_an_outer_join(stata, own, other, kind):
    own = list(dict.fromkeys(own)) if kind[0] == "1" else own
    other = list(dict.fromkeys(other)) if kind[2] == "1" else other
    expected = two_files(stata, own, other)
    stata(f"merge {kind} k using other")
    assert rows(stata) == expected


@given(keys, keys)
def test_joinby_is_an_outer_join(stata, own, other):
    expected = two_files(stata, own, other)
    stata("joinby k using other, unmatched(both)")
    assert rows(stata) == expected


def test_merge_table_and_row_order(stata):
    two_files(stata, [5, 1, 3], [4, 1])
    assert stata("merge 1:1 k using other").splitlines() == [
        "",
        "    Result                      Number of obs",
        "    -----------------------------------------",
        "    Not matched                             3",
        "        from master                         2  (_merge==1)",
        "        from using                          1  (_merge==2)",
        "",
        "    Matched                                 1  (_merge==3)",
        "    -----------------------------------------",
    ]
    assert stata.column("k") == [1, 3, 5, 4]


def test_many_to_many_pairs_in_step(stata):
    two_files(stata, [1, 1], [1, 1, 1])
    stata("merge m:m k using other, keep(mat) nogen")
    assert (stata.column("a"), stata.column("b")) == ([0, 1, 1], [0, 1, 2])


@pytest.mark.parametrize(("option", "third"), [("", 3), ("replace", 9)])
def test_update(stata, option, third):
    stata.load(x=[1, 2, 9, None])
    stata("save other")
    stata.load(x=[1, None, 3, 4])
    stata(f"merge 1:1 _n using other, update {option}")
    assert stata.column("x") == [1, 2, third, 4]
    assert stata.column("_merge") == [3, 4, 5, 3]


def test_old_syntax(stata):
    two_files(stata, [1, 1, 2], [1, 3])
    stata("merge k using other, nokeep _merge(m) keep(b)")
    assert stata.column("m") == [3, 3, 1]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("merge 1:1 k using other", 459),
        ("merge m:1 a using other", 111),
        ("merge m:1 k using other, assert(match)", 9),
        ("merge m:1 k using other, generate(b)", 110),
        ("merge m:1 k using other, keep(all)", 198),
        ("merge m:1 k using other, replace", 198),
        ("merge 2:1 k using other", 198),
        ("merge k using other", 5),
        ("merge m:1 k using nowhere", 601),
    ],
)
def test_failed_merge_changes_nothing(stata, line, code):
    two_files(stata, [2, 1, 1], [1, 3])
    before = stata.ws.data
    stata.fails(line, code)
    assert stata.ws.data is before


def test_append_promotes_and_keeps_missing_codes(stata):
    stata.load(x=[0.5], s=["long"])
    stata("save other")
    stata.load(s=["a"])
    stata("generate byte x = .a")
    assert "x was byte, now double" in stata("append using other other, generate(from)")
    assert stata.value("x[1] == .a & x[3] == .5") == 1
    assert (stata.column("from"), stata.ws.data["s"].storage) == ([0, 1, 2], "str4")


def test_append_string_to_number_needs_force(stata):
    stata.load(x=["a"])
    stata("save other")
    stata.load(x=[1])
    stata.fails("append using other", 106)
    stata("append using other, force")
    assert stata.column("x") == [1, None]
    stata("clear\nappend using other")
    assert stata.column("x") == ["a"]


def test_cross(stata):
    two_files(stata, [1, 2], [7, 8, 9])
    stata("cross using other")
    pairs = sorted(zip(stata.column("a"), stata.column("b"), strict=True))
    assert pairs == [(a, b) for a in range(2) for b in range(3)]


def test_merge_claims_a_sort_order_only_where_it_holds(stata):
    two_files(stata, [3, 1], [2, 3])
    stata("merge 1:1 k using other, keep(1 3) nogenerate")
    assert stata.ws.data.sorted_by == ("k",)
    stata("merge 1:1 k using other")
    assert stata.ws.data.sorted_by == ()
