"""import delimited and insheet."""

import re
from dataclasses import replace

from stataish.commands.data.files.transfer import (
    EncodedOptions,
    import_syntax,
    load_bytes,
)
from stataish.data.dataset import Dataset
from stataish.errors import StataError, not_supported
from stataish.files.tables.delimited.locales import locale_marks
from stataish.files.tables.delimited.reader import read_delimited
from stataish.files.tables.delimited.reading import Reading
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import (
    choice,
    custom,
    flag,
    read_integer,
    read_numlist,
    text,
)
from stataish.runtime.options import BadArgument

_NAMED_DELIMITERS = {"tab": "\t", "comma": ",", "space": " ", "whitespace": " "}


def read_delimiter(items: Items, _: Workspace) -> str:
    delimiter = _NAMED_DELIMITERS.get(items.value, items.value.replace("\\t", "\t"))
    if not delimiter or set(delimiter) & set('"\r\n'):
        raise not_supported(f"the delimiter {items.text}")
    return delimiter


def _read_delimiters(items: Items, ws: Workspace) -> tuple[tuple[str, ...], bool]:
    """Each character is a delimiter, unless they are to be taken as one string."""
    words = set[str]()
    while len(items) > 2 and items[-1].text in ("collapse", "asstring"):
        words.add(items[-1].text)
        items = items.part(0, -1 - (items[-2].text == ","))
    marks = " \t" if items.value == "whitespace" else read_delimiter(items, ws)
    return (marks,) if "asstring" in words else tuple(dict.fromkeys(marks)), "collapse" in words


def _read_mark(items: Items, _: Workspace) -> str:
    if not re.fullmatch(r"[^\w+-]|_", items.value):
        raise BadArgument("one character that is no digit, letter or sign")
    return items.value


def _read_most_rows(items: Items, ws: Workspace) -> int:
    return 0 if items.value == "unlimited" else read_integer(items, ws, 0)


def _read_range(items: Items, _: Workspace) -> tuple[int, int | None]:
    first, _colon, last = items.text.replace(" ", "").partition(":")
    first, last = "1" if first in ("", "f") else first, "" if last == "l" else last
    if not (
        first.isdecimal() and (last or "1").isdecimal() and 0 < int(first) <= int(last or first)
    ):
        raise BadArgument("first:last, each from 1")
    return int(first), int(last) if last else None


def _read_columns(items: Items, _: Workspace) -> list[int]:
    return [0] if items.text == "_all" else [int(number) for number in read_numlist(items.text)]


def _read_heading(items: Items, ws: Workspace) -> int:
    return (
        0
        if len(items.text) > 3 and "nonames".startswith(items.text)
        else read_integer(items, ws, 1)
    )


class DelimitedOptions(EncodedOptions):
    delimiters = custom(
        "DELIMiters", "what separates the cells", "chars[, collapse|asstring]", _read_delimiters
    )
    collapse = flag("COLLAPSEDELIMiters", "count a run of delimiters as one")
    varnames = custom("VARNames", "the line that holds the names", "#|nonames", _read_heading)
    rowrange = custom("ROWRange", "the lines to read", "first:last", _read_range)
    colrange = custom("COLRange", "the columns to read", "first:last", _read_range)
    stringcols = custom("STRINGCols", "read these as text", "numlist|_all", _read_columns)
    numericcols = custom("NUMERICCols", "read these as numbers", "numlist|_all", _read_columns)
    asdouble = flag("ASDOUBle", "store fractions as doubles")
    asfloat = flag("ASFLoat", "store fractions as floats")
    decimal = custom("DECIMALSeparator", "the decimal mark", "char", _read_mark)
    group = custom("GROUPSeparator", "the mark between thousands", "char", _read_mark)
    parselocale = text("PARSELocale", "take both marks from a locale, such as de_DE", "locale")
    bindquotes = choice(
        "BINDQuotes",
        "loose keeps an unmatched quote as text, and nobind every quote",
        "Loose",
        "STRict",
        "NObind",
    )
    stripquotes = choice("STRIPQuotes", "remove every quote, or none", "Yes", "No", "DEFault")
    maxquotedrows = custom(
        "MAXQUOTEDrows", "the most lines of one row", "#|unlimited", _read_most_rows
    )
    emptylines = choice("EMPTYLines", "what becomes of empty lines", "skip", "include")
    favorstrfixed = flag("FAVORSTRFixed", "accepted; a string is a strL only if it must be")


