"""Mata's values as lines of JSON, for matsave and fputmatrix(). Nothing in them is ever run."""

import json
from base64 import b64decode, b64encode
from typing import Any

import numpy as np

from stataish.errors import StataError, not_supported
from stataish.mata.compiler.slots import Slots
from stataish.mata.library.tables import AssociativeArray, create
from stataish.mata.machine import Mata
from stataish.mata.structures import Record, Structure
from stataish.mata.values import (
    INSTANCES,
    NULL,
    POINTERS,
    Cell,
    Instance,
    Value,
    as_matrix,
    element_type,
    elements,
    from_python,
    kept,
)

FORMAT, VERSION = "stataish mata values", 1
_NUMBERS = {"real": "<f8", "complex": "<c16"}


def to_line(value: Value) -> str:
    writer = _Writer()
    body = {"value": writer.value(value), "cells": writer.contents}
    return json.dumps({"format": FORMAT, "version": VERSION, **body})


def from_line(mata: Mata, line: bytes) -> Value:
    try:
        saved = json.loads(line)
        if saved["format"] != FORMAT:
            raise ValueError
        if saved["version"] > VERSION:
            raise StataError(610, "the file was written by a later version of stataish")
        reader = _Reader(mata, [Cell(None) for _ in saved["cells"]])
        for cell, content in zip(reader.cells, saved["cells"], strict=True):
            cell.value = reader.value(content)
        return reader.value(saved["value"])
    except (ValueError, LookupError, TypeError):
        hint = "it is damaged, or in Stata's own binary format, which cannot be read"
        raise StataError(610, "the file does not hold Mata values", hint=hint) from None


class _Writer:
    """What pointers lead to is written once, so that they may share it or go in a circle."""

    def __init__(self) -> None:
        self.places: dict[Cell, int] = {}
        self.contents: list[Any] = []

    def value(self, value: Value) -> dict[str, Any]:
        kind, matrix = element_type(value), as_matrix(value)
        if kind in _NUMBERS:
            body: Any = b64encode(matrix.astype(_NUMBERS[kind]).tobytes()).decode()
        else:
            body = [self._element(own) for own in elements(matrix).flat]
        return {"type": kind, "shape": matrix.shape, "elements": body}

    def _element(self, own: Value) -> Any:
        if isinstance(own, Cell):
            if own not in self.places:
                self.places[own] = len(self.contents)
                self.contents.append(None)
                self.contents[self.places[own]] = self.value(own.value)
            return self.places[own]
        if isinstance(own, Record):
            members = {
                name: self.value(own.cells[at].value) for name, at in own.structure.places.items()
            }
            return {"structure": own.type_name, "members": members}
        if isinstance(own, AssociativeArray):
            keys = [
                np.array(key, object if own.kind == "string" else None, ndmin=2)
                for key in own.entries
            ]
            pairs = [
                [*map(self.value, pair)] for pair in zip(keys, own.entries.values(), strict=True)
            ]
            return {
                "keys": [own.kind, own.width],
                "entries": pairs,
                "absent": self.value(own.absent),
            }
        if isinstance(own, Instance):
            raise not_supported(f"saving a {own.type_name}")
        return own if isinstance(own, str) else None  # a file must not choose what is called


class _Reader:
    def __init__(self, mata: Mata, cells: list[Cell]) -> None:
        self.find, self.cells = Slots(mata, mata.scope()).find, cells

    def value(self, saved: dict[str, Any]) -> Value:
        kind, body = saved["type"], saved["elements"]
        if kind in _NUMBERS:
            flat = np.frombuffer(b64decode(body), _NUMBERS[kind]).copy()
        elif kind == "string":
            flat = np.array([own.encode().decode() for own in map(str.__str__, body)], object)
        elif kind == "pointer":
            flat = np.array([(self._pointer(own),) for own in body], POINTERS)
        else:
            flat = np.array([(self._instance(own),) for own in body], INSTANCES)
        rows, columns = saved["shape"]
        return kept(from_python(flat.reshape(rows, columns)))

    def _pointer(self, saved: Any) -> Value:
        return self.cells[saved] if isinstance(saved, int) else NULL

    def _instance(self, saved: dict[str, Any]) -> Value:
        if "keys" in saved:
            array = create(*saved["keys"])
            array.absent = self.value(saved["absent"])
            array.entries = {array.key(self.value(k)): self.value(v) for k, v in saved["entries"]}
            return array
        structure = self.find(saved["structure"])
        if (
            not isinstance(structure, Structure)
            or structure.places.keys() != saved["members"].keys()
        ):
            raise StataError(610, f"the file's {saved['structure']} is not the one defined now")
        made = structure.call(())
        for name, member in saved["members"].items():
            made.cells[structure.places[name]].value = self.value(member)
        return made
