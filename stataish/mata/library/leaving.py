"""Errors, and leaving Mata."""

from typing import NoReturn

from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.mata.declaring import Numeric, as_int, builtin
from stataish.mata.errors import Leave, MataError
from stataish.mata.machine import Mata
from stataish.mata.operators import are_equal
from stataish.mata.values import Value
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.reporting import report


@builtin("_error")
def abort(code: Value, text: str = "") -> NoReturn:
    """Stop, and list the calls. A text alone has the code 3498."""
    error = MataError(3498, code) if type(code) is str else MataError(as_int(code), text)
    error.blames_caller = True
    raise error


@builtin("error")
def print_error(mata: Mata, code: int) -> int:
    """Print Stata's message for a return code, and give the code back, as for exit(error(198))."""
    try:
        dispatch(mata.ws, f"error {code}")
    except StataError as error:
        report(mata.ws.out, error)
    return code


@builtin("exit")
def leave(code: float = 0) -> NoReturn:
    """Go back to Stata with this return code, and no message."""
    raise Leave(int(code) if code < MISSING else 0)


@builtin("assert")
def check(holds: Numeric) -> None:
    """Stop unless the condition is true."""
    if not holds.all():
        raise MataError(3498, "assertion is false")


@builtin("asserteq")
def check_equal(first: Value, second: Value) -> None:
    """Stop unless the two are equal."""
    if not are_equal(first, second):
        raise MataError(3498, "assertion is false")
