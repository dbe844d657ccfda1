"""if and else."""

from stataish.errors import StataError, invalid_syntax
from stataish.expressions.scalar import Declined
from stataish.language.control import split_condition
from stataish.language.holes import Texts, holes_in
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.compiled import Step
from stataish.runtime.computed import computed
from stataish.runtime.interpreter import compile_line, run_line
from stataish.runtime.registry import first_word


class _LastIf:
    """Set again once its branch has run, so that the ifs within cannot mislead the else."""

    held: bool | None = None


def _compiled_if(text: str) -> Step:
    tree, inner = split_condition(text)
    condition, then = computed(tree, holes_in(text) - holes_in(inner)), compile_line(inner)

    def step(ws: Workspace, texts: Texts, body: object) -> None:
        if not (inner or body) or isinstance(value := condition(ws, texts, 0), str):
            raise Declined
        last = ws.frames[-1].state(_LastIf)
        if value:
            last.held = None
            then(ws, texts, body)
        last.held = value != 0

    return step


def _compiled_else(text: str) -> Step:
    otherwise, goes_on = compile_line(text), first_word(text) == "if"

    def step(ws: Workspace, texts: Texts, body: object) -> None:
        last = ws.frames[-1].state(_LastIf)
        if (held := last.held) is None or not (text or body):
            raise Declined
        if not held:
            last.held = None
            otherwise(ws, texts, body)
        if not goes_on:
            last.held = held

    return step


@command(
    "if",
    syntax=Syntax(
        Verbatim("exp { ... } | exp command"),
        block="optional",
        atomic=False,
        wraps=lambda text: split_condition(text)[1],
        compiles=_compiled_if,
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
    syntax=Syntax(
        Verbatim("{ ... } | command"),
        block="optional",
        atomic=False,
        wraps=str.strip,
        compiles=_compiled_else,
    ),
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
