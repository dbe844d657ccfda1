"""Fitting a generalized linear model, by Newton's method or by reweighted least squares."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.generalized.families import OUTCOME, SCALED, TRIALS, Glm
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, fit_at
from stataish.inference.formula import FormulaKernel
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Iteration, Observer, Search
from stataish.records import dataclass

FIRST_MEAN = "first mean"  # the key in Block.data of the user's guess at each row's mean
_EXACT = 1e-28  # squared residuals below this share of the squared means are rounding error
_MOST_HALVINGS = 60


@dataclass(frozen=True)
class Method:
    irls: bool = False
    expected: bool = False  # whether the variance comes from the expected information
    scale: str = ""  # x2, dev or a number; by default x2 for the continuous families, else 1


@dataclass(frozen=True)
class _ExpectedKernel:
    """With the expectation of the second derivative in its place."""

    glm: Glm
    observed: FormulaKernel

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return self.observed.value(block, indexes)

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        information = self.glm.information(indexes[0], block.data[TRIALS])
        return replace(self.observed.terms(block, indexes), second=[[-information]])


@dataclass(frozen=True)
class _Converted(Observer):
    """Tells another observer of a function of each value."""

    observer: Observer
    convert: Callable[[float], float]

    def technique(self, name: str, *, first: bool) -> None:
        self.observer.technique(name, first=first)

    def iteration(self, iteration: Iteration) -> None:
        shown = replace(iteration.at, value=self.convert(iteration.value))
        self.observer.iteration(replace(iteration, at=shown))


def fit_glm(rows: Rows, equation: Equation, glm: Glm, search: Search, method: Method) -> Fit:
    kernel = FormulaKernel(glm.density, (OUTCOME, TRIALS))
    likelihood = IndexLikelihood(rows, kernel, [equation])
    with np.errstate(all="ignore"):
        start = _start(likelihood, glm)
        maximum = (_reweight if method.irls else _climb)(likelihood, glm, start, search)
    if method.expected:
        likelihood = replace(likelihood, kernel=_ExpectedKernel(glm, kernel))
        there = _stay(likelihood, maximum.parameters, Search(constraints=search.constraints))
        maximum = replace(maximum, covariance=there.covariance)
    fit = fit_at(likelihood, maximum)
    deviance, pearson, rounding = _misfit(likelihood, glm, maximum.parameters)
    size, rank = rows.observations, equation.size - len(search.constraints or ())
    df, value = size - rank, maximum.value
    if pearson <= rounding or (df <= 0 and maximum.converged and glm.family in SCALED):
        deviance = pearson = 0.0
    dispersions = {"x2": pearson, "dev": deviance}
    dispersions = {name: total / df if df > 0 else np.nan for name, total in dispersions.items()}
    scale = method.scale or ("x2" if glm.family in SCALED else "1")
    phi = dispersions[scale] if scale in dispersions else float(scale)
    if glm.family == "gaussian":
        value = _normal_likelihood(deviance, rows.total_weight)
    # Reweighted least squares claims only a mean and a variance, and so no likelihood.
    claimed = {} if method.irls else {"ll": value, "aic": (2 * rank - 2 * value) / size}
    return replace(fit, variance=fit.variance * phi, statistics=claimed).with_statistics(
        df=df,
        phi=phi,
        deviance=deviance,
        deviance_p=pearson,
        dispers=dispersions["dev"],
        dispers_p=dispersions["x2"],
        bic=deviance - df * np.log(size),
    )


def _climb(likelihood: IndexLikelihood, glm: Glm, start: Floats, search: Search) -> Maximum:
    """The likelihood has a scale of 1, so the tolerances take on the outcome's units."""
    rows = likelihood.rows
    if glm.family in SCALED:
        unit = _unit(likelihood, glm, start)
        search = replace(
            search,
            gradient_tolerance=search.gradient_tolerance * unit,
            value_tolerance=search.value_tolerance * min(unit, 1),
            coefficient_tolerance=search.coefficient_tolerance * min(unit, 1) ** 0.5,
        )
    if glm.family == "gaussian":
        total = rows.total_weight
        log = _Converted(search.observer, lambda value: _normal_likelihood(-2 * value, total))
        search = replace(search, observer=log)
    return maximize(likelihood, start, search)


