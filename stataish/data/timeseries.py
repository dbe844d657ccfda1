"""The time-series operators L, F, D and S, on data that ``tsset`` has declared."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.data.groups import factorize, sort_order
from stataish.data.neighbours import Neighbours
from stataish.errors import NotSupported, StataError
from stataish.records import dataclass

_STEP = re.compile(r"([LFDS])(\d*)")


@dataclass(frozen=True)
class TimeOperator:
    """A chain of operators in normal form. They commute, so the order typed does not matter."""

    lag: int = 0
    differences: int = 0
    seasons: tuple[int, ...] = ()

    @staticmethod
    def parse(text: str) -> TimeOperator | None:
        """From text such as ``L2D``; None if it is not such text."""
        if _STEP.sub("", text.upper()):
            return None
        steps = [(letter, int(count or 1)) for letter, count in _STEP.findall(text.upper())]
        return TimeOperator(
            sum({"L": count, "F": -count}.get(letter, 0) for letter, count in steps),
            sum(count for letter, count in steps if letter == "D"),
            tuple(sorted(count for letter, count in steps if letter == "S" and count)),
        )

    def __str__(self) -> str:
        if not (self.lag or self.differences or self.seasons):
            return ""
        steps = [("L" if self.lag > 0 else "F", abs(self.lag)), ("D", self.differences)]
        steps += [("S", season) for season in self.seasons]
        return "".join(f"{letter}{count if count > 1 else ''}" for letter, count in steps if count)

    def apply(self, data: Dataset, name: str) -> Floats:
        """On a whole variable, with NaN for missing. Gaps and panel edges give NaN."""
        values = data[name].numbers()
        if str(self) and data.drawn_from and _is_as_drawn(data, data[name].name):
            whole, rows = data.drawn_from
            return self.apply(whole, data[name].name)[rows]
        if str(self) and data.drawn_from and _parts_neighbours(data):
            message = f"the replicates part rows of {name} from their neighbours in time"
            hint = "make it before the prefix, or draw whole panels with cluster() and nodrop"
            raise NotSupported(459, message, hint=hint)
        for span in (1,) * self.differences + self.seasons:
            values = values - _lagged(data, values, span)
        return _lagged(data, values, self.lag) if self.lag else values

    def by_stretches(self, data: Dataset, name: str) -> Callable[[slice], Floats] | None:
        """For a lag or lead of sorted data, what gives those values a stretch of rows at a time."""
        variable = data[name]
        if not self.lag or self != TimeOperator(self.lag) or data.drawn_from or variable.is_string:
            return None
        near = _neighbours(data, self.lag)
        return partial(near.values, variable.numbers, np.nan) if near else None


def _is_as_drawn(data: Dataset, name: str) -> bool:
    """Whether the replicate's program has left this variable, and the dates, as they were."""
    assert data.drawn_from
    (whole, rows), time = data.drawn_from, declared_variables(data)[1]
    return time == declared_variables(whole)[1] and all(
        own in whole and own in data and np.array_equal(whole[own].values[rows], data[own].values)
        for own in (name, time)
    )


def _parts_neighbours(data: Dataset) -> bool:
    """Whether the draw left out a row that came just before a drawn one."""
    assert data.drawn_from
    whole, rows = data.drawn_from
    time = declared_variables(whole)[1]
    if not time or declared_variables(data)[1] != time:
        return False
    before = rows_back(whole, 1)[rows]
    return not np.isin(before[before >= 0], rows).all()


def rows_back(data: Dataset, periods: int) -> Integers:
    """For each row, the row of its panel that lies so many periods earlier, or -1."""
    if near := _neighbours(data, periods):
        return near.values(np.arange(data.size).__getitem__, -1, slice(None))
    return _searched(data, periods)


def _keys(data: Dataset) -> tuple[str, str]:
    data.check_whole("a time-series operator")
    time_name = data.characteristics.get("_TStvar", "")
    panel_name = data.characteristics.get("_TSpanel", "")
    if time_name not in data or (panel_name and panel_name not in data):
        raise StataError(111, "time variable not set", hint="declare it with tsset or xtset")
    return panel_name, time_name


def _neighbours(data: Dataset, periods: int) -> Neighbours | None:
    panel, time = (data[name] if name else None for name in _keys(data))
    assert time
    if time.is_string or time.has_missing or (panel and panel.is_string):
        return None
    panels = panel.values if panel else None
    return Neighbours.of(panels, time.values, time_delta(data), periods)


def _searched(data: Dataset, periods: int) -> Integers:
    """For rows in any order."""
    panel_name, time_name = _keys(data)
    time = data[time_name].numbers()
    known = np.flatnonzero(~np.isnan(time))
    found = np.full(data.size, -1)
    if not len(known):
        return found
    # One integer key per panel and date turns the search into a sorted look-up.
    dates, _ = factorize(np.concatenate([time[known], time[known] - periods * time_delta(data)]))
    panels = factorize(data[panel_name].values[known])[0] if panel_name else 0
    keys, wanted = dates.reshape(2, -1) + panels * (dates.max() + 1)
    order = sort_order([keys])
    if (np.diff(keys[order]) == 0).any():
        raise StataError(
            451, f"repeated time values {'within panel' if panel_name else 'in sample'}"
        )
    places = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    found[known] = np.where(keys[places] == wanted, known[places], -1)
    return found


def time_delta(data: Dataset) -> float:
    """The length of one period. Stata keeps it in %21x form, such as +1.0000000000000X+000."""
    mantissa, is_hexadecimal, exponent = data.characteristics.get("_TSdelta", "1").partition("X")
    return float.fromhex(mantissa) * 2.0 ** int(exponent, 16) if is_hexadecimal else float(mantissa)


def _lagged(data: Dataset, values: Floats, periods: int) -> Floats:
    if near := _neighbours(data, periods):
        return near.values(values.__getitem__, np.nan, slice(None))
    rows = _searched(data, periods)
    return np.where(rows >= 0, values[rows], np.nan)


def declared_variables(data: Dataset) -> tuple[str, str]:
    """The panel variable and the time variable of tsset or xtset; "" for one that is not set."""
    keys = data.characteristics
    if time := keys.get("_TStvar", ""):
        return keys.get("_TSpanel", ""), time
    return keys.get("iis", "") or keys.get("_TSpanel", ""), ""


def with_declaration(data: Dataset, panel: str = "", time: str = "", delta: float = 1) -> Dataset:
    """With the characteristics that Stata's tsset writes, or without any if no name is given."""
    settings = {
        "_TStvar": time,
        "_TSpanel": panel,
        "_TSdelta": time and formatted(delta, "%21x"),
        "_TSitrvl": time and "1",
        "tis": time,
        "iis": panel,
    }
    kept = {key: text for key, text in {**data.characteristics, **settings}.items() if text}
    return data if kept == data.characteristics else data.edited(characteristics=kept)


def declaration_in_force(data: Dataset, *, panels: bool) -> tuple[str, str]:
    """The panel and the time variable. ``panels`` says which of them must be set."""
    panel, time = declared_variables(data)
    if panels and not panel:
        raise StataError(459, "panel variable not set; use xtset varname ...")
    if not panels and not time:
        raise StataError(111, "time variable not set, use tsset varname ...")
    if panels and time not in data:  # as in Stata, what needs only the panels goes on
        time = ""
    for name in filter(None, (panel, time)):
        if name not in data:
            raise StataError(111, f"variable {name} not found", hint="declare the data again")
    return panel, time
