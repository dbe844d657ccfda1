"""order, aorder and move."""

from itertools import groupby

from stataish.errors import StataError
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, variable


class OrderOptions(Options):
    first = flag("first", "move them to the front, which is the default")
    last = flag("last", "move them to the end")
    before = variable("Before", "move them before this variable")
    after = variable("After", "move them after this variable")
    alphabetic = flag("ALPHAbetic", "put them in alphabetical order: x1 x10 x2")
    sequential = flag("SEQuential", "likewise, reading digits as numbers: x1 x2 x10")


@command("order", syntax=Syntax(Varlist("varlist", least=1), options=OrderOptions))
def order(ws: Workspace, call: Call[OrderOptions]) -> None:
    """Move variables to another place in the dataset.

    Examples:
        sysuse households
        order kids, last
    """
    options = call.options
    options.at_most_one("first", "last", "before", "after")
    options.at_most_one("alphabetic", "sequential")
    moved = call.variables
    if options.alphabetic or options.sequential:
        moved = sorted(moved, key=sequential_key) if options.sequential else sorted(moved)
    chosen = set(moved)
    rest = [name for name in ws.data.names if name not in chosen]
    place = len(rest) if options.last else 0
    if neighbour := options.before or options.after:
        if neighbour in chosen:
            raise StataError(198, f"{neighbour} may not be both in the varlist and in the option")
        place = rest.index(neighbour) + bool(options.after)
    _arrange(ws, [*rest[:place], *moved, *rest[place:]])


@command("aorder", syntax=Syntax(Varlist()))
def aorder(ws: Workspace, call: Call[Options]) -> None:
    """Move variables to the front in alphabetical order; the older form of order, sequential.

    Examples:
        sysuse households
        aorder
    """
    _arrange(ws, [*sorted(call.variables, key=sequential_key), *ws.data.names])


@command("MOVe", syntax=Syntax(Varlist("varname varname", least=2, most=2)))
def move(ws: Workspace, call: Call[Options]) -> None:
    """Move the first variable to where the second stands; an older form of order.

    Examples:
        sysuse households
        move kids age
    """
    moved, target = call.variables
    names = [name for name in ws.data.names if name != moved]
    names.insert(ws.data.names.index(target), moved)
    _arrange(ws, names)


def sequential_key(name: str) -> list[str | int]:
    """A name starts with a letter, so text and numbers alternate alike in all names."""
    runs = groupby(name, str.isdecimal)
    return [int("".join(run)) if is_number else "".join(run) for is_number, run in runs]


def _arrange(ws: Workspace, names: list[str]) -> None:
    if names:
        ws.data = ws.data.select(names)
