"""Writing delimited text and workbooks."""

import gc
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from stataish.data.dates import moment_of
from stataish.data.formats import formatted
from stataish.data.missing import MISSING, missing_name
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.tables.xls import is_xls, load_xls, save_xls

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def text_cells(variable: Variable, labels: Mapping[float, str], shown: bool = False) -> list[str]:
    """Numbers have the fewest digits that give them back; with ``shown``, their display format."""
    if variable.is_string:
        return list(variable.values.tolist())
    is_formatted = shown or is_dated(variable)

    def text(value: float, digits: str) -> str:
        if (label := labels.get(value)) or value >= MISSING:
            return label or missing_name(value) * (value > MISSING)
        if is_formatted:
            return formatted(value, variable.format)
        if value % 1 == 0 and abs(value) < 2**53:
            return str(int(value))
        return digits.replace("0.", ".", 1) if digits.startswith(("0.", "-0.")) else digits

    return list(map(text, variable.read().tolist(), variable.values.astype(str).tolist()))


def is_dated(variable: Variable) -> bool:
    return variable.format.replace("-", "").startswith(("%t", "%d"))


def sheet_cells(variable: Variable, labels: Mapping[float, str], missing: str | None) -> list[Any]:
    """Daily dates and clock times become the spreadsheet's own."""
    if variable.is_string:
        return [text or missing for text in variable.values.tolist()]
    code = variable.format.replace("-", "", 1).replace("%d", "%td")

    def cell(value: float, text: str) -> Any:
        if value in labels or value >= MISSING:
            return labels.get(value, missing)
        if not code.startswith("%t"):
            return value
        moment = moment_of(value, code[2]) if code[2] in "dcC" else None
        if moment is None or moment.year < 1900:
            return text
        return moment.date() if code[2] == "d" else moment

    return list(map(cell, variable.read().tolist(), text_cells(variable, {})))


def write_sheet(
    path: Path,
    rows: Sequence[Sequence[Any]],
    sheet: str = "Sheet1",
    corner: tuple[int, int] = (0, 0),
    earlier: Path | None = None,
    existing: str = "",
) -> None:
    """``earlier`` is a workbook to start from; ``existing`` is modify or replace, for its sheet."""
    if (
        len(rows) + corner[0] > _SHEET_ROWS
        or max(map(len, rows), default=0) + corner[1] > _SHEET_COLUMNS
    ):
        raise StataError(
            198, f"a sheet holds at most {_SHEET_ROWS:,} rows and {_SHEET_COLUMNS:,} columns"
        )
    if not 0 < len(sheet) <= 31 or set(sheet) & set("\\/*?:[]"):
        raise StataError(198, f"{sheet} cannot be the name of a sheet")
    book = open_workbook(earlier)
    if not earlier:
        book.worksheets[0].title = sheet
    elif sheet in book and not existing:
        hint = f'add sheet("{sheet}", modify) or sheet("{sheet}", replace)'
        raise StataError(602, f"worksheet {sheet} already exists", hint=hint)
    elif sheet in book and existing == "replace":
        place = book.index(book[sheet])
        book.remove(book[sheet])
        book.create_sheet(sheet, place)
    target = book[sheet] if sheet in book else book.create_sheet(sheet)
    for number, row in enumerate(rows, corner[0] + 1):
        for place, value in enumerate(row, corner[1] + 1):
            put_value(target.cell(number, place), value)
    save_workbook(book, path)


def open_workbook(earlier: Path | None) -> Any:
    from openpyxl import Workbook, load_workbook

    try:
        if earlier and is_xls(earlier):
            return load_xls(earlier)
        return load_workbook(earlier) if earlier else Workbook()
    except Exception:  # the library raises many kinds for a damaged file
        raise StataError(603, "the existing file could not be loaded as a workbook") from None


def save_workbook(book: Any, path: Path) -> None:
    """After a failed write, openpyxl's half-closed streams would each print a traceback."""
    if is_xls(path):
        save_xls(book, path)
        return
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        try:
            book.save(path)
            return
        except Exception as error:  # its XML library has errors of its own for a full disk
            reason = str(error)
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise OSError(reason)


def put_value(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        check_text(value, cell.coordinate)
    cell.value = value
    if isinstance(value, str):
        cell.data_type = "s"  # or a text that starts with = would be a formula


def check_text(text: str, place: str) -> None:
    if _UNWRITABLE.search(text) or len(text) > _CELL_LENGTH:
        raise StataError(198, f"the text for cell {place} is too long or has control characters")
