"""Derivatives by central differences, with steps that adapt to the function's scale."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.records import dataclass

# A second difference of this share of the value balances rounding against truncation.
_BEND, _SLACK = 5e-8, 8.0
_RISE = 1e-2  # the most that a step may change the value by, which bounds it where all is straight
_TRIES = 12


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What an evaluator gives: one value or one for each row, and the derivatives it knows.

    ``first`` has a leading axis for the arguments, and then the shape of ``values``.
    """

    values: Floats
    first: Floats | None = None
    hessian: Floats | None = None  # of the weighted total, in the coefficients
    scores: Floats | None = None  # in the indexes, beside the gradient of a total


@dataclass(frozen=True, eq=False)
class Differences:
    """Around one point. ``probe`` evaluates at a move from it, and ``centre`` is its value at 0.

    ``steps`` is tuned in place, so that the next point starts from steps that suited this one.
    """

    probe: Callable[[Floats], Evaluation]
    centre: Floats
    steps: Floats

    def first(self) -> Floats:
        pairs = zip(self._pairs, self.steps, strict=True)
        return np.array([(up.values - down.values) / (2 * step) for (up, down), step in pairs])

    def second(self, i: int, j: int) -> Floats:
        """From the values alone. A mixed derivative takes two more evaluations."""
        own, steps = self._bend(*self._pairs[i]), self.steps
        if i == j:
            return np.asarray(own / steps[i] ** 2)
        move = self._move(i) + self._move(j)
        both = self._bend(self.probe(move), self.probe(-move))
        return np.asarray((both - own - self._bend(*self._pairs[j])) / (2 * steps[i] * steps[j]))

    def slope_of_first(self, i: int) -> Floats:
        """The change, in argument i, of the first derivatives that the probe gives."""
        up, down = self._pairs[i]
        assert up.first is not None and down.first is not None
        return np.asarray((up.first - down.first) / (2 * self.steps[i]))

    @cached_property
    def _pairs(self) -> list[tuple[Evaluation, Evaluation]]:
        return [self._tuned(place) for place in range(len(self.steps))]

    def _tuned(self, place: int) -> tuple[Evaluation, Evaluation]:
        size = max(float(np.abs(self.centre).mean()), 1e-3)
        before, ceiling = self.steps[place], np.inf
        for tries_left in reversed(range(_TRIES)):
            step = self.steps[place]
            up, down = self.probe(self._move(place)), self.probe(-self._move(place))
            bend = float(np.abs(self._bend(up, down)).mean()) / size
            rise = float(np.abs(up.values - down.values).mean()) / size
            if not np.isfinite(bend):  # the edge of the function's domain is nearer than the step
                factor, ceiling = 1e-2, step / 100
            elif 1 / _SLACK < bend / _BEND < _SLACK:
                break
            else:
                factor = min((_BEND / (bend or 1e-300)) ** 0.5, _RISE / (rise or 1e-300))
                factor = min(max(factor, 1e-3), 1e2, ceiling / step)
            if 0.5 < factor < 2 or not tries_left:
                break
            if not rise and not bend and step > 1e4 * before:  # the argument plays no part here
                self.steps[place] = before
                break
            self.steps[place] = step * factor
        return up, down

    def _bend(self, up: Evaluation, down: Evaluation) -> Floats:
        return np.asarray((up.values - self.centre) + (down.values - self.centre))

    def _move(self, place: int) -> Floats:
        return np.where(np.arange(len(self.steps)) == place, self.steps, 0.0)


def first_steps(count: int) -> Floats:
    """Right for arguments whose natural unit is about 1."""
    return np.full(count, 2.0**-12)


def around(function: Callable[[Floats], Floats | float], point: Floats) -> Differences:
    """For a plain function of a vector that gives a number or a vector."""

    def probe(move: Floats) -> Evaluation:
        return Evaluation(np.asarray(function(point + move), np.float64))

    return Differences(probe, probe(0 * point).values, first_steps(len(point)))
