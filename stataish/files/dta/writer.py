"""Writing a dataset in format 118, 119 when it has too many variables for that, or an older one."""

import struct
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import BinaryIO

import numpy as np

from stataish.arrays import Array
from stataish.data.dataset import Dataset
from stataish.data.storage import (
    common_type,
    from_doubles,
    smallest_string_type,
    string_width,
    to_doubles,
)
from stataish.data.strings.coded import Coded
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.dta.layout import BINARY_STRL, TEXT_STRL, Layout, row_blocks, row_type
from stataish.files.text import Binary

_MOST_VARIABLES_IN_118 = 32_767
_OLD_WIDTH = 244
_MAP = struct.Struct("<14Q")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def timestamp_now() -> str:
    """In English, whatever the locale."""
    now = datetime.now()
    return f"{now.day} {_MONTHS[now.month - 1]} {now:%Y %H:%M}"


def write_dta(stream: BinaryIO, data: Dataset, version: int = 118) -> None:
    """The stream must be at its start, and able to seek. ``version`` is 114, 115, 117 or 118."""
    is_wide = len(data.variables) > _MOST_VARIABLES_IN_118
    if is_wide and version < 118:
        raise StataError(459, "too many variables for this format")
    layout = Layout(119 if is_wide else version)
    storages = [_storage(variable, layout) for variable in data]
    strls: list[bytes] = []
    sections: dict[str, Iterable[bytes]] = {
        "map": [bytes(_MAP.size)],
        "variable_types": (
            layout.code(storage).to_bytes(1 + layout.is_tagged, "little") for storage in storages
        ),
        "varnames": (_field(name, layout.name, layout) for name in data.variables),
        "sortlist": [_sort_list(data, layout)],
        "formats": (_field(variable.format, layout.format, layout) for variable in data),
        "value_label_names": (
            _field(variable.value_label, layout.name, layout) for variable in data
        ),
        "variable_labels": (_field(variable.label, layout.label, layout) for variable in data),
        "characteristics": _characteristics(data, layout),
        "data": _rows(data, storages, layout, strls),
        "strls": strls,  # filled while the rows are written
        "value_labels": (_label_set(*named, layout) for named in data.value_labels.items()),
    }
    if not layout.is_tagged:
        stream.write(_plain_header(data, layout))
        stream.writelines(piece for tag in list(sections)[1:] for piece in sections[tag])
        return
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


def _clipped(text: str, room: int, layout: Layout) -> bytes:
    raw = layout.encode(text)[:room]
    return raw.decode(errors="ignore").encode() if layout.version >= 118 else raw


def _field(text: str, width: int, layout: Layout) -> bytes:
    return _clipped(text, width - 1, layout).ljust(width, b"\0")


def _plain_header(data: Dataset, layout: Layout) -> bytes:
    sizes = struct.pack("<4BHI", layout.version, 2, 1, 0, len(data.variables), data.size)
    timestamp = (data.timestamp or timestamp_now()).rjust(17)
    return sizes + _field(data.label, layout.label, layout) + _field(timestamp, 18, layout)


def _header(data: Dataset, layout: Layout) -> bytes:
    label = _clipped(data.label, layout.label - 1, layout)
    timestamp = _clipped(data.timestamp or timestamp_now(), 17, layout).rjust(17)
    return _tagged(
        "header",
        _tagged("release", b"%d" % layout.version),
        _tagged("byteorder", b"LSF"),
        _tagged("K", len(data.variables).to_bytes(layout.variable_number, "little")),
        _tagged("N", data.size.to_bytes(layout.row_number, "little")),
        _tagged("label", len(label).to_bytes(1 + (layout.version >= 118), "little"), label),
        _tagged("timestamp", bytes([len(timestamp)]), timestamp),
    )


def _storage(variable: Variable, layout: Layout) -> str:
    """Wide enough for every value, so that no text is cut. Only a strL can hold a zero byte."""
    if not variable.is_string:
        return variable.storage
    is_binary = not isinstance(variable.values, Coded) and any(
        map(_is_binary, set(variable.values.tolist()))
    )
    needed = "strL" if is_binary else smallest_string_type(variable.values)
    storage = common_type(variable.storage, needed)
    if layout.is_tagged or string_width(storage) <= _OLD_WIDTH:
        return storage
    if string_width(needed) > _OLD_WIDTH:
        raise StataError(
            459,
            f"{variable.name} has text that this format cannot hold",
            hint=f"its strings end at {_OLD_WIDTH} bytes; try version(13)",
        )
    return needed


def _is_binary(text: str) -> bool:
    return "\0" in text or isinstance(text, Binary)


def _sort_list(data: Dataset, layout: Layout) -> bytes:
    numbers = {name: number for number, name in enumerate(data.variables, 1)}
    order = [numbers[name] for name in dict.fromkeys(data.sorted_by)]
    order += [0] * (len(numbers) + 1 - len(order))
    return np.array(order, f"<u{layout.variable_number}").tobytes()


def _characteristics(data: Dataset, layout: Layout) -> Iterator[bytes]:
    owners = [("_dta", data.characteristics), *((v.name, v.characteristics) for v in data)]
    for owner, characteristics in owners:
        for name, text in characteristics.items():
            entry = (
                _field(owner, layout.name, layout)
                + _field(name, layout.name, layout)
                + layout.encode(text)
                + b"\0"
            )
            sized = struct.pack("<I", len(entry)) + entry
            yield _tagged("ch", sized) if layout.is_tagged else b"\1" + sized
    if not layout.is_tagged:
        yield bytes(5)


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
            rows[str(place)] = _cells(column, block, row[place].itemsize, layout)
        yield rows.tobytes()


def _cells(column: Array, block: slice, width: int, layout: Layout) -> Array | list[bytes]:
    if isinstance(column, Coded) and (layout.version >= 118 or column.texts.is_ascii):
        return column.texts.taken(column.codes[block]).padded(width)
    cells = column[block]
    return list(map(layout.encode, cells.tolist())) if cells.dtype == object else cells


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
            raw = layout.encode(text)
            kind, raw = (BINARY_STRL, raw) if _is_binary(text) else (TEXT_STRL, raw + b"\0")
            fields = "<IQBI" if layout.version >= 118 else "<IIBI"
            strls.append(b"GSO" + struct.pack(fields, variable, row, kind, len(raw)) + raw)
    pointers = np.fromiter(map(pointer_of.get, cells), np.uint64, len(cells))
    return dict(zip(places, pointers.reshape(-1, len(places)).T, strict=True))


def _label_set(name: str, labels: Mapping[float, str], layout: Layout) -> bytes:
    keys = np.array(sorted(labels), dtype=np.float64)
    values = from_doubles(keys, "long")
    if (to_doubles(values, "long") != keys).any():
        raise StataError(198, f"value label {name} labels a value that a .dta file cannot label")
    texts = [layout.encode(labels[key]) + b"\0" for key in keys.tolist()]
    *starts, length = np.cumsum([0, *map(len, texts)]).tolist()
    numbers = np.array([len(keys), length, *starts, *values.tolist()], "<i4")
    table = numbers.tobytes() + b"".join(texts)
    whole = struct.pack("<I", len(table)) + _field(name, layout.name, layout) + bytes(3) + table
    return _tagged("lbl", whole) if layout.is_tagged else whole
