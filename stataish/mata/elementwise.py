"""The functions of Stata's expressions, applied to each element of Mata's matrices."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from stataish.data.dataset import Dataset
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import Function, find_function
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.values import Value, as_matrix, element_type, shape_of, with_nan
from stataish.records import dataclass

_COMPLEX = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "log10", "abs")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    **{f"a{name}h": getattr(np, f"arc{name}h") for name in ("sin", "cos", "tan")},
    "ln": np.log,
}
_NO_DATA = Dataset()


@dataclass(frozen=True, eq=False)
class _Given(Evaluator):
    """Its arguments are values already, with one row for each element."""

    def value(self, expression: Any) -> Any:
        is_value = isinstance(expression, float | str | np.ndarray)
        return expression if is_value else super().value(expression)


def each_element(
    mata: Mata, name: str, values: Sequence[Value], shape: tuple[int, ...] = (1, 1)
) -> Value:
    """The result has at least this shape."""
    function = find_function(name)
    if not function.takes(len(values)):
        raise MataError(3001)
    if name in _COMPLEX and element_type(values[0]) == "complex":
        return _COMPLEX[name](with_nan(as_matrix(values[0])))
    if any(element_type(own) not in ("real", "string") for own in values):
        raise MataError(3250)
    try:
        shape = np.broadcast_shapes(shape, *map(shape_of, values))
    except ValueError:
        raise MataError(3200) from None
    given: Any = [
        np.broadcast_to(own, shape).ravel() if type(own) is np.ndarray else own for own in values
    ]
    on = _Given(mata.ws, Dataset(size=math.prod(shape)) if function.is_special else _NO_DATA)
    result = function.caller(function.code, on, given)
    if isinstance(result, np.ndarray):
        return result.reshape(shape)
    return result if shape == (1, 1) else np.tile(as_matrix(result), shape)


def borrowed(name: str) -> Callable[..., Value]:
    function = find_function(name)
    kinds = _scalar_kinds(function)

    def apply(mata: Mata, *values: Value) -> Value:
        if kinds and tuple(map(type, values)) == kinds:
            return function.code(*values)
        return each_element(mata, name, values)

    apply.__doc__ = function.code.__doc__
    return apply


def _scalar_kinds(function: Function) -> tuple[type, ...]:
    """Of one that is written for plain strings and numbers."""
    kinds = tuple(own.annotation for own in function.parameters)
    return kinds if all(kind in (str, float) for kind in kinds) else ()
