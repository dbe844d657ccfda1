"""A finished table in a sheet of a workbook."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from stataish.errors import StataError
from stataish.files.tables.writing import open_workbook, put_value, save_workbook
from stataish.records import dataclass
from stataish.render.documents.document import Document, Look


@dataclass(frozen=True)
class Placement:
    sheet: str = ""  # by default the first
    corner: tuple[int, int] = (0, 0)
    modifies: bool = False  # whether an existing workbook is kept
    empties: bool = False  # whether the sheet starts afresh in it


def write_workbook(
    documents: Sequence[Document], path: Path, earlier: Path | None, placement: Placement
) -> None:
    """Unless ``earlier`` is being modified, the tables go below what its sheet holds."""
    book = open_workbook(earlier)
    sheet = chosen_sheet(book, placement.sheet, is_new=not earlier, empties=placement.empties)
    top, left = placement.corner
    if earlier and not placement.modifies:
        top = sheet.max_row + 1
    for document in documents:
        top = draw_table(sheet, document, top, left) + 1
    if not earlier:
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    save_workbook(book, path)


def chosen_sheet(book: Any, name: str, is_new: bool, empties: bool) -> Any:
    if len(name) > 31 or set(name) & set("\\/*?:[]") or not name.isprintable():
        raise StataError(198, f"{name} cannot be the name of a sheet")
    if is_new:
        book.worksheets[0].title = name or "Sheet1"
    # A workbook does not tell names apart by their case.
    named = [own for own in book.worksheets if name.lower() in ("", own.title.lower())]
    if not named:
        return book.create_sheet(name)
    if not empties:
        return named[0]
    place = book.index(named[0])
    book.remove(named[0])
    return book.create_sheet(named[0].title, place)


def draw_table(sheet: Any, document: Document, top: int, left: int) -> int:
    """As text, so that it reads as it was formatted. Gives the number of its last row."""
    from openpyxl.styles import Alignment, Border, Side
    from openpyxl.utils import get_column_letter

    rows = list(document.boxes())
    height = bool(document.title) + len(rows) + len(document.notes)
    unmerge(sheet, top + 1, left + 1, top + height, left + len(document.table.columns))
    if document.title:
        _write(sheet.cell(top := top + 1, left + 1), document.title, document.title_look)
    for top, boxes in enumerate(rows, top + 1):  # noqa: B020 (it goes on counting)
        for box in boxes:
            cell, first = box.cell, left + box.column + 1
            steps, text = document.indented(cell)
            target = sheet.cell(top, first)
            _write(target, cell.prefix + text + cell.suffix + cell.raised, cell.look)
            target.alignment = Alignment(horizontal=document.side(cell), indent=steps)
            target.border = Border(**{side: Side("thin") for side in box.sides})
            if cell.span > 1:
                sheet.merge_cells(None, top, first, top, first + cell.span - 1)
    for top, note in enumerate(document.notes, top + 1):  # noqa: B020
        _write(sheet.cell(top, left + 1), note, document.note_look)
    for place, column in enumerate(document.table.columns, left + 1):
        dimension = sheet.column_dimensions[get_column_letter(place)]
        dimension.width = max(dimension.width, column.full_width + 2)
    return top


def unmerge(sheet: Any, top: int, left: int, bottom: int, right: int) -> None:
    """Every merged range that reaches into these rows and columns, which count from 1."""
    for own in list(sheet.merged_cells.ranges):
        if (
            own.min_row <= bottom
            and own.max_row >= top
            and left <= own.max_col
            and own.min_col <= right
        ):
            sheet.unmerge_cells(own.coord)


def _write(target: Any, text: str, look: Look) -> None:
    from openpyxl.styles import Font, PatternFill

    put_value(target, text or None)
    if look != Look():
        target.font = Font(
            name=look.font or "Calibri",
            size=look.size or 11,
            bold=look.bold,
            italic=look.italic,
            underline="single" if look.underline else None,
            strike=look.strikeout,
            color=look.colour or None,
        )
    if look.shading:
        target.fill = PatternFill("solid", look.shading)
