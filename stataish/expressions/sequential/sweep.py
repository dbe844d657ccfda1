"""The new values of a variable, as if computed one row after another."""

from dataclasses import replace
from functools import partial, reduce

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.assignment import promoted_type
from stataish.data.variable import Variable
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.sequential.chains import solve_chain
from stataish.expressions.sequential.reads import conjuncts, has_read, is_running_sum, with_lags
from stataish.expressions.sequential.recurrence import Recurrence, checked
from stataish.expressions.sequential.waves import solve_in_waves
from stataish.language.expression import Binary, Expression, walk


def replaced_values(
    on: Evaluator,
    target: Variable,
    expression: Expression,
    condition: Expression | None = None,
    promote: bool = True,
) -> tuple[Integers, Array]:
    """Those of the evaluator's rows that are assigned, and the values for them."""
    data, name = on.data, target.name
    rows, waiting = _candidates(on, name, condition)
    if len(rows) < on.size:
        on = on.over(rows)
    expression = with_lags(expression, data, name)
    if waiting is None and not has_read(expression, data, name):
        return rows, checked(target, on.column(expression))
    data.check_whole("reading other rows")
    recurrence = Recurrence.of(on, target, expression, waiting, promote)
    # A row reads what was stored, so rounding feeds forward. A type that widens loses nothing.
    widens = promote and target.storage != "float"
    exact = "strL" if target.is_string else "double"
    rows, values = _solved(replace(recurrence, storage=exact if widens else target.storage))
    if widens and promoted_type(target.storage, values) == "float":
        return _solved(replace(recurrence, storage="float"))
    return rows, values


def _candidates(
    on: Evaluator, name: str, condition: Expression | None
) -> tuple[Integers, Expression | None]:
    """The rows that may pass the condition, and the part of it that waits for earlier rows."""
    possible, waiting = np.ones(on.size, dtype=bool), None
    parts = list(conjuncts(with_lags(condition, on.data, name))) if condition else []
    # A running sum in the condition must see every row, so none is set aside early.
    if any(is_running_sum(node) for part in parts for node in walk(part)):
        parts = [reduce(partial(Binary, "&"), parts)]
    for part in parts:
        if has_read(part, on.data, name):
            waiting = part if waiting is None else Binary("&", waiting, part)
        else:
            possible &= on.truth(part)
    rows = np.flatnonzero(possible)
    return rows if on.rows is None else on.rows[rows], waiting


def _solved(recurrence: Recurrence) -> tuple[Integers, Array]:
    values = solve_chain(recurrence)
    return solve_in_waves(recurrence) if values is None else (recurrence.rows, values)
