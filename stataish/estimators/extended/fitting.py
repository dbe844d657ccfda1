"""Fitting a system, from the estimates of a sequence of control functions.

Each equation is fitted alone, with the generalized residuals of the earlier ones among its
regressors. Their coefficients are a row of the Cholesky factor of the errors' covariance. That is
consistent where the earlier outcomes are continuous, and near enough where they are not.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.errors import StataError
from stataish.estimators.extended.stages import Alone
from stataish.estimators.extended.system import Ancillary, System
from stataish.inference.algebra import generalized_inverse
from stataish.inference.equations import Equation, split
from stataish.inference.fit import Fit, fit_at, fit_likelihood
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.records import dataclass

_ROUGH = Search(iterations=15, value_tolerance=np.inf, gradient_tolerance=1.0)
_STALLED, _PATIENCE = 12, 60  # Newton's iterations from a good start, and from any other
_AT_BOUNDARY = 1e-4  # the least eigenvalue of the correlations; with two errors, 1 - |rho|
_LEAST_OWN = 0.2  # the share of a residual variance that a start leaves unexplained


@dataclass(frozen=True, eq=False)
class Specification:
    system: System
    equations: Sequence[Equation]  # one for each of the system's indexes
    names: Sequence[str]
    order: Sequence[int]  # each equation after those whose outcomes are its regressors

    def fit(self, rows: Rows, search: Search) -> Fit:
        """In the parameters of e(b), so that constraints and starting values apply as they are."""
        likelihood = self._likelihood(rows)
        if search.has_complete_start:
            size = sum(equation.size for equation in self.equations)
            return fit_likelihood(likelihood, np.zeros(size), search)
        start = self._start(rows, controlled=True, must_identify=not search.constraints)
        by_newton = all(name == "nr" for name, _ in search.techniques)
        if len(self.order) == 1 or search.iterations <= _STALLED or not by_newton:
            return fit_likelihood(likelihood, start, search)
        first = _attempt(likelihood, start, replace(search, iterations=_STALLED))
        if first and first.converged:
            return fit_at(likelihood, first)
        search.observer.stage("note: the search has stalled; restarting from the best of others.")
        points = [*self._other_ends(rows, search), *([first.parameters] if first else [])]
        best = max(points, key=lambda own: np.nan_to_num(likelihood.value(own), nan=-np.inf))
        is_open = not self.dependent(best).any()
        last = replace(search, start=None, iterations=search.iterations * is_open)
        return fit_likelihood(likelihood, best, last).with_statistics(restarted=1)

    def covariances(self, parameters: Floats) -> list[Floats]:
        """Of the errors, at each level of treatment that has its own."""
        values = split(self.equations, parameters)[len(self.order) :]
        levels = range(max(map(len, values), default=1))
        return [self.system.covariance([own[n % len(own)] for own in values]) for n in levels]

    def dependent(self, parameters: Floats) -> Mask:
        """The equations whose errors determine each other, if the correlations are at an edge."""
        for covariance in self.covariances(parameters):
            values, axes = np.linalg.eigh(_correlations(covariance))
            if values[0] < _AT_BOUNDARY:
                return np.asarray(abs(axes[:, 0]) > 0.05)
        return np.zeros(len(self.order), bool)

    def _other_ends(self, rows: Rows, search: Search) -> Iterator[Floats]:
        """Newton's method can run into the correlations' bounds, so these searches have none."""
        own = self if search.constraints else replace(self, system=self.system.unbounded())
        quiet = Search(iterations=_PATIENCE, constraints=search.constraints)
        for controlled in (False, True)[: 1 + (own is not self)]:
            start = own._start(rows, controlled=controlled)
            found = _attempt(own._likelihood(rows), start, quiet)
            point = found.parameters if found else start
            yield self._joined(split(self.equations, point), own.covariances(point))

    def _likelihood(self, rows: Rows) -> IndexLikelihood:
        return IndexLikelihood(rows, self.system.kernel(), self.equations)

    def _joined(self, coefficients: Sequence[Floats], covariances: Sequence[Floats]) -> Floats:
        """Each index's coefficients, but with those of the covariance taken from these."""
        parts = list(coefficients)
        for place, own in enumerate(self.system.ancillaries, len(self.order)):
            if own.form != "cut":
                values = [_ancillary_value(own, covariance) for covariance in covariances]
                parts[place] = np.resize(values, self.equations[place].size)
        return np.concatenate(parts)

    def uncorrelated_value(self, rows: Rows) -> float:
        """The maximum of the likelihood if all correlations are zero."""
        return sum(self._alone(n).fit(rows, 0, Search()).value for n in self.order)

    def _start(self, rows: Rows, *, controlled: bool, must_identify: bool = False) -> Floats:
        count = len(self.order)
        factor, explained = np.zeros((count, count)), np.zeros(0)
        found: dict[int | Ancillary, Floats] = {}
        for step, n in enumerate(self.order):
            stage = (alone := self._alone(n)).fit(rows, len(explained), _ROUGH)
            if must_identify and not stage.is_identified:
                hint = "each endogenous variable needs a regressor that this equation leaves out"
                raise StataError(481, f"equation {self.names[n]} is not identified", hint=hint)
            own, slopes = np.split(stage.coefficients[0], [self.equations[n].size])
            # What a control fails to tell of its error has stayed in this equation's residual.
            left = max(stage.sd**2 - float(slopes**2 @ (1 - explained)), _LEAST_OWN * stage.sd**2)
            factor[n, : len(slopes)], factor[n, step] = slopes, np.sqrt(left)
            scale = 1.0 if self.system.kinds[n] == "linear" else np.linalg.norm(factor[n])
            found[n] = own / scale
            cuts = zip(alone.cuts, stage.coefficients[1:], strict=False)
            found |= {cut: values / scale for cut, values in cuts}
            if controlled and step + 1 < count:
                rows, share = stage.added_to(rows, 1 + step)
                explained = np.append(explained, min(share, 1.0))
        keys: list[int | Ancillary] = [*self.system.kinds, *self.system.ancillaries]
        return self._joined([found.get(key, np.zeros(0)) for key in keys], [factor @ factor.T])

    def _alone(self, n: int) -> Alone:
        pairs = zip(self.system.ancillaries, self.equations[len(self.order) :], strict=True)
        cuts = {own: equation for own, equation in pairs if own[:2] == ("cut", n)}
        return Alone(n, self.names[n], self.system.kinds[n], self.equations[n], cuts)


def _ancillary_value(own: Ancillary, covariance: Floats) -> float:
    form, i, j = own
    if i == j:
        return float(covariance[i, i] if form == "var" else np.log(covariance[i, i]) / 2)
    correlations, kept = _correlations(covariance), [i, *range(j, len(covariance))]
    if form == "corr":
        return float(correlations[i, j])
    precision = generalized_inverse(correlations[np.ix_(kept, kept)])
    return float(np.arctanh(-_correlations(precision)[0, 1]))


def _correlations(covariance: Floats) -> Floats:
    sd = np.sqrt(covariance.diagonal())
    return np.asarray(covariance / np.outer(sd, sd))


def _attempt(likelihood: IndexLikelihood, start: Floats, search: Search) -> Maximum | None:
    try:
        return maximize(likelihood, start, search)
    except StataError as error:
        if error.code not in (430, 1400):
            raise
        return None
