"""Options that collect, table, dtable and etable share."""

from dataclasses import replace
from typing import Any

from stataish.commands.publishing.tables.collecting.collection import Collection, Collections
from stataish.commands.publishing.tables.collecting.drawing import Drawn, drawn
from stataish.commands.publishing.tables.collecting.styles import Stars, of_results
from stataish.commands.publishing.tables.exporting import Export, kind_of
from stataish.commands.publishing.tables.reading import (
    listed,
    read_colour,
    read_listed,
    texts,
)
from stataish.commands.publishing.tables.workbooks import Placement
from stataish.data.formats import parse_format
from stataish.files.tables.workbook.sheets import cell_place
from stataish.language.items import Items
from stataish.render.documents.latex import Latex
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import (
    choice,
    custom,
    display_format,
    flag,
    name,
    nested,
    read_number,
    text,
    unsupported,
)
from stataish.runtime.options import BadArgument

_SWITCHES = ("bold", "italic", "strikeout")


class NameOptions(Options):
    name = name("name", "the collection; by default the current one")


class FontOptions(Options):
    size = custom("size", "in points", "#", lambda x, ws: read_number(x.part(0, 1), ws, 1, 400))
    color = custom("color", "the colour", "colour", lambda items, _: read_colour(items.value))
    bold, nobold = flag("bold", "bold type"), flag("nobold", "not")
    italic, noitalic = flag("italic", "italics"), flag("noitalic", "not")
    strikeout, nostrikeout = flag("strikeout", "a line through it"), flag("nostrikeout", "not")
    underline = text("underline", "a line under it").or_bare("single")
    nounderline = flag("nounderline", "not")


def read_font(items: Items, ws: Workspace) -> dict[str, Any]:
    """Fields of a Look."""
    typed = read_listed(FontOptions)(items, ws)
    options = typed.options
    found = {"font": typed.items.value, "size": options.size, "colour": options.color}
    found = {field: value for field, value in found.items() if value}
    for own in options.given(
        *_SWITCHES, "underline", *(f"no{x}" for x in (*_SWITCHES, "underline"))
    ):
        found[own.removeprefix("no")] = not own.startswith("no") and getattr(options, own) != "none"
    return found


class _Shading(Options):
    background = text("BACKground", "the colour behind the text")
    foreground = text("FOREground", "the colour of the pattern")
    pattern = text("pattern", "solid for the foreground's colour; others show the background")


def read_shading(items: Items, ws: Workspace) -> dict[str, Any]:
    options = _Shading.parse(items, ws)
    colour = options.foreground if options.pattern == "solid" else options.background
    return {"shading": read_colour(colour) if colour else ""}


class LookOptions(Options):
    font = custom("font", "the type", "[family] [, size() color() bold italic]", read_font)
    shading = custom("shading", "the background", "background(colour)", read_shading)

    def look(self) -> dict[str, Any]:
        return (self.font or {}) | (self.shading or {})


def read_sformat(items: Items, ws: Workspace) -> str:
    if "%s" not in items.value:
        raise BadArgument("text that holds %s")
    return items.value


class StarOptions(Options):
    attach = texts("attach", "the results that carry the marks")
    shownote = flag("shownote", "explain the marks")
    noshownote = flag("noshownote", "do not")
    increasing = flag("increasing", "in the note, the smallest level first; the default")
    decreasing = flag("decreasing", "the largest first")
    prefix, suffix = text("prefix", "the note's start"), text("suffix", "the note's end")
    delimiter = text("delimiter", "between the levels in the note")
    pvname = text("pvname", "what the note calls the p-value")
    nformat = display_format("nformat", "the format of the levels in the note")
    result = flag("result|dimension", "the marks are also the result stars")

    def applied(self, ws: Workspace, typed: Items, stars: Stars) -> Stars:
        """``[results] # "mark" ... ["mark"]``"""
        chunks = typed.chunks()
        results = [own.text for own in chunks if own.text.isidentifier()]
        numbers = chunks[len(results) :]
        if len(numbers) % 2 and numbers[-1][0].kind != "string":
            raise BadArgument("pairs of a level and a mark")
        pairs = zip(numbers[::2], numbers[1::2], strict=False)
        levels = [(read_number(level, ws), mark.value) for level, mark in pairs]
        levels += [(float("inf"), numbers[-1].value)] if len(numbers) % 2 else []
        texts = self.given("attach", "prefix", "suffix", "delimiter", "pvname", "nformat")
        return replace(
            stars,
            levels=levels or stars.levels,
            results=results or stars.results,
            is_noted=self.shownote or (stars.is_noted and not self.noshownote),
            is_increasing=self.increasing or (stars.is_increasing and not self.decreasing),
            **{own: getattr(self, own) for own in texts},
        )


