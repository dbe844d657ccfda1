"""putmata and getmata."""

import re
from collections.abc import Iterator

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.assignment import promoted_type
from stataish.data.conversion import number_in
from stataish.data.dataset import Dataset
from stataish.data.formats import counted
from stataish.data.missing import MISSING
from stataish.data.names import check_name
from stataish.data.variable import Variable
from stataish.design.terms import variable_names
from stataish.errors import StataError, invalid_syntax, type_mismatch
from stataish.language.items import Items
from stataish.mata.bridge.data import View, copy_of
from stataish.mata.bridge.selection import Source
from stataish.mata.machine import Mata
from stataish.mata.values import Cell, as_matrix, kept, settled
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, text


class PutOptions(Options):
    omitmissing = flag("OMITmissing", "leave out observations with a missing number")
    view = flag("view", "make views, not copies")
    replace = flag("replace", "write over Mata's variables")


class GetOptions(Options):
    double = flag("double", "store new numeric variables as doubles")
    update = flag("UPdate", "change existing variables, in the matched observations only")
    replace = flag("replace", "change existing variables, with missing values elsewhere")
    id = text("id", "match observations on this variable, and on this vector", "variable[=vector]")
    force = flag("force", "allow another number of rows than of observations")


@command(
    "putmata",
    syntax=Syntax(Anything("x [name=x] [name=(varlist #)]"), if_in=True, options=PutOptions),
)
def putmata(ws: Workspace, call: Call[PutOptions]) -> None:
    """Copy variables into Mata, as vectors or matrices. A number in a list is a constant column.

    Stores:
        r(N)  the rows
        r(K_copies), r(K_views)  the copies and the views made

    Examples:
        sysuse households
        putmata y=works X=(age kids 1)
    """
    held, data, options = Mata.of(ws), ws.data, call.options
    data.check_whole("putmata")
    wanted: dict[str, list[Source]] = {}
    for left, right in _pairs(call.main):
        if right is None:
            wanted |= {name: [name] for name in variable_names(data, left)}
        else:
            wanted[check_name(left)] = [
                own for word in right.split() for own in _columns(data, word)
            ]
    mask = call.selected.copy()
    for name, sources in wanted.items():
        if name in held.variables and not options.replace:
            raise StataError(110, f"{name} already exists in Mata", hint="add the option replace")
        if len({_is_text(data, own) for own in sources}) != 1:
            raise type_mismatch()
        for own in sources:
            if options.omitmissing and isinstance(own, str) and not data[own].is_string:
                mask &= ~data[own].is_missing()
    rows = np.flatnonzero(mask)
    for name, sources in wanted.items():
        as_text = _is_text(data, sources[0])
        if options.view:
            held.variables[name] = Cell(None).link(
                View(held, ws.shelf.current, rows, sources, as_text)
            )
        else:
            held.variables[name] = Cell(kept(settled(copy_of(data, rows, sources, as_text))))
    vectors = sum(len(own) == 1 for own in wanted.values())
    matrices = f"{len(wanted) - vectors} matri{'x' if len(wanted) == vectors + 1 else 'ces'}"
    made = [counted(vectors, "vector")] * bool(vectors) + [matrices] * (len(wanted) > vectors)
    ws.out.line(f"({', '.join(made)} posted)")
    views = len(wanted) * options.view
    ws.r = Results.of(N=len(rows), K_views=views, K_copies=len(wanted) - views)


@command("getmata", syntax=Syntax(Anything("x [name=x] [(names)=X]"), options=GetOptions))
def getmata(ws: Workspace, call: Call[GetOptions]) -> None:
    """Copy Mata's vectors, or the columns of its matrices, into variables.

    Stores:
        r(K_new), r(K_existing)  the variables made, and changed

    Examples:
        sysuse households
        mata: twice = 2*st_data(., "age")
        getmata twice
    """
    held, options = Mata.of(ws), call.options
    options.at_most_one("update", "replace")
    ws.data.check_whole("getmata")
    columns: dict[str, Array] = {}
    for left, right in _pairs(call.main):
        matrix, names = _matrix(held, right or left), left.split()
        if left.endswith("*") and len(names) == 1:
            names = [f"{left[:-1]}{n + 1}" for n in range(matrix.shape[1])]
        if len(names) != matrix.shape[1]:
            raise StataError(198, f"{right or left} has {counted(matrix.shape[1], 'column')}")
        columns |= zip(names, matrix.T, strict=True)
    lengths = {len(own) for own in columns.values()}
    if options.id:
        rows = _matched(held, options.id, lengths)
    elif lengths != {ws.data.size} and ws.data.variables and not options.force:
        hint = "use id() to match them, or force"
        raise StataError(459, "the rows are not as many as the observations", hint=hint)
    else:
        rows = np.arange(max(lengths))
        ws.data = ws.data.padded(len(rows)) if len(rows) > ws.data.size else ws.data
    existing = sum(name in ws.data for name in columns)
    for name, values in columns.items():
        ws.data = _with_column(ws.data, name, rows[: len(values)], values, options)
    ws.r = Results.of(K_new=len(columns) - existing, K_existing=existing)


def _pairs(items: Items) -> Iterator[tuple[str, str | None]]:
    """Each side of an = is a word, or what stands in parentheses."""
    side = r"(?:\(([^()]*)\)|([^\s=()]+))"
    rest = items.text.strip()
    while rest:
        if not (found := re.match(rf"{side}(?:\s*=\s*{side})?\s*", rest)):
            raise invalid_syntax()
        yield (found[1] or found[2] or "").strip(), found[3] or found[4]
        rest = rest[found.end() :]


def _columns(data: Dataset, word: str) -> list[Source]:
    number = number_in(word)
    return [np.full(data.size, number)] if number < MISSING else [*variable_names(data, word)]


def _is_text(data: Dataset, source: Source) -> bool:
    return isinstance(source, str) and data[source].is_string


def _matrix(held: Mata, name: str) -> Array:
    if name not in held.variables:
        raise StataError(111, f"{name} not found in Mata")
    matrix = as_matrix(held.variables[name].value)
    if matrix.dtype.kind not in "fO":
        raise type_mismatch()
    return matrix


def _matched(held: Mata, typed: str, lengths: set[int]) -> Integers:
    variable, _, vector = (own.strip() for own in typed.partition("="))
    keys, own = (
        _matrix(held, vector or variable).ravel().tolist(),
        held.ws.data[variable].read().tolist(),
    )
    places = {key: place for place, key in enumerate(own)}
    if len(places) < len(own) or len(set(keys)) < len(keys) or lengths != {len(keys)}:
        raise StataError(459, "id() must tell apart the observations, and the rows of each vector")
    if not places.keys() >= set(keys):
        raise StataError(459, f"{vector or variable} has values that {variable} lacks")
    return np.array([places[key] for key in keys], np.intp)


def _with_column(
    data: Dataset, name: str, rows: Integers, values: Array, options: GetOptions
) -> Dataset:
    is_text = values.dtype == object
    whole = np.full(data.size, "" if is_text else MISSING, values.dtype)
    if name not in data or not (options.update or options.replace):
        whole[rows] = values
        if is_text:
            return data.add(Variable.from_strings(name, whole))
        storage = "double" if options.double else promoted_type("byte", whole)
        return data.add(Variable.from_numbers(name, whole, storage))
    old = data[name]
    if old.is_string != is_text:
        raise type_mismatch()
    whole = old.read().copy() if options.update else whole
    whole[rows] = values
    return data.put(old.holding(whole, promoted_type(old.storage, whole)))
