"""``dataclass``, at a tenth of the standard one's cost on import.

That one compiles up to six methods for each class, which was a third of our start-up. Here the
classes share their methods, and only ``__init__`` is compiled, when it is first called.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import MISSING, FrozenInstanceError, fields
from functools import cache
from operator import attrgetter
from reprlib import recursive_repr
from typing import TYPE_CHECKING, Any

__all__ = ["dataclass", "replace"]
_UNSET = object()


def _dataclass(cls: Any = None, /, *, frozen: bool = False, eq: bool = True, **more: bool) -> Any:
    if cls is None:
        return lambda cls: _dataclass(cls, frozen=frozen, eq=eq, **more)
    if more or dataclasses.is_dataclass(cls):
        return dataclasses.dataclass(frozen=frozen, eq=eq, **more)(cls)
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one is made from the signature, slowly
    dataclasses.dataclass(init=False, repr=False, eq=False)(cls)
    cls.__dataclass_params__.frozen = frozen
    methods = {"__init__": _LateInit(cls), "__repr__": _shown}
    if frozen:
        methods |= _refusals(cls)
    if eq:
        methods |= _comparisons(cls, frozen)
    own = {name for name, value in vars(cls).items() if value is not None}
    for name in methods.keys() - own:
        setattr(cls, name, methods[name])
    return cls


def _replace(record: Any, /, **changes: Any) -> Any:
    """In a third of the standard one's time, for the records that every command copies."""
    cls: Any = type(record)
    names, values, has_check = _copying(cls)
    if not (names and changes.keys() <= names.keys()):
        return dataclasses.replace(record, **changes)
    new = object.__new__(cls)
    vars(new).update(zip(names, values(record), strict=False), **changes)
    if has_check:
        new.__post_init__()
    return new


@cache
def _copying(cls: Any) -> tuple[dict[str, Any], Callable[[Any], Any], bool]:
    """No names for a class with a field that only ``__init__`` may set."""
    names = {own.name: own for own in fields(cls)}
    values = attrgetter(*names, "__class__")  # so that it gives a tuple even for one field
    return (
        names if all(own.init for own in names.values()) else {},
        values,
        hasattr(cls, "__post_init__"),
    )


if TYPE_CHECKING:
    from dataclasses import dataclass, replace
else:
    dataclass, replace = _dataclass, _replace


class _LateInit:
    def __init__(self, cls: Any) -> None:
        self.cls = cls

    def __get__(self, instance: object, owner: type) -> Any:
        self.cls.__init__ = made = _initializer(self.cls)
        return made.__get__(instance, owner)


def _initializer(cls: Any) -> Any:
    known: dict[str, Any] = {"_UNSET": _UNSET}
    named: list[str] = []
    plain, body = ["_self"], ["_own = _self.__dict__"]
    for own in fields(cls):
        name = parameter = value = own.name
        if own.default_factory is not MISSING:
            known[f"_make_{name}"], parameter = own.default_factory, f"{name}=_UNSET"
            value = f"_make_{name}()" + own.init * f" if {name} is _UNSET else {name}"
        elif own.default is not MISSING:
            known[f"_usual_{name}"], parameter = own.default, f"{name}=_usual_{name}"
        if own.init:
            (named if own.kw_only else plain).append(parameter)
        if own.init or own.default_factory is not MISSING:
            body.append(f"_own[{name!r}] = {value}")
    if hasattr(cls, "__post_init__"):
        body.append("_self.__post_init__()")
    parameters = ", ".join([*plain, "*", *named] if named else plain)
    exec(f"def __init__({parameters}): {'; '.join(body)}", known)
    known["__init__"].__qualname__ = f"{cls.__qualname__}.__init__"
    return known["__init__"]


@recursive_repr()
def _shown(self: Any) -> str:
    parts = (f"{own.name}={getattr(self, own.name)!r}" for own in fields(self) if own.repr)
    return f"{type(self).__qualname__}({', '.join(parts)})"


def _refusals(cls: Any) -> dict[str, Any]:
    def refusal(action: Callable[..., None]) -> Callable[..., None]:
        def refuse(self: Any, name: str, *value: object) -> None:
            if type(self) is cls or name in cls.__dataclass_fields__:
                raise FrozenInstanceError(f"cannot change field {name!r}")
            action(self, name, *value)

        return refuse

    return {"__setattr__": refusal(object.__setattr__), "__delattr__": refusal(object.__delattr__)}


def _comparisons(cls: Any, frozen: bool) -> dict[str, Any]:
    # With the class in it, the key is a tuple even for one field, so a NaN equals itself.
    key = attrgetter("__class__", *(own.name for own in fields(cls) if own.compare))

    def equals(self: Any, other: object) -> Any:
        if type(other) is not type(self):
            return NotImplemented
        return self is other or key(self) == key(other)

    return {"__eq__": equals, "__hash__": (lambda self: hash(key(self))) if frozen else None}
