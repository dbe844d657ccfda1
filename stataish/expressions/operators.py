"""Stata's operators on numbers and strings, with its rules for missing values."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from stataish import limits
from stataish.data.missing import MISSING
from stataish.errors import StataError, type_mismatch
from stataish.expressions.values import Value, as_numbers, as_strings, is_string, settled

_Operation = Callable[[Any, Any], Any]
ARITHMETIC: dict[str, _Operation] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
# Missing codes lie above every number, so plain comparison is already Stata's.
COMPARISONS: dict[str, _Operation] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
LOGIC: dict[str, _Operation] = {"&": operator.and_, "|": operator.or_}


def apply_unary(symbol: str, operand: Value) -> Value:
    if symbol == "'":
        raise type_mismatch()
    numbers = as_numbers(operand)
    if symbol == "!":
        return _truth(numbers == 0)
    return _arithmetic(symbol, 0.0, numbers)


def apply_binary(symbol: str, left: Value, right: Value) -> Value:
    if symbol in LOGIC:
        return _truth(LOGIC[symbol](as_numbers(left) != 0, as_numbers(right) != 0))
    if is_string(left) or is_string(right):
        return _on_strings(symbol, left, right)
    if symbol in COMPARISONS:
        return _truth(COMPARISONS[symbol](as_numbers(left), as_numbers(right)))
    if symbol not in ARITHMETIC:
        raise StataError(198, "invalid syntax", hint=f"the operator {symbol} joins matrices only")
    return _arithmetic(symbol, as_numbers(left), as_numbers(right))


def _truth(result: Any) -> Value:
    return float(result) if isinstance(result, bool) else settled(result)


def _arithmetic(symbol: str, left: Any, right: Any) -> Value:
    operation = ARITHMETIC[symbol]
    if (
        type(left) is float
        and type(right) is float
        and (symbol in "+-*" or (symbol == "/" and right))
    ):
        # Loops over macros spend their time here; numpy would take ten times as long.
        number = operation(left, right)
        return number if max(left, right, abs(number)) < MISSING else MISSING
    with np.errstate(all="ignore"):
        result = operation(np.asarray(left), right)
    valid = (np.abs(result) < MISSING) & (left < MISSING) & (right < MISSING)
    return settled(result if valid.all() else np.where(valid, result, MISSING))


def _on_strings(symbol: str, left: Value, right: Value) -> Value:
    if symbol == "*":
        text, count = (left, right) if is_string(left) else (right, left)
        return settled(np.frompyfunc(_repeated, 2, 1)(as_strings(text), as_numbers(count)))
    if symbol != "+" and symbol not in COMPARISONS:
        raise type_mismatch()
    left, right = as_strings(left), as_strings(right)
    if symbol == "+":
        joined: Value = operator.add(left, right)
        return joined
    return _truth(COMPARISONS[symbol](left, right))


def _repeated(text: str, count: float) -> str:
    if not 0 < count < MISSING:
        return ""
    if len(text) * count > limits.LINE_LENGTH:
        raise StataError(130, "string too long")
    return text * int(count) if text else ""
