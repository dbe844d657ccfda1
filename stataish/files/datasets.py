"""From a typed file name, URL or s3:// address to a dataset, and back."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from io import BytesIO
from pathlib import Path, PurePosixPath

from stataish.data.dataset import Dataset
from stataish.errors import StataError, did_you_mean, needs_memory
from stataish.files.content import DTA, PACKED_SUFFIXES, check_kind, is_packed, unpacked
from stataish.files.download import download, is_url
from stataish.files.dta.reader import Note, read_dta, read_dta_file
from stataish.files.dta.writer import write_dta
from stataish.files.examples import is_example_url, read_example
from stataish.files.places import (
    Locate,
    existing_file,
    is_folder_pattern,
    of_one_save,
    parquet_files,
    stored,
    writing,
)
from stataish.files.store.objects import fetched
from stataish.files.store.service import is_stored


def dta_name(typed: str) -> str:
    """With .dta added if it has no suffix."""
    if not typed or "\0" in typed:
        raise StataError(198, "invalid file specification")
    if is_stored(typed) and typed.endswith("/"):
        raise StataError(198, "invalid file specification", hint='a folder is "name/*.parquet"')
    has_query = is_url(typed) and "?" in typed
    return typed if has_query or PurePosixPath(typed.replace("\\", "/")).suffix else f"{typed}.dta"


def read_dataset(typed: str, locate: Locate, note: Note = None) -> Dataset:
    """The dataset that a file name or URL stands for: ``read_dataset(call.using, ws.path)``."""
    name = dta_name(typed)
    if is_url(name):
        if is_example_url(name):
            return read_example(name)
        return _read_unpacked(download(name).getvalue(), name, note)
    if is_parquet(name):
        from stataish.files.tables.parquet import read_parquet

        note = note or _unsaid
        with of_one_save(partial(parquet_files, name, locate, note), name) as files:
            data = read_parquet(files, name, note)
        return dataclasses.replace(data, source=name)
    if is_stored(name):
        return _read_unpacked(fetched(stored(name, locate)), name, note)
    path = locate(name)
    try:
        return read_dta_file(path, name, note)
    except StataError as error:
        if error.code == 601:
            error.hint = did_you_mean(path.stem, _neighbours(path))
        if error.code != 610:
            raise
        with path.open("rb") as stream:
            if not is_packed(head := stream.read(4000)):
                check_kind(head, name, DTA, 610)
                raise
    return _read_unpacked(path.read_bytes(), name, note)


def _read_unpacked(raw: bytes, name: str, note: Note) -> Dataset:
    check_kind(raw := unpacked(raw, name, [".dta"]), name, DTA, 610)
    data = read_dta(BytesIO(raw), name, note)
    # Or "save, replace" would write over the archive.
    return dataclasses.replace(data, source="") if name.lower().endswith(PACKED_SUFFIXES) else data


def is_parquet(name: str) -> bool:
    return name.lower().endswith(".parquet")


def read_bytes(typed: str, locate: Locate, suffixes: Sequence[str]) -> tuple[bytes, str]:
    """A file or download, unpacked, and its name. A name without a suffix tries each of these."""
    if not typed or "\0" in typed:
        raise StataError(198, "invalid file specification")
    if is_url(typed):
        return unpacked(download(typed).getvalue(), typed, suffixes), typed
    has_suffix = (PurePosixPath(typed) if is_stored(typed) else locate(typed)).suffix
    names = [typed] if has_suffix else [typed + suffix for suffix in suffixes]
    for name in names:
        if source := existing_file(name, locate):
            return unpacked(source.read_bytes(), name, suffixes), name
    raise StataError(601, f"file {names[0]} not found")


def write_dataset(
    data: Dataset,
    typed: str,
    locate: Locate,
    *,
    replace: bool,
    version: int = 118,
    note: Note = None,
) -> None:
    name = dta_name(typed)
    if is_url(name):
        raise StataError(633, "may not write files over Internet")
    if is_parquet(name) and data.order and note:
        note("(rows are saved in the order in which they were read, not in their sort order)")
    if is_parquet(name) and (data.partitions or is_folder_pattern(name)):
        from stataish.files.tables.parts import write_parts

        write_parts(data, name, locate, note or _unsaid, replace=replace)
        return
    if data.partitions:
        raise needs_memory("saving as anything but .parquet")
    if "*" in name:
        raise StataError(198, "invalid file specification", hint='a folder is "name/*.parquet"')
    with writing(name, locate, replace=replace) as temporary:
        if is_parquet(name):
            from stataish.files.tables.parquet import write_parquet

            write_parquet(temporary, data, note or _unsaid)
        else:
            with temporary.open("wb") as out:
                write_dta(out, data, version)


def _unsaid(_: str) -> None:
    """For a caller that shows no notes."""


def _neighbours(path: Path) -> list[str]:
    try:
        return [other.stem for other in path.parent.glob("*.dta")]
    except OSError:
        return []
