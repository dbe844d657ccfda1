"""LaTeX."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from stataish.records import dataclass
from stataish.render.documents.document import Document, Look, Styled, printable
from stataish.render.documents.joined import Framing
from stataish.render.table import Column, Row, Rule

# Signs that pdflatex cannot set from their Unicode characters.
_NAMES = """
    alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega times leq geq neq
    approx infty mathord{-}
"""
_MATHEMATICS = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ×≤≥≠≈∞−", _NAMES.split(), strict=True))
_ESCAPES = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {mark: f"${mark}$" for mark in "<>|"}
    | {sign: f"$\\{name}$" for sign, name in _MATHEMATICS.items()}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"²": "$^2$", "\n": " ", "\r": " ", "\t": " "}
)
_SYMBOL = r"\def\sym#1{\ifmmode^{#1}\else\(^{#1}\)\fi}"
_LEGEND = re.compile(r"(\S+) p<([\d.e-]+)(, |$)")


def latex_text(text: str) -> str:
    return printable(text).translate(_ESCAPES)


@dataclass(frozen=True)
class Latex:
    booktabs: bool = False
    fragment: bool = False  # the rows alone
    floats: bool = True  # whether a title makes a table environment with a caption
    longtable: bool = False
    page: bool = False  # a whole document
    alignment: str = ""  # of each column but the first
    width: str = ""
    packages: Sequence[str] = ()  # of a whole document, beside ours
    document_class: str = "{article}"
    landscape: bool = False
    escaped: Callable[[str], str] = latex_text
    widths: tuple[int, int] = (12, 12)  # to which labels and other cells are padded
    raises: bool = True  # whether stars are superscripts, which needs \sym
    framing: Framing = Framing()

    def text(self, *documents: Document) -> str:
        tables = "\n".join(map(self._table, documents))
        if not self.page or self.fragment or {"prehead", "postfoot"} & set(self.framing.markup):
            return tables
        lines = [
            rf"\documentclass{self.document_class}",
            r"\usepackage{booktabs,longtable,dcolumn}",
            rf"\usepackage[margin=2cm{',landscape' * self.landscape}]{{geometry}}",
            *(rf"\usepackage{{{name}}}" for name in self.packages if name != "geometry"),
            r"\begin{document}",
        ]
        return "\n".join([*lines, tables]) + "\\end{document}\n"

    def _table(self, document: Document) -> str:
        opening, closing = ([], []) if self.fragment else self._surroundings(document)
        return document.assembled(
            lambda rows: self._rows(document, rows), opening, closing, self.framing.markup
        )

    def _surroundings(self, document: Document) -> tuple[list[str], list[str]]:
        count = len(document.table.columns)
        caption = _emphasized(self.escaped(document.title), document.title_look)
        columns = self._columns(document)
        kind = "longtable" if self.longtable else "tabular*" if self.width else "tabular"
        if kind == "tabular*":
            columns = rf"{self.width}}}{{@{{\extracolsep{{\fill}}}}{columns}"
        rule = r"\hline" * (2 - document.aligned)
        top, bottom = (r"\toprule", r"\bottomrule") if self.booktabs else (rule, rule)
        opening = [_SYMBOL, rf"\begin{{{kind}}}{{{columns}}}", top]
        notes = (_emphasized(self._note(note), document.note_look) for note in document.notes)
        closing = [
            bottom,
            *(rf"\multicolumn{{{count}}}{{l}}{{\footnotesize {note}}}\\" for note in notes),
            rf"\end{{{kind}}}",
        ]
        if caption and self.longtable:
            opening.insert(2, rf"\caption{{{caption}}}\\")
        if caption and self.floats and not self.longtable:
            opening[:1] = [r"\begin{table}[htbp]\centering", _SYMBOL, rf"\caption{{{caption}}}"]
            return opening, [*closing, r"\end{table}"]
        return ["{", *opening], [*closing, "}"]

    def _columns(self, document: Document) -> str:
        if document.aligned:
            return "".join(_specifier(own.align, own) for own in document.table.columns)
        count = len(document.table.columns) - 1
        is_even = document.models and not (self.alignment or count % document.models)
        repeats = document.models if is_even else count
        return f"l*{{{repeats}}}{{{self.alignment or 'c' * (count // repeats)}}}"

    def _note(self, text: str) -> str:
        """The usual notes have their symbols set as mathematics."""
        if text and not _LEGEND.sub("", text):
            levels = _LEGEND.findall(text)
            return ", ".join(rf"{self._raised(mark)} \(p<{level}\)" for mark, level, _ in levels)
        return re.sub(
            r"\b([tz](?= statistics in )|p(?=-values in ))", r"\\textit{\1}", self.escaped(text)
        )

    def _rows(self, document: Document, rows: Sequence[Row]) -> list[str]:
        # A gap is an argument of the \\ before it, so only a row that ends so can have one.
        lines = []
        for above, row in pairwise([[], *rows]):
            label = Styled.of(above[0]) if above and not isinstance(above, Rule) else None
            if row or label:
                lines.append(self._row(document, row, is_open=bool(label and not label.trail)))
        return lines

    def _row(self, document: Document, row: Row, is_open: bool) -> str:
        if isinstance(row, Rule):
            if row.first or row.last:
                command = r"\cmidrule(lr)" if self.booktabs else r"\cline"
                return f"{command}{{{row.first + 1}-{row.last or len(document.table.columns)}}}"
            return r"\midrule" if self.booktabs else r"\hline"
        if not row:
            gap = "[1em]" if is_open else r"\noalign{\vskip 1em}"
            return r"\addlinespace" if self.booktabs else gap
        cells, columns = document.cells(row), iter(document.table.columns)
        texts = [
            self._cell(document, cell, [next(columns) for _ in range(cell.span)], not place)
            for place, cell in enumerate(cells)
        ]
        line = self.framing.row(cells[0], texts, "&", r"\\")
        # After the \\ of the row above, [ and * would be read as its arguments.
        return "{}" * line.lstrip().startswith(("[", "*")) + line

    def _cell(
        self, document: Document, cell: Styled, columns: Sequence[Column], is_label: bool
    ) -> str:
        steps, text = document.indented(cell)
        text = rf"\hspace*{{{steps}em}}" * bool(steps) + _emphasized(self.escaped(text), cell.look)
        text = cell.prefix + text + cell.suffix
        marks = [len(self._raised("*" * column.after)) for column in columns]
        if document.aligned:
            text += self._raised(cell.raised)
            if cell.span == 1 and cell.align == columns[0].align:
                return f" {text} "
            kind = _specifier(cell.align, columns[-1])
            return rf" \multicolumn{{{cell.span}}}{{{kind}}}{{{text}}} "
        if r"\multicolumn" not in text and (cell.align == "^" or cell.span > 1):
            width = sum(marks) + (self.widths[1] + 1) * cell.span - 1
            kind = "l" if is_label else "c"
            return rf"\multicolumn{{{cell.span}}}{{{kind}}}{{{text}}}".ljust(width)
        if is_label:
            return text.ljust(self.widths[0])
        return text.rjust(self.widths[1]) + self._raised(cell.raised).ljust(marks[0])

    def _raised(self, mark: str) -> str:
        text = self.escaped(mark)
        if not (mark and self.raises) or text.startswith(r"\sym{"):
            return text
        return rf"\sym{{{text.replace('$', '')}}}"


def _specifier(align: str | None, column: Column) -> str:
    return {"<": "l", ">": "r"}.get(align or "", "c") + "|" * column.bar


def _emphasized(text: str, look: Look) -> str:
    for command, is_asked in (
        ("textbf", look.bold),
        ("textit", look.italic),
        ("underline", look.underline),
    ):
        text = rf"\{command}{{{text}}}" if is_asked and text else text
    return text
