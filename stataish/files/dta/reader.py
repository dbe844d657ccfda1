"""Reading a .dta file of any format, in either byte order."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO, TypeAlias

from stataish import limits
from stataish.arrays import Array
from stataish.data.dataset import Dataset
from stataish.data.formats import parse_format
from stataish.data.names import is_variable_name
from stataish.data.storage import default_format, is_string_type
from stataish.data.variable import Variable
from stataish.errors import StataError, not_supported
from stataish.files.dta import columns
from stataish.files.dta.cursor import Cursor, Decoder
from stataish.files.dta.header import Descriptors, read_descriptors, read_header, section
from stataish.files.dta.layout import ALIAS, TEXT_STRL, Layout
from stataish.files.text import text_or_binary

Note: TypeAlias = Callable[[str], None] | None
_LabelSet = tuple[str, dict[float, str]]


def read_dta_file(path: Path, shown: str, note: Note = None) -> Dataset:
    try:
        with path.open("rb") as stream:
            return read_dta(stream, shown, note)
    except (FileNotFoundError, NotADirectoryError):
        raise StataError(601, f"file {shown} not found") from None
    except OSError as error:
        hint = (error.strerror or str(error)).lower()
        raise StataError(603, f"file {shown} could not be opened", hint=hint) from None


def read_dta(
    stream: BinaryIO, shown: str, note: Note = None, decoder: Decoder | None = None
) -> Dataset:
    """``shown`` names the file in errors and becomes the dataset's source.

    Alias variables are left out if ``note`` is there to say so, and refused otherwise.
    """
    cursor = Cursor(stream, shown, decoder or Decoder())
    header = read_header(cursor)
    layout = header.layout
    described = read_descriptors(cursor, header)
    with section(cursor, layout, "data"):
        cells = columns.read_cells(cursor, described.storages, header.size)
    with section(cursor, layout, "strls"):
        strls = _strls(cursor, layout)
    with section(cursor, layout, "value_labels"):
        value_labels = dict(_label_sets(cursor, layout))
    if layout.is_tagged:
        cursor.expect("</stata_dta>")

    places = _stored_places(described, shown, note)

    def variable(place: int, name: str) -> Variable:
        values, storage = _column(cursor, layout, cells[place], described.storages[place], strls)
        return Variable(
            name,
            values,
            storage,
            _usable_format(described.formats[place], storage),
            described.labels[place],
            described.value_labels[place],
            described.characteristics.get(name, {}),
        )

    data = Dataset.of(
        (variable(place, name) for name, place in places.items()),
        size=header.size,
        label=header.label,
        value_labels=value_labels,
        characteristics=described.characteristics.get("_dta", {}),
        sorted_by=tuple(takewhile(places.__contains__, described.sorted_by)),
        source=shown,
        timestamp=header.timestamp.strip(),
    )
    if note and cursor.decode.foreign:
        note(
            "note: some text is not UTF-8 and was read as Windows-1252; if letters look wrong, "
            "mend the file with unicode encoding set and unicode translate."
        )
    if note and cursor.decode.cut:
        note("note: some text was cut off within a letter, which shows as \ufffd.")
    return _with_legal_names(data, note)


def _with_legal_names(data: Dataset, note: Note) -> Dataset:
    """Other programs write names such as wage.real, which no command could refer to."""
    taken, new_names = set(data.names), {}
    for name in (name for name in data.names if not name.isidentifier()):
        stem = "".join(c if f"_{c}".isidentifier() else "_" for c in name)
        stem = new = (stem if is_variable_name(stem[: limits.NAME_LENGTH]) else f"_{stem}")[
            : limits.NAME_LENGTH
        ]
        number = len(taken)
        while new in taken or not is_variable_name(new):
            new = f"{stem[: limits.NAME_LENGTH - 8]}_{(number := number + 1)}"
        taken.add(new)
        new_names[name] = new
    if not new_names:
        return data
    if note:
        shown = [f'"{old}" is {new}' for old, new in new_names.items()]
        note(
            f"note: some names are not legal: {', '.join(shown[:5] + ['...'] * (len(shown) > 5))}."
        )
    return replace(data.renamed(new_names), changed=False)


def _stored_places(described: Descriptors, shown: str, note: Note) -> dict[str, int]:
    """Where each variable that has values of its own stands in the file."""
    places = {name: place for place, name in enumerate(described.names)}
    aliases = [name for name, place in places.items() if described.storages[place] == ALIAS]
    if aliases and note is None:
        error = not_supported(f"file {shown}, which has alias variables,", 610)
        error.hint = "use leaves them out; load it and save a copy"
        raise error
    if aliases and note:
        note(f"(alias variables left out, their values being in another file: {' '.join(aliases)})")
    return {name: place for name, place in places.items() if name not in aliases}


def _column(
    cursor: Cursor, layout: Layout, cells: Array, storage: str, strls: dict[int, str]
) -> tuple[Array, str]:
    if storage == "strL":
        return columns.long_strings(cursor, cells, strls), storage
    if is_string_type(storage):
        return columns.fixed_strings(cursor, cells, storage)
    return columns.numbers(cells, storage, layout.version)


def _usable_format(stored: str, storage: str) -> str:
    """Other programs leave formats empty, or give a string a number's format."""
    try:
        fits = (parse_format(stored).kind == "s") == is_string_type(storage)
    except StataError:
        fits = not is_string_type(storage) and stored.startswith(("%t", "%-t"))
    return stored if fits else default_format(storage)


def _strls(cursor: Cursor, layout: Layout) -> dict[int, str]:
    """The long strings, by the eight bytes with which a cell points to them."""
    texts = {0: ""}
    bits = 8 * layout.strl_variable
    while layout.is_tagged and cursor.accept(b"GSO"):
        variable, row = cursor.number(4), cursor.number(layout.row_number)
        kind, raw = cursor.number(1), cursor.take(cursor.number(4))
        pointer = variable << (64 - bits) | row if cursor.big_endian else row << bits | variable
        is_text = kind == TEXT_STRL
        texts[pointer] = cursor.decode(raw.removesuffix(b"\0")) if is_text else text_or_binary(raw)
    return texts


def _label_sets(cursor: Cursor, layout: Layout) -> Iterator[_LabelSet]:
    while layout.is_tagged and cursor.accept(b"<lbl>"):
        yield _label_set(cursor, layout)
        cursor.expect("</lbl>")
    while not layout.is_tagged and cursor.remaining:
        yield _label_set(cursor, layout) if layout.version >= 108 else _short_label_set(cursor)


def _label_set(cursor: Cursor, layout: Layout) -> _LabelSet:
    cursor.take(4)  # the table's length, which follows from its parts
    name = cursor.text(layout.name + 3)
    count, length = cursor.number(4), cursor.number(4)
    starts, values = cursor.numbers("u4", count), cursor.numbers("i4", count)
    texts = cursor.take(length) + b"\0"
    if max(starts, default=0) > length:
        raise cursor.damaged(f"it is damaged: value label {name} points outside its text")
    labels = (cursor.decode.field(texts[start : texts.index(0, start)]) for start in starts)
    return name, dict(zip(map(columns.label_key, values), labels, strict=True))


def _short_label_set(cursor: Cursor) -> _LabelSet:
    """Up to format 105, a label has eight characters."""
    count, name = cursor.number(2), cursor.text(10)
    values = cursor.numbers("i2", count)
    return name, dict(zip(map(float, values), cursor.texts(8, count), strict=True))
