"""mata, and the commands that manage what it holds."""

import re
from pathlib import Path

from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax
from stataish.mata.declaring import find_declared
from stataish.mata.libraries.finding import locate
from stataish.mata.library.inspection import eltype, orgtype
from stataish.mata.library.paths import matching
from stataish.mata.machine import Mata
from stataish.mata.reader import read_mata
from stataish.mata.session import run_lines, run_passage
from stataish.mata.values import shape_of
from stataish.render.table import Column, Rule, Table
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.macros import expand
from stataish.runtime.option_kinds import flag
from stataish.runtime.settings import Idle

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
        run_passage(Mata.of(ws), read_mata("\n".join(lines)))
    else:
        run_lines(ws, call.body, stops=bool(call.text))


@command("mata clear")
def clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget Mata's variables and functions.

    Examples:
        mata: mata clear
    """
    ws.clear_state("mata")


@command("mata drop", syntax=Syntax(Anything("names")))
def drop(ws: Workspace, call: Call[Options]) -> None:
    """Forget these variables, and these functions, which are typed with ().

    Examples:
        mata: x = 1
        mata: mata drop x
    """
    held = Mata.of(ws)
    for name in named(held, call.text):
        held.variables.pop(name, None)
        if name.endswith("()"):
            held.scope(defining=True).pop(name[:-2], None) or held.routines.pop(name[:-2], None)


@command("mata rename", syntax=Syntax(Anything("old new")))
def rename(ws: Workspace, call: Call[Options]) -> None:
    """Rename a variable.

    Examples:
        mata: x = 1
        mata: mata rename x y
    """
    held, names = Mata.of(ws), call.text.split()
    if len(names) != 2 or not all(map(is_name, names)):
        raise invalid_syntax("type the old name and the new one")
    if names[1] in held.variables:
        raise StataError(110, f"{names[1]} already exists")
    held.variables[names[1]] = held.variables.pop(named(held, names[0])[0])


class DescribeOptions(Options):
    all = flag("all", "include the functions that came from libraries")


@command(
    "mata Describe", syntax=Syntax(Anything("[names]", required=False), options=DescribeOptions)
)
def describe(ws: Workspace, call: Call[DescribeOptions]) -> None:
    """List Mata's variables and functions.

    Examples:
        mata: x = I(2)
        mata: mata describe
    """
    held, rows = Mata.of(ws), []
    loaded = [f"{name}()" for name in held.from_libraries] * call.options.all
    for name in sorted(named(held, call.main.text or "* *()") + loaded):
        if name.endswith("()"):
            rows.append(["function", name])
        else:
            value = held.variables[name].value
            extent = ",".join(str(size) for size in shape_of(value) if size != 1)
            rows.append([f"{eltype(value)} {orgtype(value)}", name + f"[{extent}]" * bool(extent)])
    columns = [Column(30, "<", before=2), Column(40, "<")]
    ws.out.emit(Table(columns, [["type", "name and extent"], Rule(), *rows, Rule()]))


@command("mata which", syntax=Syntax(Anything("name()")))
def which(ws: Workspace, call: Call[Options]) -> None:
    """Say where a function comes from.

    Examples:
        mata: mata which invsym()
    """
    held, name = Mata.of(ws), call.text.replace(" ", "").removesuffix("()")
    if name in held.routines or name in held.scope():
        place = "in memory"
    elif find_declared(name):
        place = "built-in"
    else:
        try:
            place = Path(locate(ws, name)[0]).name
        except StataError as error:
            raise StataError(111, f"function {name}() not found", hint=error.hint) from None
    ws.out.line(f"  {name}():  {place}")


@command("mata set", syntax=Syntax(Verbatim("setting value")))
def set_(ws: Workspace, call: Call[Options]) -> None:
    """Set matastrict, matafavor and the like. They are remembered, and change no result.

    Examples:
        mata: mata set matastrict on
    """
    if not call.text.startswith("mata"):
        raise invalid_syntax("the names of Mata's settings start with mata")
    with ws.out.volume(quiet=True):
        run_line(ws, f"set {call.text}")


@command("mata Query")
def query(ws: Workspace, call: Call[Options]) -> None:
    """Show Mata's settings.

    Examples:
        mata: mata query
    """
    for name, value in ws.state(Idle).values.items():
        if name.startswith("mata") and value:
            ws.out.line(f"    set {name:14}{value}")


@command("mata stata", syntax=Syntax(Verbatim("command"), atomic=False))
def stata(ws: Workspace, call: Call[Options]) -> None:
    """Run a command of Stata's from within a block.

    Examples:
        mata: mata stata display 1 + 1
    """
    run_line(ws, call.text)


def named(held: Mata, typed: str) -> list[str]:
    """The variables and functions that fit these names and patterns; functions end in ()."""
    found = []
    for pattern, parentheses in re.findall(r"([^\s()]+)\s*(\(\s*\))?", typed):
        suffix = "()" * bool(parentheses)
        names = matching(
            held.routines | held.scope(defining=True) if suffix else held.variables, pattern
        )
        if not names and pattern.isidentifier():
            raise StataError(3499, f"{pattern}{suffix} not found")
        found += [name + suffix for name in names]
    return list(dict.fromkeys(found))
