"""The interactive prompt, where an error or Ctrl-C ends the command and never the program."""

import re
import shutil
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from stataish import __version__
from stataish.commands.programming.system.log import Logs
from stataish.frontends.scripts import attempt, screen_writer
from stataish.frontends.terminal.browser import SheetWriter
from stataish.frontends.terminal.editing import line_editor
from stataish.frontends.terminal.pager import Pager
from stataish.language.statements import Statement, StatementReader
from stataish.render.graphs.window import WindowWriter, has_screen
from stataish.render.output import Output
from stataish.runtime.interpreter import Exit, run_line, run_script, run_statement
from stataish.runtime.workspace import Attendance, Workspace

if TYPE_CHECKING:
    from stataish.mata.conversation import Conversation

_NARROWEST, _WIDEST = 40, 255  # Stata's limits on linesize


def run_prompt() -> int:
    with closing(Workspace(Output())) as ws, suppress(Exit):
        prompt = _Prompt(ws)
        ws.out.line(f"stataish {__version__}. Type help for a short guide, and exit to leave.\n")
        while True:
            with suppress(KeyboardInterrupt):  # a second Ctrl-C, while the first is being reported
                prompt.take_turn(ws)
    return 0


class _Prompt:
    def __init__(self, ws: Workspace) -> None:
        self._editor, self._reader = line_editor(ws), StatementReader()
        self._pager = Pager(screen_writer(), ws.settings)
        self._width = 0
        self._mata: Conversation | None = None
        self._was_refused = False
        ws.out.writers = [self._pager, SheetWriter(), *[WindowWriter()] * has_screen()]
        ws.state(Attendance).at_prompt = True

    def take_turn(self, ws: Workspace) -> None:
        listener = self._mata or self._reader
        try:
            typed = self._editor.prompt(
                "> " if listener.is_waiting else ": " if self._mata else ". "
            )
        except KeyboardInterrupt:
            listener.discard()
            return
        except EOFError:
            self._mata = None
            self._leave(ws)
            return
        self._was_refused = False
        self._pager.restart()
        self._follow_terminal(ws)
        if not attempt(ws, lambda ws: self._run(ws, typed)):
            listener.discard()
        if self._mata and self._mata.is_over:
            self._mata = None
        if typed.strip() and not listener.is_waiting:
            attempt(ws, _blank_line)

    def _run(self, ws: Workspace, typed: str) -> None:
        lines = typed.strip("\n").split("\n")
        if not (self._mata or self._reader.is_waiting) and re.fullmatch(r"\s*mata\s*:?\s*", typed):
            from stataish.mata.conversation import Conversation

            self._mata = Conversation(ws, lines.pop())
        while lines and self._mata and not self._mata.is_over:
            ws.state(Logs).echo(ws.out, Statement(lines[0], typed=(lines[0],)))
            self._mata.feed(lines.pop(0))
        statements = (statement for line in lines for statement in self._reader.feed(line))
        if len(lines) > 1:  # pasted, so each command is shown above its output
            ws.out.line()
            run_script(ws, statements)
            return
        for statement in statements:
            ws.state(Logs).echo(ws.out, statement)
            run_statement(ws, statement)

    def _leave(self, ws: Workspace) -> None:
        """Ctrl-D is exit. Twice running it leaves anyway, since a closed terminal sends no more."""
        self._reader.discard()
        if self._was_refused:
            raise Exit(everything=True)
        attempt(ws, lambda ws: run_line(ws, "exit"))
        attempt(ws, _blank_line)
        self._was_refused = True

    def _follow_terminal(self, ws: Workspace) -> None:
        """Only on a change of width, so that set linesize lasts until then."""
        if (width := shutil.get_terminal_size().columns) != self._width:
            self._width = width
            ws.settings.linesize = min(max(width - 1, _NARROWEST), _WIDEST)


def _blank_line(ws: Workspace) -> None:
    """Even this can fail, when a log's disk is full."""
    ws.out.line()
