"""Reading a .dta file piece by piece, never past its end."""

import io
from typing import BinaryIO

import numpy as np

from stataish.arrays import Array
from stataish.errors import StataError
from stataish.files.text import decode_as
from stataish.records import dataclass

# Windows-1252 leaves five bytes undefined; they keep their Latin-1 meaning, so nothing is lost.
_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(128, 160)
}


@dataclass
class Decoder:
    """The text of one file: UTF-8, and where it is not, Windows-1252 or the encoding named."""

    encoding: str = ""
    errors: str = "strict"
    is_throughout: bool = False  # the named encoding holds even for what could be UTF-8
    foreign: int = 0  # the distinct texts that were not UTF-8
    cut: int = 0  # and those that end within a letter

    def __call__(self, raw: bytes) -> str:
        try:
            if not self.is_throughout:
                return raw.decode()
        except UnicodeDecodeError as error:
            if not self.encoding and _is_cut(raw, error):
                self.cut += 1
                return raw.decode(errors="replace")
        self.foreign += not raw.isascii()
        if self.encoding:
            return decode_as(raw, self.encoding, self.errors)
        return raw.decode("latin-1").translate(_WINDOWS_1252)

    def field(self, raw: bytes) -> str:
        """Whatever follows the first zero byte of a field is left-over memory."""
        return self(raw.partition(b"\0")[0])


def _is_cut(raw: bytes, error: UnicodeDecodeError) -> bool:
    """A lone last byte after plain letters is more likely the accent of a word such as café."""
    is_unfinished = error.reason == "unexpected end of data"
    return is_unfinished and not (raw[:-1].isascii() and raw[-1] not in b"\xc2\xc3")


class Cursor:
    def __init__(self, stream: BinaryIO, shown: str, decoder: Decoder) -> None:
        self.stream = stream
        self.shown = shown
        self.decode = decoder
        self.big_endian = False
        self.remaining = stream.seek(0, io.SEEK_END)
        stream.seek(0)

    def damaged(self, reason: str) -> StataError:
        return StataError(610, f"file {self.shown} not Stata format", hint=reason)

    def require(self, size: int) -> None:
        """Called before anything of a size that the file states is allocated."""
        if size > self.remaining:
            hint = f"{self.shown} is shorter than its header says; it may have been cut off"
            raise StataError(612, "unexpected end of file", hint=hint)

    def take(self, size: int) -> bytes:
        self.require(size)
        self.remaining -= size
        return self.stream.read(size)

    def accept(self, expected: bytes) -> bool:
        """Move past these bytes if they come next."""
        found = self.stream.read(len(expected))
        if found != expected:
            self.stream.seek(-len(found), io.SEEK_CUR)
            return False
        self.remaining -= len(found)
        return True

    def expect(self, tags: str) -> None:
        if self.take(len(tags)) != tags.encode():
            raise self.damaged(f"it is damaged: {tags} is not where it belongs")

    def number(self, width: int) -> int:
        return int.from_bytes(self.take(width), "big" if self.big_endian else "little")

    def numbers(self, kind: str, count: int) -> list[int]:
        dtype = np.dtype(kind).newbyteorder(">" if self.big_endian else "<")
        values: Array = np.frombuffer(self.take(count * dtype.itemsize), dtype)
        return list(values.tolist())

    def text(self, width: int) -> str:
        return self.decode.field(self.take(width))

    def texts(self, width: int, count: int) -> list[str]:
        return [self.text(width) for _ in range(count)]
