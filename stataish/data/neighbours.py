"""Lags and leads of sorted data, found by comparing rows that lie near each other."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from stataish.arrays import Array, Mask
from stataish.records import dataclass

FARTHEST = 24  # rows; across gaps, a search is quicker than trying more distances


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Where each row finds the one of its panel that lies so many periods earlier."""

    periods: int
    lacking: Mask  # the rows for which it is not that many rows back
    nearer: dict[int, Mask]  # across gaps, those for which it is fewer rows back

    @staticmethod
    def of(panels: Array | None, times: Array, delta: float, periods: int) -> Neighbours | None:
        """None unless the rows are in order, with whole times at least a period apart."""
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

        def found_at(distance: int) -> Mask:
            found = np.zeros(size, dtype=bool)
            fits = found[distance:] if periods > 0 else found[:-distance]
            spans = steps if distance == 1 else clock[distance:] - clock[:-distance]
            np.equal(spans, int(delta) * reach, out=fits)
            if panels is not None:
                fits &= ~begins if distance == 1 else panels[distance:] == panels[:-distance]
            return found

        sign, distances = periods // reach, range(1, reach if has_gaps else 1)
        return Neighbours(periods, ~found_at(reach), {sign * d: found_at(d) for d in distances})

    def values(self, read: Callable[[slice], Array], blank: float, rows: slice) -> Array:
        """For a stretch of rows, what ``read`` gives in their neighbours, or ``blank``."""
        start, stop, _ = rows.indices(size := len(self.lacking))
        first = min(max(start, self.periods), stop)
        last = max(min(stop, size + self.periods), first)
        inside = read(slice(first - self.periods, last - self.periods))
        found = np.empty(stop - start, inside.dtype)
        found[first - start : last - start] = inside
        found[np.flatnonzero(self.lacking[rows])] = blank
        if self.nearer:
            lowest = max(start - FARTHEST, 0)
            around = read(slice(lowest, stop + FARTHEST))
            for distance, marks in self.nearer.items():
                places = np.flatnonzero(marks[rows])
                found[places] = around[places + (start - lowest - distance)]
        return found


def _whole(times: Array) -> Array | None:
    """As integers that are wide enough for their differences."""
    low, high = float(times.min()), float(times.max())
    if times.dtype.kind == "i" and high - low <= np.iinfo(times.dtype).max:
        return times
    if not (largest := max(-low, high)) < 2**52:
        return None
    whole = times.astype(np.int32 if largest < 2**30 else np.int64)
    return whole if times.dtype.kind == "i" or (whole == times).all() else None
