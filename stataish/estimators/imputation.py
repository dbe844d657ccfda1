"""Drawing missing values from a regression whose parameters are drawn from their posterior."""

import numpy as np
from scipy.special import expit, logit
from scipy.stats import invwishart

from stataish.arrays import Array, Floats, Integers, Mask
from stataish.errors import StataError
from stataish.estimators.binary.logit import fit_logit
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.choice.multinomial import Choices
from stataish.estimators.choice.ordered import CATEGORY, OrderedKernel
from stataish.estimators.counts.poisson import COUNT, fit_poisson
from stataish.inference import jets
from stataish.inference.algebra import independent_columns
from stataish.inference.equations import LONE, Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search

_SEARCH = Search(iterations=50)
_MOST_CATEGORIES = 50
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
    if method in _BY_LIKELIHOOD:
        return _BY_LIKELIHOOD[method](x, y, wanted, generator)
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
    rows, equation = _model(x, {SIDE: 2 * y - 1})
    slopes = _drawn(fit_logit(rows, equation, _SEARCH), x, generator)
    return np.where(generator.random(wanted.shape[1]) < expit(slopes @ wanted), 1.0, 0.0)


def _by_mlogit(x: Floats, y: Floats, wanted: Floats, generator: np.random.Generator) -> Floats:
    levels, codes = _categories(y)
    rows, equation = _model(x, {CATEGORY: codes})
    slopes = _drawn(Choices(equation, len(levels), 0).fit_logit(rows, _SEARCH), x, generator)
    indexes = np.vstack([np.zeros(len(x)), slopes.reshape(-1, len(x))]) @ wanted
    return np.asarray(levels[(indexes + generator.gumbel(size=indexes.shape)).argmax(axis=0)])


def _by_ologit(x: Floats, y: Floats, wanted: Floats, generator: np.random.Generator) -> Floats:
    levels, codes = _categories(y)
    rows, count = _model(x, {CATEGORY: codes})[0], len(x) - 1
    cuts = logit(np.bincount(codes).cumsum()[:-1] / len(y))
    equations = [Equation.before_cuts(rows, range(1, len(x))), *[LONE] * len(cuts)]
    likelihood = IndexLikelihood(rows, OrderedKernel(jets.logistic), equations)
    fit = fit_likelihood(likelihood, np.append(np.zeros(count), cuts), _SEARCH)
    drawn = _drawn(fit, x[1:], generator)
    latent = drawn[:count] @ wanted[1:] + generator.logistic(size=wanted.shape[1])
    return np.asarray(levels[np.searchsorted(np.sort(drawn[count:]), latent)])


def _by_poisson(x: Floats, y: Floats, wanted: Floats, generator: np.random.Generator) -> Floats:
    if y.min() < 0 or not y.any():
        raise StataError(459, "poisson imputes a count that is not always zero")
    rows, equation = _model(x, {COUNT: y})
    slopes = _drawn(fit_poisson(rows, equation, _SEARCH, COUNT), x, generator)
    return np.asarray(generator.poisson(np.exp(np.minimum(slopes @ wanted, 40))), float)


_BY_LIKELIHOOD = {
    "logit": _by_logit,
    "mlogit": _by_mlogit,
    "ologit": _by_ologit,
    "poisson": _by_poisson,
}


def _model(x: Floats, data: dict[str, Array]) -> tuple[Rows, Equation]:
    rows = Rows([Block(Regressors(x), data)], np.zeros(len(x)))
    return rows, Equation.over(rows, range(len(x)))


def _categories(y: Floats) -> tuple[Floats, Integers]:
    levels, codes = np.unique(y, return_inverse=True)
    if not 2 <= len(levels) <= _MOST_CATEGORIES:
        raise StataError(148, f"a categorical variable needs 2 to {_MOST_CATEGORIES} values")
    return levels, codes


def _drawn(fit: Fit, x: Floats, generator: np.random.Generator) -> Floats:
    """Coefficients from their large-sample posterior."""
    first_index = np.zeros((x.shape[1], len(fit.coefficients)))
    first_index[:, : len(x)] = x.T
    is_sound = fit.maximum and fit.maximum.converged and fit.variance.rank == len(fit.coefficients)
    if not is_sound or fit.variance.mapped(first_index).errors.max() > _SEPARATED:
        hint = "leave them out, or use pmm"
        raise StataError(498, "mi impute: perfect predictor(s) detected", hint=hint)
    noise = generator.normal(size=len(fit.coefficients))
    return np.asarray(fit.coefficients + np.linalg.cholesky(fit.variance.matrix) @ noise)


def jointly_normal(x: Floats, y: Floats, rounds: int, generator: np.random.Generator) -> Floats:
    """``y``, a row for each variable, its NaNs drawn by data augmentation with a flat prior."""
    x = x - np.append(0, x[1:].mean(axis=1))[:, None]
    x, gaps = x[independent_columns(x @ x.T)], np.isnan(y)
    df = y.shape[1] - len(x) - len(y) - 1
    if df < len(y) or ((~gaps).sum(axis=1) <= len(x) + 1).any():
        raise StataError(2001, "insufficient observations to impute from")
    patterns, of_rows = np.unique(gaps.T, axis=0, return_inverse=True)
    inverse = np.linalg.inv(x @ x.T)
    root = np.linalg.cholesky(inverse)
    y = np.where(gaps, np.nanmean(y, axis=1)[:, None], y)
    for _ in range(rounds):
        slopes = y @ x.T @ inverse
        errors = y - slopes @ x
        if np.linalg.matrix_rank(np.atleast_2d(np.corrcoef(errors))) < len(y):
            raise StataError(498, "the variables to impute are collinear")
        sigma = np.atleast_2d(invwishart.rvs(df, errors @ errors.T, random_state=generator))
        slopes += np.linalg.cholesky(sigma) @ generator.normal(size=slopes.shape) @ root.T
        for place, lacks in enumerate(patterns):
            rows = np.flatnonzero(of_rows.ravel() == place)
            y[np.ix_(lacks, rows)] = _given(
                y[:, rows], slopes @ x[:, rows], sigma, lacks, generator
            )
    return y


def _given(
    y: Floats, means: Floats, sigma: Floats, lacks: Mask, generator: np.random.Generator
) -> Floats:
    """A draw of the lacking variables, given the others."""
    across = sigma[np.ix_(~lacks, lacks)]
    slopes = np.linalg.solve(sigma[np.ix_(~lacks, ~lacks)], across).T
    root = np.linalg.cholesky(sigma[np.ix_(lacks, lacks)] - slopes @ across)
    noise = root @ generator.normal(size=means[lacks].shape)
    return np.asarray(means[lacks] + slopes @ (y - means)[~lacks] + noise)
