"""if and else."""

from stataish.errors import StataError, invalid_syntax
from stataish.language.control import split_condition
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.registry import first_word


class _LastIf:
    """Set again once its branch has run, so that the ifs within cannot mislead the else."""

    held: bool | None = None


@command(
    "if",
    syntax=Syntax(
        Verbatim("exp { ... } | exp command"),
        block="optional",
        atomic=False,
        wraps=lambda text: split_condition(text)[1],
    ),
)
def if_(ws: Workspace, call: Call[Options]) -> None:
    """Run a block or a command if an expression is not zero.

    The expression is evaluated once: a variable in it means its first observation.

    Examples:
        local n 3
        if `n' > 2 display "many"
        else display "few"
    """
    condition, inner = split_condition(call.text)
    if not inner and call.context.body is None:
        raise StataError(100, "{ required", hint="a block or a command must follow the condition")
    last = ws.frame.state(_LastIf)
    last.held = holds = ws.number(condition) != 0
    if holds:
        run_line(ws, inner, call.context)
    last.held = holds


@command(
    "else",
    syntax=Syntax(Verbatim("{ ... } | command"), block="optional", atomic=False, wraps=str.strip),
)
def else_(ws: Workspace, call: Call[Options]) -> None:
    """Run a block or a command, which may be another if, when the if before it did not hold."""
    last = ws.frame.state(_LastIf)
    if last.held is None:
        raise StataError(199, "else is not a valid command name", hint="no if comes before it")
    if not call.text and call.context.body is None:
        raise invalid_syntax("a block or a command must follow else")
    if not (held := last.held):
        run_line(ws, call.text, call.context)
    if first_word(call.text) != "if":
        last.held = held  # as in Stata, a further else answers to the same if
