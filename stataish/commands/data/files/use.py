"""use, and what every command that replaces the data in memory shares."""

from dataclasses import replace

from stataish.data.dataset import Dataset
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.files.datasets import is_parquet, read_dataset
from stataish.files.download import is_url
from stataish.files.places import of_one_save, parquet_files
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import check_saved, file_name
from stataish.runtime.connection import Connection
from stataish.runtime.option_kinds import flag


class UseOptions(Options):
    clear = flag("clear|replace", "replace the data in memory even if they have changed")
    nolabel = flag("NOLabel", "leave out the value labels")


class DistributedOptions(UseOptions):
    distributed = flag(
        "distributed", "leave the rows of Parquet files on the workers of dask connect"
    )


@command(
    "Use",
    syntax=Syntax(
        Anything("filename | [varlist]", required=False),
        if_in=True,
        using="optional",
        options=DistributedOptions,
    ),
)
def use(ws: Workspace, call: Call[DistributedOptions]) -> None:
    """Load a .dta file from disk, a URL or s3://, or Parquet files such as "folder/*.parquet".

    With using, only the variables and observations that you name are kept.

    Examples:
        sysuse households
        save mine
        use mine
        use age kids if kids > 0 using mine, clear
    """
    name = file_name(call.arguments.using or call.main)
    check_saved(ws, call.options.clear)
    if call.options.distributed:
        ws.data = data = _on_workers(ws, name)
    else:
        ws.data = data = read_dataset(name, ws.path, ws.out.line)
    if call.is_restricted:
        data = data.filter(call.selected)
    if call.arguments.using and call.main:
        wanted = set(variable_names(ws.data, call.main.text))
        data = data.select(name for name in data.names if name in wanted)
    load(ws, data, call.options)


def _on_workers(ws: Workspace, name: str) -> Dataset:
    if not is_parquet(name) or is_url(name):
        raise StataError(198, "option distributed needs .parquet files on disk or at s3://")
    if not (workers := ws.state(Connection).live()):
        raise StataError(677, "not connected to a cluster", hint="type dask connect first")
    from stataish.files.tables.partitioned import open_partitioned

    with of_one_save(lambda: parquet_files(name, ws.path, ws.out.line), name) as paths:
        return replace(open_partitioned(paths, workers, ws.out.line), source=name)


def load(ws: Workspace, data: Dataset, options: UseOptions) -> None:
    value_labels = {} if options.nolabel else data.value_labels
    ws.data = replace(data, value_labels=value_labels, changed=False)
    if data.label:
        ws.out.line(f"({data.label})")
