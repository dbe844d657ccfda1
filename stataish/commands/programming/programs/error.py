"""error, and the messages that go with Stata's common return codes."""

from stataish.errors import StataError, invalid_syntax
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command

MESSAGES = {
    1: "--Break--",
    3: "no dataset in use",
    4: "no; dataset in memory has changed since last saved",
    5: "not sorted",
    9: "assertion is false",
    18: "you must start with an empty dataset",
    100: "varlist required",
    101: "varlist not allowed",
    102: "too few variables specified",
    103: "too many variables specified",
    104: "nothing to input",
    107: "not possible with numeric variable",
    108: "not possible with string variable",
    109: "type mismatch",
    110: "already defined",
    111: "variable not found",
    119: "statement out of context",
    120: "invalid %format",
    121: "invalid numlist",
    122: "invalid numlist has too few elements",
    123: "invalid numlist has too many elements",
    124: "invalid numlist has elements out of order",
    125: "invalid numlist has elements outside of allowed range",
    126: "invalid numlist has noninteger elements",
    127: "invalid numlist has missing values",
    130: "expression too long",
    133: "unknown function",
    134: "too many values",
    135: "not possible with weighted data",
    148: "too few categories",
    149: "too many categories",
    190: "request may not be combined with by",
    197: "invalid syntax",
    198: "invalid syntax",
    199: "unrecognized command",
    301: "last estimates not found",
    302: "last test not found",
    303: "equation not found",
    321: "requested action not valid after most recent estimation command",
    322: "something that should be true of your estimation results is not",
    401: "may not use noninteger frequency weights",
    402: "negative weights encountered",
    404: "not possible with pweighted data",
    409: "no variance",
    411: "nonpositive values encountered",
    412: "redundant or inconsistent constraints",
    416: "missing values encountered",
    430: "convergence not achieved",
    451: "invalid values for time variable",
    452: "invalid values for factor variable",
    459: "something that should be true of your data is not",
    480: "starting values invalid or some RHS variables have missing values",
    481: "equation/system not identified",
    491: "could not find feasible values",
    503: "conformability error",
    504: "matrix has missing values",
    505: "matrix not symmetric",
    506: "matrix not positive definite",
    507: "name conflict",
    601: "file not found",
    602: "file already exists",
    603: "file could not be opened",
    604: "log file already open",
    606: "no log file open",
    610: "file not Stata format",
    612: "unexpected end of file",
    621: "already preserved",
    622: "nothing to restore",
    2000: "no observations",
    2001: "insufficient observations",
}


def standard_error(code: int) -> StataError:
    return StataError(code, MESSAGES.get(code, ""))


@command("ERRor", syntax=Syntax(Anything("exp")))
def error(ws: Workspace, call: Call[Options]) -> None:
    """Stop with a return code and its usual message. A code of 0 does nothing.

    Examples:
        capture error 2000
        display _rc
    """
    code = ws.number(call.main.text)
    if not (code.is_integer() and 0 <= code < 2**31):
        raise invalid_syntax("a return code is a whole number")
    if code:
        raise standard_error(int(code))
