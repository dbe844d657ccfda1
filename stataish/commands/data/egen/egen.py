"""egen."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from stataish.arrays import Array
from stataish.cluster import spread
from stataish.commands.data.creating.generate import declaration
from stataish.commands.data.egen import categories, rowwise, sequences, statistics, strings  # noqa: F401
from stataish.commands.data.egen.from_file import run_function
from stataish.commands.data.egen.library import FUNCTIONS, ByOptions, Column, Function, Request
from stataish.data import storage as types
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.errors import StataError, did_you_mean, invalid_syntax, type_mismatch
from stataish.language.arguments import Arguments, OptionClause, option_clauses
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.new_variables import add_generated
from stataish.runtime.options import Option
from stataish.runtime.programs import find_program

_LARGEST_WHOLE_FLOAT = 2**24


class _LeftToTheFunction(Options):
    @classmethod
    def find(cls, clause: OptionClause) -> Option[Any]:
        return Option(clause.name, "", convert=lambda items, _: items, bare=True, repeats=True)


def _every_option() -> type[Options]:
    """For help and checking. Only the function can read them: p() is a percentile or punct()."""
    union: dict[str, Option[Any]] = {}
    for function in FUNCTIONS.values():
        for option in function.options.declared.values():
            unread = (lambda items, _: items) if option.convert else None
            union.setdefault(option.name, replace(option, convert=unread, is_required=False))
    repeatable = {f"{name}_": option.repeated() for name, option in union.items()}
    return type("EgenOptions", (_LeftToTheFunction,), repeatable)


def _parts(main: Items) -> tuple[Items, str, Items]:
    """What stands before the equals sign, the function's name and its argument."""
    target, formula = main.partition("=")
    if formula is None or len(formula) != 2 or formula[1].kind != "(":
        raise invalid_syntax("expected newvar = function(arguments)")
    return target, formula[0].text, formula[1].inside


def _function(name: str) -> Function:
    if name not in FUNCTIONS:
        raise StataError(133, f"unknown egen function {name}()", hint=did_you_mean(name, FUNCTIONS))
    return FUNCTIONS[name]


def _check(arguments: Arguments) -> None:
    """A line whose shape macros may yet complete is left alone."""
    try:
        name = _parts(arguments.main)[1]
    except StataError:
        return
    options = _function(name).options
    for clause in option_clauses(arguments.options):
        options.find(clause)


_SYNTAX = Syntax(
    Anything("[type] newvar = function(arguments)"),
    if_in=True,
    options=_every_option(),
    by="whole",
    check=_check,
)


@command("egen", syntax=_SYNTAX)
def egen(ws: Workspace, call: Call[Options]) -> None:
    """Create a variable from a function of groups, of rows or of the whole column.

    Of an expression, within by-groups: count, iqr, kurt, mad, max, mdev, mean, median, min, mode,
    pc, pctile, rank, sd, skew, std, total. Also within by-groups: seq. Down the rows: ma.
    Across a varlist: anycount, anymatch, concat, diff, group, rowfirst, rowlast, rowmax, rowmean,
    rowmedian, rowmin, rowmiss, rownonmiss, rowpctile, rowsd, rowtotal, tag.
    Of one variable: anyvalue, cut, ends. Of a numlist: fill.
    Any other function is looked for as a program: _gnvals.ado for nvals().

    Examples:
        sysuse households
        egen village_income = mean(other_income), by(village)
        egen years = rowtotal(schooling partner_schooling)
        egen age_band = cut(age), group(4) label
    """
    target, typed, argument = _parts(call.main)
    storage, name, value_label = declaration(target)
    ws.data.check_new(name)
    if typed not in FUNCTIONS and find_program(ws, f"_g{typed}"):
        run_function(ws, call, typed, argument, storage, name)
        new = ws.data[name]
        ws.data = ws.data.drop([name])
        add_generated(ws, replace(new, value_label=value_label or new.value_label))
        return
    function = _function(typed)
    options = function.options.parse(call.arguments.options, ws)
    by = options.by if isinstance(options, ByOptions) else None
    if call.by and not isinstance(options, ByOptions):
        raise StataError(190, f"egen ... {typed}() may not be combined with by")
    if call.by and by:
        raise StataError(190, "option by() may not be combined with by prefix")
    request = Request(call, argument, options, by or [])
    function.check(request)
    if ws.partitions:
        from stataish.commands.data.egen.distributed import column_on_workers

        column = column_on_workers(typed, function, request)
    else:
        column = function.column(request)
    new = Variable.joined(spread.kept(_variable(ws, name, storage, column)))
    if column.labels:
        value_label = _define_labels(ws, column.labels_name or name, column)
    add_generated(ws, replace(new, label=column.label[:80], value_label=value_label))


def _variable(ws: Workspace, name: str, storage: str, column: Column) -> Variable:
    values = column.values
    if any(spread.each(lambda own: own.dtype == object, values)):
        return spread.rowwise(Variable.from_strings, name, values)
    if types.is_string_type(storage):
        raise type_mismatch()
    storage = storage or column.storage or ws.settings.type
    if storage == "float" and column.counts and any(spread.each(_outgrows_float, values)):
        storage = reduce(types.common_type, spread.each(_smallest_type, values))
    return spread.rowwise(Variable.from_numbers, name, values, storage)


def _outgrows_float(counts: Array) -> bool:
    return bool(abs(counts[counts < MISSING]).max(initial=0) > _LARGEST_WHOLE_FLOAT)


def _smallest_type(counts: Array) -> str:
    return types.smallest_numeric_type(np.nan_to_num(counts))


def _define_labels(ws: Workspace, name: str, column: Column) -> str:
    in_use = any(variable.value_label == name for variable in ws.data)
    if name in ws.data.value_labels and in_use and not column.replaces_labels:
        raise StataError(110, f"label {name} already defined")
    ws.data = ws.data.edited(value_labels={**ws.data.value_labels, name: column.labels})
    return name
