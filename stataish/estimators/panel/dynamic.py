"""Arellano and Bond's GMM: first differences, with earlier levels as their instruments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpstrf

from stataish.arrays import Floats, Integers
from stataish.errors import StataError
from stataish.inference.algebra import independent_columns, inverse_if_definite, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.fit import Fit
from stataish.records import dataclass

Sparse = Any
_MOST_INSTRUMENTS = 11_000


def by_period(values: Floats, periods: Integers) -> Sparse:
    """A column for each period that has any of these values. Missing ones count as zero."""
    rows = np.flatnonzero(np.nan_to_num(values))
    used, places = np.unique(periods[rows], return_inverse=True)
    return sparse.csr_array((values[rows], (rows, places)), (len(values), len(used)))


class Instruments(NamedTuple):
    """By the rows that they cover. Each is one column, or several that are sparse."""

    differences: list[Sparse | Floats]
    levels: list[Sparse | Floats]
    both: list[Sparse | Floats]


def _joined(columns: Sequence[Sparse | Floats], size: int) -> Sparse:
    parts = [own if sparse.issparse(own) else sparse.csr_array(own[:, None]) for own in columns]
    return sparse.hstack([sparse.csr_array((size, 0)), *parts], format="csr")


@dataclass(frozen=True, eq=False)
class Equations:
    """The rows in differences, then any in levels."""

    x: Floats
    y: Floats
    z: Sparse
    panels: Integers
    dates: Integers  # of the rows in differences; those of two panels lie far apart
    basis: Floats

    @staticmethod
    def of(
        changes: Floats,
        panels: Integers,
        periods: Integers,
        instruments: Instruments,
        levels: Floats,
        level_panels: Integers,
        basis: Floats,
    ) -> Equations:
        """``changes`` and ``levels`` hold the regressors and then the outcome."""
        z = _joined(instruments.differences, len(changes))
        if z.shape[1] > _MOST_INSTRUMENTS:
            raise StataError(915, "too many instruments", hint="limit them with maxldep()")
        if len(levels):
            z = sparse.block_diag([z, _joined(instruments.levels, len(levels))], format="csr")
            z = _joined([z, *instruments.both], z.shape[0])
        rows, dates = np.vstack([changes, levels]), periods + (panels << 32)
        return Equations(
            rows[:, :-1], rows[:, -1], z, np.append(panels, level_panels), dates, basis
        )

    def lag(self, order: int) -> Sparse:
        """Times a vector, it gives each differenced row the value so many periods earlier, or 0."""
        _, rows, earlier = np.intersect1d(self.dates - order, self.dates, return_indices=True)
        return sparse.csr_array((np.ones(len(rows)), (rows, earlier)), (len(self.y),) * 2)

    def error_shape(self) -> Sparse:
        """The errors' covariance if those in levels are independent, over that of a difference."""
        own = np.where(np.arange(len(self.y)) < len(self.dates), 1.0, 0.5)
        return sparse.diags_array(own) - (self.lag(1) + self.lag(1).T) / 2


@dataclass(frozen=True, eq=False)
class _Step:
    weights: Floats  # of the moments
    inverse: Floats  # of X'Z W Z'X
    influence: Floats  # of the moments on the coefficients
    coefficients: Floats
    residuals: Floats
    moments: Floats  # each panel's


def fit_dynamic(data: Equations, copies: Floats, twostep: bool, robust: bool, orders: int) -> Fit:
    """``copies`` counts each panel. The robust two-step variance is Windmeijer's."""
    x, weights, shape = data.x, copies[data.panels], data.error_shape()
    products = (data.z.T @ (sparse.diags_array(weights) @ shape @ data.z)).toarray()
    kept = np.flatnonzero(independent_columns(products))
    z, size, count = data.z[:, kept], x.shape[1], len(data.dates)
    if (observations := weights[:count].sum()) <= size:
        raise StataError(2001, "insufficient observations")
    totals = sparse.csr_array((np.ones(len(x)), (data.panels, np.arange(len(x)))))
    zx, zy = z.T @ (x * weights[:, None]), z.T @ (data.y * weights)

    def step(matrix: Floats) -> _Step:
        if (inverse := inverse_if_definite(sandwich(zx.T, matrix))) is None:
            hint = "there are too few instruments, periods or panels for these regressors"
            raise StataError(481, "equation not identified", hint=hint)
        influence = inverse @ zx.T @ matrix
        coefficients = influence @ zy
        coefficients += influence @ (zy - zx @ coefficients)
        residuals = data.y - x @ coefficients
        moments = (totals @ sparse.diags_array(residuals) @ z).toarray()
        return _Step(matrix, inverse, influence, coefficients, residuals, moments)

    last = first = step(_inverse(products[np.ix_(kept, kept)]))
    spread = first.moments.T * copies @ first.moments
    scale = float(weights[:count] @ first.residuals[:count] ** 2 / (observations - size))
    variance = sandwich(first.influence, spread) if robust else first.inverse * scale
    if twostep:
        last = step(_inverse(spread, int(np.count_nonzero(copies))))
        pull = last.weights @ (copies @ last.moments)
        along = (copies * (first.moments @ pull))[data.panels]
        moved = z.T @ (x * along[:, None]) + first.moments.T * copies @ (
            totals @ (x * (z @ pull)[:, None])
        )
        slopes = last.influence @ moved
        crossed = slopes @ last.inverse
        variance = last.inverse + robust * (crossed + crossed.T + sandwich(slopes, variance))

    def autocorrelation(order: int) -> float:
        lagged = data.lag(order) @ last.residuals
        sums, of_x = totals @ (lagged * last.residuals), (weights * lagged) @ x
        if twostep or robust:
            own, with_moments = copies @ sums**2, (copies * sums) @ last.moments
        else:
            shaped = scale * weights * (shape @ lagged)
            own, with_moments = lagged @ shaped, z.T @ shaped
        total = own - 2 * of_x @ last.influence @ with_moments + of_x @ variance @ of_x
        return float(copies @ sums / np.sqrt(total)) if total > 0 else np.nan

    whole = copies @ last.moments
    with np.errstate(all="ignore"):
        sargan = whole @ last.weights @ whole / (1 if twostep else scale) * (len(kept) > size)
    statistics: dict[str, Any] = {
        "zrank": len(kept),
        "wrank": np.count_nonzero(last.weights.diagonal()),
        "rss": weights[:count] @ last.residuals[:count] ** 2,
        "sig2": scale / 2,
        "sargan": np.nan if robust else sargan,
        **{f"arm{order}": autocorrelation(order) for order in range(1, orders + 1)},
    }
    return Fit(
        data.basis @ last.coefficients, Covariance.of(variance, data.basis), statistics=statistics
    )


def _inverse(matrix: Floats, most: int | None = None) -> Floats:
    """If it is singular, over the largest pivots, of which there are at most so many."""
    if (
        len(matrix) <= (most or len(matrix))
        and (inverse := inverse_if_definite(matrix)) is not None
    ):
        return inverse
    _, pivots, rank, _ = dpstrf(matrix)
    kept, inverse = np.ix_(*[pivots[: min(rank, most or rank)] - 1] * 2), np.zeros_like(matrix)
    inverse[kept] = np.linalg.inv(matrix[kept])
    return inverse
