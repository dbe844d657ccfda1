"""Least squares on columns that were transformed across rows: AR(1) errors, group effects."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.errors import StataError
from stataish.estimators.linear.regression import fit_regression
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.records import dataclass


def regression_of(
    columns: Floats,
    basis: Floats,
    is_centred: bool,
    data: Mapping[str, Array],
    weights: Floats | None = None,
    are_copies: bool = False,
) -> Fit:
    """Of the last of the columns on the others."""
    stored = np.vstack([np.ones(columns.shape[1]), columns])
    rows = Rows([Block(Regressors(stored, []), data, weights)], np.zeros(len(stored)), are_copies)
    places = np.eye(len(stored))
    equation = Equation(places[:, 1:-1], basis)
    if rows.observations <= equation.size:
        raise StataError(2001, "insufficient observations")
    fit = fit_regression(rows, equation, places[-1], rows.observations, is_centred)
    return fit.with_statistics(N=rows.observations)


def demeaned(columns: Floats, groups: Integers, weights: Floats) -> Floats:
    totals = np.bincount(groups, weights)
    totals[totals == 0] = 1
    return np.array(
        [own - (np.bincount(groups, own * weights) / totals)[groups] for own in columns]
    )


@dataclass(frozen=True, eq=False)
class Autoregression:
    previous: Integers  # each row's predecessor in time, or -1
    drops_first: bool  # as Cochrane and Orcutt do
    rho_type: str

    def durbin_watson(self, residuals: Floats) -> float:
        """Rows that were dropped are NaN."""
        changes = (residuals - residuals[self.previous])[self.previous >= 0]
        return float(np.nansum(changes**2) / np.nansum(residuals**2))

    def rho(self, residuals: Floats, count: int) -> float:
        size, follows = len(residuals), self.previous >= 0
        now, before = residuals[follows], residuals[self.previous[follows]]
        product = float(now @ before)
        correlation = product / float(residuals @ residuals or np.nan)
        by_dw = 1 - self.durbin_watson(residuals) / 2
        estimates: dict[str, float] = {
            "regress": product / float(before @ before or np.nan),
            "freg": product / float(now @ now or np.nan),
            "tscorr": correlation,
            "dw": by_dw,
            "theil": correlation * (size - count) / size,
            "nagar": (by_dw * size**2 + count**2) / (size**2 - count**2),
        }
        found = estimates[self.rho_type]
        if not (abs(found) < 1 or (self.drops_first and np.isfinite(found))):
            raise StataError(430, "the estimate of rho is not between -1 and 1")
        return float(found)

    def fit(self, rows: Rows, equation: Equation, outcome: Floats, rho: float | None) -> Fit:
        """At this rho, or by plain least squares. Its matrices hold the untransformed residuals."""
        block = Block.joined(list(rows.blocks))
        plain = block.x.times(np.column_stack([equation.loading, outcome]))
        columns, kept = plain, np.ones(plain.shape[1], bool)
        if rho is not None:
            first = np.nan if self.drops_first else np.sqrt(1 - rho**2)
            follows = self.previous >= 0
            columns = np.where(follows, plain - rho * plain[:, self.previous], first * plain)
            kept = ~np.isnan(columns[0])
        data = {key: values[kept] for key, values in block.data.items()}
        fit = regression_of(columns[:, kept], equation.basis, equation.constant is not None, data)
        combination = np.append(-np.linalg.solve(equation.basis, fit.coefficients), 1)
        fit = fit.with_statistics(dw=self.durbin_watson(combination @ columns))
        return replace(fit, matrices={"residuals": combination @ plain})