def _reweight(likelihood: IndexLikelihood, glm: Glm, point: Floats, search: Search) -> Maximum:
    """Until the deviance settles. The start counts as the first iteration."""
    equation, previous, converged = likelihood.equations[0], np.inf, False
    tolerance = search.value_tolerance * min(_unit(likelihood, glm, point), 1)
    values = [likelihood.value(point)]
    while np.isfinite(values[-1]):
        deviance = _misfit(likelihood, glm, point)[0]
        search.observer.reading(f"Iteration {len(values)}:", deviance, "Deviance")
        converged = abs(deviance - previous) <= tolerance + 1e-13 * deviance
        if converged or len(values) >= search.iterations:
            break
        step = _least_squares(likelihood, glm, equation.index(point)) - point
        for _ in range(_MOST_HALVINGS):
            if (value := likelihood.value(point + step)) >= values[-1] - 1e-9 * abs(values[-1]):
                break
            step = step / 2
        point, previous = point + step, deviance
        values.append(value)
    # The leading entry makes e(ic) count from 1, as the log does.
    log = (values[0], *values)
    return replace(_stay(likelihood, point, Search()), converged=converged, log=log)


def _stay(likelihood: IndexLikelihood, point: Floats, search: Search) -> Maximum:
    return maximize(likelihood, point, replace(search, iterations=0))


def _start(likelihood: IndexLikelihood, glm: Glm) -> Floats:
    """Stata's: one reweighting from means near the outcomes. If that fails, the constant alone."""
    rows, equation = likelihood.rows, likelihood.equations[0]
    overall = rows.mean(OUTCOME) / rows.mean(TRIALS)

    def index(block: Block) -> Floats:
        y, trials = block.data[OUTCOME], block.data[TRIALS]
        if FIRST_MEAN in block.data:
            return glm.index(block.data[FIRST_MEAN] / trials)
        is_binomial = glm.family == "binomial"
        return glm.index((y + 0.5) / (trials + 1) if is_binomial else (y + overall) / 2)

    start = _least_squares(likelihood, glm, index)
    constant = equation.at_constant(float(glm.index(np.array(overall))))
    # A power link's index can cross a pole and still have a likelihood, far below the constant's.
    value, least = likelihood.value(start), likelihood.value(constant)
    return constant if not np.isfinite(value) or value < least - abs(least) else start


def _least_squares(
    likelihood: IndexLikelihood, glm: Glm, index: Callable[[Block], Floats]
) -> Floats:
    """Of the outcome, linearized about this index. Rows where it is undefined have no say."""
    equation = likelihood.equations[0]
    offset = equation.index(np.zeros(equation.size))

    def sums(block: Block) -> tuple[Floats, Floats]:
        xb, y, trials = index(block), block.data[OUTCOME], block.data[TRIALS]
        target = xb - offset(block) + (y / trials - glm.mean(xb)) / glm.slope(xb)
        usable = np.isfinite(target)
        weights = block.weighted(np.where(usable, glm.information(xb, trials), 0.0))
        return block.x.gram(weights), block.x.totals(weights * np.where(usable, target, 0.0))

    gram, totals = likelihood.rows.sum(sums)
    return generalized_inverse(sandwich(equation.loading.T, gram)) @ (totals @ equation.loading)


def _misfit(likelihood: IndexLikelihood, glm: Glm, point: Floats) -> tuple[float, float, float]:
    """The deviance, Pearson's statistic, and what rounding alone could make of it."""
    index = likelihood.equations[0].index(point)

    def sums(block: Block) -> tuple[float, float, float]:
        y, trials = block.data[OUTCOME], block.data[TRIALS]
        mean = trials * glm.mean(index(block))
        variance = glm.variance(mean, trials)
        precision = np.where(variance > 0, 1 / variance, 0.0)
        return (
            max(block.total(glm.deviance(mean, y, trials)), 0.0),
            block.total((y - mean) ** 2 * precision),
            _EXACT * block.total(mean**2 * precision),
        )

    return likelihood.rows.sum(sums)


def _unit(likelihood: IndexLikelihood, glm: Glm, point: Floats) -> float:
    """Roughly the scale parameter, but never so small that rounding could not meet it."""
    if glm.family not in SCALED:
        return 1.0
    _, pearson, rounding = _misfit(likelihood, glm, point)
    unit = pearson / likelihood.rows.total_weight + 1e8 * rounding
    return unit if 0 < unit < np.inf else 1.0


def _normal_likelihood(squares: float, size: float) -> float:
    """At the best variance. An exact fit has none."""
    return -size / 2 * float(np.log(2 * np.pi * squares / size) + 1) if squares > 0 else np.nan
