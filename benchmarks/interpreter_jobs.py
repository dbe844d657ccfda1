"""Loops and programs beside plain Python on the same job, whose answer they must give."""

import numpy as np
import statsmodels.api as sm
from jobs import Job
from simulated import workspace

Y = np.random.default_rng(1).normal(size=50_000)
SMALL = np.random.default_rng(2).normal(size=(74, 3))


def loop():
    total = count = 0
    for i in range(1, 20_001):
        a = i * 2 + 1
        b = a % 7
        if b > 3:
            count += 1
        total = total + a / 4
    return total + count


def calls():
    def scaled(x, by=1.0):
        return {"value": x * by}

    total = 0
    for i in range(1, 10_001):
        total = total + scaled(i, by=2)["value"]
    return total


def cells():
    x = np.zeros(len(Y))
    for i in range(1, 5001):
        x[i - 1] = Y[i - 1] * i
    return x.sum()


def recurrence():
    x, y = [0.0] * len(Y), Y.tolist()
    for i in range(1, len(y)):
        x[i] = 0.9 * x[i - 1] + y[i]
    return x[-1]


def regressions():
    x = sm.add_constant(SMALL[:, 1:])
    for _ in range(500):
        error = sm.OLS(SMALL[:, 0], x).fit().bse[1]
    return error


def strings():
    total = 0
    for i in range(1, 5001):
        tail = f"item{i}"[2:].upper()
        if tail != "EM7":
            total += len(tail)
    return total


def arguments():
    def twice(a, b):
        return {"value": 2 * (a + b)}

    total = 0
    for i in range(1, 5001):
        total += twice(i, 3)["value"]
    return total


def matrix():
    values = np.zeros((100, 50))
    for i in range(1, 101):
        for j in range(1, 51):
            values[i - 1, j - 1] = i / j
    return values[99, 6]


LOOP = """local total 0
local count 0
forvalues i = 1/20000 {
    local a = `i'*2 + 1
    local b = mod(`a', 7)
    if `b' > 3 local ++count
    local total = `total' + `a'/4
}
scalar answer = `total' + `count'"""
CALLS = """capture program drop scaled
program scaled, rclass
    syntax anything [, by(real 1)]
    return scalar value = `anything'*`by'
end
scalar answer = 0
forvalues i = 1/10000 {
    scaled `i', by(2)
    scalar answer = answer + r(value)
}"""
CELLS = """forvalues i = 1/5000 {
    quietly replace x = y*`i' in `i'
}
summarize x, meanonly
scalar answer = r(sum)"""
RECURRENCE = "replace x = .9*x[_n-1] + y if _n > 1\nscalar answer = x[_N]"
REGRESSIONS = "forvalues i = 1/500 {\nquietly regress y x z\n}\nscalar answer = _se[x]"
LONG, SHORT = {"x": 0 * Y, "y": Y}, dict(zip("yxz", SMALL.T, strict=True))
# A name, the data, the commands, the peer, and the target.
JOBS = [
    ("a loop with macros, 20,000 passes", {}, LOOP, loop, 100),
    ("10,000 calls of a program with syntax", {}, CALLS, calls, 100),
    ("5,000 replace in, on 50,000 rows", LONG, CELLS, cells, 50),
    ("an AR(1) recurrence of 50,000 rows", LONG, RECURRENCE, recurrence, 10),
    ("500 quiet regressions, 74 rows", SHORT, REGRESSIONS, regressions, 7),
]
STRINGS = """local total 0
forvalues i = 1/5000 {
    local name item`i'
    local tail = upper(substr("`name'", 3, .))
    if "`tail'" != "EM7" local total = `total' + strlen("`tail'")
}
scalar answer = `total'"""
ARGUMENTS = """capture program drop twice
program twice, rclass
    args a b
    tempname sum
    scalar `sum' = `a' + `b'
    return scalar value = 2*`sum'
end
global total 0
forvalues i = 1/5000 {
    twice `i' 3
    global total = $total + r(value)
}
scalar answer = $total"""
MATRIX = """matrix A = J(100, 50, 0)
forvalues i = 1/100 {
    forvalues j = 1/50 {
        matrix A[`i', `j'] = `i'/`j'
    }
}
scalar answer = A[100, 7]"""
# These have no target. They show whether other kinds of loop keep up.
OTHER_JOBS = [
    ("string macros, 5,000 passes", {}, STRINGS, strings, None),
    ("5,000 calls with args and tempname", {}, ARGUMENTS, arguments, None),
    ("5,000 cells of a matrix", {}, MATRIX, matrix, None),
]


def interpreter_jobs():
    def check(ws, expected):
        np.testing.assert_allclose(ws.scalars["answer"], expected, rtol=1e-9)

    for name, data, commands, peer, target in [*JOBS, *OTHER_JOBS]:
        peer_name = "statsmodels" if peer is regressions else "plain Python"
        yield Job(name, lambda data=data: workspace(data), commands, peer_name, peer, target, check)
