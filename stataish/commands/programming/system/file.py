"""file: reading and writing a line or a field at a time."""

import os
import re
from collections.abc import Iterator
from dataclasses import field
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from stataish.commands.programming.system.binary_formats import Field
from stataish.commands.programming.system.streams import close_with_workspace, open_for_writing
from stataish.data.missing import MISSING
from stataish.data.names import check_name
from stataish.errors import StataError, invalid_syntax
from stataish.files.text import decode
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.display import DisplayList
from stataish.runtime.macros import set_local
from stataish.runtime.option_kinds import flag


@dataclass
class Handle:
    stream: BinaryIO
    path: Path
    reads: bool
    writes: bool
    is_binary: bool
    order: str = "="  # of a binary field's bytes
    column: int = 0


@dataclass
class Handles:
    open: dict[str, Handle] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Handle:
        if name not in self.open:
            raise StataError(111, f"file handle {name} not found")
        return self.open[name]

    def clear_all(self) -> None:
        while self.open:
            self.open.popitem()[1].stream.close()


class OpenOptions(Options):
    read = flag("Read", "open the file for reading")
    write = flag("Write", "open the file for writing")
    text = flag("Text", "treat it as text, which is the default")
    replace = flag("replace", "overwrite the file if it exists")
    append = flag("append", "add to the end of the file")
    binary = flag("Binary", "read and write fields: %8z, %4z, %4b, %2bu, %1bs, %10s and so on")
    all = flag("all", "accepted; any file may be opened")


@command("file open", syntax=Syntax(Anything("handle"), using="required", options=OpenOptions))
def file_open(ws: Workspace, call: Call[OpenOptions]) -> None:
    """Open a file for reading or for writing, under a handle.

    Examples:
        file open out using notes.txt, write replace
        file write out "pi is " %5.3f (_pi) _n
        file close out
        file open back using notes.txt, read
        file read back line
        file close back
    """
    options, handles = call.options, ws.state(Handles).open
    options.at_most_one("replace", "append")
    options.at_most_one("text", "binary")
    if not options.write:
        options.at_most_one("read", "replace", "append")
    if not (options.read or options.write):
        raise StataError(198, "option read or write required")
    if (name := check_name(call.main.text)) in handles:
        raise StataError(110, f"file handle {name} already exists")
    shown = file_name(call.arguments.using or Items())
    path = ws.path(shown)
    stream: BinaryIO
    if options.write:
        if options.replace or not options.read or not path.exists():
            open_for_writing(ws, path, shown, options.replace, options.append).close()
        stream = path.open("a+b" if options.append else "r+b")
        close_with_workspace(ws, stream)
    elif not path.is_file():
        raise StataError(601, f"file {shown} not found")
    else:
        raw = path.read_bytes()
        stream = BytesIO(raw if options.binary else re.sub("\r(?!\n)", "\n", decode(raw)).encode())
    handles[name] = Handle(stream, path, options.read, options.write, options.binary)


@command("file Write", syntax=Syntax(Anything('handle ["text"] [[%fmt] (exp)] [_n] [_tab] ...')))
def file_write(ws: Workspace, call: Call[Options]) -> None:
    """Write strings and expressions, with the directives of display and _tab."""
    handle = ws.state(Handles)[call.main[0].text]
    if not handle.writes:
        raise StataError(608, f"file {call.main[0].text} is not open for writing")
    if handle.is_binary:
        handle.stream.write(b"".join(_packed(ws, call.main.part(1), handle.order)))
        handle.stream.flush()
        return
    typed = _as_display_list(call.main.part(1))
    text = DisplayList(ws, typed, handle.column, smcl=False).text.plain
    handle.stream.write(text.replace("\n", os.linesep).encode(errors="replace"))
    handle.stream.flush()
    _, line_end, tail = text.rpartition("\n")
    handle.column = len(tail) + (0 if line_end else handle.column)


