"""Declaring and finding the functions of Mata's library.

``@builtin("name")`` declares one in any module of ``library/`` or ``bridge/``. Its docstring is its
help, and each annotation says what an argument must be and how it arrives:

- ``float``, ``int`` (truncated, not missing), ``bool`` and ``str``: a scalar;
- ``Real``, ``Strings``, ``Numeric`` (real or complex), ``Matrix`` (any): a two-dimensional array;
- ``Numbers``: as ``Numeric``, with NaN for missing values;
- ``Value``: as it is; ``Cell``: the caller's variable, to be given a ``kept`` value;
- a subclass of ``Instance`` or ``Routine``: such a handle, or a pointer to a function;
- ``Mata`` and ``Name``, first: the machine and the name that was called, which are no arguments.

``@in_place("_name")`` declares the form that stores the result in its first argument.

Never write into an array that arrives, and pass one that you hold on to through ``kept``.
The result goes through ``from_python``. A function that expressions have, and that is not declared
here, works element by element.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from importlib import import_module
from inspect import Parameter, signature
from operator import call
from types import NoneType, UnionType
from typing import Annotated, Any, NewType, TypeAlias, TypeVar, Union, get_args, get_origin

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
    VOID,
    Cell,
    Instance,
    LinkedCell,
    Value,
    as_matrix,
    copied,
    element_type,
    elements,
    from_python,
    kept,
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
Name = NewType("Name", str)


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

    def __init__(self, name: str, code: Callable[..., Any], is_in_place: bool = False) -> None:
        self.name, self.code, self.is_in_place = name, code, is_in_place

    @cached_property
    def _all_parameters(self) -> list[Parameter]:
        return list(signature(self.code, eval_str=True).parameters.values())

    @cached_property
    def supplied(self) -> list[Any]:
        return [own.annotation for own in self._all_parameters if own.annotation in (Mata, Name)]

    @property
    def parameters(self) -> list[Parameter]:
        return self._all_parameters[len(self.supplied) :]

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
        whole = [own is _SCALARS[Cell] for own in converters] if converters else [False] * count
        return [True, *whole[1:]] if self.declared.is_in_place and count else whole

    def call(self, cells: Sequence[Cell], this: Value = None) -> Value:
        pairs = zip(cells, self.by_address(len(cells)), strict=True)
        return self.taking(len(cells))(*(cell if whole else cell.value for cell, whole in pairs))

    def taking(self, count: int) -> Callable[..., Value]:
        """From the arguments' values, or cells where ``by_address`` says so, to the result."""
        declared, shown = self.declared, f"{self.name}()"
        code, converters = declared.code, declared.converters(count)
        first = [self.mata if own is Mata else self.name for own in declared.supplied]

        converts = any(own not in (_SCALARS[Any], _SCALARS[Cell]) for own in converters or ())

        def run(*values: Value) -> Value:
            try:
                if converters is None:
                    raise MataError(3001)
                result = code(*first, *(map(call, converters, values) if converts else values))
            except MataError as error:
                raise error.passed(shown) from None
            except np.linalg.LinAlgError:
                raise MataError(3360).passed(shown) from None
            except StataError as error:
                if isinstance(error, NotSupported) or error.reported or error.code == 1:
                    raise
                raise MataError(error.code, error.message, hint=error.hint).passed(shown) from None
            if type(result) is float and -MISSING < result < MISSING:
                return result
            result = from_python(result)
            return copied(result) if element_type(result) == "struct" else result

        def run_in_place(cell: Cell, *values: Value) -> Value:
            result = run(cell.value, *values)
            if type(cell) is not LinkedCell:
                cell.value = kept(result)
            elif self.name.startswith("_edit"):
                cell.source.write(slice(None), slice(None), as_matrix(result))
            else:  # moving a view's rows would part them from the other variables
                raise MataError(3104, "view found where array required").passed(shown)
            return VOID

        return run_in_place if declared.is_in_place and count else run


def give(cell: Cell | None, result: Any) -> None:
    """A result that a function hands back through an argument, if that was passed."""
    if cell:
        cell.value = kept(from_python(result))


def as_vector(matrix: Array) -> Array:
    if min(matrix.shape) > 1:
        raise MataError(3201)
    return elements(matrix).ravel()


def row(values: Any, dtype: Any = float) -> Array:
    return np.array(values, dtype).reshape(1, len(values))


def column(values: Any, dtype: Any = float) -> Array:
    return np.array(values, dtype).reshape(len(values), 1)


_LOADED: dict[str, Declared] = {}
# Of the functions of expressions, those in these modules mean something else in Mata.
_NOT_BORROWED = ("matrix", "matrix_algebra", "matrix_building", "program_run", "time_windows")

_ONLY_STATA = (
    "scalar",
    "has_eprop",
    "autocode",
    "d",
    "w",
    "m",
    "q",
    "h",
    "td",
    "tw",
    "tm",
    "tq",
    "th",
    "tc",
    "tC",
)


def builtin(*names: str, is_in_place: bool = False) -> Callable[[F], F]:
    def register(code: F) -> F:
        _LOADED.update((name, Declared(name, code, is_in_place)) for name in names)
        return code

    return register


def in_place(*names: str) -> Callable[[F], F]:
    return builtin(*names, is_in_place=True)


@cache
def builtin_modules() -> dict[str, str]:
    return declared_names("stataish.mata", "builtin|in_place")


def find_declared(name: str) -> Declared | None:
    if name not in _LOADED:
        if module := builtin_modules().get(name):
            import_module(module)
        elif is_borrowed(name):
            _LOADED[name] = Declared(name, borrowed(name))
    return _LOADED.get(name)


def is_borrowed(name: str) -> bool:
    family = function_modules().get(name, "matrix").rpartition(".")[2]
    return family not in _NOT_BORROWED and name not in builtin_modules() and name not in _ONLY_STATA
