"""Drawing replicates, and what their spread says about an estimate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.cluster.spread import Spread, each, kept, rowwise
from stataish.inference.covariance import Covariance
from stataish.inference.random.stream import RandomStream
from stataish.inference.rows import BLOCK_SIZE, Block, Rows
from stataish.inference.special import ndtr, ndtri


def bootstrap_counts(stream: RandomStream, units: int, size: int | None = None) -> Integers:
    """How often each unit is drawn. A sample of the full size takes Stata's own draws.

    Those put each unit in a random bin, and let the bin's member with the largest second draw
    stand in for all of them.
    """
    if size is not None and size != units:
        return np.bincount((stream.uniforms(size) * units).astype(np.intp), minlength=units)
    bins, ties = (stream.uniforms(units) * units).astype(np.intp), stream.uniforms(units)
    largest = np.zeros(units)
    np.maximum.at(largest, bins, ties)
    return np.where(ties == largest[bins], np.bincount(bins, minlength=units)[bins], 0)


def reweighted(rows: Rows, multipliers: Floats, as_frequencies: bool) -> Rows:
    """With each weight multiplied, and without the rows that then have none."""
    blocks = rowwise(_reweighted, rows.blocks, multipliers)
    if isinstance(rows.blocks, Spread) and rows.blocks.handles:  # there was room for the design
        blocks = kept(blocks)
    is_counted = rows.frequency_weights or all(each(_has_no_weights, rows.blocks))
    return replace(rows, blocks=blocks, frequency_weights=as_frequencies and is_counted, threads=1)


def _reweighted(whole: Sequence[Block], multipliers: Floats) -> Sequence[Block]:
    blocks, start = [], 0
    for block in whole:
        own, start = multipliers[start : start + len(block.x)], start + len(block.x)
        if len(drawn := np.flatnonzero(own)):
            blocks.append(replace(block, weights=block.weighted(own)).take(drawn))
    if len(blocks) > 1 and np.count_nonzero(multipliers) <= BLOCK_SIZE:
        blocks = [Block.joined(blocks)]
    return blocks


def _has_no_weights(blocks: Sequence[Block]) -> bool:
    return not blocks or blocks[0].weights is None


def scatter(replicates: Floats, centre: Floats, factors: Floats | float = 1.0) -> Covariance:
    """The sum of each replicate's factor times the outer product of its deviation."""
    return Covariance.of_axes((replicates - centre).T * np.sqrt(factors))


def survive_as_floats(replicates: Floats) -> bool:
    """Whether every combination of them does. Beside a regressor far from zero, some do not."""
    if len(replicates) <= replicates.shape[1]:  # too few to show the combinations that cancel
        return False
    spread = np.where(np.ptp(replicates, axis=0) > 0, replicates.std(axis=0), np.inf)
    sizes = np.linalg.svd((replicates - replicates.mean(axis=0)) / spread, compute_uv=False)
    error = np.linalg.norm((replicates.astype(np.float32) - replicates) / spread, 2)
    return bool(error <= 1e-4 * sizes[sizes > 1e-13 * sizes[0]].min(initial=np.inf))


def percentiles(replicates: Floats, shares: Floats) -> Floats:
    """Of each column, at its own shares: an order statistic, or the mean of two at a whole rank."""
    ordered, count = np.sort(replicates, axis=0), len(replicates)
    ranks = np.round(np.nan_to_num(shares) * count, 8)
    pair = [np.clip(own, 0, count - 1).astype(int) for own in (np.ceil(ranks) - 1, np.floor(ranks))]
    middle: Floats = np.mean([np.take_along_axis(ordered, own, axis=0) for own in pair], axis=0)
    return np.where(np.isnan(shares), np.nan, middle)


def median_bias(replicates: Floats, observed: Floats, ties: bool) -> Floats:
    below = (replicates < observed) + (replicates == observed) * (0.5 if ties else 1.0)
    return np.asarray(ndtri(below.mean(axis=0)))


def corrected_shares(level: float, bias: Floats, acceleration: Floats | float = 0.0) -> Floats:
    """Where the ends of a bias-corrected interval lie among the replicates: two rows."""
    with np.errstate(all="ignore"):
        shifted = bias + np.array([[-1.0], [1.0]]) * ndtri(0.5 + level / 200)
        return np.asarray(ndtr(bias + shifted / (1 - acceleration * shifted)))


def acceleration(left_out: Floats) -> Floats:
    """From jackknife replicates."""
    deviations = np.nanmean(left_out, axis=0) - left_out
    with np.errstate(all="ignore"):
        return np.asarray(np.nansum(deviations**3, 0) / (6 * np.nansum(deviations**2, 0) ** 1.5))
