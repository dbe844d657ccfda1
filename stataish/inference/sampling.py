"""Sampling a posterior by adaptive Metropolis-Hastings, and judging the chains."""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Floats

_ADAPT_EVERY = 100
_LEAST_CORRELATION, _MOST_LAGS = 0.01, 500


def metropolis(
    log_density: Callable[[Floats], float],
    start: Floats,
    covariance: Floats,
    burnin: int,
    steps: int,
    generator: np.random.Generator,
) -> tuple[Floats, float]:
    """The draws after the burn-in, and their acceptance rate. Only the burn-in adapts."""
    size = len(start)
    scale, target = 2.38 / np.sqrt(size), 0.44 if size == 1 else 0.234
    draws, accepted = np.empty((burnin + steps, size)), np.zeros(burnin + steps)
    point, height, root = start, log_density(start), np.linalg.cholesky(covariance)
    noise, hurdles = generator.normal(size=draws.shape), np.log(generator.random(len(draws)))
    for step in range(len(draws)):
        if 0 < step <= burnin and step % _ADAPT_EVERY == 0:
            scale *= np.exp(
                2
                * (accepted[step - _ADAPT_EVERY : step].mean() - target)
                / np.sqrt(step / _ADAPT_EVERY)
            )
        proposal = point + scale * root @ noise[step]
        if (proposed := log_density(proposal)) - height > hurdles[step]:
            point, height, accepted[step] = proposal, proposed, 1
        draws[step] = point
    return draws[burnin:], float(accepted[burnin:].mean())


def autocorrelations(draws: Floats) -> Floats:
    """Of one parameter, from lag 0."""
    spectrum = abs(np.fft.rfft(draws - draws.mean(), 2 * len(draws))) ** 2
    products = np.fft.irfft(spectrum)[: min(len(draws) // 2, _MOST_LAGS) + 1]
    return np.asarray(products / (products[0] or np.nan))


def effective_sizes(chains: Floats) -> Floats:
    """``chains`` has the shape (chains, draws, parameters)."""

    def size(draws: Floats) -> float:
        later = autocorrelations(draws)[1:]
        return (
            float(len(draws) / (1 + 2 * later[np.cumprod(later > _LEAST_CORRELATION) > 0].sum()))
            if np.ptp(draws)
            else 1.0
        )

    return np.asarray(
        np.array([[size(draws) for draws in chain.T] for chain in chains]).sum(axis=0)
    )


def shortest_intervals(draws: Floats, share: float) -> Floats:
    """The two ends, for each column."""
    ordered, span = np.sort(draws, axis=0), min(int(share * len(draws)), len(draws) - 1)
    lower = (ordered[span:] - ordered[: len(draws) - span]).argmin(axis=0)
    return np.take_along_axis(ordered, np.array([lower, lower + span]), axis=0)


def gelman_rubin(chains: Floats) -> Floats:
    """Near 1 if the chains agree."""
    count, length, _ = chains.shape
    within = chains.var(axis=1, ddof=1).mean(axis=0)
    between = chains.mean(axis=1).var(axis=0, ddof=1)
    return np.asarray(np.sqrt((length - 1) / length + (count + 1) / count * between / within))
