"""putdocx: the document, its paragraphs and its pictures."""

from dataclasses import field, replace

from stataish.commands.publishing.tables.collecting.collection import collection_named
from stataish.commands.publishing.tables.collecting.drawing import drawn
from stataish.commands.publishing.tables.collecting.options import NameOptions
from stataish.commands.publishing.tables.putting.grids import picture_bytes
from stataish.commands.publishing.tables.putting.text_formats import (
    FontOptions,
    TextOptions,
    length,
    named_lengths,
)
from stataish.data.missing import missing_to_nan
from stataish.errors import StataError
from stataish.files.text import decode
from stataish.records import dataclass
from stataish.render.documents.document import Look
from stataish.render.documents.report import (
    Block,
    Grid,
    PageBreak,
    Paragraph,
    Run,
    Section,
)
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import choice, flag, name, text

_PAGES = {
    "letter": (612, 792),
    "legal": (612, 1008),
    "A3": (842, 1191),
    "A4": (595, 842),
    "B4JIS": (729, 1032),
}
_SIDES = ("top", "bottom", "left", "right")
_LENGTHS = {"left": "left_indent", "right": "right_indent", "para": "first_line_indent"}
_LENGTHS |= {"before": "space_before", "after": "space_after", "line": "line_spacing"}


@dataclass
class Draft:
    """The document in memory."""

    blocks: list[Block] = field(default_factory=list)
    look: Look = Look()
    tables: dict[str, Grid] = field(default_factory=dict)
    margins: dict[str, list[Block]] = field(default_factory=dict)  # headers and footers, by name
    paragraph: Paragraph | None = None  # the one that text goes to

    def clear_all(self) -> None:
        vars(self).update(vars(Draft()))

    def add(self, *blocks: Block) -> None:
        self.blocks += blocks
        self.paragraph = None

    def write(self, run: Run) -> None:
        if self.paragraph is None:
            self.blocks.append(paragraph := Paragraph())
            self.paragraph = paragraph
        self.paragraph.runs.append(run)


def draft_of(ws: Workspace) -> Draft:
    if not (draft := ws.state(Draft)).blocks:
        raise StataError(198, "no document has been begun", hint="type putdocx begin first")
    return draft


class SectionOptions(Options):
    pagesize = text("PAGEsize", "letter, legal, A3, A4 or B4JIS")
    landscape = flag("LANDscape", "turn the pages")
    margin = named_lengths("MARgin", "a margin", *_SIDES, "all")
    header, footer = (
        name("header", "a name for toheader()"),
        name("footer", "a name for tofooter()"),
    )
    pagenum = text("pagenum", "no effect; pages are numbered 1, 2, 3")

    def section(self, draft: Draft) -> Section:
        sizes = {own.lower(): size for own, size in _PAGES.items()}
        if (size := sizes.get((self.pagesize or "letter").lower())) is None:
            raise StataError(198, "option pagesize() incorrectly specified", hint=", ".join(_PAGES))
        margins = {
            x: own for side, own in self.margin for x in (_SIDES if side == "all" else [side])
        }
        if max(margins.values(), default=0) > 200:
            raise StataError(198, "a margin may be at most 200 points")
        header, footer = (
            draft.margins.setdefault(x, []) if x else None for x in (self.header, self.footer)
        )
        return Section(size, self.landscape, margins, header, footer)


class BeginOptions(SectionOptions):
    font = FontOptions.declared["font"]


@command("putdocx begin", syntax=Syntax(options=BeginOptions))
def begin(ws: Workspace, call: Call[BeginOptions]) -> None:
    """Start a Word document in memory.

    Examples:
        sysuse households
        putdocx begin, pagesize(A4) footer(foot)
        putdocx paragraph, tofooter(foot) halign(center)
        putdocx pagenumber
        putdocx paragraph, style(Heading1)
        putdocx text ("Work and children")
        probit works kids
        putdocx table fit = etable
        putdocx table fit(1,.), bold
        putdocx pagebreak
        table region works
        putdocx collect
        putdocx sectionbreak, landscape
        putdocx describe
        putdocx save report, replace
        putdocx append report report, saving(twice, replace)
        putdocx clear
    """
    if (draft := ws.state(Draft)).blocks:
        raise StataError(
            2, "document already open in memory", hint="save it, or type putdocx clear"
        )
    draft.add(call.options.section(draft))
    draft.look = Look(**(call.options.font or {}))


@command("putdocx sectionbreak", syntax=Syntax(options=SectionOptions))
def sectionbreak(ws: Workspace, call: Call[SectionOptions]) -> None:
    """Start a new page with settings of its own."""
    draft = draft_of(ws)
    draft.add(call.options.section(draft))


@command("putdocx pagebreak")
def pagebreak(ws: Workspace, call: Call[Options]) -> None:
    """Start a new page."""
    draft_of(ws).add(PageBreak())


class ParagraphOptions(FontOptions):
    style = text("style", "Title, Subtitle, or Heading1 to Heading9")
    halign = choice("halign", "the alignment", "left", "right", "center", "both", "distribute")
    valign = text("valign", "no effect")
    indent = named_lengths("indent", "an indent", "left", "right", "hanging", "para")
    spacing = named_lengths("spacing", "a space", "before", "after", "line")
    toheader = name("toheader|tofooter", "put it in the header or footer of this name")


