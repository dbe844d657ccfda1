"""putexcel."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from io import BytesIO
from itertools import pairwise, product, zip_longest
from pathlib import Path
from typing import Any

from stataish.commands.publishing.tables.collecting.collection import collection_named
from stataish.commands.publishing.tables.collecting.drawing import drawn
from stataish.commands.publishing.tables.putting.cell_formats import CellFormat
from stataish.commands.publishing.tables.putting.grids import (
    coefficient_entries,
    matrix_entries,
    picture_bytes,
    stored_entries,
)
from stataish.commands.publishing.tables.reading import listed
from stataish.commands.publishing.tables.workbooks import chosen_sheet, draw_table, unmerge
from stataish.data.missing import missing_to_nan
from stataish.errors import StataError, invalid_syntax
from stataish.files.atomic import atomic_path, exclusive
from stataish.files.tables.workbook.sheets import cell_place
from stataish.files.tables.writing import check_text, open_workbook, put_value, save_workbook
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.matrices import evaluate_matrix
from stataish.runtime.option_kinds import flag

_CELL = re.compile(r"[A-Za-z]{1,3}\d+")
_EPOCH, _EXCEL_DAYS = datetime(1960, 1, 1), 21_916  # Excel's number for Stata's day zero
_LAST_ROW, _LAST_COLUMN, _MOST_CELLS = 1_048_576, 16_384, 1_000_000


class _SheetOptions(Options):
    replace = flag("replace", "empty the sheet first")


class FileOptions(Options):
    replace = flag("replace", "start the file afresh")
    modify = flag("MODify", "keep what the file holds")
    sheet = listed("SHeet", "the sheet", _SheetOptions, "name [, replace]")


@dataclass
class _Target:
    name: str
    path: Path
    sheet: str
    keeps_file: bool
    empties_sheet: bool
    is_held: bool = False  # whether it stays in memory until putexcel save
    book: Any = None
    stamp: object = None  # of the file, when ``book`` was written to it

    @staticmethod
    def of(ws: Workspace, name: str, options: FileOptions, is_held: bool = False) -> "_Target":
        options.at_most_one("replace", "modify")
        name += "" if Path(name).suffix.lower() in (".xlsx", ".xls") else ".xlsx"
        if ws.path(name).exists() and not (options.replace or options.modify):
            raise StataError(602, f"file {name} already exists", hint="add modify or replace")
        sheet, empties = options.sheet, bool(options.sheet and options.sheet.options.replace)
        return _Target(
            name,
            ws.path(name),
            sheet.items.value if sheet else "",
            options.modify,
            empties,
            is_held,
        )

    def change(self, ws: Workspace, edits: Sequence[Callable[[Any], None]]) -> None:
        """The workbook is read again only if something else has written the file meanwhile."""
        with exclusive(self.path):
            is_fresh = self.book is not None and (self.is_held or self.stamp == self._stamp())
            earlier = self.path if self.keeps_file and self.path.is_file() else None
            book = self.book if is_fresh else open_workbook(earlier)
            self.book = self.book if self.is_held else None
            sheet = chosen_sheet(book, self.sheet, not (is_fresh or earlier), self.empties_sheet)
            for edit in edits:
                edit(sheet)
            if not self.is_held:
                self.save(ws, book)
        self.book, self.keeps_file, self.empties_sheet = book, True, False

    def save(self, ws: Workspace, book: Any) -> None:
        with atomic_path(self.path, self.name, replace=True) as temporary:
            save_workbook(book, temporary)
        # The library closes a picture's stream when it saves, so such a book is read again.
        self.stamp = None if any(own._images for own in book.worksheets) else self._stamp()
        ws.out.line(f"file {self.name} saved")

    def _stamp(self) -> object:
        status = self.path.stat() if self.path.exists() else None
        return (status.st_ino, status.st_mtime_ns, status.st_size) if status else "absent"


@dataclass
class _Active:
    target: _Target | None = None

    def clear_all(self) -> None:
        self.target = None

    def needed(self) -> _Target:
        if not self.target:
            raise StataError(198, "no workbook is set", hint="type putexcel set filename first")
        return self.target


class SetOptions(FileOptions):
    open = flag("open", "write the file only at putexcel save")
    keepcellformat = flag("KEEPCELLformat", "no effect; cells keep their formats")


@command("putexcel set", syntax=Syntax(Anything("filename"), options=SetOptions))
def putexcel_set(ws: Workspace, call: Call[SetOptions]) -> None:
    """Choose the workbook and the sheet that putexcel writes to."""
    target = _Target.of(ws, file_name(call.main), call.options, call.options.open)
    chosen_sheet(open_workbook(None), target.sheet, is_new=True, empties=False)
    ws.state(_Active).target = target
    if call.options.replace:
        ws.out.line("note: file will be replaced when the first putexcel command is issued.")


@command("putexcel save", "putexcel close")
def putexcel_save(ws: Workspace, call: Call[Options]) -> None:
    """Write a workbook that was set with the option open, and forget the setting."""
    active = ws.state(_Active)
    if (target := active.target) and target.is_held and target.book is not None:
        target.save(ws, target.book)
    active.target = None


@command("putexcel clear")
def putexcel_clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget the setting, without saving."""
    ws.state(_Active).target = None


