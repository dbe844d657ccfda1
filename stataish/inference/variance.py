"""The one variance module: every estimator's robust, clustered and HAC covariance."""

import numpy as np

from stataish.inference.algebra import sandwich
from stataish.inference.autocorrelation import Hac, hac_products
from stataish.inference.covariance import NO_SHARE, Covariance
from stataish.inference.fit import Fit, Linearization
from stataish.inference.maximizer import Maximum
from stataish.inference.scores import Scores

CLUSTER = "cluster"  # the key in Block.data of cluster numbers from 0
SECOND_CLUSTER, BOTH_CLUSTERS = "second cluster", "both clusters"  # with two ways
_NEAR = 0.01  # standard errors: a search that has converged ends nearer than this to the maximum


def robust_variance(linear: Linearization) -> Covariance:
    rows = linear.scores.rows
    # A frequency weight stands for several independent rows; any other scales one row.
    meat = linear.scores.outer_product(1 if rows.frequency_weights else 2)
    return Covariance.of(meat, linear.influence) * _ratio(rows.observations, linear.minus)


def cluster_variance(linear: Linearization, key: str = CLUSTER) -> tuple[Covariance, int]:
    """With the number of clusters."""
    meat, clusters = linear.scores.group_products(key)
    size = linear.scores.rows.observations
    factor = (
        _ratio(clusters, 1) * _ratio(size, linear.minus) / _ratio(size, 1) if linear.minus else 1
    )
    return meat.mapped(linear.influence) * (factor if clusters > 1 else np.nan), clusters


def two_way_variance(linear: Linearization) -> tuple[Covariance, list[int], bool]:
    """V1 + V2 - V12 (Cameron, Gelbach and Miller 2011), the counts, and whether it was mended.

    Negative eigenvalues become zero. They are taken relative to V1 + V2 + V12, so that neither
    the units nor the origins of the regressors matter.
    """
    keys = CLUSTER, SECOND_CLUSTER, BOTH_CLUSTERS
    (one, first), (two, second), (both, _) = (cluster_variance(linear, key) for key in keys)
    axes = np.hstack([own.axes * own.weights for own in (one, two, both)])
    if not np.isfinite(axes).all():
        return Covariance.unknown(len(axes)), [first, second], False
    sizes = np.linalg.norm(axes, axis=1, keepdims=True)
    _, lengths, space = np.linalg.svd(axes / np.where(sizes > 0, sizes, 1), full_matrices=False)
    space = space[lengths > 1e-14 * lengths.max()]
    signs = np.where(np.arange(axes.shape[1]) < axes.shape[1] - len(both.weights), 1.0, -1.0)
    shares, directions = np.linalg.eigh(space * signs @ space.T)
    mended = axes @ space.T @ directions * np.sqrt(np.maximum(shares, 0))
    return (
        Covariance(mended, np.where(shares > 0, 1.0, 0.0)),
        [first, second],
        bool((shares < -1e-6).any()),
    )


def hac_variance(linear: Linearization, hac: Hac) -> tuple[Covariance, float]:
    """With the lags that it used."""
    meat, lags = hac_products(linear.scores, hac)
    factor = _ratio(linear.scores.rows.observations, linear.minus)
    return Covariance.of(meat, linear.influence) * factor, lags


def outer_product_variance(scores: Scores, maximum: Maximum) -> Covariance:
    """The inverse of the scores' outer product, in the directions that the fit could move in."""
    root = Covariance.of(maximum.covariance).root
    shares, directions = np.linalg.eigh(sandwich(root.T, scores.outer_product(1)))
    axes, is_seen = maximum.basis @ root @ directions, shares > NO_SHARE
    # Where the scores are only rounding error, as in a saturated model, they tell nothing.
    is_unknown = (axes[:, ~is_seen] ** 2).sum(axis=1) > NO_SHARE * (axes**2).sum(axis=1)
    return Covariance.of_axes(
        np.where(is_unknown[:, None], np.nan, axes / np.sqrt(np.where(is_seen, shares, np.inf)))
    )


def without_noise(variance: Covariance, fit: Fit) -> Covariance:
    """Scores that should cancel within a cluster leave rounding, and the search's last error."""
    clear = variance.judged_by(fit.variance, _NEAR)
    if clear is variance or clear.weights.all():
        return clear
    left = 0.0
    if linear := fit.linearization:
        step = linear.influence @ linear.scores.total()
        left = 3 * float(np.linalg.norm(fit.variance.whitened(step[:, None])))
    return variance.judged_by(fit.variance, left if left < _NEAR else 0.0)


def _ratio(count: float, minus: int) -> float:
    return count / (count - minus) if count > minus else np.nan
