"""infile, infix and outfile."""

from collections.abc import Iterator
from typing import Any

from stataish import limits
from stataish.commands.data.files.transfer import ExportOptions, chosen
from stataish.data.dataset import Dataset
from stataish.data.formats import counted
from stataish.data.names import check_name, numbered_names
from stataish.data.storage import is_storage_type
from stataish.errors import StataError, invalid_syntax
from stataish.files.atomic import atomic_path
from stataish.files.content import TEXT, check_kind
from stataish.files.datasets import read_bytes
from stataish.files.tables.fixed.dictionaries import (
    Dictionary,
    read_dictionary,
    read_specifications,
)
from stataish.files.tables.fixed.fields import Assembly, Field
from stataish.files.tables.fixed.free import read_free
from stataish.files.tables.fixed.reader import read_fixed
from stataish.files.tables.fixed.writer import Outline, write_outline
from stataish.files.text import as_utf8, decode
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import file_name, row_range
from stataish.runtime.option_kinds import flag, integer, text

_DATA_SUFFIXES = (".raw", "")


class InfixOptions(Options):
    clear = flag("clear", "replace the data in memory")
    using = text("Using", "the data file, in place of the dictionary's", "filename")
    encoding = text("ENCoding", "the data file's encoding", "name")


class InfileOptions(InfixOptions):
    automatic = flag("Automatic", "give new codes to words that a value label lacks")
    byvariable = integer("BYVariable", "the file holds # values of each variable in turn", 1)
    ebcdic = flag("ebcdic", "the data file is in EBCDIC")


def _syntax(usage: str, options: type[Options]) -> Syntax:
    return Syntax(Anything(usage, False), if_in=True, using="required", options=options)


@command("INFile", syntax=_syntax("[[type] newvar[:label] | _skip[(#)] ...]", InfileOptions))
def infile(ws: Workspace, call: Call[InfileOptions]) -> None:
    """Load values that blanks or commas separate, or without names, what a dictionary describes.

    Examples:
        sysuse households
        outfile age kids region using some
        infile age kids region:names using some, automatic clear
        outfile using described, dictionary
        infile using described, automatic clear
    """
    options = call.options
    into = _assembly(ws, call, options.automatic)
    encoding = options.encoding or "cp037" * options.ebcdic
    if call.main:
        if options.using:
            raise StataError(198, "option using() is for a dictionary")
        raw = _data(ws, file_name(call.arguments.using or Items()))
        whole = as_utf8(raw, encoding, ws.out.line)[0].decode()
        data = read_free(whole, list(_fields(call.main)), into, options.byvariable)
    elif options.byvariable:
        raise StataError(198, "option byvariable() needs a list of variables")
    else:
        data = _described(ws, call, "infile", encoding, into)
    _load(ws, call, data)


@command("infix", syntax=_syntax("[[type] newvar [line:]first[-last] ...]", InfixOptions))
def infix(ws: Workspace, call: Call[InfixOptions]) -> None:
    """Load text whose values stand in fixed columns, named here or in a dictionary.

    Examples:
        file open out using towns.raw, write
        file write out "001Lakeside12.5" _n "002Old Mill 9.5" _n
        file close out
        infix int id 1-3 str town 4-11 wage 12-15 using towns, clear
    """
    into, encoding = _assembly(ws, call, False), call.options.encoding or ""
    if call.main and call.options.using:
        raise StataError(198, "option using() is for a dictionary")
    if call.main:
        layout = read_specifications(call.main.text)
        data = read_fixed(
            _data(ws, file_name(call.arguments.using or Items())), encoding, layout, into
        )
    else:
        data = _described(ws, call, "infix", encoding, into)
    _load(ws, call, data)


def _assembly(ws: Workspace, call: Call[InfixOptions], automatic: bool) -> Assembly:
    if ws.data.variables and not call.options.clear:
        raise StataError(18, "you must start with an empty dataset", hint="add the option clear")
    # Labels that were defined beforehand are there for the new variables.
    labels = {} if ws.data.variables else ws.data.value_labels
    return Assembly(
        ws.out.line, ws.settings.type, automatic, {n: dict(own) for n, own in labels.items()}
    )


