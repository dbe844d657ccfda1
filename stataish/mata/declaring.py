"""Declaring and finding the functions of Mata's library.

``@builtin("name")`` declares one in any module of ``library/`` or ``bridge/``. Its docstring is its
help, and each annotation says what an argument must be and how it arrives:

- ``float``, ``int`` (truncated, not missing), ``bool`` and ``str``: a scalar;
- ``Real``, ``Strings``, ``Numeric`` (real or complex), ``Matrix`` (any): a two-dimensional array;
- ``Numbers``: as ``Numeric``, with NaN for missing values;
- ``Value``: as it is; ``Cell``: the caller's variable, to be given a ``kept`` value;
- a subclass of ``Instance`` or ``Routine``: such a handle, or a pointer to a function;
- ``Mata``, first: the machine, which is no argument.

Never write into an array that arrives, and pass one that you hold on to through ``kept``.
The result goes through ``from_python``. A function that expressions have, and that is not declared
here, works element by element.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from importlib import import_module
from inspect import Parameter, signature
from types import NoneType, UnionType
from typing import Annotated, Any, TypeAlias, TypeVar, Union, get_args, get_origin

import numpy as np

from stataish.arrays import Array, Floats
from stataish.data.missing import MISSING
from stataish.declarations import declared_names
from stataish.errors import NotSupported, StataError
from stataish.expressions.library import function_modules
from stataish.mata.elementwise import borrowed
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.structures import Routine
from stataish.mata.values import (
    Cell,
    Instance,
    Value,
    as_matrix,
    copied,
    element_type,
    from_python,
    with_nan,
)

F = TypeVar("F", bound=Callable[..., Any])
Converter = Callable[[Value], Any]


def _matrix_of(code: int, *kinds: str) -> Converter:
    def convert(value: Value) -> Array:
        if element_type(value) not in kinds:
            raise MataError(code)
        return as_matrix(value)

    return convert


def _scalar_of(kind: type, code: int, name: str) -> Converter:
    def convert(value: Value) -> Value:
        if not isinstance(value, kind):
            is_matrix = type(value) is np.ndarray and element_type(value) == name
            raise MataError(3204 if is_matrix else code)
        return value

    return convert


as_real, as_strings = _matrix_of(3253, "real"), _matrix_of(3254, "string")
as_numeric = _matrix_of(3251, "real", "complex")
as_float, as_str = _scalar_of(float, 3253, "real"), _scalar_of(str, 3254, "string")
Real: TypeAlias = Annotated[Floats, as_real]
Strings: TypeAlias = Annotated[Array, as_strings]
Numeric: TypeAlias = Annotated[Array, as_numeric]
Numbers: TypeAlias = Annotated[Array, lambda value: with_nan(as_numeric(value))]
Matrix: TypeAlias = Annotated[Array, as_matrix]


def as_int(value: Value) -> int:
    if as_float(value) >= MISSING:
        raise MataError(3300)
    return int(value)


_SCALARS: dict[Any, Converter] = {
    float: as_float,
    str: as_str,
    int: as_int,
    bool: lambda value: as_float(value) != 0,
    Any: lambda value: value,
    Cell: lambda cell: cell,
}


def _converter(annotation: Any) -> Converter:
    if get_origin(annotation) in (Union, UnionType):
        (annotation,) = (own for own in get_args(annotation) if own is not NoneType)
    if get_origin(annotation) is Annotated:
        convert: Converter = get_args(annotation)[1]
        return convert
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    is_handle = issubclass(annotation, Instance)
    return _scalar_of(annotation, *((3259, "struct") if is_handle else (3257, "pointer")))


class Declared:
    """A function of the library, for any machine."""

    def __init__(self, name: str, code: Callable[..., Any]) -> None:
        self.name, self.code = name, code

    @cached_property
    def _all_parameters(self) -> list[Parameter]:
        return list(signature(self.code, eval_str=True).parameters.values())

    @cached_property
    def takes_machine(self) -> bool:
        return any(own.annotation is Mata for own in self._all_parameters[:1])

    @property
    def parameters(self) -> list[Parameter]:
        return self._all_parameters[self.takes_machine :]

    @cache  # noqa: B019 (declarations last as long as the process)
    def converters(self, count: int) -> list[Converter] | None:
        """None if it does not take so many arguments."""
        fixed = [own for own in self.parameters if own.kind is not Parameter.VAR_POSITIONAL]
        chosen = (fixed + self.parameters[len(fixed) :] * count)[:count]
        if len(chosen) < count or count < sum(own.default is own.empty for own in fixed):
            return None
        return [_converter(own.annotation) for own in chosen]


class Builtin(Routine):
    def __init__(self, declared: Declared, mata: Mata) -> None:
        self.name, self.declared, self.mata = declared.name, declared, mata

    def by_address(self, count: int) -> list[bool]:
        converters = self.declared.converters(count)
        return [own is _SCALARS[Cell] for own in converters] if converters else [False] * count

    def call(self, cells: Sequence[Cell], this: Value = None) -> Value:
        pairs = zip(cells, self.by_address(len(cells)), strict=True)
        return self.taking(len(cells))([cell if whole else cell.value for cell, whole in pairs])

    def taking(self, count: int) -> Callable[[Sequence[Value]], Value]:
        """From the arguments' values, or cells where ``by_address`` says so, to the result."""
        declared, shown = self.declared, f"{self.name}()"
        code, converters = declared.code, declared.converters(count)
        first = [self.mata] * declared.takes_machine

        def run(values: Sequence[Value]) -> Value:
            try:
                if converters is None:
                    raise MataError(3001)
                result = code(*first, *[own(v) for own, v in zip(converters, values, strict=True)])
            except MataError as error:
                raise error.passed(shown) from None
            except StataError as error:
                if isinstance(error, NotSupported) or error.reported or error.code == 1:
                    raise
                raise MataError(error.code, error.message, hint=error.hint).passed(shown) from None
            if type(result) is float and -MISSING < result < MISSING:
                return result
            result = from_python(result)
            return copied(result) if element_type(result) == "struct" else result

        return run


_LOADED: dict[str, Declared] = {}
# Of the functions of expressions, those in these modules mean something else in Mata.
_NOT_BORROWED = ("matrix", "matrix_algebra", "matrix_building", "programming", "random")


def builtin(*names: str) -> Callable[[F], F]:
    def register(code: F) -> F:
        _LOADED.update((name, Declared(name, code)) for name in names)
        return code

    return register


@cache
def builtin_modules() -> dict[str, str]:
    return declared_names("stataish.mata", "builtin")


def find_declared(name: str) -> Declared | None:
    if name not in _LOADED:
        if module := builtin_modules().get(name):
            import_module(module)
        elif function_modules().get(name, "matrix").rpartition(".")[2] in _NOT_BORROWED:
            return None
        elif code := borrowed(name):
            _LOADED[name] = Declared(name, code)
    return _LOADED.get(name)
