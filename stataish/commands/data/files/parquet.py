"""import parquet and export parquet."""

from stataish.commands.data.files.transfer import (
    ExportOptions,
    ImportOptions,
    chosen,
    export_syntax,
    import_syntax,
    load,
)
from stataish.data.dataset import Dataset
from stataish.files.atomic import atomic_path
from stataish.files.datasets import parquet_files, write_dataset
from stataish.files.download import download, is_url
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
        path = ws.path(name, ".parquet")
        is_folder = not path.exists() and ws.path(name, as_typed=True).is_dir()
        source = parquet_files(ws.path(name) if is_folder else path, name)
        return read_parquet(source, name, ws.out.line, case)

    load(ws, call, read)


@command("export parquet", syntax=export_syntax(ExportOptions))
def export_parquet(ws: Workspace, call: Call[ExportOptions]) -> None:
    """Write the data as a Parquet file, which keeps its labels and formats for stataish."""
    from stataish.files.tables.parquet import write_parquet

    data, path = chosen(ws, call, ".parquet")
    if data.partitions:
        write_dataset(data, str(path), ws.path, replace=call.options.replace, note=ws.out.line)
    else:
        with atomic_path(path, path.name, replace=call.options.replace) as temporary:
            write_parquet(temporary, data, ws.out.line)
    ws.out.line(f"file {path.name} saved")
