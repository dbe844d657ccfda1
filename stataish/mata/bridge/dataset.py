"""Adding, dropping and describing variables and observations, and frames."""

from dataclasses import replace

import numpy as np

from stataish.data.formats import parse_format
from stataish.data.missing import MISSING
from stataish.data.names import is_variable_name
from stataish.data.storage import is_storage_type
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.limits import STRING_WIDTH
from stataish.mata.bridge.commands import run_for_result
from stataish.mata.bridge.selection import observations, variable, variables
from stataish.mata.declaring import Matrix, Name, Real, Strings, as_vector, builtin, column, row
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.values import Value

_ATTRIBUTES = {"st_varformat": "format", "st_varlabel": "label", "st_varvaluelabel": "value_label"}


@builtin("st_nobs", "st_nvar")
def size(mata: Mata, name: Name) -> int:
    """The number of observations, or of variables."""
    return mata.ws.data.size if name == "st_nobs" else len(mata.ws.data.variables)


@builtin("st_addobs", "_st_addobs")
def add_observations(mata: Mata, name: Name, count: int, unfilled: bool = False) -> Value:
    """Add observations with missing values."""
    if count < 0:
        raise MataError(3300)
    if count:
        mata.ws.data.check_whole("Mata")
        mata.ws.data = mata.ws.data.padded(mata.ws.data.size + count)
    return 0 if name.startswith("_") else None


@builtin("st_addvar", "_st_addvar")
def add_variables(
    mata: Mata, name: Name, types: Matrix, names: Strings, unfilled: bool = False
) -> Value:
    """Add variables of these types, or of strings so wide, and give their numbers."""
    data = mata.ws.data
    data.check_whole("Mata")
    if types.size not in (1, names.size):
        raise MataError(3200)
    pairs = zip(np.resize(as_vector(types), names.size), as_vector(names), strict=True)
    try:
        mata.ws.data = data.add(*(_empty(_storage(kind), own, data.size) for kind, own in pairs))
    except StataError as error:
        if name == "st_addvar":
            raise MataError(3300, hint=error.message) from None
        return -error.code
    return row(len(data.variables) + 1 + np.arange(names.size))


def _storage(given: Value) -> str:
    if isinstance(given, float):
        given = "strL" if given > STRING_WIDTH else f"str{int(given)}"
    if not isinstance(given, str) or not is_storage_type(given):
        raise StataError(198, "invalid storage type")
    return given


def _empty(storage: str, name: str, size: int) -> Variable:
    if storage.startswith("str"):
        return Variable.from_strings(name, np.full(size, "", object), storage)
    return Variable.from_numbers(name, np.full(size, MISSING), storage)


@builtin("st_dropvar", "st_keepvar")
def drop_variables(mata: Mata, name: Name, which: Value) -> None:
    """Drop these variables, or all the others."""
    data = mata.ws.data
    named = set(variables(data, which))
    mata.ws.data = data.select(own for own in data.names if (own in named) == ("keep" in name))


@builtin("st_dropobsin", "st_keepobsin", "st_dropobsif", "st_keepobsif")
def drop_observations(mata: Mata, name: Name, which: Value) -> None:
    """Drop these observations, or all the others: by number (in), or marked in a column (if)."""
    data = mata.ws.data
    data.check_whole("Mata")
    named = data.filled(False)
    if name.endswith("in"):
        named[observations(data, which)] = True
    elif np.shape(np.atleast_2d(which)) == (data.size, 1):
        named = np.ravel(which) != 0
    else:
        raise MataError(3200)
    mata.ws.data = data.filter(named == ("keep" in name))


@builtin("st_varindex", "_st_varindex")
def variable_numbers(mata: Mata, name: Name, names: Strings, abbreviated: bool = False) -> Value:
    """The variables' numbers. With _, an unknown name gives missing."""
    data = mata.ws.data
    numbers = {own: number for number, own in enumerate(data.names, 1)}
    found = []
    for typed in as_vector(names):
        fitting = [own for own in numbers if typed and own.startswith(typed)] if abbreviated else []
        found.append(numbers.get(fitting[0] if len(fitting) == 1 else typed, MISSING))
    if name == "st_varindex" and MISSING in found:
        raise MataError(3500)
    return row(found)


