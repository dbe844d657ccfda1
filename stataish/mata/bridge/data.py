"""Copies of the data, and views, through which the data are read and written."""

from dataclasses import field
from typing import Any

import numpy as np

from stataish.arrays import Array
from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.mata.bridge.selection import Rows, Source, numbered, places_of, read, select
from stataish.mata.bridge.writing import store
from stataish.mata.declaring import Name, Real, as_real, builtin, column, give, row
from stataish.mata.errors import MataError
from stataish.mata.library.ordering import panel_rows, selected_axis
from stataish.mata.library.ordering import select as select_copy
from stataish.mata.machine import Mata
from stataish.mata.subscripts import crossed, is_own
from stataish.mata.values import Cell, LinkedCell, Value, as_matrix, check_size, settled, shape_of
from stataish.records import dataclass


def _count(rows: Rows) -> int:
    return rows.stop - rows.start if isinstance(rows, slice) else len(rows)


def _blank(rows: Rows, sources: list[Source], as_text: bool) -> Array:
    return np.empty(check_size(_count(rows), len(sources)), object if as_text else float, "F")


def copy_of(data: Dataset, rows: Rows, sources: list[Source], as_text: bool) -> Array:
    matrix = _blank(rows, sources, as_text)
    for place, source in enumerate(sources):
        matrix[:, place] = read(data, source, rows, as_text)
    return matrix


@builtin("st_data", "st_sdata")
def copied_data(mata: Mata, name: Name, i: Value, j: Value, marker: Value = "") -> Value:
    """Observations i of variables j, where a marker is not 0. The marker 0 means complete ones."""
    return copy_of(mata.ws.data, *select(mata.ws.data, i, j, marker), name == "st_sdata")


@builtin("_st_data", "_st_sdata")
def one_value(mata: Mata, name: Name, i: float, j: float) -> Value:
    """One observation of one variable, both by number; missing if there is none."""
    data, as_text = mata.ws.data, name == "_st_sdata"
    data.check_whole("Mata")
    if not (1 <= i < data.size + 1 and 1 <= j < len(data.variables) + 1):
        return "" if as_text else MISSING
    found = read(data, data.names[int(j) - 1], slice(int(i) - 1, int(i)), as_text)
    return found.item() if isinstance(found, np.ndarray) else found


@builtin("st_store", "st_sstore", "_st_store", "_st_sstore")
def store_data(mata: Mata, i: Value, j: Value, third: Value, fourth: Value = None) -> None:
    """Write into the data: (i, j, [marker,] X). No variable's type is widened."""
    marker, values = ("", third) if fourth is None else (third, fourth)
    rows, sources = select(mata.ws.data, i, j, marker)
    if shape_of(values) != (_count(rows), len(sources)):
        raise MataError(3200)
    _store_all(mata, mata.ws.shelf.current, rows, sources, as_matrix(values))


def _store_all(mata: Mata, frame: str, rows: Rows, sources: list[Source], block: Array) -> None:
    if block.dtype.kind not in "fO":
        raise MataError(3250)
    for place, source in enumerate(sources):
        if not isinstance(source, str):
            raise MataError(3104, "a term with an operator cannot be written to")
        store(mata, frame, source, rows, block[:, place])


