"""A Word document of paragraphs, pictures and tables, which stays plain data until it is saved."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import field, replace
from io import BytesIO
from typing import Any, TypeAlias

from stataish.records import dataclass
from stataish.render.documents.document import Document, Look, printable
from stataish.render.documents.word import add_table, element, room_on, set_look, turn

_SIDES = ("top", "left", "bottom", "right")


@dataclass(frozen=True)
class Run:
    """Lengths are in points, here and below."""

    text: str = ""
    look: Look = Look()
    script: str = ""  # sub or super
    capitals: str = ""  # all or small
    breaks: int = 0  # of the line, after it
    number: float | None = None  # which the text shows, so that it can take another format
    picture: bytes = b""
    width: float | None = None
    height: float | None = None
    code: str = ""  # of a field, such as PAGE


@dataclass
class Paragraph:
    runs: list[Run] = field(default_factory=list)
    style: str = ""
    align: str = ""  # left, center, right or both
    look: Look = Look()
    lengths: Mapping[str, float] = field(default_factory=dict)  # by python-docx's names


@dataclass(frozen=True)
class Line:
    pattern: str = "single"
    colour: str = "000000"
    width: float = 0.5


@dataclass
class Box:
    """A cell of a grid."""

    paragraph: Paragraph = field(default_factory=Paragraph)
    lines: dict[str, Line] = field(default_factory=dict)  # by side
    shading: str = ""
    valign: str = ""
    width: float | None = None
    span: tuple[int, int] = (1, 1)  # rows and columns
    is_covered: bool = False  # by the cell to its left


@dataclass
class Grid:
    rows: list[list[Box]]
    lines: dict[str, Line] = field(default_factory=dict)  # by side, insideH and insideV among them
    share: float | None = 1  # of the page's width; None fits the contents
    width: float | None = None
    align: str = ""
    header_rows: int = 0


@dataclass(frozen=True)
class Section:
    size: tuple[float, float] = (612, 792)
    is_landscape: bool = False
    margins: Mapping[str, float] = field(default_factory=dict)
    header: list["Block"] | None = None
    footer: list["Block"] | None = None


class PageBreak:
    pass


Block: TypeAlias = Paragraph | Grid | Document | Section | PageBreak


def add_blocks(file: Any, blocks: Sequence[Block], look: Look, is_new: bool) -> None:
    """The first block is a section, which only a new file takes. ``look`` is that of all text."""
    from docx.enum.section import WD_SECTION

    if is_new:
        set_look(file.styles["Normal"].font, replace(look, font=look.font or "Calibri"))
    for place, block in enumerate(blocks):
        if isinstance(block, Section) and (place or is_new):
            _set_up(file.add_section(WD_SECTION.NEW_PAGE) if place else file.sections[0], block)
        elif isinstance(block, Document):
            add_table(file, block)
        elif isinstance(block, PageBreak):
            file.add_page_break()
        elif isinstance(block, Paragraph):
            style = block.style if block.style in file.styles else None
            _fill(file.add_paragraph(style=style), block, room_on(file.sections[-1]))
        elif isinstance(block, Grid):
            _draw(
                file.add_table(len(block.rows), len(block.rows[0])),
                block,
                room_on(file.sections[-1]),
            )
            file.add_paragraph()


def _set_up(page: Any, section: Section) -> None:
    from docx.shared import Pt

    page.page_width, page.page_height = map(Pt, section.size)
    turn(page, section.is_landscape)
    for side in _SIDES:
        setattr(page, f"{side}_margin", Pt(section.margins.get(side, 72)))
    for part, blocks in ((page.header, section.header), (page.footer, section.footer)):
        for place, block in enumerate(own for own in blocks or () if isinstance(own, Paragraph)):
            part.is_linked_to_previous = False
            _fill(part.add_paragraph() if place else part.paragraphs[0], block, room_on(page))


def _fill(target: Any, paragraph: Paragraph, room: float) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Pt

    if paragraph.align:
        name = paragraph.align.replace("both", "justify").upper()
        target.alignment = getattr(WD_ALIGN_PARAGRAPH, name)
    for name, length in paragraph.lengths.items():
        setattr(target.paragraph_format, name, Pt(length))
    for run in paragraph.runs:
        own = target.add_run(printable(run.text))
        look = replace(paragraph.look, **{n: x for n, x in vars(run.look).items() if x})
        set_look(own.font, look)
        if look.shading:
            element(own._r.get_or_add_rPr(), "shd", val="clear", fill=look.shading)
        if run.script:
            setattr(own.font, f"{run.script}script", True)
        if run.capitals:
            setattr(own.font, f"{run.capitals}_caps", True)
        if run.code:
            element(target._p, "fldSimple", instr=run.code).append(own._r)
        if run.picture:
            _add_picture(own, run, room)
        for _ in range(run.breaks):
            own.add_break()


def _add_picture(target: Any, run: Run, room: float) -> None:
    from docx.shared import Pt

    width, height = (own and Pt(own) for own in (run.width, run.height))
    shape = target.add_picture(BytesIO(run.picture), width, height)
    if not (width or height) and shape.width.pt > room:
        shape.width, shape.height = Pt(room), int(shape.height * room / shape.width.pt)


def _draw(table: Any, grid: Grid, room: float) -> None:
    from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_TABLE_ALIGNMENT
    from docx.shared import Pt

    widths = _widths(grid, room)
    table.autofit = False
    table.alignment = getattr(WD_TABLE_ALIGNMENT, (grid.align or "left").upper())
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    targets = [row.cells for row in table.rows]
    for row in table.rows[: grid.header_rows]:
        element(row._tr.get_or_add_trPr(), "tblHeader")
    for down, across, box in _boxes(grid):
        target = targets[down][across]
        target.width = Pt(widths[across])
        last = min(down + box.span[0], len(targets)) - 1, min(across + box.span[1], len(widths)) - 1
        if last != (down, across):
            target = target.merge(targets[last[0]][last[1]])
        target.paragraphs[0].paragraph_format.space_after = Pt(0)
        _fill(target.paragraphs[0], box.paragraph, sum(widths[across : last[1] + 1]) - 11)
        edges = (not down, not across, last[0] == len(targets) - 1, last[1] == len(widths) - 1)
        borders = element(properties := target._tc.get_or_add_tcPr(), "tcBorders")
        for side, is_edge, inner in zip(_SIDES, edges, ("insideH", "insideV") * 2, strict=True):
            line = box.lines.get(side) or grid.lines.get(side if is_edge else inner, Line())
            element(
                borders, side, val=line.pattern, sz=str(round(8 * line.width)), color=line.colour
            )
        if box.shading:
            element(properties, "shd", val="clear", fill=box.shading)
        for row in table.rows[down + 1 : last[0] + 1]:  # a joined cell has a part in each row
            row._tr.tc_at_grid_offset(across).get_or_add_tcPr().append(deepcopy(borders))
        if box.valign:
            target.vertical_alignment = getattr(WD_CELL_VERTICAL_ALIGNMENT, box.valign.upper())


def _boxes(grid: Grid) -> Iterator[tuple[int, int, Box]]:
    """Those that no other covers, with their rows and columns."""
    covered: set[tuple[int, int]] = set()
    for down, row in enumerate(grid.rows):
        for across, box in enumerate(row):
            own = {(down + i, across + j) for i in range(box.span[0]) for j in range(box.span[1])}
            if (down, across) not in covered:
                yield down, across, replace(box, span=(1, 1)) if own & covered else box
                covered |= set() if own & covered else own


def _widths(grid: Grid, room: float) -> list[float]:
    """In proportion to the longest text of each column, unless a cell has a width."""
    columns = [[box for box in own if box.span[1] == 1] for own in zip(*grid.rows, strict=True)]
    lengths = (
        max(
            (
                sum(len(run.text) or 20 for run in box.paragraph.runs if run.text or run.picture)
                for box in own
            ),
            default=0,
        )
        for own in columns
    )
    needed = [6.5 * max(own, 3) + 11 for own in lengths]
    whole = grid.width or (room * grid.share if grid.share else min(sum(needed), room))
    typed = (next((box.width for box in own if box.width), None) for own in columns)
    return [width or own * whole / sum(needed) for width, own in zip(typed, needed, strict=True)]
