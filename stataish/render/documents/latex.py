"""LaTeX."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, pairwise

from stataish.render.documents.document import Document
from stataish.render.table import Cell, Column, Row, Rule

_ESCAPES = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {mark: f"${mark}$" for mark in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"²": "$^2$", "×": r"$\times$", "\n": " "}
)
_SYMBOL = r"\def\sym#1{\ifmmode^{#1}\else\(^{#1}\)\fi}"
_LEGEND = re.compile(r"(\S+) p<([\d.e-]+)(, |$)")


def latex_text(text: str) -> str:
    return text.translate(_ESCAPES)


@dataclass(frozen=True)
class Latex:
    booktabs: bool = False
    fragment: bool = False  # the rows alone
    floats: bool = True  # whether a title makes a table environment with a caption
    longtable: bool = False
    page: bool = False  # a whole document
    alignment: str = ""  # of each column but the first
    width: str = ""
    # Lines in place of ours, for prehead, posthead, prefoot and postfoot.
    markup: Mapping[str, Sequence[str]] = field(default_factory=dict)
    escaped: Callable[[str], str] = latex_text
    widths: tuple[int, int] = (12, 12)  # to which labels and other cells are padded
    raises: bool = True  # whether stars are superscripts, which needs \sym

    def text(self, document: Document) -> str:
        heading = list(dropwhile(_is_whole_rule, document.table.heading))
        body = list(dropwhile(_is_whole_rule, document.table.rows))
        has_rule = len(body) < len(document.table.rows)
        body = body[:-1] if body and _is_whole_rule(body[-1]) else body
        body, foot = body[: len(body) - document.foot], body[len(body) - document.foot :]
        cut = len(body) - bool(body and _is_whole_rule(body[-1]))
        opening, closing = ([], []) if self.fragment else self._surroundings(document)
        parts = [
            self.markup.get("prehead", opening),
            self._rows(document, heading),
            self.markup.get("posthead", self._rows(document, [Rule()] * has_rule)),
            self._rows(document, body[:cut]),
            self.markup.get("prefoot", self._rows(document, body[cut:])),
            self._rows(document, foot),
            self.markup.get("postfoot", closing),
        ]
        return "".join(f"{line}\n" for part in parts for line in part)

    def _surroundings(self, document: Document) -> tuple[list[str], list[str]]:
        count, caption = len(document.table.columns), self.escaped(document.title)
        is_even = document.models and not (self.alignment or (count - 1) % document.models)
        repeats = document.models if is_even else count - 1
        columns = f"l*{{{repeats}}}{{{self.alignment or 'c' * ((count - 1) // repeats)}}}"
        kind = "longtable" if self.longtable else "tabular*" if self.width else "tabular"
        if kind == "tabular*":
            columns = rf"{self.width}}}{{@{{\extracolsep{{\fill}}}}{columns}"
        top, bottom = (r"\toprule", r"\bottomrule") if self.booktabs else (r"\hline\hline",) * 2
        opening = [_SYMBOL, rf"\begin{{{kind}}}{{{columns}}}", top]
        notes = (
            rf"\multicolumn{{{count}}}{{l}}{{\footnotesize {self._note(note)}}}\\"
            for note in document.notes
        )
        closing = [bottom, *notes, rf"\end{{{kind}}}"]
        if caption and self.longtable:
            opening.insert(2, rf"\caption{{{caption}}}\\")
        if caption and self.floats and not self.longtable:
            opening[:1] = [r"\begin{table}[htbp]\centering", _SYMBOL, rf"\caption{{{caption}}}"]
            closing.append(r"\end{table}")
        else:
            opening, closing = ["{", *opening], [*closing, "}"]
        if self.page:
            packages = r"\usepackage{booktabs,longtable,dcolumn}"
            opening[:0] = [r"\documentclass{article}", packages, r"\begin{document}"]
            closing.append(r"\end{document}")
        return opening, closing

    def _note(self, text: str) -> str:
        """The usual notes have their symbols set as mathematics."""
        if text and not _LEGEND.sub("", text):
            levels = _LEGEND.findall(text)
            return ", ".join(rf"{self._raised(mark)} \(p<{level}\)" for mark, level, _ in levels)
        return re.sub(
            r"\b(t(?= statistics in )|p(?=-values in ))", r"\\textit{\1}", self.escaped(text)
        )

    def _rows(self, document: Document, rows: Sequence[Row]) -> list[str]:
        # A gap is an argument of the \\ before it, so only a row of cells can have one.
        return [
            self._row(document, row)
            for above, row in pairwise([[], *rows])
            if row or (above and not isinstance(above, Rule))
        ]

    def _row(self, document: Document, row: Row) -> str:
        if isinstance(row, Rule):
            if row.first:
                return (r"\cmidrule(lr)" if self.booktabs else r"\cline") + (
                    f"{{{row.first + 1}-{row.last}}}"
                )
            return r"\midrule" if self.booktabs else r"\hline"
        if not row:
            return r"\addlinespace" if self.booktabs else "[1em]"
        (label, *cells), columns = document.cells(row), iter(document.table.columns[1:])
        texts = [self._cell(cell, [next(columns) for _ in range(cell.span)]) for cell in cells]
        line = "&".join([self.escaped(label.text).ljust(self.widths[0]), *texts])
        # After the \\ of the row above, [ and * would be read as its arguments.
        return "{}" * line.lstrip().startswith(("[", "*")) + line + r"\\"

    def _cell(self, cell: Cell, columns: Sequence[Column]) -> str:
        text = self.escaped(cell.text)
        marks = [len(self._raised("*" * column.after)) for column in columns]
        if cell.align == "^":
            width = sum(marks) + (self.widths[1] + 1) * cell.span - 1
            return rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}".ljust(width)
        return text.rjust(self.widths[1]) + self._raised(cell.raised).ljust(marks[0])

    def _raised(self, mark: str) -> str:
        text = self.escaped(mark)
        return rf"\sym{{{text.replace('$', '')}}}" if mark and self.raises else text


def _is_whole_rule(row: Row) -> bool:
    return isinstance(row, Rule) and not row.first
