"""Reading delimited text, and saying what was detected on the way."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np

from stataish import limits
from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.data.storage import INTEGER_TYPES, smallest_numeric_type
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.tables.names import legal_names, numbered
from stataish.files.tables.numbers import SURELY_COMMA, SURELY_POINT, Notation, stray_note
from stataish.files.tables.shape import (
    Record,
    is_heading,
    without_blank_rows,
    without_footer,
    without_title,
)
from stataish.files.text import MIXED, WINDOWS, Note, decode, detect_encoding

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": ""}
_DECLARED = re.compile(r'"?sep=(.)"?\r?\n')
_SAMPLED = 1000
_EXACT_DIGITS, _FLOAT_WHOLE = 1e15, 2.0**24


@dataclass(frozen=True)
class Reading:
    """What the user settled. The rest is detected."""

    delimiter: str = ""
    collapse: bool = False
    quotes: bool = True
    encoding: str = ""
    heading: int | None = None  # its line; 0 for none
    rows: slice | None = None  # of lines, from 1
    columns: slice | None = None
    case: str = "lower"
    fraction_type: str = "float"
    string_columns: Collection[int] = ()  # from 1; 0 means all
    numeric_columns: Collection[int] = ()
    decimal: str = ""
    group: str = ""


def read_delimited(raw: bytes, how: Reading, note: Note) -> Dataset:
    text = _decoded(raw, how.encoding, note)
    if declared := _DECLARED.match(text):
        text = "\n" + text[declared.end() :]
        how = replace(how, delimiter=how.delimiter or declared[1])
    if not how.delimiter:
        how = replace(how, delimiter=_likeliest_delimiter(text, how))
        if name := _DELIMITERS[how.delimiter]:
            note(f"note: the columns are separated by {name}; delimiters() overrides this.")
    heading, body = _heading_and_body(
        without_blank_rows(_records(text, how, note), note, "line"), how, note
    )
    _note_uneven_rows(heading, body, note)
    columns = list(zip_longest(heading, *(own.cells for own in body), fillvalue=""))
    while columns and not any(map(str.strip, columns[-1])):
        columns.pop()
    numbers = range(1, len(columns) + 1)[how.columns or slice(None)]
    columns = columns[how.columns or slice(None)]
    headings = [column[0].strip() for column in columns]
    names = legal_names(headings, numbered(len(columns), numbers.start), how.case, note)
    reader = _Columns(how, _notation(columns, how, note), [own.number for own in body], note)
    made = (
        replace(reader.variable(number, name, column[1:]), label=title[:80] * (title != name))
        for number, name, title, column in zip(numbers, names, headings, columns, strict=True)
    )
    return Dataset.of(made, changed=True)


def _decoded(raw: bytes, encoding: str, note: Note) -> str:
    name = encoding or detect_encoding(raw)
    if name == MIXED:
        note("note: the file is UTF-8 but for a few bytes, which were read as Windows-1252.")
        raw, name = decode(raw).encode(), "utf-8"
    try:
        text = raw.decode(name).removeprefix("\ufeff").removesuffix("\x1a")
    except LookupError:
        raise StataError(198, f"unknown encoding {name}") from None
    except UnicodeError:
        raise StataError(692, f"the file is not in {name}", hint="name its encoding()") from None
    if "\0" in text:
        raise StataError(
            692, "the file is not text", hint="it has zero bytes; for a workbook, use import excel"
        )
    if name == WINDOWS and not encoding:
        note(
            "note: the file is not UTF-8 and was read as Windows-1252; if letters look wrong, name "
            "its encoding()."
        )
    elif not encoding and not name.startswith("utf-8"):
        note(f"note: the file is in {name.upper()}.")
    return text


def _parsed(text: str, how: Reading, strict: bool) -> Iterator[Record]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_LENGTH))
    first = text[:_SAMPLED].lstrip().partition("\n")[0]
    is_padded = first.count(how.delimiter + " ") == first.count(how.delimiter) > 0
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=how.delimiter,
        quoting=csv.QUOTE_MINIMAL if how.quotes else csv.QUOTE_NONE,
        skipinitialspace=is_padded and how.delimiter != " ",
        strict=strict,
    )
    line = 1
    try:
        for cells in reader:
            yield Record(line, list(filter(None, cells)) if how.collapse else cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(line, "expected after" in str(error) and reader.line_num == line) from None


def _records(text: str, how: Reading, note: Note) -> list[Record]:
    try:
        return list(_parsed(text, how, strict=True))
    except csv.Error as error:
        line, is_within_line = error.args
    if is_within_line:
        records = list(_parsed(text, how, strict=False))
        if not any("\n" in cell for own in records for cell in own.cells):
            note(
                f"note: line {line} has text after a closing quote; bindquotes(nobind) would keep "
                "the quotes."
            )
            return records
    hint = "close it, or add bindquotes(nobind) to treat quotes as ordinary characters"
    raise StataError(5101, f"unmatched quote in line {line}", hint=hint)


def _likeliest_delimiter(text: str, how: Reading) -> str:
    """The one that splits most of the first lines into the same number of cells."""

    def agreement(delimiter: str) -> tuple[int, int]:
        head = _parsed(text[: 2**16], replace(how, delimiter=delimiter), strict=False)
        widths = Counter(len(own.cells) for own in islice(head, 50) if own.cells)
        most = max((count for width, count in widths.items() if width > 1), default=0)
        return 2 * most - widths.total(), most

    best = max(_DELIMITERS, key=agreement)
    lead, agreeing = agreement(best)
    return best if (lead >= 0 and agreeing) or agreeing > 2 else ","


def _heading_and_body(
    records: list[Record], how: Reading, note: Note
) -> tuple[list[str], list[Record]]:
    if how.heading is None and how.rows is None:
        records = without_title(records, note, "line", "varnames()")
    if how.rows is None and records:
        records = without_footer(records, note, "line")
    heading = None
    if how.heading:
        heading = next((own for own in records if own.number >= how.heading), None)
        if heading is None:
            raise StataError(198, f"the file has no line {how.heading} for varnames()")
    elif how.heading is None and records and is_heading(records[0], records[1:]):
        heading = records[0]
    elif how.heading is None and records:
        note("note: the first row was read as data; if it holds the names, add varnames(1).")
    lines = range(2**62)[how.rows or slice(None)]
    body = [
        own
        for own in records
        if own.number in lines and own.number > (heading.number if heading else 0)
    ]
    return heading.cells if heading else [], body


def _note_uneven_rows(heading: list[str], body: Sequence[Record], note: Note) -> None:
    width = len(heading or (body[0].cells if body else ()))
    longer = [own for own in body if any(own.cells[width:])]
    if longer and heading:
        hint = (
            "quote the cells that hold the delimiter, name delimiters(), or add varnames(nonames)"
        )
        message = (
            f"line {longer[0].number} has {len(longer[0].cells)} cells, but the heading has {width}"
        )
        raise StataError(5101, message, hint=hint)
    if shorter := [own for own in body if len(own.cells) < width - (heading[-1:] == [""])]:
        note(
            f"note: rows with fewer than {width} cells were filled up with missing values: "
            f"{len(shorter):,}, the first in line {shorter[0].number}."
        )


def _notation(columns: Sequence[Sequence[str]], how: Reading, note: Note) -> Notation:
    """Between commas, "1,2" may as well be a list, so a decimal comma must then be asked for."""
    if how.decimal or how.group or how.delimiter == ",":
        return Notation(how.decimal or ("," if how.group == "." else "."), how.group)
    cells = [cell.strip() for column in columns for cell in column[1:_SAMPLED]]
    comma, point = (
        next(filter(sure.fullmatch, cells), "") for sure in (SURELY_COMMA, SURELY_POINT)
    )
    if comma and not point:
        note(
            f'note: numbers such as "{comma}" were read with a decimal comma, and points as '
            "thousands; decimalseparator() overrides this."
        )
        return Notation(",", ".")
    grouped = next((cell for cell in cells if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell)), "")
    if grouped and not point and how.delimiter == ";":
        note(
            f'note: "{grouped}" was read with a decimal point; if it means thousands, add '
            "groupseparator(.)."
        )
    return Notation()


@dataclass(frozen=True)
class _Columns:
    how: Reading
    notation: Notation
    lines: Sequence[int]
    note: Note

    def variable(self, number: int, name: str, cells: Sequence[str]) -> Variable:
        if {0, number} & set(self.how.string_columns):
            return Variable.from_strings(name, cells)
        values = self.notation.numbers(cells)
        is_forced = {0, number} & set(self.how.numeric_columns)
        if (texts := int(np.isnan(values).sum())) and not is_forced:
            if why := stray_note(name, cells, values, (f"line {line}" for line in self.lines)):
                self.note(why)
            return Variable.from_strings(name, cells)
        if texts:
            self.note(f"note: cells of {name} that are not numbers were set to missing: {texts:,}.")
        sizes = np.where(values < MISSING, abs(values), 0)
        if not is_forced and any(
            cells[row].strip().isdecimal()
            for row in np.flatnonzero(sizes >= _EXACT_DIGITS).tolist()
        ):
            self.note(
                f"note: {name} is a string because its numbers have more digits than a double "
                "holds."
            )
            return Variable.from_strings(name, cells)
        padded = next((cell for cell in cells[:_SAMPLED] if re.fullmatch(r"0\d+", cell)), "")
        if padded and not is_forced:
            self.note(
                f'note: {name} lost leading zeros, as in "{padded}"; stringcols({number}) keeps '
                "them."
            )
        storage = smallest_numeric_type(np.nan_to_num(values))
        if storage not in INTEGER_TYPES:
            storage = "double" if sizes.max() >= _FLOAT_WHOLE else self.how.fraction_type
        return Variable.from_numbers(name, values, storage)
