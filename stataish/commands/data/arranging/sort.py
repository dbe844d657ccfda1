"""sort and gsort."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from stataish.arrays import Array
from stataish.data.dataset import Dataset
from stataish.data.groups import Runs, factorize, sort_order
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax
from stataish.runtime import Anything, Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, new_variable


class SortOptions(Options):
    stable = flag("stable", "keep tied rows in their order, which stataish always does")


@command("SOrt", syntax=Syntax(Varlist("varlist", least=1), if_in=True, options=SortOptions))
def sort(ws: Workspace, call: Call[SortOptions]) -> None:
    """Put the observations in ascending order, missing numbers last.

    Ties keep their order; Stata shuffles them unless told stable.

    Examples:
        sysuse households
        sort kids
    """
    if call.arguments.condition:
        raise StataError(101, "if not allowed")
    data = ws.data
    if not call.arguments.range:
        ws.data = data.sort(call.variables)
        return
    order, rows = np.arange(data.size), np.flatnonzero(call.selected)
    order[rows] = rows[sort_order([data[name].values[rows] for name in call.variables])]
    ws.data = replace(data.take(order), changed=data.changed)


class GsortOptions(Options):
    generate = new_variable("Generate", "number the groups in their new order")
    mfirst = flag("Mfirst", "put missing values first in a descending order")


@command("gsort", syntax=Syntax(Anything("[+|-]varname ..."), options=GsortOptions))
def gsort(ws: Workspace, call: Call[GsortOptions]) -> None:
    """Sort the observations, descending for each variable that has a minus sign.

    Examples:
        sysuse households
        gsort -kids, generate(rank)
    """
    data = ws.data
    signed = _signed_names(data, call.main.text)
    keys = [
        _descending(data[name], call.options.mfirst) if descends else data[name].values
        for name, descends in signed
    ]
    order = sort_order(keys)
    ascending = dict.fromkeys(name for name, _ in takewhile(lambda key: not key[1], signed))
    ws.data = replace(data.take(order, ascending), changed=data.changed)
    if name := call.options.generate:
        groups = Runs.of([key[order] for key in keys]).codes + 1
        ws.data = ws.data.add(Variable.from_numbers(name, groups)).sort([name])


def _signed_names(data: Dataset, typed: str) -> list[tuple[str, bool]]:
    """Each name, and whether it descends. A dash is always a sign here, never a range."""
    signed: list[tuple[str, bool]] = []
    sign = ""
    for word in typed.replace("-", " - ").replace("+", " + ").split():
        if word in ("+", "-") and not sign:
            sign = word
        else:
            signed += [(name, sign == "-") for name in data.matching(word)]
            sign = ""
    if sign:
        raise invalid_syntax(f"a variable must follow {sign}")
    return signed


def _descending(variable: Variable, missing_first: bool) -> Array:
    if variable.storage in ("float", "double") and (missing_first or not variable.has_missing):
        return -variable.values
    ranks, levels = factorize(variable.values)
    key = -ranks
    return key if missing_first else key + len(levels) * variable.is_missing()
