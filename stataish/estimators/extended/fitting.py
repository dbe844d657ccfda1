"""Fitting a system, from the estimates of a sequence of control functions.

Each equation is fitted alone, with the generalized residuals of the earlier ones among its
regressors. Their coefficients are a row of the Cholesky factor of the errors' covariance. That is
consistent where the earlier outcomes are continuous, and near enough where they are not.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.binary.probit import ProbitKernel
from stataish.estimators.extended.system import Ancillary, System, keys_of
from stataish.inference.algebra import generalized_inverse, independent_columns, sandwich
from stataish.inference.equations import LONE, Equation, split
from stataish.inference.fit import Fit, fit_at
from stataish.inference.likelihood import IndexLikelihood, Kernel, RowTerms
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search

_ROUGH = Search(iterations=15, value_tolerance=np.inf, gradient_tolerance=1.0)
_LEAST_OWN = 0.2  # the share of a residual variance that a start leaves unexplained


@dataclass(frozen=True, eq=False)
class Specification:
    system: System
    equations: Sequence[Equation]  # one for each of the system's indexes
    names: Sequence[str]
    order: Sequence[int]  # each equation after those whose outcomes are its regressors

    def fit(self, rows: Rows, search: Search) -> Fit:
        likelihood = IndexLikelihood(rows, self.system.kernel(), self.equations)
        if search.has_complete_start:
            size = sum(equation.size for equation in self.equations)
            return fit_at(likelihood, maximize(likelihood, np.zeros(size), search))
        start = self.start(rows, controlled=True, must_identify=not search.constraints)
        first: Maximum | None = None
        try:
            first = maximize(likelihood, start, search)
            if first.converged or len(first.log) > search.iterations or len(self.order) == 1:
                return fit_at(likelihood, first)
        except StataError as error:
            if error.code not in (430, 1400) or len(self.order) == 1:
                raise
        search.observer.stage("note: the search has failed; restarting from uncorrelated errors.")
        second = maximize(likelihood, self.start(rows, controlled=False), search)
        return fit_at(likelihood, first if first and first.value > second.value else second)

    def uncorrelated_value(self, rows: Rows) -> float:
        """The maximum of the likelihood if all correlations are zero."""
        return sum(self._alone(rows, n, 0, Search()).value for n in self.order)

    def start(self, rows: Rows, *, controlled: bool, must_identify: bool = False) -> Floats:
        count = len(self.order)
        factor, explained = np.zeros((count, count)), np.zeros(0)
        found: dict[int | Ancillary, Floats] = {}
        for step, n in enumerate(self.order):
            stage = self._alone(rows, n, len(explained), _ROUGH)
            if must_identify and not stage.is_identified:
                hint = "each endogenous variable needs a regressor that this equation leaves out"
                raise StataError(481, f"equation {self.names[n]} is not identified", hint=hint)
            own, slopes = np.split(stage.coefficients[0], [self.equations[n].size])
            # What a control fails to tell of its error has stayed in this equation's residual.
            left = max(stage.sd**2 - float(slopes**2 @ (1 - explained)), _LEAST_OWN * stage.sd**2)
            factor[n, : len(slopes)], factor[n, step] = slopes, np.sqrt(left)
            scale = 1.0 if self.system.kinds[n] == "linear" else np.linalg.norm(factor[n])
            found[n] = own / scale
            cuts = zip(self._cuts(n), stage.coefficients[1:], strict=False)
            found |= {cut: values / scale for cut, values in cuts}
            if controlled and step + 1 < count:
                rows, share = _with_control(rows, stage, step)
                explained = np.append(explained, min(share, 1.0))
        covariance = factor @ factor.T
        keys: list[int | Ancillary] = [*self.system.kinds, *self.system.ancillaries]
        for key, equation in zip(keys, self.equations, strict=True):
            if isinstance(key, Ancillary) and key not in found:
                found[key] = np.full(equation.size, _ancillary_value(key, covariance))
        return np.concatenate([found[key] for key in keys])

    def _cuts(self, n: int) -> dict[Ancillary, Equation]:
        pairs = zip(self.system.ancillaries, self.equations[len(self.order) :], strict=True)
        return {own: equation for own, equation in pairs if own[:2] == ("cut", n)}

    def _alone(self, rows: Rows, n: int, controls: int, search: Search) -> _Stage:
        """One equation in the rows that show it. The controls are stored after the constant."""
        kind, cuts, (low, high) = self.system.kinds[n], self._cuts(n), keys_of(n)
        main = _widened(self.equations[n], controls)
        main = main.extended(np.eye(len(rows.centres))[:, 1 : 1 + controls])
        shown = rows.transformed(lambda block: _where_shown(block, low, high))
        gram = sandwich(main.loading.T, shown.gram)
        is_identified = bool(independent_columns(gram).all())
        kernel: Kernel
        if kind == "linear":
            kernel = System({n: kind}, [Ancillary("lnsigma", n, n)]).kernel()
            equations, (start, is_exact) = [main, LONE], _least_squares(shown, main, gram, n)
            if not np.isfinite(start[-1]):
                raise StataError(459, f"the regressors of equation {self.names[n]} fit it exactly")
        else:
            count, is_exact = len(cuts) + 1 if cuts else 2, False
            totals = shown.sum(lambda block: _category_totals(block, low, count))
            if not totals.all():
                raise StataError(2000, f"an outcome of {self.names[n]} has no observations")
            quantiles = ndtri(totals.cumsum()[:-1] / totals.sum())
            equations = [
                main,
                *(own if own.is_lone else _widened(own, controls) for own in cuts.values()),
            ]
            kernel = System({n: kind}, list(cuts)).kernel() if cuts else _Binary(low)
            levels = (
                np.full(own.size, q) for own, q in zip(equations[1:], quantiles, strict=False)
            )
            start = np.concatenate([main.at_constant(-quantiles[0]), *levels])
        likelihood = IndexLikelihood(shown, kernel, equations)
        if not is_exact:
            found = maximize(likelihood, start, search)
            # One more step costs no pass, and makes up for the rough tolerance.
            start = found.parameters + found.covariance @ found.gradient * found.converged
        return _Stage(likelihood, start, kind == "linear", is_identified)


@dataclass(frozen=True, eq=False)
class _Stage:
    likelihood: IndexLikelihood
    parameters: Floats
    has_scale: bool
    is_identified: bool

    @property
    def coefficients(self) -> list[Floats]:
        return split(self.likelihood.equations, self.parameters)

    @property
    def sd(self) -> float:
        return float(np.exp(self.parameters[-1])) if self.has_scale else 1.0

    @property
    def value(self) -> float:
        return self.likelihood.value(self.parameters)

    def residual(self) -> Callable[[Block], Floats]:
        """The mean of a row's standardized error, given what it shows, is its score."""
        terms, sd = self.likelihood.row_terms(self.parameters), self.sd
        return lambda block: terms(block).first[0] * sd


