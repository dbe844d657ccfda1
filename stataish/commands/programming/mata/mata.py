"""mata."""

import re
from fnmatch import fnmatchcase

from stataish.errors import StataError
from stataish.mata.machine import Mata
from stataish.mata.reader import read_mata
from stataish.mata.session import run_items, run_lines
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.macros import expand

_SYNTAX = Syntax(Verbatim("[:] [statement]"), block="optional", atomic=False)


@command("mata", syntax=_SYNTAX)
def mata(ws: Workspace, call: Call[Options]) -> None:
    """Run a statement of Mata, the matrix language; alone, run the lines up to end.

    With the colon, a block stops at its first error. Without it, the block goes on.

    Examples:
        mata: invsym((4, 2 \\ 2, 3))
    """
    first = call.text.removeprefix(":").strip()
    if first:
        lines = [first, *(expand(ws, line.text) for line in call.body)]
        run_items(Mata.of(ws), read_mata("\n".join(lines)))
    else:
        run_lines(ws, call.body, stops=bool(call.text))


@command("mata clear")
def clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget Mata's variables and functions.

    Examples:
        mata: mata clear
    """
    Mata.of(ws).clear_mata()


@command("mata drop", syntax=Syntax(Anything("names")))
def drop(ws: Workspace, call: Call[Options]) -> None:
    """Forget these variables, and these functions, which are typed with ().

    Examples:
        mata: x = 1
        mata: mata drop x
    """
    held = Mata.of(ws)
    found = []
    for pattern, parentheses in re.findall(r"([^\s()]+)\s*(\(\s*\))?", call.text):
        home = held.routines if parentheses else held.variables
        names = [name for name in home if fnmatchcase(name, pattern)]
        if not names and pattern.isidentifier():
            raise StataError(3499, f"{pattern}{'()' * bool(parentheses)} not found")
        found += [(home, name) for name in names]
    for home, name in found:
        home.pop(name, None)
