"""import excel and export excel."""

import re
from dataclasses import replace

from stataish.commands.data.files.transfer import (
    ImportOptions,
    LabelOptions,
    chosen,
    export_syntax,
    import_syntax,
    load_bytes,
    named_file,
)
from stataish.data.dataset import Dataset
from stataish.data.formats import parse_format
from stataish.data.variable import Variable
from stataish.errors import invalid_syntax
from stataish.files.atomic import atomic_path, exclusive
from stataish.files.datasets import read_bytes
from stataish.files.tables.workbook.reader import Selection, read_workbook, sheet_ranges
from stataish.files.tables.workbook.sheets import cell_place, column_place
from stataish.files.tables.writing import sheet_cells, text_cells, write_sheet
from stataish.language.items import Items
from stataish.render.table import Column, Rule, Table, stub
from stataish.runtime import Call, Results, Workspace, command
from stataish.runtime.option_kinds import (
    choice,
    custom,
    display_format,
    flag,
    read_choice,
    text,
)

_NAMED_COLUMN = r"(\w+)\s*=\s*([A-Za-z]{1,3})\b\s*"


class ReadOptions(ImportOptions):
    sheet = text("SHeet", "the sheet, if not the first", "name")
    cellrange = text("CELLRAnge", "the cells to read", "[first][:last]")
    firstrow = flag("FIRSTrow", "the first row holds the names")
    allstring = display_format(
        "ALLstring", "read every cell as text, numbers in this format"
    ).or_bare("")
    describe = flag("DESCribe", "list the sheets and load nothing")
    detail = flag("DETail", "accepted; notes always say why a column is a string")
    locale = text("LOCale", "accepted; workbooks state their own encoding", "locale")


@command("import EXCel", syntax=import_syntax(ReadOptions))
def import_excel(ws: Workspace, call: Call[ReadOptions]) -> None:
    """Load a sheet of an .xlsx or .xls workbook.

    Before using, names are given to the columns in turn, or as in wage=C to chosen columns.

    Stores:
        r(N_worksheet), r(worksheet_#), r(range_#)  with describe, the sheets

    Examples:
        sysuse households
        export excel households.xlsx, firstrow(variables)
        import excel households.xlsx, firstrow clear
    """
    options, suffixes = call.options, (".xlsx", ".xls")
    if options.describe:
        _describe(ws, sheet_ranges(*read_bytes(named_file(call), ws.path, suffixes)))
        return
    named = _named_columns(call.main.text) if call.arguments.using else []
    how = Selection(
        options.sheet or "",
        options.cellrange or "",
        options.firstrow,
        options.case or "preserve",
        options.allstring is not None,
        options.allstring or "",
        [column_place(letters.upper()) for _, letters in named],
    )

    def read(raw: bytes, name: str) -> Dataset:
        return read_workbook(raw, name, how, ws.out.line)

    load_bytes(ws, call, suffixes, read, [name for name, _ in named])


def _named_columns(typed: str) -> list[tuple[str, str]]:
    if "=" in typed and not re.fullmatch(f"(?:{_NAMED_COLUMN})+", typed):
        raise invalid_syntax("give every name its column, as in id=A wage=C, or none")
    return re.findall(_NAMED_COLUMN, typed)


def _describe(ws: Workspace, ranges: dict[str, str]) -> None:
    columns = [stub(max(map(len, ["Sheet", *ranges])) + 2), Column(12, "<", before=1)]
    ws.out.emit(Table(columns, list(ranges.items()), heading=[["Sheet", "Range"], Rule()]))
    ws.r = Results.of(N_worksheet=len(ranges))
    for number, (sheet, cells) in enumerate(ranges.items(), 1):
        ws.r = ws.r.updated({f"worksheet_{number}": sheet, f"range_{number}": cells})


def _read_sheet(items: Items, _: Workspace) -> tuple[str, str]:
    name, action = items.partition(",")
    return name.value, read_choice(action.text, "MODify", "REPlace") if action else ""


class WriteOptions(LabelOptions):
    sheet = custom(
        "SHeet", "the sheet, in a new or existing workbook", "name[, modify|replace]", _read_sheet
    )
    sheetmodify = flag("SHEETMODify", "write over the cells of an existing sheet")
    sheetreplace = flag("SHEETREPlace", "replace an existing sheet")
    cell = text("cell", "the upper left cell").otherwise("A1")
    firstrow = choice("FIRSTrow", "write a row of names or of labels", "VARiables", "VARLabels")
    missing = text("MISSing", "write this for missing values")
    keepcellfmt = flag("KEEPCELLFmt", "accepted; modified cells always keep their style")
    datestring = text("DATEstring", "write dates as text in this format", "%fmt")
    locale = text("LOCale", "accepted; workbooks are written in Unicode", "locale")


@command("export EXCel", syntax=export_syntax(WriteOptions))
def export_excel(ws: Workspace, call: Call[WriteOptions]) -> None:
    """Write the data to a sheet of an .xlsx or .xls workbook. Text is never taken for a formula.

    Examples:
        sysuse households
        export excel report.xlsx in 1/20, firstrow(varlabels) sheet("First rows")
    """
    options, (data, path) = call.options, chosen(ws, call, ".xlsx")
    options.at_most_one("sheetmodify", "sheetreplace", "replace")
    sheet, existing = options.sheet or ("Sheet1", "")
    existing = existing or "modify" * options.sheetmodify or "replace" * options.sheetreplace
    columns = [
        sheet_cells(
            _dated(own, options.datestring),
            {} if options.nolabel else data.labels_of(own),
            options.missing,
        )
        for own in data
    ]
    titles = [
        own.label if options.firstrow == "varlabels" and own.label else own.name for own in data
    ]
    rows = [*[titles] * bool(options.firstrow), *zip(*columns, strict=True)]
    with exclusive(path):
        adds = path.exists() and not options.replace and bool(existing or options.sheet)
        with atomic_path(path, path.name, replace=options.replace or adds) as temporary:
            write_sheet(
                temporary, rows, sheet, cell_place(options.cell), path if adds else None, existing
            )
    ws.out.line(f"file {path.name} saved")


def _dated(variable: Variable, shown: str | None) -> Variable:
    """With ``shown``, a date or a time as text."""
    if not shown or parse_format(variable.format).kind != "t":
        return variable
    code = shown if shown.startswith("%") else f"%t{parse_format(variable.format).date[0]}{shown}"
    return Variable.from_strings(
        variable.name, text_cells(replace(variable, format=code), {}, True)
    )
