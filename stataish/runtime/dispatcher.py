"""From a line with its macros expanded to the command that carries it out."""

from typing import Any

from stataish.errors import FailedAfterStoring, StataError
from stataish.runtime.addons import IMITATED
from stataish.runtime.call import NO_CONTEXT, Call, Context
from stataish.runtime.programs import is_defined, users_program, yields_to_files
from stataish.runtime.registry import find_command, first_word
from stataish.runtime.syntax import Command
from stataish.runtime.workspace import Workspace


def bind(ws: Workspace, line: str, context: Context = NO_CONTEXT) -> Call[Any]:
    """Find the command and check the line against its declaration, running nothing."""
    command, text = _resolve(ws, line)
    return bind_command(ws, command, line, text, context)


def bind_command(
    ws: Workspace, command: Command, line: str, text: str, context: Context
) -> Call[Any]:
    """``text`` is what follows the command's name."""
    syntax = command.syntax
    if context.body is not None and syntax.block == "no":
        raise StataError(198, "invalid '{'", hint=f"{command.name} takes no block")
    if context.body is None and syntax.block == "required":
        raise StataError(100, "{ required")
    if context.by and syntax.by == "no":
        raise StataError(190, f"{command.name} may not be combined with by")
    arguments, inner = syntax.parse(text)
    is_replay = syntax.replays and not (inner or arguments.main)
    options = syntax.options.parse(arguments.options, ws, is_replay)
    return Call(ws, command, line, text, arguments, options, inner, context)


def dispatch(ws: Workspace, line: str, context: Context = NO_CONTEXT) -> None:
    try:
        run_call(bind(ws, line, context))
    except StataError as error:
        name = first_word(line)
        is_refusal = name in IMITATED and error.code == 198 and not error.location
        if is_refusal and not yields_to_files(ws, name) and is_defined(ws, name):
            advice = f"this is stataish's own {name}; for yours, type set addons installed"
            error.hint = "; ".join(filter(None, [error.hint, advice]))
        raise


def run_call(call: Call[Any]) -> None:
    """If the command fails or is interrupted, the data and the results are as they were."""
    ws, syntax = call.ws, call.command.syntax
    since = len(ws.nearby.asked)
    try:
        _run_or_undo(call)
    except StataError as error:
        finds_files = syntax.atomic if syntax.finds_files is None else syntax.finds_files
        if error.location or error.reported or len(ws.nearby.asked) <= since:
            raise
        if not (finds_files and (missing := ws.nearby.replace_missing(error, since, ws.out.note))):
            if not ws.out.errors_hidden:
                ws.nearby.explain(error, since)
            raise
        try:
            run_call(call)
        finally:
            ws.nearby.forget(missing)
    finally:
        if not ws.nearby.remembers:
            del ws.nearby.asked[since:]


def _run_or_undo(call: Call[Any]) -> None:
    ws = call.ws
    before = (ws.data, ws.shelf, ws.r, ws.e) if call.command.syntax.atomic else None
    try:
        call.command.run(ws, call)
    except BaseException as error:
        if before and not isinstance(error, FailedAfterStoring):
            ws.data, ws.shelf, ws.r, ws.e = before
        raise


def _resolve(ws: Workspace, line: str) -> tuple[Command, str]:
    """A program or a built-in command, and the rest of the line."""
    name = first_word(line)
    if name and (program := users_program(ws, name)):
        return program.command, line.lstrip().removeprefix(name).strip()
    return find_command(line)
