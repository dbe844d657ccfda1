"""The names that posting results had before Stata 8."""

from stataish.errors import StataError
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.dispatcher import dispatch


@command(
    "ESTimates post",
    "ESTimates repost",
    "ESTimates SCAlar",
    "ESTimates LOCal",
    "ESTimates MATrix",
    "ESTimates DIsplay",
    "ESTimates LIst",
    "ESTimates Hold",
    "ESTimates Unhold",
    syntax=Syntax(Verbatim("...")),
)
def old_estimates(ws: Workspace, call: Call[Options]) -> None:
    """Under version 7 or less, ereturn is spelt estimates.

    That holds for post, repost, scalar, local, matrix, display and list.
    estimates hold and unhold are today's _estimates.

    Examples:
        version 7: estimates list
    """
    rest = call.line.split(maxsplit=1)[1]
    today = "_estimates" if rest[0] in "hu" else "ereturn"
    if (ws.frame.version or 8) >= 8:
        message = f"estimates: unknown subcommand {rest.split()[0]}"
        raise StataError(198, message, hint=f"since version 8 it belongs to {today}")
    dispatch(ws, f"{today} {rest}")
