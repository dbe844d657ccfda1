"""The variance that ``vce()`` asks for, with the words that describe it in e()."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import field, replace
from functools import reduce
from typing import Any, Protocol, cast

import numpy as np

from stataish.arrays import Array, Mask
from stataish.cluster.spread import rowwise
from stataish.data.dataset import Dataset
from stataish.data.groups import factorize, group_codes
from stataish.data.matrix import Stripe
from stataish.design.design import Design
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.autocorrelation import Hac
from stataish.inference.constraints import Constraints
from stataish.inference.covariance import Covariance
from stataish.inference.fit import Fit, Linearization
from stataish.inference.rows import Rows
from stataish.inference.search import Observer, Search
from stataish.inference.variance import (
    cluster_variance,
    crossings,
    hac_variance,
    multiway_variance,
    outer_product_variance,
    robust_variance,
    without_noise,
)
from stataish.modelling.hac import hac_note, hac_results, period_data
from stataish.records import dataclass
from stataish.runtime import Call, Workspace
from stataish.runtime.results import Entry, Estimates

# Clusters in the smaller way and the larger. Short of both pairs, tests fail their simulation.
_FEWEST_IN_TWO_WAYS = ((20, 20), (15, 50))
# Do-files written for Stata and its packages cluster these in several ways, so they only warn.
_ONLY_WARNED = "regress areg xtreg ivregress reghdfe ivreg2 ivreghdfe xtivreg2"


@dataclass(frozen=True, eq=False)
class Variance:
    covariance: Covariance
    results: dict[str, Entry] = field(default_factory=dict)  # e(vce), e(vcetype) and the like
    is_conventional: bool = False  # then a likelihood-ratio test is valid too
    units: float = np.inf  # the independent clusters behind it, if few enough to matter


def variance_data(sample: Sample, vce: Vce) -> dict[str, Array]:
    """What the blocks of rows must carry for this variance."""
    if vce.hac:
        return period_data(sample, vce.hac)
    if not vce.cluster:
        return {}
    ids = [sample.data[name].values[sample.rows] for name in vce.clusters]
    is_spread = bool(sample.data.partitions)
    codes = [rowwise(_hashed, own) if is_spread else factorize(own)[0] for own in ids]

    def crossed(parts: list[Array]) -> Array:
        if is_spread or len(parts) == 1:
            return reduce(lambda one, other: one * np.uint64(2**61 - 1) + other, parts)
        return group_codes(parts)[0]

    named = dict(zip(vce.clusters, codes, strict=True))
    ways = [crossed([named[name] for name in way.split("#")]) for way in vce.ways]
    return {key: crossed([ways[way] for way in own]) for key, own in crossings(len(ways)).items()}


def _hashed(ids: Array) -> Array:
    """Numbering them would take a list of all. Different numbers always get different hashes."""
    from pandas.util import hash_array

    if ids.dtype != object:
        return np.asarray(hash_array(ids.astype(np.float64) + 0.0))
    codes, texts = factorize(ids)
    return np.asarray(hash_array(np.asarray(texts), categorize=False)[codes])


def estimate_variance(fit: Fit, vce: Vce) -> Variance:
    if vce.kind == "opg":
        assert fit.linearization and fit.maximum
        matrix = outer_product_variance(fit.linearization.scores, fit.maximum)
        return Variance(matrix, {"vce": "opg", "vcetype": "OPG"}, is_conventional=True)
    if not vce.is_robust:
        return Variance(fit.variance, {"vce": vce.kind}, is_conventional=True)
    assert fit.linearization
    found = sandwich_variance(fit.linearization, vce)
    return replace(found, covariance=without_noise(found.covariance, fit))


def sandwich_variance(linear: Linearization, vce: Vce) -> Variance:
    if vce.hac:
        matrix, lags = hac_variance(linear, vce.hac)
        return Variance(matrix, {"vce": "hac", "vcetype": "HAC", **hac_results(vce.hac, lags)})
    results: dict[str, Entry] = {"vce": vce.kind, "vcetype": "Robust"}
    if vce.kind == "robust":
        return Variance(robust_variance(linear), results)
    if vce.is_two_way:
        matrix, counts, is_mended = multiway_variance(linear, len(vce.ways))
        count = min(counts)
        results |= {f"N_clust{way}": own for way, own in enumerate(counts, 1)} | {"psd": is_mended}
    else:
        matrix, count = cluster_variance(linear)
    results |= {"clustvar": vce.cluster, "N_clust": count}
    return Variance(matrix, results, units=count)


def check_enough_clusters(command: str, vce: Vce, variance: Variance) -> None:
    if not vce.is_two_way or command in _ONLY_WARNED.split():
        return
    most = max(cast(float, variance.results[name]) for name in ("N_clust1", "N_clust2"))
    if any(variance.units >= low and most >= high for low, high in _FEWEST_IN_TWO_WAYS):
        return
    few, other = vce.ways[:: 1 if variance.results["N_clust1"] == variance.units else -1]
    raise StataError(
        459,
        "two-way clustering needs 20 clusters in each way, or 15 beside 50, "
        f"and {few} has {variance.units:.0f}",
        hint=f"with fewer, tests reject too often; add i.{few} and use vce(cluster {other})",
    )


def variance_notes(e: Estimates, lead: str = "HAC VCE: ") -> list[str]:
    """Lines for the foot of the table."""
    if e.macro("vce") != "hac":
        return []
    return hac_note(lead, e.macro("hac_kernel"), e.scalar("hac_lag"), "hac_opt" in e).split("\n")


@dataclass(frozen=True)
class Vce:
    """The kind of variance asked for."""

    kind: str
    cluster: str = ""  # the ways, with blanks between; each is a variable, or several as a#b
    hac: Hac | None = None
    method: VarianceMethod | None = None  # for one that resamples

    @property
    def clusters(self) -> list[str]:
        return self.cluster.replace("#", " ").split()

    @property
    def ways(self) -> list[str]:
        return self.cluster.split()

    @property
    def is_two_way(self) -> bool:
        return len(self.ways) > 1

    @property
    def is_robust(self) -> bool:
        return self.kind in ("robust", "cluster", "hac", "hc2", "hc3")


class Fittable(Protocol):
    """What a variance method may use of a prepared ``Model``."""

    ws: Workspace
    call: Call[Any]
    vce: Vce
    design: Design
    parameters: list[Stripe]
    allows_survey: bool

    @property
    def constraints(self) -> Constraints | None: ...
    @property
    def resampling_cluster(self) -> str: ...
    def search(self, log: Observer) -> Search: ...
    def fit(self, rows: Rows, search: Search) -> Fit: ...
    def obstacle(self, fit: Fit) -> str: ...
    def slopes(self) -> list[int] | None: ...
    def wald_test(self, e: Estimates) -> tuple[float, float]: ...


class VarianceMethod(ABC):
    """It takes the place of the model's own vce(), for one call."""

    is_survey = False

    def check_distributed(self, data: Dataset) -> None:
        """Refuse data on a cluster, if the method cannot run there."""
        data.check_whole("svy")

    def needed(self) -> list[str]:
        """Variables that a row must have."""
        return []

    def block_data(self, sample: Sample) -> dict[str, Array]:
        """What the blocks of rows must carry."""
        return {}

    @abstractmethod
    def variance(self, model: Fittable, fit: Fit) -> Variance:
        """Asked first for the model's fit, then perhaps for that fit's companions."""

    @abstractmethod
    def finished(self, model: Fittable, e: Estimates) -> tuple[Estimates, Mask]:
        """What to store, with its e(sample)."""