@dataclass(eq=False)
class View:
    """It keeps a copy, and reads a column again when that has changed."""

    mata: Mata
    frame: str
    rows: Rows
    sources: list[Source]
    as_text: bool
    _copy: Any = None
    _columns: dict[int, Array | None] = field(default_factory=dict)  # as the copy has them
    _data: Dataset | None = None
    _writes: int = 0

    def read(self) -> Value:
        if self.mata.ws.data is not self._data or self.mata.writes != self._writes:
            self._refresh()
        return settled(self._copy)

    def write(self, rows: Any, columns: Any, block: Array) -> None:
        part = self.part(rows, columns)
        _store_all(self.mata, self.frame, part.rows, part.sources, block)
        names = [own for own in self.sources if isinstance(own, str)]
        if is_own(self._copy) and isinstance(self.rows, slice) and len({*names}) == len(names):
            data = self.mata.ws.dataset(self.frame)  # so that a loop need not read it all again
            self._copy[crossed(rows, columns)] = copy_of(
                data, part.rows, part.sources, self.as_text
            )
            self._columns = {at: self._held(data, own) for at, own in enumerate(self.sources)}
            self._data, self._writes = self.mata.ws.data, self.mata.writes

    def unlink(self, cell: Cell) -> None:
        pass

    def part(self, rows: Any, columns: Any) -> "View":
        if isinstance(self.rows, slice) and isinstance(rows, slice):
            span = range(self.rows.start, self.rows.stop)[rows]
            chosen: Rows = slice(span.start, max(span.start, span.stop))
        else:
            chosen = self.rows.start + rows if isinstance(self.rows, slice) else self.rows[rows]
        sources = [self.sources[at] for at in np.arange(len(self.sources))[columns]]
        return View(self.mata, self.frame, chosen, sources, self.as_text)

    def _held(self, data: Dataset, source: Source) -> Array:
        if isinstance(source, str) and source not in data:
            raise MataError(3300, f"the view's variable {source} no longer exists")
        return data.variables[source].values if isinstance(source, str) else source

    def _refresh(self) -> None:
        data, rows = self.mata.ws.dataset(self.frame), self.rows
        if self._copy is None:
            self._copy = _blank(rows, self.sources, self.as_text)
        for place, source in enumerate(self.sources):
            held = self._held(data, source)
            written = self.mata.last_writes.get(source, 0) if isinstance(source, str) else 0
            if held is not self._columns.get(place) or written > self._writes:
                if len(held) < (rows.stop if isinstance(rows, slice) else rows.max(initial=-1) + 1):
                    raise MataError(3300, "some of the view's observations no longer exist")
                self._copy = self._copy if is_own(self._copy) else self._copy.copy("F")
                self._copy[:, place] = read(data, source, rows, self.as_text)
                self._columns[place] = held
        self._data, self._writes = self.mata.ws.data, self.mata.writes


def _view_in(cell: Cell) -> View | None:
    return cell.source if type(cell) is LinkedCell and isinstance(cell.source, View) else None


@builtin("st_view", "st_sview")
def make_view(mata: Mata, name: Name, view: Cell, i: Value, j: Value, marker: Value = "") -> None:
    """Make the first argument a view of what st_data() would copy."""
    rows, sources = select(mata.ws.data, i, j, marker)
    view.link(View(mata, mata.ws.shelf.current, rows, sources, name == "st_sview"))


def _take(target: Cell, whole: Cell, rows: Any, columns: Any) -> None:
    if view := _view_in(whole):
        target.link(view.part(rows, columns))
    else:
        give(target, as_matrix(whole.value)[crossed(rows, columns)].copy())


def _shape(cell: Cell) -> tuple[int, int]:
    view = _view_in(cell)
    return (_count(view.rows), len(view.sources)) if view else shape_of(cell.value)


@builtin("st_subview")
def make_subview(part: Cell, whole: Cell, i: Value, j: Value) -> None:
    """A view of part of a view. Ranges of rows are typed across, and of columns down."""
    rows, columns = _shape(whole)
    _take(part, whole, places_of(i, rows), places_of(settled(as_real(j).T), columns))


@builtin("st_select")
def select_view(part: Cell, whole: Cell, marks: Real) -> None:
    """As select(), into the first argument, which is a view if the second is."""
    if not _view_in(whole):
        give(part, select_copy(as_matrix(whole.value), marks))
        return
    chosen = [np.flatnonzero(marks), slice(None)]
    _take(part, whole, *chosen[:: -1 if selected_axis(_shape(whole), marks) else 1])


@builtin("panelsubview")
def panel_view(part: Cell, whole: Cell, number: int, info: Real) -> None:
    """A view of one panel's rows."""
    _take(part, whole, panel_rows(info, number, _shape(whole)[0]), slice(None))


@builtin("isview")
def is_view(x: Cell) -> bool:
    """1 for a view."""
    return bool(_view_in(x)) or x.value is None


@builtin("st_viewobs", "st_viewvars")
def view_places(name: Name, x: Cell) -> Value:
    """The numbers of a view's observations, as a column, or of its variables, as a row."""
    view = _view_in(x)
    if not view:
        return column([]) if name == "st_viewobs" else row([])
    data = view.mata.ws.dataset(view.frame)
    if name == "st_viewobs":
        return column(numbered(view.rows, data.size) + 1)
    numbers = {own: number for number, own in enumerate(data.names, 1)}
    return row(
        [numbers.get(own, MISSING) if isinstance(own, str) else MISSING for own in view.sources]
    )
