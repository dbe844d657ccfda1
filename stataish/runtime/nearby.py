"""Files and folders that are not where a do-file says: its author had another machine."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import field
from itertools import islice, takewhile
from pathlib import Path

from stataish.errors import StataError
from stataish.records import dataclass

STAND_INS = "relocated"  # the project's folder for those folders that it lacks
_MOST_ENTRIES = 100_000
_DRIVE = re.compile(r"[A-Za-z]:")
_HOLDS_CODE = re.compile(r"(?i)(?:^|[\W_\d])(?:do|code|script|prog|src|source|syntax|analy|stata)")
_NOT_FOUND, _NO_FOLDER = 601, (170, 603, 693)

Note = Callable[[str], None]


@dataclass
class Nearby:
    """A folder is mapped when its name is read. A file is, when a command has failed to find it.

    So a file that is about to be written never turns into another that exists.
    """

    project: Path | None = None  # of the outermost do-file
    relocates: bool = False
    asked: list[Path] = field(default_factory=list)  # by the commands that are running
    remembers: bool = False  # whether those of finished commands stay
    files: dict[Path, Path] = field(default_factory=dict)
    _folders: dict[Path, Path] = field(default_factory=dict)
    _made: list[Path] = field(default_factory=list)
    _said: set[tuple[Path, Path]] = field(default_factory=set)

    def path(self, typed: Path, note: Note) -> Path:
        found = self.folder(typed.parent, note) / typed.name if typed.name else typed
        if found in self.files and not os.path.lexists(found):
            found = self.files[found]
        self.asked.append(found)
        return found

    def folder(self, typed: Path, note: Note) -> Path:
        if os.path.isdir(typed):  # noqa: PTH112 (it never raises)
            return typed
        if (found := _in_any_case(typed)) and found.is_dir():
            self._say(note, typed, found)
            return found
        typed = _without_drive(typed)
        if not self.relocates or typed.is_relative_to(os.path.expanduser("~/ado")):  # noqa: PTH111
            return typed
        if typed not in self._folders:
            self._folders[typed] = self._namesake(typed) or self._stand_in(typed)
            self._say(note, typed, self._folders[typed])
        return self._folders[typed]

    def replace_missing(self, error: StataError, since: int, note: Note) -> Path | None:
        """The file whose absence was the error, if another now stands for it in ``files``."""
        for missing in self._missing(error, since) if error.code == _NOT_FOUND else ():
            found = _in_any_case(missing)
            if not found and self.relocates and len(near := self._closest(missing, False)) == 1:
                found = near[0]
            if found and found.is_file() and missing not in self.files:
                self.files[missing] = found
                self._say(note, missing, found)
                return missing
        return None

    def forget(self, missing: Path) -> None:
        """After the command. Only a name in another case keeps its file, as on Windows."""
        if str(self.files[missing]).lower() != str(missing).lower():
            del self.files[missing]

    def explain(self, error: StataError, since: int) -> None:
        """Name what was probably meant."""
        missing, is_folder = self._missing(error, since), error.code != _NOT_FOUND
        if is_folder and error.code != 170:  # a file could not be written
            missing = [path.parent for path in missing[:1] if not path.parent.is_dir()]
        if not missing:
            return
        near = [self._shown(path) for own in missing for path in self._closest(own, is_folder)]
        flag = "stataish --relocate FILE.do looks in the project for what is missing"
        if len(near) > 1:
            error.hint = f"it could be any of {', '.join(near[:5])}"
        elif near and not self.relocates:
            error.hint = f"did you mean {near[0]}? {flag}"
        elif is_folder and self.project and not self.relocates:
            error.hint = flag

    def is_stand_in(self, folder: Path) -> bool:
        return folder in self._made or folder.is_relative_to(self._root / STAND_INS)

    def close(self) -> None:
        for folder in sorted(self._made, reverse=True):
            with suppress(OSError):  # it stays if anything was written there
                folder.rmdir()

    @property
    def _root(self) -> Path:
        return self.project or Path.cwd()

    def _missing(self, error: StataError, since: int) -> list[Path]:
        """What the message names, with each suffix that was tried."""
        if error.code != _NOT_FOUND and error.code not in _NO_FOLDER:
            return []
        absent = [path for path in dict.fromkeys(self.asked[since:]) if not os.path.lexists(path)]
        named = [path for path in absent if re.search(_ending_in(path.name), error.message)]
        stems = [(path.parent, path.stem) for path in named[-1:]]
        return [path for path in absent if (path.parent, path.stem) in stems]

    def _closest(self, typed: Path, is_folder: bool) -> list[Path]:
        """Those of its name in the project that share the most folders with it."""
        name = typed.name.lower()
        found = [
            path
            for path in (self._root, *islice(_entries(self._root), _MOST_ENTRIES))
            if path.name.lower() == name and path.is_dir() == is_folder
            if not (is_folder and self.is_stand_in(path))
        ]
        likeness = [_shared_ending(path.parts, typed.parts) for path in found]
        return [path for path, own in zip(found, likeness, strict=True) if own == max(likeness)]

    def _namesake(self, typed: Path) -> Path | None:
        """Two of the author's folders never share one, lest a file of one replace the other's."""
        near = self._closest(typed, is_folder=True)
        return near[0] if len(near) == 1 and near[0] not in self._folders.values() else None

    def _stand_in(self, typed: Path) -> Path:
        """An empty folder, where the project would have had it if that can be told."""
        root = self._root
        known = {root: root, **self._folders}
        known |= {own: root for own in typed.parents if own.name.lower() == root.name.lower()}
        above = next((own for own in typed.parents if own in known), Path(typed.anchor))
        below = str(typed.relative_to(above)).replace(":", "")
        folder = known.get(above, root / STAND_INS) / below
        new = list(takewhile(lambda own: not own.exists(), (folder, *folder.parents)))
        folder.mkdir(parents=True, exist_ok=True)
        self._made += new
        return folder

    def _say(self, note: Note, typed: Path, found: Path) -> None:
        if (typed, found) not in self._said:
            self._said.add((typed, found))
            name, other = self._shown(self._as_authored(typed)), self._shown(found)
            note(f"(note: {name} is {'a new folder' if name == other else f'taken to be {other}'})")

    def _as_authored(self, path: Path) -> Path:
        """After cd to a stand-in, a path starts there and not where its author meant."""
        for typed, found in self._folders.items():
            if path.is_relative_to(found) and found.is_relative_to(self._root / STAND_INS):
                return typed / path.relative_to(found)
        return path

    def _shown(self, path: Path) -> str:
        path = _without_drive(path)
        if path.parts[1:] and _DRIVE.fullmatch(path.parts[1]):
            return path.as_posix()[1:]
        inside = path.is_relative_to(self._root) and path != self._root
        return (path.relative_to(self._root) if inside else path).as_posix()


def project_of(script: Path) -> Path:
    """Its repository; else its folder, or the one above if it stands in a folder of code."""
    folder = script.resolve().parent
    shared = (Path(os.path.expanduser("~")), Path(tempfile.gettempdir()))  # noqa: PTH111
    above = [own for own in folder.parents if not any(top.is_relative_to(own) for top in shared)]
    if repository := next((own for own in (folder, *above) if (own / ".git").exists()), None):
        return repository
    is_part = _HOLDS_CODE.search(folder.name) or folder.parent == Path.cwd()
    return above[0] if above and is_part else folder


def _in_any_case(path: Path) -> Path | None:
    """The one path that differs from this in nothing but letter case."""
    if os.path.lexists(path):
        return path
    if path.parent == path or not (folder := _in_any_case(path.parent)):
        return None
    if os.path.lexists(folder / path.name):
        return folder / path.name
    try:
        found = [own for own in folder.iterdir() if own.name.lower() == path.name.lower()]
    except (OSError, ValueError):
        return None
    return found[0] if len(found) == 1 else None


def _without_drive(path: Path) -> Path:
    """Here C:/a is a name within the working folder; it becomes /C:/a."""
    drives = [place for place, part in enumerate(path.parts) if _DRIVE.fullmatch(part)]
    return Path(os.path.normpath(Path("/", *path.parts[drives[-1] :]) if drives else path))


def _ending_in(name: str) -> str:
    return rf"(?:^|[\s/\\]){re.escape(name)}[/\\]?(?:\s|$)"


def _shared_ending(first: Sequence[str], second: Sequence[str]) -> int:
    pairs = zip(reversed(first), reversed(second), strict=False)
    return len(list(takewhile(lambda pair: pair[0].lower() == pair[1].lower(), pairs)))


def _entries(root: Path) -> Iterator[Path]:
    """The nearest first, without hidden ones and our own, and following no link to a folder."""
    folders = [root]
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as listing:
            for entry in sorted(listing, key=lambda entry: entry.name):
                if not (entry.name.startswith(".") or (folder, entry.name) == (root, STAND_INS)):
                    folders += [Path(entry.path)] * entry.is_dir(follow_symlinks=False)
                    yield Path(entry.path)
