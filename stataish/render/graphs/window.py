"""Showing graphs in windows. Each has a process of its own, so the prompt never waits for it."""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec

from stataish.render.output import Item, Picture


def has_screen() -> bool:
    displays = os.environ.get("DISPLAY") or sys.platform in ("darwin", "win32")
    return bool(displays and find_spec("_tkinter"))


class WindowWriter:
    """A new graph takes the place of the window of the same name."""

    def __init__(self) -> None:
        self._windows: dict[str, subprocess.Popen[bytes]] = {}
        atexit.register(lambda: list(map(self._close, list(self._windows))))

    def write(self, item: Item) -> None:
        if not isinstance(item, Picture):
            return
        image = item.drawn("png")
        self._close(item.name)
        line = [sys.executable, "-m", __name__, item.name]
        window = subprocess.Popen(
            line, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
        )
        self._windows[item.name] = window
        assert window.stdin
        with suppress(OSError), window.stdin:
            window.stdin.write(image)

    def _close(self, name: str) -> None:
        if window := self._windows.pop(name, None):
            window.terminate()
            window.wait()


def _show(name: str) -> None:
    import tkinter
    from io import BytesIO

    from PIL import Image, ImageTk

    picture, root = Image.open(BytesIO(sys.stdin.buffer.read())), tkinter.Tk()
    picture.thumbnail((root.winfo_screenwidth() // 2, root.winfo_screenheight() * 3 // 4))
    image = ImageTk.PhotoImage(picture)
    root.title(name)
    tkinter.Label(root, image=image).pack()
    root.mainloop()


if __name__ == "__main__":
    _show(sys.argv[1])
