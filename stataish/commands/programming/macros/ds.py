"""ds and lookfor."""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from math import ceil

from stataish.data.storage import is_storage_type, string_width
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.language.tokens import words
from stataish.render.table import Column, Table
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import custom, flag, integer, read_choice, read_numlist
from stataish.runtime.options import BadArgument

_PROPERTIES: dict[str, Callable[[Variable], Iterable[str]]] = {
    "format": lambda variable: [variable.format],
    "varlabel": lambda variable: [variable.label],
    "vallabel": lambda variable: [variable.value_label],
    "char": lambda variable: variable.characteristics,
}


def _read_property(items: Items, _: Workspace) -> tuple[str, list[str]]:
    typed, *patterns = items.words()
    kind = read_choice(typed, "Type", "Format", "VARLabel", "VALLabel", "Char")
    if kind in ("type", "format") and not patterns:
        raise BadArgument(f"at least one {kind}")
    return kind, patterns


class DsOptions(Options):
    others = flag("not", "list the variables that are not in the varlist")
    has = custom("has", "only variables with this property", "property", _read_property)
    lacks = custom("not", "only variables without this property", "property", _read_property)
    insensitive = flag("INSEnsitive", "let patterns ignore case")
    alpha = flag("Alpha", "sort the names")
    detail = flag("Detail", "describe the variables")
    varwidth = integer("Varwidth", "the width of a name", low=5).otherwise(12)
    skip = integer("skip", "the gap between columns", low=1).otherwise(2)
    indent = integer("INDENT", "the left margin", low=0).otherwise(0)


@command("ds", syntax=Syntax(Varlist(), options=DsOptions))
def ds(ws: Workspace, call: Call[DsOptions]) -> None:
    """List the names of variables, perhaps those with a property.

    A property is type, format, varlabel, vallabel or char, followed by types or patterns.

    Stores:
        r(varlist)  the names

    Examples:
        sysuse households
        ds, has(type numeric)
    """
    options, names = call.options, call.variables
    options.at_most_one("has", "lacks")
    if options.others:
        names = [name for name in ws.data.names if name not in names]
    if wanted := options.has or options.lacks:
        keep = bool(options.has)
        names = [n for n in names if _has(ws.data[n], *wanted, options.insensitive) == keep]
    names = sorted(names) if options.alpha else names
    if names and options.detail:
        run_line(ws, "describe " + " ".join(names))
    elif names:
        shown = [ws.data.shortened(name, options.varwidth) for name in names]
        ws.out.emit(_in_columns(shown, options, ws.settings.linesize))
    ws.r = Results.of(varlist=" ".join(names))


@command("lookfor", syntax=Syntax(Verbatim("text ...")))
def lookfor(ws: Workspace, call: Call[Options]) -> None:
    """Describe the variables with any of these texts in their name or label, in either case.

    Stores:
        r(varlist)  the names

    Examples:
        sysuse households
        lookfor kids
    """
    if not (texts := words(call.text.lower())):
        raise StataError(198, "nothing to look for")
    names = [v.name for v in ws.data if any(t in f"{v.name}\n{v.label}".lower() for t in texts)]
    if names:
        run_line(ws, "describe " + " ".join(names))
    ws.r = Results.of(varlist=" ".join(names))


def _has(variable: Variable, kind: str, patterns: list[str], any_case: bool) -> bool:
    if kind == "type":
        return any(_is_of_type(variable, typed) for typed in patterns)
    fold = str.lower if any_case else str
    texts = filter(None, _PROPERTIES[kind](variable))
    return any(fnmatchcase(fold(text), fold(p)) for text in texts for p in patterns or ["*"])


def _is_of_type(variable: Variable, typed: str) -> bool:
    if is_storage_type(typed):
        return variable.storage == typed
    if typed == "str#":
        return variable.is_string and variable.storage != "strL"
    if typed[:1].isdecimal():
        widths = read_numlist(typed)
        return variable.is_string and string_width(variable.storage) in widths
    try:
        return variable.is_string == (read_choice(typed, "Numeric", "STRing") == "string")
    except BadArgument:
        raise StataError(198, f"invalid variable type {typed}") from None


def _in_columns(shown: list[str], options: DsOptions, line_width: int) -> Table:
    column = Column(max(map(len, shown)), "<", after=options.skip)
    across = max(1, (line_width - options.indent + options.skip) // column.full_width)
    down = ceil(len(shown) / across)
    return Table(
        [column] * across, [shown[row::down] for row in range(down)], indent=options.indent
    )
