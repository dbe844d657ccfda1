"""The one class that packages often use without defining it: _tab, which prints a table by rows."""

import re
from collections.abc import Callable
from dataclasses import field, replace

from stataish.commands.programming.utilities.splitting import cut_at
from stataish.data.formats import formatted, parse_format
from stataish.data.missing import MISSING_BY_NAME
from stataish.errors import StataError, not_supported
from stataish.language.arguments import parse_items
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.render.smcl import StyledText
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.macros import split_options
from stataish.runtime.object_arrays import change_array
from stataish.runtime.option_kinds import flag, integer, text

_NEW = re.compile(r"\.(\w+)\s*=\s*\._tab\.new\b(.*)")
_METHOD = re.compile(r"\.(\w+)\.(\w+)(.*)")
_COLOURS = ("titlecolor", "strcolor", "numcolor")
_WIDEST = 244


class TableOptions(Options):
    columns = integer("COLumns", "how many", 1, _WIDEST)
    width = integer("Width", "of each", 1, _WIDEST).otherwise(12)
    margin = integer("LMARgin", "blanks before the table", 0, _WIDEST).otherwise(2)
    separator = integer("SEParator", "draw a rule after every # rows", low=0).otherwise(0)
    commas = flag("COMmas", "put commas in large numbers")
    ignored = text("IGNore", "a missing value that shows as a blank")
    colours = text("TColor|SColor|NColor|CLColor", "accepted; colours follow the theme").repeated()


class MethodOptions(Options):
    border = flag("Top|Bottom", "the table's first or last line")
    middle = flag("Middle", "a rule within the table")
    noreformat = flag("NOREFormat", "keep the formats although the widths change")


@dataclass(frozen=True)
class _Column:
    width: int
    pad: int = 0
    titlefmt: str = ""
    strfmt: str = ""
    numfmt: str = ""


@dataclass
class _Tab:
    options: TableOptions
    columns: list[_Column]
    bars: set[int] = field(default_factory=set)  # the columns that have one before them
    rows: int = 0

    def line(self, cell: Callable[[int], str], bar: str = "|", fill: str = " ") -> str:
        """Text that is wider than its column runs on into the next."""
        shown, edge = " " * self.options.margin, self.options.margin
        for place, column in enumerate(self.columns):
            if place in self.bars:
                shown, edge = shown + bar * (len(shown) <= edge), edge + 1
            edge += column.width
            shown = (shown + cell(place)).ljust(edge, fill)
        return (shown + bar * (len(self.columns) in self.bars)).rstrip()


@dataclass
class _Objects:
    tables: dict[str, _Tab] = field(default_factory=dict)


@command("_object", syntax=Syntax(Verbatim(".name = ._tab.new | .name.method")))
def object_line(ws: Workspace, call: Call[Options]) -> None:
    """What runs a line that starts with a period. Of Stata's classes there is only _tab.

    Its methods are width, pad, titlefmt, strfmt, numfmt, titles, row, sep and reset.
    An array, made by .a = {}, has Arrpush, Arrpop, Arrdropall and arrnels.

    Examples:
        .t = ._tab.new, columns(2)
        .t.width 10 | 8
        .t.titles "name" "value"
        .t.sep
        .t.row "pi" _pi
    """
    if change_array(ws, call.text):
        return
    tables = ws.state(_Objects).tables
    new, method = _NEW.fullmatch(call.text), _METHOD.fullmatch(call.text)
    if not (found := new or method) or not (new or found[1] in tables):
        raise not_supported("class programming, other than with _tab,")
    if new or found[2] == "reset":
        options = split_options(ws, found[2 if new else 3], TableOptions)[1]
        count = options.columns or (2 if new else len(tables[found[1]].columns))
        tables[found[1]] = _Tab(options, [_Column(options.width)] * count)
        return
    arguments, more = cut_at(found[3], ",")
    _call(ws, tables[found[1]], found[2], arguments, split_options(ws, more, MethodOptions)[1])


def _call(ws: Workspace, table: _Tab, method: str, arguments: str, options: MethodOptions) -> None:
    if method == "sep":
        ws.out.line(table.line(lambda _: "", "-" if options.border else "+", "-"))
    elif method in ("titles", "row"):
        cells = _each(table, _cells(parse_items(arguments)))
        if method == "row" and table.rows and not table.rows % (table.options.separator or 1e18):
            _call(ws, table, "sep", "", MethodOptions())
        table.rows += method == "row"
        line = table.line(lambda place: _text(ws, table, place, cells[place], method))
        ws.out.line(line.removeprefix(" " * ws.out.column))  # a row may have been begun already
    elif method in ("width", "pad", "titlefmt", "strfmt", "numfmt"):
        words = arguments.replace("|", " | ").split()
        if method == "width":
            table.bars = {n - words[:n].count("|") for n, word in enumerate(words) if word == "|"}
        for place, word in enumerate(_each(table, [word for word in words if word != "|"])):
            if word != ".":
                table.columns[place] = _changed(table.columns[place], method, word, options)
    elif method not in _COLOURS:
        raise not_supported(f"the method {method} of _tab")


def _changed(column: _Column, method: str, word: str, options: MethodOptions) -> _Column:
    if method.endswith("fmt"):
        parse_format(word)
        return replace(column, **{method: word})  # type: ignore[arg-type]
    if not word.isdecimal() or int(word) > _WIDEST:
        raise StataError(198, f"{word} invalid {method}")
    if method == "pad":
        return replace(column, pad=int(word))
    return replace(column, width=int(word)) if options.noreformat else _Column(int(word))


def _cells(typed: Items) -> list[str]:
    return [chunk.text for chunk in typed.chunks()]


def _each(table: _Tab, words: list[str]) -> list[str]:
    if len(words) != len(table.columns):
        raise StataError(198, f"{len(table.columns)} arguments expected, {len(words)} found")
    return words


def _text(ws: Workspace, table: _Tab, place: int, typed: str, method: str) -> str:
    column, value = table.columns[place], ws.evaluate(typed)
    room = column.width - (place + 1 in table.bars)
    if value == "" or value == MISSING_BY_NAME.get(table.options.ignored or ""):
        return ""
    if isinstance(value, str):
        styled = StyledText(ws.settings.linesize)
        styled.add_smcl(value)
        chosen = column.titlefmt if method == "titles" else column.strfmt
        return parse_format(chosen).pad(styled.plain) if chosen else styled.plain.rjust(room)
    if column.numfmt:
        return " " * column.pad + parse_format(column.numfmt).pad(formatted(value, column.numfmt))
    return formatted(value, f"%{min(max(room - 1, 4), 9)}.0g{'c' * table.options.commas}").rjust(
        room
    )
