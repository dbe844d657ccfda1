"""Detecting how a delimited file is laid out. Only its first lines are looked at."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from stataish.errors import StataError
from stataish.files.tables.delimited.reading import Reading
from stataish.files.tables.delimited.records import BadQuote, Dialect, split
from stataish.files.tables.numbers import SURELY_COMMA, SURELY_POINT, Notation, looks_numeric
from stataish.files.tables.shape import Record, is_heading, title_length
from stataish.files.text import Note
from stataish.records import dataclass

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": ""}
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[\r\n]')
_SPACES = Dialect((" ",), collapse=True)
_FEW, _SAMPLED = 50, 1000  # rows


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    heading: list[str]  # empty if there is none
    first_line: int  # of the body, from 1
    notation: Notation

    def lines(self, how: Reading) -> range:
        """Those on which an observation may start."""
        return range(self.first_line, (how.rows and how.rows.stop) or 2**62)


def detect_layout(text: str, how: Reading, note: Note) -> Layout:
    """``text`` need only reach a thousand rows past the heading and the start of ``how.rows``."""
    declared = _DECLARED.match(text)
    delimiters = how.delimiters or ((declared[1],) if declared else ())
    dialect = replace(
        Dialect(delimiters, how.collapse) if delimiters else _likeliest_dialect(text, how, note),
        binds=how.binding != "nobind",
        keeps_quotes=how.stripping == "no",
    )
    start = (how.rows.start if how.rows else 1) + (how.heading or 0)
    head = _head(text, dialect, start + _SAMPLED)[bool(declared) :]
    if _is_padded(head, dialect):
        dialect = replace(dialect, is_padded=True)
        head = _head(text, dialect, start + _SAMPLED)[bool(declared) :]
    heading = _heading(head, how, note)
    first_line = max(
        heading.number + 1 if heading else 1 + bool(declared), how.rows.start if how.rows else 1
    )
    body = [own for own in head if own.number >= first_line]
    notation = _notation(body, dialect, how, note)
    return Layout(dialect, heading.cells if heading else [], first_line, notation)


def _head(text: str, dialect: Dialect, count: int) -> list[Record]:
    records: list[Record] = []
    with suppress(BadQuote):  # the body's reader reports it
        filled = (own for own in split(text, dialect) if own.filled)
        records.extend(islice(filled, min(count, len(text))))
    return records


def _is_padded(head: Sequence[Record], dialect: Dialect) -> bool:
    later = next((own.cells[1:] for own in head if own.cells[1:]), [])
    return bool(later) and " " not in dialect.delimiters and all(c[:1] == " " for c in later)


def _likeliest_dialect(text: str, how: Reading, note: Note) -> Dialect:
    """The delimiter that splits most of the first lines into the same number of cells."""
    text = text[: max(2**16, 4 * text.find("\n"))]

    def agreement(delimiter: str) -> tuple[int, int]:
        head = _head(text, Dialect((delimiter,), binds=how.binding != "nobind"), _FEW)
        widths = Counter(len(own.cells) for own in head)
        most = max((count for width, count in widths.items() if width > 1), default=0)
        return 2 * most - widths.total(), most

    best = max(_DELIMITERS, key=agreement)
    lead, agreeing = agreement(best)
    if (lead >= 0 and agreeing) or agreeing > 2:
        if name := _DELIMITERS[best]:
            note(f"note: the columns are separated by {name}; delimiters() overrides this.")
        return Dialect((best,))
    spaced = _head(text, _SPACES, _FEW)
    if len(spaced) > 1 and len({len(own.cells) for own in spaced}) == 1 and spaced[0].cells[1:]:
        are_numbers = [looks_numeric(cell) for own in spaced[1:] for cell in own.cells]
        if all(are_numbers) and is_heading(spaced[0], spaced[1:]):
            note("note: the columns are separated by spaces; delimiters() overrides this.")
            return _SPACES
        if any(are_numbers):
            note('note: if spaces separate the columns, add delimiters(" ", collapse).')
    return Dialect()


def _heading(head: list[Record], how: Reading, note: Note) -> Record | None:
    if how.heading:
        if heading := next((own for own in head if own.number >= how.heading), None):
            return heading
        raise StataError(198, f"the file has no line {how.heading} for varnames()")
    if how.heading == 0 or not head:
        return None
    heading = head[title_length(head)]
    if heading is not head[0] and (not how.rows or how.rows.start >= heading.number):
        note(
            f"note: the heading is in line {heading.number}; what is above it was skipped as a "
            "title. varnames() overrides this."
        )
        return heading
    if heading is head[0] and is_heading(heading, head[1:]):
        return heading
    if not how.rows or how.rows.start == 1:
        note("note: the first row was read as data; if it holds the names, add varnames(1).")
    return None


def _notation(body: Sequence[Record], dialect: Dialect, how: Reading, note: Note) -> Notation:
    """Between commas, "1,2" may as well be a list, so a decimal comma must then be asked for."""
    if how.decimal or how.group or "," in dialect.delimiters:
        return Notation(how.decimal or ("," if how.group == "." else "."), how.group)
    cells = [cell.strip() for own in body for cell in own.cells[how.columns or slice(None)]]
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
    if grouped and not point and ";" in dialect.delimiters:
        note(
            f'note: "{grouped}" was read with a decimal point; if it means thousands, add '
            "groupseparator(.)."
        )
    return Notation()
