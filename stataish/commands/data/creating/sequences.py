"""range, cumul and ipolate: variables that follow an order."""

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.groups import Runs, group_codes, sort_order
from stataish.data.missing import missing_to_nan
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError, invalid_syntax
from stataish.runtime import Anything, Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.new_variables import add_generated
from stataish.runtime.option_kinds import flag, new_variable, read_integer, variables
from stataish.runtime.options import BadArgument


@command("range", syntax=Syntax(Anything("newvar first last [count]")))
def range_(ws: Workspace, call: Call[Options]) -> None:
    """Make a variable of evenly spaced numbers, adding observations if need be.

    Examples:
        range angle 0 2*_pi 50
    """
    name, *typed = call.main.chunks()
    try:
        if len(typed) not in (2, 3):
            raise BadArgument("a name, the first and last values, and perhaps how many")
        count = read_integer(typed[2], ws) if typed[2:] else ws.data.size
    except BadArgument as expected:
        raise invalid_syntax(f"expected {expected}") from None
    first, last = (_end(ws, end.text) for end in typed[:2])
    if count < 2:
        raise StataError(198, "a range needs at least 2 observations")
    if count > ws.data.size:
        dispatch(ws, f"set obs {count}")
    values = np.arange(count) / (count - 1) * (last - first) + first
    new = Variable.from_numbers(name.text, values, ws.settings.type)
    add_generated(ws, new.padded(ws.data.size))


def _end(ws: Workspace, typed: str) -> float:
    return float(missing_to_nan(ws.number(typed)))


class GroupOptions(Options):
    generate = new_variable("Generate", "the new variable").required()
    by = variables("by", "work within the groups of these variables")


class CumulOptions(GroupOptions):
    freq = flag("Freq", "count observations, instead of giving shares")
    equal = flag("EQual", "give tied values one result")


_CUMUL = Syntax(
    Varlist("varname", 1, 1, numeric=True),
    if_in=True,
    weights=("aweight", "fweight"),
    options=CumulOptions,
    by="whole",
)


@command("cumul", syntax=_CUMUL)
def cumul(ws: Workspace, call: Call[CumulOptions]) -> None:
    """Make the empirical cumulative distribution of a variable. Ties count in their present order.

    Examples:
        sysuse households
        cumul age, generate(share_as_young) equal
    """
    name, options = call.variables[0], call.options
    sample = call.sample.complete([name])
    values, shares = sample.values(name), np.empty(sample.size)
    weights = np.ones(sample.size) if sample.weights is None else sample.weights
    for rows in _groups(call, sample, values):
        below = np.cumsum(weights[rows])
        whole = len(rows) if sample.weight_kind == "aweight" else below[-1]
        below = below * whole / below[-1] if options.freq else below / below[-1]
        last_tie = np.searchsorted(values[rows], values[rows], "right") - 1
        shares[rows] = below[last_tie] if options.equal else below
    column, storage = sample.spread(shares), ws.settings.type
    ws.data = ws.data.add(
        Variable.from_numbers(options.generate, column, storage, f"ECDF of {name}")
    )


class IpolateOptions(GroupOptions):
    epolate = flag("Epolate", "extend the first and last lines beyond the data")


_IPOLATE = Syntax(
    Varlist("yvar xvar", 2, 2, numeric=True), if_in=True, options=IpolateOptions, by="whole"
)


@command("ipolate", syntax=_IPOLATE)
def ipolate(ws: Workspace, call: Call[IpolateOptions]) -> None:
    """Fill in missing values of y along straight lines in x. Where x repeats, y's mean is used.

    Examples:
        sysuse firms
        replace sales = . in 3
        bysort firm: ipolate sales year, generate(filled)
    """
    sample = call.sample.complete(call.variables[1:])
    (y, x), filled = map(sample.values, call.variables), np.empty(sample.size)
    for rows in _groups(call, sample, x):
        filled[rows] = _interpolated(y[rows], x[rows], call.options.epolate)
    label = "Interpolation of {} on {}".format(*call.variables)[:80]
    add_generated(
        ws, Variable.from_numbers(call.options.generate, sample.spread(filled), "double", label)
    )


def _interpolated(y: Floats, x: Floats, extends: bool) -> Floats:
    known = ~np.isnan(y)
    if not known.any():
        return y
    points, places = np.unique(x[known], return_inverse=True)
    heights = np.bincount(places, y[known]) / np.bincount(places)
    filled = np.interp(x, points, heights, left=np.nan, right=np.nan)
    if extends and len(points) > 1:
        slopes = np.diff(heights) / np.diff(points)
        for end, beyond in ((0, x < points[0]), (-1, x > points[-1])):
            filled[beyond] = heights[end] + slopes[end] * (x[beyond] - points[end])
    return filled


def _groups(call: Call[GroupOptions], sample: Sample, key: Floats) -> list[Integers]:
    """The sample's rows in each group, in the order of the key."""
    if call.by and call.options.by:
        raise StataError(190, "option by() may not be combined with by prefix")
    if not sample.size:
        return []
    names = call.by.names if call.by else call.options.by or ()
    keys = [sample.data[name].values[sample.rows] for name in names]
    codes = group_codes(keys)[0] if keys else np.zeros(sample.size, np.intp)
    order = sort_order([codes, key])
    return np.split(order, Runs.of([codes[order]]).starts[1:])
