"""stack and xpose."""

from dataclasses import replace

import numpy as np

from stataish import limits
from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.data.reshaping.combining import blank_like, stacked
from stataish.data.reshaping.rows import with_only
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.call import check_saved
from stataish.runtime.option_kinds import custom, display_format, flag, integer


class StackOptions(Options):
    into = custom("Into", "the variables to make", "names", lambda items, _: items.words())
    group = integer("Group", "the number of groups; the first gives the names", low=1)
    clear = flag("clear", "replace the data even if they have changed")
    wide = flag("WIde", "keep the stacked variables too, each in the rows of its groups")


class XposeOptions(Options):
    clear = flag("clear", "required, because the data are replaced")
    varname = flag("Varname", "keep the old names in _varname")
    promote = flag("PROMote", "store doubles where float would lose digits")
    format = display_format("Format", "the format of the new variables").or_bare("")


@command("stack", syntax=Syntax(Varlist("varlist", least=1), if_in=True, options=StackOptions))
def stack(ws: Workspace, call: Call[StackOptions]) -> None:
    """Put groups of variables under one another; _stack numbers the groups.

    Examples:
        sysuse households
        stack id schooling id partner_schooling, into(id years) clear
    """
    options, sources = call.options, call.variables
    if len(options.given("into", "group")) != 1:
        raise StataError(198, "specify either into() or group()")
    names = options.into or sources[: len(sources) // (options.group or 1)]
    if len(sources) % (options.group or len(names)):
        raise StataError(198, "incorrect number of variables")
    check_saved(ws, options.clear)
    data = ws.data.select(sources).filter(call.selected)
    columns = [
        replace(stacked(name, [data[source] for source in sources[k :: len(names)]]), label="")
        for k, name in enumerate(names)
    ]
    for source in dict.fromkeys(sources) if options.wide else ():
        if source not in names:
            groups = (sources[at : at + len(names)] for at in range(0, len(sources), len(names)))
            own, blank = data[source], blank_like(data[source], data.size)
            columns.append(stacked(source, [own if source in each else blank for each in groups]))
    numbers = np.repeat(np.arange(len(sources) // len(names)) + 1, data.size)
    ws.data = with_only(data, [Variable.from_numbers("_stack", numbers), *columns], ["_stack"])


@command("xpose", syntax=Syntax(options=XposeOptions))
def xpose(ws: Workspace, call: Call[XposeOptions]) -> None:
    """Turn observations into variables and variables into observations.

    Strings become missing. A variable called _varname gives the new names.

    Examples:
        sysuse firms
        collapse sales workers, by(year)
        xpose, clear varname
    """
    options, data = call.options, ws.data
    if not options.clear:
        raise StataError(198, "option clear required")
    sources = [variable for variable in data if variable.name != "_varname"]
    if not (sources and data.size):
        raise StataError(2000, "no observations")
    if data.size > limits.VARIABLES:
        raise StataError(900, f"no room for more than {limits.VARIABLES:,} variables")
    cells = np.column_stack(
        [np.full(data.size, MISSING) if v.is_string else v.read() for v in sources]
    )
    names = [f"v{row + 1}" for row in range(data.size)]
    if "_varname" in data and data["_varname"].is_string:
        names = data["_varname"].values.tolist()
    is_wide = options.promote and any(v.storage in ("long", "double") for v in sources)
    columns = [
        Variable.from_numbers(name, row, "double" if is_wide else "float")
        for name, row in zip(names, cells, strict=True)
    ]
    columns = [replace(column, format=options.format or column.format) for column in columns]
    if options.varname:
        columns.append(Variable.from_strings("_varname", [v.name for v in sources]))
    ws.data = with_only(Dataset(), columns, [])
