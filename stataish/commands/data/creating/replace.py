"""replace."""

from dataclasses import replace
from operator import itemgetter

import numpy as np

from stataish.arrays import Array, Integers
from stataish.cluster.spread import each, kept, rowwise
from stataish.data import storage as types
from stataish.data.assignment import as_stored, promoted_type, telling_values
from stataish.data.formats import counted, with_commas
from stataish.data.missing import MISSING
from stataish.data.patching import patched
from stataish.data.strings.coded import updated
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax
from stataish.expressions.library import find_function
from stataish.expressions.scalar import Declined
from stataish.expressions.sequential.sweep import replaced_values
from stataish.language.arguments import parse_arguments
from stataish.language.expression import FunctionCall, parse_expression, walk
from stataish.language.holes import Texts, as_format, holes_in
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.cells import write_cell
from stataish.runtime.compiled import Step
from stataish.runtime.computed import computed
from stataish.runtime.option_kinds import flag


class ReplaceOptions(Options):
    nopromote = flag("NOPromote", "keep the storage type, even if values do not fit it")


def _compiled(text: str) -> Step:
    """For one number in one row, where it fits the variable's type."""
    arguments = parse_arguments(text)
    (name, expression), place = arguments.main.partition("="), arguments.range
    if not (expression and place and place.text.isdecimal()):
        raise Declined
    if text != f"{arguments.main.text} in {place.text}":
        raise Declined
    calls = (n for n in walk(parse_expression(expression.text)) if isinstance(n, FunctionCall))
    if any(find_function(call.name).is_special for call in calls):  # it may draw or sum
        raise Declined
    value, named = computed(expression.text), as_format(name.text).format
    fixed, is_hole = place.text, holes_in(place.text)

    def step(ws: Workspace, texts: Texts, _: object) -> None:
        typed = named(*texts)
        kind, where = _kind_of(ws, typed), texts[-1] if is_hole else fixed
        if not (kind and where.isdecimal() and 0 <= (row := int(where) - 1) < ws.data.size):
            raise Declined
        new = value(ws, texts, row)
        if isinstance(new, str) or not kind.lowest < new < kind.missing * 0.99:
            raise Declined
        if (letter := kind.dtype.char) not in "fd" and new % 1:
            raise Declined
        stored = float(np.float32(new)) if letter == "f" else new
        if changes := stored != ws.data.variables[typed].values.item(row):
            write_cell(ws, typed, row, stored)
        if not ws.out.quiet:
            ws.out.line(f"({counted(changes, 'real change')} made)")

    return step


def _kind_of(ws: Workspace, name: str) -> types.NumericType | None:
    data = ws.data
    is_here = name in data.variables and not (data.partitions or data.part_of)
    return types.NUMERIC_TYPES.get(data.variables[name].storage) if is_here else None


_SYNTAX = Syntax(
    Anything("varname = exp"), if_in=True, options=ReplaceOptions, by="whole", compiles=_compiled
)


@command("replace", syntax=_SYNTAX)
def replace_values(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Change the values of a variable, widening its storage type if they need it.

    It runs down the observations, so x[_n-1] is the value that was just stored.

    Examples:
        set obs 5
        generate x = 1 in 1
        replace x = 2 * x[_n-1] if missing(x)
    """
    name, expression = call.main.partition("=")
    if expression is None:
        raise StataError(100, "=exp required")
    if len(name) != 1 or not expression:
        raise invalid_syntax("type replace varname = exp")
    old, storage = ws.data[name.text], ws.data[name.text].storage
    assigned = kept(rowwise(_assigned, call, old, expression.text))
    if not call.options.nopromote and storage != "double":
        telling = each(lambda own: telling_values(own[1]), assigned)
        storage = promoted_type(storage, np.concatenate(telling))
    outcome = kept(rowwise(_applied, old, assigned, storage))
    changes, lost = np.sum(each(itemgetter(1, 2), outcome), axis=0).tolist()
    if storage != old.storage:
        ws.out.line(f"variable {old.name} was {old.storage} now {storage}")
    if changes or storage != old.storage:
        ws.data = ws.data.put(Variable.joined(rowwise(itemgetter(0), outcome)))
    to_missing = f", {with_commas(lost)} to missing" if lost else ""
    ws.out.line(f"({counted(changes, 'real change')} made{to_missing})")


def _assigned(call: Call[ReplaceOptions], old: Variable, expression: str) -> tuple[Integers, Array]:
    condition = call.arguments.condition
    return replaced_values(
        call.evaluator(None if call.spans_all_rows else call.row_numbers()),
        old,
        parse_expression(expression),
        parse_expression(condition.text) if condition else None,
        not call.options.nopromote,
    )


def _applied(
    old: Variable, assigned: tuple[Integers, Array], storage: str
) -> tuple[Variable, int, int]:
    """The new variable, and how many values changed and went missing."""
    rows, values = assigned[0], as_stored(assigned[1], storage)
    index = slice(None) if len(rows) == len(old.values) else rows
    differs = values != (old.values[index] if old.is_string else old.read(index))
    changes = int(np.count_nonzero(differs))
    lost = np.count_nonzero(differs & (values == "" if old.is_string else values >= MISSING))
    is_same = not changes and storage == old.storage
    return old if is_same else _updated(old, rows, values, storage), changes, int(lost)


def _updated(old: Variable, rows: Integers, values: Array, storage: str) -> Variable:
    if len(rows) == len(old.values) and not old.is_string:
        return old.holding(values, storage)
    if storage == old.storage and not old.is_string:
        return replace(old, values=patched(old.values, rows, types.from_doubles(values, storage)))
    new = old.holding(updated(old.values if old.is_string else old.read(), rows, values), storage)
    # A number keeps its format; a string's default one grows with its type.
    if old.is_string and old.format == types.default_format(old.storage):
        return replace(new, format=types.default_format(storage))
    return new
