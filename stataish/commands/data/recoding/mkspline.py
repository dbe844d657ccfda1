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
from stataish.runtime.option_kinds import (
    flag,
    read_integer,
    read_number,
    read_variable,
    unsupported,
)
from stataish.runtime.options import BadArgument


class MksplineOptions(Options):
    marginal = flag("Marginal", "make each coefficient the change in slope")
    pctile = flag("Pctile", "put the knots at percentiles, not at equal distances")
    displayknots = unsupported("DIsplayknots", "type: matrix list r(knots)")
    cubic = unsupported("cubic")
    nknots = unsupported("NKnots")
    knots = unsupported("Knots")


_USAGE = "newvar # newvar [# newvar ...] = varname | stub # = varname"


@command("mkspline", syntax=Syntax(Anything(_USAGE), if_in=True, options=MksplineOptions))
def mkspline(ws: Workspace, call: Call[MksplineOptions]) -> None:
    """Make the variables of a linear spline.

    Stores:
        r(N_knots)  number of knots
        r(knots)    the knots

    Examples:
        sysuse households
        mkspline young 35 middle 50 old = age
    """
    head, source = call.main.partition("=")
    if not source or len(head) < 2:
        raise invalid_syntax(f"expected {_USAGE}")
    try:
        original = read_variable(source.text, ws)
        sample = call.sample.complete([original]).not_empty()
        values = sample.values(original)
        names, knots = _knots(ws, head.chunks(), Summary(values), call.options.pctile)
    except BadArgument as expected:
        raise invalid_syntax(f"expected {expected}") from None
    if call.options.marginal:
        pieces = [values, *(np.maximum(values - knot, 0) for knot in knots)]
    else:
        capped = [np.minimum(values, knot) for knot in [*knots, np.inf]]
        pieces = list(np.diff(capped, axis=0, prepend=0))
    for name, piece in zip(names, pieces, strict=True):
        ws.data = ws.data.add(Variable.from_numbers(name, sample.spread(piece), ws.settings.type))
    ws.r = Results.of(N_knots=len(knots), knots=Matrix.of(knots[np.newaxis]))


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
