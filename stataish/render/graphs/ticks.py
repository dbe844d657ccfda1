"""Where an axis has its ticks, and what they say."""

import math
from collections.abc import Sequence

import numpy as np

from stataish import limits
from stataish.data.formats import formatted, parse_format
from stataish.render.graphs.model import Axis, Ticks

_PERIODS = {"m": 12, "q": 4, "h": 2, "w": 52}  # in a year
_CLOCK = [1000 * seconds for seconds in (1, 15, 60, 900, 3600, 21600, 86400)]
_EPOCH = np.datetime64("1960-01-01")


def main_ticks(axis: Axis, low: float, high: float, room: float) -> list[float]:
    """``room`` is the axis's length, in the heights of its labels or in their characters."""
    if axis.ticks is not None:
        return list(axis.ticks)[:: 1 + (len(axis.ticks) - 1) // limits.TICKS or 1]
    labelled = [value for value, _ in axis.value_labels if low <= value <= high]
    if axis.shows_value_labels and not axis.count and 1 < len(labelled) <= 20:
        return labelled
    count = axis.count or min(max(room, 2.5), 6.5)
    found, finer = (round_values(axis, low, high, own) for own in (count, 1.6 * count))
    is_sparse = len(found) < (0.75 * axis.count or 4)
    return finer if is_sparse and len(finer) <= (1.5 * axis.count or room) else found


def round_values(axis: Axis, low: float, high: float, count: float) -> list[float]:
    """About so many, and at least two."""
    for wanted in (count, 1.5 * count, 3 * count):
        found = _round_values(axis, low, high, wanted)
        if len(found := [value for value in found if low <= value <= high]) > 1:
            break
    return found


def further_ticks(
    axis: Axis, ticks: Ticks, main: Sequence[float], ends: Sequence[float]
) -> list[float]:
    if ticks.between:
        steps = np.arange((len(main) - 1) * ticks.between) / ticks.between
        return list(np.interp(steps, range(len(main)), sorted(main))) if len(main) > 1 else []
    return round_values(axis, min(ends), max(ends), ticks.count) if ticks.count else [*ticks.values]


def tick_text(axis: Axis, value: float) -> str:
    if axis.shows_value_labels and (label := dict(axis.value_labels).get(value)):
        return label
    if axis.format:
        return formatted(value, axis.format)
    return formatted(float(f"{value:.12g}"), "%12.0g")


def _round_values(axis: Axis, low: float, high: float, count: float) -> list[float]:
    unit = parse_format(axis.format).date[:1] if axis.format else ""
    if axis.is_log and high > 8 * low:
        first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
        leads = (1, 2, 5) if 2 * (last - first) <= count + 1 else (1,)
        powers = range(first, last + 1, math.ceil((last - first) / (count + 1)))
        return [lead * 10.0**power for power in powers for lead in leads]
    least = (high - low) / count
    if unit == "d" and least > 14 and max(-low, high) < 3e6:
        months = _multiples(low / 30.44 - 1, high / 30.43 + 1, _in_years(least / 30.44, 12))
        firsts = _EPOCH.astype("M8[M]") + np.array(months, dtype=int)
        return list((firsts.astype("M8[D]") - _EPOCH).astype(float))
    if unit in _PERIODS:
        return _multiples(low, high, _in_years(least, _PERIODS[unit]))
    if unit == "c":
        days = _CLOCK[-1] * _round_step(least / _CLOCK[-1])
        return _multiples(low, high, next((step for step in _CLOCK if step >= least), days))
    return _multiples(low, high, max(_round_step(least), 1) if unit else _round_step(least))


def _in_years(least: float, periods: int) -> float:
    """A step that divides the year, or is a round number of years."""
    divisors = (step for step in range(1, periods + 1) if not periods % step and step >= least)
    return next(divisors, periods * _round_step(least / periods))


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(lead * power for lead in (1, 2, 5, 10, 20) if lead * power >= least * 0.999)


def _multiples(low: float, high: float, step: float) -> list[float]:
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [float(f"{count * step:.15g}") for count in counts]
