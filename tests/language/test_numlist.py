import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.errors import StataError
from stataish.language.numlist import parse_numlist


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("1 2, 5", (1, 2, 5)),
        ("3/1", (3, 2, 1)),
        ("0(.1).3", (0, 0.1, 0.2, 0.3)),
        ("10 20 to 45", (10, 20, 30, 40)),
        ("-1 .a", (-1, ".a")),
    ],
)
def test_numlists(text, numbers):
    assert parse_numlist(text) == numbers


@given(st.integers(-50, 50), st.integers(1, 9), st.integers(0, 99))
def test_steps_agree_with_range(first, step, length):
    last = first + length
    assert parse_numlist(f"{first}({step}){last}") == tuple(range(first, last + 1, step))


@pytest.mark.parametrize(("text", "code"), [("a", 121), ("1(0)2", 121), ("1/1e12", 123)])
def test_bad_numlists(text, code):
    with pytest.raises(StataError) as caught:
        parse_numlist(text)
    assert caught.value.code == code
