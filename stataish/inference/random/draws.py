"""Variates from 64-bit words.

A draw may reject words, so where one starts depends on all before it. Each kind therefore
works out the draw that would start at every word, and the stream picks out those that happen.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np

from stataish.arrays import Array, Floats, Integers

# For each word: the variate that starts there, and the place after its last word.
Draw: TypeAlias = Callable[[Array], tuple[Floats, Integers]]

# The half-normal is cut at eighths into 31 rectangles, the 31 wedges above them, and a tail.
# Each of 64 cells owns one piece, and gives its spare probability to an alias rectangle.
_EDGES = np.arange(32) / 8
_OWN = np.array([0, *range(31), *range(32)])
_ALIAS = np.concatenate(
    [
        np.arange(16),
        [1, 1, 1, 2, 2, 3, 3, 5, 5, 7, 8, 8, 9, 10, 11, 12],
        [0, 1, 2, 3, 0, 1, 4, 2, 5, 3, 0, 1, 4, 6, 2, 5],
        [3, 7, 0, 1, 4, 6, 2, 8, 5, 3, 7, 9, 0, 1, 4, 6],
    ]
)


def to_uniforms(words: Array) -> Floats:
    return np.asarray(((words >> np.uint64(12)) + 0.5) / 2.0**52)


def uniform(words: Array) -> tuple[Floats, Integers]:
    return to_uniforms(words), np.arange(len(words)) + 1


def below(count: int) -> Draw:
    """Whole numbers from 0 to count - 1: the fewest top bits that cover them, with rejection."""
    shift = np.uint64(64 - max((count - 1).bit_length(), 1))

    def draw(words: Array) -> tuple[Floats, Integers]:
        top = words >> shift
        places = np.where(top < count, np.arange(len(words)), len(words))
        accepted = np.minimum.accumulate(places[::-1])[::-1]
        return top.take(accepted, mode="clip").astype(np.float64), accepted + 1

    return draw


def normal(words: Array) -> tuple[Floats, Integers]:
    """Marsaglia's rectangle-wedge-tail method, with Walker's aliases choosing the piece."""
    u = to_uniforms(np.concatenate([words, words[:2]]))
    cell, fraction = (64 * u[1:-1]).astype(np.intp), u[2:]
    threshold = _thresholds()[cell]
    aliased = fraction >= threshold
    offset = np.where(aliased, fraction - threshold, fraction)
    offset /= np.where(aliased, 1 - threshold, threshold)
    size = (np.where(aliased, _ALIAS[cell], _OWN[cell]) + offset) / 8
    ends = np.arange(len(words)) + 3
    pending = np.flatnonzero(~aliased & (cell >= 32))
    while len(pending):
        first, second = (u.take(ends[pending] + step, mode="clip") for step in (0, 1))
        size[pending], accepted = _curved_piece(_OWN[cell[pending]], first, second)
        ends[pending] += 2
        pending = pending[~accepted & (ends[pending] <= len(words))]
    return np.where(u[:-2] >= 0.5, -size, size), ends


def _curved_piece(piece: Integers, first: Floats, second: Floats) -> tuple[Floats, Array]:
    """One attempt in a wedge or the tail: the candidate, and whether it is accepted."""
    left, right = piece / 8, (piece + 1) / 8
    wedge = left + np.minimum(first, second) / 8
    scale = np.where(right <= 1, 8 / right, 1 / np.expm1((right**2 - left**2) / 2))
    in_wedge = np.abs(first - second) <= scale * np.expm1((right**2 - wedge**2) / 2)
    tail = np.sqrt(left**2 - 2 * np.log(second))
    is_tail = piece == 31
    return np.where(is_tail, tail, wedge), np.where(is_tail, first * tail < left, in_wedge)


@cache
def _thresholds() -> Floats:
    beyond = 64 * np.array([math.erfc(edge / math.sqrt(2)) for edge in _EDGES])
    rectangles = 8 * math.sqrt(2 / math.pi) * np.exp(-(_EDGES[1:] ** 2) / 2)
    thresholds = np.concatenate([[1], rectangles, -np.diff(beyond) - rectangles, beyond[-1:]])
    for cell in range(1, 15):
        thresholds[cell] -= (1 - thresholds[cell - 1 == _ALIAS]).sum() + (cell == 1)
    thresholds[15] = 1
    return thresholds
