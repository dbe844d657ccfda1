"""HTML and Markdown."""

import re
from collections.abc import Callable, Mapping, Sequence
from html import escape

from stataish.render.documents.document import Document, Look, Styled, printable
from stataish.render.table import BORDER, Row, Rule

_MARKDOWN_MARKS = re.compile(r"[\\`*_\[\]|<>&#$~]")
_COLUMNS = {"left": ":---", "center": ":---:", "right": "---:"}


def html_text(text: str) -> str:
    return escape(printable(text))


def html(
    document: Document,
    escaped: Callable[[str], str] = html_text,
    markup: Mapping[str, Sequence[str]] | None = None,
) -> str:
    table = document.table
    heading = {id(row) for row in table.heading}

    def draw(rows: Sequence[Row]) -> list[str]:
        tags = ("th" if id(row) in heading else "td" for row in rows)
        return [_html_row(document, *pair, escaped) for pair in zip(rows, tags, strict=True)]

    caption = f'<caption style="{_css(document.title_look)}">{escaped(document.title)}</caption>'
    opening = ['<meta charset="utf-8">', '<table style="border-collapse: collapse">']
    opening += [caption] * bool(document.title) + draw([BORDER] * (BORDER in table.heading[:1]))
    notes = (
        f'<tr><td colspan="{len(table.columns)}" style="text-align: left{_css(document.note_look)}'
        f'"><small>{escaped(note)}</small></td></tr>'
        for note in document.notes
    )
    closing = [*draw([BORDER] * (BORDER in table.rows[-1:])), *notes, "</table>"]
    return document.assembled(draw, opening, closing, markup or {})


def _html_row(document: Document, row: Row, tag: str, escaped: Callable[[str], str]) -> str:
    columns = document.table.columns
    if isinstance(row, Rule):
        width = len(columns[row.first : row.last])
        skipped = f'<td colspan="{row.first}"></td>' * bool(row.first)
        line = f'<td colspan="{width}" style="padding: 0; border-top: 1px solid"></td>'
        return f"<tr>{skipped}{line}</tr>"
    cells, texts, end = document.cells(row), [], 0
    for cell in cells:
        end += cell.span
        steps, text = document.indented(cell)
        style = f"padding: 0 .6em 0 {steps + 0.6}em; text-align: {document.side(cell)}"
        style += "; border-right: 1px solid" * columns[end - 1].bar + _css(cell.look)
        raised = f"<sup>{escaped(cell.raised)}</sup>" * bool(cell.raised)
        texts.append(
            f'<{tag}{f" colspan={cell.span}" * (cell.span > 1)} style="{style}">'
            f"{cell.prefix}{escaped(text)}{cell.suffix}{raised}</{tag}>"
        )
    return f"{cells[0].lead}<tr>{''.join(texts)}</tr>{cells[0].trail}"


def _css(look: Look) -> str:
    lines = " ".join(["underline"] * look.underline + ["line-through"] * look.strikeout)
    declared = {
        "font-weight": "bold" * look.bold,
        "font-style": "italic" * look.italic,
        "text-decoration": lines,
        "font-family": re.sub(r"[^\w -]", "", look.font),
        "font-size": f"{look.size:g}pt" * bool(look.size),
        "color": look.colour and f"#{look.colour}",
        "background-color": look.shading and f"#{look.shading}",
    }
    return "".join(f"; {name}: {value}" for name, value in declared.items() if value)


def markdown(document: Document, escaped: Callable[[str], str] | None = None) -> str:
    """A pipe table has one heading row, so the lines of the heading are joined."""
    table, escape_text = document.table, escaped or markdown_text

    def text(cell: Styled) -> str:
        steps, own = document.indented(cell)
        marks = ("**" * cell.look.bold + "*" * cell.look.italic) * bool(own)
        own = marks + escape_text(own + cell.raised) + marks
        return "&emsp;" * steps + cell.prefix + own + cell.suffix

    def grid(rows: Sequence[Row]) -> list[list[str]]:
        return [
            [own for cell in document.cells(row) for own in (text(cell), *[""] * (cell.span - 1))]
            for row in rows
            if not isinstance(row, Rule)
        ]

    columns = zip(*grid(table.heading) or [[""] * len(table.columns)], strict=True)
    heading = [" ".join(filter(None, texts)) for texts in columns]
    rows = (heading, *filter(any, grid(table.rows)))
    first, *rest = ("| " + " | ".join(row) + " |" for row in rows)
    rule = "".join(f"|{_COLUMNS[document.side(cell)]}" for cell in document.cells([])) + "|"
    blocks = [escape_text(document.title), "\n".join([first, rule, *rest])]
    return "\n\n".join(filter(None, [*blocks, *map(escape_text, document.notes)])) + "\n"


def markdown_text(text: str) -> str:
    return _MARKDOWN_MARKS.sub(r"\\\g<0>", " ".join(printable(text).splitlines()))
