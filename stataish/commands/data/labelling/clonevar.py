"""clonevar."""

from dataclasses import replace

from stataish.data.formats import counted
from stataish.errors import invalid_syntax
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command


@command("clonevar", syntax=Syntax(Anything("newvar = varname"), if_in=True))
def clonevar(ws: Workspace, call: Call[Options]) -> None:
    """Copy a variable with its type, format, labels and notes.

    Examples:
        sysuse households
        clonevar children = kids
    """
    target, source = call.main.partition("=")
    if len(target) != 1 or source is None or len(source) != 1:
        raise invalid_syntax("type clonevar newvar = varname")
    original = ws.data[source.text]
    values = original.values.copy()
    values[~call.selected] = original.blank
    clone = replace(original, name=target.text, values=values)
    ws.data = ws.data.add(clone)
    if missing := int(clone.is_missing().sum()):
        ws.out.line(f"({counted(missing, 'missing value')} generated)")
