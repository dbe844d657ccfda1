"""import and export for SPSS and SAS."""

from dataclasses import replace
from pathlib import Path

from stataish.commands.data.files.transfer import (
    EncodedOptions,
    ExportOptions,
    export,
    export_syntax,
    import_syntax,
    load_bytes,
)
from stataish.data.dataset import Dataset
from stataish.errors import StataError
from stataish.files.content import SAS, SPSS, XPORT, Kind
from stataish.files.tables.names import with_short_names
from stataish.runtime import Call, Workspace, command
from stataish.runtime.option_kinds import (
    choice,
    flag,
    text,
    unsupported,
)


class PackageOptions(EncodedOptions):
    novallabels = flag("NOVALlabels", "leave out the value labels")


class SpssOptions(PackageOptions):
    zsav = flag("zsav", "look for a .zsav file first; compression is detected in any case")


@command("import spss", syntax=import_syntax(SpssOptions, rows=True))
def import_spss(ws: Workspace, call: Call[SpssOptions]) -> None:
    """Load an SPSS .sav or .zsav file, with its labels. Values declared missing become missing.

    Examples:
        sysuse households
        export spss survey
        import spss age kids using survey, clear
    """
    _load(ws, call, SPSS, (".zsav", ".sav") if call.options.zsav else (".sav", ".zsav"))


class SasOptions(PackageOptions):
    bcat = text("bcat", "the catalogue that holds the value labels", "filename")


@command("import sas", syntax=import_syntax(SasOptions, rows=True))
def import_sas(ws: Workspace, call: Call[SasOptions]) -> None:
    """Load a SAS .sas7bdat file.

    Examples:
        * With a file of your own:
        * import sas survey.sas7bdat, clear
    """
    catalogue = ws.path(call.options.bcat, ".sas7bcat") if call.options.bcat else None
    if catalogue and not catalogue.is_file():
        raise StataError(601, f"file {call.options.bcat} not found")
    _load(ws, call, SAS, (".sas7bdat",), str(catalogue) if catalogue else None)


class TransportOptions(PackageOptions):
    member = text("Member", "the dataset, if not the first", "name").otherwise("")
    describe = unsupported("Describe", "import the file, and then describe it")


@command(
    "import sasxport",
    "import sasxport5",
    "import sasxport8",
    "fdause",
    syntax=import_syntax(TransportOptions, rows=True),
)
def import_xport(ws: Workspace, call: Call[TransportOptions]) -> None:
    """Load a SAS transport file.

    Examples:
        sysuse households
        export sasxport8 survey
        import sasxport8 survey, clear
    """
    _load(ws, call, XPORT, (".xpt", ".v8xpt"), member=call.options.member)


def _load(
    ws: Workspace,
    call: Call[PackageOptions],
    kind: Kind,
    suffixes: tuple[str, ...],
    catalogue: str | None = None,
    member: str = "",
) -> None:
    from stataish.files.tables.packages import read_package, transport_member

    options = call.options
    case = options.case or ("lower" if kind == XPORT else "preserve")

    def read(raw: bytes, name: str) -> Dataset:
        raw = transport_member(raw, member, ws.out.line) if kind == XPORT else raw
        data = read_package(raw, name, kind, case, ws.out.line, options.encoding, catalogue)
        if options.novallabels:
            data = replace(
                data.put(*(replace(own, value_label="") for own in data)), value_labels={}
            )
        return data

    load_bytes(ws, call, suffixes, read)


class SavOptions(ExportOptions):
    novallabel = flag("NOVALlabels", "leave out the value labels")


@command("export spss", syntax=export_syntax(SavOptions))
def export_spss(ws: Workspace, call: Call[SavOptions]) -> None:
    """Write an SPSS .sav file, with labels, dates and clock times.

    Examples:
        sysuse households
        export spss age region using survey if kids > 0
    """
    from stataish.files.tables.package_writing import write_spss

    def write(path: Path, data: Dataset) -> None:
        write_spss(
            path, replace(data, value_labels={}) if call.options.novallabel else data, ws.out.line
        )

    export(ws, call, ".sav", write)


class Transport8Options(ExportOptions):
    vallabfile = unsupported("VALlabfile", "decode the variables whose labels SAS should see")


@command("export sasxport8", syntax=export_syntax(Transport8Options))
def export_xport8(ws: Workspace, call: Call[Transport8Options]) -> None:
    """Write a SAS transport file of version 8. It holds no value labels.

    Examples:
        sysuse households
        export sasxport8 survey
    """
    from stataish.files.tables.package_writing import write_xport

    export(ws, call, ".v8xpt", lambda path, data: write_xport(path, data, 8, ws.out.line))


class Transport5Options(ExportOptions):
    rename = flag("REName", "shorten the names to eight characters")
    vallabfile = choice(
        "VALlabfile", "accepted as none; no file of value labels is written", "none"
    )


@command("export sasxport5", "export sasxport", "fdasave", syntax=export_syntax(Transport5Options))
def export_xport5(ws: Workspace, call: Call[Transport5Options]) -> None:
    """Write a SAS transport file of version 5, whose names have at most eight characters.

    Examples:
        sysuse households
        export sasxport5 survey, rename
    """
    from stataish.files.tables.package_writing import write_xport

    def write(path: Path, data: Dataset) -> None:
        data = with_short_names(data, 8, ws.out.line) if call.options.rename else data
        write_xport(path, data, 5, ws.out.line)

    export(ws, call, ".xpt", write)
