"""putdocx table."""

from collections.abc import Sequence

import numpy as np

from stataish.commands.publishing.tables.putting.grids import (
    Entries,
    coefficient_entries,
    matrix_entries,
    picture_bytes,
    stored_entries,
)
from stataish.commands.publishing.tables.putting.putdocx import draft_of, evaluated, table_named
from stataish.commands.publishing.tables.putting.text_formats import (
    TextOptions,
    length,
    read_length,
)
from stataish.commands.publishing.tables.reading import Listed, comma_parts, listed, read_colour
from stataish.data.formats import formatted
from stataish.data.names import check_name
from stataish.design.terms import variable_names
from stataish.errors import StataError, invalid_syntax, needs_memory
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.render.documents.report import Box, Grid, Line, Paragraph, Run
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.matrices import evaluate_matrix
from stataish.runtime.option_kinds import (
    choice,
    custom,
    flag,
    integer,
    read_numlist,
    text,
    unsupported,
)
from stataish.runtime.options import BadArgument

_MOST_COLUMNS, _MOST_ROWS = 63, 65_535
_SIDES = {"start": "left", "end": "right"} | {
    own: own for own in ("top", "bottom", "left", "right")
}
_SIDES |= {"insideh": "insideH", "insidev": "insideV"}
_PATTERNS = ("nil", "single", "thick", "double", "dotted", "dashed", "triple", "wave")


def _border(items: Items, ws: Workspace) -> dict[str, Line]:
    side, pattern, colour, width, *_ = *comma_parts(items), "", "", ""
    if side.lower() not in (*_SIDES, "all"):
        raise BadArgument("all, top, bottom, start, end, insideH or insideV")
    pattern = pattern.replace("none", "nil")
    points = read_length(width + "pt" * width[-1].isdecimal()) if width else 0.5
    line = Line(
        pattern if pattern in _PATTERNS else "single", read_colour(colour or "black"), points
    )
    return dict.fromkeys(_SIDES.values() if side == "all" else [_SIDES[side.lower()]], line)


def _width(items: Items, ws: Workspace) -> tuple[float | None, float | None]:
    """As a share of the page, or in points."""
    if items.value.endswith("%"):
        return min(read_length(items.value[:-1] + "pt") / 100, 1), None
    return (1, None) if items.value in ws.matrices else (None, read_length(items.value))


def _pair(items: Items, ws: Workspace) -> tuple[int, int]:
    found = [int(ws.number(own.text)) for own in items.split(",")]
    if len(found) != 2 or not 1 <= found[0] <= _MOST_ROWS or not 1 <= found[1] <= _MOST_COLUMNS:
        raise BadArgument(f"a number of rows, a comma, and at most {_MOST_COLUMNS} columns")
    return found[0], found[1]


class _Where(Options):
    before, after = flag("before", "before this one"), flag("after", "after it; the default")


class _Caption(TextOptions):
    halign = choice("halign", "the alignment", "left", "center", "right")


class TableOptions(_Caption):
    valign = choice("valign", "in a cell, the vertical alignment", "top", "center", "bottom")
    border = custom("border", "a line", "side [, pattern [, colour [, width]]]", _border).repeated()
    width = custom("width", "of a table or a column", "#[unit|%]", _width).repeated()
    layout = choice("layout", "how wide a table is", "fixed", "AUTOFITWindow", "AUTOFITContents")
    title = listed("title", "a first row", _Caption, '"text" [, formats]')
    note = listed("note", "a last row", _Caption, '"text" [, formats]').repeated()
    headerrow = integer("headerrow", "repeat so many rows on each page", 0)
    varnames, obsno = flag("varnames", "with data(), a heading"), flag("obsno", "and row numbers")
    rownames, colnames = flag("ROWNames", "of the matrix"), flag("COLNames", "of the matrix")
    append = flag("append", "add to what the cell holds")
    rowspan = integer("rowspan", "join so many cells downwards", 1, _MOST_ROWS)
    colspan = integer("colspan", "join so many cells to the right", 1, _MOST_COLUMNS)
    span = custom("span", "both", "#, #", _pair)
    drop = flag("drop", "delete the row or column")
    addrows = listed("addrows", "insert rows", _Where, "# [, before]")
    addcols = listed("addcols", "insert columns", _Where, "# [, before]")
    height = length("height", "of a picture")
    unheeded = text("cellmargin|cellspacing|indent", "no effect").repeated()
    nosplit = flag("nosplit", "no effect")
    memtable = unsupported("memtable|toheader|tofooter")


_SYNTAX = Syntax(
    Anything("name = contents | name(rows, columns) [= content]"), if_in=True, options=TableOptions
)


