"""Cragg's hurdle: probits decide whether the outcome is at a limit, and a regression where else."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.censored.intervals import (
    LOWER,
    UPPER,
    WIDENING,
    log_normal,
    log_normal_mass,
    normal_start,
    truncated_density,
)
from stataish.estimators.censored.tobit import OUTCOME
from stataish.inference import jets
from stataish.inference.equations import CONSTANT, Equation, split
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import FormulaKernel
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.records import dataclass

_FAR = 1e3  # a hurdle that is not there


@dataclass(frozen=True)
class Hurdle:
    names: Sequence[str]  # of the equations, as in e(b); the outcome's is first
    is_exponential: bool

    def hurdles(
        self, named: Mapping[str, Quantity], lower: Floats, upper: Floats
    ) -> list[Quantity]:
        """The outcome is within its limits if a standard normal error lies between these."""
        return [
            (limit - named[f"selection_{end}"]) * jets.exp(-named.get(f"lnsigma_{end}", 0.0))
            if f"selection_{end}" in named
            else absent
            for end, limit, absent in (("ll", lower, -_FAR), ("ul", upper, _FAR))
        ]

    def __call__(self, *arguments: Quantity) -> Quantity:
        """A row's log likelihood, from the indexes, the outcome and its two limits."""
        *indexes, y, lower, upper = arguments
        named = dict(zip(self.names, indexes, strict=True))
        (low, high), mean, lnsigma = self.hurdles(named, lower, upper), indexes[0], named["lnsigma"]
        below, above = y <= lower, y >= upper
        inside = ~(below | above)
        selection = log_normal_mass(
            low * inside + high * above - _FAR * below, high * inside + low * below + _FAR * above
        )
        if self.is_exponential:
            logged = np.log(np.where(inside, y - lower, 1.0))
            return selection + (log_normal(mean, lnsigma, logged) - logged) * inside
        return selection + truncated_density(mean, lnsigma, y, lower, upper) * inside

    def fit(self, rows: Rows, equations: Sequence[Equation], search: Search) -> Fit:
        """The smaller model lacks the outcome's slopes, and keeps the other equations whole."""
        kernel = FormulaKernel(self, [OUTCOME, LOWER, UPPER])
        likelihood, statistics = IndexLikelihood(rows, kernel, equations), {}
        if equations[0].constant is not None and not search.has_complete_start:
            smaller = [Equation.over(rows, [CONSTANT]), *equations[1:]]
            start = self._start(rows, smaller)
            null = maximize(IndexLikelihood(rows, kernel, smaller), start, search.preliminary())
            statistics = {"ll_0": null.value} if null.converged else {}
        fit = fit_likelihood(likelihood, start := self._start(rows, equations), search)
        assert fit.maximum
        place = self.names.index("lnsigma")
        moved = split(equations, fit.maximum.parameters - start)[place]
        widening = np.exp([moved @ equations[place].at_constant(1.0)])
        return replace(fit, matrices={WIDENING: widening}).with_statistics(**statistics)

    def _start(self, rows: Rows, equations: Sequence[Equation]) -> Floats:
        """Least squares within the limits, and hurdles that fit the shares at them."""
        named = dict(zip(self.names, equations, strict=True))
        within = rows.transformed(self._within)
        if not within.total_weight > 0:
            raise StataError(2000, "no observations lie within the limits")
        normal = normal_start(within, [equations[0], named["lnsigma"]])
        starts = {name: np.zeros(own.size) for name, own in named.items()}
        starts[self.names[0]], starts["lnsigma"] = np.split(normal, [equations[0].size])
        for name, key, sign in (("selection_ll", LOWER, 1), ("selection_ul", UPPER, -1)):
            if name in named:
                starts[name] = _hurdle_start(rows, named[name], key, sign)
        return np.concatenate(list(starts.values()))

    def _within(self, block: Block) -> Block:
        y, lower, upper = (block.data[key] for key in (OUTCOME, LOWER, UPPER))
        inside = ~((y <= lower) | (y >= upper))
        y = np.log(np.where(inside, y - lower, 1.0)) if self.is_exponential else y
        return Block(block.x, {OUTCOME: y}, block.weighted(inside.astype(float)))


def _hurdle_start(rows: Rows, equation: Equation, key: str, sign: int) -> Floats:
    at_limit = rows.sum(lambda b: b.total(sign * (b.data[OUTCOME] - b.data[key]) <= 0))
    return equation.at_constant(rows.mean(key) - sign * ndtri(at_limit / rows.total_weight))
