"""sample."""

from operator import attrgetter

import numpy as np

from stataish.arrays import Array, Floats, Integers, Mask
from stataish.cluster.spread import rowwise
from stataish.data.distributed.keyed import Meeting, answered
from stataish.data.distributed.moments import group_moments, of_own_group
from stataish.data.distributed.order import places_by
from stataish.data.formats import counted
from stataish.data.groups import group_codes
from stataish.design.sample import Sample
from stataish.errors import StataError, invalid_syntax
from stataish.inference.random.scattered import uniforms_for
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
    names, size = [*(call.by.names if call.by else call.options.by or ())], ws.data.size
    ranks, sizes = (_ranks_on_workers if ws.partitions else _ranks)(ws, call.selected, names)
    is_drawn = ranks < (amount if count else (sizes * amount / 100 + 0.5) // 1)
    if not is_drawn.all():
        ws.data = ws.data.filter(
            ~call.selected | Sample(ws.data, call.selected).keeping(is_drawn).mask
        )
    ws.out.line(f"({counted(size - ws.data.size, 'observation')} deleted)")


def _ranks(ws: Workspace, selected: Mask, names: list[str]) -> tuple[Array, Array]:
    """Each selected row's rank in a random order of its group, and the size of that group."""
    rows = np.flatnonzero(selected)
    keys = [ws.data[name].values[rows] for name in names]
    groups = group_codes(keys)[0] if keys else np.zeros(len(rows), dtype=np.intp)
    order = np.lexsort([ws.state(RandomStream).uniforms(len(rows)), groups])
    sizes, places = np.bincount(groups), np.empty(len(rows), dtype=np.intp)
    places[order] = np.arange(len(rows))
    return places - (np.cumsum(sizes) - sizes)[groups], sizes[groups]


def _ranks_on_workers(ws: Workspace, selected: Mask, names: list[str]) -> tuple[Array, Array]:
    """From the same random numbers as in memory."""
    data, stream = ws.data, ws.state(RandomStream)

    def in_order(met: Meeting) -> Floats:
        codes: Integers = rowwise(attrgetter("codes"), met)
        return uniforms_for(stream, codes)[codes]

    rows, keys = data.places()[selected], [data[name].values[selected] for name in names]
    draws = answered([rows], in_order) if data.order else uniforms_for(stream, rows)
    places = places_by([*keys, draws]).astype(np.float64)
    groups = group_moments(keys, places)
    return places - of_own_group(*groups, "min"), of_own_group(*groups, "count")
