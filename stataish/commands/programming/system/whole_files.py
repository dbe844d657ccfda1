"""erase, copy and type."""

import shutil
from io import BytesIO
from pathlib import PurePosixPath
from typing import BinaryIO

from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.files.download import download, is_url
from stataish.files.places import existing_file, stored, writing
from stataish.files.store.objects import fetched, remove
from stataish.files.store.service import is_stored
from stataish.files.text import decode
from stataish.render.smcl import plain_lines
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import flag, integer


@command("erase", "rm", syntax=Syntax(Anything("filename"), finds_files=False))
def erase(ws: Workspace, call: Call[Options]) -> None:
    """Delete one file. Its suffix must be typed.

    Examples:
        sysuse households
        save mine
        erase mine.dta
    """
    name = file_name(call.main)
    try:
        if not is_stored(name):
            ws.path(name).unlink()
        elif existing := existing_file(name, ws.path):
            remove([str(existing)])
        else:
            raise FileNotFoundError
    except FileNotFoundError:
        raise StataError(601, f"file {name} not found") from None
    except OSError as error:
        hint = (error.strerror or "").lower()
        raise StataError(693, f"could not erase file {name}", hint=hint) from None


class CopyOptions(Options):
    replace = flag("replace", "overwrite the file if it exists")
    public = flag("PUBlic", "let everyone read the copy")
    text = flag("Text", "turn the line ends into this system's")


@command("copy", syntax=Syntax(Anything("source destination"), options=CopyOptions))
def copy(ws: Workspace, call: Call[CopyOptions]) -> None:
    """Copy a file, or fetch a URL, to a file or into a folder.

    Examples:
        sysuse households
        save mine
        copy mine.dta backup.dta
    """
    names = call.main.words()
    if len(names) != 2:
        raise invalid_syntax("type copy source destination, with quotes around names with blanks")
    source, shown = names
    target = None if is_stored(shown) else ws.path(shown)
    if target and target.is_dir():
        target /= (PurePosixPath(source) if is_stored(source) else ws.path(source)).name
    if call.options.public and not target:
        raise not_supported("option public in an object store")
    new_file = writing(shown, lambda own: target or ws.path(own), replace=call.options.replace)
    with _opened(ws, source) as original, new_file as temporary:
        if call.options.text:
            text = original.read().decode("latin-1")  # any bytes come through unchanged
            temporary.write_text(text.replace("\r\n", "\n").replace("\r", "\n"), "latin-1")
        else:
            with temporary.open("wb") as written:
                shutil.copyfileobj(original, written)
    if call.options.public and target:
        target.chmod(0o644)


class TypeOptions(Options):
    asis = flag("ASis", "show SMCL tags as they are, which is the default")
    showtabs = flag("Showtabs", "show tabs as <T>")
    lines = integer("LINes", "show only the first lines", 1)
    smcl = flag("smcl", "obey SMCL tags")
    starbang = flag("STARbang", "show only the lines that start with *!")


@command("TYpe", "cat", syntax=Syntax(Anything("filename"), options=TypeOptions))
def type_file(ws: Workspace, call: Call[TypeOptions]) -> None:
    """Show a text file.

    Examples:
        file open out using hello.do, write replace
        file write out "display 1 + 1" _n
        file close out
        type hello.do
    """
    with _opened(ws, file_name(call.main)) as source:
        lines = decode(source.read()).splitlines()
    if call.options.starbang:
        lines = [line for line in lines if line.startswith("*!")]
    if call.options.smcl:
        lines = plain_lines(lines, ws.settings.linesize)
    for line in lines[: call.options.lines]:
        ws.out.line(line.replace("\t", "<T>") if call.options.showtabs else line.expandtabs())


def _opened(ws: Workspace, name: str) -> BinaryIO:
    if is_url(name):
        return download(name)
    if is_stored(name):
        return BytesIO(fetched(stored(name, ws.path)))
    if not ws.path(name).is_file():
        raise StataError(601, f"file {name} not found")
    return ws.path(name).open("rb")
