from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.errors import StataError
from stataish.language.macros import expand_macros

LOCALS = {"i": "2", "x2": "two", "self": "`self'"}
GLOBALS = {"g": "G", "g2": "G2", "n": "2"}
MACROS = SimpleNamespace(
    local_text=lambda name: LOCALS.get(name, ""), global_text=lambda name: GLOBALS.get(name, "")
)


@pytest.mark.parametrize(
    ("typed", "expanded"),
    [
        ("a`i'b`unknown'", "a2b"),
        ("`x`i''", "two"),
        ("$g ${g}2 $g2", "G G2 G2"),
        ("$g`i' ${g$n}", "G2 G2"),
        ("`\"`i'\"'", '`"2"\''),
        ("\\`i' \\$g", "`i' $g"),
        ("dir\\\\`i'", "dir\\2"),
        ("costs $5, isn't `open", "costs $5, isn't `open"),
    ],
)
def test_expansion(typed, expanded):
    assert expand_macros(typed, MACROS) == expanded


def test_a_macro_that_holds_itself_is_stopped():
    with pytest.raises(StataError, match=r"r\(920\)"):
        expand_macros("`self'", MACROS)


@given(st.text(st.characters(exclude_characters="`$")))
def test_text_without_references_is_unchanged(text):
    assert expand_macros(text, MACROS) == text
