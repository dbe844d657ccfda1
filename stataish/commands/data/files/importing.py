"""import and insheet."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.formats import with_commas
from stataish.design.terms import variable_names
from stataish.errors import StataError, not_supported
from stataish.files.datasets import parquet_files, read_bytes
from stataish.files.download import download, is_url
from stataish.files.tables.delimited import Reading, read_delimited
from stataish.files.tables.workbook import Selection, column_letters, read_sheets, read_workbook
from stataish.language.items import Items
from stataish.render.table import Column, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.call import check_saved, file_name
from stataish.runtime.option_kinds import (
    choice,
    custom,
    flag,
    read_integer,
    read_numlist,
    text,
    unsupported,
)
from stataish.runtime.options import BadArgument

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "space": " ", "whitespace": " "}


def read_delimiter(items: Items, _: Workspace) -> str:
    typed = items.value
    delimiter = _NAMED_DELIMITERS.get(typed, typed)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise not_supported(f"the delimiter {items.text}")
    return delimiter


def _read_delimiters(items: Items, ws: Workspace) -> tuple[str, bool]:
    collapses = items[-1].text == "collapse"
    return read_delimiter(items.part(0, -2) if collapses else items, ws), collapses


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


class ImportOptions(Options):
    clear = flag("clear", "replace the data in memory even if they have changed")
    case = choice("case", "the case of the names", "PREServe", "Lower", "Upper")


class EncodedOptions(ImportOptions):
    encoding = text("ENCoding", "the file's encoding", "name")


class DelimitedOptions(EncodedOptions):
    delimiters = custom(
        "DELIMiters", "what separates the cells", "char[, collapse]", _read_delimiters
    )
    varnames = custom("VARNames", "the line that holds the names", "#|nonames", _read_heading)
    rowrange = custom("ROWRange", "the lines to read", "first:last", _read_range)
    colrange = custom("COLRange", "the columns to read", "first:last", _read_range)
    stringcols = custom("STRINGCols", "read these as text", "numlist|_all", _read_columns)
    numericcols = custom("NUMERICCols", "read these as numbers", "numlist|_all", _read_columns)
    asdouble = flag("ASDOUBle", "store fractions as doubles")
    asfloat = flag("ASFLoat", "store fractions as floats")
    decimal = text("DECIMALSeparator", "the decimal mark", "char")
    group = text("GROUPSeparator", "the mark between thousands", "char")
    bindquotes = choice(
        "BINDQuotes", "with nobind, quotes are ordinary characters", "loose", "strict", "nobind"
    )
    stripquotes = choice("STRIPQuotes", "with yes, remove every quote", "yes", "default")
    maxquotedrows = text("MAXQUOTEDrows", "accepted; a quoted cell may have any number of lines")
    parselocale = unsupported("PARSELocale", "use decimalseparator() and groupseparator()")


def _syntax(options: type[Options], rows: bool = False) -> Syntax:
    return Syntax(
        Anything("filename | [names]", False), if_in=rows, using="optional", options=options
    )


@command("import DELIMited", syntax=_syntax(DelimitedOptions))
def import_delimited(ws: Workspace, call: Call[DelimitedOptions]) -> None:
    """Load a text file of rows and columns, such as a .csv file.

    The encoding, delimiter, decimal mark and heading are detected, and notes say what was found.

    Examples:
        sysuse households
        export delimited households.csv
        import delimited households.csv, clear
    """
    options = call.options
    options.at_most_one("asdouble", "asfloat")
    rows, columns = options.rowrange, options.colrange
    if any(len(mark) > 1 for mark in (options.decimal or "", options.group or "")) or (
        options.decimal and options.decimal == options.group
    ):
        raise StataError(198, "the decimal and group separators are one character each, and differ")
    how = Reading(
        *(options.delimiters or ("", False)),
        quotes=options.bindquotes != "nobind",
        encoding=options.encoding or "",
        heading=options.varnames,
        rows=rows and slice(rows[0], rows[1] and rows[1] + 1),
        columns=columns and slice(columns[0] - 1, columns[1]),
        case=options.case or "lower",
        fraction_type="double"
        if options.asdouble
        else "float"
        if options.asfloat
        else ws.settings.type,
        string_columns=options.stringcols or (),
        numeric_columns=options.numericcols or (),
        decimal=options.decimal or "",
        group=options.group or "",
    )

    def read(raw: bytes, _: str) -> Dataset:
        data = read_delimited(raw, how, ws.out.line)
        for own in (own for own in data if own.is_string and options.stripquotes == "yes"):
            data = data.put(
                own.holding(np.array([cell.replace('"', "") for cell in own.values], object))
            )
        return data

    _load_bytes(ws, call, (".csv",), read)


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
        options.delimiter or "\t" * options.tab or "," * options.comma,
        heading=1 if options.names else 0 if options.nonames else None,
        case="preserve" if options.case else "lower",
        fraction_type="double" if options.double else ws.settings.type,
    )
    _load_bytes(ws, call, (".raw",), lambda raw, _: read_delimited(raw, how, ws.out.line))


class ExcelOptions(ImportOptions):
    sheet = text("SHeet", "the sheet, if not the first", "name")
    cellrange = text("CELLRAnge", "the cells to read", "[first][:last]")
    firstrow = flag("FIRSTrow", "the first row holds the names")
    allstring = flag("ALLstring", "read every cell as text")
    describe = flag("DESCribe", "list the sheets and load nothing")


@command("import EXCel", syntax=_syntax(ExcelOptions))
def import_excel(ws: Workspace, call: Call[ExcelOptions]) -> None:
    """Load a sheet of an .xlsx or .xls workbook.

    Stores:
        r(N_worksheet), r(worksheet_#), r(range_#)  with describe, the sheets

    Examples:
        sysuse households
        export excel households.xlsx, firstrow(variables)
        import excel households.xlsx, firstrow clear
    """
    options, suffixes = call.options, (".xlsx", ".xls")
    if options.describe:
        _describe(ws, *read_bytes(file_name(call.arguments.using or call.main), ws.path, suffixes))
        return
    how = Selection(
        options.sheet or "",
        options.cellrange or "",
        options.firstrow,
        options.case or "preserve",
        options.allstring,
    )
    _load_bytes(ws, call, suffixes, lambda raw, name: read_workbook(raw, name, how, ws.out.line))


def _describe(ws: Workspace, raw: bytes, name: str) -> None:
    sheets = read_sheets(raw, name)[1]
    ranges = {
        sheet: f"A1:{column_letters(max(map(len, grid)) - 1)}{len(grid)}" if any(grid) else ""
        for sheet, grid in sheets.items()
    }
    columns = [stub(max(map(len, ["Sheet", *ranges])) + 2), Column(12, "<", before=1)]
    ws.out.emit(Table(columns, list(ranges.items()), heading=[["Sheet", "Range"], Rule()]))
    ws.r = Results.of(N_worksheet=len(ranges))
    for number, (sheet, cells) in enumerate(ranges.items(), 1):
        ws.r = ws.r.updated({f"worksheet_{number}": sheet, f"range_{number}": cells})


@command("import spss", syntax=_syntax(EncodedOptions, rows=True))
def import_spss(ws: Workspace, call: Call[EncodedOptions]) -> None:
    """Load an SPSS .sav or .zsav file, with its labels. Values declared missing become missing.

    Examples:
        * With a file of your own:
        * import spss survey.sav, clear
    """
    _load_package(ws, call, "spss", (".sav", ".zsav"))


class SasOptions(EncodedOptions):
    bcat = text("bcat", "the catalogue that holds the value labels", "filename")


@command("import sas", syntax=_syntax(SasOptions, rows=True))
def import_sas(ws: Workspace, call: Call[SasOptions]) -> None:
    """Load a SAS .sas7bdat file.

    Examples:
        * With a file of your own:
        * import sas survey.sas7bdat, clear
    """
    catalogue = call.options.bcat and str(ws.path(call.options.bcat, ".sas7bcat"))
    _load_package(ws, call, "sas", (".sas7bdat",), catalogue)


@command(
    "import sasxport",
    "import sasxport5",
    "import sasxport8",
    syntax=_syntax(EncodedOptions, rows=True),
)
def import_xport(ws: Workspace, call: Call[EncodedOptions]) -> None:
    """Load a SAS transport file.

    Examples:
        * With a file of your own:
        * import sasxport survey.xpt, clear
    """
    _load_package(ws, call, "xport", (".xpt", ".v8xpt"))


@command("import parquet", syntax=_syntax(ImportOptions, rows=True))
def import_parquet(ws: Workspace, call: Call[ImportOptions]) -> None:
    """Load a Parquet file, or those of a folder or a pattern.

    Examples:
        sysuse households
        export parquet households
        import parquet age kids if kids > 0 using households, clear
    """
    from stataish.files.tables.parquet import read_parquet

    def read(name: str) -> Dataset:
        source = download(name) if is_url(name) else parquet_files(ws.path(name, ".parquet"), name)
        return read_parquet(source, name, ws.out.line, call.options.case or "preserve")

    _load(ws, call, read)


def _load_package(
    ws: Workspace,
    call: Call[EncodedOptions],
    kind: str,
    suffixes: tuple[str, ...],
    catalogue: str | None = None,
) -> None:
    from stataish.files.tables.packages import read_package

    case = call.options.case or ("lower" if kind == "xport" else "preserve")
    more = {"encoding": call.options.encoding, "catalog": catalogue}
    _load_bytes(
        ws,
        call,
        suffixes,
        lambda raw, name: read_package(raw, name, kind, case, ws.out.line, **more),
    )


def _load_bytes(
    ws: Workspace, call: Call[Any], suffixes: tuple[str, ...], read: Callable[[bytes, str], Dataset]
) -> None:
    _load(ws, call, lambda name: read(*read_bytes(name, ws.path, suffixes)))


def _load(ws: Workspace, call: Call[Any], read: Callable[[str], Dataset]) -> None:
    """Names before using choose variables if the file has names of its own, and else give them."""
    name = file_name(call.arguments.using or call.main)
    check_saved(ws, call.options.clear)
    ws.data = read(name)
    if call.is_restricted:
        ws.data = ws.data.filter(call.selected)
    if call.arguments.using and call.main and call.command.syntax.if_in:
        ws.data = ws.data.select(variable_names(ws.data, call.main.text))
    elif call.arguments.using and call.main:
        names = call.main.words()
        if len(names) > len(ws.data.names):
            raise StataError(103, "too many variables specified")
        ws.data = ws.data.renamed(dict(zip(ws.data.names, names, strict=False)))
    count = len(ws.data.names)
    ws.out.line(f"({with_commas(count)} var{'s' * (count != 1)}, {with_commas(ws.data.size)} obs)")
    ws.r = Results.of(N=ws.data.size, k=count)
