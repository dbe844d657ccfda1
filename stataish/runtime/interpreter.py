"""Running statements: the one path that every front end and every block feeds."""

import gc
import os
import sys
import time
import traceback
from collections.abc import Iterable

from stataish.errors import StataError
from stataish.expressions.scalar import Declined
from stataish.language.statements import Statement
from stataish.runtime.addons import is_core
from stataish.runtime.call import Context
from stataish.runtime.compiled import Compiler, Step, Texts, filled, holes_in
from stataish.runtime.dispatcher import NO_CONTEXT, dispatch
from stataish.runtime.macros import expand
from stataish.runtime.programs import ProgramRun, users_program
from stataish.runtime.registry import find_command, first_word, is_built_in
from stataish.runtime.reporting import echo, report
from stataish.runtime.workspace import Workspace

# Room for the deepest nesting that the limits allow; Python frames live on the heap.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 20_000))


class Exit(BaseException):
    """``exit``: leave the current do-file or program, or with ``everything`` the interpreter."""

    def __init__(self, everything: bool = False) -> None:
        self.everything = everything


def run_script(ws: Workspace, statements: Iterable[Statement], *, echoed: bool = True) -> None:
    """As a do-file runs: each statement is shown, then its output and a blank line."""
    for statement in statements:
        if echoed:
            echo(ws.out, statement)
        started = time.perf_counter()
        run_statement(ws, statement)
        if echoed and statement.text:
            ws.out.end_line()
            if ws.settings.rmsg:
                ws.out.line(f"r; t={time.perf_counter() - started:.2f} {time.strftime('%H:%M:%S')}")
            ws.out.line()


def run_block(ws: Workspace, statements: Iterable[Statement]) -> None:
    for statement in statements:
        run_statement(ws, statement)


def run_statement(ws: Workspace, statement: Statement) -> None:
    """Every failure leaves as a StataError that has been printed, unless errors are hidden."""
    line, found = statement.text, None
    try:
        if statement.note:
            ws.out.line(statement.note)
        if not ws.trace_depth and (found := _COMPILER.find(ws, line)):
            found[0](ws, found[1], statement.body)
            return
        line = expand(ws, line).strip()
        if ws.trace_depth:
            _trace(ws, statement.text, line)
        run_line(ws, line, NO_CONTEXT if statement.body is None else Context(statement.body))
    except BaseException as caught:
        error = as_stata_error(caught)
        if error is None:
            raise
        error.location = error.location or statement.location
        report(ws.out, error, "" if found else line)
        raise error from None


def run_line(ws: Workspace, line: str, context: Context = NO_CONTEXT) -> None:
    """A command whose macros are expanded, or a bare block."""
    if line and not line.startswith("*"):
        dispatch(ws, line, context)
    elif context.body:
        run_block(ws, context.body)


def compile_line(line: str) -> Step:
    """As ``run_line``, for a line with holes."""

    def by_text(ws: Workspace, texts: Texts, body: tuple[Statement, ...] | None) -> None:
        if line:
            run_line(ws, filled(line, texts), NO_CONTEXT if body is None else Context(body))
        elif body:
            run_block(ws, body)

    def by_program(ws: Workspace, texts: Texts, body: tuple[Statement, ...] | None) -> None:
        program = users_program(ws, name)
        if program and body is None:
            program.start(ws, filled(typed, texts), NO_CONTEXT)
        else:
            by_text(ws, texts, body)

    name = first_word(line)
    if name and not is_built_in(name) and not holes_in(name):
        typed = line.lstrip().removeprefix(name).strip()
        return by_program
    try:
        command, rest = find_command(line) if is_core(name) else (None, "")
        if not (command and command.syntax.compiles):
            return by_text
        quick, takes_block = command.syntax.compiles(rest), command.syntax.block != "no"
    except (StataError, Declined):
        return by_text

    def step(ws: Workspace, texts: Texts, body: tuple[Statement, ...] | None) -> None:
        try:
            (quick if body is None or takes_block else by_text)(ws, texts, body)
        except Declined:
            by_text(ws, texts, body)

    return step


_COMPILER = Compiler(compile_line)


def as_stata_error(caught: BaseException) -> StataError | None:
    """How a user should hear of an exception; None for those that steer control flow."""
    match caught:
        case StataError():
            return caught
        case KeyboardInterrupt():
            return StataError(1, "--Break--")
        case MemoryError():
            traceback.clear_frames(caught.__traceback__)  # they hold what filled the memory
            gc.collect()
            return StataError(909, "op. sys. refuses to provide memory")
        case RecursionError():
            return StataError(130, "expression too long")
        case BrokenPipeError():
            return None
        case OSError():
            return StataError(603, f"{caught.filename or 'I/O error'}: {caught.strerror or caught}")
        case Exception() if not os.environ.get("STATAISH_DEBUG"):
            hint = "this is a fault in stataish; STATAISH_DEBUG=1 shows where"
            return StataError(9999, f"internal error: {type(caught).__name__}: {caught}", hint=hint)
    return None


def _trace(ws: Workspace, typed: str, expanded: str) -> None:
    depth = sum(frame.state(ProgramRun).program is not None for frame in ws.frames)
    if 0 < depth <= ws.trace_depth and expanded:
        with ws.out.volume(quiet=False):
            ws.out.line(f"{'  ' * depth}- {typed}")
            if expanded != typed:
                ws.out.line(f"{'  ' * depth}= {expanded}")
