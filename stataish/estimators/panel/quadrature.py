"""Gauss-Hermite quadrature over a panel's standard normal effect z, in a probit index."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import roots_hermitenorm

from stataish.arrays import Floats
from stataish.inference.distributions import log_normal_cdf, log_normal_cdf_derivatives

_ROUNDS = 30
_SETTLED = 1e-6  # in posterior standard deviations
# Points held still in u suit only variances near their own, and a small variance may be on its way
# to zero. There the points follow sigma instead, and the quadrature is all but exact either way.
_LEAST_ANCHOR = 0.5


@dataclass(frozen=True, eq=False)
class Panels:
    """Pr(outcome | z) = Phi(side * (xb + sigma z)). The arrays are panels by periods."""

    side: Floats
    xb: Floats
    sigma: float

    def signed(self, effects: Floats) -> Floats:
        """At each of the effects, which are points by panels."""
        return self.side * (self.xb + self.sigma * effects[..., None])

    def mode(self) -> tuple[Floats, Floats]:
        """The peak of each panel's posterior for z, and its width."""
        peak = np.zeros(len(self.xb))
        for _ in range(_ROUNDS):
            signed = self.signed(peak)
            first, second = log_normal_cdf_derivatives(signed, log_normal_cdf(signed))
            precision = 1 - self.sigma**2 * second.sum(axis=1)
            step = (self.sigma * (self.side * first).sum(axis=1) - peak) / precision
            peak += step
            if (step**2 * precision).max() < 1e-4:
                break
        return peak, precision**-0.5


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
        """Moved to each posterior's mean and variance.

        The search starts from the mode, since a long panel's posterior can fall between points.
        """
        centres, spreads = panels.mode()
        for _ in range(_ROUNDS):
            rule = self.moved(centres, spreads)
            shares = rule.integrate(log_normal_cdf(panels.signed(rule.points)))[1]
            means = (shares * rule.points).sum(axis=0)
            deviations = np.sqrt((shares * (rule.points - means) ** 2).sum(axis=0))
            if ((abs(means - centres) + abs(deviations - spreads)) / spreads).max() < _SETTLED:
                break
            centres, spreads = means, deviations
        return replace(rule, anchor=panels.sigma * (panels.sigma >= _LEAST_ANCHOR))

    def integrate(self, log_probabilities: Floats) -> tuple[Floats, Floats]:
        """Each panel's log likelihood, and each point's share of it."""
        terms = log_probabilities.sum(axis=2) + self.log_weights
        largest = terms.max(axis=0)
        scaled = np.exp(terms - largest)
        total = scaled.sum(axis=0)
        return largest + np.log(total), scaled / total
