"""Regressors that, taken one at a time, predict a binary outcome perfectly."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from stataish.arrays import Array, Floats, Integers, Mask
from stataish.cluster.spread import rowwise, together
from stataish.data.formats import formatted
from stataish.design.columns import CONSTANT, Column, by_term, cell_of_rows
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.records import dataclass

_PROBE = 2000  # rows that nearly always show the outcomes overlapping, and spare the full pass


@dataclass(frozen=True)
class Rule:
    """Wherever the column differs from ``value`` the outcome is certain."""

    column: Column
    value: float
    below: bool | None  # the outcome where the column is lower; None if it never is
    above: bool | None
    dropped: int

    @property
    def is_one_sided(self) -> bool:
        return self.below is None or self.above is None


@dataclass(frozen=True)
class _Ranges:
    """The lowest and highest value of a column among the failures and among the successes."""

    failures: tuple[float, float]
    successes: tuple[float, float]

    @property
    def overlap(self) -> bool:
        return self.failures[1] > self.successes[0] and self.successes[1] > self.failures[0]

    def joined(self, other: "_Ranges") -> "_Ranges":
        pairs = (self.failures, other.failures), (self.successes, other.successes)
        return _Ranges(*((min(a[0], b[0]), max(a[1], b[1])) for a, b in pairs))


def remove_perfect_predictors(
    sample: Sample, outcome: str, columns: Sequence[Column]
) -> tuple[Sample, list[Rule]]:
    """Drop the rows that each such column decides, until none is left. Base cells count too."""
    rules: list[Rule] = []
    # A base cell has a coefficient of its own only by way of the constant.
    notes = ("", "base") if CONSTANT in columns else ("",)
    has_constant = CONSTANT in columns
    terms = by_term(c for c in columns if c != CONSTANT and c.note in notes)
    while True:
        success = check_outcome_varies(sample.values(outcome))
        found = _first_threshold(sample, success, terms, has_constant)
        if found is None:
            return sample, rules
        place, column, value, rising = found
        run = _pure_cells(sample, outcome, terms[:place], terms[place]) if has_constant else None
        sample, more = run or _one_rule(sample, column, value, rising)
        rules += more
        gone = {rule.column for rule in more}
        terms[place] = [cell for cell in terms[place] if cell not in gone]
        terms = [cells for cells in terms if cells]


def _one_rule(
    sample: Sample, column: Column, value: float, rising: bool
) -> tuple[Sample, list[Rule]]:
    values = column.values(sample.values)
    keep = values == value
    below = (not rising) if (values < value).any() else None
    above = rising if (values > value).any() else None
    return sample.keeping(keep), [Rule(column, value, below, above, int(np.count_nonzero(~keep)))]


def _pure_cells(
    sample: Sample, outcome: str, earlier: Sequence[Sequence[Column]], cells: Sequence[Column]
) -> tuple[Sample, list[Rule]] | None:
    """What ``_one_rule`` would do to the next cells that hold one outcome only, all at once.

    The run must end before it turns an earlier column into a predictor, since that would go first.
    """
    if not cells[0].is_indicator:
        return None
    success = np.not_equal(sample.values(outcome), 0)
    places, counts = _cell_counts(sample, success, cells)
    if counts.all(axis=1).sum() < 2:  # some cell might come to hold all of one outcome
        return None

    def overlapping(own: Sample) -> int:
        wins = np.not_equal(own.values(outcome), 0)
        return sum(ranges.overlap for *_, ranges in _ranges(own, wins, earlier))

    pure, before = np.flatnonzero(np.count_nonzero(counts[:-1], axis=1) == 1), overlapping(sample)
    while len(pure) > 1:
        stays = ~np.isin(np.arange(len(counts)), pure)
        rest = sample.keeping(rowwise(stays.take, places))
        if overlapping(rest) == before:
            rules = (
                Rule(cells[p], 0.0, None, bool(counts[p, 1]), int(counts[p].sum()))
                for p in pure.tolist()
            )
            return rest, list(rules)
        pure = pure[: len(pure) // 2]
    return None


def check_outcome_varies(outcome: Floats) -> Mask:
    """Which rows are successes."""
    success = np.not_equal(outcome, 0)
    if not all(map(any, together([rowwise(np.any, success), rowwise(np.any, ~success)]))):
        raise StataError(
            2000,
            "outcome does not vary; remember:\n"
            "                                  0 = negative outcome,\n"
            "        all other nonmissing values = positive outcome",
        )
    return success


def _first_threshold(
    sample: Sample, success: Mask, terms: Sequence[Sequence[Column]], has_constant: bool
) -> tuple[int, Column, float, bool] | None:
    """A column whose two outcomes meet at one value only, after its term's place; that value; and
    whether successes lie above it."""
    for place, column, ranges in _ranges(sample, success, terms):
        rising = ranges.failures[1] <= ranges.successes[0]
        low, high = (
            (ranges.failures, ranges.successes) if rising else (ranges.successes, ranges.failures)
        )
        # Without a constant, the model can draw its line nowhere but at zero.
        if ranges.overlap or low[0] == high[1] or not (has_constant or low[1] <= 0 <= high[0]):
            continue
        if low[1] < high[0]:
            condition = f"{column} {'>' if rising else '<='} {formatted(low[1])}"
            raise StataError(2000, f"outcome = {condition} predicts data perfectly")
        return place, column, low[1], rising
    return None


def _ranges(
    sample: Sample, success: Mask, terms: Sequence[Sequence[Column]]
) -> Iterator[tuple[int, Column, _Ranges]]:
    """Of each column, after the place of its term."""
    continuous = [cell for cells in terms if not cells[0].is_indicator for cell in cells]
    probes = [rowwise(_probed, column.values(sample.values), success) for column in continuous]
    probed = dict(zip(continuous, together(probes), strict=True))
    for place, cells in enumerate(terms):
        if not cells[0].is_indicator:
            yield from ((place, cell, reduce(_Ranges.joined, probed[cell])) for cell in cells)
            continue
        counts = _cell_counts(sample, success, cells)[1]
        lowest, highest = (counts == counts.sum(axis=0)) * 1.0, (counts > 0) * 1.0
        for cell, low, high in zip(cells, lowest.tolist(), highest.tolist(), strict=False):
            yield place, cell, _Ranges((low[0], high[0]), (low[1], high[1]))


def _cell_counts(sample: Sample, success: Mask, cells: Sequence[Column]) -> tuple[Integers, Array]:
    """Each row's cell, and the failures and successes in each cell and then in none."""
    places = cell_of_rows(cells, sample.values)
    return places, np.bincount(2 * places + success, minlength=2 * len(cells) + 2).reshape(-1, 2)


def _probed(values: Floats, success: Mask) -> _Ranges:
    """Ranges that overlap need not be exact."""
    probe = slice(None, None, len(values) // _PROBE + 1)
    rough = _ranges_of(values[probe], success[probe])
    return rough if rough.overlap else _ranges_of(values, success)


def _ranges_of(values: Floats, success: Mask) -> _Ranges:
    failures, successes = (
        (float(part.min(initial=np.inf)), float(part.max(initial=-np.inf)))
        for part in (values[~success], values[success])
    )
    return _Ranges(failures, successes)
