"""The operators, on values of any shape. The compiler has quicker ways for two real scalars."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from stataish import limits
from stataish.arrays import Array
from stataish.data.missing import MISSING, nan_to_missing
from stataish.mata.errors import MataError
from stataish.mata.values import (
    NULL,
    Value,
    as_matrix,
    check_size,
    element_type,
    elements,
    from_python,
    is_remembered,
    magnitude,
    settled,
    shape_of,
    with_magnitude,
    with_nan,
)

Operation = Callable[[Any, Any], Any]
ORDERS: dict[str, Operation] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BOUNDED = (np.add, np.subtract, np.multiply)
_NUMERIC = ("real", "complex")


def check_conformable(first: tuple[int, ...], second: tuple[int, ...]) -> None:
    """Unlike numpy, one must be the whole shape: a row does not pair with a column."""
    for whole, part in ((first, second), (second, first)):
        if part[0] in (1, whole[0]) and part[1] in (1, whole[1]):
            return
    raise MataError(3200)


def _numbers(value: Value) -> Array:
    if element_type(value) not in _NUMERIC:
        raise MataError(3250)
    return with_nan(as_matrix(value))


def _result(numbers: Array, bound: float = MISSING) -> Value:
    """An overflow must not pass for an extended missing value."""
    if numbers.dtype.kind == "c":
        return from_python(numbers)
    bound = magnitude(numbers) if not bound < MISSING / 2 else bound
    return settled(with_magnitude(numbers, bound) if bound < MISSING else nan_to_missing(numbers))


def _bound(operation: Operation, left: Value, right: Value) -> float:
    """Of the result's magnitude, where that is cheaper than looking at it."""
    arrays = [own for own in (left, right) if type(own) is np.ndarray]
    if operation not in _BOUNDED or not any(is_remembered(own) for own in arrays):
        return MISSING
    a, b = (
        magnitude(own) if element_type(own) == "real" else MISSING
        for own in map(as_matrix, (left, right))
    )
    return MISSING if max(a, b) >= MISSING else a * b if operation is np.multiply else a + b


def _each(operation: Operation, left: Value, right: Value) -> Value:
    check_conformable(shape_of(left), shape_of(right))
    kinds = element_type(left), element_type(right)
    if operation is np.add and kinds == ("string", "string"):
        return settled(as_matrix(left) + as_matrix(right))
    if operation is np.multiply and set(kinds) == {"string", "real"}:
        texts, counts = map(as_matrix, (left, right) if kinds[0] == "string" else (right, left))
        return settled(np.asarray(np.frompyfunc(_repeated, 2, 1)(texts, counts)))
    return _result(operation(_numbers(left), _numbers(right)), _bound(operation, left, right))


def _repeated(text: str, times: float) -> str:
    if times < MISSING and len(text) * times > limits.MATA_ELEMENTS:
        raise MataError(3900)
    return text * int(times) if 0 < times < MISSING else ""


def _power(base: Array, exponent: Array) -> Array:
    """numpy takes 1 to any power, and anything to the power 0, for 1."""
    raised: Array = base * base if exponent.size == 1 and exponent.item() == 2 else base**exponent
    return np.asarray(raised + (0 * base + 0 * exponent))


def _same_shapes(operation: Operation, left: Value, right: Value) -> Value:
    if shape_of(left) != shape_of(right):
        raise MataError(3200)
    return _each(operation, left, right)


def _plus(left: Value, right: Value) -> Value:
    if type(left) is str and type(right) is str:
        return left + right
    kinds = element_type(left), element_type(right)
    if kinds.count("string") == 1:
        raise MataError(3250, f"type mismatch:  {kinds[0]} + {kinds[1]} not allowed")
    return _same_shapes(np.add, left, right)


def _times(left: Value, right: Value) -> Value:
    if type(left) is not np.ndarray or type(right) is not np.ndarray:
        return _each(np.multiply, left, right)
    if left.shape[1] != right.shape[0]:
        raise MataError(3200).passed("*")
    check_size(left.shape[0], right.shape[1])
    return _result(_numbers(left) @ _numbers(right))


def _over(left: Value, right: Value) -> Value:
    if type(right) is np.ndarray:
        raise MataError(3200)
    return _each(np.divide, left, right)


def _raised(left: Value, right: Value) -> Value:
    if type(left) is np.ndarray or type(right) is np.ndarray:
        raise MataError(3200)
    return _each(_power, left, right)


def _kronecker(left: Value, right: Value) -> Value:
    (a, b), (c, d) = shape_of(left), shape_of(right)
    check_size(a * c, b * d)
    return _result(np.kron(_numbers(left), _numbers(right)))


def _are_alike(left: Value, right: Value) -> bool:
    first, second = element_type(left), element_type(right)
    return first == second or (first in _NUMERIC and second in _NUMERIC)


