"""From a sheet of a workbook to a dataset."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from stataish import limits
from stataish.data.dataset import Dataset
from stataish.data.dates import EPOCH
from stataish.data.formats import formatted
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.errors import StataError, did_you_mean
from stataish.files.content import WORKBOOK, check_kind
from stataish.files.tables.moments import moment_variable
from stataish.files.tables.names import legal_names
from stataish.files.tables.numbers import exact_variable, stray_note
from stataish.files.tables.shape import Record, title_length, without_footer
from stataish.files.tables.workbook.sheets import (
    Book,
    Cell,
    Moment,
    Sheet,
    cell_name,
    cell_place,
    column_letters,
)
from stataish.files.text import Note
from stataish.records import dataclass

_AS_TEXT = "The sheet stores them as text; destring converts them, if need be with dpcomma."
_ENDS = 100  # the rows among which a title or a footnote is sought


@dataclass(frozen=True)
class Selection:
    sheet: str = ""
    cells: str = ""  # such as B2:D9, B2 or :D9
    has_heading: bool = False
    case: str = "preserve"
    all_strings: bool = False
    string_format: str = ""  # for the numbers that all_strings turns into text
    columns: Sequence[int] = ()  # only these, from 0


def sheet_ranges(raw: bytes, shown: str) -> dict[str, str]:
    """The cells in use, such as A1:D9, by the names of the sheets."""
    with _opened(raw, shown) as book:
        sheets = {name: read().rows for name, read in book.items()}
    return {
        name: f"A1:{cell_name(max(rows), max(map(max, rows.values())))}" if rows else ""
        for name, rows in sheets.items()
    }


def read_workbook(raw: bytes, shown: str, how: Selection, note: Note) -> Dataset:
    sheet = _within_range(_chosen_sheet(raw, shown, how.sheet, note), how.cells)
    if sheet.uncomputed:
        where = cell_name(*sheet.uncomputed[0])
        hint = "open the workbook in a spreadsheet program and save it"
        raise StataError(603, f"the formula in cell {where} has no stored result", hint=hint)
    if not (filled := sorted(row for row, cells in sheet.rows.items() if _is_filled(cells))):
        return Dataset()
    first, _, last = how.cells.partition(":")
    top, left = cell_place(first) if first else (filled[0], None)
    rows: Sequence[int] = range(top, filled[-1] + 1)
    if how.has_heading and not first:
        rows = _table_rows(sheet, filled, bool(last), note)
    used = {column for row in rows if row in sheet.rows for column in sheet.rows[row]}
    columns = how.columns or range(min(used) if left is None else left, max(used) + 1)
    if len(rows) * len(columns) > limits.SHEET_CELLS:
        message = f"no room for a sheet of more than {limits.SHEET_CELLS:,} cells"
        hint = f"it reaches to {cell_name(rows[-1], max(columns))}; choose a cellrange()"
        raise StataError(901, message, hint=hint)
    heading = sheet.rows[rows[0]] if how.has_heading else {}
    rows = rows[how.has_heading :]
    titles = [_text(heading.get(column, "")).strip() for column in columns]
    names = legal_names(titles, list(map(column_letters, columns)), how.case, note)
    body, variables = [sheet.rows[row] for row in rows], []
    for column, name, title in zip(columns, names, titles, strict=True):
        cells = [own.get(column, "") for own in body]
        if how.all_strings:
            made = Variable.from_strings(name, [_text(cell, how.string_format) for cell in cells])
        else:
            made = _variable(name, cells, rows, column, note)
        variables.append(replace(made, label=title[:80]))
    return Dataset.of(variables, changed=True)


@contextmanager
def _opened(raw: bytes, shown: str) -> Iterator[Book]:
    check_kind(raw, shown, WORKBOOK, 603)
    try:
        if raw.startswith(b"PK"):
            from stataish.files.tables.workbook.xlsx import open_xlsx

            yield open_xlsx(raw, shown)
        else:
            from stataish.files.tables.workbook.xls import open_xls

            yield open_xls(raw)
    except (StataError, MemoryError):
        raise
    except Exception:  # the libraries raise many kinds for a damaged file
        hint = "it is damaged, protected by a password, or not a workbook"
        raise StataError(603, f"file {shown} could not be loaded", hint=hint) from None


def _chosen_sheet(raw: bytes, shown: str, wanted: str, note: Note) -> Sheet:
    with _opened(raw, shown) as book:
        alike = [name for name in book if name.lower() == wanted.lower() or not wanted]
        if wanted and not alike:
            hint = did_you_mean(wanted, book) or f"there are: {', '.join(book)}"
            raise StataError(601, f"worksheet {wanted} not found", hint=hint)
        sheet = book[alike[0]]()
    if len(book) > 1 and not wanted:
        note(f'note: "{alike[0]}" is the first of {len(book)} sheets; sheet() chooses another.')
    return sheet


def _within_range(sheet: Sheet, typed: str) -> Sheet:
    if not typed:
        return sheet
    first, _, last = typed.partition(":")
    top, left = cell_place(first) if first else (0, 0)
    bottom, right = cell_place(last) if last else (2**31, 2**31)
    if top > bottom or left > right:
        raise StataError(198, f"the range {typed} ends before it starts")
    rows, columns = range(top, bottom + 1), range(left, right + 1)
    within = Sheet(
        uncomputed=[own for own in sheet.uncomputed if own[0] in rows and own[1] in columns]
    )
    for row, cells in sheet.rows.items():
        if row in rows:
            within.rows[row] = {place: cell for place, cell in cells.items() if place in columns}
    return within


def _is_filled(cells: dict[int, Cell]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in cells.values())


def _table_rows(sheet: Sheet, filled: list[int], has_end: bool, note: Note) -> Sequence[int]:
    """The heading and the rows below it, less a title, empty rows and a footnote."""

    def records(rows: list[int]) -> list[Record]:
        left, right = (pick(pick(sheet.rows[row]) for row in rows) for pick in (min, max))
        columns = range(left, right + 1)
        return [Record(n + 1, [_text(sheet.rows[n].get(c, "")) for c in columns]) for n in rows]

    if skipped := title_length(records(filled[:_ENDS])):
        filled = filled[skipped:]
        note(
            f"note: the heading is in row {filled[0] + 1}; what is above it was skipped as a "
            "title. cellrange() overrides this."
        )
    if not has_end and filled[1:]:
        tail = records(filled[1:][-_ENDS:])
        filled = filled[: len(filled) - len(tail) + len(without_footer(tail, note, "row"))]
    whole = range(filled[0], filled[-1] + 1)
    if len({column for row in filled for column in sheet.rows[row]}) == 1:
        return whole  # where a missing value is an empty row
    if count := len(whole) - len(filled):
        empty = next(row for row, own in zip(whole, filled, strict=False) if row != own)
        note(
            f"note: empty rows were skipped: {count:,}, the first in row {empty + 1}. "
            f"cellrange({cell_name(filled[0], min(sheet.rows[filled[0]]))}) keeps them."
        )
    return filled


def _text(cell: Cell, number_format: str = "") -> str:
    if isinstance(cell, Moment):
        span = dt.timedelta(milliseconds=cell.milliseconds)
        if cell.unit == "time":
            minutes, seconds = divmod(abs(span.total_seconds()), 60)
            clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
            return "-" * (cell.milliseconds < 0) + clock.removesuffix(".000")
        if dt.datetime.min - EPOCH <= span <= dt.datetime.max - EPOCH:
            return (EPOCH + span).isoformat(" ").removesuffix(" 00:00:00")
        return "#" * 8  # as a spreadsheet shows a date that is none
    if isinstance(cell, str):
        return cell
    if number_format and abs(cell) < MISSING:
        return formatted(cell, number_format).strip()
    return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 2**63 else f"{cell:.15g}"


def _variable(
    name: str, cells: Sequence[Cell], rows: Sequence[int], column: int, note: Note
) -> Variable:
    units = {cell.unit for cell in cells if isinstance(cell, Moment)}

    def number(cell: Cell) -> float:
        if isinstance(cell, str):
            return MISSING if cell.strip() in ("", ".") else np.nan
        if isinstance(cell, Moment):
            return cell.milliseconds
        return np.nan if units or not abs(cell) < MISSING else cell

    values = np.array(list(map(number, cells)), dtype=np.float64)
    if strays := np.flatnonzero(np.isnan(values)).tolist():
        texts = list(map(_text, cells))
        remedy = "The other cells are dates or times." if units else _AS_TEXT
        numbers, where = int((values < MISSING).sum()), f"cell {cell_name(rows[strays[0]], column)}"
        if why := stray_note(name, [texts[n] for n in strays], len(strays), numbers, where, remedy):
            note(why)
        return Variable.from_strings(name, texts)
    if units:
        return moment_variable(name, values, units.pop() if len(units) == 1 else "clock", note)
    return exact_variable(name, values)
