"""The names of files, and the folders that hold them."""

import re
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from stataish.errors import StataError
from stataish.mata.declaring import Name, builtin, column, give, row
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.values import Cell, Value
from stataish.runtime.adopath import AdoPath, find_on_adopath

_KINDS: dict[str, Callable[[Path], bool]] = {
    "files": Path.is_file,
    "dirs": Path.is_dir,
    "other": lambda path: False,
}


def matching(names: Iterable[str], pattern: str) -> list[str]:
    if pattern.isidentifier():
        return [name for name in names if name == pattern]
    return sorted(name for name in names if fnmatchcase(name, pattern.replace("[", "[[]")))


@builtin("pathjoin")
def joined(folder: str, rest: str) -> str:
    """The two parts with one slash between them."""
    if not (folder and rest) or is_absolute(rest):
        return rest or folder
    return f"{folder.rstrip('/')}/{rest}"


@builtin("pathsplit")
def split(path: str, folder: Cell, last: Cell) -> None:
    """A path's folder, and its last part."""
    head, slash, tail = (path.rstrip("/\\") or path).replace("\\", "/").rpartition("/")
    give(folder, head or slash)
    give(last, tail)


@builtin("pathbasename")
def base_name(path: str) -> str:
    """What follows the last slash."""
    return re.split(r"[/\\]", path)[-1]


@builtin("pathgetparent")
def parent(path: str) -> str:
    """The folder that holds it."""
    split(path, folder := Cell(""), Cell(""))
    return str(folder.value)


@builtin("pathsuffix", "pathrmsuffix")
def suffix(name: Name, path: str) -> str:
    """The extension with its dot, or the path without it."""
    _, dot, extension = base_name(path).rpartition(".")
    found = dot and dot + extension
    return found if name == "pathsuffix" else path.removesuffix(found)


@builtin("pathisabs")
def is_absolute(path: str) -> bool:
    """1 if the path does not depend on the current folder."""
    return bool(re.match(r"[/\\~]|[A-Za-z]:", path)) or is_url(path)


@builtin("pathisurl")
def is_url(path: str) -> bool:
    """1 if it is a web address."""
    return bool(re.match(r"(https?|ftp)://", path))


@builtin("pathresolve")
def resolved(mata: Mata, folder: str, rest: str) -> str:
    """The absolute path of rest, seen from a folder."""
    return mata.ws.path(joined(folder, rest)).resolve().as_posix()


@builtin("pathsubsysdir")
def with_system_folder(mata: Mata, path: str) -> str:
    """The path with a leading PLUS, PERSONAL or the like replaced by that folder."""
    first, _, rest = path.partition("/")
    folder = mata.ws.state(AdoPath).system.get(first)
    return path if folder is None else joined(folder, rest)


@builtin("pathlist")
def path_list(mata: Mata, listed: str = "") -> Value:
    """The folders of a list with semicolons, or of the ado-path."""
    entries = listed.split(";") if listed else mata.ws.state(AdoPath).entries
    return row([own.strip().strip('"') for own in entries if own.strip()], object)


@builtin("adosubdir")
def letter_folder(file: str) -> str:
    """The subfolder in which the ado-path keeps this file."""
    first = base_name(file)[:1].lower()
    return first if first.isalpha() else "_"


@builtin("findfile")
def find_file(mata: Mata, file: str, folders: str = "") -> str:
    """Where the file is on the ado-path, or in a list of folders; "" if it is nowhere."""
    if not (file and folders):
        found = find_on_adopath(mata.ws, file) if file else None
        return found.as_posix() if found else ""
    listed = (with_system_folder(mata, own) for own in path_list(mata, folders).flat)
    places = (joined(joined(own, sub), file) for own in listed for sub in ("", letter_folder(file)))
    return next((own for own in places if mata.ws.path(own).is_file()), "")


@builtin("pwd")
def current_folder(mata: Mata) -> str:
    """The current folder, with a slash at its end."""
    return mata.ws.folder.as_posix().rstrip("/") + "/"


@builtin("direxists")
def is_folder(mata: Mata, path: str) -> bool:
    """1 if there is such a folder."""
    return mata.ws.path(path).is_dir()


@builtin("issamefile")
def is_same(mata: Mata, first: str, second: str) -> bool:
    """1 if both paths lead to one file."""
    return mata.ws.path(first).resolve() == mata.ws.path(second).resolve()


@builtin("dir")
def listing(mata: Mata, folder: str, kind: str, pattern: str, whole: bool = False) -> Value:
    """The "files" or "dirs" in a folder that match, as a column; with their folder if whole."""
    if kind not in _KINDS:
        raise MataError(3300)
    path = mata.ws.path(folder)
    names = [own.name for own in path.iterdir() if _KINDS[kind](own)] if path.is_dir() else []
    return column([joined(folder * whole, own) for own in matching(names, pattern)], object)


@builtin("mkdir", "rmdir", "chdir", "unlink", "_mkdir", "_rmdir", "_chdir", "_unlink")
def change(mata: Mata, name: Name, typed: str, public: bool = False) -> Value:
    """Make, remove or go to a folder, or erase a file. With _, a code is returned for a failure."""
    path, action = mata.ws.path(typed), name.lstrip("_")
    try:
        if action == "chdir":
            next(path.iterdir(), None)
            mata.ws.folder = path.resolve()
        elif action == "unlink":
            path.unlink(missing_ok=True)
        else:
            path.mkdir() if action == "mkdir" else path.rmdir()
    except OSError as error:
        code = 170 if action == "chdir" else 693
        if name == action:
            raise StataError(code, f"{typed}: {(error.strerror or '').lower()}") from None
        return -code if action == "unlink" else code
    return None if name == action else 0
