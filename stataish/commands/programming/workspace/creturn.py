"""creturn list."""

from stataish.data.formats import formatted
from stataish.render.table import Column, Table
from stataish.runtime import Call, Options, Workspace, command
from stataish.runtime.system import SYSTEM_VALUES, system_value

_LONGEST = 90  # the state of the random-number generator runs to thousands of characters


@command("CRETurn List")
def creturn_list(ws: Workspace, call: Call[Options]) -> None:
    """Show the system values and settings that c() gives.

    Examples:
        creturn list
        display c(current_date)
    """
    names = sorted({*SYSTEM_VALUES, *vars(ws.settings)}, key=str.lower)
    rows = [[f"c({name}) =", _shown(system_value(ws, name))] for name in names]
    ws.out.emit(Table([Column(26, after=1), Column(_LONGEST + 5, "<")], rows))


def _shown(value: float | str) -> str:
    if isinstance(value, str):
        return f'"{value[:_LONGEST]}{"..." * (len(value) > _LONGEST)}"'
    return formatted(value, "%12.0g")
