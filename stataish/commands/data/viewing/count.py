"""count."""

from stataish.data.formats import with_commas
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command


@command("COUnt", syntax=Syntax(if_in=True, by="each"))
def count(ws: Workspace, call: Call[Options]) -> None:
    """Count the observations that meet a condition.

    Stores:
        r(N)  the count

    Examples:
        sysuse households
        count if kids > 2
    """
    ws.r = Results.of(N=call.sample.size)
    ws.out.line(f"  {with_commas(call.sample.size)}", "result")
