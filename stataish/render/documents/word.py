"""Word's .docx."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from stataish.errors import StataError
from stataish.render.documents.document import Boxed, Document, Look, printable

_SIZE, _SMALLEST = 10.5, 7  # points
_CHARACTER = 0.58  # its width, as a share of the type's size
_MARGINS = 11  # of a cell, in points


def write_docx(documents: Sequence[Document], path: Path, earlier: Path | None) -> None:
    """``earlier`` is a file to which the tables are added."""
    file = open_docx(earlier)
    page = file.sections[0]
    if not earlier and max(sum(_widths(own, _SMALLEST + 1)) for own in documents) > room_on(page):
        turn(page, is_landscape=True)
    for document in documents:
        add_table(file, document)
    file.save(str(path))


def open_docx(earlier: Path | None) -> Any:
    import docx

    try:
        file = docx.Document(str(earlier) if earlier else None)
    except Exception:  # the library raises many kinds for a damaged file
        raise StataError(610, "the file to append to is not a Word document") from None
    if not earlier:
        file.styles["Normal"].font.name = "Times New Roman"
        file.core_properties.author = file.core_properties.comments = ""
        page = file.sections[0]
        page.left_margin = page.right_margin = page.top_margin
    return file


def turn(page: Any, is_landscape: bool) -> None:
    from docx.enum.section import WD_ORIENT

    page.orientation = WD_ORIENT.LANDSCAPE if is_landscape else WD_ORIENT.PORTRAIT
    page.page_width, page.page_height = sorted(
        (page.page_width, page.page_height), reverse=is_landscape
    )


def add_table(file: Any, document: Document) -> None:
    from docx.shared import Pt

    size, room = _SIZE, room_on(file.sections[-1])
    while size > _SMALLEST and sum(_widths(document, size)) > room:
        size -= 0.5
    widths = _widths(document, size)
    widths[0] = max(min(widths[0], room - sum(widths[1:])), min(widths[0], room / 4))  # labels wrap
    if document.title:
        title = _write(file.add_paragraph(), document.title, document.title_look, _SIZE)
        title.paragraph_format.keep_with_next, title.paragraph_format.space_after = True, Pt(4)
    table = file.add_table(0, len(widths))
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    for boxes in document.boxes():
        targets = table.add_row().cells
        for box in boxes:
            target = targets[box.column]
            if box.cell.span > 1:
                target = target.merge(targets[box.column + box.cell.span - 1])
            _fill(target, box, document, size)
    for note in document.notes:
        _write(file.add_paragraph(), note, document.note_look, min(size, 9))
    file.add_paragraph()


def _fill(target: Any, box: Boxed, document: Document, size: float) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Pt

    cell = box.cell
    steps, text = document.indented(cell)
    paragraph = _write(target.paragraphs[0], cell.prefix + text + cell.suffix, cell.look, size)
    paragraph.alignment = getattr(WD_ALIGN_PARAGRAPH, document.side(cell).upper())
    paragraph.paragraph_format.left_indent = Pt(steps * size)
    if cell.raised:
        _write(paragraph, cell.raised, cell.look, size).runs[-1].font.superscript = True
    # python-docx has no names for a cell's borders and shading.
    properties = target._tc.get_or_add_tcPr()
    if box.sides:
        borders = element(properties, "tcBorders")
        for side in box.sides:
            element(borders, side, val="single", sz="4", color="000000")
    if cell.look.shading:
        element(properties, "shd", val="clear", fill=cell.look.shading)


def _write(paragraph: Any, text: str, look: Look, size: float) -> Any:
    from docx.shared import Pt

    paragraph.paragraph_format.space_after, paragraph.paragraph_format.line_spacing = Pt(1), 1
    set_look(paragraph.add_run(printable(text)).font, replace(look, size=look.size or size))
    return paragraph


def set_look(font: Any, look: Look) -> None:
    from docx.shared import Pt, RGBColor

    font.size, font.name = Pt(look.size) if look.size else None, printable(look.font) or None
    font.bold, font.italic = look.bold or None, look.italic or None
    font.underline, font.strike = look.underline or None, look.strikeout or None
    if look.colour:
        font.color.rgb = RGBColor.from_string(look.colour)


def element(parent: Any, name: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    child = OxmlElement(f"w:{name}", {qn(f"w:{key}"): own for key, own in attributes.items()})
    parent.append(child)
    return child


def _widths(document: Document, size: float) -> list[float]:
    columns = document.table.columns
    return [(own.width + own.after + 1) * size * _CHARACTER + _MARGINS for own in columns]


def room_on(page: Any) -> float:
    return float(page.page_width.pt - page.left_margin.pt - page.right_margin.pt)
