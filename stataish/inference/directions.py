"""Where the maximizer heads next, and how far it goes."""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Floats

_MOST_HALVINGS = 60
_FLAT = 1e-8


def step_length(value_at: Callable[[float], float], current: float) -> float:
    """A full step that does not fall goes on by 1/8, 1/4, 1/2, ... while the value rises."""
    best = value_at(1.0)
    if not best >= current:
        shorter = (0.5**halvings for halvings in range(1, _MOST_HALVINGS))
        return next((step for step in shorter if value_at(step) >= current), 0.0)
    step, extra = 1.0, 0.125
    while extra < 2.0**_MOST_HALVINGS and (further := value_at(step + extra)) > best:
        step, extra, best = step + extra, 2 * extra, further
    return step


def repaired_inverse(information: Floats, *, difficult: bool) -> Floats:
    """A definite stand-in for the inverse of a matrix that is not.

    Each curvature loses its sign; ``difficult`` climbs by steepest ascent along the bad ones.
    """
    diagonal = np.abs(np.diag(information))
    scale = np.outer(root := np.where(diagonal > 0, diagonal, 1.0) ** -0.5, root)
    curvatures, axes = np.linalg.eigh(information * scale)
    if difficult:
        curvatures = np.where(curvatures > _FLAT, curvatures, 1.0)
    inverse: Floats = axes / np.maximum(np.abs(curvatures), _FLAT) @ axes.T * scale
    return inverse


def secant_update(technique: str, inverse: Floats, moved: Floats, fall: Floats) -> Floats | None:
    """DFP's or BFGS's next inv(-H), given a move and the fall in the gradient over it."""
    curvature, image = moved @ fall, inverse @ fall
    if not (curvature > 0 and (size := fall @ image) > 0):
        return None
    updated: Floats = inverse + np.outer(moved, moved) / curvature - np.outer(image, image) / size
    if technique == "bfgs":
        difference = moved / curvature - image / size
        updated += size * np.outer(difference, difference)
    return updated