@command("putdocx paragraph", syntax=Syntax(options=ParagraphOptions))
def paragraph(ws: Workspace, call: Call[ParagraphOptions]) -> None:
    """Start a paragraph."""
    options, draft = call.options, draft_of(ws)
    if options.toheader and options.toheader not in draft.margins:
        raise StataError(111, f"header or footer {options.toheader} not found")
    typed = dict((*options.indent, *options.spacing))
    if hanging := typed.pop("hanging", 0):
        typed |= {"para": -hanging, "left": typed.get("left", 0) + hanging}
    draft.paragraph = Paragraph(
        style=(options.style or "").capitalize().replace("Heading", "Heading ").replace("  ", " "),
        align=options.halign or "",
        look=Look(**(options.font or {}), shading=options.shading or ""),
        lengths={_LENGTHS[kind]: own for kind, own in typed.items()},
    )
    (draft.margins[options.toheader] if options.toheader else draft.blocks).append(draft.paragraph)


@command("putdocx text", syntax=Syntax(Anything("(exp)"), options=TextOptions))
def put_text(ws: Workspace, call: Call[TextOptions]) -> None:
    """Add text, or a number, to the paragraph."""
    run = call.options.run_of(evaluated(ws, call.main.text))
    draft_of(ws).write(replace(run, look=replace(run.look, shading=call.options.shading or "")))


def evaluated(ws: Workspace, expression: str) -> float | str:
    value = ws.evaluate(expression)
    return value if isinstance(value, str) else float(missing_to_nan(value))


class TextFileOptions(Options):
    append = flag("append", "add to the paragraph, and start no new one")


@command("putdocx textfile", syntax=Syntax(Anything("filename"), options=TextFileOptions))
def textfile(ws: Workspace, call: Call[TextFileOptions]) -> None:
    """Add the text of a file.

    Examples:
        sysuse households
        export delimited age kids using few.csv in 1/3, replace
        histogram age
        graph export ages.png, replace width(200)
        putdocx begin
        putdocx textfile few.csv
        putdocx image ages.png, width(2)
        putdocx clear
    """
    draft, typed = draft_of(ws), file_name(call.main)
    if not ws.path(typed).is_file():
        raise StataError(601, f"file {typed} not found")
    lines = decode(ws.path(typed).read_bytes()).splitlines()
    draft.paragraph = draft.paragraph if call.options.append else None
    draft.write(Run("\n".join(lines)))


class PageNumberOptions(TextOptions):
    totalpages = flag("totalpages", "the number of pages instead")


@command("putdocx pagenumber", syntax=Syntax(options=PageNumberOptions))
def pagenumber(ws: Workspace, call: Call[PageNumberOptions]) -> None:
    """Add the page's number to the paragraph of a header or a footer."""
    code = "NUMPAGES" if call.options.totalpages else "PAGE"
    draft_of(ws).write(replace(call.options.run_of("1"), code=code))


class ImageOptions(Options):
    width, height = length("Width", "its width"), length("Height", "its height")
    linebreak = TextOptions.declared["linebreak"]
    link = flag("link", "no effect; the picture is stored in the document")


@command("putdocx image", syntax=Syntax(Anything("filename"), options=ImageOptions))
def image(ws: Workspace, call: Call[ImageOptions]) -> None:
    """Add a picture to the paragraph."""
    options, picture = call.options, picture_bytes(ws, file_name(call.main))
    breaks = options.linebreak or 0
    draft_of(ws).write(
        Run(picture=picture, width=options.width, height=options.height, breaks=breaks)
    )


class CollectOptions(NameOptions):
    tablename = name("tablename", "no effect; such a table cannot be changed afterwards")
    noisily = flag("NOIsily", "no effect")


@command("putdocx collect", syntax=Syntax(options=CollectOptions))
def put_collection(ws: Workspace, call: Call[CollectOptions]) -> None:
    """Add the table of a collection."""
    table = drawn(collection_named(ws, call.options.name))
    draft_of(ws).add(*table.not_empty())
    ws.out.line(f"(collection {table.collection.name} posted to putdocx)")
    table.warn(ws)


@command("putdocx Describe", syntax=Syntax(Anything("[table]", False)))
def describe(ws: Workspace, call: Call[Options]) -> None:
    """Count the document's tables and paragraphs, or a table's rows and columns.

    Stores:
        r(nrows), r(ncols)  the size of the table
    """
    draft = draft_of(ws)
    if call.main:
        rows = table_named(draft, call.main.text).rows
        ws.r = ws.r.of(nrows=len(rows), ncols=len(rows[0]))
        ws.out.line(f"  No. of rows: {len(rows)}\n  No. of cols: {len(rows[0])}")
        return
    paragraphs = sum(isinstance(own, Paragraph) for own in draft.blocks)
    ws.out.line(f"  No. of tables: {len(draft.tables)}\n  No. of paragraphs: {paragraphs}")


def table_named(draft: Draft, typed: str) -> Grid:
    if typed not in draft.tables:
        raise StataError(111, f"table {typed} does not exist")
    return draft.tables[typed]


@command("putdocx clear")
def clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget the document without saving it."""
    ws.state(Draft).clear_all()
