"""One block of rows through pyarrow, with the answers that the plain reader would give."""

from collections.abc import Iterable, Sequence
from dataclasses import field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from stataish.arrays import Array, Floats, Mask
from stataish.data.missing import MISSING
from stataish.data.strings.buffers import as_arrow, as_list, as_numpy, matching, taken
from stataish.data.strings.coded import Coded
from stataish.data.strings.kernels import all_numbers, plain_numbers
from stataish.data.strings.texts import Texts
from stataish.data.variable import Variable
from stataish.files.tables.delimited.body import hides_row, line_ends
from stataish.files.tables.delimited.columns import Stretch, measured
from stataish.files.tables.delimited.layout import Layout
from stataish.files.tables.delimited.reading import Reading
from stataish.files.tables.delimited.records import Dialect, line_count, split
from stataish.files.tables.numbers import Notation
from stataish.files.tables.shape import Record
from stataish.records import dataclass

_BLANK = r"\s\pZ\x0b\x1c-\x1f\x{85}"  # what Python strips


def read_block(
    raw: bytes, width: int, layout: Layout, how: Reading, span: tuple[int, int]
) -> "ArrowBlock | None":
    """None if anything in it is odd."""
    block = ArrowBlock(memoryview(raw)[slice(*span)], width, layout.dialect, how)
    has_quotes = layout.dialect.binds and raw.find(b'"', *span) >= 0
    if raw.startswith(b"\xef\xbb\xbf", span[0]) or (has_quotes and not block.has_regular_quotes()):
        return None
    try:
        columns = list(map(_Cells, block.parsed(range(width))))
    except pa.ArrowInvalid:
        return None
    block.size = len(columns[0].array)
    block.lines = line_count(bytes(block.text)) if has_quotes else block.size
    beyond = columns[len(layout.heading) or width :]
    if (
        _has_empty_row(columns)
        or any(own.lengths.any() for own in beyond)
        or (block.lines != block.size and _joins_rows(columns, layout.dialect, how))
    ):
        return None
    for place, typed in enumerate(columns):
        cells, found = (
            _Cells(block.stripped(typed.array)) if how.stripping == "yes" else typed,
            Stretch(),
        )
        if (role := how.role(place)) in ("", "number"):
            found = measured(cells, cells.numbers(layout.notation), role)
        found.is_filled = bool(found.numbers) or typed.is_filled()
        if role == "text" or (found.texts and not role):
            block.kept[place] = cells.array
        block.stretches.append(found)
    return block


@dataclass
class ArrowBlock:
    text: memoryview
    width: int
    dialect: Dialect
    how: Reading
    size: int = 0
    lines: int = 0
    first_line: int = 0
    stretches: list[Stretch] = field(default_factory=list)
    kept: dict[int, Any] = field(default_factory=dict)  # the columns that are surely strings

    def line(self, row: int) -> int:
        if self.lines == self.size or not row:
            return self.first_line + row
        return self.first_line + list(split(str(self.text, "utf-8"), self.dialect))[row].number - 1

    def texts(self, places: Sequence[int]) -> list[Any]:
        if late := [place for place in places if place < self.width and place not in self.kept]:
            self.kept.update(zip(late, map(self.stripped, self.parsed(late)), strict=True))
        return [self.kept.pop(n) if n < self.width else [""] * self.size for n in places]

    def parsed(self, places: Iterable[int]) -> list[Any]:
        names, wanted = list(map(str, range(self.width))), list(map(str, places))
        table = csv.read_csv(
            pa.py_buffer(self.text),
            csv.ReadOptions(use_threads=False, block_size=len(self.text) + 1, column_names=names),
            csv.ParseOptions(
                delimiter=self.dialect.delimiters[0],
                quote_char='"' if self.dialect.binds else False,
                newlines_in_values=True,
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(wanted, pa.string()),
                include_columns=wanted,
            ),
        )
        arrays = [
            own.chunk(0) if own.num_chunks == 1 else own.combine_chunks() for own in table.columns
        ]
        return [compute.ascii_ltrim(own, " ") if self.dialect.is_padded else own for own in arrays]

    def stripped(self, array: Any) -> Any:
        return compute.replace_substring(array, '"', "") if self.how.stripping == "yes" else array

    def has_regular_quotes(self) -> bool:
        """Whether each opens a cell, closes one or is doubled, so that all readers agree."""
        text = np.frombuffer(self.text, np.uint8)
        quotes = np.flatnonzero(text == ord('"'))
        if len(quotes) % 2 or self.dialect.is_padded:
            return False
        is_edge = np.zeros(256, bool)
        is_edge[list(f'"\r\n{self.dialect.delimiters[0]}'.encode())] = True
        # A block ends in a line end, which also stands in for what precedes its first byte.
        return bool(is_edge[text[quotes[::2] - 1]].all() and is_edge[text[quotes[1::2] + 1]].all())


