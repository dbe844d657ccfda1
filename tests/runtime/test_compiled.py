"""Compiled lines, loops over rows and lifted numbers give what the plain route gives."""

import math
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.commands.programming.flow import loops
from stataish.commands.programming.system.postfile import Posting, Postings
from stataish.data.formats import formatted, macro_text
from stataish.errors import StataError
from stataish.expressions.scalar import Declined
from stataish.expressions.sequential import waves
from stataish.language import arguments, expression, holes, macros, varlist
from stataish.runtime import compiled, interpreter
from stataish.runtime.macros import expand

DATA = """
    clear all
    set obs 6
    generate float f = _n/7
    generate byte b = _n
    generate double d = cond(_n == 2, .a, _n*1.1)
    generate s = "é" * (_n - 1)
    scalar k = 2.5
    scalar x101 = 7
    scalar __00F00A = .z
    matrix M = (1, .a \\ 3, 4.5)
    global g 4
    set seed 1
"""
TEXTS = ["0", "1", "2", "3", "-2", ".5", "1.", "1e3", "-1.5e-7", "300", "1e308", ".", ".z", "", "k"]
TEXTS += ["1 + 1", "f", '"é"', "9876543001", "007", "$g"]
TEXTS += [
    "__00F00A",
    "__000012",
    "x100",
    '`"a "b" c"\'',
    "é'",
    "a\\",
    "`c'",
    "1.2.3",
    "-.5",
    "101",
    "'",
    "²",
    "{0}",
]
LEAVES = st.sampled_from(
    ["`a'", "`c'", "2", "k", "f", "b", "d[`a']", "d", "_n", "_N", "r(N)", ".b"]
)
MORE_LEAVES = [
    "1`a'",
    'strlen("`a\'")',
    "strlen(s[`c'])",
    "$n",
    "${n}0",
    "`v`c''",
    "`=`c'+1'",
    "_rc",
]
MORE_LEAVES += ["M[`c', `a']", "el(M, 2, `c')", "x10`c'", '("`a\'" == "é")', "`++j'", "runiform()"]
MORE_LEAVES += ["ustrlen(`\"`a'\"')", "trace(M)", "cond(`a', f, .c)", "r(p10`c')", "__00F00A"]
MORE_LEAVES += ["real(substr(\"é`a'\", `c', 2))", "strlen(string(`a'))", "strpos(s[3], `a')"]
EXPRESSIONS = st.recursive(
    LEAVES | st.sampled_from(MORE_LEAVES),
    lambda inner: (
        st.tuples(inner, st.sampled_from([*"+-*/^<&|", "==", ">="]), inner).map("".join)
        | st.tuples(
            st.sampled_from(
                ["-", "!", "sqrt", "exp", "ln", "floor", "abs", "", "int", "missing", "sin", "cos"]
            ),
            inner,
        ).map(lambda pair: f"{pair[0]}({pair[1]})")
        | st.tuples(st.sampled_from(["mod", "max", "min", "round"]), inner, inner).map(
            lambda parts: "{}({}, {})".format(*parts)
        )
    ),
    max_leaves=5,
)
LINES = [
    "local out = {}",
    "scalar out = {}",
    "if {} local out `c' then\nelse local ++out",
    "replace f = {} in `c'",
    "quietly replace b = {} in `c'",
    "replace d = {} in 2",
    "local v __00F00B\ncapture generate `v' = 0\nreplace `v' = {} in `c'",
    "local out 0\nwhile `out' < 2 & {} {{\nlocal ++out\n}}",
    "twice `a', by(`c')\nlocal out = r(value) + {}",
    "global n = {}",
    "local out`c' `a'\nlocal x10`c' = {}\nlocal out : word count `a' `c'",
    "scalar x10`c' = {}",
    "scalar x`a' = {}\nlocal out \"<`a'|`c'>\"\nif \"`a'\" == \"101\" local out`a' = x`a'",
    "matrix M[`c', 2] = {}",
    "post h ({}) (`c')",
    "capture local out = {}\nlocal out `out' `=_rc'",
    "forvalues i = `c'/3 {{\nif {} continue\nlocal ++out\n}}",
    "summed `a' `c'\ndisplay r(both) r(sum) + {}",
]
PROGRAM = """
    program twice, rclass
        syntax anything [, by(real 1)]
        return scalar value = `anything'*`by'
    end
    program summed, rclass
        version 14
        args x y
        tempname t
        scalar `t' = `x' + `y'
        return local both "`x' `y'"
        return scalar sum = `t' + c(version)
    end
"""


def outcomes(stata, line, pairs):
    stata(DATA + PROGRAM)
    ws, found = stata.ws, []
    posting = Posting("posted", Path("posted.dta"), {"p": "double", "q": "double"}, None)
    ws.state(Postings).open["h"] = posting
    for a, c in pairs:
        ws.frame.macros = {"a": a, "c": c, "out": "5", "v1": "3", "v2": a, "j": "1"}
        ws.globals["n"], ws.rc = a, 0
        try:
            shown = stata(f"if 1 {{\n{line}\n}}")
        except StataError as error:
            shown = error.code
        stata("scalar next = runiform()")
        data = [(own.storage, own.read().tolist()) for own in ws.data]
        posted = list(posting.rows)
        held = dict(ws.frame.macros), dict(ws.globals), dict(ws.scalars)
        found.append((shown, held, ws.matrices["M"].values.tolist(), posted, data))
    return found


