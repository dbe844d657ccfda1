"""Negative binomial: a Poisson count whose mean is multiplied by a gamma variable."""

from collections.abc import Callable

import numpy as np
from scipy.special import digamma, gammaln, zeta

from stataish.arrays import Floats
from stataish.estimators.counts.poisson import COUNT, maximize_poisson, tabulated
from stataish.inference.equations import CONSTANT, LONE, Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import Curved, FormulaKernel, with_derivatives
from stataish.inference.jets import Quantity, value_of
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import maximize
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search

Density = Callable[[Quantity, Quantity, Floats], Quantity]
_STIRLING = ((1, 1 / 12), (3, -1 / 360), (5, 1 / 1260), (7, -1 / 1680))  # powers and coefficients
_LARGE = 30  # a shape from which that series is exact to rounding
_FLOOR = -30.0
_LEAST_START = -3.0  # of lnalpha; lower, the likelihood is too flat in it to steer by


def mean_dispersed(index: Quantity, lnalpha: Quantity, count: Floats) -> Quantity:
    """The log probability of a count whose variance is mean * (1 + alpha * mean)."""
    xb, t = value_of(index), value_of(lnalpha)
    shape, excess = np.exp(-t), np.exp(xb + t)
    spread, is_shared = np.log1p(excess), np.size(t) > 0 and np.ptp(t) == 0

    def rising(order: int) -> Floats:
        if not is_shared:
            return _rising(t, count, order)
        return tabulated(lambda y: _rising(np.ravel(t)[:1], y, order), count)

    def derivatives() -> Curved:
        share = excess / (1 + excess)
        pull = (count + shape) * share
        bend, mixed = pull / (1 + excess), shape * share
        beyond = shape * spread - mixed
        return (
            [count - pull, rising(1) + beyond - count * share],
            [[-bend], [mixed - bend, rising(2) - beyond + mixed - bend]],
        )

    value = rising(0) + count * xb - (count + shape) * spread
    return with_derivatives(value, [index, lnalpha], derivatives)


def constant_dispersed(index: Quantity, lndelta: Quantity, count: Floats) -> Quantity:
    """The same where the variance is mean * (1 + delta)."""
    return mean_dispersed(index, lndelta - index, count)


def fit_negative_binomial(rows: Rows, equation: Equation, search: Search, density: Density) -> Fit:
    """From Poisson's coefficients, and the dispersion of the model without slopes."""
    kernel, log = FormulaKernel(lambda *x: density(*x) + floored(x[1]), [COUNT]), search.observer
    likelihood = IndexLikelihood(rows, kernel, [equation, LONE])
    if search.has_complete_start:
        return fit_likelihood(likelihood, np.zeros(equation.size + 1), search)
    log.stage("Fitting Poisson model:\n")
    _, poisson = maximize_poisson(rows, equation, search.preliminary(logged=True), COUNT)
    statistics, dispersion = {"ll_c": poisson.value}, 0.0
    if equation.constant is not None:
        log.stage("Fitting constant-only model:\n")
        few = rows if equation.offset else _by_count(rows)
        constant = Equation.over(rows, [CONSTANT], equation.offset) if equation.offset else LONE
        smaller = IndexLikelihood(few, kernel, [constant, LONE])
        start = np.array([mean_rate(few, constant), 0.0])
        null = maximize(smaller, start, search.preliminary(logged=True))
        dispersion = max(float(null.parameters[1]), _LEAST_START)
        statistics |= {"ll_0": null.value} if null.converged else {}
    log.stage("Fitting full model:\n")
    start = np.append(poisson.parameters, dispersion)
    return fit_likelihood(likelihood, start, search).with_statistics(**statistics)


def floored(lnalpha: Quantity) -> Floats:
    """Added to a density, it keeps the search from where rounding would drown the curvature."""
    return np.where(value_of(lnalpha) < _FLOOR, np.nan, 0.0)


def mean_rate(rows: Rows, equation: Equation) -> float:
    """The logarithm of the count for each unit of exposure."""
    offset = equation.index(np.zeros(equation.size))
    exposure = rows.sum(lambda block: block.total(np.exp(offset(block)) * block.x.dense[0]))
    return float(np.log(rows.mean(COUNT) * rows.total_weight / exposure))


def _by_count(rows: Rows) -> Rows:
    """One row for each count, which is all that a model without regressors or offset needs."""

    def totals(block: Block) -> tuple[Floats, Floats]:
        counts, places = np.unique(block.data[COUNT], return_inverse=True)
        return counts, np.bincount(places, block.weights).astype(float)

    counts, weights = map(np.concatenate, zip(*rows.map(totals), strict=True))
    return Rows(
        [Block(Regressors(np.ones((1, len(counts)))), {COUNT: counts}, weights)], np.zeros(1)
    )


def _rising(lnalpha: Floats, y: Floats, order: int) -> Floats:
    """ln of (1)(1 + alpha)(1 + 2 alpha)... / y!, with y factors; or a derivative in ln(alpha).

    As alpha nears zero the gamma functions cancel, so Stirling's series takes their place.
    """
    m = np.exp(-lnalpha)
    top, growth = m + y, np.log1p(y / m)
    if order == 0:
        direct = gammaln(top) - gammaln(m) + y * lnalpha
        series = (top - 0.5) * growth - y + sum(c * (top**-p - m**-p) for p, c in _STIRLING)
        return np.asarray(np.where(m > _LARGE, series, direct) - gammaln(y + 1))
    ends = sum(c * p * (m ** (-p - 1) - top ** (-p - 1)) for p, c in _STIRLING)
    once = np.where(
        m > _LARGE, m * (growth + ends) + y / (2 * top), m * (digamma(top) - digamma(m))
    )
    if order == 1:
        return np.asarray(y - once)
    ends = sum(c * p * (p + 1) * (top ** (-p - 2) - m ** (-p - 2)) for p, c in _STIRLING)
    series = m * m * ends - y * m / top - y * (m + top) / (2 * top * top)
    return np.asarray(once + np.where(m > _LARGE, series, m * m * (zeta(2, top) - zeta(2, m))))
