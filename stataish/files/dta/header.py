"""Everything that comes before the rows of a .dta file."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile

from stataish import limits
from stataish.files.dta.cursor import Cursor
from stataish.files.dta.layout import PLAIN_FORMATS, TAGGED_FORMATS, Layout
from stataish.records import dataclass

_MAP_BYTES = 14 * 8


@dataclass(frozen=True)
class Header:
    layout: Layout
    width: int  # the number of variables
    size: int
    label: str
    timestamp: str


@dataclass(frozen=True)
class Descriptors:
    storages: list[str]
    names: list[str]
    sorted_by: tuple[str, ...]
    formats: list[str]
    value_labels: list[str]
    labels: list[str]
    characteristics: dict[str, dict[str, str]]  # by variable, or "_dta"


@contextmanager
def section(cursor: Cursor, layout: Layout, tag: str) -> Iterator[None]:
    """The parts of a file come in one order in all formats; from 117 on, tags surround them."""
    if layout.is_tagged:
        cursor.expect(f"<{tag}>")
    yield
    if layout.is_tagged:
        cursor.expect(f"</{tag}>")


def read_header(cursor: Cursor) -> Header:
    tagged = cursor.accept(b"<stata_dta>")
    header = _tagged_header(cursor) if tagged else _plain_header(cursor)
    if header.width > limits.VARIABLES or header.size > limits.OBSERVATIONS:
        raise cursor.damaged(f"it claims {header.size:,} rows of {header.width:,} variables")
    return header


def read_descriptors(cursor: Cursor, header: Header) -> Descriptors:
    layout, count = header.layout, header.width

    def texts(tag: str, width: int) -> list[str]:
        with section(cursor, layout, tag):
            return cursor.texts(width, count)

    with section(cursor, layout, "variable_types"):
        codes = cursor.numbers("u2" if layout.is_tagged else "u1", count)
    names = texts("varnames", layout.name)
    if len(set(names) - {""}) < count:
        raise cursor.damaged("it is damaged: a variable's name is empty or repeated")
    with section(cursor, layout, "sortlist"):
        order = cursor.numbers(f"u{layout.variable_number}", count + 1)
    return Descriptors(
        [_storage(cursor, layout, code) for code in codes],
        names,
        tuple(names[place - 1] for place in takewhile(lambda place: 0 < place <= count, order)),
        texts("formats", layout.format),
        texts("value_label_names", layout.name),
        texts("variable_labels", layout.label),
        _characteristics(cursor, layout),
    )


def _tagged_header(cursor: Cursor) -> Header:
    cursor.expect("<header><release>")
    release = cursor.text(3)
    if release not in map(str, TAGGED_FORMATS):
        raise cursor.damaged(f"format {release} is unknown; stataish reads formats 102 to 121")
    layout = Layout(int(release))
    cursor.expect("</release><byteorder>")
    cursor.big_endian = cursor.accept(b"MSF")
    cursor.expect("</byteorder><K>" if cursor.big_endian else "LSF</byteorder><K>")
    width = cursor.number(layout.variable_number)
    cursor.expect("</K><N>")
    size = cursor.number(layout.row_number)
    cursor.expect("</N><label>")
    label = cursor.text(cursor.number(1 if layout.version == 117 else 2))
    cursor.expect("</label><timestamp>")
    timestamp = cursor.text(cursor.number(1))
    cursor.expect("</timestamp></header>")
    with section(cursor, layout, "map"):
        cursor.take(_MAP_BYTES)  # some programs write wrong offsets, and we need none
    return Header(layout, width, size, label, timestamp)


def _plain_header(cursor: Cursor) -> Header:
    version, order, kind, _ = cursor.take(4) if cursor.remaining >= 4 else bytes(4)
    if version not in PLAIN_FORMATS or order > 2 or kind != 1:
        raise cursor.damaged("it does not start as a .dta file does")
    layout = Layout(version)
    cursor.big_endian = order == 1
    width, size = cursor.number(layout.variable_number), cursor.number(layout.row_number)
    label = cursor.text(layout.label)
    return Header(layout, width, size, label, cursor.text(18) if version >= 105 else "")


def _storage(cursor: Cursor, layout: Layout, code: int) -> str:
    storage = layout.storage(code)
    if storage is None:
        raise cursor.damaged(f"it is damaged: {code} is no storage type")
    return storage


def _characteristics(cursor: Cursor, layout: Layout) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = defaultdict(dict)
    width = layout.name
    with section(cursor, layout, "characteristics"):
        for entry in _tagged_entries(cursor) if layout.is_tagged else _entries(cursor, layout):
            owner, name = (
                cursor.decode.field(entry[:width]),
                cursor.decode.field(entry[width : 2 * width]),
            )
            found[owner][name] = cursor.decode.field(entry[2 * width :])
    return dict(found)


def _tagged_entries(cursor: Cursor) -> Iterator[bytes]:
    while cursor.accept(b"<ch>"):
        yield cursor.take(cursor.number(4))
        cursor.expect("</ch>")


def _entries(cursor: Cursor, layout: Layout) -> Iterator[bytes]:
    """Fields of kind 1 are characteristics, and kind 0 ends the list."""
    while layout.version >= 105:
        kind, length = cursor.number(1), cursor.number(4 if layout.version >= 110 else 2)
        if kind == 0:
            return
        entry = cursor.take(length)
        if kind == 1:
            yield entry
