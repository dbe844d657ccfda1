"""Associative arrays, as functions and as the class AssociativeArray."""

from dataclasses import field, replace
from typing import Any

import numpy as np

from stataish.mata.declaring import Name, builtin
from stataish.mata.errors import MataError
from stataish.mata.values import (
    NULL,
    VOID,
    Instance,
    Value,
    as_matrix,
    copied,
    element_type,
    shape_of,
)
from stataish.records import dataclass

_KEY_TYPES = {"string": object, "real": float, "complex": complex}


@dataclass(eq=False)
class AssociativeArray(Instance):
    kind: str = "string"
    width: int = 1
    entries: dict[Any, Value] = field(default_factory=dict)
    absent: Value = field(default_factory=lambda: VOID)
    current: Value = NULL  # for the class's own way through the entries

    def copy(self) -> Instance:
        return replace(self, entries={key: copied(own) for key, own in self.entries.items()})

    def key(self, given: Value) -> Any:
        if element_type(given) != self.kind:
            raise MataError(3254 if self.kind == "string" else 3253)
        if shape_of(given) != (1, self.width):
            raise MataError(3200)
        return given if self.width == 1 else tuple(given.flat)


@dataclass(eq=False)
class Location(Instance):
    keys: list[Any]
    place: int

    @property
    def key(self) -> Any:
        return self.keys[self.place]


@builtin("asarray_create", "AssociativeArray")
def create(kind: str = "string", width: int = 1, *tuning: float) -> AssociativeArray:
    """An empty array, whose keys are rows of so many strings, or real or complex numbers."""
    if kind not in _KEY_TYPES or width < 1:
        raise MataError(3300)
    return AssociativeArray(kind, width)


@builtin("AssociativeArray::reinit")
def start_again(
    array: AssociativeArray, kind: str = "string", width: int = 1, *tuning: float
) -> None:
    """Empty it, and give it keys of this type."""
    vars(array).update(vars(create(kind, width)))


@builtin("AssociativeArray::clear")
def clear(array: AssociativeArray) -> None:
    """Empty it."""
    array.entries = {}


@builtin("asarray", "AssociativeArray::get", "AssociativeArray::put")
def entry(array: AssociativeArray, key: Value, value: Value = None) -> Value:
    """What is stored under a key. A third argument is stored there."""
    if value is None:
        return array.entries.get(array.key(key), array.absent)
    array.entries[array.key(key)] = copied(value)
    return None


@builtin("asarray_notfound", "AssociativeArray::notfound")
def absent(array: AssociativeArray, value: Value = None) -> Value:
    """What an absent key gives: at first J(0, 0, .). A second argument sets it."""
    if value is None:
        return array.absent
    array.absent = copied(value)
    return None


@builtin("asarray_contains", "AssociativeArray::exists")
def contains(array: AssociativeArray, key: Value) -> bool:
    """1 if the key is there."""
    return array.key(key) in array.entries


@builtin("asarray_remove", "AssociativeArray::remove")
def remove(array: AssociativeArray, key: Value) -> None:
    """Take a key out."""
    array.entries.pop(array.key(key), None)


@builtin("asarray_elements", "AssociativeArray::N")
def size(array: AssociativeArray) -> int:
    """The number of keys."""
    return len(array.entries)


@builtin("asarray_keys", "AssociativeArray::keys")
def keys(array: AssociativeArray) -> Value:
    """The keys, one in each row, in the order in which they came."""
    return np.array(list(array.entries), _KEY_TYPES[array.kind]).reshape(-1, array.width)


@builtin("asarray_first", "asarray_next", "AssociativeArray::firstloc", "AssociativeArray::nextloc")
def location(array: AssociativeArray, after: Location | None = None) -> Value:
    """The location of the first entry, or of the one after another; NULL at the end."""
    found = Location(after.keys, after.place + 1) if after else Location(list(array.entries), 0)
    return found if found.place < len(found.keys) else NULL


@builtin("asarray_key", "AssociativeArray::key")
def key_at(array: AssociativeArray, at: Location | None = None) -> Value:
    """The key at a location."""
    key = _located(array, at).key
    return as_matrix(key) if array.width == 1 else np.array([key], _KEY_TYPES[array.kind])


@builtin("asarray_contents", "AssociativeArray::val")
def value_at(array: AssociativeArray, at: Location | None = None) -> Value:
    """What is stored at a location."""
    return array.entries.get(_located(array, at).key, array.absent)


@builtin("AssociativeArray::firstval", "AssociativeArray::nextval")
def walk(name: Name, array: AssociativeArray) -> Value:
    """The first value, or the next; what notfound() gives at the end."""
    array.current = location(array, _located(array, None) if "next" in name else None)
    return array.absent if array.current is NULL else value_at(array)


def _located(array: AssociativeArray, at: Location | None) -> Location:
    if not (at or isinstance(array.current, Location)):
        raise MataError(3010)
    return at or array.current
