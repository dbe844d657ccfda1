"""One equation of a system fitted alone, with the residuals of earlier ones as controls."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.binary.probit import ProbitKernel
from stataish.estimators.extended.system import Ancillary, Kind, System, keys_of
from stataish.inference.algebra import generalized_inverse, independent_columns, sandwich
from stataish.inference.equations import LONE, Equation, split
from stataish.inference.jets import normal_density
from stataish.inference.likelihood import IndexLikelihood, Kernel, RowTerms
from stataish.inference.maximizer import maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.records import dataclass

_MOST_EXPLAINED = 0.9  # of a latent variable's variance, in a first guess


@dataclass(frozen=True, eq=False)
class Stage:
    likelihood: IndexLikelihood
    parameters: Floats
    is_identified: bool
    sd: float = 1.0
    outcome: str = ""  # its key in Block.data, if every row shows it exactly

    @property
    def coefficients(self) -> list[Floats]:
        """Those of the regressors and the controls, then each cut's."""
        return split(self.likelihood.equations, self.parameters)

    @property
    def value(self) -> float:
        return self.likelihood.value(self.parameters)

    def added_to(self, rows: Rows, place: int) -> tuple[Rows, float]:
        """With its standardized residual as one more stored column, and the variance of that."""
        terms, sd, key = self.likelihood.row_terms(self.parameters), self.sd, self.outcome
        indexes = self.likelihood.indexes(self.parameters)

        def widened(block: Block) -> Block:
            # The mean of an error, given what the row shows, is its score.
            own = (block.data[key] - indexes(block)[0]) / sd if key else terms(block).first[0] * sd
            dense = np.insert(block.x.dense, place, own, axis=0)
            return replace(block, x=replace(block.x, dense=dense))

        wider = replace(rows.transformed(widened), centres=np.insert(rows.centres, place, 0.0))
        return wider, float(wider.gram[place, place]) / wider.total_weight


@dataclass(frozen=True, eq=False)
class Alone:
    """An equation apart from its system."""

    number: int
    name: str
    kind: Kind
    equation: Equation
    cuts: Mapping[Ancillary, Equation]

    def fit(self, rows: Rows, controls: int, search: Search) -> Stage:
        """In the rows that show it. The controls are stored right after the constant."""
        low, high = keys_of(self.number)
        main = _widened(self.equation, controls)
        main = main.extended(np.eye(len(rows.centres))[:, 1 : 1 + controls])
        if rows.count(lambda block: np.isnan(np.fmin(block.data[low], block.data[high]))):
            rows = rows.transformed(lambda block: _where_shown(block, low, high))
        gram = sandwich(main.loading.T, rows.gram)
        is_identified = bool(independent_columns(gram).all())
        if self.kind != "linear":
            cuts = [own if own.is_lone else _widened(own, controls) for own in self.cuts.values()]
            system = System({self.number: self.kind}, list(self.cuts))
            kernel: Kernel = system.kernel() if cuts else _Binary(low)
            likelihood = IndexLikelihood(rows, kernel, [main, *cuts])
            start = self._from_normal_scores(likelihood, gram)
            return Stage(likelihood, _climbed(likelihood, start, search), is_identified)
        system = System({self.number: self.kind}, [Ancillary("lnsigma", self.number, self.number)])
        likelihood = IndexLikelihood(rows, system.kernel(), [main, LONE])
        found = self._from_middles(rows, main, gram)
        if is_censored := rows.count(lambda block: block.data[low] != block.data[high]):
            found = _climbed(likelihood, found, search)
        return Stage(likelihood, found, is_identified, np.exp(found[-1]), low * (not is_censored))

    def _from_middles(self, rows: Rows, main: Equation, gram: Floats) -> Floats:
        """Least squares on the intervals' middles, then the log of the error's sd."""
        keys, inverse = keys_of(self.number), generalized_inverse(gram)

        def sums(block: Block, index: Callable[[Block], Floats]) -> tuple[Floats, float]:
            low, high = (block.data[key] for key in keys)
            middle = (np.fmin(low, high) + np.fmax(low, high)) / 2
            residual = np.where(np.isnan(middle), 0.0, middle - index(block))
            return block.x.totals(block.weighted(residual)), block.total(residual**2)

        coefficients, squares = np.zeros(main.size), []
        for _ in range(2):  # the second pass gives the residuals' squares without cancellation
            totals, found = rows.sum(partial(sums, index=main.index(coefficients)))
            coefficients += inverse @ (totals @ main.loading)
            squares.append(found)
        if not squares[1] > 1e-24 * squares[0]:
            raise StataError(459, f"the regressors of equation {self.name} fit it exactly")
        return np.append(coefficients, np.log(squares[1] / rows.total_weight) / 2)

    def _from_normal_scores(self, likelihood: IndexLikelihood, gram: Floats) -> Floats:
        """By least squares on each category's mean error, as if the regressors were normal."""
        rows, (main, *cuts), key = likelihood.rows, likelihood.equations, keys_of(self.number)[0]
        categories = range(max(len(cuts), 1) + 1)
        totals = rows.sum(
            lambda b: np.array(
                [b.x.totals(b.weighted(1.0 * (b.data[key] == c))) for c in categories]
            )
        )
        if not (shares := totals[:, 0] / rows.total_weight).all():
            raise StataError(2000, f"an outcome of {self.name} has no observations")
        quantiles = ndtri(shares.cumsum()[:-1])
        scores = -np.diff(np.pad(normal_density(quantiles), 1)) / shares
        slopes = generalized_inverse(gram) @ (scores @ totals @ main.loading) / (shares @ scores**2)
        levels = [np.full(own.size, q) for own, q in zip(cuts, quantiles, strict=False)]
        null = np.concatenate([main.at_constant(-quantiles[0]), *levels])
        explained = min(float(slopes @ gram @ slopes) / rows.total_weight, _MOST_EXPLAINED)
        guess = (null + np.pad(slopes, (0, len(null) - main.size))) / np.sqrt(1 - explained)
        return guess if likelihood.value(guess) > totals[:, 0] @ np.log(shares) else null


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


def _climbed(likelihood: IndexLikelihood, start: Floats, search: Search) -> Floats:
    """One step past the search's end costs no pass, and makes up for a rough tolerance."""
    found = maximize(likelihood, start, search)
    return found.parameters + found.covariance @ found.gradient * found.converged


def _widened(equation: Equation, controls: int) -> Equation:
    loading = np.insert(equation.loading, [1] * controls, 0.0, axis=0)
    return replace(equation, loading=loading, level=None)


def _where_shown(block: Block, low: str, high: str) -> Block:
    is_hidden = np.isnan(np.fmin(block.data[low], block.data[high]))
    return replace(block, weights=block.weighted(np.where(is_hidden, 0.0, 1.0)))
