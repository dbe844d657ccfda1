"""Datasets of many objects, in a store that cannot rename.

A save writes its parts under new names, beside the old ones. One small object, the manifest, then
says which parts count, and only after that do the old ones go.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase

from stataish.errors import StataError
from stataish.files.store.objects import Object, exists, found, listed, remove, staged
from stataish.files.store.service import SCHEME
from stataish.files.text import Note

MANIFEST, _VERSION = "_stataish.json", 1  # other readers of Parquet skip a name with _ in front
_PART = re.compile(r"part-\d{6,}-stataish-[0-9a-f]{12}\.parquet")
_WILD = re.compile(r"[*?\[]")
_LOOKS = 4  # at a folder that others keep replacing
_ABANDONED = 24 * 3600  # seconds after which parts cannot belong to a save that is still running


@dataclass(frozen=True)
class _Manifest:
    parts: frozenset[str]
    replaced: Mapping[str, str]  # other programs' files that gave way, each with its stamp

    def admits(self, own: Object) -> bool:
        """A file that another program has added since counts, as it would on a disk."""
        if _PART.fullmatch(own.name):
            return own.name in self.parts
        return self.replaced.get(own.name) != _stamp(own)


def parquet_objects(url: str, note: Note) -> list[Object]:
    """An object, those that a pattern fits, or those in a folder and its folders like year=2019."""
    if not _WILD.search(url) and (single := found(url)):
        return [single]
    bucket, *steps = url[len(SCHEME) :].rstrip("/").split("/")
    is_folder = not _WILD.search(url)
    pattern, folders = "*.parquet" if is_folder else steps.pop(), [SCHEME + bucket]
    for step in steps:
        folders = [own for folder in folders for own in _within(folder, step)]
    while is_folder and (deeper := [own for folder in folders for own in _within(folder, "*=*")]):
        folders = deeper
    files = (own for folder in folders for own in _dataset(folder, note))
    return [own for own in files if fnmatchcase(own.name, pattern)]


@contextmanager
def stored_folder(folder: str, shown: str, count: int, *, replace: bool) -> Iterator[list[str]]:
    """The addresses to write so many parts to. They become the dataset if all goes well."""
    objects, folders = listed(folder)
    if found(folder):
        raise StataError(603, f"folder {shown} could not be opened", hint="it is a file")
    if folders or any(own.name != MANIFEST and not _is_parquet(own) for own in objects):
        raise StataError(602, f"folder {shown} holds files other than .parquet")
    if not replace and any(not _PART.fullmatch(own.name) for own in objects):
        raise exists(shown)
    mark = os.urandom(6).hex()
    urls = [f"{folder}/part-{number:06}-stataish-{mark}.parquet" for number in range(count)]
    try:
        yield urls
        objects = [own for own in listed(folder)[0] if _is_parquet(own)]
        if not set(urls) <= {own.url for own in objects}:
            hint = "every machine must reach the same store"
            raise StataError(693, f"parts of {shown} did not arrive", hint=hint)
        old = _superseded(folder, objects, set(urls))
    except BaseException:
        _discard(folder, urls)
        raise
    _commit(folder, shown, urls, old, replace)
    with suppress(StataError):  # they no longer count, and a later save tries again
        remove(own.url for own in old)


def _superseded(folder: str, objects: Sequence[Object], new: set[str]) -> list[Object]:
    """Parts that no manifest names are spared for a while: another save may be writing them."""
    current = frozenset[str]()
    try:
        current = _manifest(folder).parts
    except StataError as error:
        if error.code != 610:  # what is damaged can still be replaced
            raise
    now = max(own.written for own in objects if own.url in new)
    return [
        own
        for own in objects
        if own.url not in new
        if not _PART.fullmatch(own.name) or own.name in current or own.written < now - _ABANDONED
    ]


def _commit(folder: str, shown: str, urls: list[str], old: list[Object], replace: bool) -> None:
    parts = [url.rpartition("/")[2] for url in urls]
    replaced = {own.name: _stamp(own) for own in old if not _PART.fullmatch(own.name)}
    try:
        with staged(f"{folder}/{MANIFEST}", replace=replace) as temporary:
            temporary.write_text(
                json.dumps({"version": _VERSION, "parts": parts, "replaced": replaced})
            )
    except StataError as error:
        # The request may have arrived though its answer did not, so the parts must stay.
        if error.code != 602:
            hint = f"{error.hint}; the folder holds the old data or the new, whole"
            raise StataError(error.code, f"file {shown} may not be saved", hint=hint) from None
        if _manifest(folder).parts != set(parts):  # else a repeated request met its first attempt
            _discard(folder, urls)
            raise exists(shown) from None


def _discard(folder: str, urls: Sequence[str]) -> None:
    with suppress(StataError):
        remove(sorted({own.url for own in listed(folder)[0]}.intersection(urls)))


def _dataset(folder: str, note: Note) -> list[Object]:
    """The listing comes first: one that misses old files is then judged by the new manifest."""
    for _ in range(_LOOKS):
        objects = [own for own in listed(folder)[0] if own.name != MANIFEST]
        try:
            manifest = _manifest(folder)
        except StataError as error:
            if error.code != 459:
                raise
            continue
        if manifest.parts <= {own.name for own in objects}:
            files = list(filter(manifest.admits, objects))
            if len(files) < len(objects) and not manifest.parts:
                note(f"note: {folder} holds parts of an unfinished save, which were left out.")
            return files
    hint = f"some that its {MANIFEST} names have been removed; save the data again"
    raise StataError(610, f"folder {folder} lacks parts of its dataset", hint=hint)


def _manifest(folder: str) -> _Manifest:
    if not (own := found(f"{folder}/{MANIFEST}")):
        return _Manifest(frozenset(), {})
    try:
        stored = json.loads(own.read_bytes())
        if stored["version"] > _VERSION:
            raise StataError(610, f"a newer stataish wrote folder {folder}")
        if not isinstance(stored["parts"], list) or not all(map(_PART.fullmatch, stored["parts"])):
            raise TypeError
        return _Manifest(frozenset(stored["parts"]), dict(stored["replaced"]))
    except (KeyError, TypeError, ValueError, RecursionError):
        raise StataError(610, f"file {own} is damaged") from None


def _within(folder: str, step: str) -> list[str]:
    if not _WILD.search(step):
        return [f"{folder}/{step}"]
    return [own for own in listed(folder)[1] if fnmatchcase(own.rpartition("/")[2], step)]


def _is_parquet(own: Object) -> bool:
    return own.name.endswith(".parquet")


def _stamp(own: Object) -> str:
    return f"{own.tag} {own.written:.3f}"
