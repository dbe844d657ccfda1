"""Where the maximizer heads next, and how far it goes."""

from collections.abc import Callable, Sequence

import numpy as np

from stataish.arrays import Floats

_MOST_HALVINGS = 60
_FLAT = 1e-8
_PROBE = 0.125


def step_length(value_at: Callable[[float], float], current: float, known: float = 1.0) -> float:
    """A full step that does not fall goes on by 1/8, 1/4, 1/2, ... while the value rises.

    ``known`` is a step that the search is known to reach.
    """
    step, best = known, value_at(known)
    if not best >= current:
        shorter = (0.5**halvings for halvings in range(1, _MOST_HALVINGS))
        return next((step for step in shorter if value_at(step) >= current), 0.0)
    while step < 2.0**_MOST_HALVINGS and (further := value_at(step + _extra(step))) > best:
        step, best = step + _extra(step), further
    return step


def rehearsed_step(rough: Callable[[float], float], slope: float, curvature: float) -> float:
    """The step on a rough copy of the line, bent to start with the true slope and curvature."""
    behind, start, ahead = map(rough, (-_PROBE, 0.0, _PROBE))
    tilt = slope - (ahead - behind) / (2 * _PROBE)
    bend = curvature + (ahead - 2 * start + behind) / _PROBE**2
    return step_length(lambda step: rough(step) + step * (tilt - step * bend / 2), start)


def checked_step(
    value_at: Callable[[float], float], current: float, guess: float, there: Sequence[float]
) -> float:
    """``step_length``, given the value, slope and curvature at a likely step of 1 or more.

    They often show that the guess is right, or leave one neighbour to try. The line is taken to
    have one peak before the guess, as it must where the likelihood is concave.
    """
    (value, slope, curvature), extra = there, _extra(guess)
    known = {guess: value}

    def remembered(step: float) -> float:
        return known[step] if step in known else known.setdefault(step, value_at(step))

    if not (value >= current and curvature > 0):
        return step_length(remembered, current)
    # On a parabola, a move gains only if the slope is above half the curvature times the move.
    reach = curvature * extra / 3 if extra <= 0.5 else 0.0
    if guess > 1 and slope < -reach / 2 and not value > remembered(guess - extra / 2):
        return step_length(remembered, current)
    return guess if slope < reach else step_length(remembered, current, guess)


def _extra(step: float) -> float:
    return step - 0.875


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
