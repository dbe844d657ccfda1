"""dBase tables, as the attributes of shapefiles are kept."""

import datetime as dt
import struct
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from stataish.arrays import Array
from stataish.data.dataset import Dataset
from stataish.data.dates import EPOCH
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.dta.cursor import Decoder
from stataish.files.tables.fixed.fields import coded
from stataish.files.tables.names import legal_names, numbered, with_short_names
from stataish.files.tables.numbers import Notation, exact_variable
from stataish.files.tables.writing import text_cells
from stataish.files.text import Note

_HEADER, _FIELD = struct.Struct("<4BIHH17xB2x"), struct.Struct("<11sc4xBB14x")
_VERSIONS = b"\x03\x04\x05\x30\x31\x32\x83\x8b\xf5"
_CODE_PAGES = {1: 437, 2: 850, 0x13: 932, 0x4D: 936, 0x64: 852, 0x65: 866, 0xC8: 1250, 0xC9: 1251}
_LOGICAL = {**dict.fromkeys("TtYy", 1.0), **dict.fromkeys("FfNn", 0.0)}
_MOST_FIELDS, _WIDEST = 255, 254


def read_dbase(raw: bytes, shown: str, case: str, encoding: str, note: Note) -> Dataset:
    damaged = StataError(610, f"file {shown} is not a dBase file, or is cut off")
    if len(raw) < _HEADER.size or raw[0] not in _VERSIONS:
        raise damaged
    *_, size, start, width, language = _HEADER.unpack_from(raw)
    if not width or start + size * width > len(raw):
        raise damaged
    encoding = encoding or (f"cp{_CODE_PAGES[language]}" if language in _CODE_PAGES else "")
    decoder = Decoder(encoding, is_throughout=bool(encoding))
    rows = np.frombuffer(raw, np.uint8, size * width, start).reshape(size, width)
    if deleted := int((rows[:, 0] == ord("*")).sum()):
        note(f"note: records marked as deleted were left out: {deleted:,}.")
        rows = rows[rows[:, 0] != ord("*")]
    columns, offset = [], 1
    for place in range(_HEADER.size, start - _FIELD.size, _FIELD.size):
        if raw[place] == ord("\r"):
            break
        name, kind, length, _ = _FIELD.unpack_from(raw, place)
        if not length or offset + length > width:
            raise damaged
        if kind in b"CNFDL":
            columns.append((decoder.field(name).strip(), kind, rows[:, offset : offset + length]))
        else:
            note(f"note: {decoder.field(name)} is a memo or binary field, and was left out.")
        offset += length
    names = legal_names([own[0] for own in columns], numbered(len(columns)), case, note, True)
    pairs = zip(names, columns, strict=True)
    data = Dataset.of(
        (_variable(name, *own[1:], decoder, note) for name, own in pairs), changed=True
    )
    if decoder.foreign and not encoding:
        note("note: the text was read as Windows-1252; if letters look wrong, name its encoding().")
    return data


def _variable(name: str, kind: bytes, cells: Array, decoder: Decoder, note: Note) -> Variable:
    texts, codes = coded([decoder.field(own.tobytes()).rstrip() for own in cells])
    if kind == b"L":
        return exact_variable(name, np.array([_LOGICAL.get(own, MISSING) for own in texts])).take(
            codes
        )
    if kind != b"C":
        texts = [own.strip(" *") for own in texts]  # stars fill a number that is missing
        values = np.array(list(map(_day, texts))) if kind == b"D" else Notation().numbers(texts)
        is_long = any(own.isdecimal() and int(own) > 2**53 for own in texts)
        if not (is_long or np.isnan(values).any()):
            made = exact_variable(name, values).take(codes)
            return replace(made, format="%td") if kind == b"D" else made
        note(f"note: {name} is a string because not all its values can be read exactly as numbers.")
    return Variable.from_strings(name, np.array(texts, dtype=object)[codes])


def _day(text: str) -> float:
    with suppress(ValueError):
        return (dt.date.fromisoformat(text) - EPOCH.date()).days
    return np.nan if text.strip("0") else MISSING


def write_dbase(path: Path, data: Dataset, uses_formats: bool, note: Note) -> None:
    if len(data.variables) > _MOST_FIELDS:
        raise StataError(103, f"a dBase file holds at most {_MOST_FIELDS} variables")
    fields, columns = [], []
    for own in with_short_names(data, 10, note):
        kind, cells = _cells(own, uses_formats)
        width = max([8 if kind == b"D" else 1, *map(len, cells)])
        if width > _WIDEST:
            raise StataError(459, f"{own.name} has values of more than {_WIDEST} bytes")
        decimals = max((len(cell.partition(b".")[2]) for cell in cells), default=0) * (kind == b"N")
        fields.append(_FIELD.pack(own.name.encode(), kind, width, decimals))
        columns.append([cell.ljust(width) if kind == b"C" else cell.rjust(width) for cell in cells])
    today, start = dt.date.today(), _HEADER.size + _FIELD.size * len(fields) + 1
    width = 1 + sum(_FIELD.unpack(own)[2] for own in fields)
    with path.open("wb") as stream:
        stream.write(
            _HEADER.pack(3, today.year - 1900, today.month, today.day, data.size, start, width, 0)
        )
        stream.write(b"".join(fields) + b"\r")
        stream.writelines(b" " + b"".join(row) for row in zip(*columns, strict=True))
        stream.write(b"\x1a")


def _cells(variable: Variable, uses_formats: bool) -> tuple[bytes, list[bytes]]:
    if variable.is_string:
        return b"C", [text.encode() for text in variable.values.tolist()]
    kind = b"D" if variable.format.replace("-", "").startswith(("%td", "%d")) else b"N"
    shown = "%tdCCYYNNDD" if kind == b"D" else variable.format.removesuffix("c")
    is_time = kind == b"N" and "t" in shown
    texts = text_cells(
        replace(variable, format="%9.0g" if is_time else shown), {}, uses_formats and not is_time
    )
    known = ~variable.is_missing()
    return kind, [
        text.encode() * is_known for text, is_known in zip(texts, known.tolist(), strict=True)
    ]
