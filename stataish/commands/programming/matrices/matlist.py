"""matlist."""

from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.matrices import evaluate_matrix
from stataish.runtime.ruled_matrices import MatlistOptions, ruled_panels


@command("matlist", syntax=Syntax(Anything("matrix_exp"), options=MatlistOptions))
def matlist(ws: Workspace, call: Call[MatlistOptions]) -> None:
    r"""Show a matrix expression as a ruled table.

    Examples:
        matrix A = (1, 2 \ 3, 4)
        matlist A', format(%6.2f) title("Transposed") border(rows)
    """
    options, matrix = call.options, evaluate_matrix(ws, call.main.text)
    panels = ruled_panels(matrix, options, ws.settings.linesize, ws.data.shortened)
    if not options.noblank:
        ws.out.line()
    if options.title:
        ws.out.line(" " * options.tindent + options.title)
    for place, panel in enumerate(panels):
        if place or options.title:
            ws.out.line()
        ws.out.emit(panel)
