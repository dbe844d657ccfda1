"""Regressors that, taken one at a time, predict a binary outcome perfectly."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from stataish.arrays import Floats, Mask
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
    candidates = [c for c in columns if c != CONSTANT and c.note in notes]
    while True:
        success = check_outcome_varies(sample.values(outcome))
        found = _first_threshold(sample, success, candidates, CONSTANT in columns)
        if found is None:
            return sample, rules
        column, value, rising = found
        values = column.values(sample.values)
        keep = values == value
        below = (not rising) if (values < value).any() else None
        above = rising if (values > value).any() else None
        rules.append(Rule(column, value, below, above, int(np.count_nonzero(~keep))))
        sample = sample.keeping(keep)
        candidates.remove(column)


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
    sample: Sample, success: Mask, columns: Sequence[Column], has_constant: bool
) -> tuple[Column, float, bool] | None:
    """A column whose two outcomes meet at one value only, and whether successes lie above it."""
    for column, ranges in _ranges(sample, success, columns):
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
        return column, low[1], rising
    return None


def _ranges(
    sample: Sample, success: Mask, columns: Sequence[Column]
) -> Iterator[tuple[Column, _Ranges]]:
    continuous = [column for column in columns if not column.is_indicator]
    probes = [rowwise(_probed, column.values(sample.values), success) for column in continuous]
    probed = dict(zip(continuous, together(probes), strict=True))
    for cells in by_term(columns):
        if not cells[0].is_indicator:
            yield from ((cell, reduce(_Ranges.joined, probed[cell])) for cell in cells)
            continue
        places = cell_of_rows(cells, sample.values)
        counts = np.bincount(2 * places + success, minlength=2 * len(cells) + 2).reshape(-1, 2)
        lowest, highest = counts == counts.sum(axis=0), counts > 0
        for cell, low, high in zip(
            cells, lowest.astype(float), highest.astype(float), strict=False
        ):
            yield cell, _Ranges((low[0], high[0]), (low[1], high[1]))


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
