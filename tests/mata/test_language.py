"""Mata's operators, subscripts, functions, pointers and structures, against values on paper."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.expressions.generated import COMPARISONS, FUNCTIONS
from stataish.mata.compiler.scalars import OPERATORS
from stataish.mata.machine import Mata
from stataish.mata.operators import BINARY


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("(A*A)[2, 1]", 15),
        ("x'A*x", 27),
        ("x'A'x", 27),
        ("(A :- 3 - 1)[1, 1]", -1),
        ("A'[1, 2]", 3),
        ("1::2 \\ 9", [[1], [2], [9]]),
        ("3..1, 7", [[3, 2, 1, 7]]),
        ("A[, 2]", [[2], [4]]),
        ("A[(2, 2), 1\\2]", [[3, 4], [3, 4]]),
        ("A[|2, 1 \\ ., .|]", [[3, 4]]),
        ("x[(2, 1)]", [[2], [1]]),
        ("A :> 1 :& A :< 4", [[0, 1], [1, 0]]),
        ("(1, 2) == (1, 2, 3)", 0),
        ("(.a + 1) == . & 1/0 == . & .a > .", 1),
        ("1 | absent()", 1),
        ("0 ? 1 : 2, 3", [[2, 3]]),
        ('2*"ab" + "c"', "ababc"),
        ('("a", "b") :+ "!"', [["a!", "b!"]]),
        ("J(2, 0, .) * J(0, 2, .)", [[0, 0], [0, 0]]),
        ("(1 + 2i) * 2i", -4 + 2j),
        ("sqrt(A :* A)", [[1, 2], [3, 4]]),
        ("1.8X+001", 3),
    ],
)
def test_expressions(mata, expression, expected):
    assert mata(f"A = 1, 2 \\ 3, 4; x = 1::2\nresult = {expression}") == expected


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        ("I(2) + 1", 3200),
        ("(1, 2) :* (1 \\ 2)", 3200),
        ('1, "a"', 3250),
        ("I(2)[3, 1]", 3301),
        ("I(2)[1]", 3301),
        ("x = I(2); x[1, .] = 1", 3200),
        ("absent", 3499),
        ("absent()", 3499),
        ("*NULL", 3010),
        ("1 +* ", 3000),
        ("1 = 2", 3000),
        ("return(1)", 3000),
        ("rows()", 3001),
        ("J(1e9, 1e9, 0)", 3900),
        ("void f() f(); f()", 3998),
        ("void f(real scalar x) x; f((1, 2))", 3204),
        ('real f() return("a"); f()', 3253),
        ("exit(7)", 7),
    ],
)
def test_errors(stata, statement, code):
    stata.fails(f"mata: {statement}", code)


numbers = st.one_of(st.floats(-8e307, 8e307), st.sampled_from([0.0, 1.0, 2.0, -1.0, MISSING]))


@given(numbers, numbers | st.just(MISSING_BY_NAME[".z"]))
def test_scalars_take_a_quicker_way_to_the_same_number(stata, a, b):
    held = Mata.of(stata.ws)
    held.variable("a").value, held.variable("b").value = a, b
    for sign in OPERATORS | COMPARISONS:
        with np.errstate(all="ignore"):
            expected = pytest.approx(BINARY[sign](a, b), rel=1e-15)
        for lead in ("", "for (i = 1; i <= 1; i++)"):
            stata(f"mata: {lead} c = a {sign} b")
            assert held.variable("c").value == expected
    for name, shortcut in FUNCTIONS.items():
        alone, paired = (
            ", ".join(own[: shortcut.operands]) for own in ("ab", ["(a, a)", "(b, b)"])
        )
        stata(f"mata: c = {name}({alone}); d = {name}({paired})[1]")
        assert held.variable("c").value == pytest.approx(held.variable("d").value, rel=1e-15)


def test_large_matrices_notice_missing_values_and_overflow(mata):
    code = """
        X = J(5000, 1, 1e300); Y = X :+ 1; Z = Y :* 1e7
        Y[2] = .a
        result = missing(Z), missing(Z :* 9), missing(5*Z + 4*Z), missing(Y :* 0)
    """
    assert mata(code) == [[0, 5000, 5000, 1]]


def test_long_expressions_and_chains_of_conditions_compile(mata):
    chain = " else ".join(f"if (i == {n}) s = {n}\n" for n in range(150, 0, -1))
    assert mata(f"for (i = 1; i <= 1; i++) {{\n{chain}result = s{' + i' * 300}\n}}") == 301


def test_labels_inside_a_loop(mata):
    code = """
        result = 0
        for (i = 1; i <= 9; i++) {
            j = 0
            again:
            if (i == 2) continue
            if (i == 4) break
            result++
            if (++j < 3) goto again
        }
    """
    assert mata(code) == 6


def test_a_string_is_never_part_of_generated_code(mata):
    text = "'); __import__('os').abort() #"
    assert mata(f'for (i = 1; i <= 1; i++) result = "{text}"') == text


def test_writing_reaches_no_other_holder(mata):
    code = """
        void spoil(M) M[1, 1] = 0
        A = I(2); A[1, 2] = 5
        B = A; T = A'; row = A[1, .]; p = &(A :+ 0)
        spoil(A')
        A[1, 2] = 6; B[2, 1] = 7
        result = A[1, .], A[2, 1], B[1, 2], T[2, 1], row[2], (*p)[1, 2]
    """
    assert mata(code) == [[1, 6, 0, 5, 5, 5, 5]]


def test_one_element_is_written_in_place(mata, stata):
    mata("result = J(3, 3, 0); result[1, 1] = 1")
    before = id(Mata.of(stata.ws).variable("result").value)
    mata("for (i = 1; i <= rows(result); i++) result[i, .] = result[1, .] :+ 1")
    assert id(Mata.of(stata.ws).variable("result").value) == before


def test_control_flow_and_arguments(mata):
    code = """
        real scalar f(real scalar n, | out) {
            real scalar k
            k = 0
            do {
                if (n == 3) {
                    n--
                    continue
                } else k = k +
                    n--
            } while (n)
        again:
            if (++k < 20) goto again
            if (args() > 1)
                out = "set"
            else out = "unset"
            return(k)
        }
        n = 7
        if (f(n, text = .) != 26) result = "wrong"
        else result = text + strofreal(n)
    """
    assert mata(code) == "set0"


def test_pointers_and_structs(mata):
    code = """
        struct pair { real matrix left; pointer scalar right
        }
        function square(x) return(x^2)
        function trial() {
            struct pair scalar one
            one.left = 1, 2
            one.right = &square()
            many = J(1, 2, one)
            many[2].left[1] = 9
            p = &one
            *(&(p->left)) = 4
            return(many[1].left[1], many[2].left[1], (*one.right)(one.left))
        }
        result = trial()
    """
    assert mata(code) == [[1, 9, 16]]


def test_classes(mata):
    code = """
        class shape {
            public:
                real scalar side
                static real scalar made
                void new(), destroy()
                virtual real scalar area()
                real scalar name(), both()
        }
        void shape::new() made = (made == . ? 0 : made) + (side = 1)
        void shape::destroy() made--
        real scalar shape::area() return(side)
        real scalar shape::name() return(1)
        real scalar shape::both() return(10*area() + name())
        class cube extends shape {
            virtual real scalar area()
            real scalar name()
        }
        real scalar cube::area() return(6*super.area())
        real scalar cube::name() return(2)
        void passing() {
            class cube scalar other
        }
        c = cube(); passing()
        result = c.both(), c.name(), c.made
    """
    assert mata(code) == [[61, 2, 1]]


def test_the_ways_in(stata):
    stata("""
        program twice
            quietly mata {
                if (1) {
                    p = &(`1')
                } else p = NULL
                * here a star starts a comment
                (*p) = 2 * *p
            }
        end
        twice 21
    """)
    assert stata("mata *p") == "  42\n"
    assert "r(3499);" in (shown := stata("mata\nabsent\n1/4\nend")) and "  .25" in shown
    stata.fails("mata:\nabsent\nreached = 1\nend", 3499)
    stata.fails("mata: reached", 3499)


def test_an_ado_file_keeps_its_functions(stata, tmp_path):
    text = "program hello\nmata: greet()\nend\nmata:\nvoid greet() 7\nend\n"
    (tmp_path / "hello.ado").write_text(text)
    assert stata("hello") == "  7\n"
    stata.fails("mata: greet()", 3499)


def test_an_error_lists_the_calls(stata):
    message = stata.fails("mata: void f() x = (1, 2)*(1, 2); f()", 3200).message
    assert [line.split(":")[0].strip() for line in message.splitlines()] == ["*", "f()", "<istmt>"]
