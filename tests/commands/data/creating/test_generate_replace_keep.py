import pytest

from stataish.data.groups import Runs
from stataish.runtime.call import By, Context
from stataish.runtime.dispatcher import dispatch


def test_generate_types_places_and_counts(stata):
    stata("set obs 3\ngenerate f = .1")
    assert stata("generate byte b:yes = 98.7 + _n, before(f)") == "(1 missing value generated)\n"
    stata('generate s = "é" * _n if _n > 1, after(b)\ngenerate str2 t = "abc"')
    assert stata.column("b") == [99, 100, None]
    assert stata.column("t") == ["ab"] * 3
    described = [(v.name, v.storage) for v in stata.ws.data]
    assert described == [("b", "byte"), ("s", "str6"), ("f", "float"), ("t", "str2")]
    assert stata.ws.data["b"].value_label == "yes"


@pytest.mark.parametrize(
    ("before", "value", "after"),
    [
        ("byte", "101", "int"),
        ("int", "1e5", "long"),
        ("int", ".5", "float"),
        ("long", ".5", "double"),
    ],
)
def test_replace_promotes(stata, before, value, after):
    stata(f"set obs 1\ngenerate {before} x = 1")
    assert (
        stata(f"replace x = {value}")
        == f"variable x was {before} now {after}\n(1 real change made)\n"
    )
    assert stata.column("x") == [float(value)]


def test_replace_counts_real_changes(stata):
    stata("set obs 3\ngenerate byte x = _n\ngenerate f = .1")
    assert stata("replace f = .1") == "(0 real changes made)\n"
    assert stata("replace x = 50 * x, nopromote") == "(3 real changes made, 1 to missing)\n"
    assert stata("replace x = x[_n-1] if 0") == "(0 real changes made)\n"


def test_keep_and_drop(stata):
    stata.load(a=[1, 2, None], b=[4, 5, 6], c=[7, 8, 9])
    assert stata("keep if a > 1") == "(1 observation deleted)\n"
    stata("keep c a\ndrop in l")
    assert (stata.ws.data.names, stata.column("c")) == (["a", "c"], [8])
    stata("drop _all")
    assert stata.value("_N") == 0


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("generate x = 1", 110),
        ("generate y z = 1", 103),
        ('generate int y = "a"', 109),
        ("generate _n = 1", 198),
        ("generate y", 100),
        ("generate y = nothing", 111),
        ('replace x = "a"', 109),
        ('replace x = x[_n-1] + "a"', 109),
        ("replace y = 1", 111),
        ("replace x = 1 in 9", 198),
        ("drop", 100),
        ("drop x if x", 198),
    ],
)
def test_bad_input_changes_nothing(stata, line, code):
    stata.load(x=[1, 2])
    before = stata.ws.data
    stata.fails(line, code)
    assert stata.ws.data is before


def test_within_groups(stata):
    stata.load(g=[1, 1, 2, 3, 3], x=[1e17, 1, 2, 3, 4])
    by = Context(by=By(("g",), Runs.of([stata.ws.data["g"].values])))
    for line in ("generate s = sum(x)", "replace x = x[_n-1] * x if _n > 1", "keep if _n == _N"):
        dispatch(stata.ws, line, by)
    assert stata.column("s")[1:] == [2, 7]
    assert stata.column("x") == [1e17, 2, 12]
