"""Matching with replacement and ties, with the variances of Abadie and Imbens (2006, 2016)."""

from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from stataish import limits
from stataish.arrays import Floats, Integers, Mask
from stataish.errors import StataError
from stataish.estimators.treatment.overlap import NoOverlap
from stataish.records import dataclass

_TIE = 1e-13  # of the points' extent: distances that differ by less are equal


class Neighbours:
    """For each row that asks, the nearest ``count`` rows of a pool and all tied with the last.

    Equal points are looked up once, so discrete covariates do not cost N squared. The last
    coordinate only keeps the cells of an exact match apart.
    """

    def __init__(
        self, points: Floats, copies: Floats, asking: Mask, pool: Mask, count: int
    ) -> None:
        self._pool, self._copies = pool, copies[pool]
        wanted, self._question = np.unique(points[asking], axis=0, return_inverse=True)
        offered, self._offer = np.unique(points[pool], axis=0, return_inverse=True)
        self._question, self._offer = self._question.ravel(), self._offer.ravel()
        self._wanted, self._offered = wanted, offered
        tree, places = KDTree(offered), list(range(1, min(count, len(offered)) + 1))
        distances, nearest = tree.query(wanted, places)
        is_enough = np.bincount(self._offer, self._copies)[nearest].cumsum(axis=1) >= count
        if not is_enough[:, -1].all():
            raise StataError(459, f"a treatment level has fewer than {count} observations to match")
        radii = distances[np.arange(len(wanted)), is_enough.argmax(axis=1)]
        found = tree.query_ball_point(
            wanted, radii * (1 + _TIE) + _TIE * np.ptp(points[:, :-1], axis=0).max()
        )
        ends = np.cumsum([0, *map(len, found)])
        links = np.ones(ends[-1]), np.fromiter(chain.from_iterable(found), np.intp), ends
        self._links = sparse.csr_array(links, shape=(len(wanted), len(offered)))
        self.reach: Floats = radii[self._question]
        self.sizes = self.total(np.ones(len(points)))

    def total(self, values: Floats) -> Floats:
        sums = np.bincount(self._offer, values[self._pool] * self._copies)
        return np.asarray((self._links @ sums)[self._question])

    def mean(self, values: Floats) -> Floats:
        return self.total(values) / self.sizes

    def covariance(self, left: Floats, right: Floats) -> Floats:
        left, right = left - left.mean(), right - right.mean()
        return (self.total(left * right) - self.total(left) * self.mean(right)) / (self.sizes - 1)

    def listed(self, width: int) -> Integers:
        """For each row that asks, its neighbours from the nearest on, and then -1."""
        order = np.argsort(self._offer, kind="stable")
        ends = np.cumsum(np.bincount(self._offer))[:-1]
        members, links = np.split(np.flatnonzero(self._pool)[order], ends), self._links
        found = np.full((len(self._wanted), width), -1)
        for place, own in enumerate(np.split(links.indices, links.indptr[1:-1])):
            distances = np.linalg.norm(self._offered[own] - self._wanted[place], axis=1)
            rows = np.concatenate([members[point] for point in own[np.argsort(distances)]])
            found[place, : len(rows)] = rows
        return found[self._question]

    def most_rows(self) -> int:
        return int((self._links @ np.bincount(self._offer)).max())

    def received(self, shares: Floats) -> Floats:
        """For each row of the pool, the sum of the shares of the rows that it is matched to."""
        return np.asarray((self._links.T @ np.bincount(self._question, shares))[self._offer])


def whitened(x: Floats, copies: Floats, metric: str) -> Floats:
    """Points whose Euclidean distances are those of the metric. Equal rows stay exactly equal."""
    if metric == "euclidean":
        return x
    distinct, places = np.unique(x, axis=0, return_inverse=True)
    spread = np.atleast_2d(np.cov(x.T, fweights=copies.astype(np.int64)))
    root = np.linalg.cholesky(spread if metric == "mahalanobis" else np.diag(spread.diagonal()))
    return np.asarray(np.linalg.solve(root, distinct.T).T[places.ravel()])


