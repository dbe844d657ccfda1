"""From blocks of rows to variables: which columns are numbers, and in what type."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import field
from itertools import zip_longest
from typing import Any, Protocol

import numpy as np

from stataish.arrays import Array, Floats
from stataish.data.missing import MISSING
from stataish.data.storage import INTEGER_TYPES, from_doubles, smallest_numeric_type, to_doubles
from stataish.data.variable import Variable
from stataish.files.tables.delimited.reading import Reading
from stataish.files.tables.numbers import FLOAT_WHOLE, SHOWN_STRAYS, Notation, stray_note
from stataish.files.tables.shape import Record
from stataish.files.text import Note
from stataish.records import dataclass
from stataish.threads import on_threads

_FIRST_ROWS = 50_000
_EXACT_DIGITS = 1e15
_WHOLE = re.compile(r"\s*[-+]?[\d.,\s]+")
_PADDED = re.compile(r"\0 *(0\d+) *\0")


@dataclass
class Stretch:
    """What the cells of one column hold in one block."""

    is_filled: bool = False
    values: Array | None = None  # in `storage`; None if all are empty, or no numbers are wanted
    storage: str = "double"
    numbers: int = 0
    texts: int = 0
    strays: list[str] = field(default_factory=list)  # the first texts
    first_stray: int = 0  # its row
    has_long_codes: bool = False
    padded: str = ""  # the first number with a leading zero


class Cells(Protocol):
    def at(self, rows: Array) -> list[str]: ...

    def maybe_padded(self) -> Iterable[str]: ...


class Block(Protocol):
    """Consecutive observations."""

    size: int
    stretches: list[Stretch]

    def line(self, row: int) -> int: ...

    def texts(self, places: Sequence[int]) -> list[Any]:
        """For each of these columns, a list of its cells or an Arrow array of them."""


def measured(cells: Cells, values: Floats, role: str) -> Stretch:
    """``values`` has NaN for text."""
    are_small = values.min(initial=0) > -_EXACT_DIGITS and values.max(initial=0) < _EXACT_DIGITS
    strays = np.flatnonzero([] if are_small else np.isnan(values))
    numbers = len(values) if are_small else int(np.count_nonzero(values < MISSING))
    found = Stretch(numbers=numbers, texts=len(strays))
    if len(strays) and not role:
        found.strays, found.first_stray = cells.at(strays[:SHOWN_STRAYS]), int(strays[0])
        return found
    if len(strays):
        values[strays] = MISSING
    if not role:
        if not are_small:
            large = np.flatnonzero((abs(values) >= _EXACT_DIGITS) & (values < MISSING))
            found.has_long_codes = any(map(_WHOLE.fullmatch, cells.at(large)))
        padded = _PADDED.search("\0".join(["", *cells.maybe_padded(), ""]))
        found.padded = padded[1] if padded else ""
    if not (values[:50] % 1).any():  # a short cell should not take eight bytes
        found.storage = smallest_numeric_type(values)
    found.values = from_doubles(values, found.storage)
    return found


@dataclass
class _PlainCells:
    cells: Sequence[str]

    def at(self, rows: Array) -> list[str]:
        return [self.cells[row] for row in rows.tolist()]

    def maybe_padded(self) -> Iterable[str]:
        return self.cells


class PlainBlock:
    def __init__(self, records: list[Record], notation: Notation, how: Reading) -> None:
        self.size, self._lines = len(records), [own.number for own in records]
        self._columns: list[Sequence[str]] = []
        self.stretches: list[Stretch] = []
        for place, typed in enumerate(zip_longest(*(own.cells for own in records), fillvalue="")):
            cells = [own.replace('"', "") for own in typed] if how.stripping == "yes" else typed
            found = Stretch()
            if (role := how.role(place)) in ("", "number"):
                found = measured(_PlainCells(cells), notation.numbers(cells), role)
            found.is_filled = any(map(str.strip, typed))
            self._columns.append(cells)
            self.stretches.append(found)

    def line(self, row: int) -> int:
        return self._lines[row]

    def texts(self, places: Sequence[int]) -> list[Any]:
        known = len(self._columns)
        return [list(self._columns[n]) if n < known else [""] * self.size for n in places]


@dataclass
class Table:
    blocks: list[Block]
    how: Reading
    note: Note
    _merged: dict[str, list[float]] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return max((len(own.stretches) for own in self.blocks), default=0)

    def is_filled(self, place: int) -> bool:
        return any(own.is_filled for own in self._stretches(place))

    def variables(self, places: Sequence[int], names: Sequence[str]) -> Iterator[Variable]:
        """This uses the blocks up, so that a large file is not held twice."""
        named = dict(zip(places, names, strict=True))
        strings = [place for place in places if not self._is_numeric(place, named[place])]
        pieces = [dict(zip(strings, own.texts(strings), strict=True)) for own in self.blocks]
        is_string = frozenset(strings).__contains__

        def made(place: int) -> Variable:
            if is_string(place):
                return _string_variable(named[place], [own.pop(place) for own in pieces])
            return self._numeric(place, named[place])

        yield from on_threads(made, places, self.how.threads if len(self.blocks) > 1 else 1)
        if merged := [name for name in names if name in self._merged]:
            first, second = self._merged[merged[0]]
            shown = " ".join(merged[:5] + ["..."] * (len(merged) > 5))
            self.note(
                f"note: numbers such as {first!r} and {second!r} became the same float in: "
                f"{shown}. asdouble keeps them apart."
            )

    def _stretches(self, place: int) -> list[Stretch]:
        return [next(iter(own.stretches[place : place + 1]), Stretch()) for own in self.blocks]

    def _numeric(self, place: int, name: str) -> Variable:
        stretches = self._stretches(place)
        values, start = np.full(sum(own.size for own in self.blocks), MISSING), 0
        for block, own in zip(self.blocks, stretches, strict=True):
            if own.values is not None:
                values[start : start + block.size] = to_doubles(own.values, own.storage)
            own.values, start = None, start + block.size
        return Variable.from_numbers(name, values, self._storage(name, values))

    def _is_numeric(self, place: int, name: str) -> bool:
        if self.how.role(place) == "text":
            return False
        stretches = self._stretches(place)
        texts = sum(own.texts for own in stretches)
        if texts and self.how.role(place) == "number":
            self.note(f"note: cells of {name} that are not numbers were set to missing: {texts:,}.")
        elif texts:
            block, first = next(
                pair for pair in zip(self.blocks, stretches, strict=True) if pair[1].texts
            )
            strays = [cell for own in stretches for cell in own.strays]
            numbers = sum(own.numbers for own in stretches)
            if why := stray_note(
                name, strays, texts, numbers, f"line {block.line(first.first_stray)}"
            ):
                self.note(why)
            return False
        elif any(own.has_long_codes for own in stretches):
            self.note(
                f"note: {name} is a string because its numbers have more digits than a double "
                "holds."
            )
            return False
        elif padded := next((own.padded for own in stretches if own.padded), ""):
            self.note(
                f'note: {name} lost leading zeros, as in "{padded}"; stringcols({place + 1}) keeps '
                "them."
            )
        return True

    def _storage(self, name: str, values: Floats) -> str:
        known = values if values.max(initial=0) < MISSING else values[values < MISSING]
        if not (known[:50] % 1).any() and (own := smallest_numeric_type(known)) in INTEGER_TYPES:
            return own
        if self.how.fraction_type == "double" or max(-known.min(), known.max()) >= FLOAT_WHOLE:
            return "double"
        # Where numbers merge at all, the first rows mostly show it.
        if pair := _merged_pair(known[:_FIRST_ROWS]) or _merged_pair(known):
            self._merged[name] = pair
        return "float"


def _merged_pair(numbers: Floats) -> list[float]:
    """Two that become the same float, if any do."""
    ordered = np.sort(numbers)
    rounded = ordered.astype(np.float32)
    merged = np.flatnonzero((rounded[1:] == rounded[:-1]) & (ordered[1:] != ordered[:-1]))
    return list((ordered[merged[0] : merged[0] + 2] + 0.0).tolist()) if len(merged) else []


def _string_variable(name: str, pieces: list[Any]) -> Variable:
    if all(isinstance(own, list) for own in pieces):
        return Variable.from_strings(name, [cell for own in pieces for cell in own])
    from stataish.files.tables.delimited.arrow import string_variable

    return string_variable(name, pieces)
