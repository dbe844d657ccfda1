"""Who is at risk at each time, and the curves and tests that need nothing more."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stataish.arrays import Array, Floats, Integers, Mask
from stataish.inference.density import REACHES, kernel_density, usual_bandwidth
from stataish.records import dataclass

START, STOP, FAILED, STRATUM = "start", "stop", "failed", "stratum"  # keys in Block.data


@dataclass(frozen=True, eq=False)
class RiskSets:
    """Moments in order of stratum and time. A row is at risk from ``first`` to before ``after``."""

    times: Floats
    strata: Integers
    first: Integers
    after: Integers
    failed: Mask

    @staticmethod
    def of(
        start: Floats,
        stop: Floats,
        failed: Mask,
        strata: Array | None = None,
        at: Mask | None = None,
    ) -> RiskSets:
        """The moments are the ends of the rows ``at``, by default of those that fail."""
        distinct, ranks = np.unique(np.concatenate([start, stop]), return_inverse=True)
        keys = ranks.reshape(2, -1) + (0 if strata is None else strata.astype(int) * len(distinct))
        moments = np.unique(keys[1][failed if at is None else at])
        first, after = np.searchsorted(moments, keys, "right")
        own, place = np.divmod(moments, len(distinct))
        return RiskSets(distinct[place], own, first, after, failed)

    def at_risk(self, values: Floats) -> Floats:
        """The total over the rows at risk at each moment."""
        totals = np.zeros(2 * len(self.times) + 2)
        for rows, width, size in self._spans:
            entering, leaving = (
                np.asarray(np.bincount(own[rows], values[rows], size), float)
                for own in (self.first, self.after)
            )
            totals[:size] += entering + _before(entering, width) + _beyond(leaving, width)
        return totals[: len(self.times)]

    def failing(self, values: Floats) -> Floats:
        """The total over the rows that fail at each moment."""
        moments = self.after[self.failed] - 1
        return np.asarray(np.bincount(moments, values[self.failed], len(self.times)))

    def while_at_risk(self, values: Floats) -> Floats:
        """For each row, the total over its moments. Those run along the first axis."""
        totals = np.zeros((len(self.first), *values.shape[1:]))
        padded = np.concatenate([values, np.zeros((len(values) + 2, *values.shape[1:]))])
        for rows, width, size in self._spans:
            own = padded[:size]
            early, late = own + _beyond(own, width), _before(own, width)
            totals[rows] = early[self.first[rows]] + late[self.after[rows]]
        return totals

    def at_failure(self, values: Floats) -> Floats:
        """For each row, the value at the moment that it fails, or zero."""
        padded = np.insert(values, 0, 0.0, axis=0)
        return np.asarray(padded[self.after * self.failed])

    def running(self, values: Floats, operation: np.ufunc = np.add) -> Floats:
        """Accumulated within each stratum."""
        parts = np.split(values, np.flatnonzero(np.diff(self.strata)) + 1)
        return np.concatenate([operation.accumulate(own) for own in parts])

    def latest(self, values: Floats, strata: Array, before: float) -> Floats:
        """For each row, the value at the last moment of its stratum up to its end."""
        is_own = np.append(-1, self.strata)[self.after] == strata
        return np.where(is_own, np.append(before, values)[self.after], before)

    @cached_property
    def _spans(self) -> list[tuple[Integers, int, int]]:
        """Rows whose moments end one block of this width and begin the next, and the blocks' reach.

        So totals need no differences of running sums, in which the large risks of one stratum
        or period would swamp the small ones of another.
        """
        bits, found = np.frexp(self.first ^ self.after)[1], []
        for bit in np.unique(bits[bits > 0]).tolist():
            rows, width = np.flatnonzero(bits == bit), 1 << (bit - 1)
            found.append((rows, width, (int(self.after[rows].max()) // width + 1) * width))
        return found


def _before(values: Floats, width: int) -> Floats:
    """The total of the earlier values in the same block."""
    blocks = values.reshape(len(values) // width, width, *values.shape[1:])
    totals = np.zeros(blocks.shape)
    np.cumsum(blocks[:, :-1], axis=1, out=totals[:, 1:])
    return totals.reshape(values.shape)


def _beyond(values: Floats, width: int) -> Floats:
    return _before(values[::-1], width)[::-1]


@dataclass(frozen=True, eq=False)
class Curve:
    """Kaplan and Meier's survivor function and Nelson and Aalen's hazard, at each exit."""

    times: Floats
    at_risk: Floats
    failures: Floats
    lost: Floats  # censored, less those who enter before the next exit

    @staticmethod
    def of(start: Floats, stop: Floats, failed: Mask, weights: Floats) -> Curve:
        sets = RiskSets.of(start, stop, failed, at=np.ones(len(stop), bool))
        failures = sets.failing(weights)
        at_risk = np.maximum(sets.at_risk(weights), failures)
        return Curve(sets.times, at_risk, failures, at_risk - failures - np.append(at_risk[1:], 0))

    def survivor(self, z: float = 0.0) -> Floats:
        """Rows for the estimate, Greenwood's error, and the ends of the log-log interval."""
        n, d = self.at_risk, self.failures
        with np.errstate(all="ignore"):
            value = np.cumprod(np.where(n - d > 1e-12 * n, 1 - d / n, 0.0))
            relative = np.sqrt(np.cumsum(d / (n * (n - d))))
            relative = np.where((value > 0) & (value < 1), relative, np.nan)
            power = np.exp(-z * relative / np.log(value))
            ends = np.where(np.isnan(power), np.nan, value ** np.array([power, 1 / power]))
        return np.array([value, value * relative, *ends])

    def failure(self, z: float = 0.0) -> Floats:
        value, error, low, high = self.survivor(z)
        return np.array([1 - value, error, 1 - high, 1 - low])

    def cumhaz(self, z: float = 0.0) -> Floats:
        value = np.cumsum(self.failures / self.at_risk)
        error = np.sqrt(np.cumsum(self.failures / self.at_risk**2))
        with np.errstate(all="ignore"):
            factor = np.exp(z * error / value)
        return np.array([value, error, value / factor, value * factor])

    def quantile(self, share: float) -> float:
        """The first time by which so many have failed."""
        reached = self.times[self.survivor()[0] <= 1 - share + 1e-12]
        return float(reached[0]) if len(reached) else np.nan


