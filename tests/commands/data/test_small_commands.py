"""Small commands, against pandas, scipy and sums done by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx


def test_range(stata):
    stata("set obs 2\nrange x 0 2*2 5\nrange y 1 2 2")
    assert (stata.column("x"), stata.column("y")) == ([0, 1, 2, 3, 4], [1, 2, None, None, None])


def test_cumul(stata):
    stata.load(x=[3, 1, 3, None, 2], g=[1, 1, 1, 2, 2], w=[1, 2, 1, 1, 4])
    stata("cumul x, gen(a)\ncumul x [fw=w], gen(b) freq equal\nby g, sort: cumul x, gen(c) equal")
    assert stata.column("a") == [0.75, 0.25, 1, None, 0.5]
    assert stata.column("b") == [8, 2, 8, None, 6]
    assert stata.column("c") == approx([1, 1 / 3, 1, None, 1])


def test_ipolate(stata):
    stata.load(y=[None, 2, 4, None, 9, None, 7], x=[0, 1, 1, 2, 4, 5, None])
    stata("ipolate y x, gen(a)\nipolate y x, gen(b) epolate")
    assert stata.column("a") == [None, 3, 3, 5, 9, None, None]
    assert stata.column("b") == [1, 3, 3, 5, 9, 11, None]


def test_compare_and_cf(stata):
    stata.load(a=[1, 2, 5, None], b=[2, 2, 1, 3])
    rows = [line.split() for line in stata("compare a b").splitlines()]
    assert ["Jointly", "defined", "3", "-1", "1", "4"] in rows
    assert ["a", "missing", "only", "1"] in rows
    assert stata("quietly save one\ncf _all using one") == ""
    stata.fails("replace a = 0 in 1/2\ncf _all using one", 9)
    assert stata.value("r(Nsum)") == 2


def test_missing_patterns(stata):
    stata.load(a=[None, None, None, 1, 1], b=[None, 1, 1, 1, 1], c=[None, 1, 1, 1, 1], d=[1] * 5)
    stata("misstable nested")
    assert stata.value("r(stmt1wc)") == "b(1) <-> c(1) -> a(3)"
    assert stata("misstable tree a b, frequency").split()[8:14] == ["3", "1", "2", "2", "0", "2"]
    stata("misstable patterns, replace clear")
    assert (stata.column("_freq"), stata.column("a")) == ([2, 2, 1], [1, 0, 0])


@pytest.fixture
def panel(stata):
    random = np.random.default_rng(1)
    frame = pd.DataFrame({"i": np.repeat(range(20), 5), "t": np.tile(range(5), 20)})
    frame = frame.assign(s=random.integers(0, 3, 100)).sample(85, random_state=1)
    stata.load(**{name: frame[name].tolist() for name in frame})
    stata("xtset i t")
    return frame.sort_values(["i", "t"])


def test_xttab(stata, panel):
    stata("xttab s")
    shares = pd.crosstab(panel.i, panel.s, normalize="index").replace(0, np.nan)
    table = stata.ws.r.matrix("results").values
    assert table[:, 3] == approx(shares.count().to_numpy())
    assert table[:, 5] == approx(100 * shares.mean().to_numpy())


def test_xttrans(stata, panel):
    shares = 100 * pd.crosstab(panel.s, panel.groupby("i").s.shift(-1), normalize="index")
    rows = [line.replace("|", " ").split() for line in stata("xttrans s").splitlines()]
    assert ["1", *(f"{share:.2f}" for share in shares.loc[1]), "100.00"] in rows


def test_tsappend(stata):
    stata.load(i=[1, 1, 2], t=[2, 4, 2], x=[1, 2, 3])
    stata("tsset i t, delta(2)\ntsappend, add(1)")
    assert (stata.column("t"), stata.column("x")) == ([2, 4, 6, 2, 4], [1, 2, None, 3, None])


def test_corr2data_is_exact(stata):
    stata("corr2data a b, n(7) means(1 2) cov(4 1 1 9) double")
    columns = np.array([stata.column("a"), stata.column("b")])
    assert [*columns.mean(axis=1), *np.cov(columns).ravel()] == approx([1, 2, 4, 1, 1, 9])


def test_a_cubic_spline_spans_the_natural_splines(stata):
    from scipy.interpolate import CubicSpline

    x = np.linspace(1, 9, 30)
    stata.load(x=x, y=CubicSpline([1, 2, 6, 9], [0, 3, -1, 2], bc_type="natural")(x))
    stata("set type double\nmkspline s = x, cubic knots(1 2 6 9)\nregress y s*")
    assert (stata.value("e(df_m)"), stata.value("e(r2)")) == (3, approx(1))


def test_expandcl_stack_and_the_old_functions(stata):
    stata.load(g=[1, 1, 2], x=[1, 2, 6])
    stata("egen m = ma(x)\ngenerate h = group(2)")
    assert (stata.column("m"), stata.column("h")) == ([None, 3, None], [1, 1, 2])
    stata("expandcl 3 - g, cluster(g) generate(c)")
    assert stata.column("c") == [1, 1, 3, 2, 2]
    stata("keep in 1/2\nstack g x, into(z) wide clear")
    assert stata.column("x") == [None, None, 1, 2]


def test_labels_and_descriptions_as_data(stata):
    stata('set obs 1\ngen a = 1\nlabel define l 1 "x" 3 "x"\nlabelbook')
    assert [stata.value(f"r({name})") for name in ("gaps", "nuniq", "notused")] == ["l"] * 3
    stata("uselabel, clear")
    assert stata.column("value") == [1, 3]
    stata("describe, replace clear")
    assert stata.column("name") == ["lname", "value", "label", "trunc"]


def test_list_numbers_rows_within_by_groups(stata):
    stata.load(g=[1, 2, 2])
    assert "3." not in stata("bysort g: list")
    assert "3." in stata("by g: list, absolute")


def test_translate(stata):
    Path("a.smcl").write_text("{smcl}\n{txt}a{...}\n{res}b {hline 2}\n")
    stata("translate a.smcl a.txt\ntranslate a.smcl a.pdf")
    assert Path("a.txt").read_text() == "ab --\n"
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
