"""do, run, include and exit."""

from collections.abc import Iterator

from stataish.errors import StataError
from stataish.files.text import read_lines
from stataish.language.statements import Statement, read_statements
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.adopath import find_on_adopath
from stataish.runtime.interpreter import Exit, run_script
from stataish.runtime.keeping_on import KeepingOn
from stataish.runtime.nearby import project_of
from stataish.runtime.option_kinds import flag, text
from stataish.runtime.reporting import report_code
from stataish.runtime.workspace import Attendance

_BREAK = 1


class FileOptions(Options):
    encoding = text("ENCoding", "the file's encoding, if it is not Unicode", "name").otherwise("")


class IncludeOptions(FileOptions):
    adopath = flag("adopath", "look for the file along the ado-path")


class DoOptions(FileOptions):
    nostop = flag("nostop", "go on after a command fails")


_DO_SYNTAX = Syntax(
    Anything("filename [arguments]"), options=DoOptions, atomic=False, finds_files=True
)


@command("do", syntax=_DO_SYNTAX)
def do(ws: Workspace, call: Call[DoOptions]) -> None:
    """Run a do-file, showing each command. Its arguments become the macros `1', `2' and so on.

    Examples:
        file open out using hello.do, write replace
        file write out "display 1 + 1" _n
        file close out
        do hello
    """
    _run_typed(ws, call)


@command("RUn", syntax=_DO_SYNTAX)
def run(ws: Workspace, call: Call[DoOptions]) -> None:
    """Run a do-file without showing its commands or their output.

    Examples:
        file open out using hello.do, write replace
        file write out "display 1 + 1" _n
        file close out
        run hello
    """
    with ws.out.volume(quiet=True):
        _run_typed(ws, call)


@command(
    "include",
    syntax=Syntax(Anything("filename"), options=IncludeOptions, atomic=False, finds_files=True),
)
def include(ws: Workspace, call: Call[IncludeOptions]) -> None:
    """Run a do-file as if its lines stood here: it sees and sets the caller's locals.

    Examples:
        file open out using hello.do, write replace
        file write out "display 1 + 1" _n
        file close out
        include hello.do
    """
    name = call.main.value
    if call.options.adopath and (found := find_on_adopath(ws, ws.path(name, ".do").name)):
        name = found.as_posix()
    statements = _statements(ws, name, call.options.encoding)
    ws.out.line()
    _run_to_exit(ws, statements)


class ExitOptions(Options):
    clear = flag("clear", "leave even if the data have changed")
    everything = flag("=STATA", "leave stataish, not only the do-file")


@command(
    "Exit", syntax=Syntax(Anything("[code]", required=False), options=ExitOptions, atomic=False)
)
def exit_(ws: Workspace, call: Call[ExitOptions]) -> None:
    """Leave the do-file or program, with a return code if one is given. At the prompt, leave.

    Examples:
        program mine
            exit
            display "not reached"
        end
        mine
    """
    if call.main and (code := ws.number(call.main.text.removeprefix("="))):
        if not (code.is_integer() and 0 < code < 2**31):
            raise StataError(198, "invalid syntax", hint="a return code is a whole number")
        raise StataError(int(code))
    leaves = call.options.everything or len(ws.frames) == 1
    if leaves and ws.state(Attendance).at_prompt and ws.data.changed and not call.options.clear:
        message = "no; dataset in memory has changed since last saved"
        raise StataError(4, message, hint="save it, or type exit, clear")
    raise Exit(everything=leaves)


def _statements(ws: Workspace, name: str, encoding: str) -> Iterator[Statement]:
    path = ws.path(name, ".do")
    shown = name if name.endswith(path.suffix) else name + path.suffix
    if path.suffix == ".dta":
        raise StataError(610, f"file {shown} is not a do-file", hint="load a dataset with use")
    return read_statements(read_lines(path, shown, ws.out.line, encoding), shown)


def run_file(
    ws: Workspace,
    name: str,
    arguments: list[str],
    typed: str,
    nostop: bool = False,
    encoding: str = "",
) -> None:
    """``typed`` is the arguments as they were typed, quotes and all."""
    statements = _statements(ws, name, encoding)
    if len(ws.frames) == 1:
        ws.nearby.project = project_of(ws.path(name, ".do"))
    ws.out.line()
    with ws.new_frame(typed, arguments):
        try:
            _run_to_exit(ws, statements, nostop)
        except StataError as error:
            if not ws.out.quiet:
                report_code(ws.out, error)
                ws.out.line("\nend of do-file")
            raise
    ws.out.line("end of do-file")


def _run_to_exit(ws: Workspace, statements: Iterator[Statement], nostop: bool = False) -> None:
    while True:
        try:
            if ws.state(KeepingOn).is_on and not ws.out.errors_hidden:
                return ws.state(KeepingOn).run(ws, statements)
            return run_script(ws, statements)
        except Exit as leaving:
            if leaving.everything:
                raise
            return ws.out.line()
        except StataError as error:
            if not nostop or error.code == _BREAK:
                raise
            report_code(ws.out, error)
            ws.out.line()


def _run_typed(ws: Workspace, call: Call[DoOptions]) -> None:
    main = call.main
    name, *arguments = main.words()
    run_file(
        ws,
        name,
        arguments,
        main.part(len(main.chunks()[0])).text,
        call.options.nostop,
        call.options.encoding,
    )
