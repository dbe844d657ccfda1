"""Graphs in a notebook's output."""

import sys
from base64 import b64encode
from collections.abc import Callable
from typing import Any

from stataish.render.output import Item, Picture

_WIDTH = 600  # pixels on the page; the image itself has more, for sharp screens


class InlineWriter:
    """``publish`` takes the data and the metadata of Jupyter's display message."""

    def __init__(self, publish: Callable[[dict[str, str], dict[str, Any]], None]) -> None:
        self._publish = publish

    def write(self, item: Item) -> None:
        if isinstance(item, Picture):
            data = {"image/png": b64encode(item.drawn("png")).decode(), "text/plain": item.name}
            sys.stdout.flush()
            self._publish(data, {"image/png": {"width": _WIDTH}})
