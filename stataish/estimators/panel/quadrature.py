"""Gauss-Hermite quadrature over each panel's standard normal effect z, for any row's density."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import roots_hermitenorm

from stataish.arrays import Floats, Mask
from stataish.estimators.panel.blocks import Runs
from stataish.inference.likelihood import Kernel, RowTerms
from stataish.records import dataclass

_ROUNDS = 30
_SETTLED = 1e-6  # in posterior standard deviations
# Points held still in u suit only variances near their own, and a small variance may be on its way
# to zero. There the points follow sigma instead, and the quadrature is all but exact either way,
# unless the data pin an effect down to less than this share of sigma.
_LEAST_ANCHOR = 0.5
_NARROW = 0.1  # a posterior's standard deviation, as a share of sigma
_DRIFT = 0.25  # in posterior standard deviations
_IN_REACH = 0.1, 6.0  # a posterior's mean square about the points' centre, in their own units


@dataclass(frozen=True, eq=False)
class Panels:
    """Given z, the rows are independent, and the kernel's first index is higher by sigma z."""

    runs: Runs
    kernel: Kernel
    indexes: Sequence[Floats]
    sigma: float
    unit: float = 1.0  # the spread of a row's own error, roughly

    def terms(self, effects: Floats) -> RowTerms:
        """At one effect for each panel, or one for all."""
        return self.kernel.terms(self.runs.block, self._shifted(effects))

    def log_densities(self, points: Floats) -> Floats:
        """Of each panel's outcomes, as points by panels."""
        block, totals = self.runs.block, self.runs.totals
        return np.array([totals(self.kernel.value(block, self._shifted(z))) for z in points])

    def mode(self) -> tuple[Floats, Floats]:
        """The peak of each panel's posterior for z, and its width.

        Newton's steps alone can cycle or overflow, so they stay short and within a bracket.
        """
        peak, totals = np.zeros(len(self.runs.starts)), self.runs.totals
        low, high = peak - np.inf, peak + np.inf
        for number in range(2 * _ROUNDS):
            terms = self.terms(peak)
            slope = self.sigma * totals(terms.first[0]) - peak
            precision = 1 - self.sigma**2 * totals(terms.second[0][0])
            longest = 2.0 ** (number + 1) * self.unit / self.sigma
            step = np.clip(np.nan_to_num(slope / precision), -longest, longest)
            if not np.nanmax(step**2 * precision, initial=0) > 1e-4:
                return peak + step, precision**-0.5
            low, high = np.where(slope > 0, peak, low), np.where(slope < 0, peak, high)
            leaves = (abs(step) > 0.75 * (high - low)) & (step**2 * precision > 1e-4)
            peak = np.where(leaves, (low + high) / 2, peak + step)
        return peak, precision**-0.5

    def _shifted(self, effects: Floats) -> list[Floats]:
        of_rows = effects if len(effects) == 1 else effects[self.runs.codes]
        return [self.indexes[0] + self.sigma * of_rows, *self.indexes[1:]]


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Points by panels; a single column serves all panels."""

    points: Floats
    log_weights: Floats
    anchor: float = 0.0  # if set, u = anchor * points stays put as sigma changes

    @staticmethod
    def plain(count: int) -> Quadrature:
        points, weights = roots_hermitenorm(count)
        return Quadrature(points[:, None], np.log(weights / weights.sum())[:, None])

    def at(self, sigma: float) -> Quadrature:
        return self.moved(0.0, np.divide(self.anchor, sigma)) if self.anchor else self

    def moved(self, centres: Floats | float, spreads: Floats | float) -> Quadrature:
        points = centres + spreads * self.points
        change = np.log(spreads) + (self.points**2 - points**2) / 2
        return Quadrature(points, self.log_weights + change)

    def adapted(self, panels: Panels) -> Quadrature:
        """A plain rule, moved to each posterior's mean and variance."""
        centres, spreads = self.moments(panels)
        holds = panels.sigma >= _LEAST_ANCHOR * panels.unit or spreads.min() < _LEAST_ANCHOR
        return replace(self.moved(centres, spreads), anchor=panels.sigma * holds)

    def moments(self, panels: Panels) -> tuple[Floats, Floats]:
        """Each posterior's mean and standard deviation, by a plain rule that is moved to them.

        The search starts from the mode, since a long panel's posterior can fall between points.
        """
        centres, spreads = panels.mode()
        for _ in range(_ROUNDS - 1):
            rule = self.moved(centres, spreads)
            shares = rule.integrate(panels)[1]
            means = (shares * rule.points).sum(axis=0)
            deviations = np.sqrt((shares * (rule.points - means) ** 2).sum(axis=0))
            if not ((abs(means - centres) + abs(deviations - spreads)) / spreads).max() >= _SETTLED:
                break
            centres, spreads = means, deviations
        return centres, spreads

    def reaches(self, shares: Floats) -> Mask:
        """Whether posteriors with these shares still lie among this plain rule's moved points."""
        squares = (shares * self.points**2).sum(axis=0)
        return np.asarray((_IN_REACH[0] < squares) & (squares < _IN_REACH[1]))

    def followed(self, rule: Quadrature, panels: Panels, shares: Floats) -> Quadrature:
        """``rule``, with new points for the narrow posteriors that have drifted from theirs.

        A wide one may be skewed, and then moving its points would shift the value being climbed.
        """
        stays = self.reaches(shares) & (abs((shares * self.points).sum(axis=0)) < _DRIFT)
        old = rule.at(panels.sigma)
        stays |= np.ptp(old.points, axis=0) > _NARROW * np.ptp(self.points)
        if stays.all():
            return rule
        new = self.moved(*self.moments(panels))
        points = np.where(stays, old.points, new.points)
        weights = np.where(stays, old.log_weights, new.log_weights)
        return Quadrature(points, weights, panels.sigma * bool(rule.anchor))

    def integrate(self, panels: Panels) -> tuple[Floats, Floats]:
        """Each panel's log likelihood, and each point's share of it."""
        terms = panels.log_densities(self.points) + self.log_weights
        largest = terms.max(axis=0)
        scaled = np.exp(terms - largest)
        total = scaled.sum(axis=0)
        return largest + np.log(total), scaled / total
