import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

N = None


@pytest.fixture
def small(stata):
    stata.load(
        g=[1, 1, 1, 2, 2, N],
        x=[3, 3, 9, N, 4, 1],
        y=[1, N, 2, N, 4, 5],
        s=["a b c", "a b c", "d", "", "e,f", "d"],
    )
    return stata


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("total(x), by(g)", [15, 15, 15, 4, 4, 1]),
        ("sum(x) if y < 3", [12, N, 12, N, N, N]),
        ("total(x) in 4, missing", [N] * 6),
        ("count(s), by(g)", [3, 3, 3, 1, 1, 1]),
        ("max(x), by(g) missing", [9, 9, 9, N, N, 1]),
        ("pctile(y), p(25)", [1.5] * 6),
        ("mad(x)", [1] * 6),
        ("mdev(x)", [2] * 6),
        ("mode(x), by(g)", [3, 3, 3, 4, 4, 1]),
        ("mode(y), by(g)", [N, N, N, 4, 4, 5]),
        ("mode(s), maxmode", ["d"] * 6),
        ("std(x), mean(10) sd(3)", [9, 9, 15, N, 10, 7]),
        ("pc(x), by(g)", [20, 20, 60, N, 100, 100]),
        ("rank(x)", [2.5, 2.5, 5, N, 4, 1]),
        ("rank(x), f", [3, 3, 1, N, 2, 5]),
        ("rank(x), t by(g)", [1, 1, 3, N, 1, 1]),
        ("rank(x), unique", [2, 3, 5, N, 4, 1]),
        ("group(g x)", [1, 1, 2, N, 3, N]),
        ("group(g x), m", [1, 1, 2, 4, 3, 5]),
        ("tag(g) if y > 1", [0, 1, 0, 1, 0, 0]),
        ("seq(), f(3) t(1)", [3, 2, 1, 3, 2, 1]),
        ("seq(), b(2) by(g)", [1, 1, 2, 1, 1, 1]),
        ("fill(10 8)", [10, 8, 6, 4, 2, 0]),
        ("fill(1 1 2 2)", [1, 1, 2, 2, 3, 3]),
        ("cut(x), at(2, 4, 9)", [2, 2, N, N, 4, N]),
        ("cut(x), at(0(4)12) icodes", [0, 0, 2, N, 1, 0]),
        ("cut(y), group(2)", [0, N, 0, N, 1, 1]),
        ("concat(g x), p(-)", ["1-3", "1-3", "1-9", "2-.", "2-4", ".-1"]),
        ("concat(g x) in 1, f(%02.0f)", ["0103", "", "", "", "", ""]),
        ("ends(s), tail", ["b c", "b c", "", "", "", ""]),
        ("ends(s), punct(,) last", ["a b c", "a b c", "d", "", "f", "d"]),
        ("diff(x y)", [1, 1, 1, 0, 0, 1]),
        ("anycount(x y), v(3/4)", [1, 1, 0, 0, 2, 0]),
        ("anymatch(x y) in 2/6, v(3 4)", [0, 1, 0, 0, 1, 0]),
        ("anyvalue(x), v(1 9)", [N, N, 9, N, N, 1]),
        ("rsum(x y)", [4, 3, 11, 0, 8, 6]),
        ("rowtotal(x-y), missing", [4, 3, 11, N, 8, 6]),
        ("rowmean(x y)", [2, 3, 5.5, N, 4, 3]),
        ("rowmedian(g x y)", [1, 2, 2, 2, 4, 3]),
        ("rowmax(x y)", [3, 3, 9, N, 4, 5]),
        ("rowmiss(x y s)", [0, 1, 0, 3, 0, 0]),
        ("rownonmiss(x s), strok", [2, 2, 2, 0, 2, 2]),
        ("rowfirst(y x)", [1, 3, 2, N, 4, 5]),
        ("rowlast(y g)", [1, 1, 1, 2, 2, 5]),
    ],
)
def test_values_worked_by_hand(small, formula, expected):
    small(f"egen new = {formula}")
    assert small.column("new") == expected
    if " in " not in formula and "fill" not in formula:
        small(f"drop if 1\negen empty = {formula}")
        assert small.column("empty") == []


@given(rows=st.lists(st.tuples(st.integers(0, 3), st.none() | st.integers(-5, 5)), min_size=1))
def test_groups_agree_with_pandas(stata, rows):
    frame = pd.DataFrame(rows, columns=["g", "x"], dtype=float)
    stata.load(g=frame.g.to_numpy(), x=frame.x.to_numpy())
    for ours in ("mean", "median", "min", "max", "count", "sum", "sd", "rank"):
        stata(f"egen double {ours} = {ours}(x), by(g)")
        expected = frame.groupby("g").x.transform("std" if ours == "sd" else ours)
        np.testing.assert_allclose(stata.ws.data[ours].numbers(), expected, atol=1e-12)


def test_by_prefix(small):
    assert small("bysort g: egen m = mean(x) if y < .") == "(2 missing values generated)\n"
    assert small.column("m") == [6, N, 6, N, 4, 1]
    small.fails("by g: egen t = rowtotal(x y)", 190)
    small.fails("by g: egen t = mean(x), by(y)", 190)


def test_labels_and_types(small):
    small("egen k = group(g s), label autotype\negen c = cut(x), at(0 4 10) label")
    data = small.ws.data
    assert data.labels_of(data["k"]) == {1: "1 a b c", 2: "1 d", 3: "2 e,f"}
    assert data.labels_of(data["c"]) == {0: "0-", 1: "4-"}
    assert (data["k"].storage, data["k"].label) == ("byte", "group(g s)")


def test_large_counts_are_not_rounded(small):
    small("egen id = seq(), from(20000001)")
    assert small.column("id")[:2] == [20000001, 20000002]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("x = mean(y)", 110),
        ("n = maen(y)", 133),
        ("n = mean(y) + 1", 198),
        ("n = mean()", 198),
        ("n = mean(s)", 109),
        ("n = mean(x), missing", 198),
        ("n = rowtotal(x y), by(g)", 198),
        ("n = rowtotal()", 100),
        ("n = cut(x y), group(2)", 103),
        ("n = cut(x), at(3 1)", 124),
        ("n = anymatch(x)", 198),
        ("n = fill(1 2 4)", 198),
    ],
)
def test_bad_input(small, text, code):
    small.fails(f"egen {text}", code)
    assert small.ws.data.names == ["g", "x", "y", "s"]
