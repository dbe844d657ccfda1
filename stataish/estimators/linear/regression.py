"""Linear regression: the fit, its sums of squares, and scores rescaled by leverage."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.equations import CONSTANT, Equation
from stataish.inference.fit import Fit, Linearization
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores

EXACT_FIT = 1e-29  # residuals with less than this share of the outcome's squares are zero
_SETTLED = 1e-9  # after a relative change so small, the next would be lost in rounding


def combined(combination: Floats) -> Callable[[Block], list[Floats]]:
    """A combination of the stored columns, as the multipliers of one equation's scores."""
    return lambda block: [block.x.times(combination)]


def squares(rows: Rows, combination: Floats) -> float:
    """Summed row by row: from cross-products, a close fit would cancel its digits."""
    return rows.sum(lambda block: block.total(block.x.times(combination) ** 2))


def about_mean(rows: Rows, combination: Floats) -> Floats:
    centred = combination.copy()
    centred[CONSTANT] = 0
    centred[CONSTANT] = -rows.gram[CONSTANT] @ centred / rows.total_weight
    return centred


def fit_statistics(
    rows: Rows, outcome: Floats, residual: Floats, size: float, divisor: float, centred: bool
) -> dict[str, float]:
    """With the weights scaled to sum to ``size``; the error variance is rss / ``divisor``."""
    scale = size / rows.total_weight
    three = np.column_stack([about_mean(rows, outcome) if centred else outcome, residual, outcome])
    sums = rows.sum(lambda block: np.array([*map(block.total, block.x.times(three) ** 2)])) * scale
    total, rss = (0.0 if own <= EXACT_FIT * sums[2] else float(own) for own in sums[:2])
    if abs(total - rss) <= 1e-14 * total:  # nothing is explained, but for rounding
        rss = total
    return {
        "mss": total - rss,
        "rss": rss,
        "r2": 1 - rss / total if total else np.nan,
        "rmse": np.sqrt(rss / divisor) if divisor > 0 else 0.0,
    }


def adjusted_r2(r2: float, total_df: float, residual_df: float) -> float:
    return 1 - (1 - r2) * total_df / residual_df if residual_df > 0 else np.nan


def fit_regression(
    rows: Rows, equation: Equation, outcome: Floats, size: float, centred: bool
) -> Fit:
    """``size`` is N; ``centred`` takes the total sum of squares about the mean."""
    regressors, df = equation.loading, size - equation.size
    inverse = generalized_inverse(sandwich(regressors.T, rows.gram))
    working = inverse @ (regressors.T @ (rows.gram @ outcome))
    # Each pass fits what the last left over, which wins back the digits that X'X loses.
    for _ in range(2):
        change = inverse @ (regressors.T @ _products(rows, outcome - regressors @ working))
        working += change
        if (abs(change) <= _SETTLED * abs(working)).all():
            break
    residual = outcome - regressors @ working
    found = fit_statistics(rows, outcome, residual, size, df, centred)
    found["r2_a"] = adjusted_r2(found["r2"], size - centred, df)
    found["ll"] = normal_log_likelihood(found["rss"], size)
    found["ll_0"] = normal_log_likelihood(found["rss"] + found["mss"], size)
    scores = Scores(rows, [equation], combined(residual * (found["rss"] > 0)))
    return Fit(
        equation.basis @ working,
        Covariance.of(inverse, equation.basis) * (found["rmse"] ** 2 * rows.total_weight / size),
        Linearization(scores, equation.basis @ inverse, minus=equation.size),
        statistics=found,
    )


def with_leverage(linear: Linearization, power: float) -> Linearization:
    """Each residual divided by (1 - leverage) to this power: 1/2 for HC2, 1 for HC3."""
    rows, residuals = linear.scores.rows, linear.scores.multipliers
    regressors, are_copies = linear.scores.equations[0].loading, rows.frequency_weights
    solved = regressors @ generalized_inverse(sandwich(regressors.T, rows.gram))

    def rescaled(block: Block) -> list[Floats]:
        leverage = np.einsum("kn,kn->n", block.x.times(solved), block.x.times(regressors))
        rest = 1 - (leverage if are_copies else block.weighted(leverage))
        # A row with a parameter to itself has no residual to rescale.
        return [np.where(rest > 1e-10, residuals(block)[0] / rest**power, 0.0)]

    return replace(linear, scores=replace(linear.scores, multipliers=rescaled), minus=0)


def standardized(rows: Rows, equation: Equation, outcome: Floats, coefficients: Floats) -> Floats:
    """In standard deviations of the regressor and the outcome; missing for the constant."""
    centred = about_mean(rows, np.concatenate([equation.loading, outcome[:, None]], axis=1))
    spread = np.sqrt(np.abs((centred * (rows.gram @ centred)).sum(axis=0)))
    beta = coefficients * spread[:-1] / (spread[-1] or np.nan)
    if equation.constant is not None:
        beta[equation.constant] = np.nan
    return np.asarray(beta)


def _products(rows: Rows, combination: Floats) -> Floats:
    return rows.sum(lambda block: block.x.totals(block.weighted(block.x.times(combination))))


def normal_log_likelihood(rss: float, size: float) -> float:
    return -size / 2 * (1 + float(np.log(2 * np.pi * rss / size))) if rss > 0 else np.nan