def _each_equal(wanted: bool, left: Value, right: Value) -> Value:
    check_conformable(shape_of(left), shape_of(right))
    if not _are_alike(left, right):
        shape = np.broadcast_shapes(shape_of(left), shape_of(right))
        return settled(np.full(shape, float(not wanted)))
    first, second = elements(as_matrix(left)), elements(as_matrix(right))
    return settled((first == second if wanted else first != second).astype(np.float64))


def are_equal(left: Value, right: Value) -> bool:
    if type(left) is not np.ndarray and type(right) is not np.ndarray:
        return bool(left == right)
    if shape_of(left) != shape_of(right) or not _are_alike(left, right):
        return False
    return bool((elements(left) == elements(right)).all())


def _ordered(operation: Operation, left: Value, right: Value) -> Array:
    if not _are_alike(left, right) or element_type(left) in ("pointer", "struct"):
        raise MataError(3250)
    first, second = as_matrix(left), as_matrix(right)
    if "c" in (first.dtype.kind, second.dtype.kind):
        first, second = abs(first), abs(second)
    found: Array = operation(first, second)
    return found


def _each_ordered(operation: Operation, left: Value, right: Value) -> Value:
    check_conformable(shape_of(left), shape_of(right))
    return settled(_ordered(operation, left, right).astype(np.float64))


def _all_ordered(operation: Operation, left: Value, right: Value) -> Value:
    if shape_of(left) != shape_of(right):
        raise MataError(3200)
    return float(_ordered(operation, left, right).all())


def _each_logical(operation: Operation, left: Value, right: Value) -> Value:
    check_conformable(shape_of(left), shape_of(right))
    return settled(operation(_numbers(left) != 0, _numbers(right) != 0).astype(np.float64))


def _range(is_row: bool, first: Value, last: Value) -> Value:
    if type(first) is not float or type(last) is not float:
        raise MataError(3200 if element_type(first) == element_type(last) == "real" else 3250)
    if max(first, last) >= MISSING:
        return MISSING
    steps = np.arange(check_size(abs(last - first) + 1, 1)[0], dtype=np.float64)
    values = first + steps if last >= first else first - steps
    return settled(values[None] if is_row else values[:, None])


BINARY: dict[str, Operation] = {
    "+": _plus,
    "-": partial(_same_shapes, np.subtract),
    "*": _times,
    "/": _over,
    "^": _raised,
    "#": _kronecker,
    ":+": partial(_each, np.add),
    ":-": partial(_each, np.subtract),
    ":*": partial(_each, np.multiply),
    ":/": partial(_each, np.divide),
    ":^": partial(_each, _power),
    "==": lambda left, right: float(are_equal(left, right)),
    "!=": lambda left, right: float(not are_equal(left, right)),
    ":==": partial(_each_equal, True),
    ":!=": partial(_each_equal, False),
    ":&": partial(_each_logical, np.logical_and),
    ":|": partial(_each_logical, np.logical_or),
    "..": partial(_range, True),
    "::": partial(_range, False),
    **{sign: partial(_all_ordered, order) for sign, order in ORDERS.items()},
    **{f":{sign}": partial(_each_ordered, order) for sign, order in ORDERS.items()},
}


def joined(parts: Sequence[Value], axis: int) -> Value:
    """Side by side if ``axis`` is 1. A 0 x 0 part of the right type is no obstacle."""
    if all(type(part) is float for part in parts):
        return np.array([parts]) if axis else np.array(parts)[:, None]
    if not all(_are_alike(parts[0], part) for part in parts):
        raise MataError(3250)
    matrices = [*map(as_matrix, parts)]
    matrices = [own for own in matrices if own.shape != (0, 0)] or matrices[:1]
    if len({own.shape[1 - axis] for own in matrices}) > 1:
        raise MataError(3200)
    return settled(np.concatenate(matrices, axis))


def negated(value: Value) -> Value:
    if type(value) is float:
        return 0.0 - value if value < MISSING else MISSING
    return _result(0.0 - _numbers(value))


def logical_not(value: Value) -> Value:
    if type(value) is float:
        return 0.0 if value else 1.0
    return settled((_numbers(value) == 0).astype(np.float64))


def transposed(value: Value) -> Value:
    if type(value) is not np.ndarray:
        return value.conjugate() if type(value) is complex else value
    return value.T.conj() if value.dtype.kind == "c" else value.T


def is_true(value: Value) -> bool:
    """Missing values count as true, and so does a pointer that is not NULL."""
    if type(value) is not float:
        if type(value) is not np.ndarray and element_type(value) == "pointer":
            return value is not NULL
        raise MataError(3200 if element_type(value) == "real" else 3253)
    return value != 0