@command("putdocx table", syntax=_SYNTAX)
def put_table(ws: Workspace, call: Call[TableOptions]) -> None:
    """Add a table to the document, or change some of its cells.

    A new table is (rows, columns), data(varlist), matrix(A), etable, or stored results such as
    escalars. A cell takes (exp) or image(file). A dot stands for every row or column.

    Examples:
        sysuse households
        putdocx begin
        putdocx table first = data(age kids) in 1/3, varnames border(insideV, nil)
        putdocx table first(1,1) = ("Age"), bold
        putdocx table first(.,2), halign(right)
        putdocx save rows.docx, replace
    """
    draft, options, (target, content) = draft_of(ws), call.options, call.main.partition("=")
    name = check_name(target[0].text)
    if len(target) == 1 and content:
        grid = _new_grid(_entries(ws, call, content), options, is_ruled=content[0].text != "etable")
        draft.add(grid)
        draft.tables[name] = grid
    elif len(target) == 2 and len(places := target[1].inside.split(",")) == 2:
        grid = table_named(draft, name)
        _Range(ws, grid, options, *(own.text for own in places)).change(content)
    else:
        raise invalid_syntax("expected name = contents, or name(row, column)")


def _entries(ws: Workspace, call: Call[TableOptions], content: Items) -> Entries:
    options, word, inside = call.options, content[0].text, content[-1].inside
    if content[0].kind == "(":
        try:
            rows, columns = _pair(inside, ws)
        except BadArgument as expected:
            raise invalid_syntax(f"expected {expected}") from None
        return [[None] * columns for _ in range(rows)]
    if word == "data":
        return _data(ws, call, variable_names(ws.data, inside.value))
    if word in ("mat", "matrix"):
        return matrix_entries(evaluate_matrix(ws, inside.text), options.rownames, options.colnames)
    if word == "etable":
        styles = ("", "%9.0g", "%9.0g", "%9.2f", "%9.3f", "%9.0g", "%9.0g")
        pairs = (zip(row, styles, strict=True) for row in coefficient_entries(ws))
        return [[_Shown(x, s) if isinstance(x, float) else x for x, s in own] for own in pairs]
    if stored := stored_entries(ws, content.text, labelled=True):
        return stored
    raise invalid_syntax("expected (rows, columns), data(), matrix(), etable or stored results")


class _Shown(float):
    """A number that has a format of its own."""

    style: str

    def __new__(cls, value: float, style: str) -> "_Shown":
        own = super().__new__(cls, value)
        own.style = style
        return own


def _data(ws: Workspace, call: Call[TableOptions], names: Sequence[str]) -> Entries:
    if call.partitions:
        raise needs_memory()
    rows, options, columns = np.flatnonzero(call.selected), call.options, Entries()
    if options.obsno:
        columns.append(["", *map(str, (rows + 1).tolist())])
    for variable in (ws.data[name] for name in names):
        labels, values = ws.data.labels_of(variable), variable.read(rows).tolist()
        shown = (
            x if variable.is_string else labels.get(x) or _Shown(x, variable.format) for x in values
        )
        columns.append([variable.name, *shown])
    return [list(row) for row in zip(*columns, strict=True)][not options.varnames :]


def _new_grid(entries: Entries, options: TableOptions, is_ruled: bool) -> Grid:
    count = max(map(len, entries), default=0)
    if not 0 < count <= _MOST_COLUMNS or len(entries) > _MOST_ROWS:
        raise StataError(
            198, f"a table has 1 to {_MOST_ROWS:,} rows and at most {_MOST_COLUMNS} columns"
        )

    def box(entry: float | str | None) -> Box:
        if not isinstance(entry, float):
            return Box(Paragraph([Run(entry)] if entry else []))
        style = options.nformat or getattr(entry, "style", "%12.0g")
        text = formatted(entry, style) * (is_ruled or entry == entry)
        return Box(
            Paragraph(
                [Run(text, number=float(entry) if text else None)], align="right" * (not is_ruled)
            )
        )

    grid = Grid([[box(own) for own in (*row, *[None] * (count - len(row)))] for row in entries])
    if not is_ruled:
        grid.lines = dict.fromkeys(("left", "right", "insideH", "insideV"), Line("nil"))
        for place, (first, second) in enumerate(zip(grid.rows[0], grid.rows[1], strict=True)):
            first.lines["bottom"] = second.lines["top"] = Line()
            first.paragraph.align = "right" * bool(place)
    grid.lines |= {side: line for own in options.border for side, line in own.items()}
    grid.share, grid.width = (
        options.width[0]
        if options.width
        else (None if options.layout == "autofitcontents" else 1, None)
    )
    grid.align, grid.header_rows = options.halign or "", options.headerrow or 0
    if options.title or options.note:
        for own in grid.rows[0]:
            own.lines.setdefault("top", grid.lines.get("top", Line()))
        for own in grid.rows[-1]:
            own.lines.setdefault("bottom", grid.lines.get("bottom", Line()))
    titles = [_caption(options.title, count, "bottom")] if options.title else []
    grid.rows = [
        *titles,
        *grid.rows,
        *(_caption(own, count, "top" * (not n)) for n, own in enumerate(options.note)),
    ]
    return grid


