"""inspect."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.data.variable import Variable
from stataish.render.table import Cell, Column, Row, Table
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command

_COLUMNS = (Column(29, "<"), Column(10, "<"), Column(11), *[Column(11, before=3)] * 2)
_DASHES = "-" * 11
_BARS, _HEIGHT, _AXIS_WIDTH = 5, 6, 23
_MOST_UNIQUE = 99


@command("INSpect", syntax=Syntax(Varlist(), if_in=True, by="each"))
def inspect(ws: Workspace, call: Call[Options]) -> None:
    """Count a variable's negative, zero, positive and missing values, beside a small histogram.

    Stores:
        r(N)  the number of nonmissing values of the last variable
        r(N_neg)  how many are negative
        r(N_0)  how many are zero
        r(N_pos)  how many are positive
        r(N_negint)  how many are negative integers
        r(N_posint)  how many are positive integers
        r(N_unique)  the number of distinct values, or missing if over 99
        r(N_undoc)  how many its value label leaves out, or missing if it has none

    Examples:
        sysuse households
        inspect kids earnings
    """
    for name in call.variables:
        _inspect_one(ws, ws.data[name].take(call.selected))


def _inspect_one(ws: Workspace, variable: Variable) -> None:
    known = np.empty(0) if variable.is_string else variable.numbers(~variable.is_missing())
    unique = len(np.unique(known))
    labels = ws.data.labels_of(variable)
    unlabeled = float((~np.isin(known, list(labels))).sum()) if labels else np.nan
    whole = known[known == np.trunc(known)]
    ws.out.line()
    ws.out.emit(_table(variable, known, whole, unique))
    if labels:
        verdict = "and all values are"
        if unlabeled:
            verdict = (
                f"but {with_commas(unlabeled)} value{' is' if unlabeled == 1 else 's are'} NOT"
            )
        ws.out.line(f"\n      {variable.name} is labeled {verdict} documented in the label.")
    negative, zero, positive, total = _by_sign(known)
    ws.r = Results.of(
        N=total,
        N_neg=negative,
        N_0=zero,
        N_pos=positive,
        N_negint=_by_sign(whole)[0],
        N_posint=_by_sign(whole)[2],
        N_unique=unique if unique <= _MOST_UNIQUE else np.nan,
        N_undoc=unlabeled,
    )


def _by_sign(values: Floats) -> list[int]:
    return [*(int(np.count_nonzero(np.sign(values) == sign)) for sign in (-1, 0, 1)), len(values)]


def _count(number: int) -> str:
    return with_commas(number) if number else "-"


def _table(variable: Variable, known: Floats, whole: Floats, unique: int) -> Table:
    titles = ("Negative", "Zero", "Positive", "Total")
    counts = [
        [title, _count(total), _count(integers), _count(total - integers)]
        for title, total, integers in zip(titles, _by_sign(known), _by_sign(whole), strict=True)
    ]
    size = len(variable.values)
    counts.insert(3, ["", *[_DASHES] * 3])
    counts.append(["Missing", _count(size - len(known))])
    low, high = (formatted(end(known)) if unique else "." for end in (np.min, np.max))
    title = f"{variable.name}:  {variable.label}"[:38]
    heading: list[Row] = [
        [Cell(title, span=2), Cell("Number of observations", "<", span=3, before=9)],
        [Cell("-" * len(title), span=2), Cell("-" * 39, span=3)],
        ["", "", "Total", "Integers", "Nonintegers"],
    ]
    rows: list[Row] = [
        *([bars, *row] for bars, row in zip(_histogram(known, unique), counts, strict=True)),
        ["+".ljust(_AXIS_WIDTH, "-"), "", _DASHES],
        [low + high.rjust(_AXIS_WIDTH - len(low)), "", with_commas(size)],
        [_tally(unique)],
    ]
    return Table(_COLUMNS, rows, heading=heading)


def _tally(unique: int) -> str:
    if unique > _MOST_UNIQUE:
        return f"(More than {_MOST_UNIQUE} unique values)"
    return f"({unique}".rjust(5) + (" unique value)" if unique == 1 else " unique values)")


def _histogram(known: Floats, unique: int) -> list[str]:
    """Lines from the top down. A bar too low for one # is a dot."""
    if not unique:
        return ["|"] * _HEIGHT
    bars = min(unique, _BARS)
    offsets = known / 2 - known.min() / 2  # halved, so that the widest range cannot overflow
    places = np.minimum((offsets / (offsets.max() or 1) * bars).astype(np.intp), bars - 1)
    counts = np.bincount(places)
    heights = (counts * _HEIGHT // counts.max()).tolist()
    return [
        "|  " + "   ".join("#" if top >= level else "." if level == 1 else " " for top in heights)
        for level in range(_HEIGHT, 0, -1)
    ]
