"""levelsof."""

import numpy as np

from stataish.data.formats import formatted, macro_text
from stataish.data.groups import factorize
from stataish.data.matrix import Matrix
from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.language.tokens import quoted
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.macros import set_local
from stataish.runtime.option_kinds import flag, name, text


class LevelsOptions(Options):
    clean = flag("Clean", "leave strings unquoted")
    local = text("Local", "the local that gets the list", "name")
    missing = flag("MIssing", "include missing values")
    separate = text("Separate", "what stands between values").otherwise(" ")
    matcell = name("matcell", "the matrix that gets the counts")
    matrow = name("matrow", "the matrix that gets the values")
    hexadecimal = flag("HEXadecimal", "write numbers in %21x")


@command(
    "levelsof",
    "levels",
    syntax=Syntax(Varlist("varname", least=1, most=1), if_in=True, options=LevelsOptions),
)
def levelsof(ws: Workspace, call: Call[LevelsOptions]) -> None:
    """List a variable's distinct values in order, usually for a loop.

    Stores:
        r(levels)  the list
        r(r)  the number of values
        r(N)  the number of observations

    Examples:
        sysuse households
        levelsof kids, local(sizes)
    """
    options, variable = call.options, ws.data[call.variables[0]]
    if options.matrow and variable.is_string:
        raise StataError(198, "option matrow() not allowed with string variables")
    used = call.selected if options.missing else call.selected & ~variable.is_missing()
    codes, levels = factorize(variable.values[used] if variable.is_string else variable.read(used))
    listed = options.separate.join(_written(level, options) for level in levels.tolist())
    if options.local:
        set_local(ws, options.local, listed)
    for matrix, column in ((options.matcell, np.bincount(codes)), (options.matrow, levels)):
        if matrix and len(levels):
            ws.matrices[matrix] = Matrix.of(column[:, None])
    ws.r = Results.of(N=len(codes), r=len(levels), levels=listed)
    if listed:
        ws.out.line(listed)


def _written(level: float | str, options: LevelsOptions) -> str:
    """Numbers get the digits that ``if x == `level'`` needs to find them again."""
    if isinstance(level, str):
        return level if options.clean else quoted(level)
    if options.hexadecimal:
        return formatted(level, "%21x")
    usual = macro_text(level)
    if level >= MISSING or float(usual) == level:
        return usual
    return repr(level).replace("0.", ".", abs(level) < 1 and "e" not in repr(level))
