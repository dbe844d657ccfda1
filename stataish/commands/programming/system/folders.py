"""cd, pwd, mkdir, rmdir and dir."""

import os
from datetime import datetime
from pathlib import Path

from stataish.errors import StataError
from stataish.language.items import unquote
from stataish.render.table import Column, Table
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import flag


@command("cd", "chdir", syntax=Syntax(Verbatim("[folder]")))
def cd(ws: Workspace, call: Call[Options]) -> None:
    """Change the working folder; without a name, to the home folder.

    Examples:
        mkdir results
        cd results
        cd ..
    """
    name = unquote(call.text.strip()) if call.text.strip() else "~"
    path = ws.folder_path(name)
    if not (os.path.isdir(path) and os.access(path, os.X_OK)):  # noqa: PTH112
        ws.path(name)  # so that the error can name a folder like it
        raise StataError(170, f"unable to change to {name}")
    ws.folder = path.resolve()
    ws.out.line(str(ws.folder), "result")


@command("pwd", syntax=Syntax())
def pwd(ws: Workspace, call: Call[Options]) -> None:
    """Show the working folder.

    Examples:
        pwd
    """
    ws.out.line(str(ws.folder), "result")


class MkdirOptions(Options):
    public = flag("PUBlic", "let everyone read the folder")


@command("mkdir", syntax=Syntax(Anything("folder"), options=MkdirOptions))
def mkdir(ws: Workspace, call: Call[MkdirOptions]) -> None:
    """Make a folder inside one that exists."""
    name = file_name(call.main)
    try:
        ws.path(name).mkdir()
        if call.options.public:
            ws.path(name).chmod(0o755)
    except OSError as error:
        hint = (error.strerror or "").lower()
        raise StataError(693, f"could not create directory {name}", hint=hint) from None


@command("rmdir", syntax=Syntax(Anything("folder")))
def rmdir(ws: Workspace, call: Call[Options]) -> None:
    """Remove an empty folder.

    Examples:
        mkdir results
        rmdir results
    """
    name = file_name(call.main)
    try:
        ws.path(name).rmdir()
    except OSError as error:
        hint = (error.strerror or "").lower()
        raise StataError(693, f"could not remove directory {name}", hint=hint) from None


class DirOptions(Options):
    wide = flag("Wide", "show the names only")


@command("dir", "ls", syntax=Syntax(Anything("[pattern]", required=False), options=DirOptions))
def list_folder(ws: Workspace, call: Call[DirOptions]) -> None:
    """List the files in a folder, or those that fit a pattern such as *.dta.

    Examples:
        dir
    """
    path = ws.path(file_name(call.main))
    found = path.glob("[!.]*") if path.is_dir() else path.parent.glob(path.name)
    entries = sorted(entry for entry in found if entry.exists())
    if not entries and not path.is_dir():
        raise StataError(601, f"file {call.main.value} not found")
    if call.options.wide:
        ws.out.hanging("", "  ".join(entry.name for entry in entries), ws.settings.linesize)
    else:
        columns = [Column(8), Column(14, before=2), Column(0, "<", before=2)]
        ws.out.emit(Table(columns, [_entry(entry) for entry in entries]))


def _entry(path: Path) -> list[str]:
    status = path.stat()
    size, unit = (status.st_size / 2**20, "M")
    if size < 1:
        size, unit = size * 1024, "k"
    changed = datetime.fromtimestamp(status.st_mtime).strftime("%m/%d/%y %H:%M")
    return ["<dir>" if path.is_dir() else f"{size:.1f}{unit}", changed, path.name]
