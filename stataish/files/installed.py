"""A folder of installed packages, and its stata.trk, which says what belongs to which."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from stataish.errors import StataError
from stataish.files.sites import Package, entries
from stataish.files.text import decode
from stataish.records import dataclass

_TRACK = "stata.trk"
_TRACKED_FILE = re.compile(r"[^./\\:]/[^./\\:][^/\\:]*")  # x/name, and so inside the folder
Changes = Mapping[Path, bytes | None]  # None erases the file


@dataclass(frozen=True)
class Record:
    lines: tuple[tuple[str, str], ...]

    def all(self, kind: str) -> list[str]:
        return [text for own, text in self.lines if own == kind]

    def first(self, kind: str) -> str:
        return next(iter(self.all(kind)), "")

    @property
    def name(self) -> str:
        return self.first("N").removesuffix(".pkg")

    @property
    def files(self) -> list[str]:
        paths = (path.replace("\\", "/") for path in self.all("f"))
        return [path for path in paths if _TRACKED_FILE.fullmatch(path)]


@dataclass(frozen=True)
class Library:
    root: Path

    def records(self) -> list[Record]:
        records, lines = [], []
        for line in entries(self._track_text()):
            if line[0] != "e":
                lines.append(line)
                continue
            records.append(Record(tuple(lines)))
            lines = []
        return records

    def installing(self, package: Package, contents: Mapping[str, bytes]) -> Changes:
        """The package's files, less those that only an earlier version had, and its record."""
        files = {f"{name[0].lower()}/{name}": data for name, data in contents.items()}
        serial = self._serial() + 1
        head = {
            "S": package.site.address,
            "N": f"{package.name}.pkg",
            "D": time.strftime("%d %b %Y"),
            "U": str(serial),
        }
        described = (("d", text) for text in package.description)
        record = Record((*head.items(), *described, *(("f", path) for path in files)))
        earlier = [own for own in self.records() if own.name == package.name]
        others = [own for own in self.records() if own.name != package.name]
        changes = self._leaving(earlier, [*others, record], serial)
        return {**{self.root / path: data for path, data in files.items()}, **changes}

    def uninstalling(self, record: Record) -> Changes:
        kept = [own for own in self.records() if own != record]
        return self._leaving([record], kept, self._serial())

    def _leaving(self, gone: Sequence[Record], kept: Sequence[Record], serial: int) -> Changes:
        """A file that another package lists too stays."""
        needed = {path for record in kept for path in record.files}
        erased = {self.root / p: None for record in gone for p in record.files if p not in needed}
        lines = [f"* {serial:08}", "*! version 1.0.0"]
        for record in kept:
            lines += [*(f"{kind} {text}".rstrip() for kind, text in record.lines), "e"]
        return {**erased, self.root / _TRACK: "\n".join([*lines, ""]).encode()}

    def _serial(self) -> int:
        found = re.match(r"\* (\d{1,8})", self._track_text())
        return int(found[1]) if found else len(self.records())

    def _track_text(self) -> str:
        track = self.root / _TRACK
        return decode(track.read_bytes()) if track.is_file() else ""


def differing(changes: Changes) -> list[Path]:
    """The files that exist with other contents."""
    return [
        path
        for path, data in changes.items()
        if data is not None and path.name != _TRACK and path.is_file() and path.read_bytes() != data
    ]


def apply_together(changes: Changes) -> None:
    """All of them or, if one fails or is interrupted, none."""
    tag = f".stataish-{os.urandom(6).hex()}"
    new = {path: path.with_name(f"{tag}-new{n}") for n, path in enumerate(changes)}
    old = {path: path.with_name(f"{tag}-old{n}") for n, path in enumerate(changes)}
    folders: list[Path] = []
    touched: list[Path] = []
    try:
        for path, data in changes.items():
            if path.is_dir():
                raise IsADirectoryError(0, "it is a folder", str(path))
            if data is not None:
                folders += reversed([above for above in path.parents if not above.exists()])
                path.parent.mkdir(parents=True, exist_ok=True)
                new[path].write_bytes(data)
        for path, data in changes.items():
            if os.path.lexists(path):
                path.replace(old[path])
            touched.append(path)
            if data is not None:
                new[path].replace(path)
    except BaseException as error:
        for path in changes:
            with suppress(OSError):
                if os.path.lexists(old[path]):
                    old[path].replace(path)
                elif path in touched:
                    path.unlink()
            with suppress(OSError):
                new[path].unlink()
        for folder in reversed(folders):
            with suppress(OSError):
                folder.rmdir()
        if isinstance(error, OSError):
            hint = f"{(error.strerror or 'I/O error').lower()}; nothing was changed"
            raise StataError(603, f"could not write {error.filename}", hint=hint) from None
        raise
    for path in old.values():
        with suppress(OSError):
            path.unlink()
