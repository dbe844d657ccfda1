"""The functions of Stata's expressions, applied to each element of Mata's matrices."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stataish.expressions.library import find_function
from stataish.mata.errors import MataError
from stataish.mata.values import Value, as_matrix, element_type, shape_of


class _Given:
    """Stands for an evaluator, where the arguments are values already."""

    def value(self, argument: Any) -> Any:
        return argument


def borrowed(name: str) -> Callable[..., Value] | None:
    """None for one that needs its arguments unevaluated."""
    function = find_function(name)
    if function.is_special:
        return None

    def apply(*values: Value) -> Value:
        if not function.takes(len(values)):
            raise MataError(3001)
        if any(element_type(own) not in ("real", "string") for own in values):
            raise MataError(3250)
        try:
            shape = np.broadcast_shapes((1, 1), *map(shape_of, values))
        except ValueError:
            raise MataError(3200) from None
        given: Any = [
            np.broadcast_to(own, shape).ravel() if type(own) is np.ndarray else own
            for own in values
        ]
        result = function.caller(function.code, _Given(), given)  # type: ignore[arg-type]
        if isinstance(result, np.ndarray):
            return result.reshape(shape)
        return result if shape == (1, 1) else np.tile(as_matrix(result), shape)

    apply.__doc__ = function.code.__doc__
    return apply
