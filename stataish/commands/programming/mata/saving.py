"""mata mlib, mosave, matsave and matuse."""

from pathlib import Path

from stataish.commands.programming.mata.mata import named
from stataish.data.formats import counted
from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax
from stataish.files.atomic import atomic_path
from stataish.mata.libraries.archive import Archive, passages_of, read_archive, write_archive
from stataish.mata.libraries.finding import libraries
from stataish.mata.library.paths import with_system_folder
from stataish.mata.library.tables import AssociativeArray
from stataish.mata.machine import Mata
from stataish.mata.storage import from_line, to_line
from stataish.mata.values import Cell
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.adopath import find_on_adopath
from stataish.runtime.option_kinds import flag, integer, text


class ReplaceOptions(Options):
    replace = flag("replace", "write over what exists")


class LibraryOptions(ReplaceOptions):
    dir = text("dir", "the folder, or a code word such as PERSONAL", "path")
    size = integer("size", "accepted; a library grows as needed")
    complete = flag("complete", "accepted; a class is saved with the methods that it has")


@command("mata mlib create", syntax=Syntax(Anything("lname"), options=LibraryOptions))
def create(ws: Workspace, call: Call[LibraryOptions]) -> None:
    """Make an empty library of functions, which Stata itself cannot read.

    Examples:
        mata: function cube(x) return(x^3)
        mata: mata mlib create lmine
        mata: mata mlib add lmine cube()
    """
    name = call.main.value
    if not (is_name(name) and name.startswith("l")):
        raise invalid_syntax("a library's name starts with the letter l")
    path = _folder(ws, call.options) / f"{name}.mlib"
    write_archive(path, path.name, {}, replace=call.options.replace)
    ws.out.line(f"(file {path.name} created)")


@command("mata mlib add", syntax=Syntax(Anything("lname functions()"), options=LibraryOptions))
def add(ws: Workspace, call: Call[LibraryOptions]) -> None:
    """Add functions and classes that are in memory to a library.

    Examples:
        mata: function cube(x) return(x^3)
        mata: mata mlib create lmine
        mata: mata mlib add lmine *()
    """
    name, _, patterns = call.main.text.partition(" ")
    path = _folder(ws, call.options) / f"{name}.mlib"
    found = path if path.is_file() else find_on_adopath(ws, path.name)
    if not found:
        raise StataError(601, f"file {path.name} not found")
    archive, new = read_archive(found), _definitions(ws, patterns)
    if archive is None:
        raise StataError(610, f"{path.name} is compiled by Stata, and cannot be added to")
    for twice in archive.keys() & new.keys():
        raise StataError(110, f"{twice}() already exists in {path.name}")
    write_archive(found, path.name, archive | new, replace=True)
    ws.out.line(f"({counted(len(new), 'function')} added)")


@command("mata mlib index", "mata mlib Query")
def index(ws: Workspace, call: Call[Options]) -> None:
    """List the libraries on the ado-path, which is searched anew for each function.

    Examples:
        mata: mata mlib index
    """
    ws.out.line(".mlib libraries to be searched are now")
    ws.out.line("    " + ";".join(dict.fromkeys(path.stem for path in libraries(ws))))


@command("mata mosave", syntax=Syntax(Anything("function()"), options=LibraryOptions))
def mosave(ws: Workspace, call: Call[LibraryOptions]) -> None:
    """Save one function in a file of its name, which Stata itself cannot read.

    Examples:
        mata: function cube(x) return(x^3)
        mata: mata mosave cube()
    """
    for name, passages in _definitions(ws, call.main.text).items():
        path = _folder(ws, call.options, name) / f"{name}.mo"
        write_archive(path, path.name, {name: passages}, replace=call.options.replace)
        ws.out.line(f"(file {path.name} created)")


@command("mata matsave", syntax=Syntax(Anything("filename names"), options=ReplaceOptions))
def matsave(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Save variables in a .mmat file, which Stata itself cannot read.

    Examples:
        mata: x = I(2)
        mata: mata matsave mine x
    """
    held, (file, *patterns) = Mata.of(ws), call.main.chunks()
    names = named(held, " ".join(own.text for own in patterns))
    if not names or not all(name in held.variables for name in names):
        raise invalid_syntax("type a file's name, and the names of variables")
    line = to_line(AssociativeArray(entries={name: held.variables[name].value for name in names}))
    path = ws.path(file.value, ".mmat")
    with atomic_path(path, path.name, replace=call.options.replace) as temporary:
        temporary.write_text(line + "\n", encoding="utf-8")
    ws.out.line(f"file {path.name} saved")


@command("mata matuse", syntax=Syntax(Anything("filename"), options=ReplaceOptions))
def matuse(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Load the variables that mata matsave saved.

    Examples:
        mata: x = I(2)
        mata: mata matsave mine x
        mata: mata matuse mine, replace
    """
    held, path = Mata.of(ws), ws.path(call.main.value, ".mmat")
    if not path.is_file():
        raise StataError(601, f"file {path.name} not found")
    saved = from_line(held, path.read_bytes())
    if not isinstance(saved, AssociativeArray) or (saved.kind, saved.width) != ("string", 1):
        raise StataError(610, f"{path.name} was not written by mata matsave")
    if (taken := sorted(saved.entries.keys() & held.variables.keys())) and not call.options.replace:
        raise StataError(110, f"{taken[0]} already exists", hint="add the option replace")
    held.variables.update((name, Cell(value)) for name, value in saved.entries.items())
    ws.out.line(f"(loading {', '.join(saved.entries)})")


def _definitions(ws: Workspace, patterns: str) -> Archive:
    held = Mata.of(ws)
    names, routines = named(held, patterns), held.routines | held.scope(defining=True)
    if not all(name.endswith("()") for name in names):
        raise invalid_syntax("a function's name is followed by ()")
    return {name[:-2]: passages_of(routines[name[:-2]]) for name in names}


def _folder(ws: Workspace, options: LibraryOptions, name: str = "l") -> Path:
    typed = options.dir or "."
    folder = ws.path(with_system_folder(Mata.of(ws), typed))
    if typed in ("PLUS", "PERSONAL"):
        folder /= name[0].lower() * (typed == "PLUS")
        folder.mkdir(parents=True, exist_ok=True)
    return folder
