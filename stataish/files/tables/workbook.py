"""Reading Excel workbooks: .xlsx through openpyxl and .xls through xlrd."""

import datetime as dt
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from io import BytesIO, StringIO
from typing import Any

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.dates import EPOCH
from stataish.data.missing import MISSING
from stataish.data.storage import INTEGER_TYPES, smallest_numeric_type
from stataish.data.variable import Variable
from stataish.errors import StataError, did_you_mean
from stataish.files.tables.names import legal_names
from stataish.files.tables.numbers import stray_note
from stataish.files.tables.shape import Record, without_blank_rows, without_footer, without_title
from stataish.files.text import Note

Grid = list[Sequence[Any]]
_DAY = 86_400_000
_OLD_FORMAT = b"\xd0\xcf\x11\xe0"
_AS_TEXT = "The sheet stores them as text; destring converts them, if need be with dpcomma."
_MOST_CELLS = 200_000_000


@dataclass(frozen=True)
class Selection:
    sheet: str = ""
    cells: str = ""  # such as B2:D9, B2 or :D9
    has_heading: bool = False
    case: str = "preserve"
    all_strings: bool = False


def column_letters(place: int) -> str:
    """From 0."""
    return (column_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def cell_place(typed: str) -> tuple[int, int]:
    """The row and the column, from 0."""
    if not (match := re.fullmatch(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})", typed.strip().upper())):
        raise StataError(198, f"{typed} is not a cell such as A1")
    letters = enumerate(reversed(match[1]))
    return int(match[2]) - 1, sum((ord(c) - ord("A") + 1) * 26**n for n, c in letters) - 1


def read_sheets(
    raw: bytes, shown: str, wanted: str | None = None
) -> tuple[list[str], dict[str, Grid]]:
    """All the names, and the cells of that sheet, of the first if it is "", or else of all."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return (_old_sheets if raw.startswith(_OLD_FORMAT) else _new_sheets)(raw, wanted)
    except (StataError, MemoryError):
        raise
    except Exception:  # the libraries raise many kinds for a damaged file
        hint = "it is damaged, protected by a password, or not a workbook"
        raise StataError(603, f"file {shown} could not be loaded", hint=hint) from None


def read_workbook(raw: bytes, shown: str, how: Selection, note: Note) -> Dataset:
    names, sheets = read_sheets(raw, shown, how.sheet)
    sheet, grid = sheets.popitem()
    if len(names) > 1 and not how.sheet:
        note(f'note: "{sheet}" is the first of {len(names)} sheets; sheet() chooses another.')
    first, _, last = how.cells.partition(":")
    top, left = cell_place(first) if first else (0, 0)
    bottom, right = (end + 1 for end in cell_place(last)) if last else (None, None)
    records = [
        Record(n, list(map(_text, row[left:right])))
        for n, row in enumerate(grid[top:bottom], top + 1)
    ]
    filled = [own for own in records if own.filled]
    if not filled:
        return Dataset()
    if how.has_heading and not first:
        records = without_title(
            without_blank_rows(records, note, "row"), note, "row", "cellrange()"
        )
        records = records if last else without_footer(records, note, "row")
    else:
        records = [own for own in records if (first or own >= filled[0]) and own <= filled[-1]]
    used = {place for own in records for place, cell in enumerate(own.cells) if cell}
    places = range(0 if first else min(used), max(used) + 1)
    titles = [*records.pop(0).cells, *[""] * len(places)] if how.has_heading else [""] * places.stop
    titles = [titles[place].strip() if place < len(titles) else "" for place in places]
    letters = [column_letters(left + place) for place in places]
    rows = [own.number for own in records]
    variables = []
    for place, name, title in zip(
        places, legal_names(titles, letters, how.case, note), titles, strict=True
    ):
        cells = [next(iter(grid[row - 1][left + place : left + place + 1]), None) for row in rows]
        where = [f"cell {column_letters(left + place)}{row}" for row in rows]
        made = (
            Variable.from_strings(name, list(map(_text, cells)))
            if how.all_strings
            else _variable(name, cells, where, note)
        )
        variables.append(replace(made, label=title[:80]))
    return Dataset.of(variables, changed=True)


def _chosen(names: list[str], wanted: str | None) -> list[str]:
    if wanted and wanted not in names:
        raise StataError(
            601,
            f"worksheet {wanted} not found",
            hint=did_you_mean(wanted, names) or f"there are: {', '.join(names)}",
        )
    return names if wanted is None else [wanted or names[0]]


def _new_sheets(raw: bytes, wanted: str | None) -> tuple[list[str], dict[str, Grid]]:
    from openpyxl import load_workbook

    def cells(name: str, computed: bool) -> Grid:
        sheet = load_workbook(BytesIO(raw), read_only=True, data_only=computed)[name]
        sheet.reset_dimensions()  # other programs often declare a wrong size
        grid, count = [], 0
        for row in sheet.iter_rows(values_only=True):
            grid.append(row)
            if (count := count + len(row)) > _MOST_CELLS:
                raise StataError(901, f"no room for a sheet of more than {_MOST_CELLS:,} cells")
        return grid

    names = [sheet.title for sheet in load_workbook(BytesIO(raw), read_only=True).worksheets]
    sheets = {name: cells(name, computed=True) for name in _chosen(names, wanted)}
    for name, grid in sheets.items():
        if wanted is not None and any(None in row for row in grid):
            _check_computed(grid, cells(name, computed=False))
    return names, sheets


def _check_computed(values: Grid, typed: Grid) -> None:
    """A program other than a spreadsheet writes formulas without any of their results."""
    formulas = [
        (f"{column_letters(place)}{number}", value)
        for number, rows in enumerate(zip(values, typed, strict=True), 1)
        for place, (value, text) in enumerate(zip(*rows, strict=True))
        if value != text
    ]
    if formulas and all(value is None for _, value in formulas):
        hint = "open the workbook in a spreadsheet program and save it"
        raise StataError(
            603, f"the formula in cell {formulas[0][0]} has no stored result", hint=hint
        )


def _old_sheets(raw: bytes, wanted: str | None) -> tuple[list[str], dict[str, Grid]]:
    """Cells come out as openpyxl gives them, so that both formats load alike."""
    import xlrd
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    book = xlrd.open_workbook(file_contents=raw, logfile=StringIO(), formatting_info=True)
    epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return from_excel(cell.value, epoch, is_timedelta_format(shown))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return None if cell.value == "" else cell.value

    names = book.sheet_names()
    return names, {
        name: [list(map(value, row)) for row in book.sheet_by_name(name).get_rows()]
        for name in _chosen(names, wanted)
    }


def _text(cell: Any) -> str:
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, float | bool):
        return f"{cell:.15g}"
    return "" if cell is None else str(cell)


def _number(cell: Any) -> float:
    """Moments are milliseconds from 1960, and times of day from midnight. NaN for text."""
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(EPOCH, cell)
    elif isinstance(cell, dt.date) and not isinstance(cell, dt.datetime):
        cell = dt.datetime.combine(cell, dt.time())
    if isinstance(cell, dt.datetime | dt.timedelta):
        span = cell - EPOCH if isinstance(cell, dt.datetime) else cell
        return round(span / dt.timedelta(milliseconds=1))
    if cell is None or isinstance(cell, str):
        return MISSING if (cell or "").strip() in ("", ".") else np.nan
    return float(cell)


def _variable(name: str, cells: Sequence[Any], where: Sequence[str], note: Note) -> Variable:
    values = np.array(list(map(_number, cells)), dtype=np.float64)
    is_moment = np.array(
        [isinstance(cell, dt.date | dt.time | dt.timedelta) for cell in cells], bool
    )
    known = values < MISSING
    if is_moment.any():
        values[known & ~is_moment] = np.nan
    if np.isnan(values).any():
        texts = list(map(_text, cells))
        if why := stray_note(name, texts, values, where, _AS_TEXT):
            note(why)
        return Variable.from_strings(name, texts)
    if not is_moment.any():
        storage = smallest_numeric_type(values)
        return Variable.from_numbers(
            name, values, storage if storage in INTEGER_TYPES else "double"
        )
    if (values[known] % _DAY).any():
        is_time = all(isinstance(cell, dt.time | None) for cell in cells)
        return replace(
            Variable.from_numbers(name, values, "double"),
            format="%tcHH:MM:SS" if is_time else "%tc",
        )
    return replace(
        Variable.from_numbers(name, np.where(known, values / _DAY, MISSING)), format="%td"
    )
