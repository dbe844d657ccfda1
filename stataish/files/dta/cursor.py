"""Reading a .dta file piece by piece, never past its end."""

import io
from typing import BinaryIO

import numpy as np

from stataish.arrays import Array
from stataish.errors import StataError

# Windows-1252 leaves five bytes undefined; they keep their Latin-1 meaning, so nothing is lost.
_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(128, 160)
}


def decode(raw: bytes) -> str:
    """UTF-8, or Windows-1252 where it is not."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1").translate(_WINDOWS_1252)


def decode_field(raw: bytes) -> str:
    """Whatever follows the first zero byte of a field is left-over memory."""
    return decode(raw.partition(b"\0")[0])


class Cursor:
    def __init__(self, stream: BinaryIO, shown: str) -> None:
        self.stream = stream
        self.shown = shown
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
        return decode_field(self.take(width))

    def texts(self, width: int, count: int) -> list[str]:
        return [self.text(width) for _ in range(count)]
