"""Arithmetic on long columns, in blocks of rows that stay in the processor's cache.

Operators and simple functions become a list of steps on a stack. Between steps, NaN stands for
missing and truth stays boolean, so that no step needs a mask. Everything else is evaluated
beforehand, whole and from left to right, so errors and random draws come in the usual order.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from stataish.arrays import Array, Floats, Mask
from stataish.data.missing import MISSING, missing_to_nan
from stataish.data.picking import filled_where
from stataish.data.timeseries import TimeOperator
from stataish.data.variable import Variable
from stataish.expressions.evaluator import Evaluator, Given
from stataish.expressions.library import Function, find_function
from stataish.expressions.operators import ARITHMETIC, COMPARISONS, LOGIC
from stataish.expressions.values import Value, as_numbers
from stataish.language import expression as nodes
from stataish.language.expression import Expression, operands
from stataish.records import dataclass

BLOCK = 2**15
_ALL_MISSING = np.full(BLOCK, MISSING)  # numpy's fmin is slower with a lone number
_MOST_HELD = 8  # whole columns that wait for one pass
# Functions whose result in a row depends on that row alone, and which never fail on numbers.
_SIMPLE_MODULES = ("maths", "trigonometry")
_SIMPLE_NAMES = ("cond", "inlist", "inrange", "missing", "mi", "float", "clip", "irecode", "recode")

_Step = tuple[Callable[..., Any], int]  # with no operands, it is given the block's rows
_Form = Literal["codes", "nan", "known"]  # how missing values appear, if any can


@dataclass(frozen=True, eq=False)
class _Steps:
    """A numeric column that is yet to be computed."""

    steps: tuple[_Step, ...]
    form: _Form
    held: int = 0

    def then(self, convert: Callable[[Array], Array], form: _Form) -> _Steps:
        return _Steps((*self.steps, (convert, 1)), form, self.held)

    def as_codes(self) -> _Steps:
        return self.then(_nan_as_missing if self.form == "nan" else _doubles, "codes")

    def as_stored(self) -> _Steps:
        """Likewise, but perhaps in a narrower type."""
        return self if self.form == "known" else self.as_codes()

    def as_nan(self) -> _Steps:
        return self.then(missing_to_nan if self.form == "codes" else _doubles, "nan")

    def as_truth(self) -> _Steps:
        return self.then(_truth, "known")

    def run(self, size: int, dtype: type) -> Array:
        column: Array = np.empty(size, dtype)
        with np.errstate(all="ignore"):
            for rows in (slice(start, start + BLOCK) for start in range(0, size, BLOCK)):
                stack: list[Any] = []
                for code, count in self.steps:
                    if count:
                        stack[-count:] = [code(*stack[-count:])]
                    else:
                        stack.append(code(rows))
                column[rows] = stack[0]
        return column


def value_in_blocks(on: Evaluator, tree: Expression) -> Value:
    return _whole(on, _planned(on, tree)) if operands(tree) else on.value(tree)


def truth_in_blocks(on: Evaluator, tree: Expression) -> Mask:
    plan = _planned(on, tree)
    if isinstance(plan, _Steps):
        return plan.as_truth().run(on.size, bool)
    return np.full(on.size, as_numbers(plan) != 0)


def _whole(on: Evaluator, plan: _Steps | Value) -> Value:
    return plan.as_codes().run(on.size, np.float64) if isinstance(plan, _Steps) else plan


def _planned(on: Evaluator, node: Expression) -> _Steps | Value:
    """Steps for a numeric column, and any other value as it is."""
    if isinstance(node, nodes.Name) and (variable := on.variable(node.name)):
        return on.value(node) if variable.is_string else _stored(on, variable)
    if isinstance(node, nodes.Operated):
        return _operated(on, node.text).then(_in_range, "nan")
    if not _takes_values(node):
        return _held(on, on.value(node))
    parts = [_planned(on, operand) for operand in operands(node)]
    is_numeric = all(isinstance(part, _Steps | float) for part in parts)
    varies = any(isinstance(part, _Steps) for part in parts)
    if is_numeric and varies and (plan := _combined(node, parts)):
        return plan if plan.held <= _MOST_HELD else _held(on, _whole(on, plan))
    given = Given(on.scope, on.data, on.rows, on.runs)
    return _held(on, given.applied(node, [_whole(on, part) for part in parts]))


def _takes_values(node: Expression) -> bool:
    if isinstance(node, nodes.FunctionCall):
        function = find_function(node.name)
        return not function.is_special and function.takes(len(node.arguments))
    if isinstance(node, nodes.Binary):
        return node.operator not in (",", "\\")
    return isinstance(node, nodes.Unary)


def _combined(node: Expression, parts: Sequence[Any]) -> _Steps | None:
    match node:
        case nodes.Binary(symbol) if symbol in ARITHMETIC:
            operation = _power if symbol == "^" else ARITHMETIC[symbol]
            return _applied(operation, parts, "nan").then(_in_range, "nan")
        case nodes.Binary(symbol) if symbol in COMPARISONS:
            return _applied(partial(_compared, COMPARISONS[symbol]), parts, "stored", "known")
        case nodes.Binary(symbol) if symbol in LOGIC:
            return _applied(LOGIC[symbol], parts, "truth", "known")
        case nodes.Unary("!"):
            return _applied(np.logical_not, parts, "truth", "known")
        case nodes.Unary(symbol) if symbol in ARITHMETIC:
            return _combined(nodes.Binary(symbol, node, node), [0.0, *parts])
        case nodes.FunctionCall(name) if _is_simple(function := find_function(name)):
            if function.takes_nan:
                code = partial(_on_arrays, function.code)
                return _applied(code, parts, "nan").then(_in_range, "nan")
            return _applied(function.code, parts, "codes", "codes")
    return None


def _is_simple(function: Function) -> bool:
    module = function.code.__module__.rpartition(".")[2]
    return module in _SIMPLE_MODULES or function.names[0] in _SIMPLE_NAMES


def _applied(
    code: Callable[..., Any],
    parts: Sequence[_Steps | float],
    takes: Literal["codes", "stored", "nan", "truth"],
    gives: _Form = "nan",
) -> _Steps:
    steps: list[_Step] = []
    for part in parts:
        if isinstance(part, _Steps):
            steps += getattr(part, f"as_{takes}")().steps
        else:
            forms = {"nan": part if part < MISSING else np.nan, "truth": part != 0}
            steps.append((partial(_constant, forms.get(takes, part)), 0))
    held = sum(part.held for part in parts if isinstance(part, _Steps))
    return _Steps((*steps, (code, len(parts))), gives, held)


def _stored(on: Evaluator, variable: Variable) -> _Steps:
    if 4 * on.size > on.data.size and not variable.has_missing:
        return _Steps(((partial(_rows, on, variable.values), 0),), "known")

    def read(rows: slice) -> Array:
        return variable.read(rows if on.rows is None else on.rows[rows])

    return _Steps(((read, 0),), "codes")


def _operated(on: Evaluator, text: str) -> _Steps:
    operators, _, name = text.partition(".")
    time = TimeOperator.parse(operators) if on.rows is None and name.isidentifier() else None
    if time and (read := time.by_stretches(on.data, name)):
        return _Steps(((read, 0),), "nan", 1)
    return _Steps(((partial(_rows, on, on.operated(text)), 0),), "nan", 1)


def _held(on: Evaluator, value: Value) -> _Steps | Value:
    if isinstance(value, np.ndarray) and value.dtype == np.float64 and value.shape == (on.size,):
        return _Steps(((value.__getitem__, 0),), "codes", 1)
    return value


def _rows(on: Evaluator, column: Array, rows: slice) -> Array:
    return column[rows] if on.rows is None else column.take(on.rows[rows])


def _constant(value: float, _: slice) -> float:
    return value


def _doubles(values: Array) -> Floats:
    return values.astype(np.float64, copy=False)


def _truth(values: Array) -> Mask:
    return values if values.dtype == bool else values != 0


def _nan_as_missing(values: Floats) -> Floats:
    coded: Floats = np.fmin(values, _ALL_MISSING[: len(values)])
    return coded


def _compared(comparison: Callable[..., Mask], left: Any, right: Any) -> Mask:
    is_whole = isinstance(right, float) and right.is_integer() and abs(right) < 2**31
    if is_whole and left.dtype.kind == "i":
        return comparison(left, int(right))
    return comparison(np.asarray(left, np.float64), np.asarray(right, np.float64))


def _in_range(values: Floats) -> Floats:
    """An overflow becomes NaN at once, or a later step might make a number of it."""
    if np.fmax.reduce(values) < MISSING and np.fmin.reduce(values) > -MISSING:
        return values
    return filled_where(np.abs(values) >= MISSING, np.nan, values)


def _power(base: Any, exponent: Any) -> Floats:
    """numpy takes NaN to the power 0, and 1 to the power NaN, for 1."""
    result: Floats = base**exponent
    if isinstance(exponent, float) and abs(exponent) > 0:
        return result
    return filled_where(np.isnan(base) | np.isnan(exponent), np.nan, result)


def _on_arrays(code: Callable[..., Any], *arguments: Any) -> Floats:
    return np.asarray(code(*map(np.asarray, arguments)), dtype=np.float64)
