"""matrix dir, drop and rename."""

from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.names import check_name
from stataish.errors import StataError, invalid_syntax
from stataish.render.table import Column, Table
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.matrices import store_matrix
from stataish.runtime.option_kinds import flag


class RenameOptions(Options):
    replace = flag("replace", "overwrite a matrix that has the new name")


@command("MATrix Dir")
def matrix_dir(ws: Workspace, call: Call[Options]) -> None:
    """Show the names and sizes of the matrices, the newest first.

    Examples:
        matrix A = I(2)
        matrix dir
    """
    rows = [
        [name, f"[{len(matrix.rows)},{len(matrix.columns)}]"]
        for name, matrix in reversed(ws.matrices.items())
    ]
    if rows:
        width = max(13, *map(len, ws.matrices))
        ws.out.emit(Table([Column(width), Column(13, "<")], rows))


@command("MATrix drop", syntax=Syntax(Anything("names | _all")))
def matrix_drop(ws: Workspace, call: Call[Options]) -> None:
    """Forget matrices.

    Examples:
        matrix A = I(2)
        matrix drop A
    """
    names = list(ws.matrices) if call.main.text == "_all" else call.main.words()
    for name in names:
        if name not in ws.matrices:
            raise StataError(111, f"matrix {name} not found")
    for name in set(names):
        del ws.matrices[name]


@command("MATrix REName", syntax=Syntax(Anything("old new"), options=RenameOptions))
def matrix_rename(ws: Workspace, call: Call[RenameOptions]) -> None:
    """Give a matrix another name.

    Examples:
        matrix A = I(2)
        matrix rename A B
    """
    if len(call.main) != 2:
        raise invalid_syntax("type matrix rename old new")
    matrix, new = find_matrix(ws, call.main.part(0, 1)), check_name(call.main[1].text)
    if new in ws.matrices and not call.options.replace:
        raise StataError(110, f"matrix {new} already defined")
    del ws.matrices[call.main[0].text]
    store_matrix(ws, new, matrix)
