"""Poisson: the mean of a count is exp(xb)."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.constant_only import fit_with_null
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.inference.special import gammaln, xlogy
from stataish.records import dataclass

COUNT = "count"  # its usual key in Block.data


@dataclass(frozen=True)
class PoissonKernel:
    key: str  # of the count in Block.data

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return self.terms(block, indexes).value

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        count = block.data[self.key]
        index = np.broadcast_to(indexes[0], count.shape)
        mean, gap = np.exp(index), index - np.log(count)
        # Measured from a perfect fit, so that rounding in large counts cannot hide a rise.
        perfect = tabulated(lambda y: xlogy(y, y) - y - gammaln(y + 1), count)
        value = np.where(count > 0, perfect + count * (gap - np.expm1(gap)), -mean)
        return RowTerms(value, [count - mean], [[-mean]])


def tabulated(function: Callable[[Floats], Floats], count: Floats) -> Floats:
    """Gamma functions are slow, and most rows share their count with many others."""
    most = np.max(count, initial=0)
    if most < np.size(count) and np.min(count) >= 0:
        whole = count.astype(np.intp)
        if (whole == count).all():
            return function(np.arange(most + 1)).take(whole, axis=-1)
    return function(count)


def fit_poisson(rows: Rows, equation: Equation, search: Search, key: str) -> Fit:
    return fit_with_null(partial(maximize_poisson, key=key), rows, equation, search)


def maximize_poisson(
    rows: Rows, equation: Equation, search: Search, key: str
) -> tuple[IndexLikelihood, Maximum]:
    likelihood = IndexLikelihood(rows, PoissonKernel(key), [equation])
    with np.errstate(all="ignore"):
        start = np.zeros(equation.size) if search.has_complete_start else _start(likelihood, key)
    return likelihood, maximize(likelihood, start, search)


def _start(likelihood: IndexLikelihood, key: str) -> Floats:
    """Stata's: from slopes of zero, twice set the constant and take a full Newton step."""
    rows, equation = likelihood.rows, likelihood.equations[0]
    start, values = np.zeros(equation.size), []
    for _ in range(2 if equation.constant is not None else 0):
        start = _matching_total(rows, equation, key, start)
        at = likelihood.derivatives(start)
        if not np.isfinite(at.hessian).all():
            break
        start = start + generalized_inverse(-at.hessian) @ at.gradient
        values.append(at.value)
    # Those steps can overshoot by far where a few counts are much larger than the rest.
    if len(values) == 2 and likelihood.value(start) >= values[0]:
        return start
    return _matching_total(rows, equation, key, _log_linear(rows, equation, key))


def _log_linear(rows: Rows, equation: Equation, key: str) -> Floats:
    """One step of reweighted least squares, from means close to the counts themselves."""
    shift, offset = rows.mean(key) / 10, equation.index(np.zeros(equation.size))

    def sums(block: Block) -> tuple[Floats, Floats]:
        mean = block.data[key] + shift
        weights, target = block.weighted(mean), np.log(mean) - shift / mean - offset(block)
        return block.x.gram(weights), block.x.totals(weights * target)

    gram, totals = rows.sum(sums)
    return generalized_inverse(sandwich(equation.loading.T, gram)) @ (totals @ equation.loading)


def _matching_total(rows: Rows, equation: Equation, key: str, start: Floats) -> Floats:
    """With the constant at which the means add up to the counts, as they do at the maximum."""
    index = equation.index(start)
    fitted = rows.sum(lambda block: block.total(np.exp(index(block)) * block.x.dense[0]))
    return start + equation.at_constant(np.log(rows.mean(key) * rows.total_weight / fitted))
