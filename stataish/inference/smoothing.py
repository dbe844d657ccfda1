"""Smoothing y against x: lowess and local polynomials."""

from collections.abc import Iterator
from functools import cached_property
from math import factorial

import numpy as np
from numpy.polynomial import Polynomial

from stataish.arrays import Floats, Integers
from stataish.inference.density import KERNELS, REACHES
from stataish.records import dataclass


def lowess(
    y: Floats, x: Floats, places: Integers, share: float, has_slope: bool, is_weighted: bool
) -> Floats:
    """Cleveland's smoother in one pass, at those places of the sorted rows.

    A point's neighbours are a number of rows on each side, and so are fewer at the ends.
    """
    reach, smooth = max(int((len(x) * min(share, 3) - 0.5) / 2), 0), np.empty(len(places))
    for number, place in enumerate(places.tolist()):
        near = slice(max(place - reach, 0), place + reach + 1)
        offsets, weights = x[near] - x[place], np.ones(len(x[near]))
        if is_weighted and (widest := 1.0001 * max(-offsets[0], offsets[-1])):
            scaled = abs(offsets) / widest
            weights -= scaled * scaled * scaled
            weights *= weights * weights
        weights /= weights.sum()
        centre, smooth[number] = weights @ offsets, weights @ y[near]
        if has_slope and offsets[0] < offsets[-1]:
            leverage = weights * (offsets - centre)
            slope = leverage @ (y[near] - smooth[number]) / (leverage @ (offsets - centre))
            smooth[number] -= centre * slope
    return smooth


@dataclass(frozen=True, eq=False)
class LocalPolynomial:
    """After Fan and Gijbels (1996). The rows are in the order of x."""

    y: Floats
    x: Floats
    weights: Floats  # they add up to the number of observations
    are_counts: bool
    degree: int
    kernel: str

    @staticmethod
    def of(
        y: Floats, x: Floats, weights: Floats, are_counts: bool, degree: int, kernel: str
    ) -> "LocalPolynomial":
        order = np.argsort(x, kind="stable")
        weights = weights if are_counts or not len(x) else weights / weights.mean()
        return LocalPolynomial(y[order], x[order], weights[order], are_counts, degree, kernel)

    @cached_property
    def usual_bandwidth(self) -> float:
        """The rule of thumb, from one polynomial over all rows; NaN if that cannot be fitted.

        It exists for odd degrees only, so an even degree takes that of the next.
        """
        degree, size = self.degree | 1, self.weights.sum()
        order = min(degree + 3, len(np.unique(self.x)) - 1)
        if order <= degree or size <= order + 1:
            return np.nan
        roots = np.sqrt(self.weights)
        whole = Polynomial.fit(self.x, self.y, order, w=roots, full=True)[0]
        variance = self.weights @ (self.y - whole(self.x)) ** 2 / (size - order - 1)
        span = np.ptp(self.x)
        is_inner = (self.x >= self.x[0] + 0.05 * span) & (self.x <= self.x[-1] - 0.05 * span)
        bend = self.weights @ (is_inner * whole.deriv(degree + 1)(self.x) ** 2)
        if not (bend > 0 and variance > 0):
            return np.nan
        ratio = _kernel_constant(self.kernel, degree) * variance * 0.9 * span / bend
        return float(ratio ** (1 / (2 * degree + 3)))

    def fit(self, points: Floats, bandwidth: float | Floats) -> tuple[Floats, Floats]:
        """The smooth, and its variance for errors of variance 1. NaN where rows are too few."""
        places: Integers | slice = slice(None)
        if not np.ndim(bandwidth):  # at() often holds one value, or a few, in every row
            points, places = np.unique(points, return_inverse=True)
        smooth, spread = np.full((2, len(points)), np.nan)
        for number, near, _, _, solver in self._fits(points, bandwidth, self.degree):
            smooth[number] = solver[0] @ self.y[near]
            spread[number] = solver[0] ** 2 @ (1 / self.weights[near])
        return smooth[places], spread[places]

    def variance(self, points: Floats, bandwidth: float) -> Floats:
        """Of the errors near each point, from a fit of two more degrees."""
        points, places = np.unique(points, return_inverse=True)
        variance = np.full(len(points), np.nan)
        for number, near, design, kernel, solver in self._fits(points, bandwidth, self.degree + 2):
            weights, residuals = (
                kernel * self.weights[near],
                self.y[near] - design @ (solver @ self.y[near]),
            )
            freedom = weights.sum() - kernel @ (design * solver.T).sum(axis=1)
            if freedom > 1e-9 * weights.sum():
                variance[number] = weights @ residuals**2 / freedom
        return variance[places]

    def _fits(
        self, points: Floats, bandwidth: float | Floats, degree: int
    ) -> Iterator[tuple[int, Integers, Floats, Floats, Floats]]:
        """For each point that can be fitted: its place, the rows in reach, their design and
        kernel, and the matrix that turns their outcomes into coefficients.
        """
        widths = np.broadcast_to(bandwidth, points.shape)
        for number in np.flatnonzero(np.isfinite(points) & (widths > 0)).tolist():
            point, width = points[number], widths[number]
            reach = 1.001 * width * REACHES.get(self.kernel, 1)
            near = np.arange(*np.searchsorted(self.x, [point - reach, point + reach]))
            kernel = KERNELS[self.kernel]((self.x[near] - point) / width)
            near, kernel = near[kernel > 0], kernel[kernel > 0]
            count = self.weights[near].sum() if self.are_counts else len(near)
            if count < 2 or np.count_nonzero(np.diff(self.x[near])) < degree:
                continue
            offsets = self.x[near] - point
            design = np.vander(offsets / (min(abs(offsets).max(), width) or 1), degree + 1, True)
            roots = np.sqrt(kernel / kernel.max() * self.weights[near])
            yield number, near, design, kernel, np.linalg.pinv(design * roots[:, None]) * roots


def _kernel_constant(kernel: str, degree: int) -> float:
    """The constant of the best bandwidth, to the power 2 * degree + 3."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    quarter = min(REACHES.get(kernel, 1), 12) / 4  # the kernels are smooth within each quarter
    u = (quarter * (nodes + np.arange(-3, 4, 2)[:, None])).ravel()
    du = np.tile(quarter * weights, 4)
    powers, heights = np.vander(u, degree + 1, True), KERNELS[kernel](u)
    moments = powers.T * (heights * du) @ powers
    equivalent = powers @ np.linalg.solve(moments, np.eye(degree + 1)[0]) * heights
    bias = du @ (u ** (degree + 1) * equivalent)
    return float(factorial(degree + 1) ** 2 * (du @ equivalent**2) / (2 * (degree + 1) * bias**2))