def smoothed_hazard(
    times: Floats, steps: Floats, kernel: str, width: float | None
) -> tuple[Floats, Floats]:
    """From a cumulative hazard's steps. It leaves out a bandwidth at either end, for the bias."""
    times, steps = times[steps > 0], steps[steps > 0]
    if len(times) < 2:
        return np.zeros(0), np.zeros(0)
    quartiles = np.quantile(times, [0.25, 0.75], method="averaged_inverted_cdf")
    width = width or usual_bandwidth(times.std(ddof=1), np.ptp(quartiles), len(times))
    margin = min(width * min(REACHES.get(kernel, 1), 1), np.ptp(times) / 2)
    points = np.linspace(times[0] + margin, times[-1] - margin, 101)
    return points, steps.sum() * kernel_density(times, steps, points, width, kernel)


def rank_scores(
    sets: RiskSets, groups: Integers, weights: Floats, weigh: Callable[[Floats, Floats], Floats]
) -> tuple[Floats, Floats, Floats, Floats]:
    """By group: the failures seen, those expected, the weighted differences and their variance.

    ``weigh`` takes the numbers at risk and failing at each moment.
    """
    members = [weights * (groups == own) for own in range(groups.max() + 1)]
    at_risk = np.array([sets.at_risk(own) for own in members])
    failing = np.array([sets.failing(own) for own in members])
    n, d = at_risk.sum(axis=0), failing.sum(axis=0)
    shares, weight = at_risk / n, weigh(n, d)
    spread = shares * weight**2 * d * (n - d) / np.maximum(n - 1, 1)
    between = spread @ shares.T * (1 - np.eye(len(members)))
    variance = np.diag(between.sum(axis=1)) - between  # so rounding cannot raise its rank
    return failing.sum(axis=1), shares @ d, (failing - shares * d) @ weight, variance
