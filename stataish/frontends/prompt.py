"""The interactive prompt, where an error or Ctrl-C ends the command and never the program."""

import shutil
from contextlib import closing, suppress

from prompt_toolkit import PromptSession
from prompt_toolkit.history import FileHistory, History, InMemoryHistory

from stataish import __version__
from stataish.commands.programming.do import Attendance
from stataish.commands.system.log import Logs
from stataish.folders import cache_folder
from stataish.frontends.scripts import attempt, screen_writer
from stataish.language.statements import StatementReader
from stataish.render.output import Output
from stataish.runtime.interpreter import Exit, run_line, run_statement
from stataish.runtime.workspace import Workspace

_NARROWEST, _WIDEST = 40, 255  # Stata's limits on linesize


def run_prompt() -> int:
    with closing(Workspace(Output(screen_writer()))) as ws, suppress(Exit):
        ws.state(Attendance).at_prompt = True
        ws.out.line(f"stataish {__version__}. Try sysuse households, then describe; exit leaves.\n")
        prompt = _Prompt()
        while True:
            with suppress(KeyboardInterrupt):  # a second Ctrl-C, while the first is being reported
                prompt.take_turn(ws)
    return 0


class _Prompt:
    def __init__(self) -> None:
        self._session: PromptSession[str] = PromptSession(history=_history())
        self._reader = StatementReader()
        self._width = 0
        self._was_refused = False

    def take_turn(self, ws: Workspace) -> None:
        try:
            typed = self._session.prompt("> " if self._reader.is_waiting else ". ")
        except KeyboardInterrupt:
            self._reader.discard()
            return
        except EOFError:
            self._leave(ws)
            return
        self._was_refused = False
        self._follow_terminal(ws)
        if not attempt(ws, lambda ws: self._run(ws, typed)):
            self._reader.discard()
        if typed.strip() and not self._reader.is_waiting:
            ws.out.line()

    def _run(self, ws: Workspace, typed: str) -> None:
        for line in typed.split("\n"):  # pasted text has several
            for statement in self._reader.feed(line):
                ws.state(Logs).echo(ws.out, statement)
                run_statement(ws, statement)

    def _leave(self, ws: Workspace) -> None:
        """Ctrl-D is exit. Twice running it leaves anyway, since a closed terminal sends no more."""
        self._reader.discard()
        if self._was_refused:
            raise Exit(everything=True)
        attempt(ws, lambda ws: run_line(ws, "exit"))
        ws.out.line()
        self._was_refused = True

    def _follow_terminal(self, ws: Workspace) -> None:
        """Only on a change of width, so that set linesize lasts until then."""
        if (width := shutil.get_terminal_size().columns) != self._width:
            self._width = width
            ws.settings.linesize = min(max(width - 1, _NARROWEST), _WIDEST)


class _ForgivingHistory(FileHistory):
    """A full disk must not stop the prompt."""

    def store_string(self, string: str) -> None:
        with suppress(OSError):
            super().store_string(string)


def _history() -> History:
    path = cache_folder() / "history"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600)
        path.open("r+b").close()
    except OSError:
        return InMemoryHistory()
    return _ForgivingHistory(path)
