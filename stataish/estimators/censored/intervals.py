"""A normal outcome that is known only within an interval, or is sampled only within one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.censored.tobit import OUTCOME, least_squares
from stataish.inference import jets
from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.equations import CONSTANT, Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import FormulaKernel
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import IndexLikelihood, Kernel
from stataish.inference.maximizer import maximize
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.records import dataclass

LOWER, UPPER = "lower", "upper"  # the keys in Block.data of the ends, NaN where one is open
SHARE = "share"  # and that of a row's analytic weight
WIDENING = "widening"  # in Fit.matrices: sigma over the spread of the rows that are seen
_FAR = 40.0  # standard deviations, beyond which there is no probability left


def log_normal_mass(low: Quantity, high: Quantity) -> Quantity:
    """ln(Phi(high) - Phi(low)), mirrored in the upper tail, where the difference would cancel."""
    mirrored = np.asarray(jets.value_of(low) + jets.value_of(high) > 0)
    near = jets.log_normal_cdf(high * ~mirrored - low * mirrored)
    far = jets.log_normal_cdf(low * ~mirrored - high * mirrored)
    return near + _log_complement(far - near)


def log_between(mean: Quantity, lnsigma: Quantity, lower: Floats, upper: Floats) -> Quantity:
    """The log probability of lying between two ends."""
    precision, no_lower, no_upper = jets.exp(-lnsigma), np.isnan(lower), np.isnan(upper)
    low = (np.nan_to_num(lower) - mean) * precision * ~no_lower
    high = (np.nan_to_num(upper) - mean) * precision * ~no_upper
    far = _FAR + abs(jets.value_of(low)) + abs(jets.value_of(high))
    return log_normal_mass(low - far * no_lower, high + far * no_upper)


def log_normal(mean: Quantity, lnsigma: Quantity, y: Floats) -> Quantity:
    return -0.5 * ((y - mean) * jets.exp(-lnsigma)) ** 2 - lnsigma - LOG_ROOT_2PI


def interval_density(mean: Quantity, lnsigma: Quantity, lower: Floats, upper: Floats) -> Quantity:
    """Equal ends are an outcome that is seen."""
    is_seen = lower == upper
    within = log_between(mean, lnsigma, *(np.where(is_seen, np.nan, end) for end in (lower, upper)))
    return (
        within + log_normal(mean, lnsigma, np.where(is_seen, lower, jets.value_of(mean))) * is_seen
    )


def truncated_density(
    mean: Quantity, lnsigma: Quantity, y: Floats, lower: Floats, upper: Floats
) -> Quantity:
    return log_normal(mean, lnsigma, y) - log_between(mean, lnsigma, lower, upper)


@dataclass(frozen=True, eq=False)
class Intervals:
    """OUTCOME holds a guess at each outcome, to start from."""

    mean: Equation
    spread: Equation
    has_shares: bool  # whether rows are means of so many observations

    def fit(self, rows: Rows, search: Search, *, with_null: bool) -> Fit:
        kernel: Kernel = FormulaKernel(interval_density, [LOWER, UPPER])
        if self.has_shares:
            kernel = FormulaKernel(_density_of_mean, [LOWER, UPPER, SHARE])
        statistics = {}
        if with_null and self.mean.constant is not None and not search.has_complete_start:
            search.observer.stage("Fitting constant-only model:\n")
            smaller = [Equation.over(rows, [CONSTANT], self.mean.offset), self.spread]
            null = maximize(
                IndexLikelihood(rows, kernel, smaller),
                normal_start(rows, smaller),
                search.preliminary(logged=True),
            )
            statistics = {"ll_0": null.value} if null.converged else {}
        search.observer.stage("Fitting full model:\n")
        equations = [self.mean, self.spread]
        likelihood = IndexLikelihood(rows, kernel, equations)
        return fit_likelihood(likelihood, normal_start(rows, equations), search).with_statistics(
            **statistics
        )


def fit_truncated(rows: Rows, equations: Sequence[Equation], search: Search) -> Fit:
    """The last coefficient is the standard deviation itself."""
    kernel = FormulaKernel(in_sigma, [OUTCOME, LOWER, UPPER])
    slopes, variance = least_squares(rows, equations[0])
    start = np.append(slopes, np.sqrt(variance))
    fit = fit_likelihood(IndexLikelihood(rows, kernel, equations), start, search)
    return replace(fit, matrices={WIDENING: fit.coefficients[-1:] / start[-1]})


def in_sigma(mean: Quantity, sigma: Quantity, *observed: Floats) -> Quantity:
    return truncated_density(mean, jets.log(sigma), *observed)


def normal_start(rows: Rows, equations: Sequence[Equation]) -> Floats:
    """Least squares, for the mean and the logarithm of the standard deviation."""
    slopes, variance = least_squares(rows, equations[0])
    return np.append(slopes, equations[1].at_constant(np.log(variance) / 2))


def _density_of_mean(
    mean: Quantity, lnsigma: Quantity, lower: Floats, upper: Floats, share: Floats
) -> Quantity:
    """The weight scales the variance, so it is divided out of the sum that it would multiply."""
    return interval_density(mean, lnsigma - np.log(share) / 2, lower, upper) / share


_log_complement = jets.differentiable(  # ln(1 - exp(x))
    lambda x: np.log(-np.expm1(x)),
    lambda x, _: (slope := np.exp(x) / np.expm1(x), slope * (1 - slope)),
)
