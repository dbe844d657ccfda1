"""Any recurrence, solved in waves: each takes all the rows whose inputs are final.

A panel needs as many waves as its longest group has rows.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.missing import MISSING, nan_to_missing
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.scalar import Declined
from stataish.expressions.sequential.loop import solve_by_loop
from stataish.expressions.sequential.recurrence import Recurrence, checked
from stataish.expressions.values import COLUMN, Value
from stataish.language import expression as nodes
from stataish.language.expression import Expression
from stataish.records import dataclass

# Below this many rows in a wave, numpy's overhead outweighs the arithmetic.
_NARROW = 200
# How many times over the rows may be evaluated on a guess.
_GUESSES = 8


def solve_in_waves(recurrence: Recurrence) -> tuple[Integers, Array]:
    """The rows that are assigned, and their values."""
    progress = _Progress(recurrence)
    links = _Links(recurrence, progress.groups)
    progress.update(np.zeros(0, dtype=np.intp))  # finds faults even if no row passes
    may_guess = links.first_wave_size < _NARROW and recurrence.is_repeatable
    if may_guess:
        with suppress(Declined):
            return solve_by_loop(recurrence)
    if not (may_guess and _settles(progress, links)):
        for ready in links.waves():
            progress.update(ready)
    rows = recurrence.rows[progress.assigned]
    return rows, progress.column[rows]


def _settles(progress: _Progress, links: _Links) -> bool:
    """Evaluate every row, then again each one whose input changed, until none does.

    One long chain would take a wave for each row, though most changes reach only a short way.
    """
    pending, budget = np.arange(links.size), _GUESSES * links.size
    while len(pending) and (budget := budget - len(pending)) > 0:
        rows = progress.recurrence.rows[pending]
        before = progress.column[rows]
        progress.update(pending)
        pending = _distinct(links.followers(pending[progress.column[rows] != before]))
    return not len(pending)


class _Progress:
    def __init__(self, recurrence: Recurrence) -> None:
        rows, runs = recurrence.rows, recurrence.on.runs
        self.recurrence = recurrence
        self.old = recurrence.target.read()
        self.column = self.old.copy()  # with the new values so far
        self.assigned = np.zeros(len(rows), dtype=bool)
        self.groups = runs.codes[rows] if runs else np.zeros(len(rows), dtype=np.intp)
        count = self.groups.max(initial=0) + 1
        self.totals = {id(node): np.zeros(count) for node in recurrence.serial}  # for sum()

    def update(self, places: Integers) -> None:
        """Evaluate these candidates on the values so far."""
        recurrence, passing = self.recurrence, places
        if recurrence.condition is not None:
            passing = places[self._at(places).truth(recurrence.condition)]
        values = checked(recurrence.target, self._at(passing).column(recurrence.expression))
        rows = recurrence.rows[places]
        self.column[rows], self.assigned[places] = self.old[rows], False
        self.column[recurrence.rows[passing]] = recurrence.stored(values)
        self.assigned[passing] = True

    def _at(self, places: Integers) -> _Wave:
        on = self.recurrence.on
        return _Wave(on.scope, on.data, on.positions[places], on.runs, progress=self, places=places)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Wave(Evaluator):
    """Evaluates for some of the candidates, reading new values from the rows above each."""

    progress: _Progress
    places: Integers

    def value(self, expression: Expression | str) -> Value:
        recurrence, key = self.progress.recurrence, id(expression)
        if key in recurrence.fixed:
            value = recurrence.fixed[key]
            return value[self.places] if isinstance(value, COLUMN) else value
        if key in recurrence.sources:
            return self._read(recurrence.sources[key][self.places])
        if key in self.progress.totals and isinstance(expression, nodes.Subscript):
            return self._read(self.subscript_rows(expression.indexes[0]))
        if key in self.progress.totals and isinstance(expression, nodes.FunctionCall):
            terms = self.numbers(expression.arguments[0])
            totals, groups = self.progress.totals[key], self.progress.groups[self.places]
            with np.errstate(all="ignore"):
                totals[groups] += np.where(terms < MISSING, terms, 0.0)
            return nan_to_missing(totals[groups])
        return super().value(expression)

    def _read(self, sources: Integers) -> Array:
        above = (sources >= 0) & (sources < self.positions)
        if above.all():
            return self.progress.column[sources]
        old = self.progress.recurrence.old_values(sources)
        return np.where(above, self.progress.column[sources], old)


class _Links:
    """Which candidates must wait for which."""

    def __init__(self, recurrence: Recurrence, groups: Integers) -> None:
        self.size = size = len(groups)
        earlier = [recurrence.earlier_places(sources) for sources in recurrence.sources.values()]
        if recurrence.serial:
            earlier.append(np.where(np.diff(groups, prepend=-1) == 0, np.arange(size) - 1, -1))
        table = np.array(earlier, dtype=np.intp).reshape(len(earlier), size)
        first, second = table[table >= 0], np.nonzero(table >= 0)[1]
        self._followers = second[np.argsort(first, kind="stable")]
        self._counts = np.bincount(first, minlength=size)
        self._starts = np.cumsum(self._counts) - self._counts
        self._waits = np.bincount(second, minlength=size)
        self.first_wave_size = size - np.count_nonzero(self._waits)

    def followers(self, places: Integers) -> Integers:
        """The candidates that read these, once for each read."""
        counts = self._counts[places]
        offsets = (self._starts[places] - counts.cumsum() + counts).repeat(counts)
        return np.asarray(self._followers[offsets + np.arange(len(offsets))])

    def waves(self) -> Iterator[Integers]:
        """A topological sort that releases all the ready rows together."""
        waits = self._waits.copy()
        ready = np.flatnonzero(waits == 0)
        while len(ready):
            yield ready
            released = self.followers(ready)
            np.subtract.at(waits, released, 1)
            ready = _distinct(released[waits[released] == 0])


def _distinct(places: Integers) -> Integers:
    """np.unique, but much quicker on places that are nearly in order."""
    if len(places) < 2:
        return places
    ordered = np.sort(places, kind="stable")
    return np.asarray(ordered[np.diff(ordered, prepend=-1) > 0])