@dataclass(frozen=True, eq=False)
class Matching:
    y: Floats
    treated: Mask
    copies: Floats
    points: Floats  # a row for each observation
    cells: Integers  # a match must be in the same one
    count: int
    on_treated: bool
    caliper: float = np.inf
    adjusters: Floats | None = None  # the covariates of the bias adjustment

    @cached_property
    def _apart(self) -> float:
        """The distance between cells, which is more than any within one."""
        return float(2 * (np.linalg.norm(np.ptp(self.points, axis=0)) + 1))

    @cached_property
    def _searches(self) -> dict[tuple[bytes, bytes, int], Neighbours]:
        return {}

    def near(self, asking: Mask, pool: Mask, count: int) -> Neighbours:
        if (key := (asking.tobytes(), pool.tobytes(), count)) not in self._searches:
            points = np.column_stack([self.points, self.cells * self._apart])
            self._searches[key] = Neighbours(points, self.copies, asking, pool, count)
        return self._searches[key]

    def check(self, neighbours: int) -> None:
        """Every row needs its matches, and for the variance so many rows of its own arm."""
        reach = np.zeros(len(self.y))
        for arm, found in self.matches:
            reach[arm] = np.maximum(reach[arm], found.reach)
            reach[~arm] = np.maximum(reach[~arm], self.near(~arm, ~arm, neighbours).reach)
        if (short := (reach >= self._apart) | (reach > self.caliper)).any():
            lacking = "exact matches" if reach.max() >= self._apart else "matches in the caliper"
            raise NoOverlap(f"{short.sum()} observations have too few {lacking}", short)

    def partners(self) -> Integers:
        """For each row its matches, from the nearest on, and then -1."""
        if (width := max(found.most_rows() for _, found in self.matches)) > limits.VARIABLES:
            raise StataError(900, f"no room for a variable for each of {width:,} tied matches")
        partners = np.full((len(self.y), width), -1)
        for arm, found in self.matches:
            partners[arm] = found.listed(width)
        return partners

    @cached_property
    def matches(self) -> list[tuple[Mask, Neighbours]]:
        arms = [self.treated] if self.on_treated else [self.treated, ~self.treated]
        return [(arm, self.near(arm, ~arm, self.count)) for arm in arms]

    @cached_property
    def counted(self) -> Floats:
        return self.copies * self.treated if self.on_treated else self.copies

    def uses(self, power: int) -> Floats:
        """The sum of the weights, to this power, with which each row serves as a match."""
        uses = np.zeros(len(self.y))
        for arm, found in self.matches:
            uses[~arm] = found.received(self.copies[arm] / found.sizes**power)
        return uses

    @cached_property
    def differences(self) -> Floats:
        differences, uses = np.zeros(len(self.y)), self.uses(1) * self.copies
        for arm, found in self.matches:
            y = self.y
            if self.adjusters is not None:
                x = np.column_stack([np.ones(len(y)), self.adjusters])
                root = np.sqrt(uses * ~arm)
                y = y - x @ np.linalg.lstsq(x * root[:, None], y * root, rcond=None)[0]
            differences[arm] = y[arm] - found.mean(y)
        return np.where(self.treated, differences, -differences)

    @cached_property
    def effect(self) -> float:
        return float(np.average(self.differences, weights=self.counted))

    def variance(self, neighbours: int) -> float:
        """A row's own variance comes from so many of its arm, itself among them."""
        noise, uses = np.zeros(len(self.y)), self.uses(1)
        for arm, _ in self.matches:
            noise[~arm] = self.near(~arm, ~arm, neighbours).covariance(self.y, self.y)
        reuse = uses**2 + 2 * uses * (not self.on_treated) - self.uses(2)
        spread = self.counted @ (self.differences - self.effect) ** 2
        return float((spread + self.copies @ (noise * reuse)) / self.counted.sum() ** 2)

    def score_adjustment(
        self, x: Floats, density: Floats, variance: Floats, neighbours: int
    ) -> float:
        """What estimating the scores, from x with this variance, adds to the effect's variance."""
        p, y, everyone = self.points[:, 0], self.y, np.ones(len(self.y), bool)
        near = [self.near(everyone, arm, neighbours) for arm in (~self.treated, self.treated)]
        control, treated = (np.array([own.covariance(v, y) for v in x.T]) for own in near)
        weights = self.copies * density / self.counted.sum()
        if not self.on_treated:
            shift = (treated / p + control / (1 - p)) @ weights
            return float(-shift @ variance @ shift)
        means = []
        for own, arm in zip(near, (~self.treated, self.treated), strict=True):
            means.append(own.mean(y))
            others = self.near(arm, arm, neighbours + 1)
            means[-1][arm] = (others.total(y) - y[arm]) / (others.sizes - 1)
        gains = means[1] - means[0] - self.effect
        shift = (treated + control * p / (1 - p) + x.T * gains) @ weights
        direct = Matching(y, self.treated, self.copies, x, self.cells, self.count, False)
        slope = x.T * (direct.differences - self.effect) @ weights
        return float(slope @ variance @ slope - shift @ variance @ shift)
