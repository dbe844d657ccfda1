"""misstable patterns, tree and nested: which values are missing together."""

from itertools import groupby

import numpy as np

from stataish.arrays import Mask
from stataish.data.formats import with_commas
from stataish.data.missing import MISSING
from stataish.data.reshaping.rows import with_only
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.call import check_saved
from stataish.runtime.option_kinds import flag

_MOST_BRANCHES = 7


class NestedOptions(Options):
    exok = flag("EXok", "count .a to .z as not missing")


class TreeOptions(NestedOptions):
    asis = flag("ASIS", "take all the variables, in the order typed")
    frequency = flag("FREQuency", "show counts instead of percents")


class PatternsOptions(TreeOptions):
    bypatterns = flag("BYPATterns", "order the patterns by how many values they lack")
    replace = flag("replace", "make the patterns the data, with their counts in _freq")
    clear = flag("clear", "do so even if the data have changed")


@command("misstable PATterns", syntax=Syntax(Varlist(), if_in=True, options=PatternsOptions))
def patterns(ws: Workspace, call: Call[PatternsOptions]) -> None:
    """Count the observations with each pattern of missing values.

    Stores:
        r(N_complete)  the observations that lack nothing
        r(N_incomplete)  the others
        r(K)  the number of patterns
        r(vars)  the variables, in the order shown

    Examples:
        sysuse households
        replace age = . in 1/50
        misstable patterns, frequency
    """
    options, size = call.options, int(call.selected.sum())
    lacking = _lacking(call, options.asis)
    known = ~np.array(list(lacking.values()), bool).reshape(len(lacking), size).T
    complete = int(known.all(axis=1).sum())
    ws.r = Results.of(N_complete=complete, N_incomplete=size - complete, K=int(size > 0))
    if not lacking:
        ws.out.line("(no missing values)")
        return
    found, counts = np.unique(known, axis=0, return_counts=True)
    gaps = (~found).sum(axis=1)
    order = np.lexsort([-counts, gaps if options.bypatterns else gaps > 0])
    found, counts, gaps = found[order], counts[order], gaps[order]
    ws.r = ws.r.updated(K=len(found), vars=" ".join(lacking))
    rows: list[Row] = []
    for place, (pattern, count) in enumerate(zip(found, counts, strict=True)):
        if place and gaps[place] != gaps[place - 1] and (options.bypatterns or not gaps[place - 1]):
            rows.append(["", ""])
        rows.append([_share(count, size, options), *(str(int(mark)) for mark in pattern)])
    title = "Frequency" if options.frequency else "Percent"
    heading: list[Row] = [[title, *map(str, range(1, len(lacking) + 1))], Rule()]
    rows += [Rule(), [_share(size, size, options), ""]]
    ws.out.line("\n   Missing-value patterns\n     (1 means complete)\n")
    ws.out.emit(Table([stub(11), *[Column(3)] * len(lacking)], rows, heading=heading, indent=2))
    ws.out.line()
    legend = "  ".join(f"({number}) {name}" for number, name in enumerate(lacking, 1))
    ws.out.hanging("  Variables are  ", legend, ws.settings.linesize)
    if options.replace:
        check_saved(ws, options.clear)
        columns = [*map(Variable.from_numbers, lacking, found.T)]
        ws.data = with_only(ws.data, [*columns, Variable.from_numbers("_freq", counts)], [])