def _data(ws: Workspace, name: str) -> bytes:
    raw, shown = read_bytes(name, ws.path, _DATA_SUFFIXES)
    check_kind(raw, shown, TEXT, 692)
    return raw


def _described(
    ws: Workspace, call: Call[InfixOptions], kind: str, encoding: str, into: Assembly
) -> Dataset:
    typed = file_name(call.arguments.using or Items())
    raw, shown = read_bytes(typed, ws.path, (".dct",))
    layout: Dictionary = read_dictionary(decode(raw), shown, kind)
    name = call.options.using or layout.data_file
    if not name:
        return read_fixed(layout.data.encode(), "", layout, into)
    beside = ws.path(shown).parent / name
    if not call.options.using and not ws.path(name, ".raw").is_file() and beside.is_file():
        name = str(beside)
    return read_fixed(_data(ws, name), encoding, layout, into)


def _fields(typed: Items, outer: str = "") -> Iterator[Field | None]:
    """A type holds for the next name, numbered range or names in parentheses."""
    storage, items = "", list(typed)[::-1]
    while items:
        item = items.pop()
        if item.text == "_skip":
            count = items.pop().inside.text if items and items[-1].kind == "(" else "1"
            if not (count.isdecimal() and int(count) <= limits.VARIABLES):
                raise item.invalid()
            yield from [None] * int(count)
        elif not storage and (item.text == "str" or is_storage_type(item.text)):
            storage = item.text
            continue
        elif item.kind == "(":
            yield from _fields(item.inside, storage or outer)
        else:
            has_label = len(items) > 1 and items[-1].text == ":"
            label = check_name((items.pop(), items.pop())[1].text) if has_label else ""
            for name in numbered_names(item.text):
                yield Field(check_name(name), storage or outer, label)
        storage = ""
    if storage:
        raise invalid_syntax(f"a name must follow {storage}")


def _load(ws: Workspace, call: Call[Any], data: Dataset) -> None:
    """``in`` counts the records of the file, and may reach past its end."""
    typed = call.arguments.range
    rows = row_range(typed, data.size if typed and "-" in typed.text else limits.OBSERVATIONS)
    ws.data = data
    if call.is_restricted:
        keep = data.filled(False)
        keep[rows] = True
        if call.arguments.condition:
            keep &= call.evaluator().truth(call.arguments.condition.text)
        ws.data = data.filter(keep)
    ws.out.line(f"({counted(ws.data.size, 'observation')} read)")


class OutfileOptions(ExportOptions):
    comma = flag("Comma", "separate the values by commas")
    dictionary = flag("Dictionary", "start with a dictionary, for infile")
    nolabel = flag("NOLabel", "write the values, not their labels")
    noquote = flag("NOQuote", "put no quotes around texts")
    wide = flag("Wide", "one line for an observation, however long")
    runtogether = flag("RUNTOGETHER", "one line, without quotes or gaps")
    rjs = flag("rjs", "align strings on the right")
    fjs = flag("fjs", "align strings as their formats do")
    missing = flag("Missing", "with comma, write missing values as points")


@command(
    "OUtfile",
    syntax=Syntax(
        Anything("[varlist]", False), if_in=True, using="required", options=OutfileOptions
    ),
)
def outfile(ws: Workspace, call: Call[OutfileOptions]) -> None:
    """Write the data as text in their display formats, which may round them.

    Examples:
        sysuse households
        outfile age kids region using some if kids > 2, wide
    """
    options = call.options
    options.at_most_one("comma", "dictionary", "runtogether")
    options.at_most_one("rjs", "fjs")
    how = Outline(
        options.comma,
        options.dictionary,
        uses_labels=not options.nolabel,
        quotes=not (options.noquote or options.runtogether),
        wide=options.wide,
        run_together=options.runtogether,
        shows_missing=options.missing,
        align=">" if options.rjs else "" if options.fjs else "<",
    )
    data, path = chosen(ws, call, ".dct" if options.dictionary else ".raw")
    with atomic_path(path, path.name, replace=options.replace) as temporary:
        write_outline(temporary, data, how)
