"""import parquet and export parquet."""

from collections.abc import Sequence
from pathlib import Path

from stataish.commands.data.files.transfer import (
    ExportOptions,
    ImportOptions,
    chosen_data,
    export_syntax,
    import_syntax,
    load,
    named_file,
    stored_name,
)
from stataish.data.dataset import Dataset
from stataish.files.datasets import write_dataset
from stataish.files.download import download, is_url
from stataish.files.places import (
    File,
    existing_file,
    is_folder_pattern,
    of_one_save,
    parquet_files,
    writing,
)
from stataish.runtime import Call, Workspace, command


@command("import parquet", syntax=import_syntax(ImportOptions, rows=True))
def import_parquet(ws: Workspace, call: Call[ImportOptions]) -> None:
    """Load a Parquet file, or those of a folder or a pattern.

    Examples:
        sysuse households
        export parquet households
        import parquet age kids if kids > 0 using households, clear
    """
    from stataish.files.tables.parquet import read_parquet

    case = call.options.case or "preserve"

    def read(name: str) -> Dataset:
        if is_url(name):
            return read_parquet(download(name), name, ws.out.line, case)
        with of_one_save(lambda: files(name), name) as found:
            return read_parquet(found, name, ws.out.line, case)

    def files(name: str) -> Sequence[File]:
        """A name without a suffix is a file's if there is one, and else a folder's."""
        if url := stored_name(call, ".parquet"):
            is_file = "*" in url or existing_file(url, ws.path)
            return parquet_files(url if is_file else name, ws.path, ws.out.line)
        path = ws.path(name, ".parquet")
        is_folder = not path.exists() and ws.path(name, as_typed=True).is_dir()
        return parquet_files(name, ws.path if is_folder else lambda _: path, ws.out.line)

    load(ws, call, read)


@command("export parquet", syntax=export_syntax(ExportOptions))
def export_parquet(ws: Workspace, call: Call[ExportOptions]) -> None:
    """Write the data as a Parquet file, which keeps its labels and formats for stataish."""
    from stataish.files.tables.parquet import write_parquet

    data, replace = chosen_data(ws, call), call.options.replace
    url = stored_name(call, ".parquet")
    name = url or str(ws.path(named_file(call), ".parquet"))
    shown = url or Path(name).name
    if data.partitions or is_folder_pattern(name):
        write_dataset(data, name, ws.path, replace=replace, note=ws.out.line)
    else:
        with writing(shown, ws.path if url else lambda _: Path(name), replace=replace) as temporary:
            write_parquet(temporary, data, ws.out.line)
    ws.out.line(f"file {shown} saved")