@command("misstable tree", syntax=Syntax(Varlist(), if_in=True, options=TreeOptions))
def tree(ws: Workspace, call: Call[TreeOptions]) -> None:
    """Split the observations by whether each variable in turn is missing.

    Stores:
        r(vars)  the variables, in the order shown

    Examples:
        sysuse households
        replace age = . in 1/50
        replace kids = . in 40/60
        misstable tree
    """
    lacking, size = _lacking(call, call.options.asis), int(call.selected.sum())
    names = list(lacking) if call.options.asis else list(reversed(lacking))
    if len(names) > _MOST_BRANCHES:
        ws.out.line(f"(only {_MOST_BRANCHES} variables are shown)")
    names = names[:_MOST_BRANCHES]
    ws.r = Results.of(vars=" ".join(names))
    if not names:
        ws.out.line("(no missing values)")
        return
    leaves, branch = 2 ** len(names), np.zeros(size, np.intp)
    cells = [[""] * len(names) for _ in range(leaves)]
    for depth, name in enumerate(names):
        branch = 2 * branch + ~lacking[name]
        for place, count in enumerate(np.bincount(branch, minlength=2 << depth)):
            cells[place * leaves >> depth + 1][depth] = _share(count, size, call.options)
    heading: list[Row] = [[ws.data.shortened(name, 9) for name in names], BORDER]
    ws.out.line("\n  Nested pattern of missing values")
    ws.out.emit(Table([Column(10)] * len(names), [*cells, BORDER], heading=heading, indent=2))
    ws.out.line(f"  ({'number' if call.options.frequency else 'percent'} missing listed first)")


@command("misstable NESTed", syntax=Syntax(Varlist(), if_in=True, options=NestedOptions))
def nested(ws: Workspace, call: Call[NestedOptions]) -> None:
    """State which variables are missing wherever another is: a -> b if b is wherever a is.

    Stores:
        r(K)  the number of statements
        r(stmt#)  each statement; r(stmt#wc) has the counts too
        r(vars)  the variables with missing values

    Examples:
        sysuse households
        replace age = . in 1/50
        replace kids = . in 40/50
        misstable nested
    """
    lacking = _lacking(call, as_typed=False)
    ordered = sorted(lacking, key=lambda name: (lacking[name].sum(), lacking[name].tobytes()))
    alike = [list(same) for _, same in groupby(ordered, lambda name: lacking[name].tobytes())]
    chains = _chains([lacking[same[0]] for same in alike])
    ws.r = Results.of(K=len(chains), vars=" ".join(lacking))
    ws.out.line("" if chains else "(no missing values)")
    for number, chain in enumerate(chains, 1):
        for suffix, form in (("", "{}"), ("wc", "{}({})")):
            links = ([form.format(name, lacking[name].sum()) for name in alike[k]] for k in chain)
            statement = " -> ".join(map(" <-> ".join, links))
            ws.r = ws.r.updated({f"stmt{number}{suffix}": statement})
        ws.out.hanging(f"{number:6}.  ", statement, ws.settings.linesize)


def _chains(sets: list[Mask]) -> list[list[int]]:
    """Runs of ever larger sets, which between them state every direct inclusion once."""
    places = range(len(sets))
    above = [{j for j in places[i + 1 :] if not (sets[i] & ~sets[j]).any()} for i in places]
    direct = [sorted(own.difference(*(above[j] for j in own))) for own in above]
    chains: list[list[int]] = []
    for start in places:
        while direct[start] or not any(start in chain for chain in chains):
            chains.append(chain := [start])
            while direct[chain[-1]]:
                chain.append(direct[chain[-1]].pop(0))
    return chains


def _lacking(call: Call[NestedOptions], as_typed: bool) -> dict[str, Mask]:
    """Where each variable is missing; those that never are go, and the fullest come first."""
    found = {}
    for name in call.variables:
        own = call.ws.data[name].take(call.selected)
        if not own.is_string:
            found[name] = own.read() == MISSING if call.options.exok else own.is_missing()
    if not call.selected.any():
        raise StataError(2000, "no observations")
    ordered = sorted((name for name in found if found[name].any()), key=lambda n: found[n].sum())
    return found if as_typed else {name: found[name] for name in ordered}


def _share(count: int, size: int, options: TreeOptions) -> str:
    if options.frequency:
        return with_commas(count)
    return "<1%" if 0 < 100 * count < size else f"{100 * count / size:.0f}%"
