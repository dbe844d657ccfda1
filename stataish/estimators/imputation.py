"""Drawing missing values from a regression whose parameters are drawn from their posterior."""

import numpy as np
from scipy.special import expit

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.binary.logit import fit_logit
from stataish.estimators.binary.probit import SIDE
from stataish.inference.algebra import independent_columns
from stataish.inference.equations import Equation
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search

_SEPARATED = 30.0  # a standard error of the index that only perfect prediction gives


def imputed(
    method: str,
    x: Floats,
    y: Floats,
    wanted: Floats,
    generator: np.random.Generator,
    neighbours: int,
) -> Floats:
    """``x`` and ``wanted`` have a row for each regressor, the constant first."""
    centres = np.append(0, x[1:].mean(axis=1))[:, None]
    x, wanted = x - centres, wanted - centres
    kept = independent_columns(x @ x.T)
    x, wanted = x[kept], wanted[kept]
    if len(y) <= len(x):
        raise StataError(2001, "insufficient observations to impute from")
    if method == "logit":
        return _by_logit(x, y, wanted, generator)
    inverse = np.linalg.inv(x @ x.T)
    slopes = inverse @ (x @ y)
    sd = np.sqrt(((y - slopes @ x) ** 2).sum() / generator.chisquare(len(y) - len(x)))
    means = (slopes + sd * np.linalg.cholesky(inverse) @ generator.normal(size=len(x))) @ wanted
    if method == "regress":
        return np.asarray(means + sd * generator.normal(size=len(means)))
    return _matched(slopes @ x, y, means, generator, min(neighbours, len(y)))


def _matched(
    fitted: Floats, y: Floats, means: Floats, generator: np.random.Generator, count: int
) -> Floats:
    """The value of one of the rows whose prediction is nearest. Ties fall at random."""
    order = np.lexsort([generator.random(len(y)), fitted])
    fitted, y, width = fitted[order], y[order], min(2 * count, len(y))
    near = fitted[np.clip(np.searchsorted(fitted, means)[:, None] + [-1, 0], 0, len(y) - 1)]
    nearest = near[np.arange(len(means)), abs(near - means[:, None]).argmin(axis=1)]
    first, last = np.searchsorted(fitted, nearest), np.searchsorted(fitted, nearest, "right")
    window = np.clip(np.searchsorted(fitted, means) - count, 0, len(y) - width)[
        :, None
    ] + np.arange(width)
    ranked = np.take_along_axis(
        window, np.argsort(abs(fitted[window] - means[:, None]), axis=1), axis=1
    )
    picked = ranked[np.arange(len(means)), generator.integers(count, size=len(means))]
    return y[np.where(last - first >= count, generator.integers(first, last), picked)]


def _by_logit(x: Floats, y: Floats, wanted: Floats, generator: np.random.Generator) -> Floats:
    if not np.isin(y, (0, 1)).all() or np.ptp(y) == 0:
        raise StataError(450, "logit imputes a variable that has the values 0 and 1")
    rows = Rows([Block(Regressors(x), {SIDE: 2 * y - 1})], np.zeros(len(x)))
    fit = fit_logit(rows, Equation.over(rows, range(len(x))), Search(iterations=50))
    if (
        not (fit.maximum and fit.maximum.converged)
        or fit.variance.mapped(x.T).errors.max() > _SEPARATED
    ):
        raise StataError(
            498, "mi impute logit: perfect predictor(s) detected", hint="leave them out, or use pmm"
        )
    slopes = fit.coefficients + np.linalg.cholesky(fit.variance.matrix) @ generator.normal(
        size=len(x)
    )
    return np.where(generator.random(wanted.shape[1]) < expit(slopes @ wanted), 1.0, 0.0)
