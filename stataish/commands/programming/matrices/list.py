"""matrix list."""

from stataish.data.formats import parse_format
from stataish.data.matrix import Matrix
from stataish.errors import StataError, did_you_mean
from stataish.language.items import Items
from stataish.render.matrix import matrix_tables
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import display_format, flag, text


class MatrixListOptions(Options):
    noblank = flag("NOBlank", "omit the blank line above")
    nohalf = flag("NOHAlf", "show all of a symmetric matrix")
    noheader = flag("NOHeader", "omit the matrix's name and size")
    nonames = flag("NONames", "omit the names of rows and columns")
    format = display_format("Format", "how to show the elements").otherwise("%10.0g")
    title = text("TItle", "text to put after the name and size")
    nodotz = flag("nodotz", "show .z as a blank")


@command("MATrix List", syntax=Syntax(Anything("matname"), options=MatrixListOptions))
def matrix_list(ws: Workspace, call: Call[MatrixListOptions]) -> None:
    """Show a matrix: a named one, or a stored result such as e(b) or r(table).

    Examples:
        sysuse households
        probit works age kids
        matrix list e(V), format(%9.4f)
    """
    options = call.options
    if parse_format(options.format).kind == "s":
        raise StataError(120, "invalid %format", hint="a matrix needs a numeric format")
    matrix = find_matrix(ws, call.main)
    symmetric = matrix.is_symmetric
    if not options.noblank:
        ws.out.line()
    size = f"{call.main.text}[{len(matrix.rows)},{len(matrix.columns)}]"
    header = "" if options.noheader else f"symmetric {size}" if symmetric else size
    if top := ":  ".join(filter(None, [header, options.title])):
        ws.out.line(top)
    half, names = symmetric and not options.nohalf, not options.nonames
    panels = matrix_tables(
        matrix,
        ws.settings.linesize,
        options.format,
        half=half,
        names=names,
        hidden=".z" * options.nodotz,
        shorten=ws.data.shortened,
    )
    for place, panel in enumerate(panels):
        if place:
            ws.out.line()
        ws.out.emit(panel)


def find_matrix(ws: Workspace, typed: Items) -> Matrix:
    """The matrix that a name, ``e(name)`` or ``r(name)`` stands for."""
    first = typed[0].text
    is_stored = len(typed) > 1 and first in ("e", "r") and typed[1].kind == "("
    if len(typed) > 1 + is_stored:
        raise typed[1 + is_stored].invalid()
    if is_stored:
        results = ws.e if first == "e" else ws.r
        known = {f"{first}({name})": matrix for name, matrix in results.of_kind(Matrix)}
        name = f"{first}({typed[1].inside.text})"
    else:
        known, name = ws.matrices, first
    if name not in known:
        raise StataError(111, f"matrix {name} not found", hint=did_you_mean(name, known))
    return known[name]
