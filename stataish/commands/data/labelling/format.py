"""format."""

from dataclasses import replace

from stataish.data.formats import parse_format
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import unquote
from stataish.render.table import BORDER, Column, Table
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command


# Verbatim, because a format may hold commas, colons and lone brackets.
@command("FORMat", syntax=Syntax(Verbatim("[varlist] [%fmt]")))
def format_(ws: Workspace, call: Call[Options]) -> None:
    """Set how variables are displayed; the format may come first. Without one, list the formats.

    Examples:
        sysuse households
        format kids %4.1f
        format kids
    """
    before, percent, rest = " ".join(map(unquote, call.text.split())).partition("%")
    if not percent:
        _list(ws, variable_names(ws.data, before or "_all"))
        return
    code, _, after = rest.partition(" ")
    if bool(before) == bool(after):
        raise StataError(198, "invalid syntax") if before else StataError(100, "varlist required")
    parsed = parse_format(percent + code)
    if parsed.align == "^":
        raise StataError(120, "invalid %format", hint="only display can centre text")
    variables = [ws.data[name] for name in variable_names(ws.data, before or after)]
    for variable in variables:
        if variable.is_string != (parsed.kind == "s"):
            kind = "string" if variable.is_string else "numeric"
            message = f"{kind} %fmt required for {kind} variables"
            raise StataError(120, message, hint=f"{variable.name} is {variable.storage}")
    ws.data = ws.data.put(*(replace(variable, format=percent + code) for variable in variables))


def _list(ws: Workspace, names: list[str]) -> None:
    rows = [["Variable name", "Format"], *([name, ws.data[name].format] for name in names)]
    left, right = (max(map(len, side)) for side in zip(*rows, strict=True))
    columns = [Column(left, "<", after=2), Column(right, "<")]
    ws.out.line()
    ws.out.emit(Table(columns, [rows[0], BORDER, *rows[1:], BORDER], indent=2))
