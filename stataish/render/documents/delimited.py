"""CSV and its kin. A spreadsheet must not take a label for a formula."""

import csv
import io
import re

from stataish.render.documents.document import Document

_NUMBER = re.compile(r"-[\d.,]+(e[-+]\d+)?[*+]*")


def delimited(document: Document, delimiter: str = ",", as_formulas: bool = False) -> str:
    """``as_formulas`` writes ="(0.25)", which Excel shows as it is and not as -0.25."""
    stream, protect = io.StringIO(), _formula if as_formulas else inert
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    writer.writerows([protect(text) for text in row] for row in document.grid())
    return stream.getvalue()


def inert(text: str) -> str:
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" + text if is_formula else text


def _formula(text: str) -> str:
    return '="' + text.replace('"', '""') + '"' if text else ""
