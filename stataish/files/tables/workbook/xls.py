"""The sheets of an .xls workbook, through xlrd."""

from functools import partial
from io import StringIO
from typing import Any

import xlrd

from stataish.files.tables.workbook.sheets import Book, Cell, Sheet, format_unit, moment


def open_xls(raw: bytes) -> Book:
    book = xlrd.open_workbook(
        file_contents=raw,
        logfile=StringIO(),
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,  # a harmless overlap of sectors that some writers leave
    )
    return {sheet.name: partial(_cells, book, sheet) for sheet in book.sheets()}


def _cells(book: Any, stored: Any) -> Sheet:
    sheet = Sheet()
    for row, cells in enumerate(stored.get_rows()):
        for column, cell in enumerate(cells):
            if cell.value != "":
                sheet.rows[row][column] = _value(book, cell)
    return sheet


def _value(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return str(cell.value).encode(errors="replace").decode()
    if cell.ctype == xlrd.XL_CELL_BOOLEAN or not 0 <= cell.xf_index < len(book.xf_list):
        return float(cell.value)
    key = book.xf_list[cell.xf_index].format_key
    unit = format_unit(key, book.format_map[key].format_str if key in book.format_map else None)
    return moment(cell.value, unit, bool(book.datemode)) if unit else float(cell.value)
