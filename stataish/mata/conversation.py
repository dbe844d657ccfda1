"""Mata at the prompt, where each statement runs as soon as it is whole."""

import re

from stataish.errors import StataError
from stataish.language.lines import LineJoiner
from stataish.mata.machine import Mata
from stataish.mata.reader import Reader
from stataish.mata.session import opening_rule, run_passage
from stataish.runtime.macros import expand
from stataish.runtime.workspace import Workspace


class Conversation:
    def __init__(self, ws: Workspace, opening: str) -> None:
        self.ws, self.is_over, self._stops = ws, False, ":" in opening
        self.discard()
        ws.out.line(opening_rule(ws))

    @property
    def is_waiting(self) -> bool:
        return self._joiner.is_waiting or bool(self._reader.lines)

    def discard(self) -> None:
        self._joiner, self._reader = LineJoiner(), Reader()

    def feed(self, typed: str) -> None:
        try:
            for line in self._joiner.feed(typed):
                self._take(line.text or line.starred)
        except StataError:
            self.discard()
            if self._stops:
                self._take("end")
            raise

    def _take(self, text: str) -> None:
        if re.fullmatch(r"end\s*", text):
            self.is_over = True
            self.ws.out.line("-" * self.ws.settings.linesize)
            return
        self._reader.feed(expand(self.ws, text))
        if self._reader.is_whole:
            whole, self._reader = self._reader, Reader()
            run_passage(Mata.of(self.ws), whole.finish())
