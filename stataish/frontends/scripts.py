"""The ways in that stop at the first error. Each gives the exit status."""

import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path

from stataish.commands.programming.flow.do import run_file
from stataish.errors import StataError
from stataish.files.text import decode
from stataish.language.statements import read_statements
from stataish.records import dataclass
from stataish.render.output import Output, PlainWriter, Writer
from stataish.runtime.interpreter import Exit, as_stata_error, run_script
from stataish.runtime.keeping_on import KeepingOn
from stataish.runtime.reporting import report_code
from stataish.runtime.workspace import Workspace


@dataclass(frozen=True)
class Manner:
    """What the command line's flags ask for."""

    relocates: bool = False
    keeps_going: bool = False


def run_do_file(name: str, arguments: list[str], manner: Manner) -> int:
    return _run(lambda ws: run_file(ws, name, arguments, _as_typed(arguments)), manner)


def run_batch(name: str, arguments: list[str], manner: Manner) -> int:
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

    return _run(run_logged, manner)


def check_do_files(names: Sequence[str]) -> int:
    from stataish.runtime.checking import check_file

    findings: list[object] = []

    def check(ws: Workspace) -> None:
        findings.extend(finding for name in names for finding in check_file(name))
        ws.out.line("\n".join(map(str, findings)) or "nothing unsupported found")

    return _run(check, Manner()) or int(bool(findings))


def run_commands(commands: Sequence[str], manner: Manner) -> int:
    lines = [line for text in commands for line in text.split("\n")]
    return _run_lines(lines, manner, echoed=False)


def run_standard_input(manner: Manner) -> int:
    return _run_lines(map(decode, sys.stdin.buffer), manner, echoed=True)


def screen_writer() -> Writer:
    if not sys.stdout.isatty():
        return PlainWriter(sys.stdout)
    from stataish.render.colour import ColourWriter

    return ColourWriter(sys.stdout)


def attempt(ws: Workspace, action: Callable[[Workspace], None]) -> bool:
    """Whether the action succeeded. If not, its message and return code have been printed."""
    try:
        action(ws)
        ws.out.end_line()
    except BaseException as caught:
        if (error := as_stata_error(caught)) is None:
            raise
        report_code(ws.out, error)
        return False
    return True


def _run_lines(lines: Iterable[str], manner: Manner, *, echoed: bool) -> int:
    def run(ws: Workspace) -> None:
        if manner.keeps_going:
            ws.state(KeepingOn).run(ws, read_statements(lines, "input"), echoed)
        else:
            run_script(ws, read_statements(lines), echoed=echoed)

    return _run(run, manner)


def _run(action: Callable[[Workspace], None], manner: Manner) -> int:
    with closing(Workspace(Output(screen_writer()))) as ws:
        keeping_on = ws.state(KeepingOn)
        ws.nearby.relocates, keeping_on.is_on = manner.relocates, manner.keeps_going
        try:
            succeeded = attempt(ws, action)
        except Exit:
            succeeded = attempt(ws, lambda _: None)
        for line in keeping_on.summary():
            ws.out.line(line, "error")
        return 0 if succeeded and not keeping_on.failures else 1


def _as_typed(arguments: list[str]) -> str:
    """The shell has taken the quotes off; put back those that hold an argument together."""
    return " ".join(map(_quoted, arguments))


def _quoted(argument: str) -> str:
    if '"' in argument:
        return f'`"{argument}"\''
    return argument if argument.split() == [argument] else f'"{argument}"'
