import numpy as np
import pytest

from stataish.design.columns import Column
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.design.terms import resolve_terms
from stataish.errors import StataError


@pytest.fixture
def expand(stata):
    stata.load(
        g=[1, 2, 3, 3, 1, 3], h=[0, 1, 0, 1, 1, 0], x=[0.5, 1, 2, 3, 4, 5], low=[-1, 0, 0, 0, 0, 1]
    )
    data = stata.ws.data
    return lambda text: expand_terms(Sample.of(data, np.ones(6, bool)), resolve_terms(data, text))


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("i.g", "1b.g 2.g 3.g"),
        ("b2.g", "1.g 2b.g 3.g"),
        ("ib(last).g", "1.g 2.g 3b.g"),
        ("ib(freq).g", "1.g 2.g 3b.g"),
        ("ib(#2).g", "1.g 2b.g 3.g"),
        ("ibn.g", "1bn.g 2.g 3.g"),
        ("2.g", "2.g"),
        ("i(1 3).g", "1b.g 3.g"),
        ("io2.g o.x", "1b.g 2o.g 3.g o.x"),
        ("c.x##c.x", "x c.x#c.x"),
        ("x c.x##c.x", "x c.x#c.x"),
        ("h#c.x", "0b.h#c.x 1.h#c.x"),
        ("h##c.x", "0b.h 1.h x 0b.h#co.x 1.h#c.x"),
        ("h#g", "0b.h#1b.g 0b.h#2.g 0b.h#3.g 1.h#1b.g 1.h#2.g 1.h#3.g"),
        ("h##i(1 2).g", "0b.h 1.h 1b.g 2.g 0b.h#1b.g 0b.h#2o.g 1o.h#1b.g 1.h#2.g"),
        ("i.(g h)", "1b.g 2.g 3.g 0b.h 1.h"),
        ("g-x", "g h x"),
    ],
)
def test_names_are_statas_and_read_back(expand, typed, names):
    columns = expand(typed)
    assert " ".join(column.name for column in columns) == names
    again = [Column.named(column.name) for column in columns]
    assert [(c, c.note) for c in again] == [(c, c.note) for c in columns]
    assert [c.name for c in expand(names)] == names.split()


@pytest.mark.parametrize(
    ("typed", "code"),
    [("i.x", 452), ("i.low", 452), ("b1.g b2.g#c.x", 198), ("q.x", 198), ("L.x", 111)],
)
def test_refusals(expand, stata, typed, code):
    with pytest.raises(StataError) as caught:
        for column in expand(typed):
            column.values(Sample.of(stata.ws.data, np.ones(6, bool)).values)
    assert caught.value.code == code


def test_a_plain_varlist_may_have_parentheses(stata):
    stata.load(a=[1], b=[2], c=[3])
    assert stata("order (c b)\nds").split() == ["c", "b", "a"]
    stata.fails("order (i.a)", 101)
