"""From a typed file name or URL to a dataset, and back to disk."""

from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from stataish.data.dataset import Dataset
from stataish.errors import StataError, did_you_mean
from stataish.files.atomic import atomic_path
from stataish.files.download import download, is_url
from stataish.files.dta.reader import Note, read_dta, read_dta_file
from stataish.files.dta.writer import write_dta
from stataish.files.examples import is_example_url, read_example

Locate: TypeAlias = Callable[[str], Path]  # Workspace.path


def dta_name(typed: str) -> str:
    """With .dta added if it has no suffix."""
    if not typed or "\0" in typed:
        raise StataError(198, "invalid file specification")
    has_query = is_url(typed) and "?" in typed
    return typed if has_query or PurePosixPath(typed.replace("\\", "/")).suffix else f"{typed}.dta"


def read_dataset(typed: str, locate: Locate, note: Note = None) -> Dataset:
    """The dataset that a file name or URL stands for: ``read_dataset(call.using, ws.path)``."""
    name = dta_name(typed)
    if is_url(name):
        return read_example(name) if is_example_url(name) else read_dta(download(name), name, note)
    path = locate(name)
    try:
        return read_dta_file(path, name, note)
    except StataError as error:
        if error.code == 601:
            error.hint = did_you_mean(path.stem, _neighbours(path))
        raise


def write_dataset(data: Dataset, typed: str, locate: Locate, *, replace: bool) -> None:
    name = dta_name(typed)
    if is_url(name):
        raise StataError(633, "may not write files over Internet")
    with atomic_path(locate(name), name, replace=replace) as temporary, temporary.open("wb") as out:
        write_dta(out, data)


def _neighbours(path: Path) -> list[str]:
    try:
        return [other.stem for other in path.parent.glob("*.dta")]
    except OSError:
        return []
