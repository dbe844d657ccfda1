"""program and discard."""

from typing import Literal

from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.addons import is_core
from stataish.runtime.adopath import find_on_adopath
from stataish.runtime.option_kinds import custom, flag, read_choice, text
from stataish.runtime.programs import Program, ProgramRun, Programs, find_program, programs_in_scope
from stataish.runtime.results import Estimates


def _byable(items: Items, _: Workspace) -> tuple[Literal["each", "whole"], bool]:
    """How by calls the program, and whether it names each group."""
    style, more = items.partition(",")
    has_header = not (more and read_choice(more.text, "NOHeader"))
    is_recalled = read_choice(style.text, "Recall", "Onecall") == "recall"
    return "each" if is_recalled else "whole", has_header


class ProgramOptions(Options):
    nclass = flag("Nclass", "the program stores no results; the default")
    rclass = flag("Rclass", "the program stores results in r()")
    eclass = flag("Eclass", "the program stores results in e()")
    sclass = flag("Sclass", "the program stores results in s()")
    byable = custom(
        "BYable", "allow by: one call for each group, or one", "recall|onecall", _byable
    )
    sortpreserve = flag("SORTpreserve", "put the observations back in order afterwards")
    properties = text("PROPerties", "words that describe the program to prefixes", "names")
    plugin = flag("PLUGin", "compiled code, which stataish cannot load")
    using = text("using", "the plugin's file", "filename")


@command(
    "PRogram",
    "PRogram DEfine",
    syntax=Syntax(Anything("name"), options=ProgramOptions, block="optional"),
)
def program_define(ws: Workspace, call: Call[ProgramOptions]) -> None:
    """Define a command of your own from the lines up to end.

    Examples:
        program double_it, rclass
        return scalar twice = 2 * `1'
        end
        double_it 21
        display r(twice)
    """
    options, name = call.options, call.main.text
    options.at_most_one("nclass", "rclass", "eclass", "sclass")
    if not is_name(name):
        raise StataError(198, f"{name} invalid name")
    if options.plugin:
        if not find_on_adopath(ws, file := options.using or f"{name}.plugin"):
            raise StataError(601, f"file {file} not found")
        raise not_supported("a plugin")
    if call.context.body is None:
        raise invalid_syntax("a program's lines must follow, up to end")
    programs = programs_in_scope(ws)
    if name in programs:
        raise StataError(110, f"program {name} already defined")
    if is_core(name):
        ws.out.line(f"(note: {name} is a built-in command, which runs in place of this program)")
    programs[name] = Program(
        name,
        call.body,
        stores="".join(given[0] for given in options.given("rclass", "eclass", "sclass")),
        by=options.byable[0] if options.byable else "no",
        by_header=not options.byable or options.byable[1],
        keeps_order=options.sortpreserve,
        properties=options.properties or "",
        private=ws.frame.state(ProgramRun).loading,
    )


@command("PRogram drop", syntax=Syntax(Anything("names | _all | _allado")))
def program_drop(ws: Workspace, call: Call[Options]) -> None:
    """Forget programs."""
    programs, names = programs_in_scope(ws), call.main.words()
    if names == ["_all"]:
        programs.clear()
    elif names == ["_allado"]:
        ws.state(Programs).clear_ado()
    else:
        if absent := [name for name in names if name not in programs]:
            raise _not_found(absent[0])
        for name in set(names):
            del programs[name]


@command("PRogram DIr")
def program_dir(ws: Workspace, call: Call[Options]) -> None:
    """Name the programs in memory, the newest first, with their sizes in characters.

    Examples:
        program mine
            display 1
        end
        mine
        program dir
        program list mine
        program drop mine
    """
    for program in reversed(programs_in_scope(ws).values()):
        size = sum(len(line) for statement in program.body for line in statement.typed)
        origin = "" if program.private is None else "ado"
        ws.out.line(f"{origin:>5} {size:8}  {program.name}")


@command("PRogram List", syntax=Syntax(Anything("[names | _all]", required=False)))
def program_list(ws: Workspace, call: Call[Options]) -> None:
    """Show the lines of programs."""
    names = call.main.words()
    for name in list(programs_in_scope(ws)) if names in ([], ["_all"]) else names:
        if not is_name(name):
            raise invalid_syntax()
        if (program := find_program(ws, name)) is None:
            raise _not_found(name)
        ws.out.line(f"\n{name}{f', {program.stores}class' if program.stores else ''}:")
        lines = (line for statement in program.body for line in statement.typed)
        for number, line in enumerate(lines, 1):
            ws.out.line(f"{number:3}. {line}")


@command("discard")
def discard(ws: Workspace, call: Call[Options]) -> None:
    """Forget the programs read from .ado files, and the results in r(), e() and s().

    Examples:
        discard
    """
    ws.state(Programs).clear_ado()
    ws.r, ws.s, ws.e = Results(), Results(), Estimates()


def _not_found(name: str) -> StataError:
    return StataError(111, f"program {name} not found")
