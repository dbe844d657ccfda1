"""display."""

from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.display import DisplayList


@command("DIsplay", syntax=Syntax(Verbatim("[directive | exp] ...")))
def display(ws: Workspace, call: Call[Options]) -> None:
    """Print strings and the values of expressions.

    Among them may stand a %fmt for the next value; as text, as result, as error or as input;
    _newline(#), _column(#), _skip(#), _dup(#), _char(#), _continue and _asis; and a comma for
    one blank. Strings may hold simple SMCL tags, such as {hline 20} and {col 30}.

    Examples:
        display 2 + 2
        display "one third is " %5.3f 1/3
    """
    shown = DisplayList(ws, call.text, ws.out.column)
    if not shown.continues:
        shown.text.add("\n")
    for piece in shown.text.pieces:
        ws.out.emit(piece)
