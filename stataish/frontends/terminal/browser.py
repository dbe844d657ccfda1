"""The full-screen view of ``browse``. It formats only the cells that are on the screen."""

from functools import partial

from prompt_toolkit import Application
from prompt_toolkit.application import get_app
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import FormattedTextControl, Layout, Window

from stataish.render.output import Item, Sheet
from stataish.render.text import display_width

_FAR = 2**40
# Each key's move, in rows, screens and columns.
_MOVES = {
    "up k": (-1, 0, 0),
    "down j enter": (1, 0, 0),
    "pageup b": (0, -1, 0),
    "pagedown space": (0, 1, 0),
    "home g": (-_FAR, 0, 0),
    "end G": (_FAR, 0, 0),
    "left h": (0, 0, -1),
    "right l": (0, 0, 1),
}


class SheetWriter:
    def write(self, item: Item) -> None:
        if isinstance(item, Sheet):
            _View(item).run()


class _View:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._top, self._left = sheet, 0, 0

    def run(self) -> None:
        keys = KeyBindings()
        for names, move in _MOVES.items():
            for name in names.split():
                keys.add(name)(partial(self._move, *move))
        for name in ("q", "escape", "c-c", "c-d"):
            keys.add(name)(lambda event: event.app.exit())
        layout = Layout(Window(FormattedTextControl(self._text, show_cursor=False)))
        Application[None](layout, key_bindings=keys, full_screen=True).run()

    @property
    def _height(self) -> int:
        return max(get_app().output.get_size().rows - 2, 1)

    def _move(self, rows: int, screens: int, columns: int, _: KeyPressEvent) -> None:
        top = self._top + rows + screens * self._height
        self._top = max(min(top, len(self._sheet.numbers) - self._height), 0)
        self._left = max(min(self._left + columns, len(self._sheet.titles) - 1), 0)

    def _text(self) -> StyleAndTextTuples:
        sheet, stop = self._sheet, min(self._top + self._height, len(self._sheet.numbers))
        lines = _padded(["", *(f"{number}." for number in sheet.numbers[self._top : stop])])
        for column in range(self._left, len(sheet.titles)):
            cells = _padded([sheet.titles[column], *sheet.cells(column, self._top, stop)])
            room = get_app().output.get_size().columns - display_width(lines[0])
            if column > self._left and display_width(cells[0]) > room:
                break  # half a number would mislead
            lines = [line + cell for line, cell in zip(lines, cells, strict=True)]
        place = f"rows {min(self._top + 1, stop):,}-{stop:,} of {len(sheet.numbers):,}"
        body = "".join(f"{line}\n" for line in lines[1:]) + "\n" * (self._height + 1 - len(lines))
        status = f" {place} | arrows, PgUp, PgDn, Home, End | q leaves "
        return [("bold", f"{lines[0]}\n"), ("", body), ("reverse", status)]


def _padded(texts: list[str]) -> list[str]:
    width = max(map(display_width, texts)) + 2
    return [" " * (width - display_width(text)) + text for text in texts]
