"""Means, covariances and correlations of several columns."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.cluster.spread import each


def centred_products(columns: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """The means of the rows of ``columns``, and the weighted cross-products about them."""
    shifted = columns - columns[:, :1]  # exact for a constant, which must have no variance
    means = np.average(shifted, axis=1, weights=weights)
    shifted -= means[:, None]
    products = (shifted if weights is None else shifted * weights) @ shifted.T
    return means + columns[:, 0], (products + products.T) / 2


def pooled_products(columns: Sequence[Floats], weights: Floats) -> Floats:
    """The same cross-products, of columns that may be on a cluster."""
    parts = [own for own in each(_of_piece, list(columns), weights) if own]
    sizes, means, products = (np.array(own) for own in zip(*parts, strict=True))
    return np.asarray(products.sum(axis=0) + centred_products(means.T, sizes)[1])


def _of_piece(columns: Sequence[Floats], weights: Floats) -> tuple[float, Floats, Floats] | None:
    return (weights.sum(), *centred_products(np.array(columns), weights)) if len(weights) else None


def correlations(covariances: Floats) -> Floats:
    """NaN where a variance is zero."""
    deviations = np.sqrt(np.diag(covariances))
    with np.errstate(all="ignore"):
        result: Floats = covariances / np.outer(deviations, deviations)
    np.fill_diagonal(result, np.where(deviations > 0, 1.0, np.nan))
    return result
