"""Population-averaged probit, by generalized estimating equations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE, maximize_probit
from stataish.estimators.panel.blocks import by_panel, in_whole_panels, panel_length
from stataish.estimators.panel.correlation import Correlation
from stataish.inference.algebra import inverse_if_definite, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.distributions import LOG_ROOT_2PI, log_normal_cdf
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, Linearization
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.inference.separation import StagedFit


@dataclass(frozen=True, eq=False)
class _Pearson:
    """Residuals and slopes of the mean in units of the outcome's standard deviation."""

    index: Callable[[Block], Floats]

    def residuals(self, block: Block) -> Floats:
        side = block.data[SIDE]
        signed = side * self.index(block)
        log_odds = log_normal_cdf(-signed) - log_normal_cdf(signed)
        return by_panel(block, side * np.exp(log_odds / 2))

    def slopes(self, block: Block) -> Floats:
        xb = np.broadcast_to(self.index(block), len(block.x))
        return np.exp(-(xb**2 + log_normal_cdf(xb) + log_normal_cdf(-xb)) / 2 - LOG_ROOT_2PI)


@dataclass(frozen=True, eq=False)
class _EstimatingEquations:
    pearson: _Pearson
    correlation: Correlation
    matrix: Floats

    def multipliers(self, block: Block) -> list[Floats]:
        residuals = self.pearson.residuals(block)[..., None]
        solved = self.correlation.solve(self.matrix, block, residuals)
        return [self.pearson.slopes(block) * solved.ravel()]

    def sums(self, block: Block) -> tuple[Floats, Floats]:
        """The score and the information, over the stored columns."""
        slopes = block.x.rows(np.arange(len(block.x))) * self.pearson.slopes(block)[:, None]
        stacked = slopes.reshape(-1, panel_length(block), slopes.shape[1])
        solved = self.correlation.solve(self.matrix, block, stacked).reshape(slopes.shape)
        residuals = block.weighted(self.pearson.residuals(block).ravel())
        return np.dot(residuals, solved), np.dot(block.weighted(slopes.T), solved)


def fit_averaged(
    rows: Rows, equation: Equation, search: Search, correlation: Correlation, *, nmp: bool
) -> Fit:
    """From the pooled probit, alternate the working correlation and a Fisher scoring step."""
    rows, basis, loading = in_whole_panels(rows), equation.basis, equation.loading
    pooled = maximize_probit(rows, equation, search.preliminary())[1]
    point, change, count = _start(pooled, search), np.inf, 0
    while True:
        pearson = _Pearson(equation.index(point))
        matrix = correlation.estimate(rows, pearson.residuals, equation.size * nmp)
        equations = _EstimatingEquations(pearson, correlation, matrix)
        score, information = rows.sum(equations.sums)
        covariance = inverse_if_definite(sandwich(loading.T, information))
        if covariance is None:
            raise StataError(430, "estimates diverging (missing predictions)")
        if change <= search.coefficient_tolerance or count >= search.iterations:
            break
        step = covariance @ (score @ loading)
        change = float((abs(basis @ step) / (abs(basis @ point) + 1)).max())
        point, count = point + step, count + 1
        search.observer.reading(f"Iteration {count}:", change, "Tolerance")
    converged = change <= search.coefficient_tolerance
    return StagedFit(
        basis @ point,
        Covariance.of(covariance, basis),
        Linearization(Scores(rows, [equation], equations.multipliers), basis @ covariance),
        statistics={"dif": change, "converged": converged, "rc": 0 if converged else 430},
        matrices={"R": matrix},
        rows=rows,
        stages=[pooled],
    )


def _start(pooled: Maximum, search: Search) -> Floats:
    if search.start is None:
        return pooled.parameters
    reported = np.where(np.isnan(search.start), pooled.basis @ pooled.parameters, search.start)
    return np.asarray(np.linalg.solve(pooled.basis, reported), np.float64)
