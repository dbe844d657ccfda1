"""Comments, continuations, delimiters and blocks."""

import pytest

from stataish.errors import StataError
from stataish.language.statements import StatementReader, read_statements


def read(text):
    return [s for s in read_statements(text.split("\n"), "job.do") if s.text or s.body]


@pytest.mark.parametrize(
    ("typed", "commands"),
    [
        ("* note\n// note\na // note", ["a"]),
        ("a /// note\n b", ["a b"]),
        ('a "b ///\nc" ///\nd "e /// f"', ['a "b c" d "e /// f"']),
        ("a /* one\n/* two */ */ b", ["a b"]),
        ("use https://host/file", ["use https://host/file"]),
        ('a "x // y /* z"', ['a "x // y /* z"']),
        ('a `"say " // this"\' // note', ['a `"say " // this"\'']),
        ("* note ///\nstill the note\na", ["a"]),
        ('#delimit ;\na\nb; c ";";\n#delimit cr\nd; e', ["a b", 'c ";"', "d; e"]),
    ],
)
def test_lines_join_into_commands(typed, commands):
    assert [" ".join(statement.text.split()) for statement in read(typed)] == commands


def test_a_command_is_located_at_its_first_line():
    assert [s.location for s in read("\na ///\nb\nc")] == ["job.do, line 2", "job.do, line 4"]


def test_blocks_nest():
    (outer,) = read("quietly {\n a\n capture {\n  b\n }\n}")
    assert [outer.text, *(s.text for s in outer.body)] == ["quietly", "a", "capture"]
    assert [s.text for s in outer.body[1].body] == ["b"]


def test_else_may_follow_the_closing_brace():
    assert [s.text for s in read("if 1 {\na\n} else {\nb\n}")] == ["if 1", "else"]


def shape(statements):
    return [s.text if s.body is None else (s.text, shape(s.body)) for s in statements]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("if a { b }", [("if a", ["b"])]),
        ("if a { b } else { if c { d } }", [("if a", ["b"]), ("else", [("if c", ["d"])])]),
        ("while `i'<3 {local i=`i'+1}", [("while `i'<3", ["local i=`i'+1"])]),
        ('if "{" == "${a}" { b "}"\nc }', [('if "{" == "${a}"', ['b "}"', "c"])]),
        ("if a { * note\nb\n}", [("if a", ["b"])]),
        ("version 6\nqui {\nlocal a b }", ["version 6", ("qui", ["local a b"])]),
        ("qui {\nlocal a b }\n}", [("qui", ["local a b }"])]),
        ("local a \\multicolumn{2}{c}{", ["local a \\multicolumn{2}{c}{"]),
        ("if a local b {bf:c}", ["if a local b {bf:c}"]),
        ("if `a' local b {", ["if `a' local b {"]),
        ("foreach a in {b} c {\n}", [("foreach a in {b} c", [])]),
        ("qui nl (y = {a} + {b}*x)", ["qui nl (y = {a} + {b}*x)"]),
        ("cap program p, plugin using(p.dll)\na", ["cap program p, plugin using(p.dll)", "a"]),
        (". qui {\n. a\n.\n. * note\n. }", [("qui", ["a"])]),
        ("input a\n. 1\nend", [("input a", [". 1"])]),
        ("a\n/* b\nc", ["a"]),
        ("#delimit\na\nb;\nc", ["a b"]),
        ("\x1a\x0ba", ["a"]),
    ],
)
def test_older_and_looser_forms(typed, expected):
    assert shape(read(typed)) == expected


def test_a_line_with_several_parts_is_echoed_once():
    assert [s.typed for s in read("if a { b } else { c }")] == [("if a { b } else { c }",), ()]


def test_a_last_command_without_its_semicolon_is_dropped_aloud(stata):
    assert stata("#delimit ;\ndisplay 1;\ndisplay 2") == (
        "1\n(the last command has no ; and was not run)\n"
    )


def test_a_program_owns_its_lines_but_program_drop_does_not():
    dropped, defined = read("program drop p\nprogram p\na\nend")
    assert (dropped.body, len(defined.body)) == (None, 1)


@pytest.mark.parametrize(
    ("typed", "code"),
    [("a {\nb", 612), ("}", 198)],
)
def test_unbalanced_input_is_an_error(typed, code):
    with pytest.raises(StataError) as caught:
        read(typed)
    assert caught.value.code == code


def test_what_precedes_a_fault_is_still_given():
    assert next(read_statements(["a", "}"])).text == "a"


def test_an_unfinished_command_can_be_discarded():
    reader = StatementReader()
    assert not [*reader.feed("quietly {"), *reader.feed("a /* b")]
    assert reader.is_waiting
    reader.discard()
    assert [(s.text, s.typed) for s in reader.feed("c")] == [("c", ("c",))]
