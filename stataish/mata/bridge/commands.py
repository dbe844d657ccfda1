"""Running Stata's commands."""

from contextlib import nullcontext

from stataish.errors import NotSupported, StataError
from stataish.language.arguments import parse_items
from stataish.language.macros import protected
from stataish.language.statements import Statement
from stataish.mata.declaring import Name, builtin, give, row
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.values import Cell, Value, check_size
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.interpreter import run_statement
from stataish.runtime.macros import expand, set_local
from stataish.runtime.results import Results
from stataish.runtime.temporary import temporary_file, temporary_name


@builtin("stata", "_stata")
def run(mata: Mata, name: Name, line: str, quiet: bool = False, unexpanded: bool = False) -> Value:
    """Run a command. A failure stops stata(), whereas _stata() returns the code."""
    out, catches = mata.ws.out, name == "_stata"
    mata.own_columns.clear()
    try:
        with out.volume(quiet=True, errors_hidden=catches or None) if quiet else nullcontext():
            run_statement(mata.ws, Statement(protected(line) if unexpanded else line))
    except StataError as error:
        if error.code == 1 or (isinstance(error, NotSupported) and not catches):
            raise
        if catches:
            return error.code
        raise MataError(3598) from None
    return 0 if catches else None


def run_for_result(mata: Mata, line: str) -> Results:
    """What the command leaves in r(), which itself stays as it was."""
    before = mata.ws.r
    mata.own_columns.clear()
    try:
        dispatch(mata.ws, line)
        return mata.ws.r
    finally:
        mata.ws.r = before


@builtin("st_macroexpand")
def expanded(mata: Mata, text: str) -> str:
    """The text with its macros expanded."""
    return expand(mata.ws, text)


@builtin("_st_macroexpand")
def expand_into(mata: Mata, result: Cell, text: str) -> int:
    """As st_macroexpand(), into the first argument. Returns an error's code."""
    try:
        give(result, expand(mata.ws, text))
    except StataError as error:
        return error.code
    return 0


@builtin("_parse_colon")
def split_at_colon(mata: Mata, has_colon: str, command: str) -> None:
    """Leave in `0' what precedes its colon; the two locals get 1 or 0, and what follows it."""
    before, after = parse_items(mata.ws.frame.macros.get("0", "")).partition(":")
    set_local(mata.ws, has_colon, str(int(after is not None)))
    set_local(mata.ws, command, after.text if after else "")
    set_local(mata.ws, "0", before.text)


@builtin("st_tempname", "st_tempfilename")
def temporary(mata: Mata, name: Name, count: int = 1) -> Value:
    """A row of names, or of file names, that last until the calling program ends."""
    issue = temporary_name if name == "st_tempname" else temporary_file
    return row([issue(mata.ws) for _ in range(check_size(1, count)[1])], object)