def _caption(typed: Listed[_Caption], count: int, shared: str) -> list[Box]:
    """``shared`` is the side that it has in common with the table."""
    paragraph = Paragraph(
        [typed.options.run_of(typed.items.value)], align=typed.options.halign or ""
    )
    lines = {side: Line("nil") for side in ("top", "bottom", "left", "right") if side != shared}
    return [
        Box(paragraph, lines, span=(1, count)),
        *(Box(is_covered=True) for _ in range(count - 1)),
    ]


@dataclass(frozen=True)
class _Range:
    ws: Workspace
    grid: Grid
    options: TableOptions
    typed_rows: str
    typed_columns: str

    def change(self, content: Items | None) -> None:
        options, rows = self.options, self.grid.rows
        if options.given("drop", "addrows", "addcols"):
            self._reshape()
            return
        run = self._run(content) if content else None
        places = [
            (down, visible[across])
            for down in self._places(self.typed_rows, len(rows))
            for visible in [[n for n, box in enumerate(rows[down]) if not box.is_covered]]
            for across in self._places(self.typed_columns, len(visible))
        ]
        for down, across in places:
            paragraph = rows[down][across].paragraph
            if run:
                paragraph.runs = [*paragraph.runs * options.append, run]
            else:
                paragraph.runs = list(map(options.restyled, paragraph.runs))
                paragraph.look = options.restyled(Run(look=paragraph.look)).look
            self._format(down, across)

    def _places(self, typed: str, count: int) -> list[int]:
        if typed == ".":
            return list(range(count))
        is_listed = not set(typed) - set("0123456789/() ")
        numbers = read_numlist(typed) if is_listed and typed[:1] != "(" else [self.ws.number(typed)]
        if not all(1 <= own <= count for own in numbers):
            raise StataError(198, f"row or column {typed} is outside the table")
        return [int(own) - 1 for own in numbers]

    def _run(self, content: Items) -> Run:
        options = self.options
        if content[0].text != "image":
            return options.run_of(evaluated(self.ws, content.text))
        width = options.width[0][1] if options.width else None
        return Run(
            picture=picture_bytes(self.ws, content[1].inside.value),
            width=width,
            height=options.height,
        )

    def _format(self, down: int, across: int) -> None:
        options, rows = self.options, self.grid.rows
        box = rows[down][across]
        box.paragraph.align = options.halign or box.paragraph.align
        box.valign, box.shading = options.valign or box.valign, options.shading or box.shading
        box.width = options.width[0][1] if options.width else box.width
        box.span = options.span or (options.rowspan or box.span[0], options.colspan or box.span[1])
        for covered in rows[down][across + 1 : across + box.span[1]]:
            covered.is_covered = True
        # Two cells share each line, and Word draws it if either has it.
        beside = {"top": (-1, 0, "bottom"), "bottom": (box.span[0], 0, "top")}
        beside |= {"left": (0, -1, "right"), "right": (0, box.span[1], "left")}
        for side, line in (
            pair for own in options.border for pair in own.items() if pair[0] in beside
        ):
            box.lines[side], (i, j, facing) = line, beside[side]
            if 0 <= down + i < len(rows) and 0 <= across + j < len(rows[0]):
                for other in rows[down + i][across + j : across + j + (box.span[1] if i else 1)]:
                    other.lines[facing] = line

    def _reshape(self) -> None:
        options, grid = self.options, self.grid
        is_row = self.typed_columns == "." and not options.addcols
        if not is_row and (self.typed_rows != "." or options.addrows):
            raise invalid_syntax("name a row as (#, .), or a column as (., #)")
        lines = grid.rows if is_row else [list(own) for own in zip(*grid.rows, strict=True)]
        places = self._places(self.typed_rows if is_row else self.typed_columns, len(lines))
        if added := options.addrows or options.addcols:
            count, at = (
                int(self.ws.number(added.items.text)),
                places[0] + (not added.options.before),
            )
            if not 0 < count <= (_MOST_ROWS if is_row else _MOST_COLUMNS) - len(lines):
                raise StataError(198, "the table would be too large")
            lines = [*lines[:at], *([Box() for _ in lines[0]] for _ in range(count)), *lines[at:]]
        elif not (lines := [own for place, own in enumerate(lines) if place not in places]):
            raise StataError(198, "a table must keep a row and a column")
        grid.rows = lines if is_row else [list(own) for own in zip(*lines, strict=True)]
