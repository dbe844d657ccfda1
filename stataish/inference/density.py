"""Kernel density estimates."""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Floats

KERNELS: dict[str, Callable[[Floats], Floats]] = {
    "epanechnikov": lambda z: 0.75 * np.maximum(1 - z * z / 5, 0) / np.sqrt(5),
    "epan2": lambda z: 0.75 * np.maximum(1 - z * z, 0),
    "gaussian": lambda z: np.exp(-z * z / 2) / np.sqrt(2 * np.pi),
    "biweight": lambda z: 15 / 16 * np.maximum(1 - z * z, 0) ** 2,
    "triangle": lambda z: np.maximum(1 - abs(z), 0),
    "rectangle": lambda z: np.where(abs(z) < 1, 0.5, 0.0),
    "cosine": lambda z: np.where(abs(z) < 0.5, 1 + np.cos(2 * np.pi * z), 0.0),
    "parzen": lambda z: np.where(
        abs(z) <= 0.5, 4 / 3 - 8 * z * z + 8 * abs(z) ** 3, 8 / 3 * np.maximum(1 - abs(z), 0) ** 3
    ),
}
REACHES = {"epanechnikov": 5**0.5, "gaussian": 40, "cosine": 0.5}  # where they end, if not at 1


def usual_bandwidth(sd: float, interquartile: float, count: float) -> float:
    """Silverman's rule."""
    return float(0.9 * min(sd, interquartile / 1.349 or sd) * count**-0.2)


def kernel_density(
    values: Floats, weights: Floats, points: Floats, bandwidth: float, kernel: str
) -> Floats:
    totals = [weights @ KERNELS[kernel]((values - point) / bandwidth) for point in points]
    return np.asarray(np.array(totals) / (bandwidth * weights.sum()))
