"""Tobit: a normal outcome that is seen only between limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.constant_only import fit_with_null
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.censoring import censored_normal
from stataish.inference.equations import LONE, Equation
from stataish.inference.fit import Fit
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.records import dataclass

# The key in Block.data of the outcome, or of its limit where SIDE is -1 (left) or 1 (right).
OUTCOME = "outcome"


@dataclass(frozen=True)
class CensoredKernel:
    """In the indexes (mean, log of the standard deviation)."""

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        mean, log_sd = map(np.asarray, indexes)
        return censored_normal(block.data[OUTCOME], block.data[SIDE], mean, log_sd, False)[0]

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        mean, log_sd = map(np.asarray, indexes)
        found = censored_normal(block.data[OUTCOME], block.data[SIDE], mean, log_sd, True)
        return RowTerms(found[0], found[1:3], [found[3:4], found[4:]])


@dataclass(frozen=True)
class VarianceKernel:
    """The same in (mean, variance). A variance that is not positive gives NaN."""

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return CensoredKernel().value(block, [indexes[0], np.log(indexes[1]) / 2])

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        logged = CensoredKernel().terms(block, [indexes[0], np.log(indexes[1]) / 2])
        (in_mean, in_log_sd), (crossed, curvature) = logged.first, logged.second[1]
        rate = 0.5 / indexes[1]
        return RowTerms(
            logged.value,
            [in_mean, in_log_sd * rate],
            [logged.second[0], [crossed * rate, (curvature - 2 * in_log_sd) * rate**2]],
        )


def fit_tobit(rows: Rows, equation: Equation, search: Search) -> Fit:
    """The last coefficient is the variance of the error."""
    fit = fit_with_null(_maximize_in_variance, rows, equation, search)
    return fit.with_statistics(**count_censored(rows))


def _maximize_in_variance(
    rows: Rows, equation: Equation, search: Search
) -> tuple[IndexLikelihood, Maximum]:
    """As Stata's tobit does. The path decides the last digits."""
    slopes, variance = least_squares(rows, equation)
    likelihood = IndexLikelihood(rows, VarianceKernel(), [equation, LONE])
    start, log = np.append(slopes, variance), search.observer
    if search.start is None:
        log.stage("Refining starting values:\n")
        log.reading("Grid node 0:", likelihood.value(start))
        log.stage("Fitting full model:\n")
    # In small units every step would pass for a short one.
    tolerance = search.coefficient_tolerance * min(variance, 1.0)
    return likelihood, maximize(likelihood, start, replace(search, coefficient_tolerance=tolerance))


def maximize_tobit(
    rows: Rows, equation: Equation, search: Search
) -> tuple[IndexLikelihood, Maximum]:
    """For the models built on tobit. The last parameter is the log of the standard deviation."""
    slopes, variance = least_squares(rows, equation)
    start = np.append(slopes, 0.5 * np.log(variance))
    likelihood = IndexLikelihood(rows, CensoredKernel(), [equation, LONE])
    return likelihood, maximize(likelihood, start, search)


def least_squares(rows: Rows, equation: Equation) -> tuple[Floats, float]:
    """Working coefficients, and the mean squared residual."""
    offset = equation.index(np.zeros(equation.size))
    totals = rows.sum(
        lambda block: block.x.totals(block.weighted(block.data[OUTCOME] - offset(block)))
    )
    slopes = generalized_inverse(sandwich(equation.loading.T, rows.gram)) @ (
        totals @ equation.loading
    )
    fitted = equation.index(slopes)
    squares = rows.sum(lambda block: block.total((block.data[OUTCOME] - fitted(block)) ** 2))
    if squares == 0:
        hint = "the regressors fit the outcome exactly, so the error has no variance"
        raise StataError(1400, "initial values not feasible", hint=hint)
    return slopes, squares / rows.total_weight


def count_censored(rows: Rows) -> dict[str, float]:
    return {
        "N_unc": rows.count(lambda block: block.data[SIDE] == 0),
        "N_lc": rows.count(lambda block: block.data[SIDE] < 0),
        "N_rc": rows.count(lambda block: block.data[SIDE] > 0),
    }
