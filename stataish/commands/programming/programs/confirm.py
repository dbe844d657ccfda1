"""confirm."""

import os

from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.formats import parse_format
from stataish.data.names import is_name
from stataish.data.storage import NUMERIC_TYPES, is_storage_type
from stataish.data.variable import Variable
from stataish.design.terms import resolve_terms, variable_names
from stataish.errors import StataError
from stataish.files.places import existing_file
from stataish.files.store.service import is_stored
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.new_variables import read_new_varlist
from stataish.runtime.option_kinds import flag

_QUALIFIERS = ("new", "NUMeric", "STRing", "INTeger", "date", "ts", "str#")


class ConfirmOptions(Options):
    exact = flag("EXact", "do not accept the abbreviation of a variable")


@command("CONFirm Existence", syntax=Syntax(Verbatim("text")))
def confirm_existence(ws: Workspace, call: Call[Options]) -> None:
    """Stop with r(6) if nothing follows.

    Examples:
        confirm existence something
    """
    if not call.text:
        raise StataError(6, "'' found where something expected")


@command("CONFirm", syntax=Syntax(Anything("[qualifier] kind names"), options=ConfirmOptions))
def confirm(ws: Workspace, call: Call[ConfirmOptions]) -> None:
    """Stop with an error unless the words are what they are claimed to be.

    The kinds are [new | numeric | string | type] variable, [new] file, [integer] number,
    [numeric | string | date] format, [new] frame, names, matrix and scalar.

    Examples:
        sysuse households
        confirm numeric variable age
        capture confirm new variable age
        display _rc
    """
    typed = call.main[0].text
    qualifier = next((spelling(q).full for q in _QUALIFIERS if spelling(q).accepts(typed)), "")
    if typed == "num" and call.main.part(1, 2).text[:1] not in ("v", "f"):
        qualifier = ""  # num abbreviates number as well as numeric
    qualifier = qualifier or (typed if is_storage_type(typed) else "")
    kind, rest = call.main[bool(qualifier)], call.main.part(1 + bool(qualifier))

    def is_kind(declared: str, *qualifiers: str) -> bool:
        return spelling(declared).accepts(kind.text) and qualifier in ("", *qualifiers)

    if spelling("Variable").accepts(kind.text):
        _variables(ws, rest, qualifier, exact=call.options.exact)
    elif is_kind("File", "new"):
        _file(ws, rest.value, new=bool(qualifier))
    elif is_kind("Number", "integer"):
        _numbers(rest.text, whole=bool(qualifier))
    elif is_kind("FOrmat", "numeric", "string", "date", "ts"):
        _format(rest.text, qualifier)
    elif is_kind("FRame", "new"):
        (ws.shelf.check_new if qualifier else ws.shelf.existing)(rest.text)
    elif is_kind("NAMEs"):
        _names(rest.text)
    elif is_kind("MATrix"):
        for name in rest.chunks() or [rest]:
            find_matrix(ws, name)
    elif is_kind("SCAlar"):
        _scalars(ws, rest)
    else:
        raise kind.invalid()


def _unexpected(found: str, expected: str) -> StataError:
    return StataError(7, f"'{found}' found where {expected} expected")


def _variables(ws: Workspace, typed: Items, qualifier: str, exact: bool) -> None:
    if not typed:
        if exact:  # as in Stata, which packages rely on
            return
        raise _unexpected("", "varname")
    if qualifier == "new":
        read_new_varlist(ws, typed)
        return
    for word in typed.words() if exact else ():
        if word not in ws.data:
            raise StataError(111, f"variable {word} not found")
    if qualifier == "ts":
        resolve_terms(ws.data, typed.text)
        return
    for name in variable_names(ws.data, typed.text):
        if not _has_type(ws.data[name], qualifier):
            raise _unexpected(name, f"{qualifier} variable")


def _has_type(variable: Variable, wanted: str) -> bool:
    family = ("numeric",) if variable.storage in NUMERIC_TYPES else ("string",)
    is_fixed = wanted == "str#" and variable.is_string and variable.storage != "strL"
    return is_fixed or wanted in ("", variable.storage, *family)


def _file(ws: Workspace, name: str, new: bool) -> None:
    if not name:
        raise _unexpected("", "filename")
    if is_stored(name):
        if new == bool(existing_file(name, ws.path)):
            raise StataError(601 + new, f"file {name} {'already exists' if new else 'not found'}")
        return
    path = ws.path(name)
    if not new and not path.exists():
        raise StataError(601, f"file {name} not found")
    if new and path.exists():
        raise StataError(602, f"file {name} already exists")
    if new and not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise StataError(603, f"file {name} could not be opened")


def _numbers(text: str, whole: bool) -> None:
    for word in text.split() or [""]:
        try:
            value = float(word if set(word) <= set("0123456789+-.eE") else "")
        except ValueError:
            value = None
        if value is None or (whole and not value.is_integer()):
            raise _unexpected(word, "integer" if whole else "number")


def _format(text: str, qualifier: str) -> None:
    try:
        kind = parse_format(text).kind
    except StataError:
        raise _unexpected(text, "format") from None
    is_date = text.lstrip("%-")[:1] in ("t", "d")
    fits = {"": True, "string": kind == "s", "numeric": kind != "s"}.get(qualifier, is_date)
    if not fits:
        raise _unexpected(text, f"{qualifier} format")


def _names(text: str) -> None:
    for name in text.split() or [""]:
        if not is_name(name):
            raise StataError(7, f"{name} invalid name") if name else _unexpected("", "name")


def _scalars(ws: Workspace, typed: Items) -> None:
    if not typed:
        raise _unexpected("", "scalar")
    for name in typed.words():
        letter, _, inside = name.removesuffix(")").partition("(")
        stored = {"r": ws.r, "e": ws.e}.get(letter)
        is_result = stored is not None and isinstance(stored.entries.get(inside), float)
        if name not in ws.scalars and not is_result:
            raise StataError(111, f"scalar {name} not found")
