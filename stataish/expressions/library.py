"""Declaring and finding the functions that expressions call.

A function is declared in any module of ``functions/``, in one of four ways:

- ``@numeric``: arrays in and out, with NaN for missing on both sides;
- ``@textual``: plain ``str`` and ``float`` as annotated, called once for each distinct row;
- ``@function``: evaluated values in, missing codes and strings as they are;
- ``@special``: the evaluator and the unevaluated arguments.

The signature gives the number of arguments, and the docstring is the help.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from importlib import import_module
from inspect import Parameter, signature
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from stataish.data.missing import missing_to_nan, nan_to_missing
from stataish.declarations import declared_names
from stataish.errors import StataError, did_you_mean, not_supported
from stataish.expressions.distinct import in_bulk, map_distinct
from stataish.expressions.unsupported import UNSUPPORTED_FUNCTIONS
from stataish.expressions.values import COLUMN, Value, as_numbers, as_strings, settled
from stataish.language.expression import Expression
from stataish.records import dataclass

if TYPE_CHECKING:
    from stataish.expressions.evaluator import Evaluator

F = TypeVar("F", bound=Callable[..., Any])
_Caller = Callable[[Callable[..., Any], "Evaluator", Sequence[Expression]], Value]


@dataclass(frozen=True)
class Function:
    names: tuple[str, ...]
    code: Callable[..., Any]
    caller: _Caller

    @property
    def is_special(self) -> bool:
        return self.caller is _call_special

    @property
    def takes_nan(self) -> bool:
        return self.caller is _call_numeric

    @cached_property
    def plain_types(self) -> tuple[type, ...]:
        """For a textual function: str or float, for each argument and then for the result."""
        kinds = self.code.__annotations__.values() if self.caller is _call_textual else ()
        return tuple(str if kind in (str, "str") else float for kind in kinds)

    @cached_property
    def parameters(self) -> list[Parameter]:
        declared = list(signature(self.code).parameters.values())
        return declared[1:] if self.is_special else declared

    def takes(self, count: int) -> bool:
        fixed = [p for p in self.parameters if p.kind is not Parameter.VAR_POSITIONAL]
        required = sum(parameter.default is Parameter.empty for parameter in fixed)
        return count >= required and (count <= len(fixed) or len(fixed) < len(self.parameters))


_LOADED: dict[str, Function] = {}


def numeric(*names: str) -> Callable[[F], F]:
    return _declare(names, _call_numeric)


def textual(*names: str) -> Callable[[F], F]:
    return _declare(names, _call_textual)


def function(*names: str) -> Callable[[F], F]:
    return _declare(names, _call_with_values)


def special(*names: str) -> Callable[[F], F]:
    return _declare(names, _call_special)


def call_function(evaluator: Evaluator, name: str, arguments: Sequence[Expression]) -> Value:
    found = find_function(name)
    if not found.takes(len(arguments)):
        raise StataError(198, "invalid syntax", hint=f"wrong number of arguments to {name}()")
    return found.caller(found.code, evaluator, arguments)


def find_function(name: str) -> Function:
    if name not in _LOADED:
        modules = function_modules()
        if name not in modules:
            if name in UNSUPPORTED_FUNCTIONS:
                raise not_supported(f"function {name}()", 133)
            raise StataError(133, f"unknown function {name}()", hint=did_you_mean(name, modules))
        import_module(modules[name])
    return _LOADED[name]


def is_known_function(name: str) -> bool:
    """Whether stataish has this function. Imports none of them."""
    return name in function_modules()


@cache
def function_modules() -> dict[str, str]:
    return declared_names("stataish.expressions.functions", "numeric|textual|function|special")


def _declare(names: tuple[str, ...], caller: _Caller) -> Callable[[F], F]:
    def register(code: F) -> F:
        _LOADED.update(dict.fromkeys(names, Function(names, code, caller)))
        return code

    return register


def _call_special(code: Callable[..., Value], on: Evaluator, nodes: Sequence[Expression]) -> Value:
    return code(on, *nodes)


def _call_with_values(
    code: Callable[..., Any], on: Evaluator, nodes: Sequence[Expression]
) -> Value:
    values = [on.value(node) for node in nodes]
    with np.errstate(all="ignore"):
        result = code(*values)
    if isinstance(result, (COLUMN, np.generic)):
        return settled(result)
    value: Value = float(result) if isinstance(result, int) else result
    return value


def _call_numeric(code: Callable[..., Any], on: Evaluator, nodes: Sequence[Expression]) -> Value:
    values = [missing_to_nan(as_numbers(on.value(node))) for node in nodes]
    with np.errstate(all="ignore"):
        return settled(nan_to_missing(code(*values)))


def _call_textual(code: Callable[..., Any], on: Evaluator, nodes: Sequence[Expression]) -> Value:
    *kinds, result = (kind in (str, "str") for kind in code.__annotations__.values())
    values = [
        (as_strings if is_text else as_numbers)(on.value(node))
        for is_text, node in zip(kinds, nodes, strict=False)
    ]
    if (found := in_bulk(code.__name__, values)) is None:
        found = map_distinct(code, values, object if result else np.float64)
    return settled(found)
