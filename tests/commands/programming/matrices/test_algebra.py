import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from stataish.data.matrix import Matrix
from stataish.runtime.matrices import evaluate_matrix

SETUP = r"""
    matrix P = (1, 2 \ 3, 4)
    matrix Q = (4, 2 \ 2, 3)
    matrix rownames P = a:x b:y
    matrix colnames P = left right
"""


@pytest.mark.parametrize(
    ("expression", "values", "rows", "columns"),
    [
        (r"1, -2 \ 3, 2^2", [[1, -2], [3, 4]], "r1 r2", "c1 c2"),
        ("P'", [[1, 3], [2, 4]], "left right", "a:x b:y"),
        ("P'P", [[10, 14], [14, 20]], "left right", "left right"),
        ("-P/2 + 2*I(2)", [[1.5, -1], [-1.5, 0]], "a:x b:y", "left right"),
        ("P*Q", [[8, 8], [20, 18]], "a:x b:y", "c1 c2"),
        ("(1, 2) * I(2)#(2)", [[2, 4]], "r1", "c1:c1 c2:c1"),
        (r"Q \ (5, 6)", [[4, 2], [2, 3], [5, 6]], "r1 r2 r3", "c1 c2"),
        ("nullmat(none), Q, Q", [[4, 2, 4, 2], [2, 3, 2, 3]], "r1 r2", "c1 c2 c1 c2"),
        ('P["b:", 1...]', [[3, 4]], "b:y", "left right"),
        ('P["x".."y", "right"]', [[2], [4]], "a:x b:y", "right"),
        ('P["y", "left"]', [[3]], "b:y", "left"),
        ("P[1..rowsof(P)-1, 2..2]", [[2]], "a:x", "right"),
        ('sqrt(P["y", "right"])', [[2]], "r1", "c1"),
        ("inv(P)", [[-2, 1], [1.5, -0.5]], "left right", "a:x b:y"),
        ("sweep(sweep(Q, 1), 2)", [[0.375, -0.25], [-0.25, 0.5]], "c1 c2", "r1 r2"),
        ("invsym(J(2, 2, 4))", [[0.25, 0], [0, 0]], "c1 c2", "r1 r2"),
        ("cholesky(Q)", [[2, 0], [1, 2**0.5]], "r1 r2", "c1 c2"),
        ("corr(Q)", [[1, 3**-0.5], [3**-0.5, 1]], "r1 r2", "c1 c2"),
        ("diag(vecdiag(P))", [[1, 0], [0, 4]], "left right", "left right"),
        ("vec(Q)'", [[4, 2, 2, 3]], "c1", "c1:r1 c1:r2 c2:r1 c2:r2"),
        ("hadamard(P, Q)", [[4, 4], [6, 12]], "a:x b:y", "left right"),
        ("(1, .) * 0", [[0, np.nan]], "r1", "c1 c2"),
    ],
)
def test_values_and_names(stata, expression, values, rows, columns):
    stata(SETUP)
    matrix = evaluate_matrix(stata.ws, expression)
    assert_allclose(matrix.numbers(), values, atol=1e-14)
    assert " ".join(map(str, matrix.rows)) == rows
    assert " ".join(map(str, matrix.columns)) == columns


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("matrix A = P + 1", 503),
        ("matrix A = P * (1, 2)", 503),
        (r"matrix A = (1, 2 \ 3)", 503),
        ("matrix A = P[1..3, 1]", 503),
        ("matrix P[2, 2] = Q", 503),
        ("matrix P[0, 1] = 1", 503),
        ("matrix P[., 1] = 1", 503),
        ("matrix rownames P = a b c", 503),
        ("matrix rownames P", 198),
        ("matrix A = inv(J(2, 2, 1))", 504),
        ("matrix A = invsym(J(2, 2, .))", 504),
        ("matrix A = invsym(P)", 505),
        ("matrix A = cholesky(-Q)", 506),
        ("matrix A = J(0, 1, 1)", 198),
        ("matrix A = I(1e6)", 915),
        ("matrix A = none", 111),
        ("matrix A = nullmat(none)", 111),
        ('matrix A = P["z", 1]', 111),
        ('matrix A = "text"', 109),
        ("matrix A = get(_b)", 301),
        ("matrix drop P none", 111),
        ("matrix rename P Q", 110),
        ("matrix glsaccum A = x", 198),
        ("matrix", 198),
        ("display P", 509),
    ],
)
def test_bad_input_changes_nothing(stata, command, code):
    stata(SETUP)
    before = dict(stata.ws.matrices)
    stata.fails(command, code)
    assert stata.ws.matrices == before


def test_substitution_leaves_copies_alone(stata):
    stata(SETUP + 'matrix A = J(3, 3, 0)\nmatrix B = A\nmatrix A[2, "c2"] = P\nmatrix A[1,1] = .a')
    assert stata.value("A[3, 2] == 3 & A[1, 1] == .a & B[3, 2] == 0 & matmissing(A)")


def test_a_matrix_wins_over_a_variable_only_where_one_is_wanted(stata):
    stata.load(x=[7, 8])
    stata("matrix input x = (1 -2)\nmatrix y = 2*x\ngenerate z = x + y[1, _n]")
    assert stata.column("z") == [9, 4]


@given(seed=st.integers(0, 1000), size=st.integers(1, 5))
def test_decompositions_rebuild_the_matrix(stata, seed, size):
    values = np.random.default_rng(seed).normal(size=(size + 1, size))
    stata.ws.matrices["A"] = Matrix.of(values)
    stata("matrix S = A'*A\nmatrix symeigen X v = S\nmatrix svd U w V = A")
    assert stata.value("mreldif(X*diag(v)*X', S) + mreldif(U*diag(w)*V', A)") < 1e-12
    assert stata.value("det(S)") == pytest.approx(np.linalg.det(values.T @ values))
    assert stata.value("v[1, 1]") == pytest.approx(np.linalg.norm(values, 2) ** 2)


def test_least_squares_by_hand(stata):
    x, y, w = np.array([[1.0, 2, 4, 7], [2, 1, 5, 6], [1, 3, 2, 1]])
    stata.load(x=[*x, None], y=[*y, 1], w=[*w, 1])
    stata("""
        matrix accum XX = x [aweight = w]
        matrix vecaccum yX = y x [aweight = w]
        matrix b = yX * invsym(XX)
        matrix score double fit = b
        matrix accum D = x y [fweight = w], deviations noconstant means(M)
    """)
    line = np.polyfit(x, y, 1, w=w**0.5)
    assert_allclose(stata.ws.matrices["b"].values[0], line)
    assert stata.column("fit") == pytest.approx([*np.polyval(line, x), None])
    assert stata.value("XX[2, 2]") == pytest.approx(4)
    assert_allclose(stata.ws.matrices["D"].values / 6, np.cov(x, y, fweights=w))


def test_variables_to_a_matrix_and_back(stata):
    stata.load(x=[0.1, None, 3], y=[4, 5, 6], who=["a b", "c", "d"])
    stata("mkmat x y, matrix(A) nomissing rownames(who)\ndrop _all\nsvmat double A, names(col)")
    assert [row.name for row in stata.ws.matrices["A"].rows] == ["a_b", "d"]
    assert (stata.column("x"), stata.column("y")) == ([0.1, 3], [4, 6])
    stata.fails("svmat A, names(col)", 110)


def test_matlist(stata):
    assert stata("matlist (1, 2.5), format(%5.1f) twidth(4)").splitlines() == [
        "",
        "     |    c1     c2",
        "-----+--------------",
        "  r1 |   1.0    2.5",
    ]