@command("file Read", syntax=Syntax(Anything("handle macroname | handle %fmt name ...")))
def file_read(ws: Workspace, call: Call[Options]) -> None:
    """Read the next line into a local macro; or binary fields into scalars and macros.

    Stores:
        r(eof)  1 if there was no line left
    """
    name, *words = call.main.words()
    if not (handle := ws.state(Handles)[name]).reads:
        raise StataError(608, f"file {name} is not open for reading")
    if not words or (len(words) % 2 if handle.is_binary else words[1:]):
        raise invalid_syntax("type file read handle macroname, or handle %fmt name")
    if handle.is_binary:
        _read_fields(ws, handle, words)
        return
    line = handle.stream.readline().decode(errors="replace")
    set_local(ws, words[0], text := line.removesuffix("\n").removesuffix("\r"))
    ending = {"\n": "unix", "\r\n": "win"}.get(line[len(text) :], "none" if line else "eof")
    ws.r = Results.of(eof=float(not line), status=ending)


def _read_fields(ws: Workspace, handle: Handle, words: list[str]) -> None:
    for typed, name in zip(words[::2], words[1::2], strict=True):
        field = Field.parse(typed)
        is_whole = len(raw := handle.stream.read(field.size)) == field.size
        value = field.unpacked(raw, handle.order) if is_whole or not field.kind else MISSING
        if isinstance(value, str):
            set_local(ws, name, value)
        else:
            ws.scalars[check_name(name)] = value
        ws.r = Results.of(eof=not is_whole)


def _packed(ws: Workspace, typed: Items, order: str) -> Iterator[bytes]:
    items = iter(typed)
    for item in items:
        field, value = Field.parse(item.text), next(items, None)
        if value is None:
            raise invalid_syntax("a value must follow each format")
        yield field.packed(ws.evaluate(value.text), order)


@command("file seek", syntax=Syntax(Anything("handle query | tof | eof | #")))
def file_seek(ws: Workspace, call: Call[Options]) -> None:
    """Go to the top of a file, its end or a place in it; query only tells the place.

    Stores:
        r(loc)  the place, in bytes from the top

    Examples:
        file open both using notes.txt, read write
        file write both "text" _n
        file seek both tof
        file read both line
        file set both byteorder hilo
        file query
        file close both
    """
    stream, place = ws.state(Handles)[call.main[0].text].stream, call.main[1].text
    if place in ("tof", "eof"):
        stream.seek(0, 2 * (place == "eof"))
    elif place.isdecimal() and len(place) < 19:
        stream.seek(int(place))
    elif not "query".startswith(place):
        raise call.main[1].invalid()
    ws.r = Results.of(loc=stream.tell())


@command("file set", syntax=Syntax(Anything("handle byteorder hilo | lohi")))
def file_set(ws: Workspace, call: Call[Options]) -> None:
    """Choose the order of the bytes in a binary file's numbers."""
    orders = {"hilo": ">", "1": ">", "lohi": "<", "2": "<"}
    if call.main[1].text != "byteorder" or call.main[2].text not in orders:
        raise invalid_syntax("type file set handle byteorder hilo, or lohi")
    ws.state(Handles)[call.main[0].text].order = orders[call.main[2].text]


@command("file Query")
def file_query(ws: Workspace, call: Call[Options]) -> None:
    """List the open files.

    Stores:
        r(N)  how many there are
    """
    handles = ws.state(Handles).open
    for name, handle in handles.items():
        ws.out.line(f"  {name:<12} {'r' * handle.reads + 'w' * handle.writes:<3} {handle.path}")
    ws.r = Results.of(N=len(handles))


@command("file close", syntax=Syntax(Anything("handle | _all")))
def file_close(ws: Workspace, call: Call[Options]) -> None:
    """Close a file, or all of them."""
    handles = ws.state(Handles)
    if call.main.text == "_all":
        handles.clear_all()
    else:
        handles[call.main.text].stream.close()
        del handles.open[call.main.text]


def _as_display_list(typed: Items) -> str:
    """A format may touch its expression, and ``_tab(#)`` is a repeated character."""
    parts: list[str] = []
    for chunk in typed.chunks():
        before = ""
        for item in chunk:
            if item.kind == "(" and before == "_tab":
                parts.insert(-1, f"_dup{item.text}")
            elif item.kind == "(" and before.startswith("_"):
                parts[-1] += item.text
            else:
                parts.append({"_tab": "_char(9)", "_page": "_char(12)"}.get(item.text, item.text))
            before = item.text
    return " ".join(parts)