@command("import DELIMited", syntax=import_syntax(DelimitedOptions))
def import_delimited(ws: Workspace, call: Call[DelimitedOptions]) -> None:
    """Load a text file of rows and columns, such as a .csv file.

    The encoding, delimiter, decimal mark and heading are detected, and notes say what was found.

    Stores:
        r(N), r(k)  the numbers of observations and variables
        r(delimiters), r(encoding)  as given or detected

    Examples:
        sysuse households
        export delimited households.csv
        import delimited households.csv, clear
    """
    options = call.options
    options.at_most_one("asdouble", "asfloat")
    rows, columns = options.rowrange, options.colrange
    decimal, group = locale_marks(options.parselocale) if options.parselocale else ("", "")
    decimal = options.decimal or decimal * (decimal != options.group)
    group = options.group or group * (group != decimal)
    if decimal and decimal == group:
        raise StataError(198, "the decimal and group separators must differ")
    delimiters, collapse = options.delimiters or ((), False)
    how = Reading(
        delimiters,
        collapse or options.collapse,
        binding=options.bindquotes or "",
        stripping=options.stripquotes or "",
        quoted_lines=options.maxquotedrows,
        keeps_empty_lines=options.emptylines == "include" if options.emptylines else None,
        encoding=options.encoding or "",
        heading=options.varnames,
        rows=rows and slice(rows[0], rows[1] and rows[1] + 1),
        columns=columns and slice(columns[0] - 1, columns[1]),
        case=options.case or "lower",
        fraction_type="double" * options.asdouble or "float" * options.asfloat or ws.settings.type,
        string_columns=options.stringcols or (),
        numeric_columns=options.numericcols or (),
        decimal=decimal,
        group=group,
    )
    _load(ws, call, ".csv", how)


class InsheetOptions(Options):
    clear = flag("clear", "replace the data in memory even if they have changed")
    tab = flag("Tab", "tabs separate the cells")
    comma = flag("Comma", "commas separate the cells")
    delimiter = custom("DELIMiter", "what separates the cells", "char", read_delimiter)
    names = flag("Names", "the first line holds the names")
    nonames = flag("NONames", "the first line holds data")
    double = flag("Double", "store fractions as doubles")
    case = flag("case", "keep the case of the names")


@command(
    "INSHEet", syntax=Syntax(Anything("[names]", False), using="required", options=InsheetOptions)
)
def insheet(ws: Workspace, call: Call[InsheetOptions]) -> None:
    """Load delimited text, as import delimited does.

    Examples:
        sysuse households
        outsheet using mine.csv, comma
        insheet using mine.csv, clear
    """
    options = call.options
    options.at_most_one("tab", "comma", "delimiter")
    options.at_most_one("names", "nonames")
    how = Reading(
        tuple(options.delimiter or "\t" * options.tab or "," * options.comma),
        heading=1 if options.names else 0 if options.nonames else None,
        keeps_sparse_rows=options.nonames,  # programs read their own tables back this way
        case="preserve" if options.case else "lower",
        fraction_type="double" if options.double else ws.settings.type,
    )
    _load(ws, call, ".raw", how)


def _load(ws: Workspace, call: Call[Options], suffix: str, how: Reading) -> None:
    found: dict[str, str] = {}

    how = replace(how, threads=ws.settings.processors)

    def read(raw: bytes, name: str) -> Dataset:
        data, found["delimiters"], found["encoding"] = read_delimited(raw, name, how, ws.out.line)
        return data

    load_bytes(ws, call, (suffix,), read)
    ws.r = ws.r.updated(found)
