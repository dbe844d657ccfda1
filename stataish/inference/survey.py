"""The variance of totals under stratified sampling in stages."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.inference.resampling import scatter
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Stage:
    """A later stage's strata lie within the units of the stage before."""

    units: Integers  # each row's, numbered from 0
    strata: Integers  # each unit's
    rates: Floats  # each stratum's sampling rate

    @property
    def sizes(self) -> Integers:
        return np.bincount(self.strata)


def group_sums(values: Floats, groups: Integers, count: int = 0) -> Floats:
    return np.array([np.bincount(groups, column, count) for column in values.T], float).T


def design_variance(stages: Sequence[Stage], totals: Floats, single: str) -> Floats:
    """``totals`` has a row for each unit of the last stage.

    ``single`` says what a stratum with one unit adds: missing, certainty, scaled or centered.
    """
    last = stages[-1]
    a_row = np.zeros(len(totals), np.intp)
    a_row[last.units] = np.arange(len(last.units))
    variance, reached = np.zeros((totals.shape[1],) * 2), np.ones(len(totals))
    for stage in stages:
        units = stage.units[a_row]
        shares = np.zeros(len(stage.rates))
        shares[stage.strata[units]] = reached
        variance += _within_strata(stage, group_sums(totals, units), shares, single)
        reached = reached * stage.rates[stage.strata[units]]
    return variance


def _within_strata(stage: Stage, totals: Floats, shares: Floats, single: str) -> Floats:
    sizes, factors = stage.sizes, shares * (1 - stage.rates)
    alone = (sizes == 1) & (factors > 0)
    means = group_sums(totals, stage.strata) / sizes[:, None]
    if single == "centered":
        means[alone] = totals.mean(axis=0)
    factors = factors * sizes / np.maximum(sizes - 1, 1)
    variance = scatter(totals, means[stage.strata], factors[stage.strata]).matrix
    if alone.any() and (single == "missing" or (alone.all() and single != "centered")):
        return variance * np.nan
    return variance * len(sizes) / (~alone).sum() if single == "scaled" else variance
