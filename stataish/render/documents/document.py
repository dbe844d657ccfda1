"""A table with its title and notes."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import dropwhile

from stataish.records import dataclass
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table
from stataish.render.text import display_width, table_lines

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff\ud800-\udfff]")


@dataclass(frozen=True)
class Look:
    """What formats other than plain text can show. Colours are six hexadecimal digits."""

    bold: bool = False
    italic: bool = False
    underline: bool = False
    strikeout: bool = False
    font: str = ""
    size: float = 0  # in points
    colour: str = ""
    shading: str = ""


@dataclass(frozen=True)
class Styled(Cell):
    """A cell with a look, or with markup that a do-file typed and no writer escapes."""

    look: Look = Look()
    prefix: str = ""
    suffix: str = ""
    # Of a row's first cell: what comes before and after the whole row.
    lead: str = ""
    trail: str = ""

    @staticmethod
    def of(entry: str | Cell) -> "Styled":
        return Styled(entry) if isinstance(entry, str) else Styled(**vars(entry))


@dataclass(frozen=True)
class Boxed:
    """A cell in its place, with the lines that run along it."""

    cell: Styled
    column: int
    sides: Sequence[str]  # of top, bottom and right


@dataclass(frozen=True)
class Document:
    table: Table
    title: str = ""
    notes: Sequence[str] = ()
    foot: int = 0  # how many of the last rows hold the models' scalars
    models: int = 0
    # Whether alignments and indents hold in every format. Otherwise figures are centred.
    aligned: bool = False
    title_look: Look = Look()
    note_look: Look = Look()

    def cells(self, row: Sequence[str | Cell]) -> list[Styled]:
        """A row filled to the table's width, each cell with its alignment settled."""
        filled: list[Styled] = []
        remaining, place = iter(row), 0
        while place < len(self.table.columns):
            cell = Styled.of(next(remaining, ""))
            filled.append(replace(cell, align=cell.align or self.table.columns[place].align))
            place += cell.span
        return filled

    def side(self, cell: Cell) -> str:
        """Where a format with proportional type puts the cell's text: left, center or right."""
        return {"<": "left", ">": "right" if self.aligned else "center"}.get(
            cell.align or "", "center"
        )

    def indented(self, cell: Cell) -> tuple[int, str]:
        """How many steps a label stands in, and its text."""
        text = cell.text.lstrip(" ") if self.aligned else cell.text
        return (len(cell.text) - len(text)) // 2, text

    def boxes(self) -> Iterator[list[Boxed]]:
        """The rows, for formats in which a line belongs to a cell."""
        rows, columns = [*self.table.heading, *self.table.rows], self.table.columns

        def ruled(neighbours: Sequence[Row]) -> set[int]:
            found: set[int] = set()
            for row in neighbours:
                if not isinstance(row, Rule):
                    break
                found.update(range(len(columns))[row.first : row.last])
            return found

        for place, row in enumerate(rows):
            if isinstance(row, Rule):
                continue
            lines = {"top": ruled(rows[max(place - 20, 0) : place][::-1])}
            lines["bottom"] = ruled(rows[place + 1 : place + 21])
            boxes, column = [], 0
            for cell in self.cells(row):
                sides = [side for side, covered in lines.items() if column in covered]
                sides += ["right"] * columns[column + cell.span - 1].bar
                boxes.append(Boxed(cell, column, sides))
                column += cell.span
            yield boxes

    def texts(self, rows: Sequence[Row]) -> list[list[str]]:
        """One text for each column, without the rules."""
        return [
            [
                text
                for c in self.cells(row)
                for text in (c.prefix + c.text + c.suffix + c.raised, *[""] * (c.span - 1))
            ]
            for row in rows
            if not isinstance(row, Rule)
        ]

    def grid(self) -> list[list[str]]:
        """Everything as rows of texts, for spreadsheets."""
        body = self.texts([*self.table.heading, *self.table.rows])
        return [*[[self.title]] * bool(self.title), *body, *([note] for note in self.notes)]

    def assembled(
        self,
        draw: Callable[[Sequence[Row]], list[str]],
        opening: Sequence[str],
        closing: Sequence[str],
        markup: Mapping[str, Sequence[str]],
    ) -> str:
        """``markup`` holds lines in place of ours, for prehead, posthead, prefoot and postfoot.

        The rules above and below the table belong to ``opening`` and ``closing``.
        """
        heading = list(dropwhile(is_whole_rule, self.table.heading))
        body = list(dropwhile(is_whole_rule, self.table.rows))
        under_heading = self.table.rows[: len(self.table.rows) - len(body)]
        body = body[:-1] if body and is_whole_rule(body[-1]) else body
        body, foot = body[: len(body) - self.foot], body[len(body) - self.foot :]
        cut = len(body) - bool(body and is_whole_rule(body[-1]))
        parts = [
            markup.get("prehead", opening),
            draw(heading),
            markup.get("posthead", draw(under_heading)),
            draw(body[:cut]),
            markup.get("prefoot", draw(body[cut:])),
            draw(foot),
            markup.get("postfoot", closing),
        ]
        return "".join(f"{line}\n" for part in parts for line in part)

    def surroundings(
        self, draw: Callable[[Sequence[Row]], list[str]]
    ) -> tuple[list[str], list[str]]:
        """The opening and closing of a format whose titles and notes are plain lines."""
        heading, rows = self.table.heading, self.table.rows
        top = draw([row for row in heading[:1] if is_whole_rule(row)])
        bottom = draw([row for row in rows[-1:] if is_whole_rule(row)])
        return [*[self.title] * bool(self.title), *top], [*bottom, *self.notes]

    def fragment(self) -> "Document":
        """Without its title, notes and outer rules."""
        heading, rows = self.table.heading, self.table.rows
        heading = heading[bool(heading) and heading[0] == BORDER :]
        rows = rows[: len(rows) - (bool(rows) and rows[-1] == BORDER)]
        table = replace(self.table, heading=heading, rows=rows)
        return replace(self, table=table, title="", notes=())

    def plain(self, markup: Mapping[str, Sequence[str]] | None = None) -> str:
        return self.assembled(self._lines, *self.surroundings(self._lines), markup or {})

    def _lines(self, rows: Sequence[Row]) -> list[str]:
        lines = []
        for row in rows:
            if isinstance(row, Rule) or not any(isinstance(cell, Styled) for cell in row):
                lines += table_lines(Table(self.table.columns, [row]))
                continue
            cells = [replace(c, text=c.prefix + c.text + c.suffix) for c in self.cells(row)]
            [line] = table_lines(Table(self.table.columns, [cells]))
            lines.append(cells[0].lead + line + cells[0].trail)
        return lines


def is_whole_rule(row: Row) -> bool:
    return isinstance(row, Rule) and not row.first and row.last is None


def printable(text: str) -> str:
    """Control characters mean nothing in a table, and break LaTeX and XML."""
    return _CONTROL.sub("?", text)


def fitted(heading: Sequence[Row], rows: Sequence[Row], least: Sequence[Column]) -> Table:
    """Columns widen until nothing is cut or pushed aside."""
    widths = [column.width for column in least]
    for row in (*heading, *rows):
        place = 0
        for entry in () if isinstance(row, Rule) else row:
            cell = Styled.of(entry)
            end = place + cell.span
            missing = display_width(cell.prefix + cell.text + cell.suffix) - sum(widths[place:end])
            widths[end - 1] += max(missing, 0)
            place = end
    columns = [replace(column, width=width) for column, width in zip(least, widths, strict=True)]
    return Table(columns, rows, heading=heading)
