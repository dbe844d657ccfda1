"""replace."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data import storage as types
from stataish.data.assignment import as_stored, promoted_type
from stataish.data.formats import counted, with_commas
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax
from stataish.expressions.sequential.sweep import replaced_values
from stataish.language.expression import parse_expression
from stataish.runtime.call import Call
from stataish.runtime.option_kinds import flag
from stataish.runtime.options import Options
from stataish.runtime.registry import command
from stataish.runtime.syntax import Anything, Syntax
from stataish.runtime.workspace import Workspace


class ReplaceOptions(Options):
    nopromote = flag("NOPromote", "keep the storage type, even if values do not fit it")


_SYNTAX = Syntax(Anything("varname = exp"), if_in=True, options=ReplaceOptions, by="whole")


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
    old, promote = ws.data[name.text], not call.options.nopromote
    condition = call.arguments.condition
    rows, values = replaced_values(
        call.evaluator(np.flatnonzero(call.rows_in_range())),
        old,
        parse_expression(expression.text),
        parse_expression(condition.text) if condition else None,
        promote,
    )
    storage = promoted_type(old.storage, values) if promote else old.storage
    values = as_stored(values, storage)
    changed = values != old.read(rows)
    if storage != old.storage:
        ws.out.line(f"variable {old.name} was {old.storage} now {storage}")
    if changed.any() or storage != old.storage:
        ws.data = ws.data.put(_updated(old, rows, values, storage))
    lost = int((values[changed] == "" if old.is_string else values[changed] >= MISSING).sum())
    to_missing = f", {with_commas(lost)} to missing" if lost else ""
    ws.out.line(f"({counted(int(changed.sum()), 'real change')} made{to_missing})")


def _updated(old: Variable, rows: Integers, values: Array, storage: str) -> Variable:
    column = old.read().copy()
    column[rows] = values
    new = old.holding(column, storage)
    # A number keeps its format; a string's default one grows with its type.
    if old.is_string and old.format == types.default_format(old.storage):
        return replace(new, format=types.default_format(storage))
    return new
