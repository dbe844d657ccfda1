import pytest


@pytest.fixture
def small(stata):
    stata.load(x=[1, 2.5], n=[1, 300], s=["a", "bcd"])
    stata('label define yn 0 "no" 1 yes')
    return stata


def test_value_labels(small):
    small('label define yn .a "n/a", add\nlabel define yn 0 "" 1"oui", modify\nlab val x n yn')
    assert small("label list") == "yn:\n           1 oui\n          .a n/a\n"
    small("label values n .\nlabel copy yn other\nnumlabel other, add\nlabel drop yn")
    assert [v.value_label for v in small.ws.data] == ["yn", "", ""]
    assert list(small.ws.data.value_labels["other"].values()) == ["1. oui", ".a. n/a"]


def test_saved_labels_come_back_as_text(small):
    labels = {"odd": {1.0: 'US$x "q" `y\' // z'}}
    small.ws.data = small.ws.data.edited(value_labels=labels)
    small("label save using kept\nlabel drop _all\ndo kept")
    assert small.ws.data.value_labels == labels


def test_descriptions_follow_a_clone(small):
    small('label var x Pay, in (euros\nformat %9,2f x\nchar x[u] "a b"\nnote x: first')
    small("clonevar y = x in 2")
    clone = small.ws.data["y"]
    assert (clone.label, clone.format) == ("Pay, in (euros", "%9,2f")
    assert clone.characteristics == {"u": "a b", "note0": "1", "note1": "first"}
    assert small.column("y") == [None, 2.5]


def test_notes(small):
    small("notes: a\nnotes: b\nnotes: c\nnotes drop _dta in 2\nnotes replace _dta in 3: d: e")
    assert small("notes") == "\n_dta:\n  1.  a\n  3.  d: e\n"
    small("notes drop _all")
    assert not small.ws.data.characteristics


def test_types_change_only_without_loss(small):
    small("sort n\ncompress")
    assert [v.storage for v in small.ws.data] == ["double", "int", "str3"]
    assert small.ws.data.sorted_by == ("n",)
    assert small("recast byte x") == "x:  1 value would be changed; not changed\n"
    small("recast byte x n, force\nrecast str2 s, force")
    assert [small.column(name) for name in "xns"] == [[1, 2], [1, None], ["a", "bc"]]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ('label define yn 2 "x"', 110),
        ('label define yn 1 "x", add', 180),
        ('label define z 1.5 "x"', 198),
        ("label define z 1", 198),
        ("label values s yn", 181),
        ("label list z", 111),
        ('label variable z "x"', 111),
        ("format s %9.2f", 120),
        ("format x %9q", 120),
        ("recast str5 x", 109),
        ("clonevar n = x", 110),
        ("char x", 198),
    ],
)
def test_bad_input(small, line, code):
    small.fails(line, code)
