"""Reading and writing files. A function whose name starts with _ returns minus an error's code."""

import os
from collections.abc import Callable
from dataclasses import field
from functools import wraps
from itertools import count
from typing import IO, Any

import numpy as np

from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.files.text import read_lines
from stataish.mata.declaring import Name, builtin, column
from stataish.mata.errors import MataError
from stataish.mata.library.strings import text_of
from stataish.mata.machine import Mata
from stataish.mata.storage import from_line, to_line
from stataish.mata.values import Value, kept
from stataish.records import dataclass

_MODES = {"r": "rb", "w": "xb", "a": "ab", "rw": "r+b"}
_END = kept(np.zeros((0, 0), object))


@dataclass
class _Files:
    streams: dict[int, IO[bytes]] = field(default_factory=dict)
    status: int = 0

    def clear_mata(self) -> None:
        while self.streams:
            self.streams.popitem()[1].close()

    clear_all = clear_mata


def _reporting(code: Callable[..., Value]) -> Callable[..., Value]:
    @wraps(code)
    def run(mata: Mata, name: str, *arguments: Any) -> Value:
        files = mata.ws.state(_Files)
        try:
            result = code(mata, name, *arguments)
        except (OSError, StataError) as caught:
            error = caught if isinstance(caught, StataError) else _translated(caught)
            if not name.startswith("_"):
                raise error from None
            files.status = -error.code
            return _END if name.startswith(("_fget", "_fread")) else files.status
        files.status = -1 if result is _END else 0
        return 0 if result is None and name.startswith("_") else result

    return run


def _translated(error: OSError) -> StataError:
    codes = {FileNotFoundError: (601, "not found"), FileExistsError: (602, "already exists")}
    code, text = codes.get(type(error), (603, "could not be opened"))
    return (
        StataError(code, f"file {error.filename} {text}")
        if error.filename
        else StataError(691, "I/O error")
    )


def _stream(mata: Mata, handle: int) -> IO[bytes]:
    if handle not in (streams := mata.ws.state(_Files).streams):
        raise MataError(3601, "invalid file handle")
    return streams[handle]


@builtin("fopen", "_fopen")
@_reporting
def open_file(mata: Mata, name: Name, file: str, mode: str, public: bool = False) -> Value:
    """A handle for reading ("r"), writing a new file ("w"), appending ("a") or both ways ("rw")."""
    if mode not in _MODES:
        raise MataError(3603, "invalid file mode")
    path, streams = mata.ws.path(file), mata.ws.state(_Files).streams
    stream = path.open("w+b" if mode == "rw" and not path.exists() else _MODES[mode])
    mata.ws.frames[0].cleanup.callback(stream.close)
    streams[handle := next(own for own in count() if own not in streams)] = stream
    return handle


@builtin("fclose", "_fclose")
@_reporting
def close_file(mata: Mata, name: Name, handle: int) -> None:
    """Close it."""
    stream = _stream(mata, handle)
    del mata.ws.state(_Files).streams[handle]
    stream.close()


@builtin("fget", "_fget", "fgetnl", "_fgetnl")
@_reporting
def read_line(mata: Mata, name: Name, handle: int) -> Value:
    """The next line, for fgetnl() with its end; J(0, 0, "") at the end of the file."""
    line = _stream(mata, handle).readline()
    return text_of(line if name.endswith("nl") else line.rstrip(b"\r\n")) if line else _END


@builtin("fread", "_fread")
@_reporting
def read_bytes(mata: Mata, name: Name, handle: int, size: int) -> Value:
    """The next so many bytes; J(0, 0, "") at the end of the file."""
    stream = _stream(mata, handle)
    raw = stream.read(min(max(size, 0), os.fstat(stream.fileno()).st_size))
    return text_of(raw) if raw or not size else _END


@builtin("fput", "_fput", "fwrite", "_fwrite")
@_reporting
def write_text(mata: Mata, name: Name, handle: int, text: str) -> None:
    """Write the text; fput() ends the line."""
    _write(_stream(mata, handle), text + "\n" * ("put" in name))


@builtin("fputmatrix", "_fputmatrix")
@_reporting
def write_value(mata: Mata, name: Name, handle: int, value: Value) -> None:
    """Write any value, in a format of stataish's own."""
    _write(_stream(mata, handle), to_line(value) + "\n")


@builtin("fgetmatrix", "_fgetmatrix")
@_reporting
def read_value(mata: Mata, name: Name, handle: int, strict: bool = False) -> Value:
    """The next value that fputmatrix() wrote."""
    line = _stream(mata, handle).readline()
    return from_line(mata, line) if line else _END


@builtin("ftell", "_ftell")
@_reporting
def position(mata: Mata, name: Name, handle: int) -> Value:
    """The bytes before the current position."""
    return _stream(mata, handle).tell()


@builtin("fseek", "_fseek")
@_reporting
def move(mata: Mata, name: Name, handle: int, offset: int, whence: int) -> None:
    """Move, counting from the start (-1), the current position (0) or the end (1)."""
    if whence not in (-1, 0, 1) or abs(offset) > 2**53:
        raise MataError(3300)
    _stream(mata, handle).seek(offset, whence + 1)


@builtin("ftruncate", "_ftruncate")
@_reporting
def truncate(mata: Mata, name: Name, handle: int) -> None:
    """End the file at the current position."""
    _stream(mata, handle).truncate()


@builtin("fstatus")
def status(mata: Mata, handle: int) -> int:
    """0 if the last operation went well, -1 at the end of a file, or minus an error's code."""
    return mata.ws.state(_Files).status


@builtin("freturncode")
def return_code(status: int) -> int:
    """The return code for a status."""
    return 612 if status == -1 else max(-status, 0)


@builtin("ferrortext")
def error_text(status: int) -> str:
    """The message for a status."""
    known = {0: "", -1: "end of file", -601: "file not found", -602: "file already exists"}
    return known.get(status, "file could not be opened" if status == -603 else "I/O error")


@builtin("cat")
def all_lines(mata: Mata, file: str, first: float = 1, last: float = MISSING) -> Value:
    """The lines of a text file, as a column."""
    lines = read_lines(mata.ws.path(file), file)
    start = int(max(first, 1)) - 1 if first < MISSING else 0
    return column(lines[start : int(max(min(last, len(lines)), 0))], object)


def _write(stream: IO[bytes], text: str) -> None:
    stream.write(text.encode())
    stream.flush()  # so that a failure is heard of here
