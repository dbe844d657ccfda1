"""file: reading and writing text files a line at a time."""

from dataclasses import dataclass, field
from io import StringIO
from typing import TextIO

from stataish.commands.programming.system.streams import open_for_writing
from stataish.data.names import check_name
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.files.text import decode
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.display import DisplayList
from stataish.runtime.option_kinds import flag, unsupported


@dataclass
class Handle:
    stream: TextIO
    writes: bool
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
    binary = unsupported("Binary")
    all = unsupported("all")


@command("file open", syntax=Syntax(Anything("handle"), using="required", options=OpenOptions))
def file_open(ws: Workspace, call: Call[OpenOptions]) -> None:
    """Open a text file for reading or for writing, under a handle.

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
    options.at_most_one("read", "replace", "append")
    if options.read and options.write:
        raise not_supported("opening a file for both reading and writing")
    if not (options.read or options.write):
        raise StataError(198, "option read or write required")
    if (name := check_name(call.main.text)) in handles:
        raise StataError(110, f"file handle {name} already exists")
    shown = file_name(call.arguments.using or Items())
    path = ws.path(shown)
    if options.write:
        stream = open_for_writing(ws, path, shown, options.replace, options.append)
    elif path.is_file():
        stream = StringIO(decode(path.read_bytes()), newline=None)
    else:
        raise StataError(601, f"file {shown} not found")
    handles[name] = Handle(stream, options.write)


@command("file Write", syntax=Syntax(Anything('handle ["text"] [[%fmt] (exp)] [_n] [_tab] ...')))
def file_write(ws: Workspace, call: Call[Options]) -> None:
    """Write strings and expressions, with the directives of display and _tab."""
    handle = ws.state(Handles)[call.main[0].text]
    if not handle.writes:
        raise StataError(608, f"file {call.main[0].text} is not open for writing")
    typed = _as_display_list(call.main.part(1))
    text = DisplayList(ws, typed, handle.column, smcl=False).text.plain
    handle.stream.write(text)
    handle.stream.flush()
    _, line_end, tail = text.rpartition("\n")
    handle.column = len(tail) + (0 if line_end else handle.column)


@command("file Read", syntax=Syntax(Anything("handle macroname")))
def file_read(ws: Workspace, call: Call[Options]) -> None:
    """Read the next line into a local macro.

    Stores:
        r(eof)  1 if there was no line left
    """
    if len(call.main) != 2:
        raise invalid_syntax("type file read handle macroname")
    handle = ws.state(Handles)[call.main[0].text]
    if handle.writes:
        raise StataError(608, f"file {call.main[0].text} is not open for reading")
    name = check_name(call.main[1].text)
    line = handle.stream.readline()
    ws.frame.macros[name] = line.removesuffix("\n")
    ws.r = Results.of(eof=float(not line))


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
                parts.append("_char(9)" if item.text == "_tab" else item.text)
            before = item.text
    return " ".join(parts)
