"""The probability that correlated standard normal variables lie in a box, with its derivatives.

A box is a signed sum of orthants. An orthant's probability comes from a one-dimensional integral
over its correlations (Plackett 1954), and each derivative from orthants of fewer dimensions.
No step is random, so the result is a smooth function of its arguments.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, ndtr, ndtri

from stataish.arrays import Floats, Integers, Mask
from stataish.inference import jets
from stataish.inference.bivariate_normal import (
    bivariate_normal_cdf,
    by_shared_nodes,
    correlation_rule,
)
from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.jets import Jet, Quantity
from stataish.inference.tails import log_normal_cdf
from stataish.records import dataclass

MOST_DIMENSIONS = 5  # each further one costs about thirty times as much in the tails
_TAIL = 1e-8  # below this, Plackett's absolute error of 1e-15 would show
_SINGULAR = 1e-8  # the least eigenvalue of correlations that are taken
_STEPS = np.arange(-15, 16) / 5.5
_NODES = expit(np.pi * np.sinh(_STEPS))  # the tanh-sinh rule on (0, 1)
_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * _NODES[::-1] / 5.5
_AT_ONCE = 2**17  # evaluations of the tail's integrand
_Places = tuple[int, ...]


class Bounds(NamedTuple):
    """Below ``limit`` where ``side`` is 1, and above it where that is -1.

    ``closed`` rows are below it and above ``lower``. Numbers are finite even where unused.
    """

    limit: Quantity
    side: Any
    lower: Quantity = 0.0
    closed: Any = False

    def standardized(self, mean: Quantity, precision: Quantity) -> Bounds:
        lower = (self.lower - mean) * precision if np.any(self.closed) else 0.0
        return Bounds((self.limit - mean) * precision, self.side, lower, self.closed)


def log_box_probability(bounds: Sequence[Bounds], correlations: Sequence[Quantity]) -> Quantity:
    """``correlations`` are in the order of ``combinations``; NaN if they are not positive definite.

    They may differ among the rows, but each distinct set is a separate computation.
    """
    if len(bounds) < 2:
        return _log_interval(bounds[0]) if bounds else 0.0
    limits, sides, lowers, closed = zip(*bounds, strict=True)
    arguments, count = [*limits, *lowers, *correlations], len(bounds)
    table = np.array(
        np.broadcast_arrays(*map(np.atleast_1d, [*sides, *closed, *map(jets.value_of, arguments)])),
        np.float64,
    )
    moves, size = any(isinstance(x, Jet) for x in arguments), table.shape[1]
    pieces: list[tuple[Integers, Quantity]] = []
    for rows, matrix in _alike(table[4 * count :], count):
        if not (np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix)[0] > _SINGULAR):
            pieces.append((rows, np.nan))
            continue
        side, is_closed, limit, lower = np.split(table[: 4 * count, rows], 4)
        box = _Box(limit, lower, side, is_closed > 0, matrix).facing_the_mass()
        pieces.append((rows, quick := box.log_probability(moves, careful=False)))
        is_small = ~(jets.value_of(quick) > np.log(_TAIL)) & np.isfinite(limit).all(axis=0)
        if len(tail := np.flatnonzero(is_small)):
            pieces.append((rows[tail], box.taken(tail).log_probability(moves, careful=True)))
    found = pieces[0][1] if len(pieces) == 1 else jets.assembled(pieces, size)
    if not isinstance(found, Jet):
        return found + 0 * sum(x for x in arguments if isinstance(x, Jet))
    return jets.composed(found, arguments)


def _log_interval(bounds: Bounds) -> Quantity:
    limit, side, lower, closed = bounds
    if not np.any(closed):
        signed = np.asarray(jets.value_of(limit) * side)
        if not isinstance(limit, Jet):
            return log_normal_cdf(signed)
        value, slope, curvature = log_normal_cdf.terms(signed)
        return limit.through(value, slope * side, curvature)
    # Mirrored in the upper tail, where the difference would cancel.
    mirrored = closed & (jets.value_of(limit) + jets.value_of(lower) > 0)
    plain = closed & ~mirrored
    near = jets.log_normal_cdf(limit * (side * ~mirrored) - lower * mirrored)
    far = jets.log_normal_cdf(lower * plain - limit * mirrored)
    return near + jets.log(1 - jets.exp((far - near) * closed) * closed)


def _alike(correlations: Floats, count: int) -> Iterator[tuple[Integers, Floats]]:
    """The rows that share a correlation matrix, with that matrix."""
    known = np.nan_to_num(correlations, nan=2.0)
    left = np.arange(known.shape[1])
    while len(left):
        same = (known[:, left] == known[:, left[:1]]).all(axis=0)
        upper = np.zeros((count, count))
        upper[np.triu_indices(count, 1)] = known[:, left[0]]
        yield left[same], upper + upper.T + np.eye(count)
        left = left[~same]


@dataclass(frozen=True, eq=False)
class _Box:
    """Each array has a row for each dimension."""

    limit: Floats
    lower: Floats
    side: Floats
    closed: Mask
    matrix: Floats

    def taken(self, rows: Integers) -> _Box:
        arrays = (self.limit, self.lower, self.side)
        limit, lower, side = (own[:, rows] for own in arrays)
        return _Box(limit, lower, side, self.closed[:, rows], self.matrix)

    def facing_the_mass(self) -> _Box:
        """Orthants open away from a closed dimension's mass, so that they do not cancel."""
        if not self.closed.any():
            return self
        low = np.where(self.closed, self.lower, np.where(self.side < 0, self.limit, -np.inf))
        high = np.where(self.side > 0, self.limit, np.inf)
        precision = np.linalg.inv(self.matrix)
        pull = np.eye(len(precision)) - precision / precision.diagonal()[:, None]
        mode = np.clip(0.0, low, high)
        for place in [*range(len(mode))] * 3:
            mode[place] = np.clip(pull[place] @ mode, low[place], high[place])
        is_below = self.closed & (2 * pull @ mode < self.limit + self.lower)
        return replace(self, side=np.where(is_below, -1.0, self.side))

    def log_probability(self, moves: bool, *, careful: bool) -> Quantity:
        """If it ``moves``, a jet in the limits, the lower ends and the correlations."""
        count, size = self.limit.shape
        total = _Orthant(self.limit, self.side, self.matrix, careful).jet((), moves)
        two_sided = [place for place in range(count) if self.closed[place].any()]
        for lowered in (own for n in range(count) for own in combinations(two_sided, n + 1)):
            if len(rows := np.flatnonzero(self.closed[list(lowered)].all(axis=0))):
                corner = np.where(np.isin(range(count), lowered)[:, None], self.lower, self.limit)
                orthant = _Orthant(corner[:, rows], self.side[:, rows], self.matrix, careful)
                signed = orthant.jet(lowered, moves) * (-1.0) ** len(lowered)
                total = total + jets.assembled([(rows, signed)], size)
        sign = np.where(self.closed, self.side, 1.0).prod(axis=0)
        sign[(self.closed & (self.lower > self.limit)).any(axis=0)] = np.nan
        value = jets.value_of(total)
        # Through the ratio to its own value, since the square of a tiny probability underflows.
        logged = np.log(value * sign)
        return (total * (1 / value)).through(logged, 1.0, -1.0) if moves else logged


