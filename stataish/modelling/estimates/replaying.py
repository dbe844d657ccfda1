"""Running the command that stored results name. They may come from anybody's file."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from stataish.data.names import is_name
from stataish.errors import StataError
from stataish.runtime import Call, Workspace
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import bind, dispatch
from stataish.runtime.programs import Program, find_program
from stataish.runtime.registry import find_command, first_word, is_built_in

_POSTING = ("margins", "nlcom", "contrast", "pwcompare", "suest")  # no models, but they replay


def replay(ws: Workspace, options: str = "") -> None:
    """Show the current results again. ``options`` are the user's, or ours."""
    name = ws.e.command
    if not name:
        raise StataError(301, "last estimates not found", hint="e(cmd) is not set")
    if name == "tabulate" and ws.e.macro("prefix") == "svy":
        name = "svy"
    line = f"{name}, {options}" if options.strip() else name
    if _is_built_in_estimator(name):
        with sealed(ws):
            dispatch(ws, line)
    elif is_name(name) and not is_built_in(name) and _estimates(find_program(ws, name)):
        dispatch(ws, line)
    else:
        hint = f'e(cmd) is "{name[:40]}", which is no estimator and no e-class program'
        raise StataError(301, "these results cannot be replayed", hint=hint)


def stored_call(ws: Workspace, line: str) -> Call[Any]:
    """A stored command line on the estimation sample, to build its model from. Never run it."""
    if not is_built_in(first_word(line)):
        raise StataError(301, "the results do not come from a built-in estimator")
    if not (within := ws.estimation_sample()).any():
        hint = "fit the model on these data, or use estimates esample"
        raise StataError(322, "e(sample) does not identify the estimation sample", hint=hint)
    with sealed(ws):
        call = bind(ws, line, Context(within=within))
    # Its if and in may pick other rows by now.
    return replace(call, arguments=replace(call.arguments, condition=None, range=None))


@contextmanager
def sealed(ws: Workspace) -> Iterator[None]:
    """For a line with stored text in it, which could hold an option such as saving()."""
    before, ws.is_sealed = ws.is_sealed, True
    try:
        yield
    finally:
        ws.is_sealed = before


def _is_built_in_estimator(name: str) -> bool:
    with suppress(StataError):
        found, rest = find_command(name)
        is_model = ".commands.models." in found.target.__module__ and is_name(name)
        return not rest and (found.syntax.replays or is_model or name in _POSTING)
    return False


def _estimates(program: Program | None) -> bool:
    """Many leave the estimation to a subprogram, and only choose between that and a replay."""
    if program is None:
        return False
    lines = (line for statement in program.body for line in statement.typed)
    family = [program, *(program.private or {}).values()]
    return any(own.stores == "e" for own in family) or any("replay()" in line for line in lines)
