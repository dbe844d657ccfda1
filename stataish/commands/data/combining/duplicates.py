"""duplicates report, examples, list, tag and drop."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Integers
from stataish.commands.data.viewing.list import ListOptions, list_observations
from stataish.data.formats import counted
from stataish.data.groups import are_first, factorize
from stataish.data.reshaping.rows import Groups
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.language.arguments import Arguments
from stataish.language.items import Items
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.call import Context
from stataish.runtime.option_kinds import flag, new_variable

_NONE = "(0 observations are duplicates)"


class TagOptions(Options):
    generate = new_variable("Generate", "the variable to make").required()


class DropOptions(Options):
    force = flag("force", "with a varlist, accept the loss of what other variables hold")


@command("duplicates Report", syntax=Syntax(Varlist(), if_in=True))
def duplicates_report(ws: Workspace, call: Call[Options]) -> None:
    """Count the observations that occur once, twice and so on.

    Stores:
        r(N)  the number of observations
        r(unique_value)  the number of distinct ones

    Examples:
        sysuse households
        duplicates report age kids
    """
    rows, groups = _groups(call, in_order=False)
    copies = np.flatnonzero(times := np.bincount(groups.sizes))
    body: list[Row] = [
        [str(size), str(size * count), str((size - 1) * count)]
        for size, count in zip(copies.tolist(), times[copies].tolist(), strict=True)
    ]
    heading: list[Row] = [BORDER, ["Copies", "Observations", "Surplus"], Rule()]
    ws.out.line()
    ws.out.emit(Table([stub(9), Column(13), Column(14)], [*body, BORDER], heading=heading))
    ws.r = Results.of(unique_value=groups.count, N=len(rows))


@command("duplicates Examples", syntax=Syntax(Varlist(), if_in=True, options=ListOptions))
def duplicates_examples(ws: Workspace, call: Call[ListOptions]) -> None:
    """List one observation of each group of duplicates.

    Examples:
        sysuse households
        duplicates examples age kids in 1/40
    """
    rows, groups = _groups(call)
    repeated = groups.sizes > 1
    shown = rows[groups.firsts[repeated]]
    numbers = np.arange(len(shown)) + 1
    _list(call, shown, {"Group": numbers, "#": groups.sizes[repeated], "e.g. Obs": shown + 1})


@command("duplicates List", syntax=Syntax(Varlist(), if_in=True, options=ListOptions))
def duplicates_list(ws: Workspace, call: Call[ListOptions]) -> None:
    """List every observation that has a duplicate.

    Examples:
        sysuse households
        duplicates list age kids in 1/40
    """
    rows, groups = _groups(call)
    places = groups.order[np.repeat(groups.sizes > 1, groups.sizes)]
    numbers, _ = factorize(groups.codes[places])
    _list(call, rows[places], {"Group": numbers + 1, "Obs": rows[places] + 1})


@command("duplicates Tag", syntax=Syntax(Varlist(), if_in=True, options=TagOptions))
def duplicates_tag(ws: Workspace, call: Call[TagOptions]) -> None:
    """Make a variable that counts each observation's duplicates.

    Examples:
        sysuse households
        duplicates tag age kids, generate(others)
    """
    _, groups = _groups(call, in_order=False)
    others = call.sample.spread(groups.sizes[groups.codes].astype(np.float64) - 1)
    tag = Variable.from_numbers(call.options.generate, others)
    ws.data = ws.data.add(replace(tag, format="%12.0g"))


@command("duplicates drop", syntax=Syntax(Varlist(), if_in=True, options=DropOptions))
def duplicates_drop(ws: Workspace, call: Call[DropOptions]) -> None:
    """Drop all but the first observation of each group of duplicates.

    Stores:
        r(N_drop)  the number of observations dropped

    Examples:
        sysuse households
        duplicates drop village, force
    """
    if call.main and not call.options.force:
        raise StataError(198, "force option required with duplicates drop varlist")
    rows = _announced(call)
    keep = ~call.selected
    keep[rows] = are_first([ws.data[name].values[rows] for name in call.variables])
    if dropped := int(np.count_nonzero(~keep)):
        ws.data = ws.data.filter(keep)
    ws.out.line()
    ws.out.line(f"({counted(dropped, 'observation')} deleted)" if dropped else _NONE)
    ws.r = Results.of(N_drop=dropped)


def _announced(call: Call[Options]) -> Integers | slice:
    """The selected rows, after the line that names the variables."""
    call.ws.data.check_whole()
    names, rows = call.variables, call.sample.not_empty().rows
    call.ws.out.line()
    call.ws.out.line(f"Duplicates in terms of {' '.join(names) if call.main else 'all variables'}")
    return rows


def _groups(call: Call[Options], in_order: bool = True) -> tuple[Integers, Groups]:
    """The selected rows and their groups."""
    groups = Groups.of(call.ws.data, call.variables, _announced(call), in_order)
    return np.flatnonzero(call.sample.mask), groups


def _list(call: Call[ListOptions], rows: Integers, leading: dict[str, Integers]) -> None:
    """Hand ``list`` these rows, after some columns of counts."""
    ws, data = call.ws, call.ws.data
    if not len(rows):
        ws.out.line()
        ws.out.line(_NONE)
        return
    if leading["Group"][-1] == 1:
        del leading["Group"]
    shown = data.select(call.variables).take(rows)
    titled = {f"{title}:" if title in shown else title: counts for title, counts in leading.items()}
    columns = {title: Variable.from_numbers(title, counts) for title, counts in titled.items()}
    options = ListOptions({**call.options.values, ListOptions.declared["noobs"]: True})
    ws.data = replace(shown, variables={**columns, **shown.variables})
    list_observations(
        ws, replace(call, arguments=Arguments(Items()), options=options, context=Context())
    )
    ws.data = data
