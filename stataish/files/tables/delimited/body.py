"""Reading the rows of a delimited file whose layout is known, and naming what is odd in them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from stataish.errors import StataError
from stataish.files.tables.delimited.layout import Layout
from stataish.files.tables.delimited.reading import Reading
from stataish.files.tables.delimited.records import BadQuote, Dialect, split
from stataish.files.tables.shape import Record, without_blank_rows, without_footer
from stataish.files.text import Note


def observations(records: list[Record], layout: Layout, how: Reading, note: Note) -> list[Record]:
    """Regular rows between the first and the last may be left out of ``records``."""
    lines = layout.lines(how)
    body = [own for own in records if own.number in lines]
    if not how.keeps_empty_lines:
        width = len(layout.heading) or max((len(own.cells) for own in body), default=0)
        is_one_column = width == 1 and how.keeps_empty_lines is None
        if is_one_column:
            body = _with_missing_rows(body, bool(layout.heading), note)
        elif how.keeps_sparse_rows:
            body = [own for own in body if len(own.cells) > 1 or own.filled]
        else:
            body = without_blank_rows(body, note, "line")
            body = body if how.rows else without_footer(body, note, "line")
    _check_widths(layout.heading, body, note)
    return body


def all_records(text: str, layout: Layout, how: Reading, note: Note) -> list[Record]:
    dialect = layout.dialect
    by_line = replace(dialect, spans_lines=False)
    try:
        records = list(split(text, dialect, strict=True))
    except BadQuote as bad:
        if how.binding != "loose":
            return _despite_quote(text, dialect, bad.line, note)
        note(f"note: line {bad.line} has an unmatched quote, which was kept as text.")
        return list(split(text, by_line))
    if '"' in text and (line := stray_quote(records, dialect, how, note)):
        note(f"note: line {line} has an unmatched quote, which was kept as text.")
        return list(split(text, by_line))
    return records


def stray_quote(records: list[Record], dialect: Dialect, how: Reading, note: Note) -> int:
    """The first line whose quote joins rows and must not bind, or 0."""
    spanning = [own for own in records if line_ends(own)]
    for own in spanning:
        if how.quoted_lines and line_ends(own) >= how.quoted_lines:
            message = f"the quote in line {own.number} spans more than {how.quoted_lines} lines"
            raise StataError(5101, message, hint="close it, or raise maxquotedrows()")
    joined = next((own for own in spanning if hides_row(own, dialect)), None)
    if joined and not how.binding:
        note(
            f"note: a quote in line {joined.number} joins {line_ends(joined) + 1} lines that "
            "look like rows into one; if it is a stray quote, add bindquotes(loose)."
        )
    return joined.number if joined and how.binding == "loose" else 0


def _despite_quote(text: str, dialect: Dialect, line: int, note: Note) -> list[Record]:
    """Text after a closing quote does no harm, as long as no lines are joined."""
    with suppress(BadQuote):
        # A quote that is open at the end of the text then holds a line end too.
        records = list(split(text + "\n", dialect))
        if dialect.is_usual and not any(map(line_ends, records)):
            note(
                f"note: line {line} has text after a closing quote; bindquotes(nobind) would keep "
                "the quotes."
            )
            return records[: -1 if not records[-1].cells else None]
    hint = "close it, or add bindquotes(loose) to keep unmatched quotes as text"
    raise StataError(5101, f"unmatched quote in line {line}", hint=hint)


def line_ends(record: Record) -> int:
    text = "".join(record.cells)
    return text.count("\n") or text.count("\r")


def hides_row(record: Record, dialect: Dialect) -> bool:
    """Whether a cell holds, for each of its line ends, as many delimiters as a row has."""
    hidden = sum(map("".join(record.cells).count, dialect.delimiters))
    return hidden >= line_ends(record) * (len(record.cells) - 1)


def _with_missing_rows(body: list[Record], has_heading: bool, note: Note) -> list[Record]:
    """In a file of one column, a missing value is an empty line."""
    written = [place for place, own in enumerate(body) if own.cells]
    kept = body[0 if has_heading else written[0] : written[-1] + 1] if written else []
    if empty := [own for own in kept if not own.cells]:
        note(
            f"note: empty lines were read as missing values: {len(empty):,}, the first in line "
            f"{empty[0].number}. emptylines(skip) overrides this."
        )
    if body and not body[-1].cells:
        note("note: empty lines at the end were skipped; emptylines(include) keeps them.")
    return kept


def _check_widths(heading: list[str], body: Sequence[Record], note: Note) -> None:
    width = len(heading or (body[0].cells if body else ()))
    longer = next((own for own in body if any(own.cells[width:])), None)
    if longer and heading:
        hint = (
            "quote the cells that hold the delimiter, name delimiters(), or add varnames(nonames)"
        )
        message = f"line {longer.number} has {len(longer.cells)} cells, but the heading has {width}"
        raise StataError(5101, message, hint=hint)
    if shorter := [own for own in body if 0 < len(own.cells) < width - (heading[-1:] == [""])]:
        note(
            f"note: rows with fewer than {width} cells were filled up with missing values: "
            f"{len(shorter):,}, the first in line {shorter[0].number}."
        )