@builtin("st_varname")
def variable_names(mata: Mata, numbers: Real, with_operators: bool = False) -> Value:
    """The names of the variables with these numbers."""
    data = mata.ws.data
    names = variables(data, numbers)
    terms = [data[own].characteristics.get("tsrevar", own) for own in names]
    return row(terms if with_operators else names, object)


@builtin("st_varrename")
def rename(mata: Mata, which: Value, new: str) -> None:
    """Rename a variable."""
    if not is_variable_name(new):
        raise MataError(3300)
    mata.ws.data = mata.ws.data.renamed({variable(mata.ws.data, which): new})


@builtin("st_vartype", "st_isnumvar", "st_isstrvar")
def storage_type(mata: Mata, name: Name, which: Value) -> Value:
    """A variable's storage type, or whether it is numeric, or a string."""
    found = mata.ws.data[variable(mata.ws.data, which)]
    return found.storage if name == "st_vartype" else found.is_string == (name == "st_isstrvar")


@builtin("st_varformat", "st_varlabel", "st_varvaluelabel")
def attribute(mata: Mata, name: Name, which: Value, new: str | None = None) -> Value:
    """A variable's format, its label, or the name of its value label. A second argument sets it."""
    found = mata.ws.data[variable(mata.ws.data, which)]
    if new is None:
        return getattr(found, _ATTRIBUTES[name])
    if name == "st_varformat" and not is_format(Name("str" if found.is_string else "num"), new):
        raise MataError(3300)
    changes: Value = {_ATTRIBUTES[name]: new[:80]}
    mata.ws.data = mata.ws.data.put(replace(found, **changes))
    return None


@builtin("st_isfmt", "st_isnumfmt", "st_isstrfmt")
def is_format(name: Name, text: str) -> bool:
    """1 for a display format: any, a numeric one, or one for strings."""
    try:
        is_for_strings = parse_format(text).kind == "s"
    except StataError:
        return False
    return name == "st_isfmt" or is_for_strings == ("str" in name)


@builtin("st_updata")
def is_changed(mata: Mata, changed: bool | None = None) -> Value:
    """Whether the data have changed since they were saved. An argument sets that."""
    if changed is None:
        return mata.ws.data.changed
    mata.ws.data = replace(mata.ws.data, changed=changed)
    return None


@builtin("st_tsrevar", "_st_tsrevar")
def operated_variables(mata: Mata, name: Name, terms: Strings) -> Value:
    """The numbers of variables, temporary where needed, that hold terms such as L.x."""
    found = []
    for term in as_vector(terms):
        try:
            names = run_for_result(mata, f"tsrevar {term}").macro("varlist").split()
        except StataError:
            if name == "st_tsrevar":
                raise MataError(3500) from None
            names = [""]
        found += names
    return variable_numbers(mata, Name("_st_varindex"), row(found, object))


@builtin("st_framecurrent")
def current_frame(mata: Mata, name: str | None = None) -> Value:
    """The name of the current frame. An argument makes that one current."""
    return mata.ws.shelf.current if name is None else mata.ws.change_frame(name)


@builtin("st_framedir")
def frame_names(mata: Mata) -> Value:
    """The names of the frames, as a column."""
    return column(sorted([mata.ws.shelf.current, *mata.ws.shelf.others]), object)


@builtin("st_frameexists")
def has_frame(mata: Mata, name: str) -> bool:
    """1 if there is such a frame."""
    return name == mata.ws.shelf.current or name in mata.ws.shelf.others


@builtin("st_framecreate", "st_framedrop", "st_framerename", "st_framecopy")
def change_frames(mata: Mata, name: Name, frame: str, second: str = "") -> None:
    """As the frame command of that name. st_framecopy() takes the new frame's name first."""
    if not all(map(is_variable_name, [frame, second or frame])):
        raise MataError(3300)
    names = f"{second} {frame}, replace" if name == "st_framecopy" else f"{frame} {second}"
    run_for_result(mata, f"frame {name.removeprefix('st_frame')} {names}")
