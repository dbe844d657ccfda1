"""Ranks, and the exact distributions of their sums."""

import numpy as np

from stataish.arrays import Floats


def ranks_of(values: Floats) -> Floats:
    """From 1; tied values share the mean of their ranks."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - (counts - 1) / 2)[places])


def subset_sums(ranks: Floats, size: int) -> Floats:
    """The chance of each doubled total, when so many ranks are drawn."""
    doubled = np.sort(np.rint(2 * ranks).astype(int))
    ways = np.zeros((size + 1, doubled[-size:].sum() + 1))
    ways[0, 0] = 1
    for seen, rank in enumerate(doubled, 1):
        end = min(doubled[:seen].sum() + 1, ways.shape[1])
        ways[1 : seen + 1, rank:end] += ways[: min(seen, size), : end - rank]
    return np.asarray(ways[size] / ways[size].sum())


def signed_sums(ranks: Floats) -> Floats:
    """The chance of each doubled total, when a coin decides whether each rank counts."""
    doubled = np.rint(2 * ranks).astype(int)
    chances = np.zeros(doubled.sum() + 1)
    chances[0] = 1
    for rank in doubled:
        chances = (chances + np.roll(chances, rank)) / 2
    return chances


def exact_tails(chances: Floats, total: float) -> tuple[float, float]:
    place = round(2 * total)
    return float(chances[: place + 1].sum()), float(chances[place:].sum())
