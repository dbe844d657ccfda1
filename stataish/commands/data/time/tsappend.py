"""tsappend."""

import numpy as np

from stataish.data.groups import Runs
from stataish.data.reshaping.rows import check_room
from stataish.data.storage import common_type, smallest_numeric_type
from stataish.data.timeseries import declaration_in_force
from stataish.errors import StataError, no_observations
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import integer, real, text


class TsappendOptions(Options):
    add = integer("Add", "add # periods", 0)
    last = text("last", "add periods up to this date", "date")
    tsfmt = text("tsfmt", "the function that reads last(): td, tm, tq and so on", "name")
    panel = real("panel", "add to this panel only")


@command("tsappend", syntax=Syntax(options=TsappendOptions))
def tsappend(ws: Workspace, call: Call[TsappendOptions]) -> None:
    """Add periods after the end of a series, or of each panel. Gaps are filled too.

    Stores:
        r(add)  the number of observations added at the ends

    Examples:
        sysuse firms
        xtset firm year
        tsappend, add(2)
    """
    options = call.options
    if len(options.given("add", "last")) != 1:
        raise StataError(198, "specify either add() or last()")
    with ws.out.volume(quiet=True):
        dispatch(ws, "tsfill")
        dispatch(ws, "tsset")
    step, (panel, time) = ws.r.scalar("tdelta"), declaration_in_force(ws.data, panels=False)
    data = ws.data
    dated = np.flatnonzero(~data[time].is_missing())
    if not len(dated):
        raise no_observations()
    runs = Runs.of([data[panel].values[dated] if panel else np.zeros(len(dated))])
    ends = dated[runs.starts + runs.lengths - 1]
    if options.panel is not None:
        ends = ends[data[panel].numbers(ends) == options.panel] if panel else ends[:0]
    counts = np.full(len(ends), float(options.add or 0))
    if options.last:
        last = ws.number(f"{options.tsfmt or ''}({options.last})")
        counts = np.maximum((last - data[time].numbers(ends)) // step, 0)
    check_room(data.size + counts.sum())
    sources = np.repeat(ends, counts.astype(np.intp))
    ahead = np.arange(len(sources)) - np.searchsorted(sources, sources) + 1
    times = np.append(data[time].read(), data[time].read(sources) + step * ahead)
    storage = common_type(data[time].storage, smallest_numeric_type(times))
    keys = [data[time].holding(times, storage)]
    keys += [data[panel].take(np.append(np.arange(data.size), sources))] if panel else []
    ws.data = data.padded(len(times)).put(*keys).sort([*filter(None, (panel, time))])
    ws.r = Results.of(add=len(sources))
