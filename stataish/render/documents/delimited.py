"""CSV and its kin. A spreadsheet must not take a label for a formula."""

import re
from collections.abc import Iterator
from typing import Literal, TypeAlias

from stataish.render.documents.document import Document
from stataish.render.table import Rule

# "formulas" writes ="(0.25)", which Excel shows as it is and not as -0.25.
Quoting: TypeAlias = Literal["needed", "always", "formulas"]
_NUMBER = re.compile(r"-[\d.,]+(e[-+]\d+)?[*+]*")


def delimited(
    document: Document, delimiter: str = ",", quoting: Quoting = "needed", padded: bool = False
) -> str:
    """With ``padded``, titles, notes and gaps have as many fields as the other rows."""
    if padded:
        rows = [row + [""] * (len(document.table.columns) - len(row)) for row in document.grid()]
    else:
        rows = list(_rows(document))
    fields = ([field_text(text, delimiter, quoting) for text in row] for row in rows)
    return "".join(delimiter.join(row) + "\n" for row in fields)


def inert(text: str) -> str:
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" + text if is_formula else text


def _rows(document: Document) -> Iterator[list[str]]:
    """A table that has gaps also has one in place of each rule."""
    rows = [*document.table.heading, *document.table.rows]
    has_gaps = not all(rows)
    yield from [[document.title]] * bool(document.title)
    for row in rows:
        if isinstance(row, Rule):
            yield from [[]] * (has_gaps and not row.first)
        else:
            yield document.texts([row])[0] if row else []
    yield from ([note] for note in document.notes)


def field_text(text: str, delimiter: str, quoting: Quoting) -> str:
    needs_quotes = any(mark in text for mark in (delimiter, '"', "\n", "\r"))
    text = "=" + _quoted(text) if quoting == "formulas" else inert(text)
    return _quoted(text) if needs_quotes or quoting == "always" else text


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
