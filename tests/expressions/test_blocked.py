"""Arithmetic in blocks, against evaluation a whole column at a time."""

import numpy as np
import pytest
from awkward_columns import awkward_variable

from stataish.data.dataset import Dataset
from stataish.data.groups import Runs
from stataish.data.picking import LONG
from stataish.data.timeseries import with_declaration
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.expressions import blocked, drawing
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import find_function, function_modules
from stataish.expressions.values import broadcast
from stataish.language.expression import parse_expression

SIMPLE = [
    (name, count)
    for name, module in function_modules().items()
    if module.endswith(("maths", "trigonometry", "programming"))
    and blocked._is_simple(find_function(name))
    for count in (1, 2, 3, 4)
    if find_function(name).takes(count)
]
LEAVES = ["a", "b", "c", "d"] * 5 + ["0", "1", "2", ".5", ".1", "(-1)", ".", ".a", "8e307", "1e200"]
LEAVES += ["_n", "_N", "L.a", "D.b", "F2.c", "a[_n-1]", "b[1]", "k", '(s == "u")', "length(s)"]
OPERATORS = ["+", "-", "*", "/", "^"] * 2 + ["==", "!=", "<", "<=", ">", ">=", "&", "|"]


def expression(rng, depth):
    kind = rng.random()
    if not depth or kind < 0.1:
        return rng.choice(LEAVES)
    if kind < 0.65:
        return (
            f"({expression(rng, depth - 1)} {rng.choice(OPERATORS)} {expression(rng, depth - 1)})"
        )
    if kind < 0.75:
        return f"({rng.choice(['-', '!'])}{expression(rng, depth - 1)})"
    name, count = SIMPLE[rng.integers(len(SIMPLE))] if kind < 0.97 else ("normal", 1)
    return f"{name}({', '.join(expression(rng, depth - 1) for _ in range(count))})"


def dataset(rng, size):
    columns = [awkward_variable(rng, size, name) for name in "abcd"]
    columns.append(Variable.from_numbers("t", np.cumsum(rng.choice([1, 1, 1, 2], size))))
    columns.append(Variable.from_strings("s", rng.choice(["", "u", "vw"], size).tolist()))
    return with_declaration(Dataset.of(columns), "", "t")


def assert_same(on, text):
    tree = parse_expression(text)
    plain = broadcast(on.value(tree), on.size)
    found = broadcast(blocked.value_in_blocks(on, tree), on.size)
    assert found.dtype == plain.dtype and found.tobytes() == plain.tobytes(), text
    assert np.array_equal(blocked.truth_in_blocks(on, tree), plain != 0), text


@pytest.mark.parametrize("seed", range(8))
def test_random_expressions_give_the_same_bits(stata, monkeypatch, seed):
    monkeypatch.setattr(blocked, "BLOCK", 64)
    stata("scalar k = 3")
    rng = np.random.default_rng(seed)
    for _ in range(25):
        data = dataset(rng, rng.choice([63, 64, 65, 150]))
        rows = np.flatnonzero(rng.random(data.size) < rng.choice([0.15, 0.8]))
        runs = Runs.of([np.arange(data.size) // 7]) if rng.random() < 0.3 else None
        on = Evaluator(stata.ws, data, rows if rng.random() < 0.4 else None, runs)
        for _ in range(10):
            assert_same(on, expression(rng, rng.integers(1, 4)))


@pytest.mark.parametrize(
    "text",
    [
        *(
            "(a + a) - a",
            "(a + a) / 4",
            "1 / (a * a)",
            "(-a - a) * 0",
            "exp(-(a * a))",
            "a + a > a",
        ),
        *("b ^ 0", "1 ^ b", "(a + a) ^ (a - a)", "b == .a", "b + 0 == .", "-b", "max(b, b + 1)"),
        *("ln(exp(709.5 + 0 * a))", "1 / (1 / (a - a))", " + ".join(["a[_n-1] / 99"] * 20)),
    ],
)
def test_an_overflow_or_a_missing_value_never_becomes_a_number_again(stata, text):
    stata("set obs 4\ngenerate double a = 6e307 / _n^9\ngenerate b = cond(_n > 2, .a, _n)")
    assert_same(Evaluator(stata.ws, stata.ws.data), text)


@pytest.mark.parametrize(
    "text",
    [
        "a + s",
        "nosuch + s * s",
        "(a + s) + nosuch",
        "abs(s)",
        "abs(nosuch, 1)",
        "a'",
        "f(a)",
        "a # b",
    ],
)
def test_errors_are_the_same(stata, text):
    on, tree = Evaluator(stata.ws, dataset(np.random.default_rng(1), 9)), parse_expression(text)
    with pytest.raises(StataError) as plain:
        on.value(tree)
    with pytest.raises(StataError) as found:
        blocked.value_in_blocks(on, tree)
    assert (found.value.code, found.value.message) == (plain.value.code, plain.value.message)


@pytest.mark.parametrize("size", [LONG - 1, LONG, 2 * blocked.BLOCK + 1])
def test_commands_give_the_same_data_on_both_sides_of_the_threshold(stata, monkeypatch, size):
    start = dataset(np.random.default_rng(size), size)
    script = f"""
        set seed 1
        generate e = 2 * rnormal() + runiform() * t if runiform() < .9 + 0 * rnormal()
        generate double f = sum(e * 2) - L.e + rnormal() + normal(e / t)
        generate byte g = e > 1 & a < . if b != 1
        generate u = cond(e > 9, s + "x", string(g + 1))
        generate v = {" + ".join(["t"] * 150)}
        replace e = e[_n-1] * .5 + t / 3 if missing(e) & t > 5
        replace g = g + .5 * t if c | d
        drop if e * f < 0 | s == "u"
    """
    results = []
    for threshold in (LONG, np.inf):
        monkeypatch.setattr(drawing, "LONG", threshold)
        stata.ws.data = start
        results.append((stata(script), [(v.storage, v.values.tolist()) for v in stata.ws.data]))
    assert results[0] == results[1]
