"""A table with its title and notes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from stataish.render.table import Cell, Column, Row, Rule, Table
from stataish.render.text import display_width, table_lines


@dataclass(frozen=True)
class Document:
    table: Table
    title: str = ""
    notes: Sequence[str] = ()
    foot: int = 0  # how many of the last rows hold the models' scalars
    models: int = 0

    def cells(self, row: Sequence[str | Cell]) -> list[Cell]:
        """A row filled to the table's width, each cell with its alignment settled."""
        filled: list[Cell] = []
        remaining = iter(row)
        while (place := sum(cell.span for cell in filled)) < len(self.table.columns):
            entry = next(remaining, "")
            cell = Cell(entry) if isinstance(entry, str) else entry
            filled.append(replace(cell, align=cell.align or self.table.columns[place].align))
        return filled

    def texts(self, rows: Sequence[Row]) -> list[list[str]]:
        """One text for each column, without the rules."""
        return [
            [text for c in self.cells(row) for text in (c.text + c.raised, *[""] * (c.span - 1))]
            for row in rows
            if not isinstance(row, Rule)
        ]

    def grid(self) -> list[list[str]]:
        """Everything as rows of texts, for spreadsheets."""
        body = self.texts([*self.table.heading, *self.table.rows])
        return [*[[self.title]] * bool(self.title), *body, *([note] for note in self.notes)]

    def rules(self) -> set[int]:
        """For each rule across the whole table, the number of rows of ``grid`` above it."""
        found, above = set(), int(bool(self.title))
        for row in (*self.table.heading, *self.table.rows):
            if not isinstance(row, Rule):
                above += 1
            elif not row.first:
                found.add(above)
        return found

    def plain(self) -> str:
        lines = [*[self.title] * bool(self.title), *table_lines(self.table), *self.notes]
        return "".join(f"{line}\n" for line in lines)


def fitted(heading: Sequence[Row], rows: Sequence[Row], least: Sequence[Column]) -> Table:
    """Columns widen until nothing is cut or pushed aside."""
    widths = [column.width for column in least]
    for row in (*heading, *rows):
        place = 0
        for entry in () if isinstance(row, Rule) else row:
            cell = Cell(entry) if isinstance(entry, str) else entry
            end = place + cell.span
            missing = display_width(cell.text) - sum(widths[place:end])
            widths[end - 1] += max(missing, 0)
            place = end
    columns = [replace(column, width=width) for column, width in zip(least, widths, strict=True)]
    return Table(columns, rows, heading=heading)
