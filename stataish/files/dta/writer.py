"""Writing a dataset in format 118, or 119 when it has too many variables for that."""

import struct
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import BinaryIO

import numpy as np

from stataish.arrays import Array
from stataish.data.dataset import Dataset
from stataish.data.storage import common_type, from_doubles, smallest_string_type, to_doubles
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.dta.layout import (
    BINARY_STRL,
    TEXT_STRL,
    Layout,
    row_blocks,
    row_type,
    type_code,
)

_MOST_VARIABLES_IN_118 = 32_767
_MAP = struct.Struct("<14Q")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def timestamp_now() -> str:
    """In English, whatever the locale."""
    now = datetime.now()
    return f"{now.day} {_MONTHS[now.month - 1]} {now:%Y %H:%M}"


def write_dta(stream: BinaryIO, data: Dataset) -> None:
    """The stream must be at its start, and able to seek."""
    layout = Layout(118 if len(data.variables) <= _MOST_VARIABLES_IN_118 else 119)
    storages = [_storage(variable) for variable in data]
    strls: list[bytes] = []
    sections: dict[str, Iterable[bytes]] = {
        "map": [bytes(_MAP.size)],
        "variable_types": (struct.pack("<H", type_code(storage)) for storage in storages),
        "varnames": (_field(name, layout.name) for name in data.variables),
        "sortlist": [_sort_list(data, layout)],
        "formats": (_field(variable.format, layout.format) for variable in data),
        "value_label_names": (_field(variable.value_label, layout.name) for variable in data),
        "variable_labels": (_field(variable.label, layout.label) for variable in data),
        "characteristics": _characteristics(data, layout),
        "data": _rows(data, storages, layout, strls),
        "strls": strls,  # filled while the rows are written
        "value_labels": (_label_set(*named, layout) for named in data.value_labels.items()),
    }
    stream.write(b"<stata_dta>" + _header(data, layout))
    offsets = [0]
    for tag, pieces in sections.items():
        offsets.append(stream.tell())
        stream.write(f"<{tag}>".encode())
        stream.writelines(pieces)
        stream.write(f"</{tag}>".encode())
    offsets.append(stream.tell())
    stream.write(b"</stata_dta>")
    offsets.append(stream.tell())
    stream.seek(offsets[1] + len("<map>"))
    stream.write(_MAP.pack(*offsets))


def _tagged(tag: str, *pieces: bytes) -> bytes:
    return b"".join([f"<{tag}>".encode(), *pieces, f"</{tag}>".encode()])


def _clipped(text: str, room: int) -> bytes:
    return text.encode()[:room].decode(errors="ignore").encode()


def _field(text: str, width: int) -> bytes:
    return _clipped(text, width - 1).ljust(width, b"\0")


def _header(data: Dataset, layout: Layout) -> bytes:
    label = _clipped(data.label, layout.label - 1)
    timestamp = _clipped(data.timestamp or timestamp_now(), 17).rjust(17)
    return _tagged(
        "header",
        _tagged("release", b"%d" % layout.version),
        _tagged("byteorder", b"LSF"),
        _tagged("K", len(data.variables).to_bytes(layout.variable_number, "little")),
        _tagged("N", struct.pack("<Q", data.size)),
        _tagged("label", struct.pack("<H", len(label)), label),
        _tagged("timestamp", bytes([len(timestamp)]), timestamp),
    )


def _storage(variable: Variable) -> str:
    """Wide enough for every value, so that no text is cut. Only a strL can hold a zero byte."""
    if not variable.is_string:
        return variable.storage
    distinct = set(variable.values.tolist())
    if any("\0" in text for text in distinct):
        return "strL"
    needed = smallest_string_type(np.array(list(distinct), dtype=object))
    return common_type(variable.storage, needed)


def _sort_list(data: Dataset, layout: Layout) -> bytes:
    numbers = {name: number for number, name in enumerate(data.variables, 1)}
    order = [numbers[name] for name in dict.fromkeys(data.sorted_by)]
    order += [0] * (len(numbers) + 1 - len(order))
    return np.array(order, f"<u{layout.variable_number}").tobytes()


def _characteristics(data: Dataset, layout: Layout) -> Iterator[bytes]:
    owners = [("_dta", data.characteristics), *((v.name, v.characteristics) for v in data)]
    for owner, characteristics in owners:
        for name, text in characteristics.items():
            entry = _field(owner, layout.name) + _field(name, layout.name) + text.encode() + b"\0"
            yield _tagged("ch", struct.pack("<I", len(entry)), entry)


def _rows(
    data: Dataset, storages: list[str], layout: Layout, strls: list[bytes]
) -> Iterator[bytes]:
    row = row_type(storages)
    long = [place for place, storage in enumerate(storages) if storage == "strL"]
    columns = [variable.values for variable in data]
    pointers = _strl_pointers({place: columns[place] for place in long}, layout, strls)
    columns = [pointers.get(place, column) for place, column in enumerate(columns)]
    for block in row_blocks(data.size, row.itemsize):
        rows = np.empty(block.stop - block.start, row)
        for place, column in enumerate(columns):
            cells = column[block]
            is_text = cells.dtype == object
            rows[str(place)] = list(map(str.encode, cells.tolist())) if is_text else cells
        yield rows.tobytes()


def _strl_pointers(
    columns: Mapping[int, Array], layout: Layout, strls: list[bytes]
) -> dict[int, Array]:
    """Each distinct text is added to ``strls`` once, under the first cell, by rows, that has it."""
    if not columns:
        return {}
    places = list(columns)
    cells = np.column_stack(list(columns.values())).ravel().tolist()
    pointer_of = {"": 0}
    for cell, text in enumerate(cells):
        if text not in pointer_of:
            variable, row = places[cell % len(places)] + 1, cell // len(places) + 1
            pointer_of[text] = row << (8 * layout.strl_variable) | variable
            raw = text.encode()
            kind, raw = (BINARY_STRL, raw) if b"\0" in raw else (TEXT_STRL, raw + b"\0")
            strls.append(b"GSO" + struct.pack("<IQBI", variable, row, kind, len(raw)) + raw)
    pointers = np.fromiter(map(pointer_of.get, cells), np.uint64, len(cells))
    return dict(zip(places, pointers.reshape(-1, len(places)).T, strict=True))


def _label_set(name: str, labels: Mapping[float, str], layout: Layout) -> bytes:
    keys = np.array(sorted(labels), dtype=np.float64)
    values = from_doubles(keys, "long")
    if (to_doubles(values, "long") != keys).any():
        raise StataError(198, f"value label {name} labels a value that a .dta file cannot label")
    texts = [labels[key].encode() + b"\0" for key in keys.tolist()]
    *starts, length = np.cumsum([0, *map(len, texts)]).tolist()
    numbers = np.array([len(keys), length, *starts, *values.tolist()], "<i4")
    table = numbers.tobytes() + b"".join(texts)
    return _tagged("lbl", struct.pack("<I", len(table)), _field(name, layout.name), bytes(3), table)