class _Cells:
    def __init__(self, array: Any) -> None:
        self.array = array
        _, offsets, data = array.buffers()
        self._offsets = np.frombuffer(offsets, np.int32)[: len(array) + 1]
        self.lengths = np.diff(self._offsets)
        self._bytes = np.frombuffer(data or b"\0", np.uint8)

    def _byte(self, places: Array) -> Array:
        found: Array = self._bytes.take(places, mode="clip")
        return found

    @cached_property
    def first(self) -> Array:
        """Each cell's first byte, or zero."""
        found: Array = self._byte(self._offsets[:-1]) * (self.lengths > 0)
        return found

    @property
    def surely_filled(self) -> Mask:
        return (self.first > ord(" ")) & (self.first < 127)

    def is_filled(self) -> bool:
        return bool(self.surely_filled.any()) or any(
            map(str.strip, self.at(np.flatnonzero(self.lengths)))
        )

    def at(self, rows: Array) -> list[str]:
        return as_list(self._taken(rows)) if len(rows) else []

    def maybe_padded(self) -> Iterable[str]:
        is_led = ((self.first == ord("0")) | (self.first == ord(" "))) & (self.lengths > 1)
        if is_led.any():
            is_led &= self._byte(self._offsets[:-1] + 1) != ord(".")
        return self.at(np.flatnonzero(is_led))

    def numbers(self, notation: Notation) -> Floats:
        """As ``notation.numbers``: plain numbers in bulk, and Python for what may yet be one."""
        if notation.decimal == "." and (values := all_numbers(self.array)) is not None:
            return values
        values = np.where(self.lengths > 0, np.nan, MISSING)
        is_open = (self.lengths > 0) & ((self.first | 32) - np.uint8(ord("a")) >= 26)
        if not is_open.any():
            return values
        ends_in_digit = self._byte(self._offsets[1:] - 1) - np.uint8(ord("0")) < 10
        if notation.decimal in ".," and len(rows := np.flatnonzero(is_open & ends_in_digit)):
            cells = self._taken(rows) if len(rows) < len(values) else self.array
            cells = _Cells(cells).with_marks_swapped() if notation.decimal == "," else cells
            chosen, numbers = plain_numbers(cells)
            done = rows[chosen] if len(numbers) < len(values) else slice(None)
            values[done], is_open[done] = np.where(abs(numbers) < MISSING, numbers, np.nan), False
        if len(rows := np.flatnonzero(is_open)):
            rows = rows[matching(self._taken(rows), _numberlike(notation))]
            coded = self._taken(rows).dictionary_encode()
            distinct = np.array(list(map(notation.number, as_list(coded.dictionary))), np.float64)
            values[rows] = distinct[as_numpy(coded.indices, np.int32)]
        return values

    def with_marks_swapped(self) -> Any:
        data = self._bytes.tobytes().translate(bytes.maketrans(b".,", b",."))
        return pa.StringArray.from_buffers(
            len(self.array), pa.py_buffer(self._offsets), pa.py_buffer(data)
        )

    def _taken(self, rows: Array) -> Any:
        return taken(self.array, rows)


def string_variable(name: str, pieces: list[Any]) -> Variable:
    """From Arrow arrays and lists, which are used up."""
    arrays = (as_arrow(own) if isinstance(own, list) else own for own in pieces)
    texts = Texts(pa.concat_arrays([own.cast(pa.large_string()) for own in arrays]))
    pieces.clear()
    pa.default_memory_pool().release_unused()
    return Variable.from_strings(name, Coded.of(texts))


def _has_empty_row(columns: list[_Cells]) -> bool:
    rows = np.flatnonzero(~columns[0].surely_filled)
    for own in columns[1:]:
        rows = rows[~own.surely_filled[rows]] if len(rows) else rows
    cells = zip(*(own.at(rows) for own in columns), strict=True)
    return not all(any(map(str.strip, row)) for row in cells)


def _joins_rows(columns: list[_Cells], dialect: Dialect, how: Reading) -> bool:
    """Whether some row of several lines needs a note or an error."""
    rows = np.unique(np.concatenate([matching(own.array, r"[\r\n]") for own in columns]))
    found = (Record(0, list(row)) for row in zip(*(own.at(rows) for own in columns), strict=True))
    most = how.quoted_lines or np.inf
    return any(
        line_ends(own) >= most or (how.binding != "strict" and hides_row(own, dialect))
        for own in found
    )


def _numberlike(notation: Notation) -> str:
    marks = "".join(f"\\x{{{ord(mark):x}}}" for mark in notation.decimal + notation.group)
    number = rf"[-+−]?[0-9.{marks}{_BLANK}]*([eE][-+−]?[0-9]+)?"
    return rf"^[{_BLANK}]*({number}|\.[a-z])[{_BLANK}]*$"
