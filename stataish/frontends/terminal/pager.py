"""Pausing after each screen of output, while ``set more on`` holds or help is shown."""

import shutil
from dataclasses import replace

from prompt_toolkit import Application
from prompt_toolkit.key_binding import KeyBindings
from prompt_toolkit.keys import Keys
from prompt_toolkit.layout import FormattedTextControl, Layout, Window

from stataish.render.output import Item, Text, Writer, plain_text
from stataish.render.table import Table
from stataish.runtime.settings import Settings


class Pager:
    def __init__(self, screen: Writer, settings: Settings) -> None:
        self._screen, self._settings, self._lines = screen, settings, 0

    def restart(self) -> None:
        self._lines = 0

    def write(self, item: Item) -> None:
        if not (self._settings.more and isinstance(item, Text | Table)):
            self._screen.write(item)
            return
        whole = item if isinstance(item, Text) else Text(plain_text(item))
        for line in whole.text.splitlines(keepends=True):
            if self._lines >= shutil.get_terminal_size().lines - 2:
                self._wait()
            self._screen.write(replace(whole, text=line))
            self._lines += line.endswith("\n")

    def _wait(self) -> None:
        keys = KeyBindings()
        keys.add(Keys.Any)(lambda event: event.app.exit(event.data))
        message = FormattedTextControl([("reverse", "--more--"), ("", " Space, Enter or q")])
        layout = Layout(Window(message, height=1))
        pressed: str = Application(layout, key_bindings=keys, erase_when_done=True).run()
        self._lines = self._lines - 1 if pressed in ("\r", "\n", "l") else 0
        if pressed in ("q", "\x03", "\x04"):
            raise KeyboardInterrupt
