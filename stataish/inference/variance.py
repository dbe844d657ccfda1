"""The one variance module: every estimator's robust, clustered and HAC covariance."""

from itertools import combinations

import numpy as np

from stataish.inference.algebra import sandwich
from stataish.inference.autocorrelation import Hac, hac_products
from stataish.inference.covariance import NO_SHARE, Covariance
from stataish.inference.fit import Fit, Linearization
from stataish.inference.maximizer import Maximum
from stataish.inference.scores import Scores

CLUSTER = "cluster"  # the key in Block.data of cluster numbers from 0
SECOND_CLUSTER = "cluster 2"  # with several ways; see ``crossings``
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


def crossings(ways: int) -> dict[str, tuple[int, ...]]:
    """Each combination of the ways of clustering, by its key in Block.data. Single ways lead."""
    sets = (own for size in range(ways) for own in combinations(range(ways), size + 1))
    return {CLUSTER + "".join(f" {way + 1}" for way in own) * (own != (0,)): own for own in sets}


def multiway_variance(linear: Linearization, ways: int) -> tuple[Covariance, list[int], bool]:
    """V1 + V2 - V12 (Cameron, Gelbach and Miller 2011), the counts, and whether it was mended.

    With more ways the signs go on alternating. Negative eigenvalues become zero. They are taken
    relative to the sum of the terms, so that neither the regressors' units nor origins matter.
    """
    sets = crossings(ways)
    terms, counts = zip(*(cluster_variance(linear, key) for key in sets), strict=True)
    axes = np.hstack([own.axes * own.weights for own in terms])
    if not np.isfinite(axes).all():
        return Covariance.unknown(len(axes)), [*counts[:ways]], False
    sizes = np.linalg.norm(axes, axis=1, keepdims=True)
    _, lengths, space = np.linalg.svd(axes / np.where(sizes > 0, sizes, 1), full_matrices=False)
    space = space[lengths > 1e-14 * lengths.max()]
    signs = np.repeat(
        [-((-1.0) ** len(own)) for own in sets.values()], [len(t.weights) for t in terms]
    )
    shares, directions = np.linalg.eigh(space * signs @ space.T)
    mended = axes @ space.T @ directions * np.sqrt(np.maximum(shares, 0))
    return (
        Covariance(mended, np.where(shares > 0, 1.0, 0.0)),
        [*counts[:ways]],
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
