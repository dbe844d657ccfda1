"""The covariance of scores that are correlated over time: kernels, and the choice of lags."""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Floats
from stataish.inference.scores import Scores
from stataish.records import dataclass

PERIOD = "period"  # the key in Block.data of periods from 0; gaps in time stay gaps


@dataclass(frozen=True)
class Kernel:
    weight: Callable[[Floats], Floats]  # of lag / bandwidth
    # Newey and West's (1994) constants for choosing the lags.
    order: int
    growth: float
    scale: float
    is_truncated: bool = True


def _parzen(x: Floats) -> Floats:
    return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3)


def _quadratic_spectral(x: Floats) -> Floats:
    angle = 6 * np.pi * x / 5
    far = np.maximum(angle, 0.01)  # nearer zero the formula cancels, and its series takes over
    exact = 3 * (np.sin(far) / far - np.cos(far)) / far**2
    return np.where(angle < 0.01, 1 - angle**2 / 10 + angle**4 / 280, exact)


KERNELS = {
    "bartlett": Kernel(lambda x: np.maximum(1 - x, 0), 1, 2 / 9, 1.1447),
    "parzen": Kernel(_parzen, 2, 4 / 25, 2.6614),
    "quadraticspectral": Kernel(_quadratic_spectral, 2, 2 / 25, 1.3221, is_truncated=False),
}


@dataclass(frozen=True)
class Hac:
    kernel: str
    lags: float | None = None  # None means N - 2
    tuning: float | None = None  # if given, the data choose the lags
    within_panels: bool = False  # whether there may be several, which are then independent


def hac_products(scores: Scores, hac: Hac) -> tuple[Floats, float]:
    """The sum of K(t - u) s_t s_u' over all pairs of periods, and the lags of the kernel."""
    kernel, size = KERNELS[hac.kernel], scores.rows.observations
    span = 1 + max(scores.rows.map(lambda block: int(block.data[PERIOD].max())))
    series = scores.group_totals(PERIOD, span)
    if hac.tuning is not None:
        lags = _chosen_lags(series @ _sum_of_slopes(scores), size, kernel, hac.tuning)
    else:
        lags = max(size - 2, 0) if hac.lags is None else hac.lags
    weights = kernel.weight(np.abs(np.arange(1.0 - span, span)) / (lags + 1))
    products = np.array([_convolved(weights, s)[span - 1 : -span + 1 or None] for s in series.T])
    products = products @ series
    return (products + products.T) / 2, lags


def _sum_of_slopes(scores: Scores) -> Floats:
    """Adds up the scores of the regressors as the data hold them, without the constants."""
    return np.concatenate(
        [np.linalg.solve(e.basis, np.arange(e.size) != e.constant) for e in scores.equations]
    )


def _chosen_lags(series: Floats, size: float, kernel: Kernel, tuning: float) -> float:
    most = int(tuning * (size / 100) ** kernel.growth)
    covariances = _convolved(series, series[::-1])[len(series) - 1 :][: most + 1]
    level = 2 * covariances.sum() - covariances[0]
    moment = 2 * np.arange(len(covariances)) ** kernel.order @ covariances
    if level == 0:
        return 0
    lags = kernel.scale * ((moment / level) ** 2 * size) ** (1 / (2 * kernel.order + 1))
    return float(min(int(lags) if kernel.is_truncated else lags, most))


def _convolved(left: Floats, right: Floats) -> Floats:
    """By Fourier transform, because the default of N - 2 lags would take N squared steps."""
    length = len(left) + len(right) - 1
    padded = 1 << length.bit_length()
    return np.fft.irfft(np.fft.rfft(left, padded) * np.fft.rfft(right, padded), padded)[:length]
