"""sample."""

import numpy as np

from stataish.data.formats import counted
from stataish.data.groups import group_codes
from stataish.errors import StataError, invalid_syntax
from stataish.inference.random.stream import RandomStream
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, read_integer, read_number, variables
from stataish.runtime.options import BadArgument


class SampleOptions(Options):
    count = flag("Count", "# is a number of observations, not a percentage")
    by = variables("by", "sample within each of these groups")


@command("sample", syntax=Syntax(Anything("#"), if_in=True, options=SampleOptions, by="whole"))
def sample(ws: Workspace, call: Call[SampleOptions]) -> None:
    """Keep a random # percent of the observations, drawn without replacement.

    Observations outside if and in are all kept.

    Examples:
        sysuse households
        sample 10, by(region)
        sample 20, count
    """
    count = call.options.count
    try:
        amount = read_integer(call.main, ws, 0) if count else read_number(call.main, ws, 0, 100)
    except BadArgument as expected:
        raise invalid_syntax(f"sample takes {expected}") from None
    if call.by and call.options.by:
        raise StataError(190, "sample may not be combined with both by and by()")
    rows = np.flatnonzero(call.selected)
    keys = [ws.data[name].values[rows] for name in (call.by.names if call.by else ())]
    keys += [ws.data[name].values[rows] for name in call.options.by or ()]
    groups = group_codes(keys)[0] if keys else np.zeros(len(rows), dtype=np.intp)
    order = np.lexsort([ws.state(RandomStream).uniforms(len(rows)), groups])
    groups, sizes = groups[order], np.bincount(groups)
    rank = np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[groups]
    dropped = rows[order][rank >= (amount if count else (sizes * amount / 100 + 0.5)[groups] // 1)]
    if len(dropped):
        ws.data = ws.data.take(np.delete(np.arange(ws.data.size), dropped), ws.data.sorted_by)
    ws.out.line(f"({counted(len(dropped), 'observation')} deleted)")
