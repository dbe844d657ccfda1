"""Finding and writing files by a typed name, whether on a disk or in an object store."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from stataish.errors import StataError
from stataish.files.atomic import atomic_path
from stataish.files.store.folders import parquet_objects
from stataish.files.store.objects import Object, found, uploaded
from stataish.files.store.service import SCHEME, changed, check_address, is_stored
from stataish.files.text import Note

Locate: TypeAlias = Callable[[str], Path]  # Workspace.path
File: TypeAlias = Path | Object


def stored(name: str, locate: Locate) -> str:
    """An s3:// address, if it is valid and this command may use files at all."""
    locate(".")
    check_address(name)
    return SCHEME + name[len(SCHEME) :]


def existing_file(name: str, locate: Locate) -> File | None:
    if is_stored(name):
        return found(stored(name, locate))
    return path if (path := locate(name)).is_file() else None


def writing(name: str, locate: Locate, *, replace: bool) -> AbstractContextManager[Path]:
    """A temporary file to write to, which takes that name if all goes well."""
    if is_stored(name):
        return uploaded(stored(name, locate), replace=replace)
    return atomic_path(locate(name), name, replace=replace)


def is_folder_pattern(name: str) -> bool:
    return name.replace("\\", "/").endswith("/*.parquet")


def parquet_files(name: str, locate: Locate, note: Note) -> Sequence[File]:
    """A file, those that a pattern fits, or those in a folder and its folders such as year=2019.

    part2 comes before part10.
    """
    files: Sequence[File] = (
        parquet_objects(stored(name, locate), note) if is_stored(name) else _on_disk(locate(name))
    )
    if not files:
        raise StataError(601, f"file {name} not found")
    return sorted(
        files, key=lambda own: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(own))
    )


@contextmanager
def of_one_save(find: Callable[[], Sequence[File]], shown: str) -> Iterator[Sequence[File]]:
    """Files to read. On a disk a save reuses their names, and a reader could get some of each."""
    files = find()
    stamps = [stamp_of(own) for own in files]
    is_on_disk = isinstance(files[0], Path)  # an object's reader checks for itself
    if is_on_disk and find() != files:
        raise changed(shown)
    yield files
    is_replaced = [stamp_of(own) for own in files] != stamps
    if is_replaced and (len(files) > 1 or find() != files):
        raise changed(shown)


def stamp_of(file: File) -> tuple[int, int]:
    """It changes with a file on a disk, and is the same on every machine."""
    with suppress(OSError):
        if isinstance(file, Path):
            status = file.stat()
            return status.st_size, status.st_mtime_ns
    return 0, 0


def _on_disk(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    pattern = path / "*.parquet" if path.is_dir() else path
    while path.is_dir() and any(own.is_dir() for own in path.glob(_deeper(pattern, path))):
        pattern = pattern.parent / "*=*" / pattern.name
    folder = next(own for own in pattern.parents if own.is_dir())
    return [own for own in folder.glob(str(pattern.relative_to(folder))) if own.is_file()]


def _deeper(pattern: Path, folder: Path) -> str:
    return str(pattern.parent.relative_to(folder) / "*=*")
