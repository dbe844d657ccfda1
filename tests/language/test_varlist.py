import pytest

from stataish.errors import StataError
from stataish.language.varlist import (
    Group,
    InstrumentBlock,
    Interaction,
    NameRange,
    Pattern,
    WithOperators,
    parse_varlist,
)

A, B, C = map(Pattern, "abc")


@pytest.mark.parametrize(
    ("text", "entries"),
    [
        ("a x* y?z", (A, Pattern("x*"), Pattern("y?z"))),
        ("a - c", (NameRange("a", "c"),)),
        ("ib2.a ib(last).b", (WithOperators("ib2", A), WithOperators("ib(last)", B))),
        ("a#c.b", (Interaction(A, WithOperators("c", B), factorial=False),)),
        ("a##(b c)", (Interaction(A, Group((B, C)), factorial=True),)),
        ("a (b = c)", (A, InstrumentBlock((B,), (C,), ""))),
    ],
)
def test_varlists(text, entries):
    assert parse_varlist(text) == entries


def test_each_block_keeps_its_own_options():
    blocks = parse_varlist("(a = b, probit interact(c)) (c = b)")
    assert [block.options.strip() for block in blocks] == ["probit interact(c)", ""]


@pytest.mark.parametrize("text", ["a#", "i.", "(a = b", "a - ", "a + b"])
def test_malformed_varlists(text):
    with pytest.raises(StataError):
        parse_varlist(text)
