"""The writer for terminals: the same text, with errors in red."""

import os
from typing import TextIO

from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from stataish.render.output import Item, PlainWriter, Progress, Text
from stataish.render.progress import ProgressBar

_STYLES = {"error": Style(color="red")}


class ColourWriter:
    def __init__(self, stream: TextIO) -> None:
        self._plain = PlainWriter(stream)
        self._bar = ProgressBar()
        self._console = Console(file=stream)
        self._styles = {} if os.environ.get("NO_COLOR") else _STYLES

    def write(self, item: Item) -> None:
        if isinstance(item, Progress):
            self._plain.write(Text(self._bar.text(item)))
        elif isinstance(item, Text) and item.style in self._styles:
            # Segments pass through as they are: no markup, wrapping or expansion of tabs.
            segment = Segment(item.text, self._styles[item.style])
            self._console.print(Segments([segment]), crop=False, end="")
        else:
            self._plain.write(item)
