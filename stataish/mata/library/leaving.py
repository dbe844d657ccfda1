"""Errors, and leaving Mata."""

from typing import NoReturn

from stataish.mata.declaring import as_int, builtin
from stataish.mata.errors import Leave, MataError
from stataish.mata.values import Value


@builtin("_error")
def abort(code: Value, text: str = "") -> NoReturn:
    """Stop, and list the calls. A text alone has the code 3498."""
    error = MataError(3498, code) if type(code) is str else MataError(as_int(code), text)
    error.blames_caller = True
    raise error


@builtin("exit")
def leave(code: int = 0) -> NoReturn:
    """Go back to Stata with this return code, and no message."""
    raise Leave(code)
