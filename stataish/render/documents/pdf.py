"""PDF, drawn by the plotting library."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from textwrap import wrap
from typing import Any

from stataish.errors import StataError
from stataish.records import dataclass
from stataish.render.documents.document import Boxed, Document, Look, printable

# In points.
_WIDTH, _HEIGHT, _MARGIN = 612, 792, 54
_SIZE, _LINE, _PADDING = 9, 14, 4
_CHARACTER = 0.62 * _SIZE


def write_pdf(documents: Sequence[Document], path: Path) -> None:
    """A page is as wide as the widest table needs."""
    from matplotlib.backends.backend_pdf import PdfPages

    width = max(_WIDTH, *(_edges(own)[-1] + _MARGIN for own in documents))
    lines = [(own, line) for own in documents for line in _lines(own, width)]
    count = (_HEIGHT - 2 * _MARGIN) // _LINE
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        try:
            with PdfPages(path) as pages:
                for start in range(0, len(lines), count):
                    page = _Page.blank(width)
                    for place, (document, line) in enumerate(lines[start : start + count]):
                        page.draw(document, line, _MARGIN + place * _LINE)
                    pages.savefig(page.axes.figure)
        except UserWarning:
            hint = "export it as .docx or .html"
            raise StataError(
                198, "the table has characters that PDF's font lacks", hint=hint
            ) from None


def _edges(document: Document) -> list[float]:
    widths = ((c.width + c.after) * _CHARACTER + 2 * _PADDING for c in document.table.columns)
    return list(accumulate(widths, initial=float(_MARGIN)))


def _lines(document: Document, width: float) -> Iterator[list[Boxed] | tuple[str, Look]]:
    room = int((width - 2 * _MARGIN) / _CHARACTER)
    yield from ((text, document.title_look) for text in wrap(document.title, room))
    yield from document.boxes()
    yield from ((text, document.note_look) for note in document.notes for text in wrap(note, room))
    yield []


@dataclass(frozen=True)
class _Page:
    axes: Any

    @staticmethod
    def blank(width: float) -> "_Page":
        from matplotlib.figure import Figure

        axes = Figure((width / 72, _HEIGHT / 72)).add_axes((0, 0, 1, 1))
        axes.set(xlim=(0, width), ylim=(_HEIGHT, 0))
        axes.set_axis_off()
        return _Page(axes)

    def draw(self, document: Document, line: list[Boxed] | tuple[str, Look], top: float) -> None:
        if isinstance(line, tuple):
            self._text(_MARGIN, top, line[0], "left", line[1])
            return
        edges, bottom = _edges(document), top + _LINE
        for box in line:
            cell, left, right = box.cell, edges[box.column], edges[box.column + box.cell.span]
            if cell.look.shading:
                shade = f"#{cell.look.shading}"
                self.axes.fill_between((left, right), top, bottom, color=shade, linewidth=0)
            for side in box.sides:
                xs = (right, right) if side == "right" else (left, right)
                ys = {"top": (top, top), "bottom": (bottom, bottom)}.get(side, (top, bottom))
                self.axes.plot(xs, ys, color="black", linewidth=0.5)
            (steps, text), side = document.indented(cell), document.side(cell)
            end = right - _PADDING - document.table.columns[box.column].after * _CHARACTER
            x = {"left": left + _PADDING + steps * _SIZE, "right": end}.get(
                side, (left + right) / 2
            )
            if side == "right":
                self._text(x, top, cell.raised, "left", replace(cell.look, size=_SIZE - 2))
            self._text(x, top, text + cell.raised * (side != "right"), side, cell.look)

    def _text(self, x: float, top: float, text: str, side: str, look: Look) -> None:
        self.axes.text(
            x,
            top + 0.75 * _LINE,
            " ".join(printable(text).splitlines()),
            ha=side,
            size=min(look.size or _SIZE, _SIZE),
            weight="bold" if look.bold else "normal",
            style="italic" if look.italic else "normal",
            color=f"#{look.colour or '000000'}",
            parse_math=False,
        )