class _Orthant:
    """Pr(side * X <= side * corner). A face is its derivative once in each of some dimensions."""

    def __init__(self, corner: Floats, side: Floats, matrix: Floats, careful: bool) -> None:
        self.corner, self.side, self.matrix, self.careful = corner, side, matrix, careful
        self._known: dict[tuple[_Places, _Places], Any] = {}
        self._regressions: dict[_Places, tuple[list[int], Floats, Floats]] = {}

    def jet(self, lowered: _Places, moves: bool) -> Quantity:
        """A derivative in a correlation is one in each of its two variables."""
        if not moves:
            return self.probability()
        count = len(self.corner)
        ways: dict[int, _Places] = {n + count * (n in lowered): (n,) for n in range(count)}
        ways |= enumerate(combinations(range(count), 2), 2 * count)
        slopes = {place: self._derivative((), way) for place, way in ways.items()}
        curvatures = {
            (i, j): self._derivative((), ways[i] + ways[j]) for i in ways for j in ways if i >= j
        }
        return Jet(self.probability(), slopes, curvatures, 1 + max(ways))

    def probability(self) -> Any:
        count, signed = len(self.corner), self.corner * self.side
        if count < 2:
            return ndtr(signed[0]) if count else 1.0
        if count == 2:
            rho, sign = self.matrix[0, 1], self.side[0] * self.side[1]
            if self.careful:
                return bivariate_normal_cdf(signed[0], signed[1], rho * sign)
            return by_shared_nodes(signed[0], signed[1], np.sign(rho) * sign, abs(rho))
        if not self.careful:
            return self._by_plackett()
        matrices = self.matrix[:, :, None] * self.side * self.side[:, None]
        step = max(_AT_ONCE // len(_NODES) ** (count - 1), 1)
        spans = (slice(start, start + step) for start in range(0, signed.shape[1], step))
        return np.hstack([_by_conditioning(signed[:, own], matrices[:, :, own]) for own in spans])

    def _by_plackett(self) -> Any:
        """From the independence of the variable that the others explain least."""
        inflation = np.linalg.inv(self.matrix).diagonal()
        first = int(inflation.argmin())
        rest = [place for place in range(len(inflation)) if place != first]
        others = _Orthant(self.corner[rest], self.side[rest], self.matrix[rest][:, rest], False)
        total = ndtr(self.corner[first] * self.side[first]) * others.probability()
        multiple = np.sqrt(max(1 - 1 / inflation[first], 1e-16))
        reach = np.arctanh(multiple)
        for node, weight in zip(*correlation_rule(reach), strict=True):
            matrix = self.matrix.copy()
            matrix[first, rest] *= np.tanh(node * reach) / multiple
            matrix[rest, first] = matrix[first, rest]
            between = _Orthant(self.corner, self.side, matrix, False)
            slope = sum(self.matrix[first, n] * between._face((first, n)) for n in rest)
            total = total + slope * (weight * reach / multiple / np.cosh(node * reach) ** 2)
        return total

    def _regression(self, fixed: _Places) -> tuple[list[int], Floats, Floats]:
        """The other dimensions, the precision of the fixed ones, and the slopes on those."""
        if fixed not in self._regressions:
            own, rest = list(fixed), [n for n in range(len(self.corner)) if n not in fixed]
            precision = np.asarray(np.linalg.inv(self.matrix[own][:, own]), np.float64)
            self._regressions[fixed] = rest, precision, self.matrix[rest][:, own] @ precision
        return self._regressions[fixed]

    def _face(self, fixed: _Places) -> Any:
        own, (rest, precision, slopes) = list(fixed), self._regression(fixed)
        at = self.corner[own]
        constant = np.log(np.linalg.det(precision)) / 2 - len(own) * LOG_ROOT_2PI
        density = np.exp(constant - (at * (precision @ at)).sum(axis=0) / 2)
        left = self.matrix[rest][:, rest] - slopes @ self.matrix[own][:, rest]
        sd = np.sqrt(left.diagonal())[:, None]
        corner = (self.corner[rest] - slopes @ at) / sd
        given = _Orthant(corner, self.side[rest], left / sd / sd.T, self.careful)
        return self.side[own].prod(axis=0) * density * given.probability()

    def _derivative(self, fixed: _Places, more: _Places) -> Any:
        """Of a face, in further dimensions, which may repeat its own."""
        for place in more:
            if place not in fixed:
                return self._derivative((*fixed, place), _without(more, place))
        key = tuple(sorted(fixed)), tuple(sorted(more))
        if key not in self._known:
            self._known[key] = self._repeated(*key) if more else self._face(key[0])
        return self._known[key]

    def _repeated(self, fixed: _Places, more: _Places) -> Any:
        """The face's density changes, and so do the means of the other dimensions."""
        rest, precision, slopes = self._regression(fixed)
        place, later = fixed.index(more[0]), more[1:]
        total = precision[place] @ self.corner[list(fixed)] * self._derivative(fixed, later)
        for other in later:
            inner = self._derivative(fixed, _without(later, other))
            total += precision[place, fixed.index(other)] * inner
        for other, slope in zip(rest, slopes[:, place], strict=True):
            total += slope * self._derivative((*fixed, other), later)
        return -total


def _without(places: _Places, one: int) -> _Places:
    at = places.index(one)
    return places[:at] + places[at + 1 :]


def _by_conditioning(corner: Floats, matrices: Floats) -> Floats:
    """Over the most tightly bounded variable. No term is negative, so a tail keeps its digits."""
    count, size = corner.shape
    order, rows = corner.argsort(axis=0), np.arange(size)
    corner, matrices = corner[order, rows], matrices[order[:, None], order, rows]
    mass, slopes = ndtr(corner[0]), matrices[0, 1:]
    x, sd = np.clip(ndtri(mass[:, None] * _NODES), -40, 40), np.sqrt(1 - slopes**2)
    rest = (corner[1:, :, None] - slopes[:, :, None] * x) / sd[:, :, None]
    if count == 2:
        inner = ndtr(rest[0])
    else:
        partial = (matrices[1:, 1:] - slopes * slopes[:, None]) / (sd * sd[:, None])
        inner = _by_conditioning(rest.reshape(count - 1, -1), partial.repeat(len(_NODES), axis=2))
    return np.asarray(mass * (inner.reshape(size, -1) @ _WEIGHTS))
