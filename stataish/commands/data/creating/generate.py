"""generate."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Array
from stataish.cluster.spread import kept, rowwise
from stataish.data import storage as types
from stataish.data.assignment import clipped
from stataish.data.names import check_name
from stataish.data.strings.coded import Coded
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax, type_mismatch
from stataish.expressions.values import is_string
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.new_variables import add_generated
from stataish.runtime.option_kinds import variable


class GenerateOptions(Options):
    before = variable("before", "place the new variable before this one")
    after = variable("after", "place the new variable after this one")


_SYNTAX = Syntax(
    Anything("[type] newvar[:label] = exp"), if_in=True, options=GenerateOptions, by="whole"
)


@command("Generate", syntax=_SYNTAX)
def generate(ws: Workspace, call: Call[GenerateOptions]) -> None:
    """Create a variable from an expression.

    Numbers are stored as float unless a type is given or set type says otherwise.

    Examples:
        set obs 5
        generate long square = _n^2
        generate root = sqrt(square) if square > 1
    """
    call.options.at_most_one("before", "after")
    target, expression = call.main.partition("=")
    if not expression:
        raise StataError(100, "=exp required") if expression is None else invalid_syntax()
    storage, name, value_label = declaration(target)
    ws.data.check_new(name)
    new = Variable.joined(kept(rowwise(_generated, call, name, storage, expression.text)))
    if value_label and new.is_string:
        raise StataError(181, "may not label strings")
    add_generated(ws, replace(new, value_label=value_label))
    if neighbour := call.options.before or call.options.after:
        names = [own for own in ws.data.names if own != name]
        names.insert(names.index(neighbour) + bool(call.options.after), name)
        ws.data = ws.data.select(names)


def _generated(call: Call[GenerateOptions], name: str, storage: str, expression: str) -> Variable:
    ws, rows = call.ws, None if call.selected.all() else np.flatnonzero(call.selected)
    values = call.evaluator(rows).column(expression)
    new = _stored(name, values, storage or ("str" if is_string(values) else ws.settings.type))
    if rows is None:
        return new
    if isinstance(new.values, Coded):
        chosen = new.values[np.cumsum(call.selected) - 1]
        return new.with_values(np.where(call.selected, chosen, ""))
    column = np.full(ws.data.size, new.blank, new.values.dtype)
    column[rows] = new.values
    return new.with_values(column)


def declaration(target: Items) -> tuple[str, str, str]:
    """The type, the name and the value label."""
    head, label = target.partition(":")
    words = head.text.replace("(", " ").replace(")", " ").split()  # as in double(x)
    has_type = len(words) > 1 and (words[0] == "str" or types.is_storage_type(words[0]))
    if len(words) > 1 + has_type:
        raise StataError(103, "too many variables specified")
    if not words:
        raise invalid_syntax("a name must stand before =")
    return words[0] if has_type else "", words[-1], "" if label is None else check_name(label.text)


def _stored(name: str, values: Array, storage: str) -> Variable:
    if types.is_string_type(storage) != is_string(values):
        raise type_mismatch()
    if storage == "str":
        return Variable.from_strings(name, values)
    if is_string(values):
        return Variable.from_strings(name, clipped(values, storage), storage)
    return Variable.from_numbers(name, values, storage)
