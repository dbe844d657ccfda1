"""Random draws for rows that lie on a cluster's workers. None depends on how they are divided."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.cluster.spread import dealt, each, kept, rowwise, shared
from stataish.inference.random.stream import RandomStream

_BLOCK = 2**14  # units that share a generator; a change of it changes every seed's draws


def uniforms_for(stream: RandomStream, column: Array) -> Floats:
    """The stream's next draws, one for each row. Each piece starts where the last one ends."""
    states = []
    for size in each(len, column):
        states.append(stream.state)
        stream.skip(size)
    return kept(
        rowwise(_uniforms, shared(states, column), dealt(range(len(states)), column), column)
    )


def times_drawn(seed: int, strata: Integers, size: int | None, units: Integers) -> Floats:
    """How often these units are drawn, of all that are numbered from 0, stratum after stratum.

    ``strata`` has the number of units in each, and that many or ``size`` are drawn from it with
    replacement. The draws are first shared among blocks of units, and then made within each block,
    so a worker makes only those of the blocks that it needs.
    """
    edges, totals = _segments(seed, strata, size)
    order = np.argsort(units, kind="stable")
    blocks, starts = np.unique(units[order] // _BLOCK, return_index=True)
    counts = np.empty(len(units))
    for block, rows in zip(blocks.tolist(), np.split(order, starts[1:]), strict=False):
        first, stop = np.searchsorted(edges[:-1], [block * _BLOCK, (block + 1) * _BLOCK])
        low, high = (np.repeat(edges[first + k : stop + k], totals[first:stop]) for k in (0, 1))
        picks = np.random.default_rng([seed, 1, block]).integers(low, high)
        counts[rows] = np.bincount(picks % _BLOCK, minlength=_BLOCK)[units[rows] % _BLOCK]
    return counts


def _segments(seed: int, strata: Integers, size: int | None) -> tuple[Integers, Integers]:
    """The edges of the runs of units that share a stratum and a block, and each run's draws."""
    bounds = np.cumsum([0, *strata.tolist()])
    edges = np.union1d(bounds, np.arange(0, bounds[-1], _BLOCK))
    firsts, lengths = np.searchsorted(edges, bounds), np.diff(edges)
    totals = np.repeat(strata if size is None else np.full(len(strata), size), np.diff(firsts))
    generator = np.random.default_rng([seed, 0])
    for stratum in np.flatnonzero(np.diff(firsts) > 1):
        own = slice(firsts[stratum], firsts[stratum + 1])
        totals[own] = generator.multinomial(totals[own][0], lengths[own] / strata[stratum])
    return edges, totals


def _uniforms(states: Sequence[str], number: int, column: Array) -> Floats:
    stream = RandomStream()
    stream.state = states[number]
    return stream.uniforms(len(column))
