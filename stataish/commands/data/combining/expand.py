"""expand and fillin."""

import numpy as np

from stataish.data.formats import counted
from stataish.data.groups import group_codes
from stataish.data.missing import missing_to_nan
from stataish.data.reshaping.rows import (
    ABSENT,
    Groups,
    check_room,
    every_combination,
    picked_rows,
    spread,
)
from stataish.data.variable import Variable
from stataish.errors import StataError, no_observations
from stataish.runtime import Anything, Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import new_variable, variables


class ExpandOptions(Options):
    generate = new_variable("Generate", "mark the copies with 1 and the originals with 0")


@command("expand", syntax=Syntax(Anything("[=]exp"), if_in=True, options=ExpandOptions))
def expand(ws: Workspace, call: Call[ExpandOptions]) -> None:
    """Make each observation occur a number of times; the copies go at the end.

    The number is rounded. Where it is missing or below 1, the observation stays once.

    Examples:
        sysuse households
        expand kids + 1, generate(child)
    """
    data, rows = ws.data, np.flatnonzero(call.selected)
    expression = call.main.part(call.main[0].text == "=").text
    times = np.floor(missing_to_nan(call.evaluator(rows).numbers(expression)) + 0.5)
    for kind, odd in (("negative", times < 0), ("zero", times == 0), ("missing", np.isnan(times))):
        if number := int(np.count_nonzero(odd)):
            noun = "observation" if number == 1 else "observations"
            ws.out.line(f"({counted(number, f'{kind} count')} ignored; {noun} not deleted)")
    extra = np.fmax(times - 1, 0)
    check_room(data.size + float(extra.sum()))
    copies = np.repeat(rows, extra.astype(np.intp))
    if len(copies):
        ws.data = data.take(np.concatenate([np.arange(data.size), copies]))
    if call.options.generate:
        is_copy = np.arange(ws.data.size) >= data.size
        ws.data = ws.data.add(Variable.from_numbers(call.options.generate, is_copy))
    ws.out.line(f"({counted(len(copies), 'observation')} created)")


@command("fillin", syntax=Syntax(Varlist("varlist", least=2)))
def fillin(ws: Workspace, call: Call[Options]) -> None:
    """Add an observation for each combination of some variables that does not occur.

    _fillin marks the new observations, whose other variables are missing.

    Examples:
        sysuse firms
        drop if sales < 20
        fillin firm year
    """
    if not ws.data.size:
        raise no_observations()
    keys = list(dict.fromkeys(call.variables))
    codes, columns = every_combination(ws.data, keys)
    cells = Groups(codes, len(columns[0].values))
    combinations, places = spread(np.maximum(cells.sizes, 1))
    rows = cells.member(combinations, places)
    data = picked_rows(ws.data, rows).put(*(column.take(combinations) for column in columns))
    marker = Variable.from_numbers("_fillin", rows == ABSENT, label="Filled-in observation")
    ws.data = data.add(marker).edited(sorted_by=tuple(keys))


class ExpandclOptions(Options):
    cluster = variables("CLuster", "the variables that identify a cluster").required()
    generate = new_variable("GENerate", "a new number for each copy of each cluster").required()


@command("expandcl", syntax=Syntax(Anything("[=]exp"), if_in=True, options=ExpandclOptions))
def expandcl(ws: Workspace, call: Call[ExpandclOptions]) -> None:
    """Make each cluster of observations occur a number of times.

    Examples:
        sysuse firms
        expandcl 2, cluster(firm) generate(copy)
    """
    data, rows = ws.data, np.flatnonzero(call.selected)
    expression = call.main.part(call.main[0].text == "=").text
    extra = np.zeros(data.size)
    extra[rows] = np.fmax(
        np.floor(missing_to_nan(call.evaluator(rows).numbers(expression)) - 0.5), 0
    )
    clusters, count = group_codes([data[name].values for name in call.options.cluster])
    if group_codes([clusters, extra])[1] != count:
        raise StataError(198, "expression is not constant within clusters")
    check_room(data.size + float(extra.sum()))
    copies, places = spread(extra.astype(np.intp))
    ws.data = data.take(order := np.append(np.arange(data.size), copies))
    numbers = group_codes([clusters[order], np.append(np.zeros(data.size), places + 1)])[0] + 1
    ws.data = ws.data.add(Variable.from_numbers(call.options.generate, numbers))
    ws.out.line(f"({counted(len(copies), 'observation')} created)")
