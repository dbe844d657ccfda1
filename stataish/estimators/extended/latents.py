"""Jointly normal latent variables, and what seeing some of them says about the others."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from stataish.inference import jets
from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.jets import Quantity
from stataish.inference.multivariate_normal import Bounds, log_box_probability
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Latents:
    """By the numbers of their equations. Everything is written for jets."""

    means: Mapping[int, Quantity]
    covariances: Mapping[tuple[int, int], Quantity]  # by (i, j) with i <= j

    def covariance(self, i: int, j: int) -> Quantity:
        return self.covariances[min(i, j), max(i, j)]

    def given(self, known: int, value: Quantity) -> tuple[Quantity, Latents]:
        """The log density of one at this value, and the others given that."""
        variance, residual = self.covariance(known, known), value - self.means[known]
        precision, rest = 1 / variance, [n for n in self.means if n != known]
        slopes = {n: self.covariance(n, known) * precision for n in rest}
        means = {n: self.means[n] + residual * slopes[n] for n in rest}
        covariances = {
            (i, j): own - slopes[i] * self.covariance(j, known)
            for (i, j), own in self.covariances.items()
            if i in slopes and j in slopes
        }
        density = residual**2 * (-0.5 * precision) - (0.5 * jets.log(variance) + LOG_ROOT_2PI)
        return density, Latents(means, covariances)

    def log_probability(self, bounds: Mapping[int, Bounds]) -> Quantity:
        """That these lie within their bounds, wherever the others do."""
        scales = {n: self.covariance(n, n) ** np.float64(-0.5) for n in bounds}
        return log_box_probability(
            [own.standardized(self.means[n], scales[n]) for n, own in bounds.items()],
            [self.covariance(i, j) * scales[i] * scales[j] for i, j in combinations(bounds, 2)],
        )

    def mean_within(self, wanted: int, bounds: Mapping[int, Bounds]) -> Quantity:
        """Each face of the box pushes the mean inward by its density (Tallis 1961)."""
        mean, whole = self.means[wanted], self.log_probability(bounds)
        for place, (limit, side, lower, closed) in bounds.items():
            others = {n: own for n, own in bounds.items() if n != place}
            faces = [(limit, -side)]
            if np.any(closed):
                faces.append((lower * closed + limit * ~closed, closed))
            for end, push in faces:
                density, rest = self.given(place, end)
                share = jets.exp(density + rest.log_probability(others) - whole)
                mean = mean + share * push * self.covariance(wanted, place)
        return mean
