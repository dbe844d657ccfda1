"""The layout of tabdisp and of the old table."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby, product, zip_longest
from textwrap import wrap
from typing import TypeAlias

from stataish.records import dataclass
from stataish.render.output import Output
from stataish.render.table import BORDER, Align, Cell, Column, Row, Rule, Table
from stataish.render.text import display_width
from stataish.runtime import Options
from stataish.runtime.option_kinds import display_format, flag, integer, variables

Key: TypeAlias = tuple[int, ...]  # a place on each axis


class DisplayOptions(Options):
    by = variables("by", "variables whose groups stand one under another")
    format = display_format("Format", "the format of the cells")
    center, left = flag("CENter|CENtre", "centre the cells"), flag("Left", "align them left")
    concise = flag("CONcise", "leave out rows that are empty")
    missing = flag("Missing", "show empty cells as missing; in the new table, missing categories")
    cellwidth = integer("CELLWidth", "the width of a cell", 1, 250)
    csepwidth = integer("CSEPwidth", "the blanks between columns", 0, 250)
    scsepwidth = integer("SCSEPwidth", "the blanks between groups of columns", 0, 250)
    stubwidth = integer("STUBWidth", "the width of the labels", 1, 250)


@dataclass(frozen=True)
class Axis:
    title: str
    texts: Sequence[str]
    total: int | None = None  # which of them is the total


@dataclass(frozen=True)
class Display:
    """The axes are those of by(), then the rows, and perhaps the supercolumns and the columns."""

    down: Sequence[Axis]
    across: Sequence[Axis]
    cells: Mapping[Key, Sequence[str]]
    names: Sequence[str]  # of what a cell holds
    options: DisplayOptions

    def show(self, out: Output, linesize: int) -> None:
        """In as many panels as the lines need."""
        groups = [[own] for own in self._keys]
        if (
            len(self.across) == 2
            and self._width(self._keys[: len(self.across[1].texts)]) <= linesize
        ):
            groups = [list(own) for _, own in groupby(self._keys, lambda key: key[0])]
        panels: list[list[Key]] = [[]]
        for group in groups:
            panels += [[]] * (bool(panels[-1]) and self._width(panels[-1] + group) > linesize)
            panels[-1] = panels[-1] + group
        for keys in panels:
            out.line()
            out.emit(self._table(keys))

    @cached_property
    def _keys(self) -> list[Key]:
        """Of the columns. Without an axis across, they are the things that a cell holds."""
        sizes = [len(own.texts) for own in self.across] or [len(self.names)]
        return list(product(*map(range, sizes)))

    @cached_property
    def _stub(self) -> int:
        longest = max(display_width(text) for own in self.down for text in own.texts)
        return self.options.stubwidth or min(max(longest, 9), 40)

    @cached_property
    def _cell(self) -> int:
        longest = max((len(text) for own in self.cells.values() for text in own), default=1)
        titles = self.across[-1].texts if self.across else self.names
        usual = max(4 if self.across else 10, min(max(map(display_width, titles)), 20))
        return max(longest, self.options.cellwidth or usual)

    def _columns(self, keys: Sequence[Key]) -> list[Column]:
        options, columns = self.options, [Column(self._stub, after=1, bar=True)]
        align: Align = "<" if options.left else "^" if options.center else ">"
        between = 2 if options.csepwidth is None else options.csepwidth
        for place, key in enumerate(keys):
            is_new = place and key[:-1] != keys[place - 1][:-1]
            before = (options.scsepwidth or between + 2) if is_new else between
            columns.append(Column(self._cell, align, before if place else 1))
        return columns

    def _width(self, keys: Sequence[Key]) -> int:
        return sum(own.full_width for own in self._columns(keys))

    def _table(self, keys: Sequence[Key]) -> Table:
        columns = self._columns(keys)
        above = list(self._heading(keys, columns))
        titles = wrap(_listed([own.title for own in self.down]), self._stub)
        stub = [Cell(own, "<" if len(titles) > 1 else ">") for own in titles]
        lines = list(zip_longest(stub[::-1], above[::-1]))[::-1]
        heading: list[Row] = [[label or "", *(row or ())] for label, row in lines]
        return Table(columns, [*self._body(keys), BORDER], heading=[BORDER, *heading])

    def _heading(self, keys: Sequence[Key], columns: Sequence[Column]) -> Iterator[list[Cell]]:
        room = sum(own.full_width for own in columns[1:]) - 1
        for line in wrap(_listed([own.title for own in self.across]), room):
            yield [Cell(line, "^", len(keys))]
        if len(self.across) == 2:
            row, between = [], 2 if self.options.csepwidth is None else self.options.csepwidth
            for place, run in groupby(keys, lambda key: key[0]):
                span = len(list(run))
                width = span * (self._cell + between) - between
                text = f" {self.across[0].texts[place][: max(width - 4, 1)]} "
                row.append(
                    Cell(text.rjust((width + len(text) + 1) // 2, "-").ljust(width, "-"), span=span)
                )
            yield row
        texts = self.across[-1].texts if self.across else self.names
        yield [Cell(texts[key[-1]][: self._cell]) for key in keys]

    def _body(self, keys: Sequence[Key]) -> Iterator[Row]:
        *outer, rows = self.down
        filled = {key[: len(self.down)] for key in self.cells}
        for group in sorted({key[:-1] for key in filled}):
            yield Rule()
            for axis, place in zip(outer, group, strict=True):
                yield [Cell(axis.texts[place][: self._stub], "<")]
            shown = [
                n
                for n in range(len(rows.texts))
                if (*group, n) in filled or not self.options.concise
            ]
            for place in shown:
                lines = self._lines((*group, place), keys)
                yield from [[]] * (place != shown[0] and (len(lines) > 1 or place == rows.total))
                labels = [rows.texts[place][: self._stub], *[""] * len(lines)]
                yield from ([label, *line] for label, line in zip(labels, lines, strict=False))

    def _lines(self, row: Key, keys: Sequence[Key]) -> list[list[str]]:
        blank = "." * self.options.missing

        def texts(key: Key) -> list[str]:
            return [own or blank for own in self.cells.get(key, [""] * len(self.names))]

        if not self.across:
            return [[texts(row)[key[0]] for key in keys]]
        return [list(line) for line in zip(*(texts(row + key) for key in keys), strict=True)]


def _listed(titles: Sequence[str]) -> str:
    return " and ".join(titles) if len(titles) < 3 else f"{', '.join(titles[:-1])} and {titles[-1]}"
