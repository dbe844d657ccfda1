"""The writer for terminals: the same text, with errors in red and the tables' lines faint."""

import os
import re
import time
from typing import TextIO

from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from stataish.render.output import Item, PlainWriter, Progress, Text, plain_text
from stataish.render.table import Table

_STYLES = {"error": Style(color="red"), "heading": Style(bold=True), "input": Style(color="cyan")}
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]|\r(?!\n)")
_LINES, _FAINT = re.compile(r"([+|]?-{3}[-+|]*|(?<!\S)\|(?!\S))"), Style(dim=True)


class ColourWriter:
    def __init__(self, stream: TextIO) -> None:
        self._plain = PlainWriter(stream)
        self._bar = ProgressBar()
        self._console = None if os.environ.get("NO_COLOR") else Console(file=stream, no_color=False)

    def write(self, item: Item) -> None:
        if isinstance(item, Progress):
            self._plain.write(Text(self._bar.text(item)))
            return
        text = _CONTROL.sub(_picture, plain_text(item))
        if self._console and (segments := _styled(item, text)):
            # Segments pass through as they are: no markup, wrapping or expansion of tabs.
            self._console.print(Segments(segments), crop=False, end="")
        else:
            self._plain.write(Text(text))


def _picture(control: re.Match[str]) -> str:
    """Data could otherwise give the terminal orders. Escape shows as ␛, one column wide."""
    return chr(0x2400 + ord(control[0])) if control[0] < " " else "\ufffd"


def _styled(item: Item, text: str) -> list[Segment]:
    if isinstance(item, Table):
        parts = _LINES.split(text)
        return [Segment(part, _FAINT if place % 2 else None) for place, part in enumerate(parts)]
    if isinstance(item, Text) and item.style in _STYLES:
        return [Segment(text, _STYLES[item.style])]
    return []


_WIDTH = 24
_REDRAW = 0.1  # seconds


class ProgressBar:
    def __init__(self) -> None:
        self._started = self._drawn = 0.0

    def text(self, progress: Progress) -> str:
        """What redraws the line; nothing if it was drawn a moment ago."""
        now, done, total = time.monotonic(), progress.done, progress.total
        if not done:
            self._started = now
        elif done < total and now - self._drawn < _REDRAW:
            return ""
        self._drawn, filled = now, _WIDTH * done // total
        left = round((now - self._started) * (total - done) / max(done, 1))
        state = "done" if done == total else f"{left // 60}:{left % 60:02} left" * bool(done)
        failures = f", {progress.failures:,} failed" * bool(progress.failures)
        bar = f"[{'#' * filled:{_WIDTH}}] {done:,}/{total:,}{failures} {state}"
        return ("\r" if done else "\n") + f"{progress.title} {bar}\x1b[K" + "\n" * (done == total)
