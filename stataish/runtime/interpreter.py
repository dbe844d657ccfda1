"""Running statements: the one path that every front end and every block feeds."""

import gc
import os
import sys
import time
import traceback
from collections.abc import Iterable
from typing import NoReturn, TypeAlias

from stataish.errors import StataError
from stataish.expressions.scalar import Declined
from stataish.language.holes import Texts, as_format, filled, holes_in
from stataish.language.statements import Statement
from stataish.runtime.addons import PACKAGE_OF, is_core
from stataish.runtime.call import NO_CONTEXT, Context
from stataish.runtime.compiled import UNFIT, Compiler, Step
from stataish.runtime.dispatcher import bind_command, dispatch, run_call
from stataish.runtime.macros import expand
from stataish.runtime.programs import ProgramRun, find_program, users_program
from stataish.runtime.registry import find_command, first_word, is_built_in
from stataish.runtime.reporting import echo, report
from stataish.runtime.workspace import Workspace

Block: TypeAlias = tuple[Statement, ...] | None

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
    recent = _COMPILER.recent
    for statement in statements:
        guarded = recent.get(statement.text)
        if guarded and not (ws.trace_depth or statement.note):
            try:
                if guarded(ws, statement.body) is not UNFIT:
                    continue
            except BaseException as caught:
                _fail(ws, caught, statement, "")
        run_statement(ws, statement)


def run_until_exit(ws: Workspace, statements: Iterable[Statement]) -> None:
    try:
        run_block(ws, statements)
    except Exit as leaving:
        if leaving.everything:
            raise


def run_statement(ws: Workspace, statement: Statement) -> None:
    """Every failure leaves as a StataError that has been printed, unless errors are hidden."""
    text, line = statement.text, ""
    try:
        if statement.note:
            ws.out.line(statement.note)
        found = None if ws.trace_depth else _COMPILER.find(ws, text)
        if not found:
            line = text  # for the message, if expansion fails
            line = expand(ws, text).strip()
            if ws.trace_depth:
                _trace(ws, text, line)
            elif line != text:
                found = _COMPILER.find_expanded(line)
        if found:
            found[0](ws, found[1], statement.body)
        else:
            run_line(ws, line, _within(statement.body))
    except BaseException as caught:
        _fail(ws, caught, statement, line)


def _fail(ws: Workspace, caught: BaseException, statement: Statement, line: str) -> NoReturn:
    error = as_stata_error(caught)
    if error is None:
        raise caught
    error.location = error.location or statement.location
    report(ws.out, error, line)
    raise error from None


def _within(body: Block) -> Context:
    return NO_CONTEXT if body is None else Context(body)


def run_line(ws: Workspace, line: str, context: Context = NO_CONTEXT) -> None:
    """A command whose macros are expanded, or a bare block."""
    if line and not line.startswith("*"):
        dispatch(ws, line, context)
    elif context.body:
        run_block(ws, context.body)


def compile_line(line: str) -> Step:
    """As ``run_line``, for a line with holes."""

    def by_text(ws: Workspace, texts: Texts, body: Block) -> None:
        run_line(ws, filled(line, texts), _within(body))

    def by_block(ws: Workspace, texts: Texts, body: Block) -> None:
        run_block(ws, body or ())

    def by_program(ws: Workspace, texts: Texts, body: Block) -> None:
        if body is None and (program := find_program(ws, name)):
            program.start(ws, typed(*texts), NO_CONTEXT)
        else:
            by_text(ws, texts, body)

    def by_command(ws: Workspace, texts: Texts, body: Block) -> None:
        if may_yield and users_program(ws, name):
            by_text(ws, texts, body)
        else:
            run_call(bind_command(ws, command, filled(line, texts), typed(*texts), _within(body)))

    def by_step(ws: Workspace, texts: Texts, body: Block) -> None:
        try:
            if (body is None or takes_block) and not (may_yield and users_program(ws, name)):
                quick(ws, texts, body)
                return
        except Declined:
            pass
        by_command(ws, texts, body)

    name = first_word(line)
    if not name or holes_in(name) or name in PACKAGE_OF:
        return by_text if line else by_block
    if not is_built_in(name):
        typed = as_format(line.lstrip().removeprefix(name).strip()).format
        return by_program
    try:
        command, rest = find_command(line)
    except StataError:
        return by_text
    typed, may_yield = as_format(rest).format, not is_core(name)
    if not command.syntax.compiles:
        return by_command
    try:
        quick, takes_block = command.syntax.compiles(rest), command.syntax.block != "no"
    except (StataError, Declined):
        return by_command
    return by_step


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
