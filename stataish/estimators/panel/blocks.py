"""Rows regrouped so that a sum within panels is a sum along an axis."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.inference.rows import BLOCK_SIZE, Block, Rows

PANEL = "panel"  # the key in Block.data of panel numbers from 0
PERIOD = "period"  # and that of period numbers from 0, where the order in time matters


def in_whole_panels(rows: Rows) -> Rows:
    """Each block holds whole panels of one length, each in order. Zero weights are left out."""
    whole = Block.joined(rows.blocks)
    panels = whole.data[PANEL]
    lengths = np.bincount(panels)[panels]
    order = np.lexsort([whole.data.get(PERIOD, panels), panels, lengths])
    if whole.weights is not None:
        order = order[whole.weights[order] != 0]
    return replace(rows, blocks=[whole.take(order[span]) for span in _spans(lengths[order])])


def panel_length(block: Block) -> int:
    return int(np.count_nonzero(block.data[PANEL] == block.data[PANEL][0]))


def by_panel(block: Block, values: Array) -> Floats:
    """With one row for each panel."""
    return values.reshape(-1, panel_length(block))


def panel_weights(block: Block) -> Floats:
    """How many times each panel counts."""
    return by_panel(block, block.weighted(np.ones(len(block.x))))[:, 0]


def _spans(lengths: Integers) -> Iterator[slice]:
    for first, stop in pairwise([0, *(np.flatnonzero(np.diff(lengths)) + 1), len(lengths)]):
        step = max(BLOCK_SIZE // lengths[first], 1) * lengths[first]
        yield from (slice(start, min(start + step, stop)) for start in range(first, stop, step))
