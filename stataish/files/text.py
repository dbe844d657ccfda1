"""Reading text files whose encoding nobody stated."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from stataish.errors import StataError

Note: TypeAlias = Callable[[str], None]
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WINDOWS = "windows-1252"
MIXED = "UTF-8 with stray bytes"
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")


def read_lines(path: Path, shown: str, note: Note | None = None) -> list[str]:
    """The lines of a do-file, whatever its line ends. ``shown`` names it in errors."""
    if not path.is_file():
        raise StataError(601, f"file {shown} not found")
    raw = path.read_bytes()
    if note and detect_encoding(raw) == WINDOWS:
        note(f"(file {shown} is not UTF-8, so it is read as Windows-1252)")
    text = decode(raw).replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\n").split("\n")


def detect_encoding(raw: bytes) -> str:
    """By the byte-order mark or the zero bytes of UTF-16, else UTF-8, else Windows-1252."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return name
    for start, name in enumerate(("utf-16-be", "utf-16-le")):
        if (sampled := raw[start:2000:2]).count(0) > len(sampled) / 2:
            return name
    try:
        raw.decode()
    except UnicodeDecodeError:
        letters = _BEYOND_ASCII.findall(raw.decode(errors="replace"))
        return MIXED if 2 * letters.count("\ufffd") < len(letters) else WINDOWS
    return "utf-8"


def decode(raw: bytes) -> str:
    """Less the mark that old Windows programs leave at the end."""
    if (name := detect_encoding(raw)) != MIXED:
        return raw.decode(name, errors="replace").removesuffix("\x1a")

    def as_windows(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode(WINDOWS, errors="replace")

    return re.sub("[\udc80-\udcff]", as_windows, raw.decode(errors="surrogateescape"))
