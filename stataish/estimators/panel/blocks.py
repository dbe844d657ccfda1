"""Rows regrouped so that no panel is split between blocks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.inference.rows import BLOCK_SIZE, Block, Rows
from stataish.records import dataclass

PANEL = "panel"  # the key in Block.data of panel numbers from 0
PERIOD = "period"  # and that of period numbers from 0, where the order in time matters
COPIES = "copies"  # and that of a row's own weight, where the rest of its weight is its panel's


@dataclass(frozen=True, eq=False)
class Runs:
    """The panels of a block in which each one's rows are together."""

    block: Block
    starts: Integers
    codes: Integers  # each row's panel within the block

    @staticmethod
    def of(block: Block) -> "Runs":
        is_first = np.diff(block.data[PANEL], prepend=-1) != 0
        return Runs(block, np.flatnonzero(is_first), np.cumsum(is_first) - 1)

    @property
    def weights(self) -> Floats:
        """How many times each panel counts."""
        whole = self.block.weighted(np.ones(len(self.codes))) / self.block.data.get(COPIES, 1)
        return np.asarray(whole[self.starts])

    def totals(self, values: Floats) -> Floats:
        """Within each panel, along the last axis."""
        return np.asarray(np.add.reduceat(self._copied(values), self.starts, axis=-1))

    def column_totals(self, values: Floats) -> Floats:
        """X'v within each panel, over the stored columns."""
        x, values, count = self.block.x, self._copied(values), len(self.starts)
        dense = np.add.reduceat(x.dense * values, self.starts, axis=1).T
        return np.hstack([dense, *(own.crossed(values, self.codes, count) for own in x.factors)])

    def _copied(self, values: Floats) -> Floats:
        return values * self.block.data[COPIES] if COPIES in self.block.data else values


def in_runs(rows: Rows) -> Rows:
    """Each block holds whole panels. Zero weights are left out."""
    whole = Block.joined(rows.blocks)
    order = _with_weight(whole, np.argsort(whole.data[PANEL], kind="stable"))
    panels = whole.data[PANEL][order]
    cuts = np.unique(np.searchsorted(panels, panels[::BLOCK_SIZE]))
    return replace(rows, blocks=[whole.take(own) for own in np.split(order, cuts[1:])])


def in_whole_panels(rows: Rows) -> Rows:
    """Each block holds whole panels of one length, each in order, as the rows of an array."""
    whole = Block.joined(rows.blocks)
    panels = whole.data[PANEL]
    lengths = np.bincount(panels)[panels]
    order = _with_weight(whole, np.lexsort([whole.data.get(PERIOD, panels), panels, lengths]))
    return replace(rows, blocks=[whole.take(order[span]) for span in _spans(lengths[order])])


def panel_length(block: Block) -> int:
    return int(np.count_nonzero(block.data[PANEL] == block.data[PANEL][0]))


def by_panel(block: Block, values: Array) -> Floats:
    """With one row for each panel."""
    return values.reshape(-1, panel_length(block))


def panel_weights(block: Block) -> Floats:
    """How many times each panel counts."""
    return by_panel(block, block.weighted(np.ones(len(block.x))))[:, 0]


def _with_weight(block: Block, order: Integers) -> Integers:
    return order if block.weights is None else order[block.weights[order] != 0]


def _spans(lengths: Integers) -> Iterator[slice]:
    for first, stop in pairwise([0, *(np.flatnonzero(np.diff(lengths)) + 1), len(lengths)]):
        step = max(BLOCK_SIZE // lengths[first], 1) * lengths[first]
        yield from (slice(start, min(start + step, stop)) for start in range(first, stop, step))
