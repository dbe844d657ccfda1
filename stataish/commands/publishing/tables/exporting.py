"""Showing a document, or writing it in the format that a file's name asks for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path

from stataish.errors import StataError, not_supported
from stataish.files.atomic import atomic_path
from stataish.files.text import decode
from stataish.render.documents.delimited import Quoting, delimited
from stataish.render.documents.document import Document
from stataish.render.documents.latex import Latex, latex_text
from stataish.render.documents.markup import Typed, is_markup
from stataish.render.documents.rtf import rtf, rtf_text
from stataish.render.documents.web import html, markdown, markdown_text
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
    "xlsx": (".xlsx",),
}
_DELIMITERS = {"csv": ",", "scsv": ";", "tab": "\t"}
_ESCAPES: dict[str, Callable[[str], str]] = {
    "tex": latex_text,
    "rtf": rtf_text,
    "html": escape,
    "markdown": markdown_text,
}


@dataclass(frozen=True)
class Export:
    kind: str = ""  # a key of SUFFIXES; by default the file's suffix decides
    replace: bool = False
    append: bool = False
    latex: Latex = Latex()  # noqa: RUF009 (frozen)
    escapes: bool = True
    typed: Typed = Typed()  # noqa: RUF009 (frozen)
    quoting: Quoting = "needed"
    padded: bool = False
    substitutions: Sequence[tuple[str, str]] = ()

    def show(self, ws: Workspace, document: Document) -> None:
        ws.out.line()
        if self.kind == "xlsx":
            raise StataError(198, "a workbook needs a file name")
        ws.out.write(self.text(document))

    def write(self, ws: Workspace, document: Document, name: str) -> str:
        """Gives the name of the file written."""
        if self.replace and self.append:
            raise StataError(184, "options replace and append may not be combined")
        name += "" if Path(name).suffix else SUFFIXES[self.kind or "fixed"][0]
        path, settled = ws.path(name), replace(self, kind=self.kind or kind_of(name))
        earlier = path if self.append and path.is_file() else None
        with atomic_path(path, name, replace=self.replace or self.append) as temporary:
            if settled.kind == "xlsx":
                _write_workbook(document, temporary, earlier)
            else:
                text = settled.text(document, decode(earlier.read_bytes()) if earlier else "")
                temporary.write_text(text, encoding="utf-8", newline="")
        texts = (text for row in document.grid() for text in row)
        if settled.kind == "tex" and any(map(settled._loses_markup, texts)):
            ws.out.line("note: LaTeX commands in labels are written as text; noescape keeps them.")
        return name

    def text(self, document: Document, earlier: str = "") -> str:
        escaped = self._escaped
        if self.kind == "rtf":
            if earlier and not earlier.startswith(r"{\rtf"):
                raise StataError(610, "the file to append to is not rich text")
            return self._substituted(rtf(document, escaped, earlier))
        if self.kind in _DELIMITERS:
            text = delimited(document, _DELIMITERS[self.kind], self.quoting, self.padded)
        elif self.kind == "tex":
            text = replace(self.latex, escaped=escaped).text(document)
        elif self.kind in ("html", "markdown"):
            text = (html if self.kind == "html" else markdown)(document, escaped)
        else:
            text = document.plain()
        return earlier + "\n" * bool(earlier and self.kind != "tex") + self._substituted(text)

    @property
    def _escaped(self) -> Callable[[str], str]:
        return self.typed.sparing(_ESCAPES.get(self.kind, str), self.kind) if self.escapes else str

    def _loses_markup(self, text: str) -> bool:
        return is_markup(text, "tex") and self._escaped(text) == latex_text(text) != text

    def _substituted(self, text: str) -> str:
        for old, new in self.substitutions:
            text = text.replace(old, new)
        return text


def kind_of(name: str, usual: str = "") -> str:
    """``usual`` is for plain text files."""
    suffix = Path(name).suffix.lower()
    if suffix in (".docx", ".pdf", ".smcl"):
        error = not_supported(f"writing a table to {suffix}")
        error.hint = "Word opens .rtf; also known are .tex, .html, .md, .xlsx, .csv and .txt"
        raise error
    found = next((kind for kind, own in SUFFIXES.items() if suffix in own), "fixed")
    return usual or found if found == "fixed" else found


def _write_workbook(document: Document, path: Path, earlier: Path | None) -> None:
    from stataish.files.tables.writing import write_table_sheet

    widths = [column.full_width for column in document.table.columns]
    write_table_sheet(path, document.grid(), widths, document.rules(), earlier)
