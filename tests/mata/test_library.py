"""The library, against values on paper, identities, and numpy's and scipy's own answers."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal, qmc

from stataish.errors import StataError
from stataish.mata.declaring import Builtin, builtin_modules, find_declared
from stataish.mata.machine import Mata
from stataish.mata.values import NULL, Cell, kept

SETUP = r"""
    A = (4, 1, 2 \ 1, 3, 0 \ 2, 0, 5); B = (1, 2 \ 3, 5 \ 0, -1); N = (1, 2, 0 \ -1, 1, 3 \ 2, 0, 1)
    S = (1, 2, 3 \ 2, 4, 6 \ 1, 1, 1); M = (1, . \ 3, 4 \ .a, 6); v = (3, 1, 3, 2)
"""
EQUAL = r"""
    range(1, 2, .25)'                    | (1, 1.25, 1.5, 1.75, 2)
    rangen(0, 1, 3)'                     | (0, .5, 1)
    colshape(B, 3)                       | (1, 2, 3 \ 5, 0, -1)
    vech(A)'                             | (4, 1, 2, 3, 0, 5)
    invvech(vech(A))                     | A
    Dmatrix(3)*vech(A)                   | vec(A)
    Lmatrix(3)*vec(N)                    | vech(N)
    Kmatrix(3, 2)*vec(B)                 | vec(B')
    Toeplitz((1 \ 2), (1, 3, 4))         | (1, 3, 4 \ 2, 1, 3)
    designmatrix((2 \ 1))                | (0, 1 \ 1, 0)
    lowertriangle(N, 1)                  | (1, 0, 0 \ -1, 1, 0 \ 2, 0, 1)
    makesymmetric(N)                     | (1, -1, 2 \ -1, 1, 0 \ 2, 0, 1)
    blockdiag(1, (2, 3))                 | (1, 0, 0 \ 0, 2, 3)
    rowsum(M)', colsum(M, 1)             | (1, 7, 6, ., .)
    colminmax(M)                         | (1, 4 \ 3, 6)
    max(J(0, 0, .)), min(.a), max((., 2)) | (., ., 2)
    rowmissing(M)', nonmissing(M)        | (1, 0, 1, 4)
    runningsum(v)                        | (3, 4, 7, 9)
    editvalue(v, 3, 0)                   | (0, 1, 0, 2)
    edittozerotol((1e-9, 1), 1e-8)       | (0, 1)
    order(v', -1)'                       | (1, 3, 4, 2)
    uniqrows(v', 1)                      | (1, 1 \ 2, 1 \ 3, 2)
    select(v, v :> 2), selectindex(v :> 2) | (3, 3, 1, 3)
    panelsetup((1 \ 1 \ 2 \ 3 \ 3), 1, 2) | (1, 2 \ 4, 5)
    panelsum(v', (1 \ 2 \ 1 \ 1), (1, 2 \ 4, 4)) | (5 \ 2)
    cross(M, M)                          | (9, 12 \ 12, 16)
    cross(B, 1, (1 \ 2 \ 3), B, 0)       | (B, J(3, 1, 1))'diag((1, 2, 3))*B
    cross(1, B)                          | (4, 6)
    crossdev(B, mean(B), B, mean(B))/2   | variance(B)
    variance(B, (2 \ 1 \ 1))             | variance(B[(1, 1, 2, 3), .])
    quadmeanvariance(B)                  | mean(B) \ variance(B)
    correlation(B)                       | corr(variance(B))
    A*invsym(A), A*cholinv(A), N*luinv(N) | I(3), I(3), I(3)
    invsym((1, 1 \ 1, 1), 2)             | (0, 0 \ 0, 1)
    N*lusolve(N, B), A*cholsolve(A, B)   | B, B
    luinv(S), cholinv(-A)                | J(3, 6, .)
    S*pinv(S)*S, S*qrinv(S)*S            | S, S
    qrsolve(B, N), svsolve(B, N)         | J(1, 2, invsym(B'B)*B'N)
    lowertriangle(A)*solvelower(A, B)    | B
    rank(S), det(N), trace(B, B, 1)      | (2, 15, 40)
    norm((3, 4)), norm(B, 1), cond(I(2)) | (5, 8, 1)
    matpowersym(A, .5)*matpowersym(A, .5) | A
    matexpsym(matlogsym(A))              | A
    sum(eigenvalues(N))                  | C(3)
    svdsv(B):^2                          | symeigenvalues(B'B)'
    fft((1, 2, 3, 4))                    | (10, -2 - 2i, -2, -2 + 2i)
    invfft(fft(v))                       | v
    polyeval(polymult((1, 1), (-1, 1)), 3), polyderiv((1, 2, 3), 1) | (8, 2, 6)
    sqrt(-4 + 0i), abs(3 + 4i), atan2(0, 1) | (2i, 5, pi()/2)
    factorial(5), gamma(.5)^2            | (120, pi())
    ghalton(3, 2, 0)', ghalton(2, 3, 1)' | (.5, .25, .75, 1/3, 2/3)
    strtoreal(("1", "x")), ascii("aé"), frombase(2, "101") | (1, ., 97, 195, 169, 5)
"""
SAME_TEXT = r"""
    sprintf("%5.1f;%-3s;%g;%f%%", 2.25, "a", 1/3, 12) | "  2.2;a  ;.3333333;12%"
    char((97, 195, 169)) + inbase(16, 255) + substr("abc", 2) | "aéffbc"
    invtokens(ustrsplit("a1b22c", "[0-9]+"), "-") | "a-b-c"
    pathjoin("a/", "b.do") + pathsuffix("x.y/z") + pathrmsuffix("p/q.dta") | "a/b.dop/q"
"""


def pairs(table):
    return [[side.strip() for side in line.split(" | ")] for line in table.strip().splitlines()]


@pytest.mark.parametrize(("found", "expected"), pairs(EQUAL))
def test_numbers(mata, found, expected):
    assert mata(f"{SETUP}\nresult = mreldif(({found}), ({expected}))") < 1e-12


@pytest.mark.parametrize(("found", "expected"), pairs(SAME_TEXT))
def test_text(mata, found, expected):
    assert mata(f"result = {found}") == expected.strip('"')


def test_decompositions_multiply_back(mata):
    code = """
        symeigensystem(A, X, L); a = mreldif(X*diag(L)*X', A)
        eigensystem(N, X, L); b = mreldif(N*X, X*diag(L))
        lefteigensystem(N, X, L); c = mreldif(X*N, diag(L)*X)
        fullsvd(B, U, s, Vt); d = mreldif(U*fullsdiag(s, 1)*Vt, B)
        qrdp(B, Q, R, p); e = mreldif(Q*R, B[., p])
        hqrd(B, H, tau, R); f = mreldif(hqrdmultq1t(H, tau, B), R)
        lud(N, L, U, p); g = mreldif((L*U)[p, .], N)
        G = A; _cholesky(G)
        result = max((a, b, c, d, e, f, g, mreldif(G*G', A)))
    """
    assert mata(SETUP + code) < 1e-13


@given(st.integers(0, 1000))
def test_quadcross_keeps_what_cancels(stata, seed):
    x, z = np.random.default_rng(seed).normal(size=(2, 50, 1)) * 1e6
    z -= x * (x.T @ z) / (x.T @ x)
    held = Mata.of(stata.ws)
    held.variables.update(x=Cell(x), z=Cell(z))
    stata("mata: c = quadcross(x, z)")
    exact = sum(Fraction(a) * Fraction(b) for a, b in zip(x.flat, z.flat, strict=True))
    assert abs(held.variables["c"].value - exact) < 1e-21 * (abs(x).T @ abs(z)).item()


def test_normal_probabilities_and_their_slopes(mata):
    v = np.array([[2, 0.5, 0.3], [0.5, 1, -0.2], [0.3, -0.2, 1.5]])
    expected = multivariate_normal([0.1, 0, -0.2], v, abseps=1e-7, seed=1).cdf(
        [1, 0.5, np.inf], lower_limit=[-1, -np.inf, 0]
    )
    code = """
        L = (-1, mindouble(), 0); U = (1, .5, maxdouble()); M = (.1, 0, -.2)
        V = (2, .5, .3, 1, -.2, 1.5); h = 1e-6*e(2, 6)
        mvnormalcvderiv(L, U, M, V, dL, dU, dM, dV)
        slope = (mvnormalcv(L, U, M, V + h) - mvnormalcv(L, U, M, V - h))/2e-6
        result = mvnormalcv(L, U, M, V), dV[2] - slope, mreldif(dM, -dL - dU)
    """
    assert mata(code)[0] == pytest.approx([expected, 0, 0], abs=2e-5)


def test_halton_points_are_scipys(mata):
    expected = qmc.Halton(3, scramble=False).random(6)[1:]
    np.testing.assert_allclose(mata("result = halton(5, 3)"), expected)


def test_draws_continue_statas_stream_row_by_row(stata, mata):
    stata("set obs 4\nset seed 5\ngenerate double u = rnormal(1, 2)\nset seed 5")
    assert mata("result = rowshape(rnormal(2, 2, 1, 2), 1)") == [stata.column("u")]


def test_permutations_come_once_each(mata):
    code = """
        state = cvpermutesetup((2 \\ 1 \\ 1)); result = J(0, 3, .)
        while ((p = cvpermute(state)) != J(0, 1, .)) result = result \\ p'
    """
    assert mata(code) == [[1, 1, 2], [1, 2, 1], [2, 1, 1]]


def test_a_tokenizer(mata):
    code = """
        t = tokeninit(" ", ("=", "=="), (char((34, 34)), "()"))
        tokenset(t, `"a=="b c" f(x (y)) z"')
        result = tokenpeek(t), tokengetall(t)
    """
    assert mata(code) == [["a", "a", "==", '"b c"', "f", "(x (y))", "z"]]


def test_associative_arrays_are_values(mata):
    code = """
        A = AssociativeArray(); A.put("x", 1); A.put("y", 2); B = A; B.put("x", 5); sum = 0
        for (at = asarray_first(B); at != NULL; at = asarray_next(B, at)) {
            sum = sum + asarray_contents(B, at)
        }
        result = A.get("x"), sum, A.exists("z")
    """
    assert mata(code) == [[1, 7, 0]]


def test_values_survive_a_file(stata, mata):
    code = """
        struct pair { real x; pointer scalar p; }
        s = pair(); s.x = (1.5, .b); s.p = &("text", 2*"é"); A = asarray_create("real", 2)
        asarray(A, (1, 2), s)
        f = fopen("kept", "w"); fputmatrix(f, A); fputmatrix(f, 2i); fclose(f)
        f = fopen("kept", "r"); t = asarray(fgetmatrix(f), (1, 2)); z = fgetmatrix(f); fclose(f)
        mata matsave all t z
        mata drop t z
        mata matuse all
        result = t.x == s.x & *t.p == *s.p & z == 2i & _fopen("absent", "r") == -601
    """
    assert mata(code) == 1
    (stata.ws.folder / "bad.mmat").write_text('{"format": "stataish mata values", "version": 1}')
    stata.fails("mata: mata matuse bad", 610)


ODD = [
    *(0.0, 1.0, 2.0, -1.0, 2.0**1023, 1e300, "", "x", "a b", 1j, NULL),
    *(np.zeros(shape) for shape in ((0, 0), (0, 2), (2, 0), (2, 2))),
    *map(
        np.array, ([[1.0, 2.0]], [[2.0], [1.0]], [[2.0, 1.0], [1.0, 2.0**1023]], [[1j, 2], [2, 1]])
    ),
    *(np.array(texts, object) for texts in ([["x", "s"]], [["x"], [""]])),
]
ELSEWHERE = ("exit", "chdir", "_chdir")


@pytest.mark.parametrize("module", sorted(set(builtin_modules().values())))
def test_no_argument_brings_a_traceback(stata, module):
    stata('set obs 2\ngenerate x = _n\ngenerate s = "a"')
    held, data, chance, faults = Mata.of(stata.ws), stata.ws.data, random.Random(1), {}
    for name in (own for own, home in builtin_modules().items() if home == module):
        declared = find_declared(name)
        for _ in range(0 if name in ELSEWHERE else 60):
            count = chance.randint(0, len(declared.parameters) + 1)
            values = [kept(chance.choice(ODD)) for _ in range(count)]
            stata.ws.data = data
            try:
                with held.running():
                    Builtin(declared, held).call([*map(Cell, values)])
            except StataError:
                pass
            except Exception as error:
                faults[name] = values, error
    assert not faults
