"""set, for the number of observations and the interpreter's settings."""

import math

from stataish import limits
from stataish.data.formats import with_commas
from stataish.errors import StataError, invalid_syntax
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, read_choice, read_integer, read_number
from stataish.runtime.options import BadArgument


class SetOptions(Options):
    permanently = flag("PERManently", "accepted, but a setting lasts for this run only")


_NUMBER = Syntax(Anything("#"), options=SetOptions)


@command("SEt OBs", syntax=Syntax(Anything("#")))
def set_obs(ws: Workspace, call: Call[Options]) -> None:
    """Lengthen the dataset to # observations; the new ones are missing.

    Examples:
        set obs 100
        generate id = _n
    """
    before, size = ws.data.size, _whole(ws, call, 0)
    if size < before:
        bounds = f"{with_commas(before)} and {with_commas(limits.OBSERVATIONS)}"
        hint = f"the number must be between {bounds}; drop observations to have fewer"
        raise StataError(198, "observation number out of range", hint=hint)
    if size > before:
        ws.data = ws.data.padded(size)
    ws.out.line(f"Number of observations (_N) was {with_commas(before)}, now {with_commas(size)}.")


@command("SEt LInesize", syntax=_NUMBER)
def set_linesize(ws: Workspace, call: Call[SetOptions]) -> None:
    """Set the width of output, from 40 to 255 columns.

    Examples:
        set linesize 120
    """
    ws.settings.linesize = _whole(ws, call, 40, 255)
    note_duration(ws, call)


@command("SEt Level", syntax=_NUMBER)
def set_level(ws: Workspace, call: Call[SetOptions]) -> None:
    """Set the default confidence level, from 10 to 99.99.

    Examples:
        set level 90
    """
    try:
        level = read_number(call.main, ws, 10, 99.99)
    except BadArgument:
        raise StataError(198, "level must be between 10 and 99.99 inclusive") from None
    if round(level, 2) != level:
        raise StataError(198, "level can have at most two digits after the decimal point")
    ws.settings.level = level
    note_duration(ws, call)


@command("SEt maxiter", syntax=_NUMBER)
def set_maxiter(ws: Workspace, call: Call[SetOptions]) -> None:
    """Set the default limit on an estimator's iterations, from 0 to 16,000.

    Examples:
        set maxiter 50
    """
    ws.settings.maxiter = _whole(ws, call, 0, 16_000)
    note_duration(ws, call)


@command("SEt iterlog", syntax=Syntax(Anything("on | off"), options=SetOptions))
def set_iterlog(ws: Workspace, call: Call[SetOptions]) -> None:
    """Show or hide iteration logs by default.

    Examples:
        set iterlog off
    """
    ws.settings.iterlog = _word(call, "on", "off") == "on"
    note_duration(ws, call)


@command("SEt MOre", syntax=Syntax(Anything("on | off"), options=SetOptions))
def set_more(ws: Workspace, call: Call[SetOptions]) -> None:
    """At the prompt, pause after each screen of output, or do not. Scripts never pause.

    Examples:
        set more on
    """
    ws.settings.more = _word(call, "on", "off", "0", "1") in ("on", "0")  # Stata 5's numbers


@command("SEt processors", syntax=_NUMBER)
def set_processors(ws: Workspace, call: Call[SetOptions]) -> None:
    """Set how many threads estimation may use.

    Examples:
        set processors 1
    """
    ws.settings.processors = _whole(ws, call, 1, 1024)
    ws.data = ws.data  # assigning passes the setting on to the data
    note_duration(ws, call)


@command("SEt TYpe", syntax=Syntax(Anything("float | double"), options=SetOptions))
def set_type(ws: Workspace, call: Call[SetOptions]) -> None:
    """Set the storage type of new numeric variables.

    Examples:
        set type double
    """
    ws.settings.type = _word(call, "float", "double")
    note_duration(ws, call)


@command("SEt varabbrev", syntax=Syntax(Anything("on | off"), options=SetOptions))
def set_varabbrev(ws: Workspace, call: Call[SetOptions]) -> None:
    """Allow or forbid abbreviated variable names.

    Examples:
        set varabbrev off
    """
    ws.settings.varabbrev = _word(call, "on", "off") == "on"
    ws.data = ws.data  # assigning passes the setting on to the data
    note_duration(ws, call)


def _whole(ws: Workspace, call: Call[Options], low: float, high: float = math.inf) -> int:
    try:
        return read_integer(call.main, ws, low, high)
    except BadArgument as expected:
        raise invalid_syntax(f"{call.command.name} takes {expected}") from None


def _word(call: Call[Options], *choices: str) -> str:
    try:
        return read_choice(call.main.text, *choices)
    except BadArgument as expected:
        raise invalid_syntax(f"{call.command.name} takes {expected}") from None


def note_duration(ws: Workspace, call: Call[SetOptions], name: str = "") -> None:
    if call.options.permanently:
        ws.out.line(f"({f'{call.command.name} {name}'.strip()} lasts for this run only)")
