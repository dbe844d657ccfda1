"""Lags and leads of sorted data, found by comparing rows that lie near each other."""

import numpy as np

from stataish.arrays import Array, Mask

FARTHEST = 24  # rows; across gaps, a search is quicker than trying more distances


def shifted_in_time(
    values: Array, panels: Array | None, times: Array, delta: float, periods: int, blank: float
) -> Array | None:
    """Each row's value so many periods earlier in its panel, or ``blank``.

    None unless the rows are in order, and their times are whole and at least a period apart.
    """
    size, reach = len(times), abs(periods)
    if not 0 < reach < size or not (delta.is_integer() and 1 <= delta * reach < 2**31):
        return None
    if (clock := _whole(times)) is None:
        return None
    steps, begins = clock[1:] - clock[:-1], np.zeros(size - 1, dtype=bool)
    if panels is not None:
        if (panels[1:] < panels[:-1]).any():
            return None
        begins = panels[1:] != panels[:-1]
    if not (begins | (steps >= int(delta))).all():
        return None
    has_gaps = reach > 1 and not (begins | (steps == int(delta))).all()
    if has_gaps and reach > FARTHEST:
        return None

    def are_apart(distance: int) -> Mask:
        """For each pair of rows at this distance, whether it spans the periods."""
        spans = steps if distance == 1 else clock[distance:] - clock[:-distance]
        fits: Mask = spans == int(delta) * reach
        return fits if panels is None else fits & (panels[distance:] == panels[:-distance])

    # A lead is a lag in the reversed rows.
    result, turn = np.empty_like(values), 1 if periods > 0 else -1
    found, source = result[::turn], values[::turn]
    found[:reach], found[reach:] = blank, source[:-reach]
    found[reach:][np.flatnonzero(~are_apart(reach)[::turn])] = blank
    for distance in range(1, reach) if has_gaps else ():
        rows = np.flatnonzero(are_apart(distance)[::turn])
        found[distance:][rows] = source[rows]
    return result


def _whole(times: Array) -> Array | None:
    """As integers that are wide enough for their differences."""
    if times.dtype.kind == "i" and times.itemsize < 4:
        return times.astype(np.int32)
    largest = max(-float(times.min()), float(times.max()))
    if not largest < 2**52:
        return None
    whole = times.astype(np.int32 if largest < 2**30 else np.int64, copy=False)
    return whole if times.dtype.kind == "i" or (whole == times).all() else None
