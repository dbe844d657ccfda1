"""mkspline."""

import numpy as np

from stataish import limits
from stataish.arrays import Floats
from stataish.data.matrix import Matrix
from stataish.data.quantiles import even_percents, percentiles
from stataish.data.statistics import Summary
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import (
    flag,
    integer,
    numlist,
    read_integer,
    read_number,
    read_variable,
)
from stataish.runtime.options import BadArgument


class MksplineOptions(Options):
    marginal = flag("Marginal", "make each coefficient the change in slope")
    pctile = flag("Pctile", "put the knots at percentiles, not at equal distances")
    displayknots = flag("DIsplayknots", "show the knots")
    cubic = flag("cubic", "make a restricted cubic spline, as: mkspline stub = varname, cubic")
    nknots = integer("NKnots", "its number of knots, at Harrell's percentiles; 5 by default", 3)
    knots = numlist("Knots", "its knots")


_HARRELL = {
    3: [10, 50, 90.0],
    4: [5, 35, 65, 95.0],
    5: [5, 27.5, 50, 72.5, 95],
    6: [5, 23, 41, 59, 77, 95.0],
    7: [2.5, 18.33, 34.17, 50, 65.83, 81.67, 97.5],
}
_USAGE = "newvar # newvar [# newvar ...] = varname | stub # = varname"


@command("mkspline", syntax=Syntax(Anything(_USAGE), if_in=True, options=MksplineOptions))
def mkspline(ws: Workspace, call: Call[MksplineOptions]) -> None:
    """Make the variables of a linear or restricted cubic spline.

    Stores:
        r(N_knots)  number of knots
        r(knots)    the knots

    Examples:
        sysuse households
        mkspline young 35 middle 50 old = age
    """
    if not call.options.cubic and (typed := call.options.given("nknots", "knots")):
        raise StataError(198, f"option {typed[0]}() needs the option cubic")
    call.options.at_most_one("cubic", "marginal")
    call.options.at_most_one("cubic", "pctile")
    head, source = call.main.partition("=")
    if not source or not (len(head) == 1 if call.options.cubic else len(head) > 1):
        raise invalid_syntax(f"expected {_USAGE}")
    try:
        original = read_variable(source.text, ws)
        sample = call.sample.complete([original]).not_empty()
        values = sample.values(original)
        if call.options.cubic:
            knots = _cubic_knots(Summary(values), call.options)
            names = [f"{head.text}{place}" for place in range(1, len(knots))]
        else:
            names, knots = _knots(ws, head.chunks(), Summary(values), call.options.pctile)
    except BadArgument as expected:
        raise invalid_syntax(f"expected {expected}") from None
    if call.options.cubic:
        *early, late, last = np.maximum(values - knots[:, None], 0) ** 3
        tails = late * (knots[-1] - knots[:-2, None]) - last * (knots[-2] - knots[:-2, None])
        pieces = [values, *(early - tails / (knots[-1] - knots[-2])) / np.ptp(knots) ** 2]
    elif call.options.marginal:
        pieces = [values, *(np.maximum(values - knot, 0) for knot in knots)]
    else:
        capped = [np.minimum(values, knot) for knot in [*knots, np.inf]]
        pieces = list(np.diff(capped, axis=0, prepend=0))
    for name, piece in zip(names, pieces, strict=True):
        ws.data = ws.data.add(Variable.from_numbers(name, sample.spread(piece), ws.settings.type))
    titles = [f"knot{place + 1}" for place in range(len(knots))]
    if call.options.displayknots:
        ws.r = Results.of(knots=Matrix.of(knots[np.newaxis], [original], titles))
        dispatch(ws, "matlist r(knots)")
    ws.r = Results.of(N_knots=len(knots), knots=Matrix.of(knots[np.newaxis]))


def _cubic_knots(summary: Summary, options: MksplineOptions) -> Floats:
    count = options.nknots or len(options.knots or ()) or 5
    if not options.knots and count not in _HARRELL:
        raise StataError(198, "nknots() must be between 3 and 7, unless knots() is specified")
    knots = np.array(options.knots or percentiles(summary, _HARRELL[count], interpolated=True))
    if len(knots) != count or count < 3 or (np.diff(knots) <= 0).any():
        raise StataError(198, f"{max(count, 3)} different knots are needed, in ascending order")
    return knots


def _knots(
    ws: Workspace, words: list[Items], summary: Summary, at_percentiles: bool
) -> tuple[list[str], Floats]:
    """The new names, and the knots between them."""
    if len(words) == 2:
        percents = even_percents(count := read_integer(words[1], ws, 2, limits.VARIABLES))
        even = summary.min + summary.range * np.array(percents) / 100
        names = [f"{words[0].text}{place + 1}" for place in range(count)]
        return names, percentiles(summary, percents) if at_percentiles else even
    if len(words) % 2 == 0 or at_percentiles:
        raise invalid_syntax(f"expected {_USAGE}")
    knots = np.array([read_number(word, ws) for word in words[1::2]])
    if (np.diff(knots) <= 0).any():
        raise StataError(198, "knots must be in ascending order")
    return [word.text for word in words[::2]], knots