@command("putexcel Describe")
def putexcel_describe(ws: Workspace, call: Call[Options]) -> None:
    """Show the setting."""
    target = ws.state(_Active).needed()
    ws.out.line(f"\n  Filename: {target.name}\n     Sheet: {target.sheet or 'the first'}")
    ws.out.line(f"Write mode: {'modify' if target.keeps_file else 'replace'}")


class NamesOptions(Options):
    names = flag("names", "write a matrix with its row and column names")
    rownames = flag("ROWNames", "with its row names")
    colnames = flag("COLNames", "with its column names")


class PutOptions(CellFormat, NamesOptions, FileOptions):
    colwise = flag("colwise", "write a set of stored results across")
    asdate = flag("asdate", "the number is a daily date")
    asdatetime = flag("asdatetime", "the number is a clock time")
    asdatenum = flag("asdatenum", "a daily date, as Excel's number for it")
    asdatetimenum = flag("asdatetimenum", "a clock time, likewise")
    keepcellformat = SetOptions.declared["keepcellformat"]


_SYNTAX = Syntax(
    Anything("cell = content [cell = content ...] | range"), using="optional", options=PutOptions
)


@command("putexcel", syntax=_SYNTAX)
def putexcel(ws: Workspace, call: Call[PutOptions]) -> None:
    """Write into the cells of a workbook, or format a range of them.

    A content is an expression, matrix(A), formula(text), image(file), etable for the last
    coefficient table, collect for the current collection's, or stored results such as escalars.

    Examples:
        sysuse households
        putexcel set ages.xlsx, replace
        summarize age
        putexcel A1 = "Mean age" B1 = (r(mean)), nformat(number_d2)
        correlate age schooling
        putexcel A3 = matrix(r(C)), names
        putexcel A3:C3, bold border(bottom)
        putexcel describe
        putexcel save
        putexcel clear
    """
    options = call.options
    if not call.using and (misplaced := options.given("replace", "modify", "sheet")):
        hint = "it belongs to putexcel set"
        raise StataError(198, f"option {misplaced[0]} not allowed", hint=hint)
    target = _Target.of(ws, call.using, options) if call.using else ws.state(_Active).needed()
    target.change(ws, [_Edit(ws, options, *own).prepared() for own in _assignments(call.main)])


def _assignments(typed: Items) -> Iterator[tuple[str, Items | None]]:
    """Each range with its content. Ranges alone are only formatted."""
    starts = []
    for place, item in enumerate(typed):
        following = typed.part(place + 1, place + 2).text
        if item.text == "=" and place and following != "=" and _is_range(typed[place - 1].text):
            is_pair = place > 2 and typed[place - 2].text == ":"
            starts.append((place - 1 - 2 * is_pair, place))
    if not starts:
        yield from ((own.text, None) for own in typed.chunks())
    elif starts[0][0]:
        raise typed[0].invalid(f"{typed[0].text} is not a cell such as A1")
    for (start, sign), (stop, _) in pairwise([*starts, (len(typed), 0)]):
        yield typed.part(start, sign).text, typed.part(sign + 1, stop)


def _is_range(text: str) -> bool:
    return all(_CELL.fullmatch(own.strip()) for own in text.strip("()").split(":"))