@dataclass(frozen=True)
class _Binary:
    """The probit's own kernel, which is faster than a system of one equation."""

    key: str

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return ProbitKernel(self.key).value(self._sided(block), indexes)

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        return ProbitKernel(self.key).terms(self._sided(block), indexes)

    def _sided(self, block: Block) -> Block:
        category = block.data[self.key]
        return replace(block, data={self.key: 1.0 * (category == 1) - (category == 0)})


def _ancillary_value(own: Ancillary, covariance: Floats) -> float:
    form, i, j = own
    if i == j:
        return float(covariance[i, i] if form == "var" else np.log(covariance[i, i]) / 2)
    rho = covariance[i, j] / np.sqrt(covariance[i, i] * covariance[j, j])
    return float(rho if form == "corr" else np.arctanh(rho))


def _widened(equation: Equation, controls: int) -> Equation:
    loading = np.insert(equation.loading, [1] * controls, 0.0, axis=0)
    return replace(equation, loading=loading, level=None)


def _with_control(rows: Rows, stage: _Stage, earlier: int) -> tuple[Rows, float]:
    """With the stage's residual as one more stored column, and the variance of that."""
    residual, place = stage.residual(), 1 + earlier

    def widened(block: Block) -> Block:
        dense = np.insert(block.x.dense, place, residual(block), axis=0)
        return replace(block, x=replace(block.x, dense=dense))

    total = rows.total_weight
    rows = replace(rows.transformed(widened), centres=np.insert(rows.centres, place, 0.0))
    return rows, rows.sum(lambda block: block.total(block.x.dense[place] ** 2)) / total


def _where_shown(block: Block, low: str, high: str) -> Block:
    is_hidden = np.isnan(block.data[low]) & np.isnan(block.data[high])
    return replace(block, weights=block.weighted(np.where(is_hidden, 0.0, 1.0))) if is_hidden.any() else block


def _category_totals(block: Block, key: str, count: int) -> Floats:
    return np.array([block.total(block.data[key] == category) for category in range(count)])


def _least_squares(rows: Rows, main: Equation, gram: Floats, n: int) -> tuple[Floats, bool]:
    """On the intervals' middles, with the log of the error's sd; and whether all are points."""
    keys, inverse, coefficients = keys_of(n), generalized_inverse(gram), np.zeros(main.size)

    def sums(block: Block, index: Callable[[Block], Floats]) -> tuple[Floats, float, float]:
        low, high = (block.data[key] for key in keys)
        middle = (np.fmin(low, high) + np.fmax(low, high)) / 2
        residual = np.where(is_hidden := np.isnan(middle), 0.0, middle - index(block))
        inexact = np.count_nonzero((low != high) & ~is_hidden)
        return block.x.totals(block.weighted(residual)), block.total(residual**2), float(inexact)

    squares = []
    for _ in range(2):  # the second pass gives the residuals' squares without cancellation
        totals, found, inexact = rows.sum(partial(sums, index=main.index(coefficients)))
        coefficients = coefficients + inverse @ (totals @ main.loading)
        squares.append(found)
    variance = squares[1] / rows.total_weight if squares[1] > 1e-24 * squares[0] else np.nan
    return np.append(coefficients, np.log(variance) / 2), not inexact
