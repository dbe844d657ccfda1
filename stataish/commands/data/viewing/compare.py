"""compare, for two variables, and cf, for two datasets."""

import numpy as np

from stataish.data.formats import formatted, with_commas
from stataish.data.variable import Variable
from stataish.errors import FailedAfterStoring, StataError, type_mismatch
from stataish.files.datasets import read_dataset
from stataish.render.table import Cell, Column, Row, Rule, Table
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag

_COLUMNS = [Column(23, "<"), Column(10), Column(14), Column(13), Column(12)]
_SUBTOTAL = Rule(first=1, last=2)


@command("compare", syntax=Syntax(Varlist("varname varname", 2, 2), if_in=True, by="each"))
def compare(ws: Workspace, call: Call[Options]) -> None:
    """Count where one variable is below, equal to and above another, and say by how much.

    Examples:
        sysuse households
        compare schooling partner_schooling
    """
    first, second = (ws.data[name].take(call.selected) for name in call.variables)
    if first.is_string != second.is_string:
        raise type_mismatch()
    a, b = (ws.data.shortened(name, 10) for name in call.variables)
    lacks_a, lacks_b = first.is_missing(), second.is_missing()
    both = ~(lacks_a | lacks_b)
    x, y = first.read(both), second.read(both)
    if first.is_string:
        kinds, gaps = {f"{a}={b}": x == y, f"{a}!={b}": x != y}, None
    else:
        kinds, gaps = {f"{a}<{b}": x < y, f"{a}={b}": x == y, f"{a}>{b}": x > y}, x - y

    def row(title: str, chosen: np.ndarray) -> Row:
        own = gaps[chosen] if gaps is not None and "=" not in title else np.empty(0)
        spread = (own.min(), own.mean(), own.max()) if len(own) else ()
        return [title, str(chosen.sum()), *map(formatted, spread)]

    absent = {
        f"{a} missing only": lacks_a & ~lacks_b,
        f"{b} missing only": lacks_b & ~lacks_a,
        "Jointly missing": lacks_a & lacks_b,
    }
    rows: list[Row] = [row(title, chosen) for title, chosen in kinds.items() if chosen.any()]
    rows += [_SUBTOTAL, row("Jointly defined", np.ones(len(x), bool))]
    rows += [[title, str(chosen.sum())] for title, chosen in absent.items() if chosen.any()]
    heading: list[Row] = [["", "Count", "Minimum", "Average", "Maximum"], Rule()]
    heading.insert(0, ["", "", Cell("---------- Difference ----------", span=3)])
    ws.out.line()
    ws.out.emit(Table(_COLUMNS, [*rows, _SUBTOTAL, ["Total", str(len(both))]], heading=heading))


class CfOptions(Options):
    all = flag("All", "name the variables that match too")
    verbose = flag("Verbose", "show each observation that differs")


@command("cf", syntax=Syntax(Varlist("varlist", 1), using="required", options=CfOptions))
def cf(ws: Workspace, call: Call[CfOptions]) -> None:
    """Compare variables with those of a file, row by row. A difference is an error, r(9).

    Stores:
        r(Nsum)  the number of values that differ

    Examples:
        sysuse households
        save mine
        cf _all using mine
    """
    other = read_dataset(call.using, ws.path)
    if other.size != ws.data.size:
        sizes = f"master has {with_commas(ws.data.size)} obs, using {with_commas(other.size)}"
        raise StataError(9, sizes)
    total, is_same = 0, True
    for name in call.variables:
        problem, lines = _differences(ws.data[name], other.variables.get(name))
        total, is_same = total + len(lines), is_same and not problem
        if problem or call.options.all:
            ws.out.line(f"{name:>16}:  {problem or 'match'}")
        for line in lines if call.options.verbose else ():
            ws.out.line(" " * 19 + line)
    ws.r = Results.of(Nsum=total)
    if not is_same:
        raise FailedAfterStoring(9)


def _differences(own: Variable, other: Variable | None) -> tuple[str, list[str]]:
    if other is None:
        return "does not exist in using", []
    if own.is_string != other.is_string:
        return f"{own.storage} in master but {other.storage} in using", []
    mine, theirs = own.read(), other.read()
    lines = [
        f"obs {row + 1}. {formatted(mine[row])} in master; {formatted(theirs[row])} in using"
        for row in np.flatnonzero(mine != theirs)
    ]
    return f"{len(lines)} mismatch{'es' * (len(lines) > 1)}" if lines else "", lines
