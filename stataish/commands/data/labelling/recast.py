"""compress and recast: other storage types for the same values."""

from dataclasses import replace

from stataish.data import storage as types
from stataish.data.assignment import as_stored
from stataish.data.formats import counted, parse_format
from stataish.data.variable import Variable
from stataish.design.terms import variable_names
from stataish.errors import StataError, type_mismatch
from stataish.runtime import Anything, Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag


class CompressOptions(Options):
    nocoalesce = flag("nocoalesce", "do not look for repeated strLs, which stataish never does")


@command("compress", syntax=Syntax(Varlist(), options=CompressOptions))
def compress(ws: Workspace, call: Call[CompressOptions]) -> None:
    """Store variables in the smallest types that lose nothing.

    Examples:
        set obs 10
        generate double row = _n
        compress
    """
    saved = 0
    for name in sorted(call.variables, key=lambda name: ws.data[name].is_string):
        variable = ws.data[name]
        storage = _smallest_type(variable)
        if (saving := _bytes(variable, variable.storage) - _bytes(variable, storage)) > 0:
            _retype(ws, variable, storage, same_values=True)
            ws.out.line(f"  variable {name} was {variable.storage} now {storage}")
            saved += saving
    ws.out.line(f"  ({counted(saved, 'byte')} saved)")


class RecastOptions(Options):
    force = flag("force", "change the type even if values change")


@command("recast", syntax=Syntax(Anything("type varlist"), options=RecastOptions))
def recast(ws: Workspace, call: Call[RecastOptions]) -> None:
    """Change the storage type of variables, where that changes no value.

    Examples:
        sysuse households
        recast double kids
    """
    storage = call.main[0].text
    if not types.is_storage_type(storage):
        raise call.main[0].invalid(f"{storage} is not a storage type")
    if len(call.main) < 2:
        raise StataError(100, "varlist required")
    for name in variable_names(ws.data, call.main.part(1).text):
        variable = ws.data[name]
        if variable.is_string != types.is_string_type(storage):
            raise type_mismatch()
        values = variable.read()
        changes = int((as_stored(values, storage) != values).sum())
        if changes and not call.options.force:
            ws.out.line(f"{name}:  {counted(changes, 'value')} would be changed; not changed")
            continue
        _retype(ws, variable, storage, same_values=not changes)
        if changes:
            ws.out.line(f"{name}:  {counted(changes, 'value')} changed")


def _smallest_type(variable: Variable) -> str:
    """As in Stata, a double never becomes a float, whose later values would be rounded."""
    if variable.is_string:
        return types.smallest_string_type(variable.values)
    storage = types.smallest_numeric_type(variable.read())
    return storage if storage in types.INTEGER_TYPES else variable.storage


def _bytes(variable: Variable, storage: str) -> int:
    size = len(variable.values)
    if storage == "strL":  # a pointer for each row, and each distinct text with its header
        return 8 * size + sum(len(text.encode()) + 80 for text in set(variable.values) if text)
    if variable.is_string:
        return int(types.string_width(storage)) * size
    return types.NUMERIC_TYPES[storage].dtype.itemsize * size


def _retype(ws: Workspace, variable: Variable, storage: str, *, same_values: bool) -> None:
    new = variable.holding(as_stored(variable.read(), storage), storage)
    if variable.is_string:
        align = "-" if parse_format(variable.format).align == "<" else ""
        default = types.default_format(storage).replace("%", f"%{align}")
        if variable.format.replace("-", "") == types.default_format(variable.storage):
            new = replace(new, format=default)
    data = ws.data.put(new)
    ws.data = replace(data, sorted_by=ws.data.sorted_by) if same_values else data
