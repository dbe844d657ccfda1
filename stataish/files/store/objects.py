"""Single objects, which a store shows whole or not at all."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from stataish import limits
from stataish.errors import StataError
from stataish.files.store.service import SCHEME, changed, filesystem, reporting, within


@dataclass(frozen=True)
class Object:
    """As it was when it was found. It travels to the workers, and holds no credentials."""

    url: str
    size: int
    tag: str  # changes with the content
    written: float  # by the store's clock

    def __str__(self) -> str:
        return self.url

    @property
    def name(self) -> str:
        return self.url.rpartition("/")[2]

    def open(self) -> io.RawIOBase:
        return _Reader(self)

    def read_bytes(self) -> bytes:
        with self.open() as stream:
            return stream.read()


class _Reader(io.RawIOBase):
    """Each read is one request, which the store refuses if the object has been replaced."""

    def __init__(self, found: Object) -> None:
        self._url = found.url
        with self._unchanged():
            self._file = filesystem().open(_key(found.url), "rb", cache_type="none")
        if self._file.details.get("ETag", "").strip('"') != found.tag:
            raise changed(found.url)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return int(self._file.seek(offset, whence))

    def read(self, size: int = -1) -> bytes:
        with self._unchanged():
            return bytes(self._file.read(size))

    @contextmanager
    def _unchanged(self) -> Iterator[None]:
        try:
            with reporting(self._url):
                yield
        except StataError as error:
            raise changed(self._url) if error.code == 601 else error from None


def found(url: str) -> Object | None:
    with reporting(url), suppress(FileNotFoundError):
        entry = filesystem().info(_key(url))
        return _described(entry) if entry["type"] == "file" else None
    return None


def fetched(url: str) -> bytes:
    if not (existing := found(url)):
        raise StataError(601, f"file {url} not found")
    return existing.read_bytes()


def listed(folder: str) -> tuple[list[Object], list[str]]:
    """The objects and the folders right under a prefix."""
    entries, prefix = [], f"{_key(folder)}/"
    with reporting(folder), suppress(FileNotFoundError):
        entries = filesystem().ls(_key(folder), detail=True)
    # Some programs mark a folder with an empty object of its name.
    inside = [own for own in entries if own["name"].startswith(prefix) and own["name"] != prefix]
    return (
        [_described(own) for own in inside if own["type"] == "file"],
        [SCHEME + own["name"] for own in inside if own["type"] != "file"],
    )


@contextmanager
def uploaded(url: str, *, replace: bool) -> Iterator[Path]:
    """A temporary file to write to, which becomes the object if all goes well."""
    with reporting(url), suppress(FileNotFoundError):
        if url.endswith("/") or filesystem().info(_key(url))["type"] != "file":
            raise StataError(603, f"file {url} could not be opened", hint="it is a folder")
        if not replace:
            raise exists(url)
    with staged(url, replace=replace) as temporary:
        yield temporary


@contextmanager
def staged(url: str, *, replace: bool) -> Iterator[Path]:
    """Likewise, but only the store's own check keeps it from replacing an object."""
    try:
        with TemporaryDirectory(prefix="stataish-") as folder:
            (temporary := Path(folder, f"object{Path(url).suffix}")).touch()
            yield temporary
            seconds = limits.UPLOAD_SECONDS + temporary.stat().st_size / limits.UPLOAD_PACE
            mode = "overwrite" if replace else "create"
            with reporting(url, "written"):
                within(seconds, lambda store: store._put_file(str(temporary), _key(url), mode=mode))
    except OSError as error:
        hint = f"in the folder for temporary files: {(error.strerror or str(error)).lower()}"
        raise StataError(693, f"I/O error writing file {url}", hint=hint) from None


def remove(urls: Iterable[str]) -> None:
    """One by one, since fsspec's call for many would take a name with * for a pattern."""
    for url in urls:
        with reporting(url, "erased"):
            filesystem().rm_file(_key(url))


def exists(url: str) -> StataError:
    hint = "add the option replace to overwrite it"
    return StataError(602, f"file {url} already exists", hint=hint)


def _key(url: str) -> str:
    return url[len(SCHEME) :]


def _described(entry: dict[str, Any]) -> Object:
    written = entry["LastModified"].timestamp() if entry.get("LastModified") else 0.0
    return Object(SCHEME + entry["name"], entry["size"], entry.get("ETag", "").strip('"'), written)