class _SheetOptions(Options):
    replace = flag("replace", "empty the sheet first")


class ExportOptions(Options):
    kind = choice(
        "as",
        "the format",
        "docx",
        "html",
        "pdf",
        "xlsx",
        "xls",
        "tex",
        "smcl",
        "txt",
        "markdown",
        "md",
    )
    replace = flag("replace", "overwrite the file")
    append = flag("append", "add to the file")
    modify = flag("modify", "keep the rest of the workbook")
    sheet = listed("sheet", "the sheet of a workbook", _SheetOptions, "name [, replace]")
    cell = text("cell", "where the table starts in a sheet")
    tableonly = flag("tableonly", "in LaTeX, the table without a document round it")
    noopen = flag("noopen|open|NOIsily", "no effect")

    def write(self, ws: Workspace, table: Drawn, name: str) -> None:
        kind = self.kind or ("xls" if name.lower().endswith(".xls") else kind_of(name))
        placement = Placement(
            self.sheet.items.value if self.sheet else "",
            cell_place(self.cell) if self.cell else (0, 0),
            self.modify,
            bool(self.sheet and self.sheet.options.replace),
        )
        export = Export(
            {"txt": "fixed", "md": "markdown"}.get(kind, kind),
            self.replace,
            self.append,
            Latex(page=not (self.tableonly or self.append)),
            placement=placement,
        )
        written = export.write(ws, name, *table.not_empty())
        ws.out.line(f"(collection {table.collection.name} exported to file {written})")


def _format_of_results(items: Items, ws: Workspace) -> tuple[str, list[str]]:
    first, *names = items.partition(",")[0].words()
    parse_format(first)
    return first, names


def _frame_of_results(items: Items, ws: Workspace) -> tuple[str, list[str]]:
    first, *names = items.chunks()
    return read_sformat(first, ws), [own.value for own in names]


class FormatOptions(Options):
    nformat = custom(
        "NFORmat", "the format of these results, or of all", "%fmt [results]", _format_of_results
    ).repeated()
    sformat = custom(
        "SFORmat", "text round these results", '"(%s)" [results]', _frame_of_results
    ).repeated()

    def apply_formats(self, collection: Collection) -> None:
        """A format for all results gives way to those for some."""
        for field, typed in (("nformat", self.nformat), ("sformat", self.sformat)):
            for style, names in sorted(typed, key=lambda own: bool(own[1])):
                collection.styles.restyle(of_results(*names), **{field: style})


class MakerOptions(Options):
    """Of a command that makes a collection and shows it."""

    name = name("name", "the collection's name")
    replace = flag("replace", "replace a collection of that name")
    title = text("title", "a title")
    titlestyles = nested("titlestyles", "its font() and shading()", LookOptions)
    note = text("NOTEs", "a note").repeated()
    notestyles = nested("notestyles", "their font() and shading()", LookOptions)
    export = listed("export", "write a file too", ExportOptions, "filename [, replace]")
    style = unsupported("style|label", "use collect style and collect label afterwards")

    def earlier(self, ws: Workspace, usual: str, extends: bool) -> Collection | None:
        """A copy of the collection to add to, if there is one."""
        collections, name = ws.state(Collections), self.name or usual
        collections.check_new(name, self.replace or extends or name == usual)
        return collections[name].copy() if extends and name in collections.named else None

    def finish(self, ws: Workspace, collection: Collection) -> None:
        styles = collection.styles
        styles.title = styles.title if self.title is None else self.title
        for note in self.note:
            styles.note(note)
        if self.titlestyles:
            styles.title_look = replace(styles.title_look, **self.titlestyles.look())
        if self.notestyles:
            styles.note_look = replace(styles.note_look, **self.notestyles.look())
        table = drawn(collection)
        table.show(ws)
        if self.export:
            self.export.options.write(ws, table, self.export.items.value)
        ws.state(Collections).set(collection)
