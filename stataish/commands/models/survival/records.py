"""From the variables that stset is given to each record's span of analysis time."""

from __future__ import annotations

from typing import Any

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.data.groups import group_codes
from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import parse_items
from stataish.runtime import Call
from stataish.runtime.option_kinds import read_numlist


def split_event(call: Call[Any], typed: str) -> tuple[str, str]:
    """``varname[==numlist]`` as the variable's full name and the values."""
    name, _, values = typed.replace("==", "=").partition("=")
    if call.ws.data[name.strip()].is_string:
        raise StataError(109, f"{name.strip()} is a string variable")
    return call.ws.data[name.strip()].name, values.strip()


class Records:
    """``excluded`` counts the rows left out for each reason. The arrays cover every row."""

    def __init__(self, call: Call[Any]) -> None:
        self.call, options, name = call, call.options, call.variables[0]
        self.kept, self.excluded = call.ws.data.filled(True), dict[str, int]()
        self.time = call.ws.data[name].numbers()
        self._exclude(~call.selected, "ignored at outset because of if exp")
        if options.id:
            self._exclude(
                call.ws.data[options.id].is_missing(), f"ignored because {options.id} missing"
            )
        self._exclude(np.isnan(self.time), f"event time missing ({name}>=.)!")
        self.subjects = np.arange(len(self.time))
        if options.id:
            self.subjects = group_codes([call.ws.data[options.id].values])[0]
        start = self._starts()
        self._exclude(~call.sample.mask, "weights missing or zero!")
        self._check_weights()
        self.origin = self._origin(start)
        entry = np.maximum(self.origin, self._moment(options.enter, np.maximum, -np.inf))
        self._exclude(np.isinf(entry), "ignored because never entered")
        self._exclude(self.time <= entry, "observations end on or before enter()")
        start, failed = np.maximum(start, entry), self._happens(options.failure)
        if options.exit in (None, "failure", "f", "fail"):
            end = self._earliest(self.time, failed)
            self._exclude(start >= end, "observations begin on or after (first) failure")
        else:
            end = self._moment(options.exit, np.minimum, np.inf)
            self._exclude(start >= end, "observations begin on or after exit")
        with np.errstate(invalid="ignore"):
            self.start = (start - self.origin) / options.scale
            self.stop = (np.minimum(self.time, end) - self.origin) / options.scale
        self.failed = failed & (self.time <= end)

    def _exclude(self, rows: Mask, reason: str) -> None:
        if count := int((rows & self.kept).sum()):
            self.excluded[reason], self.kept = count, self.kept & ~rows

    def _in_order(self) -> tuple[Integers, Integers]:
        """The kept rows that follow another of their subject, and those others."""
        rows = np.flatnonzero(self.kept)
        rows = rows[np.lexsort([self.time[rows], self.subjects[rows]])]
        follows = np.diff(self.subjects[rows]) == 0
        return rows[1:][follows], rows[:-1][follows]

    def _starts(self) -> Floats:
        options, start = self.call.options, np.full(len(self.time), -np.inf)
        if options.time0:
            start = self.call.ws.data[options.time0].numbers()
            self._exclude(np.isnan(start), f"entry time missing ({options.time0}>=.)!")
            self._exclude(start >= self.time, "entry on or after exit!")
        later, earlier = self._in_order()
        if not options.time0:
            start[later] = self.time[earlier]
        clashes = (start[later] < self.time[earlier]) | (self.time[later] == self.time[earlier])
        if clashes.any():
            hint = f"the first is observation {later[clashes].min() + 1}"
            raise StataError(459, f"records of one {options.id} overlap or end together", hint=hint)
        return start

    def _check_weights(self) -> None:
        weighting, (later, earlier) = self.call.sample.weighting, self._in_order()
        if weighting and (weighting.column[later] != weighting.column[earlier]).any():
            raise StataError(459, f"weights must be constant within {self.call.options.id}")

    def _origin(self, start: Floats) -> Floats:
        if self.call.options.origin != "min":
            return self._moment(self.call.options.origin, np.maximum, 0.0)
        times = np.where(np.isfinite(start), start, self.time)[self.kept]
        return np.full(len(start), times.min(initial=np.inf) - 1)

    def _happens(self, typed: str | None) -> Mask:
        if not typed:
            return np.ones(len(self.time), bool)
        name, values = split_event(self.call, typed)
        variable = self.call.ws.data[name]
        if values:
            return np.isin(variable.read(), read_numlist(values))
        return np.asarray(~variable.is_missing() & (variable.read() != 0))

    def _earliest(self, times: Floats, rows: Mask) -> Floats:
        """For each row, the least among those rows of its subject; infinite without any."""
        least, rows = np.full(len(times), np.inf), rows & self.kept
        np.fmin.at(least, self.subjects[rows], times[rows])
        return np.asarray(least[self.subjects])

    def _moment(self, typed: str | None, choose: np.ufunc, otherwise: float) -> Floats:
        """``[varname==numlist] [time exp]``, or an expression alone. ``choose`` settles both."""
        if not typed:
            return np.full(len(self.time), otherwise)
        items = parse_items(typed)
        words = [item.text for item in items]
        at = next((n for n, word in enumerate(words[:-1]) if word in ("t", "time")), None)
        if at is not None and not words[at + 1].startswith("="):
            event, expression = items.part(0, at).text, items.part(at + 1).text
        else:
            event, expression = (typed, "") if "=" in typed else ("", typed)
        if event and "=" not in event:
            raise invalid_syntax("expected varname==numlist, time exp, or both")
        found = [self._earliest(self.time, self._happens(event))] if event else []
        if expression:
            found.append(self._earliest(self.call.column(expression), self.kept))
        return np.asarray(choose.reduce(found))
