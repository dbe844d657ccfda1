"""Reading text files whose encoding nobody stated."""

import codecs
import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from io import BytesIO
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
_NO_ENCODINGS = ("idna", "punycode", "undefined", "utf-7")


class Binary(str):
    """Bytes that are no text, as a strL may hold them. Each shows as its Latin-1 character."""

    def encode(self, encoding: str = "utf-8", errors: str = "strict") -> bytes:
        return super().encode("latin-1")


def text_or_binary(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return Binary(raw, "latin-1")


def read_lines(path: Path, shown: str, note: Note | None = None, encoding: str = "") -> list[str]:
    """The lines of a do-file, whatever its line ends. ``shown`` names it in errors."""
    if not path.is_file():
        raise StataError(601, f"file {shown} not found")
    raw = path.read_bytes()
    if note and not encoding and detect_encoding(raw) == WINDOWS:
        note(
            f"(file {shown} is not UTF-8, so it is read as Windows-1252; encoding() names another)"
        )
    text = decode_as(raw, encoding) if encoding else decode(raw)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\n").split("\n")


def codec_name(typed: str) -> str:
    """Python's name of an encoding, which may be typed as Stata or Java spell it."""
    name = re.sub(r"^(windows|ibm|ms)-?(\d+)(-\d+)?$", r"cp\2", typed.lower().removeprefix("x-"))
    try:
        if "escape" not in (name := codecs.lookup(name).name) and name not in _NO_ENCODINGS:
            b"\0\0\0\0".decode(name)
            return name
    except (LookupError, ValueError):
        pass
    raise StataError(198, f"unknown encoding {typed}", hint="unicode encoding list shows them")


def decode_as(raw: bytes, encoding: str, errors: str = "strict") -> str:
    try:
        return raw.decode(codec_name(encoding), errors).removeprefix("\ufeff").removesuffix("\x1a")
    except UnicodeError:
        raise StataError(692, f"the file is not in {encoding}", hint="name its encoding") from None


def as_utf8(raw: bytes, encoding: str, note: Note) -> tuple[bytes, str]:
    """A data file, from that encoding or else from the one that is detected, and which it was."""
    name = encoding or detect_encoding(raw)
    if not encoding and name == MIXED:
        note("note: the file is UTF-8 but for a few bytes, which were read as Windows-1252.")
        raw, name = decode(raw).encode(), "utf-8"
    elif name != "utf-8" or encoding:
        raw = _recoded(raw, name)
    if b"\0" in (raw := raw.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")):
        raise StataError(692, "the file is not text", hint="it has zero bytes")
    if name == WINDOWS and not encoding:
        note(
            "note: the file is not UTF-8 and was read as Windows-1252; if letters look wrong, name "
            "its encoding()."
        )
    elif not encoding and not name.startswith("utf-8"):
        note(f"note: the file is in {name.upper()}.")
    return raw, name.removesuffix("-sig").upper()


def _recoded(raw: bytes, encoding: str) -> bytes:
    name, whole = codec_name(encoding), BytesIO()
    try:
        for piece in _pieces(raw, name):
            if name != "utf-8":
                whole.write(piece.encode())
    except UnicodeError:
        raise StataError(692, f"the file is not in {encoding}", hint="name its encoding") from None
    return raw if name == "utf-8" else whole.getvalue()


def _pieces(raw: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """A large file is never held as one Python string, which can take four bytes a letter."""
    blocks = (raw[start : start + 2**20] for start in range(0, len(raw), 2**20))
    return codecs.iterdecode(blocks, encoding, errors)


def detect_encoding(raw: bytes) -> str:
    """By the byte-order mark or the zero bytes of UTF-16, else UTF-8, else Windows-1252."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return name
    for start, name in enumerate(("utf-16-be", "utf-16-le")):
        if (sampled := raw[start:2000:2]).count(0) > len(sampled) / 2:
            return name
    if raw.isascii():
        return "utf-8"
    with suppress(UnicodeDecodeError):
        deque(_pieces(raw, "utf-8"), maxlen=0)
        return "utf-8"
    stray = letters = 0
    for piece in _pieces(raw, "utf-8", "replace"):
        stray += piece.count("\ufffd")
        letters += len(piece) - len(piece.encode("ascii", "ignore"))
    return MIXED if 2 * stray < letters else WINDOWS


def decode(raw: bytes) -> str:
    """Less the mark that old Windows programs leave at the end."""
    if (name := detect_encoding(raw)) != MIXED:
        return raw.decode(name, errors="replace").removesuffix("\x1a")

    def as_windows(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode(WINDOWS, errors="replace")

    return re.sub("[\udc80-\udcff]", as_windows, raw.decode(errors="surrogateescape"))
