"""The one variance module: every estimator's robust, clustered and HAC covariance."""

import numpy as np

from stataish.arrays import Floats
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.autocorrelation import Hac, hac_products
from stataish.inference.fit import Linearization
from stataish.inference.maximizer import Maximum
from stataish.inference.scores import Scores

CLUSTER = "cluster"  # the key in Block.data of cluster numbers from 0


def robust_variance(linear: Linearization) -> Floats:
    rows = linear.scores.rows
    # A frequency weight stands for several independent rows; any other scales one row.
    meat = linear.scores.outer_product(1 if rows.frequency_weights else 2)
    return sandwich(linear.influence, meat) * _ratio(rows.observations, linear.minus)


def cluster_variance(linear: Linearization) -> tuple[Floats, int]:
    """With the number of clusters."""
    meat, clusters = linear.scores.group_products(CLUSTER)
    size = linear.scores.rows.observations
    factor = (
        _ratio(clusters, 1) * _ratio(size, linear.minus) / _ratio(size, 1) if linear.minus else 1
    )
    return sandwich(linear.influence, meat) * (factor if clusters > 1 else np.nan), clusters


def hac_variance(linear: Linearization, hac: Hac) -> tuple[Floats, float]:
    """With the lags that it used."""
    meat, lags = hac_products(linear.scores, hac)
    factor = _ratio(linear.scores.rows.observations, linear.minus)
    return sandwich(linear.influence, meat) * factor, lags


def outer_product_variance(scores: Scores, maximum: Maximum) -> Floats:
    """The inverse of the scores' outer product, in the directions that the fit could move in."""
    free = np.eye(len(maximum.parameters)) if maximum.free is None else maximum.free
    information = sandwich(free.T, scores.outer_product(1))
    return sandwich(maximum.basis @ free, generalized_inverse(information))


def _ratio(count: float, minus: int) -> float:
    return count / (count - minus) if count > minus else np.nan
