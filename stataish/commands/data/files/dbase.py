"""import dbase and export dbase."""

from stataish.commands.data.files.transfer import (
    EncodedOptions,
    ExportOptions,
    export,
    export_syntax,
    import_syntax,
    load_bytes,
)
from stataish.data.dataset import Dataset
from stataish.files.tables.dbase import read_dbase, write_dbase
from stataish.runtime import Call, Workspace, command
from stataish.runtime.option_kinds import flag, unsupported


@command("import dbase", syntax=import_syntax(EncodedOptions, rows=True))
def import_dbase(ws: Workspace, call: Call[EncodedOptions]) -> None:
    """Load a dBase .dbf file, such as the table of a shapefile.

    Examples:
        sysuse households
        export dbase age kids using mine
        import dbase mine, clear
    """
    case, encoding = call.options.case or "preserve", call.options.encoding or ""

    def read(raw: bytes, name: str) -> Dataset:
        return read_dbase(raw, name, case, encoding, ws.out.line)

    load_bytes(ws, call, (".dbf",), read)


class DbaseOptions(ExportOptions):
    datafmt = flag("DATAFmt", "write numbers in their display formats")
    origdbfdate = unsupported("ORIGdbfdate")


@command("export dbase", syntax=export_syntax(DbaseOptions))
def export_dbase(ws: Workspace, call: Call[DbaseOptions]) -> None:
    """Write a dBase III file, with text in UTF-8 and without labels.

    Examples:
        sysuse households
        export dbase mine
    """
    shown = call.options.datafmt
    export(ws, call, ".dbf", lambda path, data: write_dbase(path, data, shown, ws.out.line))
