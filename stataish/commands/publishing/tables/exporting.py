"""Showing documents, or writing them in the format that a file's name asks for."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from stataish.commands.publishing.tables.workbooks import Placement, write_workbook
from stataish.errors import StataError
from stataish.files.atomic import atomic_path, exclusive
from stataish.files.text import decode
from stataish.records import dataclass
from stataish.render.documents.delimited import Quoting, delimited, field_text
from stataish.render.documents.document import Document, printable
from stataish.render.documents.joined import Framing, joined
from stataish.render.documents.latex import Latex, latex_text
from stataish.render.documents.markup import Typed, is_markup
from stataish.render.documents.pdf import write_pdf
from stataish.render.documents.rtf import rtf, rtf_text
from stataish.render.documents.web import html, html_text, markdown, markdown_text
from stataish.render.documents.word import write_docx
from stataish.runtime import Workspace

SUFFIXES = {
    "fixed": (".txt", ".log"),
    "csv": (".csv",),
    "scsv": (".csv",),
    "tab": (".txt", ".tsv", ".xls"),
    "markdown": (".md", ".markdown"),
    "html": (".html", ".htm"),
    "tex": (".tex",),
    "rtf": (".rtf", ".doc"),
    "smcl": (".smcl",),
    "xlsx": (".xlsx",),
    "xls": (".xls",),  # by its suffix alone it is "tab", as in the add-ons
    "docx": (".docx",),
    "pdf": (".pdf",),
}
BINARY = ("xlsx", "xls", "docx", "pdf")
_DELIMITERS = {"csv": ",", "scsv": ";", "tab": "\t"}
_ESCAPES: dict[str, Callable[[str], str]] = {
    "tex": latex_text,
    "rtf": rtf_text,
    "html": html_text,
    "markdown": markdown_text,
}
_SMCL = str.maketrans({"{": "{c -(}", "}": "{c )-}"})


@dataclass(frozen=True)
class Export:
    kind: str = ""  # a key of SUFFIXES; by default the file's suffix decides
    replace: bool = False
    append: bool = False
    latex: Latex = Latex()
    escapes: bool = True
    typed: Typed = Typed()
    quoting: Quoting = "needed"
    padded: bool = False
    substitutions: Sequence[tuple[str, str]] = ()
    framing: Framing = Framing()
    around: tuple[str, str] = ("", "")  # lines before and after a table in text
    placement: Placement = Placement()

    def show(self, ws: Workspace, *documents: Document) -> None:
        ws.out.line()
        shown = Export() if self.kind in (*BINARY, "smcl") else self
        ws.out.write(shown.text(documents))

    def write(self, ws: Workspace, name: str, *documents: Document) -> str:
        """Gives the name of the file written."""
        if self.replace and self.append:
            raise StataError(184, "options replace and append may not be combined")
        name += "" if Path(name).suffix else SUFFIXES[self.kind or "fixed"][0]
        path, settled = ws.path(name), replace(self, kind=self.kind or kind_of(name))
        keeps = self.append or self.placement.modifies
        turn = exclusive(path) if keeps else nullcontext()
        with turn, atomic_path(path, name, replace=self.replace or keeps) as temporary:
            settled._write(documents, temporary, path if keeps and path.is_file() else None)
        texts = (text for document in documents for row in document.grid() for text in row)
        if settled.kind == "tex" and any(map(settled._loses_markup, texts)):
            ws.out.line("note: LaTeX commands in labels are written as text; noescape keeps them.")
        return name

    def text(self, documents: Sequence[Document], earlier: str = "") -> str:
        if self.kind == "rtf":
            if earlier and not earlier.startswith(r"{\rtf"):
                raise StataError(610, "the file to append to is not rich text")
            for document in documents:
                earlier = rtf(document, self._escaped, earlier)
            return self._substituted(earlier)
        if self.kind == "tex":
            latex = replace(self.latex, escaped=self._escaped, framing=self.framing)
            return earlier + printable(self._substituted(latex.text(*documents)).join(self.around))
        text = self._substituted("\n".join(map(self._lines, documents))).join(self.around)
        if self.kind == "smcl":
            return (earlier or "{smcl}") + "\n" + text.translate(_SMCL)
        is_parted = earlier and self.framing == Framing()
        return earlier + "\n" * bool(is_parted) + text

    def _write(self, documents: Sequence[Document], path: Path, earlier: Path | None) -> None:
        if self.kind in ("xlsx", "xls"):
            write_workbook(documents, path, earlier, self.placement)
        elif self.kind == "docx":
            write_docx(documents, path, earlier)
        elif self.kind == "pdf" and earlier:
            raise StataError(198, "a table cannot be appended to a PDF file")
        elif self.kind == "pdf":
            write_pdf(documents, path)
        else:
            text = self.text(documents, decode(earlier.read_bytes()) if earlier else "")
            path.write_text(text, encoding="utf-8", newline="")

    def _lines(self, document: Document) -> str:
        framing, delimiter = self.framing, _DELIMITERS.get(self.kind, " ")
        if self.kind in _DELIMITERS and framing == Framing():
            return delimited(document, delimiter, self.quoting, self.padded)
        if self.kind in _DELIMITERS:
            own = framing.delimiter or delimiter
            quoting = "needed" if framing.shapes_rows else self.quoting
            return joined(document, framing, own, lambda x: field_text(x, own, quoting), pads=False)
        if framing.shapes_rows or (framing.markup and self.kind == "markdown"):
            return joined(document, framing, delimiter, self._escaped, pads=self.kind == "fixed")
        if self.kind == "html":
            return html(document, self._escaped, framing.markup)
        if self.kind == "markdown":
            return markdown(document, self._escaped)
        return document.plain(framing.markup)

    @property
    def _escaped(self) -> Callable[[str], str]:
        escape = _ESCAPES.get(self.kind, str)
        return self.typed.sparing(escape, self.kind) if self.escapes else printable

    def _loses_markup(self, text: str) -> bool:
        return is_markup(text, "tex") and self._escaped(text) == latex_text(text) != text

    def _substituted(self, text: str) -> str:
        for old, new in self.substitutions:
            if self.kind == "tex" and new == "\\" + old:  # what is escaped already stays so
                text = text.replace(new, old)
            text = text.replace(old, new) if old else text
        return text


def kind_of(name: str, usual: str = "") -> str:
    """``usual`` is for plain text files."""
    suffix = Path(name).suffix.lower()
    found = next((kind for kind, own in SUFFIXES.items() if suffix in own), "fixed")
    return usual or found if found == "fixed" else found
