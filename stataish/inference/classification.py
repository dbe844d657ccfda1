"""How well probabilities match a binary outcome: cutoffs, the ROC curve and grouped fit."""

from __future__ import annotations

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Curve:
    """A row counts as positive at a cutoff that its probability reaches."""

    cutoffs: Floats  # the distinct probabilities, rising, then one above them all
    sensitivity: Floats
    specificity: Floats

    @property
    def area(self) -> float:
        """Under the ROC curve, by trapezoids, so that a tie counts as half."""
        return float(np.diff(self.specificity) @ (self.sensitivity[1:] + self.sensitivity[:-1]) / 2)


@dataclass(frozen=True, eq=False)
class Groups:
    highest: Floats  # probability
    total: Floats
    observed: Floats  # successes
    expected: Floats

    @property
    def chi2(self) -> float:
        """Pearson's. A group that is predicted perfectly adds nothing."""
        excess = self.observed - self.expected
        with np.errstate(all="ignore"):
            terms = excess**2 / (self.expected * (1 - self.expected / self.total))
        return float(terms[excess != 0].sum())


@dataclass(frozen=True, eq=False)
class Scored:
    """Outcomes beside their predicted probabilities."""

    success: Mask
    probability: Floats
    weights: Floats

    def counts(self, cutoff: float) -> Floats:
        """Rows are classified + and -; columns are true successes and failures."""
        cell = 2 * (self.probability < cutoff) + ~self.success
        return self._totals(cell, self.weights, 4).reshape(2, 2)

    def curve(self) -> Curve:
        """Needs both outcomes."""
        levels, codes = np.unique(self.probability, return_inverse=True)
        wins, losses = (
            np.append(0, np.cumsum(self._totals(codes, self.weights * side)))
            for side in (self.success, ~self.success)
        )
        cutoffs = np.append(levels, max(1.0, np.nextafter(levels[-1], 2)))
        return Curve(cutoffs, 1 - wins / wins[-1], losses / losses[-1])

    def grouped(self, codes: Integers) -> Groups:
        """``codes`` number the groups from 0, without gaps."""
        highest = np.zeros(codes.max() + 1)
        np.maximum.at(highest, codes, self.probability)
        terms = (1.0, self.success, self.probability)
        return Groups(highest, *(self._totals(codes, self.weights * term) for term in terms))

    @staticmethod
    def _totals(codes: Integers, terms: Floats, size: int = 0) -> Floats:
        return np.asarray(np.bincount(codes, terms, size), dtype=np.float64)
