"""assert."""

import numpy as np

from stataish.arrays import Mask
from stataish.data.formats import counted
from stataish.errors import StataError
from stataish.language.expression import Name, Operated, Stored, parse_expression, walk
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag


class AssertOptions(Options):
    rc0 = flag("Rc0", "report a false assertion but go on")
    null = flag("Null", "fail if no observation is selected")
    fast = flag("Fast", "do not count the contradictions")


@command("ASsert", syntax=Syntax(Anything("exp"), if_in=True, options=AssertOptions, by="whole"))
def assert_(ws: Workspace, call: Call[AssertOptions]) -> None:
    """Stop with r(9) unless an expression is true in every selected observation.

    Examples:
        sysuse households
        assert age > 0 if !missing(age)
    """
    try:
        if call.is_restricted or call.by or _varies_by_row(ws, call.main.text):
            _check_rows(ws, call)
        elif not ws.number(call.main.text):
            raise StataError(9, "assertion is false")
    except StataError as error:
        if not (call.options.rc0 and error.code in (8, 9)):
            raise
        ws.out.line(error.message, "error")


def _varies_by_row(ws: Workspace, expression: str) -> bool:
    """If not, it is tested once, even when there are no observations."""
    for node in walk(parse_expression(expression)):
        if isinstance(node, Operated) or node in (Stored("e", "sample"), Name("_n")):
            return True
        if isinstance(node, Name) and any(name.startswith(node.name) for name in ws.data.names):
            return True
    return False


def _check_rows(ws: Workspace, call: Call[AssertOptions]) -> None:
    rows = np.flatnonzero(call.selected)
    false = ~call.evaluator(rows).truth(call.main.text)
    if not len(rows):
        if call.options.null:
            raise StataError(8, "null assertion")
        ws.out.line("(null assertion)")
    if false.any():
        tally = "" if call.options.fast else _tally(false)
        raise StataError(9, f"{tally}assertion is false")


def _tally(false: Mask) -> str:
    contradictions = counted(int(false.sum()), "contradiction")
    return f"{contradictions} in {counted(len(false), 'observation')}\n"
