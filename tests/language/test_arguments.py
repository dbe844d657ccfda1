import pytest

from stataish.errors import StataError
from stataish.language.arguments import (
    WeightClause,
    option_clauses,
    parse_arguments,
    parse_items,
    split_prefix,
)


def test_the_parts_of_a_command():
    parts = parse_arguments('y (w = z, probit) [pw = 1/p] in 1/5 if f(a, b) using "a, b", ll(0)')
    assert parts.main.text == "y (w = z, probit)"
    assert parts.weight == WeightClause("pweight", "1/p")
    assert (parts.range.text, parts.condition.text) == ("1/5", "f(a, b)")
    assert (parts.using.value, parts.options.text) == ("a, b", "ll(0)")


def test_keywords_inside_names_strings_and_subscripts_are_not_keywords():
    text = 'income iffy "if" x[f]'
    assert parse_arguments(text).main.text == text


def test_options_nest():
    vce, robust = option_clauses(parse_arguments(", vce(boot, reps(5)) robust").options)
    assert (vce.name, vce.argument.text) == ("vce", "boot, reps(5)")
    assert (robust.name, robust.argument) == ("robust", None)


def test_a_prefix_ends_at_the_first_bare_colon():
    assert split_prefix('(a:b) "c:d": by g: count') == ('(a:b) "c:d"', "by g: count")


def test_words_split_at_blanks_only():
    assert parse_items('a:b f(x y) "c d"').words() == ["a:b", "f(x y)", "c d"]


@pytest.mark.parametrize("text", ["x if", "x if a if b", "x (y", "x y)", "x [y)"])
def test_malformed_arguments(text):
    with pytest.raises(StataError) as caught:
        parse_arguments(text)
    assert caught.value.at is not None
