import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stataish.errors import StataError
from stataish.language.expression import parse_expression


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ("forvalues i = 1/3", "1 2 3"),
        ("forv i=1/0", ""),
        ("forval i = 0(.1).3", "0 .1 .2 .3"),
        ("forvalues i = 9 6 to -1", "9 6 3 0"),
        ('foreach i in a "b c"', "a b c"),
        ("foreach i of local absent", ""),
        ("foreach i of num 2/1 7", "2 1 7"),
        ("foreach i of var x*", "x1 x2"),
        ("foreach i of newlist z9-z11", "z9 z10 z11"),
        ("quietly while `++i' < 3", "1 2"),
    ],
)
def test_passes(stata, head, expected):
    stata.load(x1=[1], x2=[2])
    assert stata(head + " {\nlocal seen `seen' `i'\n}\ndisplay \"`seen'\"").strip() == expected


def test_continue_passes_through_capture_to_the_innermost_loop(stata):
    output = stata("""
        forvalues i = 1/2 {
            forvalues j = 1/9 {
                capture if `j' == 1 continue
                if `j' == 3 continue, break
                display `i'`j'
            }
        }""")
    assert output.split() == ["12", "22"]


def test_else_belongs_to_the_if_at_its_own_depth(stata):
    output = stata("""
        forvalues i = 1/3 {
            if `i' == 1 {
                if 0 display "never"
            }
            else if (`i' == 2) display "two"
            else {
                display "three"
            }
        }""")
    assert output.split() == ["two", "three"]


@pytest.mark.parametrize(
    ("commands", "code"),
    [
        ("else display 1", 199),
        ("continue", 198),
        ("if 1", 100),
        ('if "a" display 1', 109),
        ("forvalues i = 1(0)3 {\n}", 198),
        ("forvalues i = 1/ {\n}", 198),
        ("foreach i of local a b {\n}", 198),
    ],
)
def test_bad_input(stata, commands, code):
    stata.fails(commands, code)


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"+-*/^()<!&. ", "==", "1", "20", ".5"]), min_size=1, max_size=6))
def test_bare_arithmetic_parses_as_the_grammar_says(pieces):
    def outcome(text):
        try:
            return parse_expression(text)
        except StataError as error:
            return error.code

    # A tab keeps the text off the shortcut for numbers.
    assert outcome("".join(pieces)) == outcome("".join(pieces) + "\t")
