"""Means, covariances and correlations of several columns."""

import numpy as np

from stataish.arrays import Floats


def centred_products(columns: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """The means of the rows of ``columns``, and the weighted cross-products about them."""
    shifted = columns - columns[:, :1]  # exact for a constant, which must have no variance
    means = np.average(shifted, axis=1, weights=weights)
    shifted -= means[:, None]
    products = (shifted if weights is None else shifted * weights) @ shifted.T
    return means + columns[:, 0], (products + products.T) / 2


def correlations(covariances: Floats) -> Floats:
    """NaN where a variance is zero."""
    deviations = np.sqrt(np.diag(covariances))
    with np.errstate(all="ignore"):
        result: Floats = covariances / np.outer(deviations, deviations)
    np.fill_diagonal(result, np.where(deviations > 0, 1.0, np.nan))
    return result
