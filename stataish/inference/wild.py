"""The wild cluster bootstrap of one coefficient's t statistic, with the null imposed.

A statistic is a function of one multiplier for each cluster. With all of them 1 it is the sample's.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from stataish.arrays import Floats
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.equations import Equation
from stataish.inference.rows import Rows
from stataish.inference.scores import Scores
from stataish.inference.variance import CLUSTER
from stataish.records import dataclass

Statistic: TypeAlias = Callable[[Floats], Floats]  # from (draws, clusters) to (draws,)
MULTIPLIERS = {
    "rademacher": np.array([-1.0, 1.0]),
    "webb": np.sqrt([1.5, 1, 0.5, 0.5, 1, 1.5]) * np.repeat([-1, 1], 3),
}
_AT_ONCE = 2**20  # multipliers
_FARTHEST = 1000  # standard errors


@dataclass(frozen=True)
class Draws:
    """The same at each reading. If there are no more patterns than were asked for, all of them."""

    kind: str
    clusters: int
    asked: int
    seed: int

    @property
    def patterns(self) -> int:
        return int(len(MULTIPLIERS[self.kind]) ** min(self.clusters, 64))

    @property
    def count(self) -> int:
        return min(self.asked, self.patterns)

    def __iter__(self) -> Iterator[Floats]:
        values, generator = MULTIPLIERS[self.kind], np.random.default_rng(self.seed)
        step, base = max(min(_AT_ONCE // self.clusters, 2048), 1), len(values)
        for start in range(0, self.count, step):
            numbers = np.arange(start, min(start + step, self.count))[:, None]
            if self.count == self.patterns:
                yield values[numbers // base ** np.arange(self.clusters) % base]
            else:
                yield values[generator.integers(base, size=(len(numbers), self.clusters))]

    def p_value(self, statistic: Statistic) -> float:
        """Two-sided. A draw that only rescales the sample ties with it, and counts."""
        observed = abs(statistic(np.ones((1, self.clusters)))[0])
        if not np.isfinite(observed):
            return np.nan
        within = sum(np.count_nonzero(abs(statistic(own)) < observed * (1 - 1e-9)) for own in self)
        return 1 - within / self.count


def score_statistic(scores: Floats, shares: Floats) -> Statistic:
    """Kline and Santos (2012). ``scores`` are the clusters' efficient ones, under the null.

    Their variance is taken about the mean of the rows, of which the clusters have these shares.
    """

    def statistic(multipliers: Floats) -> Floats:
        total = multipliers @ scores
        spread = np.linalg.norm(multipliers * scores - np.outer(total, shares), axis=1)
        return np.asarray(total / spread)

    return statistic


def cluster_shares(rows: Rows, clusters: int) -> Floats:
    sizes = rows.sum(lambda block: np.bincount(block.data[CLUSTER], block.weights, clusters))
    return np.asarray(sizes / sizes.sum())


@dataclass(frozen=True, eq=False)
class TwoStage:
    """A linear model, as combinations of the stored columns. Least squares has no endogenous."""

    outcome: Floats
    equation: Equation  # the endogenous regressors come first
    endogenous: int
    instruments: Equation  # with the other regressors

    def statistics(self, rows: Rows, place: int, clusters: int) -> Callable[[float], Statistic]:
        """For any null: Davidson and MacKinnon's (2010) restricted efficient residual bootstrap.

        The tested regressor counts as endogenous. If it is its own instrument, nothing moves it.
        """
        gram, loading = rows.gram, self.equation.loading
        columns = loading - np.outer(loading[:, place], self.equation.basis[place])
        rest = np.delete(np.arange(self.equation.size), place)
        w = _orthonormal(gram, columns[:, rest[rest >= self.endogenous]])

        def net(combinations: Floats) -> Floats:
            return combinations - w @ (w.T @ gram @ combinations)

        def totals(regressors: Floats, others: Floats) -> Floats:
            """Their products in each cluster: (clusters, regressors, others)."""
            own = [Equation(regressors, np.eye(regressors.shape[1]))] * others.shape[1]
            scores = Scores(rows, own, lambda block: list(block.x.times(others)))
            found = scores.group_totals(CLUSTER, clusters)
            return found.reshape(clusters, others.shape[1], regressors.shape[1]).swapaxes(1, 2)

        x = net(np.column_stack([loading[:, place], columns[:, rest[rest < self.endogenous]]]))
        z, y = _orthonormal(gram, self.instruments.loading), net(self.outcome)
        q = z @ np.linalg.svd(z.T @ gram @ w)[0][:, w.shape[1] :]
        q_by_w = totals(w, q).swapaxes(1, 2).reshape(clusters, -1)

        def under(null: float) -> Statistic:
            residual, others = y - null * x[:, 0], x[:, 1:]
            slopes = np.linalg.pinv(q.T @ gram @ others) @ (q.T @ gram @ residual)
            residual = residual - others @ slopes
            wider = np.column_stack([q, residual])
            first = (generalized_inverse(sandwich(wider.T, gram)) @ wider.T @ gram @ x)[:-1]
            errors = np.column_stack([residual, x - q @ first])
            q_by_e, w_by_e, q_by_fit = totals(q, errors), totals(w, errors), totals(q, q @ first)

            def statistic(multipliers: Floats) -> Floats:
                moments = np.tensordot(multipliers, q_by_e, 1)
                solver = np.linalg.pinv(first + moments[:, :, 1:])
                change, weights = np.einsum("bmq,bq->bm", solver, moments[:, :, 0]), solver[:, 0]
                mix = np.column_stack([np.ones(len(change)), -change])
                along_w = np.einsum("bwe,be->bw", np.tensordot(multipliers, w_by_e, 1), mix)
                scores = multipliers * _paired(weights, mix, q_by_e)
                scores -= _paired(weights, change, q_by_fit) + _paired(weights, along_w, q_by_w)
                return np.asarray(change[:, 0] / np.linalg.norm(scores, axis=1))

            return statistic

        return under


def accepted(
    p_value: Callable[[float], float], estimate: float, error: float, level: float
) -> list[float]:
    """The nearest rejected values on either side: infinite if none is, NaN if a test fails."""

    def end(step: float) -> float:
        inside, outside = 0.0, np.inf
        while outside - inside > 1e-4 * (1 + inside):
            if inside > _FARTHEST:
                return float(step * np.inf)
            tried = 1.5 * inside + 1 if np.isinf(outside) else (inside + outside) / 2
            if np.isnan(p := p_value(estimate + tried * step)):
                return np.nan
            inside, outside = (tried, outside) if p > 1 - level / 100 + 1e-12 else (inside, tried)
        return estimate + step * (inside + outside) / 2

    return [end(-error), end(error)]


def _orthonormal(gram: Floats, columns: Floats) -> Floats:
    if not columns.size:
        return columns
    return columns @ Covariance.of(generalized_inverse(sandwich(columns.T, gram))).root


def _paired(left: Floats, right: Floats, products: Floats) -> Floats:
    """left' P right, for each draw's vectors and each cluster's matrix P."""
    pairs = (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
    return pairs @ products.reshape(len(products), -1).T