@contextmanager
def plain_route(monkeypatch):
    with monkeypatch.context() as plain:
        plain.setattr(compiled.Compiler, "find", lambda *_: None)
        plain.setattr(compiled.Compiler, "find_expanded", lambda *_: None)
        plain.setattr(interpreter._COMPILER, "recent", {})
        plain.setattr(loops._CONDITIONS, "recent", {})
        plain.setattr(macros, "plain_references", lambda _: None)
        yield


@pytest.mark.parametrize("line", LINES)
@given(
    EXPRESSIONS,
    st.lists(st.tuples(st.sampled_from(TEXTS), st.sampled_from(TEXTS[:6])), min_size=3, max_size=6),
    st.booleans(),
)
def test_a_compiled_line_does_what_its_text_does(stata, monkeypatch, line, formula, pairs, lifts):
    with plain_route(monkeypatch):
        expected = outcomes(stata, line.format(formula), pairs)
    with monkeypatch.context() as quick:
        quick.setattr(compiled, "RUNS_BEFORE_COMPILING", 0)
        if lifts:
            quick.setattr(compiled.Compiler, "find", lambda *_: None)
        assert outcomes(stata, line.format(formula), pairs) == expected


DESCRIPTIONS = [
    "anything [if] [, by(real 1) noLOG]",
    "[anything(name=x everything)] [, *]",
    "[varlist(numeric max=2)] [if/] [in] [fw] [, By(integer 2) v(varname) Level(cilevel)]",
    "varlist(fv) [=exp] [using] [, by(string) *]",
    "[namelist] [if] [, by(numlist >1)]",
    "[, by(real 1)]",
]
CALLS = st.tuples(
    st.sampled_from(["", "f", "x#", "f x#", "#.5", '"é#" s', "i.b", "s", "f = #"]),
    st.sampled_from(["", "", "if f > #", "in #", "[fw=#]", "using a#", "if"]),
    st.sampled_from(["", ",", ", by(#)", ", by(k*#) nolog", ", v(x#)", ", l(9#)", ", by(#))"]),
).map(" ".join)


@pytest.mark.parametrize("description", DESCRIPTIONS)
@given(CALLS)
def test_compiled_syntax_reads_what_plain_syntax_reads(stata, monkeypatch, description, typed):
    def read():
        stata(DATA + "generate x1 = 1\ngenerate x22 = 2")
        found = []
        for digit in "12791":
            stale = dict.fromkeys(["varlist", "anything", "x", "if", "in", "exp", "by"], "old")
            stata.ws.frame.macros = {"0": typed.replace("#", digit), **stale}
            stata(f"scalar k = k + 1\ncapture syntax {description}")
            found.append((stata.ws.rc, stata.ws.frame.macros))
        return found

    with plain_route(monkeypatch):
        expected = read()
    monkeypatch.setattr(compiled, "RUNS_BEFORE_COMPILING", 0)
    assert read() == expected


PIECES = [
    "`a'",
    "$g",
    "${g}",
    "$h",
    "\\",
    '`"',
    "\"'",
    '"',
    "'",
    "`",
    "$",
    "é",
    " ",
    "1",
    "x",
    "{",
    "}",
]
SCRAPS = st.lists(st.sampled_from(PIECES), max_size=7).map("".join)


@given(SCRAPS, SCRAPS.filter(lambda own: "`a'" not in own))
def test_simply_named_macros_expand_as_others_do(stata, monkeypatch, text, value):
    stata.ws.frame.macros, stata.ws.globals = {"a": value}, {"g": "1", "g1": "x", "h": '`"é"\''}
    with plain_route(monkeypatch):
        expected = expand(stata.ws, text)
    assert expand(stata.ws, text) == expected
    with monkeypatch.context() as quick:
        quick.setattr(compiled, "RUNS_BEFORE_COMPILING", 0)
        compiler = compiled.Compiler(lambda line: lambda ws, texts, _: holes.filled(line, texts))
        if compiler.find(stata.ws, text):
            assert compiler.recent[text](stata.ws, None) == expected.strip()


@given(
    st.from_regex(varlist._ONLY_NAMES.pattern.replace("*+", "*").replace("++", "+"), fullmatch=True)
)
def test_a_list_of_plain_names_is_what_the_grammar_reads(text):
    assert varlist.parse_varlist(text) == tuple(varlist._GRAMMAR.parse(text).children)


