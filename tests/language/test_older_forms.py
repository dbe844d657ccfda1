"""What packages and old do-files type, and today's manuals no longer show."""

from pathlib import Path

import pytest


@pytest.fixture
def small(stata):
    stata.load(g=[2, 1, 2, 1], x=[1, 2, 4, 8], w=[1, 1, 1, 3])
    return stata


@pytest.mark.parametrize(
    ("typed", "count"),
    [
        ("summarize x []", 4),
        ("summarize x if g == 1[ ], detail", 2),
        ("summarize x [=] in 1/3", 3),
        ("summarize x, detail [fw = w]", 6),
        ("summarize x, detail, if g == 1, separator(0)", 2),
    ],
)
def test_weights_that_are_empty_or_late(small, typed, count):
    small(typed)
    assert small.value("r(N)") == count


@pytest.mark.parametrize(
    ("typed", "value"),
    [("[1 + 2]^2", 9), ("1 ! = 2", 1), ("2 > = 3", 0), ("0 | | 1 | ", 1), ("(1 & 0 & ) + 1", 1)],
)
def test_loose_expressions(stata, typed, value):
    assert stata.value(typed) == value


def test_a_connective_in_the_middle_still_needs_its_operand(stata):
    stata.fails("display 1 & | 1", 198)


def test_square_brackets_join_matrices(stata):
    stata('matrix A = [1, 2]\nmatrix A = [A \\ 3*A]\nmatrix B = A[2, "_:"]')
    assert stata.ws.matrices["B"].values.tolist() == [[3, 6]]


@pytest.mark.parametrize(
    ("function", "text"),
    [
        ("colnames(e(b))", "x _cons"),
        ("list local(a) - global(b)", "p r"),
        ("set level", "95"),
        ("constraint 4", "x = 1"),
        ("constraint dir", "4"),
        ("tsnorm ll.x", "L2.x"),
    ],
)
def test_macro_functions(small, function, text):
    small("regress w x\nlocal a p q r\nglobal b q\nconstraint 4 x = 1")
    assert small(f'display "`: {function}\'"') == f"{text}\n"


def test_numbered_results_and_old_globals(small):
    small("regress w x")
    assert small.value("_result(7)") == small.value("e(r2)")
    assert small('display "$S_E_cmd $S_E_depv"') == "regress w\n"
    small("summarize x")
    assert [small.value(f"_result({n})") for n in (1, 3, 6, 18)] == [4, 3.75, 8, 15]


def test_estimates_posts_only_under_an_old_version(stata):
    stata("program p, eclass\nversion `1'\nestimates scalar k = 2\nend\np 7")
    assert stata.value("e(k)") == 2
    stata.fails("p 8", 198)


def test_odd_options_in_syntax(stata):
    stata("""
        program p
        syntax [, 2a keepList(str) noLOg *]
        display "`2a'|`keepList'|`log'|`options'"
        end""")
    assert stata("p, 2a keepList(x) nolo a=1 b(2))") == "2a|x|nolog|a=1 b(2)\n"


def test_tokens(stata):
    stata('local s "a>=1"\ngettoken a s : s, parse(">=")\ngettoken op s : s, parse(">=")')
    stata("tokenize a b\nlocal 9 kept\nmacro shift")
    assert stata("display \"`op' `1'`2' `9'\"") == ">= b kept\n"


def test_sortindex_and_a_by_without_headers(small):
    small("program p, sortpreserve\nsort g x\ndisplay `_sortindex'[1]\nend")
    assert small("p") == "2\n"
    small("program q, byable(recall, noheader)\ndisplay `_byindex'[_byn1()]\nend")
    assert small("bysort g: q") == "1\n2\n"


def test_an_egen_function_in_a_file(small):
    Path("_gtop.ado").write_text(
        "program _gtop\nsyntax newvarname =/exp [if] [, by(varlist) Plus(real 0)]\n"
        "sort `by'\negen `typlist' `varlist' = max(`exp' + `plus'), by(`by')\nend\n"
    )
    small("egen double t = top(x), by(g) plus(1)")
    assert small.column("t") == [5, 9, 5, 9]
    assert small.ws.data.names == ["g", "x", "w", "t"]
    small.fails("egen u = top(x), nosuch", 198)
    assert not small.ws.globals


def test_for(small):
    assert "->  generate x2 = x^2" in small("for var x w \\ num 2/3: generate XY = X^Y")
    assert small.column("w3") == [1, 1, 1, 27]
    assert small('for @ in any a b, noheader: display "@" \\ display 1') == "a\n1\nb\n1\n"
    small.fails("for var x w \\ num 1: count", 198)
