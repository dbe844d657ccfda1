"""adopath, sysdir, which and findfile."""

from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax
from stataish.files.text import read_lines
from stataish.language.arguments import parse_items
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.adopath import AdoPath, files_on_path, find_on_adopath
from stataish.runtime.option_kinds import flag, text
from stataish.runtime.programs import yields_to_files
from stataish.runtime.registry import is_built_in


@command("adopath", syntax=Syntax(Verbatim("[+ folder | ++ folder | - folder | - #]")))
def adopath(ws: Workspace, call: Call[Options]) -> None:
    """Show the folders searched for .ado files; + adds one last, ++ first, and - removes one.

    Examples:
        adopath ++ "code/ado"
    """
    path = ws.state(AdoPath)
    rest = call.text.lstrip("+-")
    sign, folder = call.text.removesuffix(rest), parse_items(rest).value
    if call.text and not (folder and sign in ("+", "++", "-")):
        raise invalid_syntax("type adopath + folder")
    if sign == "-":
        folder = {str(n): entry for n, entry in enumerate(path.entries, 1)}.get(folder, folder)
        if folder not in path.entries:
            raise StataError(111, f"{folder} not found on the adopath")
    others = [entry for entry in path.entries if entry != folder]
    path.entries = {"+": [*others, folder], "++": [folder, *others]}.get(sign, others)
    for number, entry in enumerate(path.entries, 1):
        word = f"({entry})" if entry in path.system else ""
        ws.out.line(f'  {f"[{number}]":5}{word:13}"{path.system.get(entry, entry)}"')


@command("sysdir", "sysdir List")
def sysdir(ws: Workspace, call: Call[Options]) -> None:
    """Show the folders that the code words on the adopath stand for."""
    for word, folder in ws.state(AdoPath).system.items():
        ws.out.line(f"{word:>8}:  {folder}".rstrip())


@command("sysdir set", syntax=Syntax(Anything("codeword folder")))
def sysdir_set(ws: Workspace, call: Call[Options]) -> None:
    """Choose the folder that PLUS, PERSONAL, SITE or another code word stands for.

    Examples:
        sysdir set PLUS "code/libraries"
    """
    system, word = ws.state(AdoPath).system, call.main[0].text.upper()
    if word not in system or len(call.main) < 2:
        raise invalid_syntax(f"type one of {', '.join(system)} and a folder")
    system[word] = call.main.part(1).value


@command("which", syntax=Syntax(Anything("name")))
def which(ws: Workspace, call: Call[Options]) -> None:
    """Say whether a command is built in, or which .ado file holds it; r(111) if neither.

    Examples:
        which probit
    """
    name = call.main.value.removesuffix(".ado")
    path = find_on_adopath(ws, name if "." in name else f"{name}.ado")
    if is_name(name) and is_built_in(name) and not (path and yields_to_files(ws, name)):
        ws.out.line(f"built-in command:  {name}")
        return
    if path is None:
        raise StataError(111, f"command {name} not found as either built-in or ado-file")
    ws.out.line(str(path))
    for line in read_lines(path, path.name):
        if line.startswith("*!"):
            ws.out.line(line)


class FindOptions(Options):
    path = text("path", "the folders to search, with ; between them", "folders")
    nodescend = flag("noDEScend", "do not look in the subfolders named by a letter")
    all = flag("all", "find every such file, not only the first")


@command("findfile", syntax=Syntax(Anything("filename"), options=FindOptions))
def findfile(ws: Workspace, call: Call[FindOptions]) -> None:
    """Look for a file along the adopath; r(601) if there is none.

    Stores:
        r(fn)  its path; with the option all, each path in quotes

    Examples:
        capture findfile mine.ado
    """
    options, name = call.options, call.main.value
    typed = [entry.strip(" `\"'") for entry in (options.path or "").split(";")]
    entries = typed if options.path else ws.state(AdoPath).entries
    found = [p.as_posix() for p in files_on_path(ws, name, entries, descend=not options.nodescend)]
    if not found:
        raise StataError(601, f'file "{name}" not found')
    found = list(dict.fromkeys(found))[: None if options.all else 1]
    ws.out.line("\n".join(found))
    ws.r = Results.of(fn=" ".join(f'"{path}"' for path in found) if options.all else found[0])
