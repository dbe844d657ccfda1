"""Declared types: what they allow and start as, and users' structs and classes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

import numpy as np

from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.mata.errors import MataError
from stataish.mata.nodes import StructureDefinition, Type
from stataish.mata.values import (
    INSTANCES,
    NULL,
    POINTERS,
    Cell,
    Instance,
    Pointer,
    Value,
    check_size,
    copied,
    element_type,
    elements,
    instances,
    kept,
    settled,
    shape_of,
)

# Each element type: the kinds of value that it takes, the error for others, a scalar, a dtype.
_ELEMENTS: dict[str, tuple[tuple[str, ...], int, Value, Any]] = {
    "transmorphic": ((), 0, MISSING, float),
    "void": ((), 0, MISSING, float),
    "numeric": (("real", "complex"), 3251, MISSING, float),
    "real": (("real",), 3253, MISSING, float),
    "complex": (("complex",), 3252, complex(MISSING), complex),
    "string": (("string",), 3254, "", object),
    "pointer": (("pointer",), 3257, NULL, POINTERS),
}
_EMPTY = {"matrix": (0, 0), "vector": (1, 0), "rowvector": (1, 0), "colvector": (0, 1)}
_SHAPES: dict[str, tuple[Callable[[int, int], bool], int]] = {
    "matrix": (lambda rows, columns: True, 0),
    "scalar": (lambda rows, columns: rows == columns == 1, 3204),
    "vector": (lambda rows, columns: 1 in (rows, columns), 3201),
    "rowvector": (lambda rows, columns: rows == 1, 3202),
    "colvector": (lambda rows, columns: columns == 1, 3203),
}


class Routine(Pointer):
    """Whatever can be called: a user's function, one of the library, or a constructor."""

    name: str
    source: str = ""  # the text that defined it, with its macros expanded

    def call(self, cells: Sequence[Cell], this: Value = None) -> Value:
        raise NotImplementedError


@cache
def checker(declared: Type) -> Callable[[Value], None] | None:
    """None if any value will do."""
    if declared in (Type(), Type("void")):
        return None
    kinds, wrong_kind, scalar, _ = _ELEMENTS.get(declared.element, (("struct",), 3259, None, None))
    (fits, wrong_shape), plain = _SHAPES[declared.organization], type(scalar)

    def check(value: Value) -> None:
        if type(value) is plain:
            return
        if kinds and element_type(value) not in kinds:
            raise MataError(wrong_kind)
        if not fits(*shape_of(value)):
            raise MataError(wrong_shape)

    return check


def starter(declared: Type, find: Callable[[str], Routine]) -> Callable[[], Value]:
    """What a new variable of this type holds. ``find`` gives a structure's constructor."""
    if declared.organization != "scalar":
        dtype = _ELEMENTS[declared.element][3] if declared.element in _ELEMENTS else INSTANCES
        value = kept(np.zeros(_EMPTY[declared.organization], dtype))
    elif declared.element in _ELEMENTS:
        value = _ELEMENTS[declared.element][2]
    else:
        return lambda: find(declared.element).call(())
    return lambda: value


class Structure(Routine):
    """A struct or a class. Calling it makes instances."""

    def __init__(self, defined: StructureDefinition, find: Callable[[str], Routine]) -> None:
        base = find(defined.base) if defined.base else None
        if base is not None and not isinstance(base, Structure):
            raise StataError(3000, f"class {defined.base} undefined")
        self.name = defined.name
        self.base: Structure | None = base
        self.lineage: list[Structure] = [*(base.lineage if base else ()), self]
        self.places: dict[str, int] = dict(base.places) if base else {}
        self.starters: list[Callable[[], Value]] = list(base.starters) if base else []
        self.shared: dict[int, Cell] = dict(base.shared) if base else {}
        self.declared = {own.name: own for own in defined.members if own.is_method}
        self.methods: dict[str, Routine] = {}
        for member in (own for own in defined.members if not own.is_method):
            self.places[member.name] = place = len(self.starters)
            self.starters.append(starter(member.type, find))
            if "static" in member.modifiers:
                self.shared[place] = Cell(self.starters[-1]())

    @cached_property
    def _kind(self) -> type[Record]:
        return _Destroyed if self.declaring("destroy") else Record

    def declaring(self, method: str) -> Structure | None:
        return next((own for own in reversed(self.lineage) if method in own.declared), None)

    def method(self, name: str) -> Routine:
        owner = self.declaring(name)
        if not owner or name not in owner.methods:
            raise MataError(3499, f"{self.name}::{name}() not found")
        return owner.methods[name]

    def is_virtual(self, name: str) -> bool:
        declared = (own.declared[name] for own in self.lineage if name in own.declared)
        return any("virtual" in own.modifiers for own in declared)

    def call(self, cells: Sequence[Cell], this: Value = None) -> Value:
        if not cells:
            return self._new()
        sizes = [1.0, *(cell.value for cell in cells)][-2:]
        if len(cells) > 2 or not all(type(size) is float for size in sizes):
            raise MataError(3001 if len(cells) > 2 else 3253).passed(f"{self.name}()")
        rows, columns = check_size(*sizes)
        return settled(instances([self._new() for _ in range(rows * columns)], (rows, columns)))

    def _new(self) -> Record:
        shared, starters = self.shared, enumerate(self.starters)
        made = self._kind(self, [shared.get(place) or Cell(start()) for place, start in starters])
        for own in self.lineage:
            if "new" in own.declared:
                own.method("new").call((), made)
        return made


class Record(Instance):
    """An instance of a user's struct or class."""

    __slots__ = ("cells", "structure")

    def __init__(self, structure: Structure, cells: list[Cell]) -> None:
        self.structure, self.cells = structure, cells

    def copy(self) -> Record:
        shared, cells = self.structure.shared, enumerate(self.cells)
        return type(self)(
            self.structure, [shared.get(n) or Cell(copied(c.value)) for n, c in cells]
        )

    @property
    def type_name(self) -> str:
        return self.structure.name

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or other.structure is not self.structure:
            return False
        pairs = zip(self.cells, other.cells, strict=True)
        return all(np.array_equal(*(_plain(cell.value) for cell in pair)) for pair in pairs)

    __hash__ = Instance.__hash__


class _Destroyed(Record):
    __slots__ = ()

    def __del__(self) -> None:
        for own in reversed(self.structure.lineage):
            if "destroy" in own.methods:
                with suppress(Exception):  # there is no caller left to hear of it
                    own.methods["destroy"].call((), self)


def _plain(value: Value) -> Value:
    return elements(value) if type(value) is np.ndarray else value


def member_cell(value: Value, name: str) -> Cell:
    """Of a vector of instances it is the first one's, which packages rely on."""
    if not isinstance(value, Record):
        if element_type(value) == "struct" and type(value) is np.ndarray and value.size:
            return member_cell(elements(value).flat[0], name)
        raise MataError(3204 if element_type(value) == "struct" else 3259)
    try:
        return value.cells[value.structure.places[name]]
    except KeyError:
        raise MataError(3000, f"{name} not found in {value.type_name}") from None
