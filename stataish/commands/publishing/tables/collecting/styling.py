"""collect style, and the title, notes and stars of a collection."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from stataish.commands.publishing.tables.collecting.collection import collection_named
from stataish.commands.publishing.tables.collecting.options import (
    LookOptions,
    NameOptions,
    StarOptions,
    read_sformat,
)
from stataish.commands.publishing.tables.collecting.styles import Restyle, Stars, Styles
from stataish.commands.publishing.tables.collecting.tags import read_terms
from stataish.commands.publishing.tables.reading import listed, read_listed
from stataish.errors import invalid_syntax
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.option_kinds import (
    choice,
    custom,
    display_format,
    flag,
    integer,
    read_choice,
    read_number,
    text,
)
from stataish.runtime.options import BadArgument

ALIGNMENTS = {"left": "<", "center": "^", "right": ">"}


class _Limit(Options):
    label = text("label", "the text in their place").otherwise("")


def _limit(items: Items, ws: Workspace) -> tuple[float, str]:
    typed = read_listed(_Limit)(items, ws)
    return read_number(typed.items, ws), typed.options.label


class _Border(Options):
    pattern = text("pattern", "nil for no line; every other pattern is a single line")
    width, color = text("width", "no effect"), text("color", "no effect")


class ResultStyle(Options):
    nformat = display_format("NFORmat", "the format of numbers")
    sformat = custom("SFORmat", "text round them, such as (%s)", "text", read_sformat)
    cidelimiter = text("CIDELimiter", "between the ends of an interval")
    minimum = custom("MINimum", "show smaller values as <#", "# [, label()]", _limit)
    maximum = custom("MAXimum", "show larger values as >#", "# [, label()]", _limit)
    label = text("label", "the result's label")

    def changes(self) -> dict[str, Any]:
        fields = self.given("nformat", "sformat", "cidelimiter", "minimum", "maximum")
        return {field: getattr(self, field) for field in fields}


class CellOptions(ResultStyle, LookOptions, NameOptions):
    halign = choice("halign", "the alignment", *ALIGNMENTS)
    border = listed(
        "border", "lines at top, bottom or right", _Border, "[sides] [, pattern()]"
    ).repeated()
    empty = text("empty", "the text of empty cells")
    basestyle = flag("basestyle", "give way to every other style")
    unheeded = text("valign|margin|smcl|cridelimiter", "no effect").repeated()
    warn = flag("warn|nowarn", "no effect")

    def borders(self) -> Iterator[tuple[str, bool]]:
        for own in self.border:
            for side in own.words or ["all"]:
                if side not in ("top", "bottom", "left", "right", "all"):
                    raise invalid_syntax("a border is top, bottom, left, right or all")
                sides = {"all": ("top", "bottom", "right"), "left": ()}.get(side, (side,))
                yield from ((name, own.options.pattern not in ("nil", "none")) for name in sides)


def _styles(ws: Workspace, call: Call[NameOptions]) -> Styles:
    return collection_named(ws, call.options.name).styles


@command("collect style cell", syntax=Syntax(Anything("[tags]", False), options=CellOptions))
def style_cell(ws: Workspace, call: Call[CellOptions]) -> None:
    """Set the format and the look of the cells that have some tags, or of all.

    Two more dimensions serve here: cell_type and border_block, whose levels are item, row-header,
    column-header and corner.

    Examples:
        sysuse households
        table region works, statistic(mean age)
        collect style cell result[mean], nformat(%5.1f)
        collect style cell border_block, border(right, pattern(nil))
        collect style cell cell_type[column-header], font(, bold)
        collect style column, dups(center) extraspace(2)
        collect style row stack, spacer
        collect style row split
        collect style autolevels works 1 0, clear
        collect style title, font(, italic)
        collect style notes, font(, size(8))
        collect style putdocx, layout(autofitcontents)
        collect preview
        collect style clear
    """
    options, terms, cells = call.options, read_terms(call.main.text), _styles(ws, call).cells
    changes = options.changes() | options.look() | dict(options.borders())
    changes |= {"align": ALIGNMENTS[options.halign]} if options.halign else {}
    changes |= {} if options.empty is None else {"empty": options.empty}
    cells.insert(0 if options.basestyle else len(cells), Restyle(terms, changes))
    for own in (own for term in terms for own in term if options.label is not None):
        labels = collection_named(ws, options.name).labels.setdefault(own.name, {})
        labels.update(dict.fromkeys(own.levels, options.label or ""))


class HeaderOptions(NameOptions):
    level = choice("level", "how levels are shown", "hide", "label", "value")
    title = choice("title", "how the dimension itself is shown", "hide", "label", "name")
    fvlevels = choice("fvlevels", "no effect", "hide", "show")
    warn = flag("warn|nowarn", "no effect")


@command(
    "collect style header", syntax=Syntax(Anything("[dimensions]", False), options=HeaderOptions)
)
def style_header(ws: Workspace, call: Call[HeaderOptions]) -> None:
    """Say how the names of dimensions and of their levels are shown.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect style header result, level(hide)
        collect layout (colname#result) (cmdset)
    """
    options, styles = call.options, _styles(ws, call)
    named = [(own.name, own.levels) for term in read_terms(call.main.text) for own in term]
    for name, levels in named or [("", ())]:
        if options.title:
            styles.titles[name] = options.title
            styles.factor_titles = styles.factor_titles if name else options.title
        if options.level:
            styles.levels |= {(name, own): options.level for own in levels or [""]}


class RowOptions(NameOptions):
    binder = text("binder", "join a title to its level with this")
    nobinder = flag("nobinder", "a title has a line of its own")
    delimiter = text("DELIMiter", "between the parts of an interaction")
    spacer, nospacer = flag("spacer", "a blank row between groups"), flag("nospacer", "none")
    indent, noindent = flag("indent", "indent the inner levels"), flag("noindent", "do not")
    dups = choice(
        "dups", "in split rows, how a repeated header is shown", "first", "repeat", "center"
    )
    unheeded = text(
        "atdelimiter|bardelimiter|length|wrap|wrapon|truncate|position", "no effect"
    ).repeated()
    noabbreviate = flag("noabbreviate|abbreviate|nodelimiter|span|nospan", "no effect")


@command("collect style row stack", syntax=Syntax(options=RowOptions))
def style_row_stack(ws: Workspace, call: Call[RowOptions]) -> None:
    """Put the rows' headers in one column."""
    _style_rows(_styles(ws, call), call.options, is_split=False)


@command("collect style row split", syntax=Syntax(options=RowOptions))
def style_row_split(ws: Workspace, call: Call[RowOptions]) -> None:
    """Give each depth of the rows' headers a column."""
    _style_rows(_styles(ws, call), call.options, is_split=True)


def _style_rows(styles: Styles, options: RowOptions, is_split: bool) -> None:
    styles.is_split, styles.row_duplicates = is_split, options.dups or styles.row_duplicates
    styles.binder = None if options.nobinder else options.binder or styles.binder
    styles.factor_titles = "label" if options.given("binder", "nobinder") else styles.factor_titles
    styles.delimiter = options.delimiter or styles.delimiter
    styles.spacer = options.spacer or (styles.spacer and not options.nospacer)
    styles.indents = options.indent or (styles.indents and not options.noindent)


class ColumnOptions(NameOptions):
    dups = choice("dups", "how a repeated header is shown", "first", "repeat", "center")
    extraspace = integer("extraspace", "more blanks beside each column", 0, 100)
    width = choice("width", "whether the columns are equally wide", "asis", "equal")
    unheeded = text("delimiter|atdelimiter|bardelimiter|binder|position", "no effect").repeated()
    nodelimiter = flag("nodelimiter", "no effect")


@command("collect style COLumn", syntax=Syntax(options=ColumnOptions))
def style_column(ws: Workspace, call: Call[ColumnOptions]) -> None:
    """Set the headers and the spacing of the columns."""
    options, styles = call.options, _styles(ws, call)
    styles.column_duplicates = options.dups or styles.column_duplicates
    styles.extra_space = styles.extra_space if options.extraspace is None else options.extraspace
    styles.equal_widths = options.width == "equal" if options.width else styles.equal_widths


class ClearOptions(NameOptions):
    clear = flag("clear", "forget what was set before")


@command(
    "collect style autolevels", syntax=Syntax(Anything("dimension [levels]"), options=ClearOptions)
)
def style_autolevels(ws: Workspace, call: Call[ClearOptions]) -> None:
    """Say which levels of a dimension a layout shows if it names none, and in what order."""
    automatic, (name, *levels) = _styles(ws, call).automatic, call.main.words()
    kept = [] if call.options.clear else automatic.get(name, [])
    automatic[name] = list(dict.fromkeys([*kept, *levels]))


_SWITCH = Syntax(Anything("on | off"), options=NameOptions)


@command(
    "collect style showbase", syntax=Syntax(Anything("off | factor | all"), options=NameOptions)
)
def style_showbase(ws: Workspace, call: Call[NameOptions]) -> None:
    """Show or hide the base levels of factors.

    Examples:
        sysuse households
        collect _r_b: probit works i.region
        collect style showbase off
        collect style showomit off
        collect style showempty off
        collect style _cons first
        collect layout (colname) (result)
    """
    _show(_styles(ws, call), "(base)", _word(call, "off", "factor", "all"))


@command("collect style showomit", syntax=_SWITCH)
def style_showomit(ws: Workspace, call: Call[NameOptions]) -> None:
    """Show or hide omitted coefficients."""
    _show(_styles(ws, call), "(omitted)", _word(call, "on", "off"))


@command("collect style showempty", syntax=_SWITCH)
def style_showempty(ws: Workspace, call: Call[NameOptions]) -> None:
    """Show or hide the coefficients of empty cells."""
    _show(_styles(ws, call), "(empty)", _word(call, "on", "off"))


@command("collect style _cons", syntax=Syntax(Anything("first | last"), options=NameOptions))
def style_constant(ws: Workspace, call: Call[NameOptions]) -> None:
    """Put the constant first or last."""
    _styles(ws, call).constant_first = _word(call, "first", "last") == "first"


def _show(styles: Styles, remark: str, word: str) -> None:
    styles.unshown = styles.unshown | {remark} if word == "off" else styles.unshown - {remark}


def _word(call: Call[Options], *choices: str) -> str:
    try:
        return read_choice(call.main.text, *choices)
    except BadArgument as expected:
        raise invalid_syntax(f"expected {expected}") from None


class TextStyleOptions(LookOptions, NameOptions):
    pass


@command("collect style title", syntax=Syntax(options=TextStyleOptions))
def style_title(ws: Workspace, call: Call[TextStyleOptions]) -> None:
    """Set the look of the title."""
    styles = _styles(ws, call)
    styles.title_look = replace(styles.title_look, **call.options.look())


@command("collect style NOTEs", syntax=Syntax(options=TextStyleOptions))
def style_notes(ws: Workspace, call: Call[TextStyleOptions]) -> None:
    """Set the look of the notes."""
    styles = _styles(ws, call)
    styles.note_look = replace(styles.note_look, **call.options.look())


@command(
    "collect style putdocx",
    "collect style putpdf",
    "collect style html",
    "collect style tex",
    "collect style table",
    syntax=Syntax(Verbatim("[, options]")),
)
def style_file(ws: Workspace, call: Call[Options]) -> None:
    """Accepted with a note: a table's place on the page is the writer's choice."""
    ws.out.line("note: this style has no effect; a table is as wide as its contents.")


@command("collect style clear", syntax=Syntax(options=NameOptions))
def style_clear(ws: Workspace, call: Call[NameOptions]) -> None:
    """Forget the styles and the layout."""
    collection_named(ws, call.options.name).styles = Styles()


class CollectStarOptions(StarOptions, ClearOptions):
    pass


@command(
    "collect stars",
    syntax=Syntax(Anything('[_r_p # "mark" ...]', False), options=CollectStarOptions),
)
def stars(ws: Workspace, call: Call[CollectStarOptions]) -> None:
    """Mark the results whose p-values are below some levels.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect stars _r_p 0.01 "**" 0.05 "*", attach(_r_b)
        collect layout (colname#result) (cmdset)
    """
    styles = _styles(ws, call)
    usual = Stars() if call.options.clear else styles.stars
    try:
        styles.stars = call.options.applied(ws, call.main, usual)
    except BadArgument as expected:
        raise invalid_syntax(f"expected {expected}") from None


@command("collect title", syntax=Syntax(Anything("[text]", False), options=ClearOptions))
def title(ws: Workspace, call: Call[ClearOptions]) -> None:
    """Give the collection's table a title.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect title "Work and children"
        collect layout (colname#result) (cmdset)
    """
    _styles(ws, call).title = call.main.value


@command("collect NOTEs", syntax=Syntax(Anything("[#:] [text]", False), options=ClearOptions))
def notes(ws: Workspace, call: Call[ClearOptions]) -> None:
    """Add a note under the collection's table, or replace that of a number.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect notes "Simulated data"
        collect layout (colname#result) (cmdset)
    """
    styles, (number, rest) = _styles(ws, call), call.main.partition(":")
    if call.options.clear:
        styles.notes.clear()
    if rest is not None and number.text.isdecimal():
        styles.notes[int(number.text)] = rest.value
    elif call.main:
        styles.note(call.main.value)
