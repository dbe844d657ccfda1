import math
from statistics import NormalDist

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stataish.data.matrix import Matrix

TRUTHS = """
2^3^2 == 64 ; -2^2 == -4 ; 2^-1 == .5 ; 1 + 2*3 == 7 ; 8/4/2 == 1 ; (!0^0) == 1 ; 1 | 0 & 0
1e300 < . ; . < .a ; .a < .z ; . == . ; . != .a ; !. == 0 ; .a + 1 == . ; 1/0 == . ; 1e308*10 == .
(-8)^.5 == . ; "a" + "b" == "ab" ; "ab"*2 == "abab" ; "B" < "a" ; 1.8x+1 == 3 ; 1 ~= 2
round(2.5) == 3 ; round(-2.5) == -2 ; round(-1.5) == -1 ; round(7, 5) == 5 ; round(.a) == .a
round(1.3, 0) == 1.3 ; round(1, .) == . ; int(-2.7) == -2 ; floor(-2.1) == -3 ; ceil(.b) == .b
mod(-7, 3) == 2 ; mod(1, 0) == . ; sqrt(-1) == . ; ln(0) == . ; exp(1000) == . ; abs(.a) == .
max(1, ., 3) == 3 ; min(., 2) == 2 ; max(., .) == . ; sign(-3) == -1 ; invlogit(-800) == 0
comb(5, 2) == 10 ; comb(2, 5) == . ; lnfactorial(1.5) == . ; logit(.5) == 0 ; acos(2) == .
cond(., 1, 2) == 1 ; cond(., 1, 2, 3) == 3 ; cond(0, "a", "b") == "b" ; inlist(., 1, .)
inlist("a", "b", "a") ; !inlist(1, 2) ; inrange(1, ., 2) ; inrange(3, 1, .) ; !inrange(., 1, .)
inrange("b", "a", "c") ; mi(1, "") ; !missing(1, "a") ; float(.1) != .1 ; float(.a) == .a
clip(5, 1, 3) == 3 ; clip(0, ., 3) == 0 ; clip(., 1, 3) == . ; irecode(2, 1, 2, 3) == 1
irecode(., 1) == . ; recode(1.5, 1, 2, 3) == 2 ; recode(9, 1, 2) == 2 ; autocode(3, 5, 0, 10) == 4
reldif(3, 1) == 1 ; reldif(., .) == 0 ; reldif(., 1) == . ; maxbyte() == 100 ; maxdouble() < .
minint() == -32767 ; invnormal(0) == . ; chi2(2, -1) == 0 ; chi2(0, 1) == . ; normal(.) == .
invt(3, 0) == . ; invttail(3, 1) == . ; normalden(1, -1) == . ; chi2tail(2, .) == .
"""


@pytest.mark.parametrize("claim", TRUTHS.strip().replace("\n", " ; ").split(" ; "))
def test_rule(stata, claim):
    assert stata.value(claim) == 1


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("normal(1.3)", NormalDist().cdf(1.3)),
        ("invnormal(.2)", NormalDist().inv_cdf(0.2)),
        ("normalden(1, 2)", NormalDist(0, 2).pdf(1)),
        ("normalden(1, 3, 2)", NormalDist(3, 2).pdf(1)),
        ("chi2tail(2, 3)", math.exp(-1.5)),
        ("invchi2(2, .3)", -2 * math.log(0.7)),
        ("invchi2tail(2, .3)", -2 * math.log(0.3)),
        ("chi2den(5, 2)", stats.chi2.pdf(2, 5)),
        ("ttail(1, 1)", 0.25),
        ("invttail(1, .25)", 1),
        ("tden(7, 2)", stats.t.pdf(2, 7)),
        ("Ftail(3, 9, 2)", stats.f.sf(2, 3, 9)),
        ("invFtail(3, 9, .05)", stats.f.isf(0.05, 3, 9)),
        ("Fden(3, 9, 2)", stats.f.pdf(2, 3, 9)),
        ("lngamma(4.5)", math.lgamma(4.5)),
        ("trigamma(1)", math.pi**2 / 6),
        ("atan2(1, -1)", 0.75 * math.pi),
        ("invcloglog(cloglog(.3))", 0.3),
    ],
)
def test_value(stata, expression, expected):
    assert stata.value(expression) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("expression", "code"),
    [('1 + "a"', 109), ('sqrt("a")', 109), ('cond(1, 2, "a")', 109), ("f(1)", 133), ("(1", 132)],
)
def test_fault(stata, expression, code):
    stata.fails(f"display {expression}", code)


@given(st.integers(-999, 999), st.integers(1, 99), st.integers(-99, 99))
def test_arithmetic_agrees_with_python(stata, a, b, c):
    assert stata.value(f"{a} - {c} * {b} + mod({a}, {b})") == a - c * b + a % b


@given(st.lists(st.none() | st.integers(-9, 9), min_size=1, max_size=9))
def test_sum_runs_and_skips_missing(stata, values):
    stata.load(x=values)
    stata("generate s = sum(x)")
    assert stata.column("s") == [sum(filter(None, values[: i + 1])) for i in range(len(values))]


def test_matrix_elements(stata):
    stata.ws.matrices["A"] = Matrix.of([[1, 2, 3], [4, 5, 6]], ["p", "q"], ["a", "b", "c"])
    shown = stata('di el(A,2,1), rowsof(A), colsof(A), rownumb(A,"q"), colnumb(A,"z"), A[1,3]')
    assert shown == "4 2 3 2 . 3\n"
    stata.fails("display rowsof(B)", 111)


def test_a_scalar_wins_over_an_abbreviation_only_in_a_matrix_expression(stata):
    stata.load(Count=[17])
    stata("scalar C = 24\nmatrix M = (1, C \\ C + 1, Cou)")
    assert stata.ws.matrices["M"].values.tolist() == [[1, 24], [25, 17]]
    assert stata.value("C") == 17
