"""Tests and measures of association in a two-way table of counts with no empty row or column."""

import numpy as np
from scipy.special import chdtrc, xlogy

from stataish.arrays import Floats


def expected_counts(counts: Floats) -> Floats:
    """Under independence."""
    return np.asarray(np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum())


def pearson_terms(counts: Floats) -> Floats:
    """Each cell's part of Pearson's chi-squared."""
    expected = expected_counts(counts)
    return (counts - expected) ** 2 / expected


def likelihood_ratio_terms(counts: Floats) -> Floats:
    return np.asarray(2 * xlogy(counts, counts / expected_counts(counts)))


def independence_test(terms: Floats) -> tuple[float, int, float]:
    """The chi-squared that the cells' terms add up to, its degrees of freedom and its p-value."""
    statistic = max(float(terms.sum()), 0.0)
    freedom = (terms.shape[0] - 1) * (terms.shape[1] - 1)
    return statistic, freedom, float(chdtrc(freedom, statistic))


def cramers_v(counts: Floats) -> float:
    """In a 2 by 2 table it carries the sign of the association."""
    size = float(np.sqrt(pearson_terms(counts).sum() / counts.sum() / (min(counts.shape) - 1)))
    negative = counts.shape == (2, 2) and counts[0, 0] * counts[1, 1] < counts[0, 1] * counts[1, 0]
    return -size if negative else size


def gamma(counts: Floats) -> tuple[float, float]:
    """Goodman and Kruskal's gamma and its asymptotic standard error."""
    agreeing, disagreeing = _partners(counts)
    p, q = (counts * agreeing).sum(), (counts * disagreeing).sum()
    spread = (counts * (q * agreeing - p * disagreeing) ** 2).sum()
    return float((p - q) / (p + q)), float(4 * np.sqrt(spread) / (p + q) ** 2)


def tau_b(counts: Floats) -> tuple[float, float]:
    """Kendall's tau-b and its asymptotic standard error."""
    agreeing, disagreeing = _partners(counts)
    rows, columns, total = counts.sum(axis=1), counts.sum(axis=0), counts.sum()
    untied_rows, untied_columns = total**2 - rows @ rows, total**2 - columns @ columns
    scale = np.sqrt(untied_rows * untied_columns)
    tau = (counts * (agreeing - disagreeing)).sum() / scale
    margins = np.add.outer(rows * untied_columns, columns * untied_rows)
    influence = 2 * scale * (agreeing - disagreeing) + tau * margins
    centred = influence - (counts * influence).sum() / total
    return float(tau), float(np.sqrt((counts * centred**2).sum()) / scale**2)


def _partners(counts: Floats) -> tuple[Floats, Floats]:
    """For each cell, the observations that are concordant with it and those that are discordant."""

    def corner(down: int, across: int) -> Floats:
        totals = counts[::down, ::across].cumsum(axis=0).cumsum(axis=1)
        return np.pad(totals, (1, 0))[:-1, :-1][::down, ::across]

    return corner(1, 1) + corner(-1, -1), corner(1, -1) + corner(-1, 1)
