"""count."""

from stataish.data.formats import with_commas
from stataish.runtime.call import Call
from stataish.runtime.options import Options
from stataish.runtime.registry import command
from stataish.runtime.results import Results
from stataish.runtime.syntax import Syntax
from stataish.runtime.workspace import Workspace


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
