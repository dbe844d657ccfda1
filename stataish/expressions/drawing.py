"""Stata evaluates a row at a time, so the random calls of one expression take turns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import field, replace

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.data.picking import LONG
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import function_modules
from stataish.expressions.values import Value
from stataish.inference.random import draws
from stataish.inference.random.draws import Draw
from stataish.inference.random.stream import RandomStream
from stataish.language.expression import (
    Constant,
    Expression,
    FunctionCall,
    operands,
    parse_expression,
)
from stataish.records import dataclass

_FROM_ONE_UNIFORM = (
    *("runiform", "uniform", "runiformint", "rexponential"),
    *("rlogistic", "rweibull", "rcauchy", "rlaplace"),
)


@dataclass(frozen=True, eq=False)
class _Drawn(Evaluator):
    """Evaluates with variates drawn beforehand: a whole column for each call, by identity."""

    columns: Mapping[int, Floats] = field(default_factory=dict)
    current: Floats | None = None  # those of the call being evaluated

    def value(self, expression: Expression | str) -> Value:
        if not isinstance(expression, FunctionCall):
            return super().value(expression)
        return Evaluator.value(replace(self, current=self.columns.get(id(expression))), expression)


def value_in_row_order(on: Evaluator, expression: Expression | str) -> Value:
    tree = parse_expression(expression) if isinstance(expression, str) else expression
    on = _with_draws(on, tree)
    if not _suits_blocks(on):
        return on.value(tree)
    from stataish.expressions.blocked import value_in_blocks

    return value_in_blocks(on, tree)


def truth_in_row_order(on: Evaluator, expression: Expression | str) -> Mask:
    from stataish.expressions.blocked import truth_in_blocks

    tree = parse_expression(expression) if isinstance(expression, str) else expression
    if not _suits_blocks(on):
        return np.not_equal(on.numbers(tree), 0)
    return truth_in_blocks(_with_draws(on, tree), tree)


def _suits_blocks(on: Evaluator) -> bool:
    """Other kinds of evaluator have their own values for some nodes."""
    return on.size >= LONG and type(on) in (Evaluator, _Drawn) and not on.matrices_first


def _with_draws(on: Evaluator, tree: Expression) -> Evaluator:
    calls = list(_random_calls(tree))
    if len(calls) < 2 or type(on) is not Evaluator:
        return on
    kinds = {id(call): kind for call in calls if (kind := _kind(on, call))}
    columns = np.zeros((len(kinds), on.data.size))
    if kinds:
        columns[:, on.positions] = on.scope.state(RandomStream).rows(on.size, [*kinds.values()])
    drawn = dict(zip(kinds, columns, strict=True))
    return _Drawn(on.scope, on.data, on.rows, on.runs, columns=drawn)


def draws_at_random(tree: Expression) -> bool:
    return any(_random_calls(tree))


def variates(on: Evaluator, kind: Draw) -> Floats:
    """One for each row, for the call being evaluated."""
    if isinstance(on, _Drawn) and on.current is not None:
        return on.current[on.positions]
    return on.scope.state(RandomStream).rows(on.size, [kind])[0]


def integer_draw(on: Evaluator, low: Expression, high: Expression) -> Draw:
    """How runiformint() draws. Bounds that vary by row scale a uniform instead."""
    if any(_random_calls(low)) or any(_random_calls(high)):
        return draws.uniform
    with np.errstate(all="ignore"):
        spans = np.unique(np.floor(on.numbers(high)) - np.floor(on.numbers(low)))
    is_fixed = len(spans) == 1 and 0 <= spans[0] < 2.0**53
    return draws.below(int(spans[0]) + 1) if is_fixed else draws.uniform


def _kind(on: Evaluator, call: FunctionCall) -> Draw | None:
    """None for the functions that have a generator of their own."""
    if call.name == "runiformint" and len(call.arguments) == 2:
        return integer_draw(on, *call.arguments)
    if call.name in _FROM_ONE_UNIFORM or call == FunctionCall("rchi2", (Constant(2.0),)):
        return draws.uniform
    return draws.normal if call.name == "rnormal" else None


def _random_calls(node: Expression) -> Iterator[FunctionCall]:
    """In the order in which they run: arguments first."""
    for operand in operands(node):
        yield from _random_calls(operand)
    if isinstance(node, FunctionCall) and function_modules().get(node.name, "").endswith("random"):
        yield node
