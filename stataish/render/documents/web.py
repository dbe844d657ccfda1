"""HTML and Markdown."""

import re
from collections.abc import Callable, Iterator, Sequence
from html import escape

from stataish.render.documents.document import Document
from stataish.render.table import Row, Rule

_ALIGNMENTS = {"<": "left", ">": "center", "^": "center", None: "center"}
_MARKDOWN_MARKS = re.compile(r"[\\`*_\[\]|<>&#$~]")


def html(document: Document, escaped: Callable[[str], str] = escape) -> str:
    table, style = document.table, 'style="border-collapse: collapse"'
    notes = [
        f'<tr><td colspan="{len(table.columns)}" style="text-align: left">'
        f"<small>{escaped(note)}</small></td></tr>"
        for note in document.notes
    ]
    lines = [
        '<meta charset="utf-8">',
        f"<table {style}>",
        *[f"<caption>{escaped(document.title)}</caption>"] * bool(document.title),
        "<thead>",
        *_html_rows(document, table.heading, "th", escaped),
        "</thead>\n<tbody>",
        *_html_rows(document, table.rows, "td", escaped),
        *notes,
        "</tbody>\n</table>\n",
    ]
    return "\n".join(lines)


def _html_rows(
    document: Document, rows: Sequence[Row], tag: str, escaped: Callable[[str], str]
) -> Iterator[str]:
    width = len(document.table.columns)
    for row in rows:
        if isinstance(row, Rule):
            if not row.first:
                yield f'<tr><td colspan="{width}" style="border-top: 1px solid"></td></tr>'
            continue
        cells = (
            f"<{tag}{f' colspan={cell.span}' * (cell.span > 1)} "
            f'style="padding: 0 .6em; text-align: {_ALIGNMENTS[cell.align]}">{escaped(cell.text)}'
            f"{f'<sup>{escaped(cell.raised)}</sup>' * bool(cell.raised)}</{tag}>"
            for cell in document.cells(row)
        )
        yield f"<tr>{''.join(cells)}</tr>"


def markdown(document: Document, escaped: Callable[[str], str] | None = None) -> str:
    """A pipe table has one heading row, so the lines of the heading are joined."""
    table, escaped = document.table, escaped or markdown_text
    columns = zip(*document.texts(table.heading) or [[""] * len(table.columns)], strict=True)
    heading = [" ".join(map(escaped, filter(None, texts))) for texts in columns]
    body = (map(escaped, row) for row in filter(any, document.texts(table.rows)))
    first, *rest = ("| " + " | ".join(row) + " |" for row in (heading, *body))
    rule = "|:---" + "|:---:" * (len(table.columns) - 1) + "|"
    blocks = [escaped(document.title), "\n".join([first, rule, *rest])]
    return "\n\n".join(filter(None, [*blocks, *map(escaped, document.notes)])) + "\n"


def markdown_text(text: str) -> str:
    return _MARKDOWN_MARKS.sub(r"\\\g<0>", " ".join(text.splitlines()))
