"""Saving a dataset as a folder of Parquet files, which appears whole or not at all."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from stataish.cluster.spread import each
from stataish.data.dataset import Dataset
from stataish.errors import StataError
from stataish.files.atomic import atomic_folder
from stataish.files.places import File, Locate, stored
from stataish.files.store.folders import stored_folder
from stataish.files.store.objects import staged
from stataish.files.store.service import is_stored
from stataish.files.tables.parquet import write_parquet
from stataish.files.text import Note

_PART_ROWS = 1_000_000  # of data in memory; distributed data have a file for each partition


def write_parts(data: Dataset, name: str, locate: Locate, note: Note, *, replace: bool) -> None:
    count = len(data.partitions.sizes) if data.partitions else max(-(-data.size // _PART_ROWS), 1)
    if is_stored(name):
        url = stored(name, locate).removesuffix("/*.parquet")
        _check_free(data, url, name)
        with stored_folder(url, name, count, replace=replace) as urls:
            said = _each_part(data, count, lambda part, number: _uploaded(part, urls[number]))
    else:
        path = locate(name)
        folder = path.parent if path.name == "*.parquet" else path
        _check_free(data, os.path.realpath(folder), name)
        with atomic_folder(folder, name, ".parquet", replace=replace) as temporary:
            said = _each_part(
                data, count, lambda part, n: _written(part, temporary / f"part-{n:06}.parquet")
            )
            if len(list(temporary.iterdir())) != count:
                raise _unseen()
    for text in dict.fromkeys(text for notes in said for text in notes):
        note(text)


def folder_of(file: File) -> str:
    return os.path.realpath(file.parent) if isinstance(file, Path) else file.url.rpartition("/")[0]


def _check_free(data: Dataset, folder: str, shown: str) -> None:
    if "*" in folder:
        raise StataError(198, "invalid file specification", hint='a folder is "name/*.parquet"')
    if data.partitions and folder in data.partitions.folders:
        hint = "the workers still read the rows from there; save them under another name"
        raise StataError(608, f"file {shown} is in use", hint=hint)


def _each_part(
    data: Dataset, count: int, write: Callable[[Dataset, int], list[str]]
) -> list[list[str]]:
    if data.partitions:
        return each(write, data, data.partitions.of(lambda piece: piece.number))
    spans = np.array_split(np.arange(data.size), count)
    return [write(data.take(rows), number) for number, rows in enumerate(spans)]


def _written(part: Dataset, path: Path) -> list[str]:
    if not path.parent.is_dir():
        raise _unseen()
    notes: list[str] = []
    write_parquet(path, part, notes.append)
    return notes


def _uploaded(part: Dataset, url: str) -> list[str]:
    with staged(url, replace=True) as temporary:  # Dask may run a task twice
        return _written(part, temporary)


def _unseen() -> StataError:
    hint = "without a shared disk, save to s3://"
    return StataError(693, "the workers do not see that folder at the same path", hint=hint)
