"""export and outsheet."""

from pathlib import Path
from typing import Any

from stataish.commands.data.files.importing import read_delimiter
from stataish.data.dataset import Dataset
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.files.atomic import atomic_path
from stataish.files.datasets import write_dataset
from stataish.files.tables.workbook import cell_place
from stataish.files.tables.writing import quoted, sheet_cells, text_cells, write_rows, write_sheet
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import choice, custom, flag, read_choice, text, unsupported


class ExportOptions(Options):
    replace = flag("replace", "overwrite the file")


class LabelOptions(ExportOptions):
    nolabel = flag("NOLabel", "write the values, not their labels")


class DelimitedOptions(LabelOptions):
    delimiter = custom("DELIMiter", "what separates the cells", "char", read_delimiter)
    novarnames = flag("NOVARnames|NONames", "write no line of names")
    datafmt = flag("DATAFmt", "write numbers in their display formats")
    quote = flag("Quote", "put every text in quotes")


class OutsheetOptions(DelimitedOptions):
    comma = flag("Comma", "separate the cells by commas")
    noquote = flag("NOQuote", "quote only the texts that need it")


def _syntax(options: type[Options]) -> Syntax:
    return Syntax(
        Anything("filename | [varlist]", False), if_in=True, using="optional", options=options
    )


@command("export DELIMited", syntax=_syntax(DelimitedOptions))
def export_delimited(ws: Workspace, call: Call[DelimitedOptions]) -> None:
    """Write the data as UTF-8 text, separated by commas.

    Examples:
        sysuse households
        export delimited age region using some.csv if kids > 2
    """
    _write_delimited(ws, call, ".csv", ",", call.options.quote)


@command("OUTSheet", syntax=_syntax(OutsheetOptions))
def outsheet(ws: Workspace, call: Call[OutsheetOptions]) -> None:
    """Write the data as text, separated by tabs and with texts in quotes.

    Examples:
        sysuse households
        outsheet age kids using mine.csv, comma
    """
    call.options.at_most_one("comma", "delimiter")
    _write_delimited(
        ws, call, ".out", "," if call.options.comma else "\t", not call.options.noquote
    )


def _write_delimited(
    ws: Workspace, call: Call[DelimitedOptions], suffix: str, usual: str, quotes: bool
) -> None:
    options, (data, path) = call.options, _chosen(ws, call, suffix)
    delimiter, columns = options.delimiter or usual, []
    for own in data:
        labels = {} if options.nolabel else data.labels_of(own)
        always = quotes and (own.is_string or bool(labels))
        cells = text_cells(own, labels, options.datafmt)
        columns.append(
            [own.name] * (not options.novarnames)
            + [quoted(cell, delimiter, always) for cell in cells]
        )
    is_new = not path.exists()
    with atomic_path(path, path.name, replace=options.replace) as temporary:
        write_rows(temporary, zip(*columns, strict=True), delimiter)
    if options.replace and is_new:
        ws.out.line(f"(file {path.name} not found)")
    ws.out.line(f"file {path.name} saved")


def _read_sheet(items: Items, _: Workspace) -> tuple[str, str]:
    name, action = items.partition(",")
    return name.value, read_choice(action.text, "MODify", "REPlace") if action else ""


class ExcelOptions(LabelOptions):
    sheet = custom(
        "SHeet", "the sheet, in a new or existing workbook", "name[, modify|replace]", _read_sheet
    )
    sheetmodify = flag("SHEETMODify", "write over the cells of an existing sheet")
    sheetreplace = flag("SHEETREPlace", "replace an existing sheet")
    cell = text("cell", "the upper left cell").otherwise("A1")
    firstrow = choice("FIRSTrow", "write a row of names or of labels", "VARiables", "VARLabels")
    missing = text("MISSing", "write this for missing values")
    keepcellfmt = flag("KEEPCELLFmt", "accepted; modified cells always keep their style")
    datestring = unsupported("DATEstring", "make a string with string(date, format)")


@command("export EXCel", syntax=_syntax(ExcelOptions))
def export_excel(ws: Workspace, call: Call[ExcelOptions]) -> None:
    """Write the data to a sheet of an .xlsx or .xls workbook. Text is never taken for a formula.

    Examples:
        sysuse households
        export excel report.xlsx in 1/20, firstrow(varlabels) sheet("First rows")
    """
    options, (data, path) = call.options, _chosen(ws, call, ".xlsx")
    options.at_most_one("sheetmodify", "sheetreplace", "replace")
    sheet, existing = options.sheet or ("Sheet1", "")
    existing = existing or "modify" * options.sheetmodify or "replace" * options.sheetreplace
    columns = [
        sheet_cells(own, {} if options.nolabel else data.labels_of(own), options.missing)
        for own in data
    ]
    titles = [
        own.label if options.firstrow == "varlabels" and own.label else own.name for own in data
    ]
    rows = [*[titles] * bool(options.firstrow), *zip(*columns, strict=True)]
    adds = path.exists() and not options.replace and bool(existing or options.sheet)
    with atomic_path(path, path.name, replace=options.replace or adds) as temporary:
        write_sheet(
            temporary, rows, sheet, cell_place(options.cell), path if adds else None, existing
        )
    ws.out.line(f"file {path.name} saved")


@command("export parquet", syntax=_syntax(ExportOptions))
def export_parquet(ws: Workspace, call: Call[ExportOptions]) -> None:
    """Write the data as a Parquet file, which keeps its labels and formats for stataish."""
    from stataish.files.tables.parquet import write_parquet

    data, path = _chosen(ws, call, ".parquet")
    if data.partitions:
        write_dataset(data, str(path), ws.path, replace=call.options.replace, note=ws.out.line)
    else:
        with atomic_path(path, path.name, replace=call.options.replace) as temporary:
            write_parquet(temporary, data, ws.out.line)
    ws.out.line(f"file {path.name} saved")


def _chosen(ws: Workspace, call: Call[Any], suffix: str) -> tuple[Dataset, Path]:
    name, data = file_name(call.arguments.using or call.main), ws.data
    if not name:
        raise StataError(198, "invalid file specification")
    if not data.variables:
        raise StataError(102, "no variables defined")
    if call.is_restricted:
        data = data.filter(call.selected)
    if call.arguments.using and call.main:
        data = data.select(variable_names(data, call.main.text))
    return data, ws.path(name, suffix)
