"""tsfill."""

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.data.dataset import Dataset
from stataish.data.groups import Runs
from stataish.data.timeseries import declaration_in_force, time_delta
from stataish.errors import StataError
from stataish.limits import OBSERVATIONS
from stataish.runtime import Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag


class TsfillOptions(Options):
    full = flag("Full", "give every panel the whole span of the data")


@command("tsfill", syntax=Syntax(options=TsfillOptions))
def tsfill(ws: Workspace, call: Call[TsfillOptions]) -> None:
    """Add an observation of missing values for each period that a gap leaves out.

    Examples:
        set obs 3
        generate year = 2000 + 2 * _n
        tsset year
        tsfill
    """
    panel, time = declaration_in_force(ws.data, panels=False)
    keys = [name for name in (panel, time) if name]
    ws.data = data = ws.data.sort(keys)
    known = np.flatnonzero(~np.any([data[name].is_missing() for name in keys], axis=0))
    if not len(known):
        return
    panels = data[panel].read(known) if panel else np.zeros(len(known))
    runs = Runs.of([panels])
    owners, times = _absent(data[time].read(known), runs, time_delta(data), call.options.full)
    if len(times):
        added = {panel: panels[runs.starts][owners], time: times}
        ws.data = _extended(data, {name: added[name] for name in keys}, len(times)).sort(keys)


def _absent(times: Floats, runs: Runs, delta: float, full: bool) -> tuple[Integers, Floats]:
    """The panel and the time of each period that has no row."""
    first, last = times[runs.starts], times[runs.starts + runs.lengths - 1]
    if full:
        first, last = np.full_like(first, first.min()), np.full_like(last, last.max())
    periods = (times - first[runs.codes]) / delta
    if (periods % 1).any():
        raise StataError(451, "time values are not whole periods apart")
    spans = (last - first) // delta + 1
    if spans.sum() > OBSERVATIONS:
        raise StataError(901, f"no room for more than {OBSERVATIONS:,} observations")
    grid = Runs((np.cumsum(spans) - spans).astype(np.intp), int(spans.sum()))
    is_absent = np.ones(grid.size, dtype=bool)
    is_absent[grid.starts[runs.codes] + periods.astype(np.intp)] = False
    places = np.flatnonzero(is_absent)
    owners = grid.codes[places]
    return owners, first[owners] + (places - grid.starts[owners]) * delta


def _extended(data: Dataset, added: dict[str, Array], count: int) -> Dataset:
    longer = data.padded(data.size + count)
    for name, values in added.items():
        old = data[name]
        column = np.concatenate([old.read(), values])
        longer = longer.put(old.holding(column))
    return longer
