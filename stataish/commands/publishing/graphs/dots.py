"""dotplot."""

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.errors import StataError
from stataish.plotting.axes import axis_of, title_of
from stataish.plotting.options import By, GraphOptions, PanelOptions
from stataish.plotting.plots.plot import plot_syntax, sources_of
from stataish.plotting.plots.points import MarkerOptions
from stataish.plotting.showing import groups_of, show_panels
from stataish.render.graphs.model import Axis, Layer, Panel
from stataish.runtime import Call, Workspace, command
from stataish.runtime.option_kinds import flag, integer, variable

_WIDTH = 0.8  # of the longest row of dots; columns are 1 apart


class DotOptions(MarkerOptions, GraphOptions):
    over = variable("over", "a column for each value of this variable")
    ny = integer("ny", "the number of bins", 1, 10_000).otherwise(35)
    nx = integer("nx", "leave room for so many dots in a row", 0).otherwise(0)
    nogroup = flag("noGRoup", "use the values themselves, not bins")
    center = flag("CEnter|CEntre", "centre each row of dots")
    mean = flag("MEAN", "draw a line at the mean")
    median = flag("MEDian", "draw a line at the median")
    bar = flag("BAR", "draw lines at the quartiles, or with mean a standard deviation from it")


@command("dotplot", syntax=plot_syntax("varlist", 1, None, DotOptions, ()))
def dotplot(ws: Workspace, call: Call[DotOptions]) -> None:
    """Draw a dot for each value, side by side with those in the same bin.

    Examples:
        sysuse households
        dotplot other_income, over(region) center median
    """
    options, sources = call.options, sources_of(call)
    options.at_most_one("mean", "median")
    if options.over and len(sources) > 1:
        raise StataError(103, "only one variable may be drawn with over()")

    def values(source: str, rows: Mask) -> Floats:
        sample = call.sample.complete([source])
        return sample.values(source)[rows[sample.mask]]

    columns = [(title_of(ws.data, own), values(own, call.selected)) for own in sources]
    if options.over:
        groups = groups_of(ws, By([options.over], PanelOptions()), call.selected)
        columns = [(label, values(sources[0], rows)) for label, rows in groups]
    if not (columns := [(label, own) for label, own in columns if len(own)]):
        raise StataError(2000, "no observations")
    every = np.concatenate([own for _, own in columns])
    low, step = every.min(), np.ptp(every) / max(options.ny - 1, 1) * (not options.nogroup)
    binned = [np.sort(low + np.round((v - low) / step) * step if step else v) for _, v in columns]
    longest = max(options.nx, *(np.unique(own, return_counts=True)[1].max() for own in binned))
    x, marks = [], []
    for place, ((_, own), y) in enumerate(zip(columns, binned, strict=True)):
        first, stop = np.searchsorted(y, y), np.searchsorted(y, y, "right")
        within = np.arange(len(y)) - ((first + stop - 1) / 2 if options.center else first)
        x.append(place + within * _WIDTH / longest)
        ends = place + np.array([0, _WIDTH]) - _WIDTH / 2 * options.center
        marks += [Layer("line", ends, np.full(2, at), series=1) for at in _levels(own, options)]
    dots = options.dressed(Layer("scatter", np.concatenate(x), np.concatenate(binned)))
    title = title_of(ws.data, options.over) if options.over else ""
    across = Axis(title, list(range(len(columns))), [label for label, _ in columns])
    up = axis_of(ws.data, sources[0]) if len(sources) == 1 else Axis()
    show_panels(ws, options, [Panel([dots, *marks], across, up)])


def _levels(values: Floats, options: DotOptions) -> list[float]:
    if options.mean:
        spread = values.std(ddof=1) if len(values) > 1 else 0.0
        return [values.mean() + side * spread for side in (0, *[-1, 1] * options.bar)]
    shares = [0.5] * options.median + [0.25, 0.75] * options.bar
    return [float(np.quantile(values, own, method="averaged_inverted_cdf")) for own in shares]