@given(
    st.lists(
        st.sampled_from(
            [*"12 ,()=:", "x", " if ", " in ", " using ", "[fw=3]", "[]", '"é4"', "__00001B"]
        )
    )
)
def test_arguments_of_one_outline_are_cut_alike(pieces):
    def parsed(parse):
        try:
            return parse("".join(pieces))
        except StataError as error:
            return error.code, error.message

    assert parsed(arguments.parse_arguments) == parsed(arguments._arguments)


def test_digits_like_a_stand_in_stay_text(stata):
    stata('forvalues i = 1/20 {\nlocal s = "9876543`i\'" + string(9876543000 + `i\', "%12.0f")\n}')
    assert stata.ws.frame.macros["s"] == "9876543209876543020"
    stata('forvalues i = 1/20 {\nlocal s "9876543`i\'"\n}')
    assert stata.ws.frame.macros["s"] == "987654320"


def test_a_cell_written_in_place_reaches_no_other_holder(stata):
    stata(DATA)
    stata("""
        forvalues i = 1/6 {
            replace d = 0 in `i'
            if `i' == 5 preserve
            if `i' == 4 generate double copy = d
        }
        restore
    """)
    assert stata.column("d") == [0, 0, 0, 0, 0, 6 * 1.1]
    assert stata.column("copy") == [0, 0, 0, 0, 5 * 1.1, 6 * 1.1]


WORDS = ["1", ".5", "1e-7", "1.", "x100", "__00001F", "r(p100)", "_b[x123]", '_b["a]"]', "L(1).x"]
WORDS += [
    '"é 1"',
    '""',
    '"\'"',
    '`"a"b"\'',
    '`"a "1" c"\'',
    '"`"',
    "td(1 jan 2000)",
    "2.f#c.d",
    "f123(2)",
]
WORDS += [
    "M[1..2, 3...]",
    "1.8x+001",
    "%9.2f",
    "9876543001",
    "1e100",
    "-",
    "+",
    "+",
    "*",
    " ",
    " ",
    ",",
]


@pytest.mark.parametrize("start", ["expression", "matrix_expression", "display_list"])
@given(st.lists(st.sampled_from(WORDS), min_size=1, max_size=4), st.sampled_from(["", " ", "+"]))
def test_what_is_lifted_out_of_an_expression_comes_back(start, words, glue):
    def parsed(parse):
        try:
            return parse(glue.join(words), start)
        except StataError as error:
            return error.code

    assert parsed(expression._parsed) == parsed(expression._trees)


@given(
    st.floats(-1e16, 1e16)
    | st.floats(-1, 1)
    | st.builds(
        math.ldexp, st.integers(-(2**22), 2**22) | st.integers(1, 2**53), st.integers(-20, 0)
    )
)
def test_a_macro_holds_a_number_in_its_format(value):
    assert macro_text(value) == formatted(value, "%18.0g")


@pytest.mark.parametrize("storage", ["byte", "float", "double"])
@given(
    st.sampled_from(
        [".9*x[_n-1] + y", "sqrt(x[_n-2]) + x[_n+1]", "cond(y > 0, x[_n-1]^2, y)", "x[_n-1]*1e30"]
    ),
    st.sampled_from(["", "if _n > 2", "if x[_n-1] < 2", "in 2/l, nopromote"]),
    st.integers(0, 99),
)
def test_a_loop_over_rows_equals_the_waves(stata, monkeypatch, storage, formula, where, seed):
    def run():
        stata(f"clear\nset obs 30\nset seed {seed}\ngenerate y = rnormal()")
        stata(f"generate {storage} x = cond(runiform() < .1, .c, runiformint(0, 3))")
        return stata(f"replace x = {formula} {where}"), stata.ws.data["x"].values

    def decline(_):
        raise Declined

    shown, values = run()
    with monkeypatch.context() as plain:
        plain.setattr(waves, "solve_by_loop", decline)
        expected = run()
    assert shown == expected[0]
    np.testing.assert_array_equal(values, expected[1])


@pytest.mark.parametrize("fit", ["regress d f, level(80)", "probit y f", "logit y f, or"])
def test_a_quiet_fit_leaves_the_table_that_a_loud_one_does(stata, fit):
    stata(DATA + "generate y = mod(_n, 2)")
    stata(f"{fit}\nmatrix loud = r(table)\nscalar level = r(level)")
    stata(f"quietly {fit}\nset level 50\nereturn clear\nmatrix quiet = r(table)")
    loud, quiet = (stata.ws.matrices[name] for name in ("loud", "quiet"))
    np.testing.assert_array_equal(quiet.values, loud.values)
    assert (quiet.rows, quiet.columns) == (loud.rows, loud.columns)
    assert stata.ws.r.scalar("level") == stata.ws.scalars["level"]


@pytest.mark.parametrize("line", ["local out = runiform() + `a'", "scalar k = rnormal() * `a'"])
def test_a_line_that_fails_draws_as_often_as_on_the_plain_route(stata, monkeypatch, line):
    pairs = [("absent", "1")] * 6 + [("M", "1")] * 6
    with plain_route(monkeypatch):
        expected = outcomes(stata, line, pairs)
    assert outcomes(stata, line, pairs) == expected
