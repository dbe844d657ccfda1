"""LaTeX."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile

from stataish.render.documents.document import Document
from stataish.render.table import Cell, Row, Rule

_ESCAPES = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {mark: f"${mark}$" for mark in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"²": "$^2$", "×": r"$\times$", "\n": " "}
)
_SYMBOL = r"\def\sym#1{\ifmmode^{#1}\else\(^{#1}\)\fi}"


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

    def text(self, document: Document) -> str:
        heading = list(dropwhile(_is_whole_rule, document.table.heading))
        body = list(dropwhile(_is_whole_rule, document.table.rows))
        has_rule = len(body) < len(document.table.rows)
        body = body[:-1] if body and _is_whole_rule(body[-1]) else body
        rules = [place for place, row in enumerate(body) if _is_whole_rule(row)]
        cut = rules[-1] if rules else len(body)
        opening, closing = ([], []) if self.fragment else self._surroundings(document)
        parts = [
            self.markup.get("prehead", opening),
            self._rows(document, heading),
            self.markup.get("posthead", self._rows(document, [Rule()] * has_rule)),
            self._rows(document, body[:cut]),
            self.markup.get("prefoot", self._rows(document, body[cut : cut + 1])),
            self._rows(document, body[cut + 1 :]),
            self.markup.get("postfoot", closing),
        ]
        return "".join(f"{line}\n" for part in parts for line in part)

    def _surroundings(self, document: Document) -> tuple[list[str], list[str]]:
        count, caption = len(document.table.columns), self.escaped(document.title)
        columns = f"l*{{{count - 1}}}{{{self.alignment or 'c'}}}"
        kind = "longtable" if self.longtable else "tabular*" if self.width else "tabular"
        if kind == "tabular*":
            columns = rf"{self.width}}}{{@{{\extracolsep{{\fill}}}}{columns}"
        top, bottom = (r"\toprule", r"\bottomrule") if self.booktabs else (r"\hline\hline",) * 2
        opening = [_SYMBOL, rf"\begin{{{kind}}}{{{columns}}}", top]
        notes = (
            rf"\multicolumn{{{count}}}{{l}}{{\footnotesize {self.escaped(note)}}}\\"
            for note in document.notes
        )
        closing = [bottom, *notes, rf"\end{{{kind}}}"]
        if caption and self.longtable:
            opening.insert(2, rf"\caption{{{caption}}}\\")
        if caption and self.floats and not self.longtable:
            opening[:0] = [r"\begin{table}[htbp]\centering", rf"\caption{{{caption}}}"]
            closing.append(r"\end{table}")
        else:
            opening, closing = ["{", *opening], [*closing, "}"]
        if self.page:
            packages = r"\usepackage{booktabs,longtable,dcolumn}"
            opening[:0] = [r"\documentclass{article}", packages, r"\begin{document}"]
            closing.append(r"\end{document}")
        return opening, closing

    def _rows(self, document: Document, rows: Sequence[Row]) -> list[str]:
        return [self._row(document, row) for row in rows]

    def _row(self, document: Document, row: Row) -> str:
        if isinstance(row, Rule):
            if row.first:
                return (r"\cmidrule(lr)" if self.booktabs else r"\cline") + (
                    f"{{{row.first + 1}-{row.last}}}"
                )
            return r"\midrule" if self.booktabs else r"\hline"
        if not row:
            return r"\addlinespace" if self.booktabs else r"\noalign{\vspace{.6em}}"
        line = " & ".join(map(self._cell, document.cells(row)))
        # After the \\ of the row above, [ and * would be read as its arguments.
        return "{}" * line.startswith(("[", "*")) + line + r" \\"

    def _cell(self, cell: Cell) -> str:
        text = self.escaped(cell.text)
        if cell.raised:
            text += rf"\sym{{{self.escaped(cell.raised).replace('$', '')}}}"
        is_title = cell.span > 1 or (self.alignment and cell.align == "^")
        return rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}" if is_title else text


def _is_whole_rule(row: Row) -> bool:
    return isinstance(row, Rule) and not row.first
