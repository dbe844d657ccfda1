"""Macro functions that list files, stored results and other named things."""

import os
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from stataish.data.matrix import Matrix
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.runtime.adopath import AdoPath
from stataish.runtime.macro_functions.reader import Functions, Reader
from stataish.runtime.option_kinds import flag
from stataish.runtime.options import Options
from stataish.runtime.programs import find_program
from stataish.runtime.results import DefinedConstraints, Results
from stataish.runtime.system import system_value
from stataish.runtime.temporary import temporary_file, temporary_name
from stataish.runtime.workspace import Workspace

_ENTRIES: dict[str, Callable[[Path], bool]] = {
    "FILEs": Path.is_file,
    "DIRs": Path.is_dir,
    "other": lambda path: not (path.is_file() or path.is_dir()),
}
_KINDS = {"scalars": float, "macros": str, "matrices": Matrix}


class _FolderOptions(Options):
    nofail = flag("nofail", "never stop at a long list, which is always so")
    respectcase = flag("RESPECTcase", "match upper and lower case exactly, which is always so")


def _matches(name: str, pattern: str) -> bool:
    return fnmatchcase(name, pattern.replace("[", "[[]"))


def _folder(reader: Reader) -> str:
    typed = reader.word()
    is_wanted = next((test for kind, test in _ENTRIES.items() if reader.accept(kind)), None)
    if is_wanted is None:
        raise invalid_syntax("expected files, dirs or other")
    pattern = reader.word()
    reader.options(_FolderOptions)
    folder = reader.ws.folder_path(typed)
    if not folder.is_dir() or (reader.ws.nearby.is_stand_in(folder) and not any(folder.iterdir())):
        raise StataError(601, f"directory {typed} not found")
    found = (path for path in folder.iterdir() if _matches(path.name, pattern) and is_wanted(path))
    return " ".join(f'"{path.name}"' for path in sorted(found))


def _result_names(letter: str, reader: Reader) -> str:
    reader.expect("(")
    kind = reader.name()
    reader.expect(")")
    if kind == "functions":
        return "sample" * (letter == "e" and reader.ws.e.sample in reader.ws.data.marks)
    if kind not in _KINDS:
        raise invalid_syntax("expected scalars, macros, matrices or functions")
    results: Results = getattr(reader.ws, letter)
    return " ".join(name for name, value in results.entries.items() if type(value) is _KINDS[kind])


def _scalars(kind: type, ws: Workspace) -> Iterable[str]:
    return (name for name, value in ws.scalars.items() if isinstance(value, kind))


def _all(names_in: Callable[[Workspace], Iterable[str]], reader: Reader) -> str:
    pattern = reader.word() if reader.unread.strip() else "*"
    return " ".join(name for name in [*names_in(reader.ws)][::-1] if _matches(name, pattern))


def _system_folder(reader: Reader) -> str:
    word = reader.word()
    return reader.ws.state(AdoPath).system.get(word, word)


def _properties(reader: Reader) -> str:
    name = reader.name()
    if program := find_program(reader.ws, name):
        return program.properties
    raise not_supported(f"properties of {name}, which is not a program of yours,")


def _setting(reader: Reader) -> str | float:
    name = reader.name()
    return system_value(reader.ws, {"log": "logtype", "display": "linesize"}.get(name, name))


def _constraint(reader: Reader) -> str:
    texts = reader.ws.state(DefinedConstraints).texts
    if reader.accept("dir"):
        return " ".join(map(str, sorted(texts)))
    return texts.get(reader.count(), "")


FUNCTIONS: Functions = {
    "set": _setting,
    "CONStraint": _constraint,
    "pwd": lambda reader: str(reader.ws.folder),
    "dirsep": lambda _: "/",
    "adosubdir": lambda reader: reader.word()[:1].lower(),
    "tempvar": lambda reader: temporary_name(reader.ws),
    "tempname": lambda reader: temporary_name(reader.ws),
    "tempfile": lambda reader: temporary_file(reader.ws),
    "sysdir": _system_folder,
    "properties": _properties,
    "dir": _folder,
    "ENVironment": lambda reader: os.environ.get(reader.word(), ""),
    "all globals": partial(_all, lambda ws: ws.globals),
    "all scalars": partial(_all, lambda ws: ws.scalars),
    "all numeric scalars": partial(_all, partial(_scalars, float)),
    "all string scalars": partial(_all, partial(_scalars, str)),
    "all matrices": partial(_all, lambda ws: ws.matrices),
    **{letter: partial(_result_names, letter) for letter in "ers"},
}
