"""replace against the plainest reading of "one row after another"."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stataish.data.assignment import as_stored, promoted_type
from stataish.data.dataset import Dataset
from stataish.data.groups import Runs
from stataish.data.variable import Variable
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.sequential import sweep, waves
from stataish.language.expression import parse_expression

EXPRESSIONS = [
    *("x[_n-1]", "x[_n-2]", "x[_n+1]", "x[1]", "x[_N]", "x[y]", "x / x[1]", "x[x[_n-1]]"),
    *("x[_n-1] + y", "y + x[_n-1]", "x[_n-1] - y", "y - x[_n-1]", "x[_n-1] * y", "x[_n-1] / y"),
    *("x[_n-1] + x", "x[_n-1] + .1", "max(x, x[_n-1])", "min(x[_n-1], y)", "x[_n-1] * 90"),
    *("x[_n-1] + x[_n-2]", ".5 * x[_n-1] + y", "cond(mi(x), x[_n-1], x)", "y[x[_n-1]]"),
    *("L.x", "L.x + y", "F.x", "D.x", "L2.x + L.y", "D2.x", "y"),
]
CONDITIONS = [None, "mi(x)", "_n > 1", "x[_n-1] < 3", "y > 0 & !mi(x[_n-1])", "L.x != x"]
NUMBERS = st.sampled_from([np.nan, 0, 1, 2, 3, -4, 0.1, 2.7])


def row_by_row(ws, data, runs, expression, condition, promote):
    for row in range(data.size):
        on, x = Evaluator(ws, data, np.array([row]), runs), data["x"]
        if condition is None or on.truth(condition)[0]:
            value = on.column(expression)
            storage = promoted_type(x.storage, value) if promote else x.storage
            column = x.read().copy()
            column[row] = value[0]
            data = data.put(x.holding(column, storage))
    return data["x"].read()


@pytest.mark.parametrize("expression", EXPRESSIONS)
@settings(max_examples=10)
@given(
    rows=st.lists(st.tuples(NUMBERS, NUMBERS, st.integers(0, 1)), min_size=4, max_size=10),
    storage=st.sampled_from(["float", "double", "byte", "long"]),
    condition=st.sampled_from(CONDITIONS),
    by=st.booleans(),
    promote=st.booleans(),
    guesses=st.sampled_from([0, 2, 99]),
)
def test_agrees_with_a_loop_over_rows(
    stata, monkeypatch, expression, rows, storage, condition, by, promote, guesses
):
    monkeypatch.setattr(waves, "_GUESSES", guesses)
    x, y, groups = np.array(rows).T
    data = Dataset.of(
        [
            Variable.from_numbers("x", x, storage),
            Variable.from_numbers("y", y, "double"),
            Variable.from_numbers("t", np.arange(len(x))),
        ],
        characteristics={"_TStvar": "t"},
    )
    runs = Runs.of([np.sort(groups)]) if by else None
    assigned, values = sweep.replaced_values(
        Evaluator(stata.ws, data, None, runs),
        data["x"],
        parse_expression(expression),
        condition and parse_expression(condition),
        promote,
    )
    column = data["x"].read().copy()
    column[assigned] = as_stored(values, promoted_type(storage, values) if promote else storage)
    expected = row_by_row(stata.ws, data, runs, expression, condition, promote)
    assert column.tolist() == expected.tolist()


@pytest.mark.parametrize(
    "change",
    ["x[_n-1] if mi(x)", "x[_n-1] + .1 in 2/l", "x[_n-1] * 1 in 2/l", "max(x[_n-1], _n)"],
)
def test_common_chains_need_no_waves(stata, monkeypatch, change):
    monkeypatch.delattr(sweep, "solve_in_waves")
    stata(f"set obs 500\ngenerate x = 1 in 1\nreplace x = {change}")
    assert None not in stata.column("x")


def test_running_sums_see_new_values_and_only_the_rows_that_pass(stata):
    stata.load(x=[1, 1, 1, 1], z=[1, 0, 0, 0])
    stata("replace x = sum(x[_n-1]) + 1")
    assert stata.column("x") == [1, 2, 4, 8]
    stata("replace z = sum(5) if z[_n-1] != 5")
    assert stata.column("z") == [5, 0, 10, 15]


def test_other_parts_are_evaluated_once(stata, monkeypatch):
    calls, real = [], np.sin
    monkeypatch.setattr(np, "sin", lambda x: calls.append(len(x)) or real(x))
    stata("set obs 9\ngenerate x = 0\nreplace x = .5 * x[_n-1] + sin(_n) in 2/l")
    assert calls == [8]


def test_strings_are_carried_and_built_up(stata):
    stata.load(s=["a", "", "b", ""])
    stata('replace s = s[_n-1] if s == ""\nreplace s = s[_n-1] + s')
    assert stata.column("s") == ["a", "aa", "aab", "aabb"]
