"""Compiled lines, loops over rows and lifted numbers give what the plain route gives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.data.formats import formatted, macro_text
from stataish.errors import StataError
from stataish.expressions.scalar import Declined
from stataish.expressions.sequential import waves
from stataish.language import expression, macros
from stataish.runtime import compiled

DATA = """
    clear all
    set obs 6
    generate float f = _n/7
    generate byte b = _n
    generate double d = cond(_n == 2, .a, _n*1.1)
    generate s = "é" * (_n - 1)
    scalar k = 2.5
"""
TEXTS = ["0", "1", "2", "3", "-2", ".5", "1.", "1e3", "-1.5e-7", "300", "1e308", ".", ".z", "", "k"]
TEXTS += ["1 + 1", "f", '"é"', "9876543001", "007", "$g"]
LEAVES = st.sampled_from(
    ["`a'", "`c'", "2", "k", "f", "b", "d[`a']", "d", "_n", "_N", "r(N)", ".b"]
)
EXPRESSIONS = st.recursive(
    LEAVES | st.sampled_from(["1`a'", 'strlen("`a\'")', "strlen(s[`c'])"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from([*"+-*/^<&|", "==", ">="]), inner).map("".join)
        | st.tuples(
            st.sampled_from(["-", "!", "sqrt", "exp", "ln", "floor", "abs", ""]), inner
        ).map(lambda pair: f"{pair[0]}({pair[1]})")
        | st.tuples(st.sampled_from(["mod", "max", "round"]), inner, inner).map(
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
    "local out 0\nwhile `out' < 2 & {} {{\nlocal ++out\n}}",
    "twice `a', by(`c')\nlocal out = r(value) + {}",
]
PROGRAM = """
    program twice, rclass
        syntax anything [, by(real 1)]
        return scalar value = `anything'*`by'
    end
"""


def outcomes(stata, line, pairs):
    stata(DATA + PROGRAM)
    found = []
    for a, c in pairs:
        stata.ws.frame.macros = {"a": a, "c": c, "out": "5"}
        try:
            shown = stata(line)
        except StataError as error:
            shown = error.code
        data = [(own.storage, own.values.tolist()) for own in stata.ws.data]
        found.append((shown, stata.ws.frame.macros.get("out"), stata.ws.scalars.get("out"), data))
    return found


@pytest.mark.parametrize("line", LINES)
@given(
    EXPRESSIONS,
    st.lists(st.tuples(st.sampled_from(TEXTS), st.sampled_from(TEXTS[:6])), min_size=3, max_size=6),
)
def test_a_compiled_line_does_what_its_text_does(stata, monkeypatch, line, formula, pairs):
    with monkeypatch.context() as plain:
        plain.setattr(compiled.Compiler, "find", lambda *_: None)
        plain.setattr(macros, "plain_references", lambda _: None)
        expected = outcomes(stata, line.format(formula), pairs)
    monkeypatch.setattr(compiled, "RUNS_BEFORE_COMPILING", 0)
    assert outcomes(stata, line.format(formula), pairs) == expected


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


@given(EXPRESSIONS, st.sampled_from(TEXTS[:11]))
def test_numbers_lifted_out_of_an_expression_come_back(formula, number):
    text = formula.replace("`a'", number).replace("`c'", "12") + "+ 2.f#c.d + td(1jan2000) + x1"
    try:
        expected = expression._GRAMMAR.parse(text, "expression")
    except StataError:
        return
    assert expression.parse_expression(text) == expected


@given(st.floats(-1e16, 1e16) | st.integers(1, 2**22).map(lambda n: n / 2**16))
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
