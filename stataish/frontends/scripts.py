"""The ways in that stop at the first error. Each gives the exit status."""

import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path

from stataish.commands.programming.flow.do import run_file
from stataish.errors import StataError
from stataish.files.text import decode
from stataish.language.statements import read_statements
from stataish.render.output import Output, PlainWriter, Writer
from stataish.runtime.interpreter import Exit, as_stata_error, run_script
from stataish.runtime.reporting import report_code
from stataish.runtime.workspace import Workspace


def run_do_file(name: str, arguments: list[str]) -> int:
    return _run(screen_writer(), lambda ws: run_file(ws, name, arguments, _as_typed(arguments)))


def run_batch(name: str, arguments: list[str]) -> int:
    """The screen shows only why there can be no log."""

    def run_logged(ws: Workspace) -> None:
        script = ws.path(name, ".do")
        if not script.is_file():
            raise StataError(601, f"file {Path(name).parent / script.name} not found")
        log = ws.path(script.stem + ".log")
        if log.exists() and log.samefile(script):
            raise StataError(602, f"file {log.name} would be overwritten by its own log")
        stream = log.open("w", encoding="utf-8", errors="replace")
        ws.out.writers = [PlainWriter(ws.frame.cleanup.enter_context(stream))]
        ws.out.line(f". do {_as_typed([name, *arguments])}", "input")
        run_file(ws, name, arguments, _as_typed(arguments))

    return _run(screen_writer(), run_logged)


def check_do_files(names: Sequence[str]) -> int:
    from stataish.runtime.checking import check_file

    findings: list[object] = []

    def check(ws: Workspace) -> None:
        findings.extend(finding for name in names for finding in check_file(name))
        ws.out.line("\n".join(map(str, findings)) or "nothing unsupported found")

    return _run(screen_writer(), check) or int(bool(findings))


def run_commands(commands: Sequence[str]) -> int:
    lines = [line for text in commands for line in text.split("\n")]
    return _run_lines(lines, echoed=False)


def run_standard_input() -> int:
    return _run_lines(map(decode, sys.stdin.buffer), echoed=True)


def screen_writer() -> Writer:
    if not sys.stdout.isatty():
        return PlainWriter(sys.stdout)
    from stataish.render.colour import ColourWriter

    return ColourWriter(sys.stdout)


def attempt(ws: Workspace, action: Callable[[Workspace], None]) -> bool:
    """Whether the action succeeded. If not, its message and return code have been printed."""
    try:
        action(ws)
    except BaseException as caught:
        if (error := as_stata_error(caught)) is None:
            raise
        report_code(ws.out, error)
        return False
    ws.out.end_line()
    return True


def _run_lines(lines: Iterable[str], *, echoed: bool) -> int:
    return _run(screen_writer(), lambda ws: run_script(ws, read_statements(lines), echoed=echoed))


def _run(writer: Writer, action: Callable[[Workspace], None]) -> int:
    with closing(Workspace(Output(writer))) as ws:
        try:
            return 0 if attempt(ws, action) else 1
        except Exit:
            ws.out.end_line()
            return 0


def _as_typed(arguments: list[str]) -> str:
    """The shell has taken the quotes off; put back those that hold an argument together."""
    return " ".join(map(_quoted, arguments))


def _quoted(argument: str) -> str:
    if '"' in argument:
        return f'`"{argument}"\''
    return argument if argument.split() == [argument] else f'"{argument}"'
