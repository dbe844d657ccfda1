"""What the commands that import and export other formats share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from stataish.data.dataset import Dataset
from stataish.data.formats import with_commas
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.files.atomic import atomic_path
from stataish.files.datasets import read_bytes
from stataish.files.places import writing
from stataish.files.store.service import is_stored
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace
from stataish.runtime.call import check_saved, file_name
from stataish.runtime.option_kinds import choice, flag, text


class ImportOptions(Options):
    clear = flag("clear", "replace the data in memory even if they have changed")
    case = choice("case", "the case of the names", "PREServe", "Lower", "Upper")


class EncodedOptions(ImportOptions):
    encoding = text("ENCoding|charset", "the file's encoding", "name")


class ExportOptions(Options):
    replace = flag("replace", "overwrite the file")


class LabelOptions(ExportOptions):
    nolabel = flag("NOLabel", "write the values, not their labels")


def import_syntax(options: type[Options], rows: bool = False) -> Syntax:
    usage = Anything("filename | [names]", False)
    return Syntax(usage, if_in=rows, using="optional", options=options)


def export_syntax(options: type[Options]) -> Syntax:
    usage = Anything("filename | [varlist]", False)
    return Syntax(usage, if_in=True, using="optional", options=options)


def named_file(call: Call[Any]) -> str:
    return file_name(call.arguments.using or call.main)


def typed_names(call: Call[Any]) -> list[str]:
    return call.main.words() if call.arguments.using else []


def load_bytes(
    ws: Workspace,
    call: Call[Any],
    suffixes: tuple[str, ...],
    read: Callable[[bytes, str], Dataset],
    names: list[str] | None = None,
) -> None:
    load(ws, call, lambda name: read(*read_bytes(name, ws.path, suffixes)), names)


def load(
    ws: Workspace, call: Call[Any], read: Callable[[str], Dataset], names: list[str] | None = None
) -> None:
    """Names before using choose variables if the file has names of its own, and else give them."""
    name, names = named_file(call), names or typed_names(call)
    check_saved(ws, call.options.clear)
    ws.data = read(name)
    if call.is_restricted:
        ws.data = ws.data.filter(call.selected)
    if names and call.command.syntax.if_in:
        ws.data = ws.data.select(variable_names(ws.data, call.main.text))
    elif names:
        if len(names) > len(ws.data.names):
            raise StataError(103, "too many variables specified")
        ws.data = ws.data.renamed(dict(zip(ws.data.names, names, strict=False)))
    count = len(ws.data.names)
    ws.out.line(f"({with_commas(count)} var{'s' * (count != 1)}, {with_commas(ws.data.size)} obs)")
    ws.r = Results.of(N=ws.data.size, k=count)


def chosen(ws: Workspace, call: Call[Any], suffix: str) -> tuple[Dataset, Path]:
    return chosen_data(ws, call), ws.path(named_file(call), suffix)


def stored_name(call: Call[Any], suffix: str) -> str:
    """The address with its suffix, if the file is in an object store."""
    name = named_file(call)
    return name + suffix * (not Path(name).suffix) if is_stored(name) else ""


def chosen_data(ws: Workspace, call: Call[Any]) -> Dataset:
    name, data = named_file(call), ws.data
    if not name:
        raise StataError(198, "invalid file specification")
    if not data.variables:
        raise StataError(102, "no variables defined")
    if call.is_restricted:
        data = data.filter(call.selected)
    if call.arguments.using and call.main:
        data = data.select(variable_names(data, call.main.text))
    return data


def export(
    ws: Workspace, call: Call[Any], suffix: str, write: Callable[[Path, Dataset], None]
) -> None:
    if url := stored_name(call, suffix):
        with writing(url, ws.path, replace=call.options.replace) as temporary:
            write(temporary, chosen_data(ws, call))
        ws.out.line(f"file {url} saved")
        return
    data, path = chosen(ws, call, suffix)
    is_new = not path.exists()
    with atomic_path(path, path.name, replace=call.options.replace) as temporary:
        write(temporary, data)
    if call.options.replace and is_new:
        ws.out.line(f"(file {path.name} not found)")
    ws.out.line(f"file {path.name} saved")
