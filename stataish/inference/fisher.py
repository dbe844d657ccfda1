"""Fisher's exact test, by enumerating the tables that share a table's margins."""

from collections import defaultdict

import numpy as np
from scipy.special import gammaln

from stataish.arrays import Array, Floats, Integers
from stataish.errors import StataError

_TIE = 1e-7  # log probabilities this close are equal
_WORK_LIMIT = 40_000_000
_WORK_PER_STEP = 50


def one_sided_exact(counts: Floats) -> float:
    """The smaller tail probability of a 2 by 2 table."""
    rows = counts.sum(axis=1).astype(np.intp)
    columns = _fillings(rows, int(counts[:, 0].sum()), _Budget())
    scores = _score(columns) + _score(rows - columns)
    chances = np.exp(scores - scores.max())
    corner, observed = columns[:, 0], counts[0, 0]
    tail = min(chances[corner <= observed].sum(), chances[corner >= observed].sum())
    return float(tail / chances.sum())


def two_sided_exact(counts: Floats, effort: int = 1) -> float:
    """The probability of the tables that are no more likely than this one.

    Tables are filled column by column. Partial tables that leave the same row totals have the same
    completions, so they travel together, as their distinct scores and the log of each one's mass.
    """
    table = (counts if counts.shape[0] <= counts.shape[1] else counts.T).astype(np.intp)
    rows, totals = np.sort(table.sum(axis=1)), np.sort(table.sum(axis=0))
    budget = _Budget(effort)
    partial = {tuple(rows.tolist()): (np.zeros(1), np.zeros(1))}
    for total in totals[:-2]:
        grown = defaultdict(list)
        for left, (scores, masses) in partial.items():
            columns = _fillings(np.array(left), total, budget)
            budget.spend(len(columns) * (len(scores) + _WORK_PER_STEP))
            rests = np.sort(np.array(left) - columns).tolist()
            for rest, score in zip(rests, _score(columns), strict=True):
                grown[tuple(rest)].append((scores + score, masses + score))
        partial = {left: _merged(parts) for left, parts in grown.items()}
    observed = _score(table.ravel()) + _TIE
    constant = gammaln(rows + 1).sum() + gammaln(totals + 1).sum() - gammaln(rows.sum() + 1)
    chance = 0.0
    for left, (scores, masses) in partial.items():
        columns = _fillings(np.array(left), totals[-2], budget)
        endings = np.sort(_score(columns) + _score(np.array(left) - columns))
        cumulative = np.concatenate([[-np.inf], np.logaddexp.accumulate(endings)])
        unlikely = cumulative[np.searchsorted(endings, observed - scores)]
        chance += np.exp(constant + masses + unlikely).sum()
    return min(float(chance), 1.0)


class _Budget:
    """Stops an enumeration that would exhaust time or memory."""

    def __init__(self, effort: int = 1) -> None:
        self.left = _WORK_LIMIT * effort

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left < 0:
            hint = "exact(2) allows twice the work; chi2 suits large tables"
            raise StataError(910, "too many tables to enumerate for Fisher's exact test", hint=hint)


def _score(cells: Integers) -> Array:
    """The part of a table's log probability that depends on these cells."""
    return np.asarray(-gammaln(cells + 1).sum(axis=-1))


def _fillings(room: Integers, total: int, budget: _Budget) -> Integers:
    """Every column with this total that fits within the row totals, one to a row."""
    columns = np.zeros((1, 0), dtype=np.intp)
    for place, most in enumerate(room):
        left = total - columns.sum(axis=1)
        least = np.maximum(left - room[place + 1 :].sum(), 0)
        choices = np.minimum(left, most) - least + 1
        budget.spend(int(choices.sum()) * (place + 1) + _WORK_PER_STEP)
        cells = np.arange(choices.sum()) + np.repeat(least - choices.cumsum() + choices, choices)
        columns = np.column_stack([np.repeat(columns, choices, axis=0), cells])
    return columns


def _merged(parts: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    scores, masses = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    order = np.argsort(scores)
    starts = np.flatnonzero(np.diff(scores[order], prepend=-np.inf) > _TIE / 1000)
    return scores[order][starts], np.logaddexp.reduceat(masses[order], starts)
