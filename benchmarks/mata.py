"""Mata's time as a ratio to plain Python's or numpy's on the same job, whose answer it must give.

python benchmarks/mata.py
"""

import math
import time

import numpy as np
from simulated import run, workspace

from stataish.mata.machine import Mata
from stataish.mata.values import Cell, kept

PASSES, ROUNDS = 300_000, 5
X = np.random.default_rng(1).normal(size=(1_000_000, 10))
SQUARE = X[:50_000].reshape(1000, 500)


def sums():
    total = 0.0
    for i in range(1, PASSES + 1):
        total = total + math.sqrt(i) * 2 if i % 3 == 0 else total - i / 7
    return total


def recurrence():
    values = [0.0] * PASSES
    for i in range(1, PASSES):
        values[i] = 0.5 * values[i - 1] + i + 1
    return values[-1]


def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)


# A name, the body of a Mata function, the peer, and the target.
JOBS = [
    (
        "a loop over scalars",
        f"t = 0; for (i = 1; i <= {PASSES}; i++) "
        "if (mod(i, 3) == 0) t = t + sqrt(i)*2; else t = t - i/7; return(t)",
        sums,
        15,
    ),
    (
        "a loop that fills a vector",
        f"v = J({PASSES}, 1, 0); for (i = 2; i <= {PASSES}; i++) v[i] = .5*v[i - 1] + i; "
        f"return(v[{PASSES}])",
        recurrence,
        15,
    ),
    ("recursive calls", "return(fibonacci(22))", lambda: fibonacci(22), None),
    ("cross(X, X)", "return(cross(X, X))", lambda: X.T @ X, 1.5),
    ("X'X", "return(X'X)", lambda: X.T @ X, 1.5),
    ("X*b", "return(X*J(10, 1, 2))", lambda: X @ np.full((10, 1), 2.0), 1.5),
    ("X :* X :+ 1", "return(X :* X :+ 1)", lambda: X * X + 1, 1.5),
    ("colsum(X)", "return(colsum(X))", lambda: X.sum(axis=0, keepdims=True), 1.5),
    ("invsym(S'S)", "return(invsym(S'S))", lambda: np.linalg.inv(SQUARE.T @ SQUARE), None),
]


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def main():
    ws = workspace({})
    variables = Mata.of(ws).variables
    variables.update(X=Cell(kept(X)), S=Cell(kept(SQUARE)))
    run(ws, "mata: function fibonacci(n) return(n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2))")
    print("| job | seconds | the peer's | ratio | target |\n|---|---|---|---|---|")
    for number, (name, body, peer, target) in enumerate(JOBS):
        run(ws, f"mata: function job{number}(X, S) {{ {body} }}")
        ours, theirs = [], []
        for _ in range(ROUNDS):
            ours.append(timed(lambda n=number: run(ws, f"mata: result = job{n}(X, S)"))[0])
            seconds, expected = timed(peer)
            theirs.append(seconds)
        np.testing.assert_allclose(variables["result"].value, expected, rtol=1e-9, atol=1e-12)
        own, other = np.median(ours), np.median(theirs)
        print(f"| {name} | {own:.3f} | {other:.3f} | {own / other:.2f} | {target or ''} |")


if __name__ == "__main__":
    main()