@dataclass(frozen=True)
class _Edit:
    """All that can fail happens before the sheet is touched."""

    ws: Workspace
    options: PutOptions
    cells: str
    content: Items | None

    def prepared(self) -> Callable[[Any], None]:
        if not _is_range(self.cells) or self.cells.count(":") > 1:
            raise StataError(
                198, f"{self.cells} is not a cell such as A1, or a range such as A1:B2"
            )
        rows, columns = zip(*map(cell_place, self.cells.strip("()").split(":")), strict=True)
        top, left, bottom, right = min(rows) + 1, min(columns) + 1, max(rows) + 1, max(columns) + 1
        if drawing := self._drawing(top, left):
            return drawing
        values = self._values()
        if len(values) == 1 == len(values[0]) and not self.options.merge:
            values = [values[0] * (right - left + 1)] * (bottom - top + 1)
        bottom, right = (
            max(bottom, top + len(values) - 1),
            max(right, left + max(map(len, values), default=0) - 1),
        )
        if (
            bottom > _LAST_ROW
            or right > _LAST_COLUMN
            or (bottom - top + 1) * (right - left + 1) > _MOST_CELLS
        ):
            raise StataError(198, f"the range from {self.cells} is too large, or outside the sheet")
        is_formula = self._function == "formula"
        for text in (own for row in values for own in row if isinstance(own, str)):
            check_text(text, self.cells)

        def edit(sheet: Any) -> None:
            if self.options.merge or self.options.unmerge:
                unmerge(sheet, top, left, bottom, right)
            for down, row in enumerate(values, top):
                for across, value in enumerate(row, left):
                    _put(sheet.cell(down, across), value, is_formula)
            for place in product(range(top, bottom + 1), range(left, right + 1)):
                self.options.apply(sheet.cell(*place))
            if self.options.merge:
                sheet.merge_cells(None, top, left, bottom, right)

        return edit

    @property
    def _function(self) -> str:
        """The word of a content that is ``word`` or ``word(...)``."""
        typed = self.content
        return (
            typed[0].text
            if typed and all(own.kind == "(" for own in typed.part(1)) and len(typed) < 3
            else ""
        )

    def _drawing(self, top: int, left: int) -> Callable[[Any], None] | None:
        from openpyxl.drawing.image import Image

        if self._function == "collect":
            documents = drawn(collection_named(self.ws)).not_empty()

            def tables(sheet: Any) -> None:
                row = top - 1
                for document in documents:
                    row = draw_table(sheet, document, row, left - 1) + 1

            return tables
        if self.content and self._function in ("image", "picture"):
            image = Image(BytesIO(picture_bytes(self.ws, self.content[1].inside.value)))
            return lambda sheet: sheet.add_image(image, sheet.cell(top, left).coordinate)
        return None

    def _values(self) -> list[list[Any]]:
        ws, options, typed = self.ws, self.options, self.content
        if typed is None:
            return []
        if not typed:
            raise invalid_syntax(f"expected something to put in {self.cells}")
        if self._function in ("mat", "matr", "matri", "matrix") and len(typed) == 2:
            name, rest = typed[1].inside.partition(",")
            if rest is not None and rest[0].text.endswith("names"):
                names: NamesOptions = NamesOptions.parse(rest, ws)
            else:
                name, names = typed[1].inside, options
            matrix = evaluate_matrix(ws, name.text)
            return matrix_entries(
                matrix, names.names or names.rownames, names.names or names.colnames
            )
        if self._function == "formula" and len(typed) == 2:
            return [["=" + typed[1].inside.value.removeprefix("=")]]
        if self._function == "etable":
            return coefficient_entries(ws)
        if (stored := stored_entries(ws, typed.text.strip("()"))) is not None:
            return list(map(list, zip_longest(*stored))) if options.colwise else stored
        value = ws.evaluate(typed.text)
        return [[value if isinstance(value, str) else self._dated(float(missing_to_nan(value)))]]

    def _dated(self, number: float) -> Any:
        options = self.options
        if number != number or not options.given(
            "asdate", "asdatetime", "asdatenum", "asdatetimenum"
        ):
            return number
        days = number if options.asdate or options.asdatenum else number / 86_400_000
        if options.asdatenum or options.asdatetimenum:
            return days + _EXCEL_DAYS
        if not 60 - _EXCEL_DAYS < days < 2_900_000:
            raise StataError(198, "the date is outside those that a workbook can hold")
        moment = _EPOCH + timedelta(days)
        return moment.date() if options.asdate else moment


def _put(cell: Any, value: Any, is_formula: bool) -> None:
    from openpyxl.cell import MergedCell

    if value is None or isinstance(cell, MergedCell):
        return
    if isinstance(value, date):  # a column that is too narrow shows ###
        column = cell.parent.column_dimensions[cell.column_letter]
        column.width = max(column.width, 20 if isinstance(value, datetime) else 13)
    if is_formula:
        cell.value = value
    else:
        put_value(cell, None if value != value or value == "" else value)
