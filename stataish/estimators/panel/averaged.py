"""Population-averaged models, by generalized estimating equations."""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.binary.probit import maximize_probit
from stataish.estimators.generalized.families import OUTCOME, SCALED, TRIALS, Glm
from stataish.estimators.generalized.glm import Method, fit_glm
from stataish.estimators.panel.blocks import by_panel, in_whole_panels, panel_length
from stataish.estimators.panel.correlation import Correlation
from stataish.inference.algebra import inverse_if_definite, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, Linearization
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.inference.separation import StagedFit
from stataish.records import dataclass

_PATIENCE = 20  # iterations


@dataclass(frozen=True)
class Averaging:
    glm: Glm
    correlation: Correlation
    nmp: bool = False  # whether divisors lose the number of coefficients
    scale: str = ""  # x2, dev, phi or a number; by default x2 for the continuous families, else 1


@dataclass(frozen=True, eq=False)
class _Pearson:
    """Residuals and slopes of the mean in units of the outcome's standard deviation."""

    glm: Glm
    index: Callable[[Block], Floats]

    def residuals(self, block: Block) -> Floats:
        return by_panel(block, self._standardized(block)[0])

    def slopes(self, block: Block) -> Floats:
        xb = np.broadcast_to(self.index(block), len(block.x))
        return np.asarray(block.data[TRIALS] * self.glm.slope(xb) * self._standardized(block)[1])

    def misfit(self, block: Block) -> tuple[float, float]:
        """Pearson's statistic and the deviance."""
        y, trials = block.data[OUTCOME], block.data[TRIALS]
        deviance = self.glm.deviance(trials * self.glm.mean(self.index(block)), y, trials)
        return block.total(self._standardized(block)[0] ** 2), block.total(deviance)

    def _standardized(self, block: Block) -> tuple[Floats, Floats]:
        """The residual, and the inverse of the standard deviation."""
        glm, xb, y, trials = self.glm, self.index(block), block.data[OUTCOME], block.data[TRIALS]
        mean = glm.mean(xb)
        if glm.family == "binomial" and glm.link in ("probit", "logit"):
            other = glm.mean(-xb)  # 1 - mean would lose the upper tail
            gap, variance = y * other - (trials - y) * mean, trials * mean * other
        else:
            gap, variance = y - trials * mean, glm.variance(trials * mean, trials)
        precision = np.where((variance == 0) & (gap == 0), 0.0, variance**-0.5)
        return gap * precision, precision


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


def fit_averaged(rows: Rows, equation: Equation, search: Search, model: Averaging) -> Fit:
    """From the pooled fit, alternate the working correlation and a Fisher scoring step."""
    pooled, lost = _pooled(rows, equation, model.glm), equation.size * model.nmp
    rows, basis, loading = in_whole_panels(rows), equation.basis, equation.loading
    point, change, count = _start(pooled, search), np.inf, 0
    last = 0 * point
    while True:
        pearson = _Pearson(model.glm, equation.index(point))
        with np.errstate(all="ignore"):
            matrix = model.correlation.estimate(rows, pearson.residuals, lost)
        equations = _EstimatingEquations(pearson, model.correlation, matrix)
        score, information = rows.sum(equations.sums)
        covariance = inverse_if_definite(sandwich(loading.T, information))
        if covariance is None:
            raise StataError(430, "estimates diverging (missing predictions)")
        if change <= search.coefficient_tolerance or count >= search.iterations:
            break
        step = covariance @ (score @ loading)
        change = float((abs(basis @ step) / (abs(basis @ point) + 1)).max())
        # The correlation and the coefficients can chase each other around the solution for ever.
        if count > _PATIENCE and step @ (loading.T @ information @ loading) @ last < 0:
            step /= 2
        point, last, count = point + step, step, count + 1
        search.observer.reading(f"Iteration {count}:", change, "Tolerance")
    converged, spread = change <= search.coefficient_tolerance, _spread(rows, pearson, model, lost)
    return StagedFit(
        basis @ point,
        Covariance.of(covariance, basis) * spread["phi"],
        Linearization(Scores(rows, [equation], equations.multipliers), basis @ covariance),
        statistics={"dif": change, "converged": converged, "rc": 430 * (not converged), **spread},
        matrices={"R": matrix},
        rows=rows,
        stages=[pooled],
    )


def _pooled(rows: Rows, equation: Equation, glm: Glm) -> Maximum:
    """Probit has a start of its own, which decides the last digits of the log."""
    is_probit = (glm.family, glm.link) == ("binomial", "probit")
    if is_probit and not rows.count(lambda block: block.data[OUTCOME] % block.data[TRIALS] != 0):
        return maximize_probit(rows, equation, Search())[1]
    maximum = fit_glm(rows, equation, glm, Search(), Method()).maximum
    assert maximum
    return maximum


def _start(pooled: Maximum, search: Search) -> Floats:
    if search.start is None:
        return pooled.parameters
    reported = np.where(np.isnan(search.start), pooled.basis @ pooled.parameters, search.start)
    return np.asarray(np.linalg.solve(pooled.basis, reported), np.float64)


def _spread(rows: Rows, pearson: _Pearson, model: Averaging, lost: int) -> dict[str, float]:
    squares, deviance = rows.sum(pearson.misfit)
    df = rows.total_weight - lost
    estimates = {"x2": squares / df, "dev": deviance / df, "phi": 1.0}
    scale = model.scale or ("x2" if model.glm.family in SCALED else "1")
    return {
        "phi": estimates[scale] if scale in estimates else float(scale),
        "chi2_dev": squares,
        "chi2_dis": estimates["x2"],
        "deviance": deviance,
        "dispers": estimates["dev"],
        "df_pear": df,
    }
