"""From a collection to documents."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby

from stataish.commands.publishing.tables.collecting.collection import Collection, Item
from stataish.commands.publishing.tables.collecting.headers import Header, headers
from stataish.commands.publishing.tables.collecting.placing import Marked, Place, placed
from stataish.commands.publishing.tables.collecting.styles import CellStyle
from stataish.errors import StataError
from stataish.modelling.reports.comparison.obstacles import warn_of_obstacles
from stataish.records import dataclass
from stataish.render.documents.document import Document, Styled
from stataish.render.table import BORDER, Align, Column, Row, Rule, Table
from stataish.render.text import display_width
from stataish.runtime import Workspace

_NOTHING = "Your layout specification does not identify any items."


@dataclass(frozen=True)
class Drawn:
    collection: Collection
    documents: Sequence[Document]
    note: str  # about cells that stay empty

    def show(self, ws: Workspace) -> None:
        for document in self.documents:
            ws.out.line("\n" + document.title if document.title else "")
            ws.out.emit(document.table)
            for note in document.notes:
                ws.out.line(note)
        if not self.documents:
            ws.out.line("\n" + _NOTHING)
        self.warn(ws)

    def warn(self, ws: Workspace) -> None:
        if self.note:
            ws.out.hanging("note: ", self.note, ws.settings.linesize)
        warn_of_obstacles(ws.out, self.collection.models.items())

    def not_empty(self) -> Sequence[Document]:
        if not self.documents:
            message = f"collection {self.collection.name} has no table"
            raise StataError(198, message, hint=self.note or "collect results, and set a layout")
        return self.documents


def drawn(collection: Collection) -> Drawn:
    styles, found = collection.styles, placed(collection)
    notes = [styles.stars.note()] * bool(styles.stars.is_noted and styles.stars.levels)
    notes += [text for _, text in sorted(styles.notes.items())]
    documents = []
    for number, (place, cells) in enumerate(found.tables.items(), 1):
        title = [styles.title * (number == 1), _table_title(headers(collection, place.key))]
        document = Document(
            _Grid(collection, cells).table(),
            ": ".join(filter(None, title)),
            notes * (number == len(found.tables)),
            aligned=True,
            title_look=styles.title_look,
            note_look=styles.note_look,
        )
        documents.append(document)
    lacking = ", ".join(sorted(found.lacking))
    note = f"cells that fit several results are empty; they differ in {lacking}." * bool(lacking)
    return Drawn(collection, documents, note)


def _table_title(own: Sequence[Header]) -> str:
    return "".join(x.text + (" = " if x.is_title else ", ") for x in own).removesuffix(", ")


@dataclass(frozen=True)
class _Grid:
    collection: Collection
    cells: Mapping[tuple[Place, Place], Item]

    def table(self) -> Table:
        styles = self.collection.styles
        above, below = styles.block("column-header"), styles.block("item")
        heading, body = list(self._heading()), list(self._body())
        top = above.top if heading else below.top
        rows = _single_rules([*[Rule()] * bool(heading and (above.bottom or below.top)), *body])
        if below.bottom or isinstance(rows[-1], Rule):
            rows = [*rows[: len(rows) - isinstance(rows[-1], Rule)], BORDER]
        columns = self._columns([*heading, *body], styles.block("row-header").right)
        return Table(columns, rows, heading=[*[BORDER] * top, *_centred(heading, columns)])

    @cached_property
    def _across(self) -> list[Place]:
        return sorted({column for _, column in self.cells})

    @cached_property
    def _down(self) -> dict[Place, list[Header]]:
        return {
            own: headers(self.collection, own.key) for own in sorted({r for r, _ in self.cells})
        }

    @cached_property
    def _stub(self) -> int:
        """How many columns the rows' headers take."""
        depth = max(map(len, self._down.values()))
        return depth if self.collection.styles.is_split else min(depth, 1)

    def _heading(self) -> Iterator[list[Styled]]:
        paths = [headers(self.collection, own.key) for own in self._across]
        duplicates = self.collection.styles.column_duplicates
        for depth in range(max(map(len, paths))):
            row = [Styled("")] * self._stub
            for header, run in groupby(own[depth] if depth < len(own) else None for own in paths):
                count = len(list(run))
                if header is None:
                    row += [Styled("")] * count
                elif header.is_title or (count > 1 and duplicates == "center"):
                    row.append(replace(self._header(header, "column-header", "^"), span=count))
                else:
                    cell = self._header(header, "column-header", ">")
                    row += [cell, *[cell if duplicates == "repeat" else Styled("")] * (count - 1)]
            yield row

    def _body(self) -> Iterator[Row]:
        styles, before = self.collection.styles, list[Header]()
        for place, path in self._down.items():
            shared = next(
                (n for n, own in enumerate(path) if before[n : n + 1] != [own]), len(path)
            )
            looks = [styles.cell(self._tags(place, own), "item") for own in self._across]
            yield from [[]] * bool(styles.spacer and before and path and not shared)
            yield from [Rule()] * any(own.top for own in looks)
            *titles, labels = self._labels(path, shared)
            yield from titles
            cells = zip(self._across, looks, strict=True)
            yield [
                *labels,
                *(self._cell(self.cells.get((place, own)), look) for own, look in cells),
            ]
            yield from [Rule()] * any(own.bottom for own in looks)
            before = path

    def _labels(self, path: Sequence[Header], shared: int) -> list[list[Styled]]:
        """The lines of a row's header, of which the last stands beside its cells."""
        styles = self.collection.styles
        cells = [self._header(own, "row-header", "<") for own in path]
        if styles.is_split:
            skipped = shared * (styles.row_duplicates != "repeat")
            rest = [Styled("")] * (self._stub - len(path))
            return [[*[Styled("")] * skipped, *cells[skipped:], *rest]]
        lines = [
            [replace(cell, text="  " * depth * styles.indents + cell.text)]
            for depth, cell in enumerate(cells)
        ]
        return lines[shared:] or [[Styled("")] * self._stub]

    def _tags(self, row: Place, column: Place) -> Mapping[str, str]:
        item = self.cells.get((row, column))
        return item.tags if item else dict((*row.key, *column.key))

    def _header(self, header: Header, block: str, align: Align) -> Styled:
        style = self.collection.styles.cell(dict(header.key), block)
        is_kept = align == "^" and style.align == ">"
        return Styled(header.text, align if is_kept else style.align or align, look=style.look)

    def _cell(self, item: Item | None, style: CellStyle) -> Styled:
        text = style.text(item.value) if item else style.empty
        marks = item.marks if isinstance(item, Marked) else ""
        return Styled(text, style.align, raised=marks, look=style.look)

    def _columns(self, rows: Sequence[Row], has_bar: bool) -> list[Column]:
        styles, stub = self.collection.styles, self._stub
        widths, marks = ([0] * (stub + len(self._across)) for _ in range(2))
        spread = []
        for row in (row for row in rows if not isinstance(row, Rule)):
            first = 0
            for cell in map(Styled.of, row):
                spread.append((cell.span, first, display_width(cell.text)))
                marks[first] = max(marks[first], len(cell.raised))
                first += cell.span
        for span, first, width in sorted(spread):
            for count in range(width - sum(widths[first : first + span]) - span + 1):
                widths[first + count % span] += 1
        if styles.equal_widths:
            widths[stub:] = [max(widths[stub:])] * len(self._across)
        columns = [Column(width, "<", int(place > 0)) for place, width in enumerate(widths[:stub])]
        if columns and has_bar:
            columns[-1] = replace(columns[-1], after=1, bar=True)
        for place in range(stub, len(widths)):
            before = bool(place) + styles.extra_space * (1 + (place > stub))
            columns.append(Column(widths[place], before=before, after=marks[place]))
        return columns


def _single_rules(rows: Sequence[Row]) -> list[Row]:
    return [
        row
        for place, row in enumerate(rows)
        if not (place and isinstance(row, Rule) and isinstance(rows[place - 1], Rule))
    ]


def _centred(heading: Sequence[Sequence[Styled]], columns: Sequence[Column]) -> Iterator[Row]:
    """Stata gives a heading's odd blank to the left."""
    for row in heading:
        cells, first = [], 0
        for cell in row:
            own = columns[first : first + cell.span]
            room = sum(x.full_width for x in own) - own[0].before - own[-1].after
            is_odd = cell.align == "^" and (room - display_width(cell.text)) % 2
            cells.append(replace(cell, before=own[0].before + 1) if is_odd else cell)
            first += cell.span
        yield cells
